"""What `frontier` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from underlay._common.arrays import Floats
from underlay._common.display import View, as_html, data_frame
from underlay.model.outline import Point
from underlay.result import strict_json


@dataclass(frozen=True, eq=False)
class Frontier:
    """Allocations whose sum rate and interference both rise, and a bound below them all."""

    points: tuple[Point, ...]
    bound: Floats
    """k × 2 corners (sum rate, interference) of a convex curve that no allocation lies below.

    It runs from the least interference to the highest rate.
    """
    complete: bool
    """Whether `points` holds the answer to every target."""
    fair: bool
    seconds: float
    stopped: str | None = None
    """``max_points``, ``time_limit``, ``memory_limit`` or ``interrupt``, if one cut it short."""
    reason: str = ""
    """Why there is no allocation at all, if `fair` rules them all out."""
    gap: float = 0.0
    """The gap within which its points count as proven."""

    @property
    def sum_rate(self) -> Floats:
        return np.array([point.sum_rate for point in self.points])

    @property
    def interference(self) -> Floats:
        return np.array([point.interference for point in self.points])

    @property
    def price(self) -> Floats:
        """Each point's extra interference for a unit of extra rate, from the point before it."""
        rises: Floats = np.diff(self.interference, prepend=np.nan)
        return rises / np.diff(self.sum_rate, prepend=np.nan)

    def columns(self) -> dict[str, Any]:
        """Return a table with a row for each point, as ``pandas.DataFrame`` takes it."""
        rates, bounds = self.sum_rate, np.zeros(len(self.points))
        shares = np.ones(len(self.points))
        if len(self.bound):
            lowest, highest = self.bound[[0, -1], 0]
            bounds = np.minimum(np.interp(rates, *self.bound.T), self.interference)
            if highest > lowest:
                shares = np.clip((rates - lowest) / (highest - lowest), 0, 1)
        return {
            "target_gain": shares,
            "sum_rate": rates,
            "interference": self.interference,
            "convex_bound": bounds,
            "price": self.price,
            "pairs_served": np.array(
                [point.allocation.pairs_served for point in self.points], np.int64
            ),
            "proven": np.array([point.proven for point in self.points], np.bool_),
        }

    def to_pandas(self) -> Any:
        """Return `columns` as a data frame."""
        return data_frame(self.columns())

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as strict JSON values, each point with its `columns` and matching."""
        table = {name: values.tolist() for name, values in self.columns().items()}
        table["price"] = [price if np.isfinite(price) else None for price in table["price"]]
        table["matching"] = [point.matching.tolist() for point in self.points]
        if any(point.power is not None for point in self.points):
            table["power"] = strict_json([point.power for point in self.points])
            table["user_power"] = strict_json([point.user_power for point in self.points])
        rows = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
        return {**vars(self), "points": rows, "bound": self.bound.tolist()}

    def _repr_html_(self) -> str:
        table = {
            name: [
                f"{value:.6g}" if isinstance(value, float) else str(value)
                for value in values.tolist()
            ]
            for name, values in self.columns().items()
        }
        return as_html(View(repr(self).strip("<>"), {}, table))

    def __repr__(self) -> str:
        state = "complete" if self.complete else self.stopped or "at chosen targets"
        return f"<Frontier: {len(self.points)} points, {state}>"

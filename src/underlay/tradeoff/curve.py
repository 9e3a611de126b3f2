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
    """Allocations whose sum rate and interference both rise. `frontier` returns them.

    Rates and powers are in the model's linear units: for a cell, bit/s and watts.

    Attributes
    ----------
    points : tuple
        The allocations, in rising order. Each has ``sum_rate``, ``interference``, ``matching`` and
        for a network ``power`` and ``user_power``, as a `Result` has. Its ``proven`` says whether
        the search finished its proof.
    bound : numpy.ndarray
        k × 2 corners (sum rate, interference) of a convex curve that no allocation lies below. It
        runs from the least interference to the highest rate.
    complete : bool
        Whether `points` holds the answer to every target.
    fair : bool
        Whether every pair had to have a block.
    seconds : float
        The time that the searches took.
    stopped : str or None
        What cut the curve short: ``"max_points"``, ``"time_limit"``, ``"memory_limit"`` or
        ``"interrupt"``.
    reason : str
        Why there are no points, if no allocation serves every pair as `fair` asks.
    gap : float
        The relative gap within which its points count as proven.

    Examples
    --------
    >>> import underlay
    >>> problem = underlay.Problem([[4, 0], [0, 2]], interference=[[1, 9], [9, 3]])
    >>> curve = underlay.frontier(problem, complete=True)
    >>> curve
    <Frontier: 3 points, complete>
    >>> curve.points[1].matching.tolist(), curve.price.tolist()
    ([[0, 0]], [nan, 0.25, 1.5])
    """

    points: tuple[Point, ...]
    bound: Floats
    complete: bool
    fair: bool
    seconds: float
    stopped: str | None = None
    reason: str = ""
    gap: float = 0.0

    @property
    def sum_rate(self) -> Floats:
        """The sum rate of each point."""
        return np.array([point.sum_rate for point in self.points])

    @property
    def interference(self) -> Floats:
        """The interference of each point."""
        return np.array([point.interference for point in self.points])

    @property
    def price(self) -> Floats:
        """Each point's extra interference for a unit of extra rate, from the point before it."""
        rises: Floats = np.diff(self.interference, prepend=np.nan)
        return rises / np.diff(self.sum_rate, prepend=np.nan)

    def columns(self) -> dict[str, Any]:
        """Return the curve as a table with a row for each point.

        Returns
        -------
        dict
            These arrays:

            - ``target_gain``: the point's share of the way from the lowest rate to the highest.
            - ``sum_rate`` and ``interference``: its totals.
            - ``convex_bound``: the interference of `bound` at that rate.
            - ``price``: the extra interference for a unit of extra rate, since the point before.
            - ``pairs_served``: the number of pairs that have a block.
            - ``proven``: whether the search finished its proof.

        Examples
        --------
        >>> import underlay
        >>> curve = underlay.frontier(underlay.Problem([[3, 0], [0, 1]]))
        >>> curve.columns()["target_gain"].tolist()
        [0.0, 0.75, 1.0]
        """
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
        """Return `columns` as a table. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each point.

        Examples
        --------
        >>> import underlay
        >>> underlay.frontier(underlay.Problem([[3]])).to_pandas()[["sum_rate", "interference"]]
           sum_rate  interference
        0       0.0           0.0
        1       3.0           1.0
        """
        return data_frame(self.columns())

    def to_dict(self) -> dict[str, Any]:
        """Return the curve as plain values.

        Returns
        -------
        dict
            The fields, as strict JSON. Each point has its row of `columns`, its ``matching``, and
            for a network its ``power`` and ``user_power``.

        Examples
        --------
        >>> import underlay
        >>> underlay.frontier(underlay.Problem([[3]])).to_dict()["points"][-1]["matching"]
        [[0, 0]]
        """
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

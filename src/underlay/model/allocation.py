"""An allocation, and its evaluation on a model."""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from underlay._common.arrays import Floats, Ints, frozen


class Allocation(NamedTuple):
    """Which pair sends on which block, and at which power. It is a named tuple.

    `verify` takes one, your own method may return one, and a result has its own as
    `Result.allocation`. You need it only to give the users' powers on several blocks. Powers are in
    the model's linear unit: for a cell, watts.

    Parameters
    ----------
    matching
        k × 2 indices, with a row for each sharing: the user or block, and the pair.
    power
        For a network, what the pair sends in each row. If left out, its highest power.
    user_power
        For a network, what each user sends. If left out, as in `verify`.

    Examples
    --------
    >>> import underlay
    >>> network = underlay.Network([[3, 0], [0, 15]], 1, 1, user_blocks=[0], power_levels=[0.2, 1])
    >>> mine = underlay.Allocation([(0, 0)], power=[0.2])
    >>> round(underlay.verify(network, mine, objective="rate").sum_rate, 4)
    4.0
    """

    matching: Ints
    power: Floats | None = None
    user_power: Floats | None = None

    @staticmethod
    def of(given: "Allocation | Ints") -> "Allocation":
        """A matching alone stands for the allocation at the highest powers."""
        return given if isinstance(given, Allocation) else Allocation(given)

    @property
    def pairs_served(self) -> int:
        pairs = np.asarray(self.matching, np.int64).reshape(-1, 2)[:, 1]
        return int(np.count_nonzero(np.bincount(pairs)))

    def in_order(self) -> Self:
        """Return the same with its rows sorted, and read-only."""
        order = np.lexsort(self.matching.T[::-1])
        return type(self)(
            frozen(self.matching.take(order, axis=0).astype(np.int64, copy=False)),
            None if self.power is None else frozen(self.power[order]),
            None if self.user_power is None else frozen(self.user_power.copy()),
        )


NO_SHARING = Allocation(frozen(np.empty((0, 2), np.int64)))


class LinkTotals(NamedTuple):
    """The totals that take a look at each link."""

    min_rate: float
    """Of the worst link whose weight is above 0. An unserved pair has the rate 0."""
    total_power: float | None = None
    """What all users and all rows send. None if the model has no powers."""
    consumed_power: float | None = None
    """That times the amplifier's loss, plus the circuit power."""


class Evaluation:
    """What an allocation yields. Searches need the two sums often, so the rest waits to be read."""

    __slots__ = ("_link_totals", "interference", "sum_rate")

    def __init__(
        self, sum_rate: float, interference: float, link_totals: Callable[[], LinkTotals]
    ) -> None:
        self.sum_rate, self.interference = sum_rate, interference
        self._link_totals: LinkTotals | Callable[[], LinkTotals] = link_totals

    @property
    def link_totals(self) -> LinkTotals:
        if not isinstance(self._link_totals, LinkTotals):
            self._link_totals = self._link_totals()
        return self._link_totals

    @property
    def min_rate(self) -> float:
        return self.link_totals.min_rate

    @property
    def total_power(self) -> float | None:
        return self.link_totals.total_power

    @property
    def efficiency(self) -> float | None:
        """The sum rate over the consumed power; 0 if nothing is sent."""
        consumed = self.link_totals.consumed_power
        return consumed and self.sum_rate / consumed

    def totals(self) -> dict[str, float | None]:
        """Return all totals, under the names that a result gives them."""
        min_rate, total_power, consumed = self.link_totals
        return {
            "sum_rate": self.sum_rate,
            "interference": self.interference,
            "total_power": total_power,
            "efficiency": consumed and self.efficiency,
            "min_rate": min_rate,
        }


def least_of(rates: Floats) -> float:
    """Return the least of some links' rates, where infinity marks a link that does not count."""
    least = rates.item(rates.argmin()) if len(rates) else math.inf
    return least if least < math.inf else 0.0

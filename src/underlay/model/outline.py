"""The outline of a model's trade-off: between which rates a target can lie, and a bound between.

That takes a search, so each model's exact solver fills this in. `methods.outline` finds which.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import Deadline
from underlay.model.allocation import Allocation
from underlay.model.base import Model


class Point(NamedTuple):
    """An allocation on the trade-off curve."""

    sum_rate: float
    interference: float
    matching: Ints
    """k × 2 indices (user or block, pair), sorted."""
    proven: bool = True
    """Whether no allocation reaches its rate with less interference, within the requested gap."""

    @property
    def power(self) -> Floats | None:
        """For a network, what the pair sends in each row of `matching`."""
        return getattr(self, "_power", None)

    @property
    def user_power(self) -> Floats | None:
        """For a network, what each user sends."""
        return getattr(self, "_user_power", None)

    @property
    def allocation(self) -> Allocation:
        return Allocation(self.matching, self.power, self.user_power)

    @staticmethod
    def of(model: Model, allocation: Allocation, proven: bool = True) -> "Point":
        allocation = model.with_powers(allocation).in_order()
        totals = model.evaluate(allocation)
        fields = totals.sum_rate, totals.interference, allocation.matching, proven
        if allocation.power is None:
            return Point(*fields)
        point = _PointWithPower(*fields)
        point._power, point._user_power = allocation.power, allocation.user_power
        return point


class _PointWithPower(Point):
    """The powers are no fields, so that every point unpacks into the same four values."""

    _power: Floats
    _user_power: Floats | None


class Outline(ABC):
    """What is known of one model's curve without a search for each target."""

    seconds = 0.0
    """The time taken so far, if that counts toward a time limit."""
    is_proven = True
    """Whether the ends that have been found are proven."""

    @property
    @abstractmethod
    def lowest(self) -> Point | None:
        """The highest rate at the least interference. None if `fair` cannot be honoured."""

    @property
    @abstractmethod
    def highest(self) -> Point | None:
        """An allocation with the highest sum rate. None if `fair` cannot be honoured."""

    @abstractmethod
    def bound(self, deadline: Deadline) -> Floats:
        """Return the corners (sum rate, interference) of a convex curve below all allocations."""

    def whole_curve(self, deadline: Deadline) -> Iterator[Point] | None:
        """Return every point from the low end up, if there is a quick way to find them all."""
        return None


class CannotServeAll(Exception, ABC):
    """The proof that no allocation serves every pair."""

    @abstractmethod
    def explained(self, model: Model) -> tuple[str, dict[str, Any]]:
        """Return the proof in words, and as the details of a result."""

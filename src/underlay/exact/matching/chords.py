"""The step that every search for a price takes.

At a price λ, the allocation of least ``cost − λ·gain`` is a corner of the lower convex hull of all
allocations, and none lies below the line through it with the slope λ. So to learn whether a chord
between two allocations is an edge of the hull, price gain at the chord's slope: that yields a
corner below the chord, or proves that there is none.
"""

from typing import NamedTuple

from underlay.exact.matching.instance import Assignment

HIGHEST_PRICE = 1e200


class Chord(NamedTuple):
    """The line from an allocation to one with more gain."""

    under: Assignment
    over: Assignment

    @property
    def price(self) -> float:
        """The slope, kept within the prices that can be tried."""
        slope = (self.over.cost - self.under.cost) / (self.over.gain - self.under.gain)
        return min(max(slope, 0.0), HIGHEST_PRICE)

    def height(self, gain: float) -> float:
        share = (gain - self.under.gain) / (self.over.gain - self.under.gain)
        return self.under.cost + share * (self.over.cost - self.under.cost)

"""The convex bound on a problem's trade-off, by the dichotomic search of Aneja and Nair (1979).

Between two corners, the hull is in the triangle of their chord and their two lines. The deepest
triangle is searched first. One that is never searched counts by its lower sides, which keeps the
curve a true bound wherever the search stops.
"""

import heapq
import math
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import Deadline, OutOfTime
from underlay.exact.assignment import sharings, solve_assignment
from underlay.exact.matching.chords import Chord
from underlay.exact.matching.instance import Assignment, instance_of
from underlay.model.problem import Problem
from underlay.model.tolerance import TOLERANCE, least_rate

_ENTRIES_SCANNED = 10_000_000  # Over all assignments: a large problem gets fewer of them.
_FEWEST_ASSIGNMENTS = 100


class _Triangle(NamedTuple):
    """A chord between two corners, and the price at which each was found."""

    chord: Chord
    low_price: float
    high_price: float

    @property
    def tip(self) -> tuple[float, float]:
        """The gain and the cost at which the two corners' lines cross."""
        left, right = self.chord
        spread = self.high_price - self.low_price
        back = (self.chord.price - self.low_price) / spread if spread > 0 else 0.0
        run = (1 - min(max(back, 0.0), 1.0)) * (right.gain - left.gain)
        return left.gain + run, left.cost + self.low_price * run

    def depth(self, floor: float) -> float:
        """Return how far the tip is below the chord, as a share of the cost above `floor`."""
        gain, cost = self.tip
        height = self.chord.height(gain)
        return (height - cost) / (height - floor) if height > floor else 0.0


def convex_bound(
    problem: Problem, fair: bool, lowest: Ints, highest: Ints, deadline: Deadline
) -> Floats:
    """Return the bound between the curve's two ends, as rows of (sum rate, interference)."""
    instance = instance_of(problem, fair)
    weights, units = np.empty_like(instance.cost), (instance.gain_unit, instance.cost_unit)

    def corner(matching: Ints) -> Assignment:
        """Use the problem's own totals, so that a corner is exactly the point that a user sees."""
        rate, interference = problem.totals(matching)
        return Assignment(matching, interference / units[1], rate / units[0])

    corners = [corner(lowest), corner(highest)]
    queue: list[tuple[float, int, _Triangle]] = []
    order = count()

    def enqueue(triangle: _Triangle) -> None:
        left, right = triangle.chord
        if left.gain < least_rate(right.gain) and left.cost < right.cost:
            heapq.heappush(queue, (-triangle.depth(corners[0].cost), next(order), triangle))

    enqueue(_Triangle(Chord(*corners), 0.0, math.inf))
    most = max(_FEWEST_ASSIGNMENTS, _ENTRIES_SCANNED // max(1, problem.sum_rate.size))
    with suppress(OutOfTime):
        for _ in range(most):
            if not queue:
                break
            chord, low_price, high_price = queue[0][-1]
            # A price of zero would turn a forbidden sharing into NaN.
            np.multiply(instance.loss, chord.price or math.ulp(0.0), out=weights)
            weights += instance.cost
            found = corner(sharings(solve_assignment(weights, instance.idle, deadline).user_of))
            heapq.heappop(queue)
            if found.cost < chord.height(least_rate(found.gain)) * (1 - TOLERANCE):
                corners.append(found)
                enqueue(_Triangle(chord._replace(over=found), low_price, chord.price))
                enqueue(_Triangle(chord._replace(under=found), chord.price, high_price))
    points = [(each.gain, each.cost) for each in corners] + [each.tip for *_, each in queue]
    return _rising(points) * units


def _rising(corners: list[tuple[float, float]]) -> Floats:
    """Sort corners by rate. Of those at one rate, keep the lowest."""
    kept: list[tuple[float, float]] = []
    for rate, cost in sorted(corners):
        if kept and kept[-1][0] >= least_rate(rate):
            cost = min(cost, kept.pop()[1])
        kept.append((rate, cost))
    return np.array(kept)

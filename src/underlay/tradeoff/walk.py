"""Walking up the curve, with one exact search for each step.

Rates that differ by less than the audit's tolerance count as one rate, and so do interferences.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from underlay import methods
from underlay._common.arrays import Floats
from underlay._common.deadline import Stop
from underlay.model.base import Model
from underlay.model.outline import Point
from underlay.model.stop_rule import StopRule
from underlay.model.tolerance import TOLERANCE, least_rate
from underlay.objectives import LeastInterference
from underlay.result import Status
from underlay.solver import run_method


@dataclass
class Walk:
    """The searches along one model's curve."""

    model: Model
    fair: bool
    stop: StopRule
    bound: Floats
    highest: Point | None
    stopped: Stop | None = None
    """What last cut a search short."""

    def every_point(self, lowest: Point) -> Iterator[Point]:
        """Yield the whole curve from its low end, for as long as every step is proven."""
        following: Point | None = lowest
        while following is not None:
            point, following = self._highest_tie(following)
            if self.stopped:
                return
            yield point

    def at_targets(self, count: int) -> Iterator[Point]:
        """Yield the answers to evenly spaced targets, but for those that the last answer meets."""
        reached = -1.0
        for target in np.linspace(self.bound[0, 0], self.bound[-1, 0], count).tolist():
            if reached < least_rate(target) and (point := self._least_at(target)):
                if point.proven and not self.stop.gap:
                    point, _ = self._highest_tie(point)
                reached = point.sum_rate if point.proven else reached
                yield point
            if self.stopped is Stop.INTERRUPT:
                return

    def _highest_tie(self, point: Point) -> tuple[Point, Point | None]:
        """Return the highest rate at a point's interference, and an allocation of the next step.

        A search returns any of the allocations that tie for the least interference. There may be
        countless such ties, so after each one this also halves the rates that are left.
        """
        same = point.interference * (1 + TOLERANCE)
        ceiling = float(np.interp(same, self.bound[:, 1], self.bound[:, 0]))
        while (following := self._above(point.sum_rate)) and following.interference <= same:
            point, middle = following, (following.sum_rate + ceiling) / 2
            if point.sum_rate < least_rate(middle) and (probe := self._least_at(middle)):
                if probe.interference <= same:
                    point = probe
                else:
                    ceiling = middle
        return point, following

    def _above(self, rate: float) -> Point | None:
        """Return the least interference at any higher rate, if there is one."""
        highest = self.bound[-1, 0]
        step = 2 * TOLERANCE * rate or self.model.least_positive_rate()
        while rate < least_rate(highest):
            target = min(rate + step, highest)
            point = self._least_at(target)
            if point or self.stopped or target == highest:
                return point
            step *= 16  # Beside far larger base rates, rounding has swallowed the step.
        return None

    def _least_at(self, target: float) -> Point | None:
        if self.stopped is Stop.INTERRUPT:
            return None
        goal = LeastInterference(target, self.fair, self.highest)
        result = run_method(self.model, goal, methods.find("exact"), self.stop)
        proven = result.status is Status.OPTIMAL
        if result.stopped and (result.stopped is Stop.INTERRUPT or not proven):
            self.stopped = result.stopped
        if not result.meets_target:
            return None
        return Point.of(self.model, result.allocation, proven)

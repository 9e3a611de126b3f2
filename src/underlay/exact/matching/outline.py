"""The outline of a problem's trade-off. Each part takes only assignments."""

from collections.abc import Callable, Iterator
from functools import cached_property

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import Deadline
from underlay.exact.assignment import Unservable
from underlay.exact.matching.extremes import least_interference_matching, max_rate_matching
from underlay.exact.matching.hull import convex_bound
from underlay.exact.matching.uniform import best_of_each_size
from underlay.model.allocation import Allocation
from underlay.model.outline import Outline, Point
from underlay.model.problem import Problem
from underlay.model.stop_rule import StopRule
from underlay.model.tolerance import least_rate


class MatchingOutline(Outline):
    def __init__(self, problem: Problem, fair: bool, stop: StopRule) -> None:
        """`stop` is not needed: assignments take polynomial time."""
        self._problem, self._fair = problem, fair

    @cached_property
    def lowest(self) -> Point | None:
        return self._end(least_interference_matching)

    @cached_property
    def highest(self) -> Point | None:
        return self._end(max_rate_matching)

    def bound(self, deadline: Deadline) -> Floats:
        assert self.lowest
        assert self.highest
        ends = self.lowest.matching, self.highest.matching
        return convex_bound(self._problem, self._fair, *ends, deadline)

    def whole_curve(self, deadline: Deadline) -> Iterator[Point] | None:
        """If interference counts sharings, the curve is the best rate for each number of them."""
        problem = self._problem
        if self._fair or not problem.is_uniform:
            return None
        return (
            self._each_size(deadline) if problem.interference.all(where=problem.allowed) else None
        )

    def _each_size(self, deadline: Deadline) -> Iterator[Point]:
        reached = -1.0
        for matching in best_of_each_size(self._problem, deadline):
            point = Point.of(self._problem, Allocation(matching))
            if reached < least_rate(point.sum_rate):
                reached = point.sum_rate
                yield point

    def _end(self, find: Callable[[Problem, bool], Ints]) -> Point | None:
        try:
            return Point.of(self._problem, Allocation(find(self._problem, self._fair)))
        except Unservable:
            return None

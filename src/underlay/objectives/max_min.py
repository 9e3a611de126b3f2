"""The highest rate of the worst link, by a search over floors.

A floor t on every link's rate can be kept exactly if the optimum is at least t. Each floor that is
kept gives an allocation, and each that is not gives a bound. Last, the sum rate is raised under the
highest floor.
"""

import math
from contextlib import suppress
from functools import cached_property

from underlay._common.deadline import Cutoff
from underlay.errors import InputError
from underlay.model import metrics
from underlay.model.allocation import NO_SHARING
from underlay.model.base import Model
from underlay.model.outline import CannotServeAll
from underlay.model.program import RATE, Answer, Program, Solver, working_gap
from underlay.model.tolerance import TOLERANCE
from underlay.objectives.constraints import NO_CONSTRAINT
from underlay.objectives.goal import Maximise
from underlay.objectives.rate_floors import RateFloors, rate_floors
from underlay.objectives.rounds import Rounds

_ANY_ALLOCATION = 1e100  # As a gap.


class MaxMin(Maximise):
    objective, title, optimised = "max-min", "highest rate of the worst link", metrics.MIN_RATE
    constraint = NO_CONSTRAINT

    def check(self, model: Model) -> None:
        super().check(model)
        if getattr(model, "most_for_a_pair", 1) > 1:
            raise InputError(
                "The objective 'max-min' needs blocks_per_pair = 1: a floor on one block says "
                "nothing of a pair's rate over several."
            )

    def solve(self, solver: Solver, gap: float) -> Answer:
        search = _Search(self, solver, gap)
        with Cutoff() as cutoff:
            search.raise_least_rate()
            if (impossible := search.raise_sum_rate()) is not None:
                return impossible
        search.stopped = search.stopped or cutoff.stopped
        return search.answer()


class _Search(Rounds):
    def __init__(self, goal: MaxMin, solver: Solver, gap: float) -> None:
        super().__init__(goal, solver.model)
        self._solver, self._gap = solver, gap
        self._has_highest_sum = False
        self.offer(NO_SHARING)
        self.offer(goal.start and goal.start.allocation)

    @cached_property
    def _floors(self) -> RateFloors:
        return rate_floors(self._model, self._goal.fair)

    def raise_least_rate(self) -> None:
        """Try the highest floor that there can be, then the lowest, and then those between."""
        high = self.bound = self._floors.highest
        if not high or self._keeps(high, self._gap):
            return
        if not self.value and not (self._keeps(0.0) and (self.value or self._keeps_any())):
            return
        is_halving = True
        while not self.stopped and (above := self.value * (1 + working_gap(self._gap))) < high:
            floor = max(above, (self.value + high) / 2) if is_halving else above
            is_kept = self._keeps(floor)
            if not is_kept:
                high = floor
            elif self.value < floor * (1 - TOLERANCE / 4):
                return  # Rounding has swallowed the step.
            is_halving = is_kept or not is_halving

    def raise_sum_rate(self) -> Answer | None:
        """Keep the least rate. Return the proof if there is no allocation at all."""
        if self.stopped or self._has_highest_sum:
            return None
        if self.best and self.value:
            slack, evaluate = self._floors.slack, self._model.evaluate
            floor = self.value * (1 - slack)
            other = self._minimise(floor, self._gap).allocation
            if other and evaluate(other).sum_rate > evaluate(self.best).sum_rate:
                self.offer(other, floor * (1 - slack / 2))
            return None
        self.count(found := self._solver.minimise(self._goal.program(RATE, self._gap)))
        if found.bound == math.inf:
            return Answer(bound=self._goal.out_of_reach, reason=found.reason)
        self.offer(found.allocation, 0.0)
        return None

    def _keeps_any(self) -> bool:
        """Whether any floor above 0 is kept."""
        is_kept = self._keeps(
            lowest := min(self._floors.lowest or TOLERANCE * self.bound, self.bound)
        )
        if not is_kept and self.bound == lowest == self._floors.lowest:
            self.bound = 0.0
        return is_kept

    def _keeps(self, floor: float, gap: float = _ANY_ALLOCATION) -> bool:
        if self.stopped:
            return False
        found = self._minimise(floor, gap)
        if found.bound == math.inf:
            self.bound = min(self.bound, floor)
        elif found.allocation and self.offer(found.allocation):
            rate = self._model.evaluate(found.allocation).sum_rate
            self._has_highest_sum = -found.bound <= rate * (1 + self._gap + TOLERANCE)
            ends, deadline = (self.value, self.bound), self._solver.deadline
            if self.offer(self._floors.raised(found.allocation, *ends, deadline)):
                self._has_highest_sum = False
        return found.bound < math.inf and found.allocation is not None

    def _minimise(self, floor: float, gap: float) -> Answer:
        """Find the highest sum rate under a floor."""
        if self.counts:
            self._solver.deadline.check()
        model, restore = self._floors.at(floor)
        found = Answer(bound=math.inf)
        with suppress(CannotServeAll):
            if model is not None:
                found = self._solver.on(model).minimise(Program(RATE, fair=True, gap=gap))
        self.count(found)
        found.allocation = found.allocation and restore(found.allocation)
        return found

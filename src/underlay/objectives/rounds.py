"""The record of an objective that takes several programs."""

import math
from collections import Counter

from underlay._common.deadline import Stop
from underlay.model.allocation import Allocation
from underlay.model.base import Model, unserved
from underlay.model.program import Answer
from underlay.objectives.goal import Goal


class Rounds:
    """The best allocation of all rounds so far, the least upper bound, and the solver's counts."""

    def __init__(self, goal: Goal, model: Model) -> None:
        self._goal, self._model = goal, model
        self.best: Allocation | None = None
        self.value, self.bound = 0.0, math.inf
        self.stopped: Stop | None = None
        self.counts: Counter[str] = Counter()

    def offer(self, allocation: Allocation | None, least: float | None = None) -> bool:
        """Keep an allocation that meets the goal with a better value, or with at least `least`."""
        goal, model = self._goal, self._model
        if allocation is None or allocation is self.best:
            return False
        totals = model.evaluate(allocation)
        value = goal.value(totals)
        is_better = self.best is None or goal.sign * (value - self.value) < 0
        if least is not None:
            is_better = value >= least
        if not is_better or not goal.is_met_by(totals) or model.violations(allocation):
            return False
        if goal.fair and unserved(model, allocation.matching):
            return False
        self.best, self.value = allocation, value
        return True

    def count(self, found: Answer) -> None:
        self.counts.update(found.details, programs=1)
        self.stopped = self.stopped or found.stopped

    def answer(self) -> Answer:
        return Answer(self.best, self.bound, stopped=self.stopped, details=dict(self.counts))

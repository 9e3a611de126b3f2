"""The proven optimum of a `Problem`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from underlay._common.arrays import Floats
from underlay._common.deadline import Deadline
from underlay.exact.matching.rounds import branch_and_bound
from underlay.exact.matching.search import (
    RATE_ROUNDING,
    Strategy,
    is_native,
    limit_rounding,
    optimise,
)
from underlay.methods import restated
from underlay.methods.protocol import Answer, Request, out_of_reach
from underlay.model.problem import Problem
from underlay.model.program import RATE, Program, Solver
from underlay.model.radio_problem import RadioProblem
from underlay.model.tolerance import TOLERANCE


def run(request: Request[Problem], strategy: Strategy = branch_and_bound) -> Answer:
    goal = request.goal
    answer = goal.solve(MatchingSolver(request.model, request, strategy), request.gap)
    if answer.bound == goal.out_of_reach and answer.allocation is not None:
        return out_of_reach(request, answer.allocation)
    return answer


@dataclass(slots=True)
class MatchingSolver(Solver):
    """Runs the search so that its bound and its allocation both stand up to the audit."""

    model: Problem
    request: Request[Problem]
    strategy: Strategy
    powers: Callable[[], tuple[Floats, Floats]] | None = None
    """As `RadioProblem.powers`, for a problem that has none of its own."""

    @property
    def deadline(self) -> Deadline:
        return self.request.deadline

    def on(self, model: Problem) -> "MatchingSolver":
        return replace(self, model=model)

    def minimise(self, program: Program) -> Answer:
        problem = self.model
        if not is_native(program):
            powers = problem.powers if isinstance(problem, RadioProblem) else self.powers
            costs = restated.costs_of(problem, program.prices, powers)
            return restated.minimise(self, costs, program)
        answer = self._at_both_edges(problem, program)
        while sharper := _without_unused_base_rates(problem, program, answer):
            answer = self._at_both_edges(problem := sharper, program)
        return answer

    def _at_both_edges(self, problem: Problem, program: Program) -> Answer:
        """Search at a limit that is a little wider, and if need be at one a little narrower.

        The search and the audit add up in different ways, so they round differently. The wider
        limit makes the bound hold for all that the audit would accept. If the audit then refuses
        the allocation, the narrower limit gives one that it accepts. That search's bound counts
        too, unless the rounding is wider than the limit's own tolerance, as when base rates dwarf
        a target.
        """
        request, rounding = self.request, limit_rounding(problem, program)
        totals = request.evaluate if problem is request.model else problem.totals
        found = optimise(problem, program, request.deadline, self.strategy, rounding)
        bound, best = found.bound, found.matching
        if best is not None and not found.stopped and not program.is_met_by(totals(best)):
            found = optimise(problem, program, request.deadline, self.strategy, -rounding)
            overshot = found.nearest is not None and program.is_met_by(totals(found.nearest))
            limit = program.budget if program.prices == RATE else program.target
            if rounding <= TOLERANCE / 2 * limit and not overshot:
                bound = max(bound, found.bound)
        matching = found.nearest if found.matching is None else found.matching
        return Answer(matching, bound, stopped=found.stopped, details=found.details)


def _without_unused_base_rates(problem: Problem, program: Program, found: Answer) -> Problem | None:
    """Return the same problem with less rounding, if rounding blurs the bound on its sum rate.

    With `fair`, a user's base rate may be above that bound. The user then shares in every
    allocation within the budget, so its base rate is never part of a total, and can be zero.
    """
    if not (program.fair and program.prices == RATE) or found.stopped or found.bound == math.inf:
        return None
    is_unused = problem.base_rate > max(-found.bound, 0.0)
    is_blurred = 4 * RATE_ROUNDING * problem.base_sum_rate > TOLERANCE / 2 * -found.bound
    if found.allocation is None or not (is_blurred and is_unused.any()):
        return None
    base_rate = np.where(is_unused, 0.0, problem.base_rate)
    return Problem(problem.sum_rate, problem.interference, base_rate, problem.allowed)

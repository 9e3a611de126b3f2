"""Solve a program on HiGHS, and believe only what the audit confirms."""

import logging
import math
from contextlib import closing

import numpy as np
from scipy import sparse

from underlay._common.arrays import Bools
from underlay._common.deadline import Cutoff
from underlay.methods.mip import highs
from underlay.methods.mip.program import Program
from underlay.methods.protocol import Answer, Request
from underlay.model.allocation import Allocation
from underlay.model.base import unserved
from underlay.model.problem import Problem

log = logging.getLogger(__name__)


def search(request: Request[Problem], program: Program) -> Answer:
    """Run HiGHS until the gap is closed.

    Within its tolerances HiGHS may end on a solution that is just past the limit, or is
    a little worse than it thinks. That one solution is then ruled out, and HiGHS runs again.
    """
    state = _State(request, program)
    with Cutoff() as cutoff:
        while not state.is_proven() and state.run_highs():
            request.deadline.check()
    details = {"variables": len(program.cost), "runs": state.runs}
    bound = request.goal.sign * state.bound
    return Answer(program.matching(state.best), bound, stopped=cutoff.stopped, details=details)


class _State:
    """The best solution and bound so far. No solution that is ruled out is better than `best`.

    A *cost* is the optimised total, with the sign that makes less better.
    """

    def __init__(self, request: Request[Problem], program: Program) -> None:
        self.best, self.runs = program.start, 0
        self.bound = request.goal.sign * request.goal.no_bound
        self._request, self._program = request, program
        self._ruled_out: list[Bools] = []
        self._bound_objective(float(np.minimum(program.cost, 0).sum()))

    def is_proven(self) -> bool:
        goal, model = self._request.goal, self._request.model
        _, gap = goal.proof(model, goal.sign * self._cost(self.best), goal.sign * self.bound)
        return gap <= self._request.gap

    def run_highs(self) -> bool:
        """Take in one run's solutions and bounds, and say whether another run could add to them."""
        self.runs += 1
        with closing(highs.reports(self._job(), self._request.deadline)) as reports:
            for report in reports:
                if report.ones is not None:
                    x = np.full(len(self.best), False)
                    x[report.ones] = True
                    self.best = min(self.best, x, key=self._cost)
                self._bound_objective(report.bound)
                if self.is_proven():
                    return False
        if report.ending == "kOptimal":
            self._ruled_out.append(x)
            return True
        if report.ending == "kInfeasible" and self._is_ruled_out(self.best):
            self._raise_bound(math.inf)
        else:
            log.warning("HiGHS ended with %s, so the allocation is not proven.", report.ending)
        return False

    def _cost(self, x: Bools) -> float:
        """Return the cost of `x`, or infinity if it fails the audit."""
        model, goal, matching = self._request.model, self._request.goal, self._program.matching(x)
        if model.violations(Allocation(matching)) or (goal.fair and unserved(model, matching)):
            return math.inf
        found = model.totals(matching)
        return goal.sign * goal.value(found) if goal.is_met_by(found) else math.inf

    def _bound_objective(self, least: float) -> None:
        program = self._program
        total = program.offset + program.unit * least
        self._raise_bound(self._request.goal.sign * total - program.rounding)

    def _raise_bound(self, bound: float) -> None:
        self.bound = min(max(self.bound, bound), self._cost(self.best))

    def _is_ruled_out(self, x: Bools) -> bool:
        return any(np.array_equal(x, each) for each in self._ruled_out)

    def _job(self) -> highs.Job:
        program = self._program
        matrix, lower, upper = program.matrix, program.lower, program.upper
        if self._ruled_out:
            # A row for each: of its ones, fewer than all are 1, or else some other variable is.
            ones = np.array(self._ruled_out)
            matrix = sparse.vstack([matrix, sparse.csc_array(2.0 * ones - 1)], format="csc")
            lower = np.append(lower, np.full(len(ones), -np.inf))
            upper = np.append(upper, ones.sum(axis=1) - 1)
        return {
            "cost": program.cost,
            "lower": lower,
            "upper": upper,
            "starts": matrix.indptr,
            "rows": matrix.indices,
            "values": matrix.data,
            "start": self.best[:0] if self._is_ruled_out(self.best) else self.best,
            "seconds": self._request.deadline.remaining,
        }

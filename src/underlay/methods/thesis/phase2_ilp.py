"""Phase 2 as the integer program (6.1)–(6.5) of Saha's thesis, on HiGHS.

Phase 1 gives the highest-rate matching: c = 1 on its sharings. A variable y = 1 removes such a
sharing, or adds any other. The program removes as many more than it adds as the slack allows.
"""

import math
from typing import Any

import numpy as np

from underlay._common.arrays import Ints
from underlay._common.deadline import Cutoff
from underlay.methods.baselines.swaps import usable
from underlay.methods.mip.program import Program, among, columns
from underlay.methods.mip.scaling import rate_row
from underlay.methods.mip.search import search
from underlay.methods.protocol import Answer, Request, out_of_reach
from underlay.methods.thesis.two_phase import phase_1
from underlay.model.problem import Problem


def run(request: Request[Problem]) -> Answer:
    first = phase_1(request)
    if not request.is_met_by(first):
        return out_of_reach(request, first)
    seconds_phase_1 = request.deadline.elapsed

    answer = _phase_2(request, first)
    assert answer.allocation is not None
    figures = {
        "slack": request.model.totals(first).sum_rate - request.goal.target,
        "seconds_phase_1": seconds_phase_1,
        "seconds_phase_2": request.deadline.elapsed - seconds_phase_1,
    }
    answer.details = _decisions(request, first, answer.allocation.matching) | figures
    return answer


def _phase_2(request: Request[Problem], first: Ints) -> Answer:
    with Cutoff() as cutoff:
        return search(request, _program(request, first))
    return Answer(first, stopped=cutoff.stopped)


def _program(request: Request[Problem], first: Ints) -> Program:
    """Return rows for (6.2), then (6.3) at each user and pair, then (6.4) at each."""
    problem = request.model
    options, covered = np.zeros_like(problem.allowed), np.ix_(*first.T)
    options[covered] = usable(request)[covered]  # (6.3) lets nothing be added elsewhere.
    row = rate_row(request, options)
    sharings = np.argwhere(row.gains > -np.inf)
    gains, c = row.gains[*sharings.T], among(sharings, first, problem.users)
    request.deadline.check()

    busy = np.concatenate([row.busy_users, row.busy_pairs])
    ends = sharings + np.array([1, 1 + problem.users])
    adds = np.where(c, -1.0, 1.0)  # What y = 1 does to the number of sharings.
    entries = np.column_stack([-adds, -adds, ~c, ~c])
    each = float(problem.interference[*first.T].max(initial=0.0))
    slack = math.fsum(gains[c].tolist()) - row.need
    return Program(
        cost=adds,
        matrix=columns(
            adds * gains, np.hstack([ends, ends + len(busy)]), entries, 1 + 2 * len(busy)
        ),
        lower=np.concatenate([[-slack], np.zeros(len(busy)), np.full(len(busy), -np.inf)]),
        upper=np.concatenate([[np.inf], np.where(busy, 0.0, np.inf), np.ones(len(busy))]),
        offset=each * len(first),
        unit=each,
        sharings=sharings,
        at_zero=c,
        start=np.zeros_like(c),
    )


def _decisions(request: Request[Problem], first: Ints, final: Ints) -> dict[str, Any]:
    """Figure 6.1: entry [c][y] of the matrix counts the allowed sharings with those two values."""
    users = request.model.users
    removed, added = first[~among(first, final, users)], final[~among(final, first, users)]
    never = np.count_nonzero(request.model.allowed) - len(first) - len(added)
    return {
        "size_after_phase_1": len(first),
        "size_after_phase_2": len(final),
        "decision_matrix": [[int(never), len(added)], [len(first) - len(removed), len(removed)]],
        "added": added.tolist(),
        "removed": removed.tolist(),
    }

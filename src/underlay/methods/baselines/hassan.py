"""The two-stage local search of Hassan, Hussain, Hossen, Choudhury and Alam (2017).

If the least-interference way to serve the pairs meets the target, that is the answer. Otherwise
start from the highest sum rate, and swap partners while that lowers interference and keeps the
target.
"""

from collections.abc import Iterator

import numpy as np

from underlay._common.arrays import Ints
from underlay._common.deadline import Cutoff
from underlay.exact.matching.extremes import max_rate_matching
from underlay.methods.baselines.first_stage import cheapest_full_matching
from underlay.methods.baselines.swaps import Partners, table, usable
from underlay.methods.protocol import Answer, Request, out_of_reach
from underlay.model.problem import Problem
from underlay.model.tolerance import least_rate


def run(request: Request[Problem]) -> Answer:
    matching = cheapest_full_matching(request)
    if request.is_met_by(matching):
        return Answer(matching, details={"swaps": 0})

    matching = max_rate_matching(request.model, request.goal.fair, request.deadline)
    if not request.is_met_by(matching):
        return out_of_reach(request, matching)

    swaps = 0
    with Cutoff() as cutoff:
        for quieter in _descend(request, matching):
            matching, swaps = quieter, swaps + 1
    return Answer(matching, stopped=cutoff.stopped, details={"swaps": swaps})


def _descend(request: Request[Problem], matching: Ints) -> Iterator[Ints]:
    """Let the pairs take turns at their best swap, and yield the matching after each."""
    problem, options = request.model, usable(request)
    costs = table(problem.interference, options, np.inf)
    gains = table(problem.rate_gain, options, 0.0)

    def slack_of(partners: Partners) -> float:
        return problem.totals(partners.matching).sum_rate - least_rate(request.goal.target)

    partners = Partners(matching, problem.users, problem.pairs)
    slack, improving = slack_of(partners), True
    while improving:
        improving = False
        for pair in range(problem.pairs):
            request.deadline.check()
            keeps_target = partners.change(gains, pair) >= -slack
            added = np.where(keeps_target, partners.change(costs, pair), np.inf)
            if added.min(initial=0.0) < 0:
                swapped = partners.swapped(pair, int(added.argmin()))
                if (left := slack_of(swapped)) >= 0:  # Rounding may have said so wrongly.
                    partners, slack, improving = swapped, left, True
                    yield partners.matching

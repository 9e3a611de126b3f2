"""The greedy heuristic of Zulhasnine, Huang and Srinivasan (2010).

Users choose in turn, the best channel first. Each takes the waiting pair that interferes least,
unless that would pass the budget.
"""

from collections.abc import Iterator

import numpy as np

from underlay._common.arrays import Ints
from underlay.methods.baselines.room import room_in
from underlay.methods.baselines.swaps import NOBODY, sharings, usable
from underlay.methods.protocol import Answer, Request
from underlay.model.problem import Problem
from underlay.model.tolerance import least_rate


def run(request: Request[Problem]) -> Answer:
    return Answer(allocate(request))


def allocate(request: Request[Problem]) -> Ints:
    """Make as many greedy choices as a target needs. With `fair` or no target, make them all."""
    stop_at_target = request.goal.stops_at_target and not request.goal.fair
    problem = request.model
    user_of = np.full(problem.pairs, NOBODY)
    missing = least_rate(request.goal.target) - problem.base_sum_rate
    for user, pair in _choices(request):
        if stop_at_target and missing <= 0 and request.is_met_by(sharings(user_of)):
            break
        user_of[pair] = user
        missing -= problem.sum_rate[user, pair] - problem.base_rate[user]
    return sharings(user_of)


def _choices(request: Request[Problem]) -> Iterator[tuple[int, int]]:
    problem, options = request.model, usable(request)
    waiting = np.full(problem.pairs, True)
    room = np.inf if request.goal.fair else room_in(request.goal.budget)
    for user in np.argsort(-problem.base_rate, kind="stable"):
        request.deadline.check()
        pairs = (options[user] & waiting).nonzero()[0]
        costs = problem.interference[user, pairs]
        if len(pairs) and (least := costs.min()) <= room:
            quietest = pairs[costs == least]
            pair = quietest[problem.sum_rate[user, quietest].argmax()]
            waiting[pair] = False
            room -= least
            yield user, pair

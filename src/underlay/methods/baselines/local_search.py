"""The local search of Islam, Taha, Akl and Choudhury (2015).

Start from the greedy allocation, and swap partners while that raises the sum rate. It was made for
the highest rate, so given a target we stop it there. Interference enters only through the budget,
and the sharings that the problem forbids, as with SINR floors.
"""

import numpy as np

from underlay._common.deadline import Cutoff
from underlay.methods.baselines import greedy
from underlay.methods.baselines.room import room_in
from underlay.methods.baselines.swaps import Partners, table, usable
from underlay.methods.protocol import Answer, Request
from underlay.model.problem import Problem


def run(request: Request[Problem]) -> Answer:
    problem, options, budget = request.model, usable(request), request.goal.budget
    gains = table(problem.rate_gain, options, -np.inf)
    costs = table(problem.interference, options, 0.0) if budget < np.inf else None
    partners = Partners(greedy.allocate(request), problem.users, problem.pairs)

    def meets_target() -> bool:
        return request.goal.stops_at_target and request.is_met_by(partners.matching)

    swaps, improving = 0, not meets_target()
    with Cutoff() as cutoff:
        while improving:
            improving = False
            for pair in range(problem.pairs):
                request.deadline.check()
                gained = partners.change(gains, pair)
                if costs is not None:
                    room = room_in(budget) - problem.totals(partners.matching).interference
                    gained[partners.change(costs, pair) > max(room, 0.0)] = -np.inf
                if gained.max(initial=0.0) > 0:
                    partners = partners.swapped(pair, int(gained.argmax()))
                    swaps, improving = swaps + 1, not meets_target()
                    if not improving:
                        break
    return Answer(partners.matching, stopped=cutoff.stopped, details={"swaps": swaps})

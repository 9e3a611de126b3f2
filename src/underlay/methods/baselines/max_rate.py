"""The allocation with the highest sum rate, whatever its interference.

This is phase 1 of Saha's thesis (4.1), and the method of Hussain, Hassan, Hossen and Choudhury
(2017). It matches on rate gains, so a sharing that lowers the sum rate is left out.
"""

import math
from dataclasses import replace

from underlay.exact.matching.extremes import max_rate_matching
from underlay.methods import exact
from underlay.methods.protocol import Answer, Request, out_of_reach
from underlay.model.problem import Problem
from underlay.objectives import HighestRate


def run(request: Request[Problem]) -> Answer:
    if isinstance(request.goal, HighestRate):  # Its rate is then a bound, which needs a proof.
        return exact.run(replace(request, goal=HighestRate(math.inf, request.goal.fair), gap=0.0))
    matching = max_rate_matching(request.model, request.goal.fair, request.deadline)
    return Answer(matching) if request.is_met_by(matching) else out_of_reach(request, matching)

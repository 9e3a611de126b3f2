"""The allocation of a `Network` with the highest sum rate, whatever its interference."""

import math
from dataclasses import replace

from underlay.methods.network import exact
from underlay.methods.network.exact import load
from underlay.methods.protocol import Answer, Request, out_of_reach
from underlay.model.network import Network
from underlay.model.tolerance import least_rate
from underlay.objectives import HighestRate

__all__ = ["load", "run"]


def run(request: Request[Network]) -> Answer:
    goal = request.goal
    highest = exact.run(replace(request, goal=HighestRate(math.inf, goal.fair, goal.start)))
    if isinstance(goal, HighestRate):
        return highest
    is_out_of_reach = highest.bound is not None and highest.bound < least_rate(goal.target)
    if is_out_of_reach and highest.allocation is not None:
        return out_of_reach(request, highest.allocation)
    highest.bound = goal.out_of_reach if is_out_of_reach else None
    return highest

"""The integer program (3.7)–(3.11) of Saha's thesis, or its mirror for the rate, on HiGHS.

It shares only the assignment routine with `exact`, so each can check the other.
"""

from underlay._common.deadline import Cutoff
from underlay.methods.mip.program import allocation_program, safest_allocation
from underlay.methods.mip.search import search
from underlay.methods.protocol import Answer, Request, out_of_reach
from underlay.model.problem import Problem


def run(request: Request[Problem]) -> Answer:
    safest = safest_allocation(request)
    if not request.is_met_by(safest):
        return out_of_reach(request, safest)
    with Cutoff() as cutoff:
        return search(request, allocation_program(request, safest))
    return Answer(safest, stopped=cutoff.stopped)

"""The linear programming relaxation of the allocation problem."""

import math

from underlay.errors import InputError
from underlay.exact.matching.search import relaxation_bound
from underlay.model.base import as_model
from underlay.model.problem import Problem
from underlay.model.program import INTERFERENCE
from underlay.solver import solve


def lp_bound(problem: Problem, target: float | str, fair: bool = False) -> float:
    """Find the least interference that reaches a target if sharings may be fractional.

    This is the linear program (3.7)–(3.10) of Saha's thesis::

        minimise    Σ x[c, d] · interference[c, d]
        subject to  Σ base_rate[c] + Σ x[c, d] · rate_gain[c, d] ≥ target
                    each row and each column of x adds up to at most 1,  x ≥ 0

    Parameters
    ----------
    problem
        A one-to-one `Problem`.
    target
        The sum rate to reach: a number in the problem's unit, or text as in `solve`.
    fair
        Give every pair a block, so that each column of x adds up to exactly 1.

    Returns
    -------
    float
        An interference, in the problem's unit. No allocation has less, but the best one may have
        many times more. It is infinite if the target is out of reach.

    Examples
    --------
    A quarter of the only sharing reaches the target. The whole sharing has the interference 2.

    >>> import underlay
    >>> round(underlay.lp_bound(underlay.Problem([[4]], [[2]]), target=1), 9)
    0.5
    """
    if not isinstance(model := as_model(problem), Problem):
        raise InputError("lp_bound takes only a Problem. For a network, `solve` gives a bound.")
    highest = solve(problem, target, "max-rate", fair, time_limit=None)
    if not highest.meets_target:
        return math.inf
    return relaxation_bound(model, highest.goal.program(INTERFERENCE, 0.0))

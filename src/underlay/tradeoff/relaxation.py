"""The linear programming relaxation of the allocation problem."""

import math

from underlay.exact.matching.search import relaxation_bound
from underlay.model.base import as_model
from underlay.model.problem import Problem
from underlay.model.program import INTERFERENCE
from underlay.solver import solve


def lp_bound(problem: Problem, target: float | str, fair: bool = False) -> float:
    """Return the least interference that reaches `target` if sharings may be fractional.

    This is the optimum of (3.7)–(3.10) in Saha's thesis with ``0 ≤ x ≤ 1``. No allocation has less
    interference, though the best may have any number of times more. It is infinite if the target
    is out of reach. The arguments are those of `solve`.
    """
    highest = solve(problem, target, "max-rate", fair, time_limit=None)
    if not highest.meets_target:
        return math.inf
    return relaxation_bound(as_model(problem), highest.goal.program(INTERFERENCE, 0.0))  # type: ignore[arg-type]

"""The exact search for a `Problem`, in which a user shares with at most one pair."""

from functools import cache

import numpy as np

from underlay._common.deadline import NEVER
from underlay.exact.assignment import greedy_assignment
from underlay.exact.compiled.jit import announcing_compilation
from underlay.exact.compiled.lanes import WIDTH
from underlay.exact.matching.outline import MatchingOutline as outline
from underlay.exact.matching.search import optimise
from underlay.model.problem import Problem
from underlay.model.program import INTERFERENCE, Program

__all__ = ["load", "load_kernels", "outline"]


def load(problem: Problem | None, fair: bool = False) -> None:
    """Load the kernels that a problem may need, which are the same for all."""
    load_kernels()


@cache
def load_kernels() -> None:
    """Load the kernels, compiling them if need be, so that no time limit has to pay for that."""
    rates = [[3.0, 0.0], [0.0, 2.0]]
    general = Problem(rates, [[4.0, 1.0], [1.0, 3.0]])
    with announcing_compilation():
        optimise(Problem(rates), Program(INTERFERENCE, 4.0), NEVER)
        greedy_assignment(np.zeros((1, WIDTH)), 0.0)
        optimise(general, Program(INTERFERENCE, 1.0), NEVER)

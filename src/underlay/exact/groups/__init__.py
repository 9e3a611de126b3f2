"""The exact search for a `Network`: branch and price over the *groups* of pairs on each block."""

from functools import cache

import numpy as np

from underlay._common import cores
from underlay._common.deadline import NEVER
from underlay.exact.compiled.jit import announcing_compilation
from underlay.exact.groups.search import optimise
from underlay.model.network import Network
from underlay.model.program import RATE, Program


@cache
def load_kernels() -> None:
    """Load every kernel, compiling it if need be, so that no time limit has to pay for that."""
    network = Network(np.eye(3) + 0.5, 1, 0.1, user_blocks=[0], blocks=2)
    cores.available()
    with announcing_compilation("the network solver"):
        optimise(network, Program(RATE), NEVER)

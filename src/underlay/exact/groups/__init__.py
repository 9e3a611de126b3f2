"""The exact search for a `Network`: branch and price over the *groups* of pairs on each block."""

from functools import cache

import numpy as np

from underlay._common import cores
from underlay._common.deadline import NEVER
from underlay.exact.blocks.discrete.local import annealing
from underlay.exact.compiled.jit import announcing_compilation
from underlay.exact.groups.columns import Columns
from underlay.exact.groups.effort import Effort
from underlay.exact.groups.lists import Lists
from underlay.exact.groups.rules import rules_of
from underlay.exact.groups.search import optimise
from underlay.model.network import Network
from underlay.model.program import RATE, Program


@cache
def load_kernels() -> None:
    """Load every kernel, compiling it if need be, so that no time limit has to pay for that."""
    network = Network(np.eye(3) + 0.5, 1, 0.1, user_blocks=[0], blocks=2)
    cores.available()
    with announcing_compilation("the network solver"):
        optimise(network, Program(RATE), NEVER, _with_every_kernel)
        annealing.load_kernel()


def _with_every_kernel(columns: Columns) -> None:
    rules, bound = rules_of(columns.instance), columns.progress.bound
    columns.progress.cutoff = 0.0  # As if the local search had found nothing.
    relaxed = columns.relax(rules, bound, Effort(precision=0.0, rounds=1))
    columns.progress.cutoff, columns.progress.bound = 0.0, bound
    Lists(columns).raise_root(rules, relaxed)


@cache
def load_continuous_kernels(has_small_groups: bool) -> None:
    """Load those for continuous power, with the search for small groups or the one for large."""
    load_kernels()
    gain = np.random.default_rng(0).random((8, 8)) / 8 + np.eye(8)
    rules = {"user_blocks": [0], "pairs_per_block": 2} if has_small_groups else {}
    network = Network(gain, 1, 1e-3, power_control="continuous", **rules)  # type: ignore[arg-type]
    with announcing_compilation("the solver for continuous power"):
        optimise(network, Program(RATE, gap=1e-6), NEVER)

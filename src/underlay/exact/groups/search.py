"""The search from end to end, and what it returns when it is cut short."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress

from underlay._common.deadline import Cutoff, Deadline, OutOfTime
from underlay.exact.blocks.discrete.solver import DiscreteSolver
from underlay.exact.blocks.interface import BlockSolver
from underlay.exact.groups.clusters.stages import bound_by_clusters, is_large_band
from underlay.exact.groups.columns import Columns
from underlay.exact.groups.effort import Effort
from underlay.exact.groups.heuristics import search_locally
from underlay.exact.groups.instance import Instance, Progress
from underlay.exact.groups.rules import rules_of
from underlay.exact.groups.tree import branch_and_price
from underlay.model.allocation import NO_SHARING, Allocation
from underlay.model.network import Network
from underlay.model.program import INTERFERENCE, RATE, Answer, Program

Strategy = Callable[[Columns], None]
"""How to go on from what a first local search has found."""

_LINE = Effort(precision=0.0, rounds=100, nodes=2000)
_GAP_OF_A_LINE = 1e-3


def block_solver(network: Network, deadline: Deadline) -> BlockSolver:
    if network.is_continuous:
        from underlay.exact.blocks.powers.solver import ContinuousSolver  # Slow to import.

        return ContinuousSolver(network, deadline)
    return DiscreteSolver(network, deadline)


def optimise(
    network: Network,
    program: Program,
    deadline: Deadline,
    strategy: Strategy | None = branch_and_price,
    steps_for_a_pair: int = 3,
) -> Answer:
    """Find the allocation of least cost. With no strategy, only the local search runs."""
    if program.budget < math.inf and (program.target or program.prices != RATE):
        raise ValueError(f"The search over groups does not know {program}.")
    instance = Instance(network, program)
    progress, columns = Progress(instance), None
    if program.start is not None:
        progress.offer(program.start)
    if not program.prices.rate or program.ceiling < math.inf:
        progress.offer(NO_SHARING)
    with Cutoff() as cutoff, block_solver(network, deadline) as blocks:
        needs_clusters = strategy is branch_and_price and is_large_band(instance)
        steps = network.pairs * (1 if needs_clusters else steps_for_a_pair)
        search_locally(instance, progress, blocks, None, steps)
        if strategy and not progress.proven:
            columns = Columns(instance, progress, blocks, deadline)
            if needs_clusters:
                bound_by_clusters(columns)
            if not progress.proven:
                strategy(columns)
        if not progress.proven:
            blocks.raise_if_stopped()
    if progress.best is None and not progress.proven:
        progress.offer(NO_SHARING)
    details = columns.counts() if columns else {}
    return Answer(progress.best, progress.total_bound, stopped=cutoff.stopped, details=details)


def supporting_lines(
    network: Network, fair: bool, targets: Iterable[float], highest: Allocation, deadline: Deadline
) -> list[tuple[float, float]]:
    """Return (a, b) for each target, while there is time, such that ``interference ≥ a + b·rate``.

    That holds for every allocation. Each line is near the least interference at its target.
    """
    lines, gap = [], _GAP_OF_A_LINE * network.is_continuous
    with suppress(OutOfTime, MemoryError), block_solver(network, deadline) as blocks:
        for target in targets:
            instance = Instance(network, Program(INTERFERENCE, target, fair=fair, gap=gap))
            instance.fewest_rows = 0.0  # It holds only at this target.
            progress, rules = Progress(instance), rules_of(instance)
            progress.offer(highest)
            columns = Columns(instance, progress, blocks, deadline)
            columns.turn_to_walks()
            duals = columns.relax(rules, progress.bound, _LINE).duals
            _, bound = columns.price(rules, duals, _LINE.nodes, is_for_all=True)
            lines.append((bound - duals.limit * (instance.rhs + instance.base_rate), duals.limit))
    return lines

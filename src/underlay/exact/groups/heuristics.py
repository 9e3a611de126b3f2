"""Better allocations, from local search and from dives. No bound rests on these."""

from functools import partial

from underlay.exact.blocks.interface import FORBIDDEN, FORCED, BlockSolver, LocalSearch
from underlay.exact.groups.columns import Columns, Relaxed
from underlay.exact.groups.effort import FEW_NODES, ONLY_WALKS, Effort
from underlay.exact.groups.instance import Instance, Progress
from underlay.exact.groups.master import WHOLE
from underlay.exact.groups.rules import Decision, Mark, PowerRange, rules_of
from underlay.model.allocation import Allocation

_DIVE = Effort(precision=0.3, rounds=5, nodes=5 * FEW_NODES)


def search_locally(
    instance: Instance,
    progress: Progress,
    blocks: BlockSolver,
    start: Allocation | None,
    steps: int,
    multiplier: float = 0.0,
) -> None:
    """Offer what the block solver's local search finds, unless the best is proven already."""
    if not progress.proven:
        task = LocalSearch(
            instance.program, instance.base_rate, start, progress.best_cost, steps, multiplier
        )
        for allocation in blocks.improve(task):
            progress.offer(allocation)


def improve(
    columns: Columns, decisions: tuple[Decision, ...], relaxed: Relaxed, steps_for_a_pair: int
) -> None:
    _dive(columns, decisions, relaxed)
    climb(columns, steps_for_a_pair * columns.instance.network.pairs, relaxed.duals.limit)


def climb(columns: Columns, steps: int, multiplier: float) -> None:
    """Search locally from the best allocation, and take in the groups of a better one."""
    instance, progress, before = columns.instance, columns.progress, columns.progress.best
    search_locally(instance, progress, columns.blocks, before, steps, multiplier)
    if progress.best is not None and progress.best is not before:
        columns.learn(progress.best)


def _dive(columns: Columns, decisions: tuple[Decision, ...], relaxed: Relaxed) -> None:
    """Give block after block to the group that has the largest share of it, short of the whole."""
    settled, users = set(), columns.instance.network.users
    effort = _DIVE._replace(nodes=ONLY_WALKS) if columns.walks else _DIVE
    while relaxed.solution and not relaxed.solution.is_whole:
        groups, share = relaxed.solution
        first = int((share < 1 - WHOLE).argmax())
        block, members = groups.block[first], slice(groups.size[first])
        links, power = groups.links[first, members], groups.power[first, members]
        if block in settled:
            return
        settled.add(block)
        pairs = links[links >= users] - users
        decisions += (Mark(block, slice(None), FORBIDDEN), Mark(block, pairs, FORCED))
        if columns.blocks.chooses_power:
            decisions += tuple(map(partial(PowerRange, block), links, power, power))
        relaxed = columns.relax(rules_of(columns.instance, decisions), relaxed.bound, effort)

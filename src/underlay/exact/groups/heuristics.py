"""Better allocations, from local search and from dives. No bound rests on these."""

from functools import partial

import numpy as np

from underlay.exact.blocks.interface import FORBIDDEN, FORCED, BlockSolver, LocalSearch
from underlay.exact.groups.columns import Columns, Relaxed
from underlay.exact.groups.effort import FEW_NODES, ONLY_WALKS, Effort
from underlay.exact.groups.instance import Instance, Progress
from underlay.exact.groups.master import WHOLE, Solution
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
    instance, multiplier = columns.instance, relaxed.duals.limit
    last, steps = _dive(columns, decisions, relaxed), steps_for_a_pair * instance.network.pairs
    if last and columns.walks and instance.has_limit:  # A dive often ends just short of the limit.
        climb(columns, steps, multiplier, _rounded(instance, last))
    climb(columns, steps, multiplier)


def climb(columns: Columns, steps: int, multiplier: float, start: Allocation | None = None) -> None:
    """Search locally, by default from the best allocation. Take in the groups of a better one."""
    instance, progress, before = columns.instance, columns.progress, columns.progress.best
    start = before if start is None else start
    search_locally(instance, progress, columns.blocks, start, steps, multiplier)
    if progress.best is not None and progress.best is not before:
        columns.learn(progress.best)


def _rounded(instance: Instance, solution: Solution) -> Allocation:
    """Take each group in turn whose block and pairs are still free. This may miss the limit."""
    network, groups = instance.network, solution.groups
    load, is_taken = np.zeros(len(network.power), int), np.zeros(len(groups.block), np.bool_)
    for at, block in enumerate(groups.block):
        links = groups.links[at, : groups.size[at]]
        if block not in groups.block[is_taken] and (load[links] < network.most_for_a_pair).all():
            is_taken[at] = True
            load[links] += 1
    return instance.allocation(groups, is_taken)


def _dive(columns: Columns, decisions: tuple[Decision, ...], relaxed: Relaxed) -> Solution | None:
    """Give block after block to the group that has the largest share of it, short of the whole.

    Return the last solution on the way.
    """
    settled, users = set(), columns.instance.network.users
    effort = _DIVE._replace(nodes=ONLY_WALKS) if columns.walks else _DIVE
    last = relaxed.solution
    while relaxed.solution and not relaxed.solution.is_whole:
        groups, share = relaxed.solution
        first = int((share < 1 - WHOLE).argmax())
        block, members = groups.block[first], slice(groups.size[first])
        links, power = groups.links[first, members], groups.power[first, members]
        if block in settled:
            break
        settled.add(block)
        pairs = links[links >= users] - users
        decisions += (Mark(block, slice(None), FORBIDDEN), Mark(block, pairs, FORCED))
        if columns.blocks.chooses_power:
            decisions += tuple(map(partial(PowerRange, block), links, power, power))
        relaxed = columns.relax(rules_of(columns.instance, decisions), relaxed.bound, effort)
        last = relaxed.solution or last
    return last

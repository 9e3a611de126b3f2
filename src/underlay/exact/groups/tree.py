"""Branch and price, and the heuristics that keep its best allocation good.

The open node with the lowest bound goes first, so the overall bound rises as fast as it can. The
search follows a node's likelier child while that is nearly as low, since its duals are at hand.
"""

import heapq
import math
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from underlay.exact.blocks.interface import FORBIDDEN, FORCED, BlockSolver, LocalSearch
from underlay.exact.groups.branching import only_allocation, split
from underlay.exact.groups.columns import ALL_NODES, FEW_NODES, Columns, Effort, Relaxed
from underlay.exact.groups.first_duals import first_duals
from underlay.exact.groups.instance import Instance, Progress
from underlay.exact.groups.lists import Lists
from underlay.exact.groups.master import WHOLE, Duals
from underlay.exact.groups.rules import Decision, Mark, PowerRange, Rules, rules_of
from underlay.model.allocation import Allocation

_ROOT = Effort(precision=0.2, rounds=60, nodes=8 * FEW_NODES)
_NODE = Effort(precision=0.3)
_ROUGH_ROOT = Effort(precision=0.2, rounds=150, nodes=FEW_NODES)
_DIVE = Effort(precision=0.3, rounds=5, nodes=5 * FEW_NODES)
_NEARLY_AS_LOW = 0.2  # Of the gap.
_FIRST_DIVE = 32
_MOST_NODES = 300_000
_MANY_PAIRS = 200


class _Node(NamedTuple):
    bound: float
    order: int
    decisions: tuple[Decision, ...]


def search_locally(
    instance: Instance,
    progress: Progress,
    blocks: BlockSolver,
    start: Allocation | None,
    steps_for_a_pair: int,
    multiplier: float = 0.0,
) -> None:
    """Offer what the block solver's local search finds, unless the best is proven already."""
    if not progress.proven:
        program, steps = instance.program, steps_for_a_pair * instance.network.pairs
        task = LocalSearch(
            program, instance.base_rate, start, progress.best_cost, steps, multiplier
        )
        for allocation in blocks.improve(task):
            progress.offer(allocation)


def without_branching(columns: Columns) -> None:
    """Bound the root roughly, and look for a good allocation near its solution."""
    if _is_large(columns):
        _start_large(columns, 20)
        return
    root = columns.relax(rules_of(columns.instance), columns.progress.bound, _ROUGH_ROOT)
    _improve(columns, (), root, 30)


def branch_and_price(columns: Columns) -> None:
    """Search until the best allocation is proven, or there is proven to be none."""
    instance, progress, order = columns.instance, columns.progress, count()
    if instance.is_separable and (instance.network.blocks > 1 or instance.network.is_continuous):
        _block_by_block(columns)
        if progress.proven:
            return
    decisions: tuple[Decision, ...] = ()
    rules, next_dive = rules_of(instance), _FIRST_DIVE
    relaxed = _root(columns, rules)
    lists = Lists(columns)
    if relaxed.bound < progress.cutoff:
        lists.raise_root(rules, relaxed)
        if progress.proven:
            return
        if progress.best is not None:
            columns.learn(progress.best)
        if lists.has_run:
            _improve(columns, (), relaxed, 3)
    heap: list[_Node] = []
    while True:
        columns.nodes += 1
        children = []
        if relaxed.bound < progress.cutoff and not lists.close(rules, relaxed):
            sides = split(instance, columns.blocks, rules, relaxed.solution)
            children = [_Node(relaxed.bound, -next(order), (*decisions, side)) for side in sides]
            if not sides:
                progress.offer(only_allocation(instance, rules))
            elif columns.nodes >= next_dive:
                _improve(columns, decisions, relaxed, columns.nodes // _FIRST_DIVE)
                next_dive = columns.nodes * 4 // 3
        lowest = min((each.bound for each in (*heap[:1], *children)), default=math.inf)
        progress.raise_bound(lowest)
        if progress.proven:
            return
        if len(heap) > _MOST_NODES:
            raise MemoryError

        follows = children and relaxed.bound - lowest <= _NEARLY_AS_LOW * (progress.cutoff - lowest)
        node = children.pop(0) if follows else None
        for child in children:
            heapq.heappush(heap, child)
        bound, _, decisions = node or heapq.heappop(heap)
        rules = rules_of(instance, decisions)
        relaxed = columns.relax(rules, bound, _NODE)


def _block_by_block(columns: Columns) -> None:
    """Search independent blocks with no master. Several get more and more nodes, in turn."""
    instance, progress, network = columns.instance, columns.progress, columns.instance.network
    rules, duals = rules_of(instance), Duals(0.0, np.zeros(network.pairs), 0.0)
    nodes, is_complete = ALL_NODES if network.blocks == 1 else 8 * FEW_NODES, False
    while not (progress.proven or is_complete):
        priced, bound = columns.price(rules, duals, nodes)
        columns.offer_best_of_each_block(priced.groups)
        progress.raise_bound(bound)
        if not progress.proven:
            columns.blocks.raise_if_stopped()
        is_complete, nodes = priced.is_complete or nodes == ALL_NODES, min(8 * nodes, ALL_NODES)


def _root(columns: Columns, rules: Rules) -> Relaxed:
    """Bound the root in ever longer stages, and improve the allocation between them."""
    instance, progress, effort = columns.instance, columns.progress, _ROOT
    is_small = instance.network.blocks == 1 and columns.blocks.is_small
    if _is_large(columns):
        _start_large(columns, 200)
    for stage in count():
        relaxed = columns.relax(rules, progress.bound, effort)
        if relaxed.is_finished or progress.proven:
            break
        if stage or instance.network.blocks == 1:
            _improve(columns, (), relaxed, 10 * 2**stage)
        nodes = ALL_NODES if is_small else min(8 * effort.nodes, ALL_NODES)
        effort = effort._replace(rounds=2 * effort.rounds, nodes=nodes)
    return relaxed


def _improve(
    columns: Columns, decisions: tuple[Decision, ...], relaxed: Relaxed, steps_for_a_pair: int
) -> None:
    _dive(columns, decisions, relaxed)
    _climb(columns, relaxed.duals, steps_for_a_pair)


def _climb(columns: Columns, duals: Duals, steps_for_a_pair: int) -> None:
    """Search locally from the best allocation, and take in the groups of a better one."""
    instance, progress, before = columns.instance, columns.progress, columns.progress.best
    search_locally(instance, progress, columns.blocks, before, steps_for_a_pair, duals.limit)
    if progress.best is not None and progress.best is not before:
        columns.learn(progress.best)


def _is_large(columns: Columns) -> bool:
    network = columns.instance.network
    return network.blocks > 1 and network.most_on_a_block > 1 and network.pairs > _MANY_PAIRS


def _start_large(columns: Columns, steps_for_a_pair: int) -> None:
    """Get a bound and an allocation without the master, which may take all the time there is."""
    duals = first_duals(columns.instance, columns.deadline)
    _, bound = columns.price(rules_of(columns.instance), duals, FEW_NODES)
    columns.progress.raise_bound(bound)
    _climb(columns, duals, steps_for_a_pair)


def _dive(columns: Columns, decisions: tuple[Decision, ...], relaxed: Relaxed) -> None:
    """Give block after block to the group that has the largest share of it, short of the whole."""
    settled, users = set(), columns.instance.network.users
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
        relaxed = columns.relax(rules_of(columns.instance, decisions), relaxed.bound, _DIVE)

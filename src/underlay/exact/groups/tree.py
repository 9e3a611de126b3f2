"""Branch and price.

The open node with the lowest bound goes first, so the overall bound rises as fast as it can. The
search follows a node's likelier child while that is nearly as low, since its duals are at hand.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

from underlay.exact.groups.branching import only_allocation, splits
from underlay.exact.groups.columns import Columns
from underlay.exact.groups.effort import Effort
from underlay.exact.groups.heuristics import improve
from underlay.exact.groups.lists import Lists
from underlay.exact.groups.root import block_by_block, bound_root
from underlay.exact.groups.rules import Decision, rules_of
from underlay.exact.groups.trials import Trials

_NODE = Effort(precision=0.3)
_NEARLY_AS_LOW = 0.2  # Of the gap.
_FIRST_DIVE = 32
_MOST_NODES = 300_000


class _Node(NamedTuple):
    bound: float
    order: int
    decisions: tuple[Decision, ...]


def branch_and_price(columns: Columns) -> None:
    """Search until the best allocation is proven, or there is proven to be none."""
    instance, progress, order = columns.instance, columns.progress, count()
    if instance.is_separable and (instance.network.blocks > 1 or instance.network.is_continuous):
        block_by_block(columns)
        if progress.proven:
            return
    decisions: tuple[Decision, ...] = ()
    rules, next_dive = rules_of(instance), _FIRST_DIVE
    relaxed = bound_root(columns, rules)
    lists = Lists(columns)
    if relaxed.bound < progress.cutoff:
        lists.raise_root(rules, relaxed)
        if progress.proven:
            return
        if progress.best is not None:
            columns.learn(progress.best)
        if lists.has_run:
            improve(columns, (), relaxed, 3)
    trials = Trials(columns)
    heap: list[_Node] = []
    while True:
        columns.nodes += 1
        children = []
        if relaxed.bound < progress.cutoff and not lists.close(rules, relaxed):
            sides = trials.best(
                decisions, splits(instance, columns.blocks, rules, relaxed.solution)
            )
            children = [_Node(relaxed.bound, -next(order), (*decisions, side)) for side in sides]
            if not sides:
                progress.offer(only_allocation(instance, rules))
            elif columns.nodes >= next_dive:
                improve(columns, decisions, relaxed, columns.nodes // _FIRST_DIVE)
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

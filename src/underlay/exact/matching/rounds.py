"""Close the gap between the Lagrangian bound and the best allocation, in rounds.

Each round searches only below a ceiling. A low ceiling leaves a small core and a small tree,
however poor the best allocation so far. If the round completes, the ceiling is a proven bound, and
the next is higher. If its tree grows too large, it is given up for a lower ceiling and another way
to split. No one way suits every cell, and the wrong one can cost a thousand times as much.
"""

from itertools import cycle

from underlay._common.deadline import Deadline
from underlay.exact.matching import tree as trees
from underlay.exact.matching.core import plant
from underlay.exact.matching.instance import GRID_NOISE, round_up
from underlay.exact.matching.nodes import Tree, new_tree
from underlay.exact.matching.pricing import Prices
from underlay.exact.matching.progress import Progress, raise_bound
from underlay.exact.matching.sizes import BY_INTERFERENCE, BY_RATE, NO_COUNTS

_ROUGH_PRICE = 0.3  # The precision of the first round's price. Its tree does the rest for less.
_FIRST_LIMIT = 100
"""Of a round's `Tree.work`. Each pair adds one."""
_SECOND_LIMIT = 300
_FEW_OPEN_NODES = 16  # A tree with fewer is likely near its end, and gets more time.
_WAYS = (
    (BY_INTERFERENCE, 0.05),
    (BY_INTERFERENCE, 1.0),
    (BY_RATE, 0.0),
    (NO_COUNTS, 0.0),
    (BY_INTERFERENCE, 0.15),
)
"""For `sizes.measure_edges`. The next is taken each time that a round is given up."""

_FIRST_RESERVE_RANK = 2
_MANY_PAIRS = 400  # With more, two often have the same reserve, so those start a rank lower.
_FIRST_DEPTH = 256


def branch_and_bound(prices: Prices, deadline: Deadline) -> None:
    """Search until the best allocation is proven."""
    prices.refine(deadline, _ROUGH_PRICE)
    progress = prices.progress
    if progress.proven:
        return
    pairs = prices.instance.pairs
    tree = new_tree(pairs, prices.instance.width, _FIRST_DEPTH)
    limit, reserve_rank = _FIRST_LIMIT + pairs, _FIRST_RESERVE_RANK + (pairs > _MANY_PAIRS)
    way, ways = (NO_COUNTS, 0.0), cycle(_WAYS)
    spared = 0.0  # The share of the gap that lies above the ceiling.
    last_work = 0
    while not progress.proven:
        deadline.check()
        _set_ceiling(tree, progress, 1 - spared)
        if not plant(tree, prices, reserve_rank, *way):
            raise MemoryError
        end = _explore(tree, progress, limit, deadline)
        if end == trees.TOO_LONG and _is_near_its_end(tree):
            end = _explore(tree, progress, 5 * limit, deadline)

        if end == trees.COMPLETE:
            raise_bound(progress, min(tree.ceiling, progress.cutoff))
            has_grown, last_work = tree.work > 1.5 * last_work, tree.work
            spared = 0.2 * spared if spared > 0.1 and has_grown else 0.0
            limit = max(limit, 3 * tree.work)
        elif end == trees.TOO_LONG:
            prices.refine(deadline)
            spared = (1 + 2 * spared) / 3 if spared else 0.25
            limit, way = max(limit + limit // 2, _SECOND_LIMIT), next(ways)
            last_work = 0
        elif end == trees.TOO_DEEP:
            tree = _deeper(tree, prices)
        else:
            reserve_rank *= 4


def _is_near_its_end(tree: Tree) -> bool:
    """Each pair of a class takes a split of its own, so a tree with classes is deeper."""
    has_classes = tree.class_count < tree.flow.rows
    return tree.stack.top < (2 if has_classes else 1) * _FEW_OPEN_NODES


def _deeper(tree: Tree, prices: Prices) -> Tree:
    deeper = new_tree(prices.instance.pairs, prices.instance.width, 4 * len(tree.stack.nodes))
    if len(deeper.stack.nodes) == len(tree.stack.nodes):
        raise MemoryError
    return deeper


def _set_ceiling(tree: Tree, progress: Progress, reach: float) -> None:
    tree.floor = floor = round_up(progress.bound, progress.grid)
    least_rise = max(10 * GRID_NOISE * progress.grid, progress.gap_at(floor))
    rise = max(reach * (progress.best_cost - floor), least_rise)
    tree.reach, tree.ceiling = reach, min(floor + rise, progress.cutoff)


def _explore(tree: Tree, progress: Progress, limit: int, deadline: Deadline) -> int:
    while (end := trees.explore(tree, progress, limit)) == trees.PAUSED:
        deadline.check()
    return end

"""The nodes that wait, in a fixed amount of memory.

They come out highest bound first. Once the pool is crowded, new nodes come out last in, first out.
So the search turns depth first, and needs just one more slot for each level.
"""

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.blocks.continuous.box import FIELDS
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.lanes import store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, load

_URGENT = 1e290
_LEVELS_PER_LINK = 64


class Pool(Struct):
    count: int
    used: int
    """Slots that have ever held a node. The free ones among them are listed behind the heap."""
    crowd: int
    """With this many nodes the pool is crowded."""
    key: Floats = array(float, "slots")
    slot: Ints = array(int, "slots")
    """A binary heap, with the highest key first."""
    bound: Floats = array(float, "slots")
    nodes: Floats = array(float, "slots", FIELDS, "lanes")


def highest_bound(pool: Pool) -> float:
    return float(pool.bound[pool.slot[: pool.count]].max(initial=-np.inf))


@step
def empty(pool: Pool, links: int) -> None:
    slots = len(pool.slot)
    pool.count, pool.used, pool.crowd = 0, 0, slots - min(slots // 2, _LEVELS_PER_LINK * links)


@step
def copy_node(source: Floats, target: Floats, links: int) -> None:
    for field in range(FIELDS):
        for start in range(0, links, WIDTH):
            store(target[field], start, load(source[field], start))


@routine
def push(pool: Pool, node: Floats, links: int, bound: float) -> bool:
    """Add a copy of a node, or return False if there is no room."""
    place = pool.count
    if place == len(pool.slot):
        return False
    if place == pool.used:
        pool.slot[place], pool.used = place, place + 1
    slot, key = pool.slot[place], bound if place < pool.crowd else _URGENT * place
    copy_node(node, pool.nodes[slot], links)
    pool.bound[slot], pool.count = bound, place + 1
    while place > 0 and pool.key[(place - 1) >> 1] < key:
        parent = (place - 1) >> 1
        pool.key[place], pool.slot[place] = pool.key[parent], pool.slot[parent]
        place = parent
    pool.key[place], pool.slot[place] = key, slot
    return True


@routine
def pop(pool: Pool, node: Floats, links: int) -> float:
    """Move the first node into `node`, and return its bound."""
    first, last, place = pool.slot[0], pool.count - 1, 0
    key, slot = pool.key[last], pool.slot[last]
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += child + 1 < last and pool.key[child + 1] > pool.key[child]
        if pool.key[child] <= key:
            break
        pool.key[place], pool.slot[place] = pool.key[child], pool.slot[child]
        place = child
    pool.key[place], pool.slot[place] = key, slot
    pool.slot[last], pool.count = first, last
    copy_node(pool.nodes[first], node, links)
    return float(pool.bound[first])

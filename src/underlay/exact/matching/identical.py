"""Kernels that find the pairs whose costs and gains are all equal, wherever they are listed."""

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.matching.instance import Instance

_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # Of 2⁶⁴, for Fibonacci hashing.
_HALF = np.uint64(32)


class Classes(Struct):
    """Each class of identical pairs, as a linked list that starts at its first pair."""

    size: Ints = array(int, "pairs")
    """Of the class that a pair starts, or 0 if it starts none."""
    next_pair: Ints = array(int, "pairs")
    table: Ints = array(int, "buckets")
    """A hash table of each class's first pair so far, with linear probing."""


@step
def find_classes(classes: Classes, instance: Instance, weights: Floats) -> None:
    """Fill `classes`. A hash of `weights` finds candidates, and costs and gains decide."""
    table = classes.table
    for bucket in range(len(table)):
        table[bucket] = NONE
    for pair in range(instance.pairs - 1, -1, -1):
        bucket = _hash(weights[pair]) % len(table)
        while table[bucket] != NONE and not _are_identical(instance, pair, table[bucket]):
            bucket = (bucket + 1) % len(table)
        other, table[bucket] = table[bucket], pair
        classes.next_pair[pair], classes.size[pair] = other, 1
        if other != NONE:
            classes.size[pair], classes.size[other] = classes.size[other] + 1, 0


@step
def _hash(row: Floats) -> int:
    words, total = row.view(np.uint64), np.uint64(0)
    for index in range(len(words)):
        total += words[index] ^ np.uint64(index) * _GOLDEN_RATIO
    return int(np.int64((total ^ total >> _HALF) * _GOLDEN_RATIO >> _HALF))


@step
def _are_identical(instance: Instance, one: int, other: int) -> bool:
    cost, loss = instance.cost, instance.loss
    for user in range(instance.width):
        if cost[one, user] != cost[other, user] or loss[one, user] != loss[other, user]:
            return False
    return True

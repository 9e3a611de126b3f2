"""Finish a node without branching, by trying every set of exchanges that is within its room.

Where interference follows the rate, the problem is a subset sum: the bound is nearly tight, and
the work lies in finding an allocation that only just meets the need. The exchanges are dealt into
two halves, the sets of each half are listed, and the two lists are joined on their gains (Horowitz
and Sahni, 1974). So two lists of a thousand sets stand for a million allocations.

Many nodes have far too many exchanges. The effort that is lost on those is kept to a share of the
tree's own.
"""

import numpy as np

from underlay._common.arrays import EPSILON
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import WORK_PER_CALL, routine, step
from underlay.exact.matching import heap
from underlay.exact.matching.exchanges import WORDS, Exchanges, apply_exchanges, list_exchanges
from underlay.exact.matching.nodes import LATEST, TRIAL, Tree, add_up, cutoff

_SHARE_OF_EFFORT = 0.25
_LEAST_STAKE = 10_000


@step
def is_exhausted(tree: Tree, bound: float) -> bool:
    """Look for allocations within a rising budget. Return whether it reaches the node's room."""
    lists, flow = tree.exchanges, tree.flow
    lists.credit += int((flow.effort - lists.seen_effort) * _SHARE_OF_EFFORT)
    lists.seen_effort = flow.effort
    if lists.credit < max(lists.stake, _LEAST_STAKE):
        return False
    lists.allowance = allowance = min(2 * lists.credit, 4 * WORK_PER_CALL)
    room = cutoff(tree) - bound
    lists.budget = min(max(lists.budget / 4, room / 4096), room) if lists.budget else room / 4096
    is_done = False
    while not is_done:
        subsets = _try_all(tree)
        if subsets == NONE:
            break
        room = cutoff(tree) - bound
        is_done = lists.budget >= room
        if not is_done:
            lists.budget = min(max(lists.budget * (4 if subsets < 100 else 1.6), 5e-324), room)
    spent = allowance - lists.allowance
    flow.effort += spent
    lists.seen_effort = flow.effort
    if not is_done:
        lists.stake, lists.credit = 2 * max(lists.stake, lists.credit), max(lists.credit - spent, 0)
    return is_done


@step
def _try_all(tree: Tree) -> int:
    """Try all that is within the budget. Return the number of sets, or NONE if it is too many."""
    lists = tree.exchanges
    if not list_exchanges(lists, tree.flow, tree.cheapest):
        return NONE
    for index in range(lists.count):
        heap.push(lists.ranking, index, lists.found[index].reduced, index)
    for rank in range(lists.count):
        lists.order[rank] = heap.pop(lists.ranking, lists.count - rank)
    middle = _list_subsets(lists, 0, 0)
    end = NONE if middle == NONE else _list_subsets(lists, 1, middle)
    return end if end != NONE and _join(tree, middle, end) else NONE


@routine
def _list_subsets(lists: Exchanges, half: int, start: int) -> int:
    """List the sets of the exchanges of even or odd rank, as `half` says.

    They are written from `start` on. Return where they end, or NONE if they are too many.
    """
    subsets, size, at = lists.subsets, start + 1, start
    empty = subsets[start]
    empty.reduced, empty.cost, empty.gain, empty.rest, empty.last = 0.0, 0.0, 0.0, NONE, half - 2
    while at < size:
        subset, has_members = subsets[at], False
        for rank in range(subset.last + 2, lists.count, 2):
            exchange = lists.found[lists.order[rank]]
            if subset.reduced + exchange.reduced > lists.budget:
                break
            if not has_members:
                _take(lists, at)
                has_members = True
            lists.allowance -= 4
            if _overlaps(lists, rank):
                continue
            if size >= len(subsets) - 1:
                return NONE
            larger = subsets[size]
            larger.reduced, larger.rest, larger.last = subset.reduced + exchange.reduced, at, rank
            larger.cost, larger.gain = subset.cost + exchange.cost, subset.gain + exchange.gain
            size += 1
        at += 1
        lists.allowance -= 10
        if lists.allowance < 0:
            return NONE
    return size


@step
def _join(tree: Tree, middle: int, end: int) -> bool:
    """Offer each union of a set from either list that may be a better allocation."""
    lists, base, need = tree.exchanges, tree.points.totals[LATEST], tree.progress.need
    lowest, density = _sort_by_gain(lists, middle, end)
    for at in range(middle):
        one = lists.subsets[at]
        missing = need - base.gain - one.gain
        missing -= 64 * EPSILON * (abs(need) + abs(base.gain) + abs(one.gain))
        spent = base.cost + one.cost - 64 * EPSILON * (abs(base.cost) + abs(one.cost))
        bucket = int(min(max((missing - lowest) * density, 0.0), end - middle - 1))
        while bucket < end - middle and spent + lists.cheapest_from[bucket] < cutoff(tree):
            other = lists.bucket[bucket]
            while other != NONE:
                subset = lists.subsets[other]
                if subset.gain >= missing and spent + subset.cost < cutoff(tree):
                    _offer_union(tree, at, other)
                other = subset.next
                lists.allowance -= 3
            bucket += 1
            lists.allowance -= 1
        if lists.allowance < 0:
            return False
    return True


@step
def _sort_by_gain(lists: Exchanges, middle: int, end: int) -> tuple[float, float]:
    """Deal the second list into buckets. Return the least gain, and the buckets for each unit."""
    lowest = highest = 0.0
    for at in range(middle, end):
        gain = lists.subsets[at].gain
        lowest, highest = min(lowest, gain), max(highest, gain)
        lists.bucket[at - middle], lists.cheapest_from[at - middle] = NONE, np.inf
    density = min((end - middle - 1) / (highest - lowest), 1e300) if highest > lowest else 0.0
    for at in range(middle, end):
        subset = lists.subsets[at]
        bucket = int(min((subset.gain - lowest) * density, end - middle - 1))
        subset.next, lists.bucket[bucket] = lists.bucket[bucket], at
        lists.cheapest_from[bucket] = min(lists.cheapest_from[bucket], subset.cost)
    for bucket in range(end - middle - 2, -1, -1):
        lists.cheapest_from[bucket] = min(
            lists.cheapest_from[bucket], lists.cheapest_from[bucket + 1]
        )
    return lowest, density


@step
def _offer_union(tree: Tree, one: int, other: int) -> None:
    lists, flow = tree.exchanges, tree.flow
    _take(lists, one)
    at = other
    while lists.subsets[at].rest != NONE:
        lists.allowance -= 10
        if _overlaps(lists, np.int64(lists.subsets[at].last)):  # type: ignore[arg-type]
            return
        at = lists.subsets[at].rest
    count = 0
    for at in (one, other):
        while lists.subsets[at].rest != NONE:
            lists.chosen[count], count = lists.order[lists.subsets[at].last], count + 1
            at = lists.subsets[at].rest
    if apply_exchanges(lists, flow, count):
        add_up(tree, lists.edge_of, TRIAL)
    lists.allowance -= 3 * flow.rows


@routine
def _take(lists: Exchanges, at: int) -> None:
    """Mark the rows and columns of a set as taken, and no others."""
    for word in range(WORDS):
        lists.taken[word] = 0
    while lists.subsets[at].rest != NONE:
        members = lists.members[lists.order[lists.subsets[at].last]]
        for word in range(WORDS):
            lists.taken[word] |= members[word]
        at = lists.subsets[at].rest


@step
def _overlaps(lists: Exchanges, rank: int) -> bool:
    members, shared = lists.members[lists.order[rank]], np.uint64(0)
    for word in range(WORDS):
        shared |= members[word] & lists.taken[word]
    return shared != 0  # type: ignore[no-any-return]

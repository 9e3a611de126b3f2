"""An upper bound on what any of the free options can add to a block's group.

An option's *net* is its own rate, less its costs, less a *charge* for each member that it disturbs.
A member's loss is concave in the interference that it hears. So put the free options in any order,
and charge each what it adds to the loss of all before it: the charges of any subset then add up to
no more than its true loss. The bound is the sum of each pair's best net, where that is positive.
"""

from typing import Any

import numpy as np

from underlay._common.arrays import Floats
from underlay.exact.blocks.discrete import links
from underlay.exact.blocks.discrete.links import CAPPED, HEARD, LINK, PER_NOISE, ROOM, WEIGHT, Radio
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.lanes import maximum, minimum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, if_at_most, load, total
from underlay.model.program import Prices

FEW = 3
"""With room for no more pairs than this, a bound on what comes before each option will do."""

_SOME = 6  # With room for no more than this, the weakest options go first.
_MOST_ORDERED = 512  # Ordering takes quadratic time.
_NEARLY_ALL = 1 - 1e-12  # An option comes off a sum whose smaller terms rounding may have lost.


class Scratch(Struct):
    """Each array has a number for each free option."""

    own: Floats = array(float, "options")
    """Its rate, less its costs."""
    net: Floats = array(float, "options")
    entry: float
    """What a net must beat to be in the bound. Nets are counted from this."""
    left: Floats = array(float, "options")
    """What is left of its net, once the options have been charged for each other."""
    best: Floats = array(float, "options")
    """The most that is left of any option of its pair, or 0."""
    is_first: Floats = array(float, "options")
    """1 for one option of each pair."""
    is_open: Floats = array(float, "options")
    received: Floats = array(float, "options")
    rank: Floats = array(float, "options")
    charges: Floats = array(float, "options")
    places: Floats = array(float, "options")
    hearer: Floats = array(float, links.FIELDS, 1)


@step
def bound_free(
    radio: Radio,
    layer: float,
    prices: Prices,
    members: Floats,
    size: int,
    free: Floats,
    count: int,
    room: int,
    work: Scratch,
) -> float:
    """Bound what up to `room` of the free options can add, as if they spared each other."""
    for start in range(0, count, WIDTH):
        own = links.own_worths(prices, free, start)
        store(work.own, start, own)
        store(work.net, start, own)
    for member in range(size - 1 if prices.rate else -1, -1, -1):
        link, per_noise = members[LINK, member], members[PER_NOISE, member]
        for start in range(0, count, WIDTH):
            store(work.received, start, links.heard_by(radio, layer, link, free, start) * per_noise)
        charge(members, member, prices.rate, count, room, work.net, work)
        for start in range(0, count, WIDTH):
            store(work.net, start, load(work.net, start) - load(work.charges, start))

    work.entry = _entry_net(radio, free, count, room, work) if room < count else 0.0
    for start in range(0, count, WIDTH):
        net = load(work.net, start) - work.entry
        store(work.net, start, net)
        store(work.left, start, net)
        store(work.best, start, maximum(net, 0.0))
        store(work.is_first, start, broadcast(1.0))
    if radio.levels > 1:
        for slot in range(1, count):
            work.is_first[slot] = free[LINK, slot] != free[LINK, slot - 1]
        spread_best(work.best, count, work)
    return room * work.entry + sum_over_pairs(work.best, count, work)


@routine
def charge(
    hearers: Floats, at: int, price: float, count: int, room: int, nets: Floats, work: Scratch
) -> None:
    """Work out what each option is charged for the loss of a link that has `received` them.

    The options that bring most for their interference go first, as the likeliest to be taken. But
    if only some can be taken, it helps more to know that all before an option are weaker.
    """
    heard, price = hearers[HEARD, at], price * hearers[WEIGHT, at]
    is_ordered = room > FEW and count <= _MOST_ORDERED
    is_weakest_first = not is_ordered or room <= min(_SOME, count // 2)
    for start in range(0, count if is_ordered else 0, WIDTH):
        own = load(work.received, start)
        store(
            work.rank, start, own if is_weakest_first else own / maximum(load(nets, start), 1e-300)
        )
    for start in range(0, count, WIDTH):
        own = load(work.received, start)
        before = own * float(min(room, count) - 1) if is_weakest_first else broadcast(np.inf)
        if is_ordered:
            before = minimum(
                before, _up_to(work, count, load(work.rank, start)) - own * _NEARLY_ALL
            )
        before = maximum(minimum(before, (hearers[ROOM, at] - heard) - own), 0.0)
        lost = links.nats_lost(hearers, at, before + heard, own)
        if heard < hearers[CAPPED, at]:  # At its cap, a link loses least to the first that come.
            lost = minimum(lost, links.nats_lost(hearers, at, broadcast(heard), own))
        store(work.charges, start, lost * price)


@step
def _up_to(work: Scratch, count: int, rank: Any) -> Any:
    """For each of a vector of ranks, add up what is received of all options up to that rank."""
    ranks, received = work.rank, work.received
    first = second = third = fourth = broadcast(0.0)  # The processor can overlap four sums.
    for slot in range(0, np.uint64(count), 4):
        first = _plus_if_at_most(first, received, ranks, np.uint64(slot), rank)
        second = _plus_if_at_most(second, received, ranks, np.uint64(slot + 1), rank)
        third = _plus_if_at_most(third, received, ranks, np.uint64(slot + 2), rank)
        fourth = _plus_if_at_most(fourth, received, ranks, np.uint64(slot + 3), rank)
    return (first + second) + (third + fourth)


@step
def _plus_if_at_most(sums: Any, received: Floats, ranks: Floats, slot: Any, rank: Any) -> Any:
    return if_at_most(ranks[slot], rank, sums + received[slot], sums)


@step
def _entry_net(radio: Radio, free: Floats, count: int, room: int, work: Scratch) -> float:
    """Return the net of the best pair that there is no room for, or 0 if that is more."""
    best, ranked, slot = work.left, 0, 0
    while slot < count:
        net = work.net[slot]
        while radio.levels > 1 and slot + 1 < count and free[LINK, slot + 1] == free[LINK, slot]:
            slot += 1
            net = max(net, work.net[slot])
        slot += 1
        if net > (best[room] if ranked > room else 0.0):
            place = min(ranked, room)
            while place > 0 and best[place - 1] < net:
                best[place] = best[place - 1]
                place -= 1
            best[place] = net
            ranked += 1
    return best[room] if ranked > room else 0.0


@routine
def spread_best(values: Floats, count: int, work: Scratch) -> None:
    """Give each option the greatest value of its pair's. None may be negative or infinite."""
    highest = 0.0
    for slot in range(count):
        values[slot] = highest = max(highest * (1 - work.is_first[slot]), values[slot])
    for slot in range(count - 2, -1, -1):
        highest = values[slot] if work.is_first[slot + 1] else highest
        values[slot] = highest


@step
def sum_over_pairs(values: Floats, count: int, work: Scratch) -> float:
    found = broadcast(0.0)
    for start in range(0, count, WIDTH):
        found = found + load(values, start) * load(work.is_first, start)
    return total(found)  # type: ignore[no-any-return]

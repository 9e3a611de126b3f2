"""An upper bound on what any of the free options can add to a block's group.

An option's *net* is its own rate, less its costs, less a *charge* for each member that it disturbs.
A member's loss is concave in the interference that it hears. So take the free options weakest
first, and charge each what it adds to the loss of all before it: the charges of any subset then add
up to no more than its true loss. The bound is the sum of the nets that are positive.

Free options disturb each other too. If two are charged c for that, and both still have a net of at
least c, then c comes off both nets and only once goes back on the bound.
"""

from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Floats
from underlay.exact.blocks.discrete import links
from underlay.exact.blocks.discrete.links import (
    ADDED,
    CAPPED,
    COST,
    FIELDS,
    HEARD,
    LINK,
    PER_NOISE,
    ROOM,
    WEIGHT,
    Radio,
)
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import first_at_most, greatest, maximum, minimum, store
from underlay.exact.compiled.vectors import (
    WIDTH,
    broadcast,
    gather,
    if_at_most,
    load,
    total,
)
from underlay.model.program import Prices

MOST_RIVALS = 64
"""With more hopeful options than this, charging them for each other costs more than it saves."""

_FEW = 3  # With room for no more pairs than this, a bound on each option's prefix will do.
_MOST_ORDERED = 128  # Ordering takes quadratic time.
_PARTNERS = 3


class Scratch(NamedTuple):
    net: Floats
    """After `bound_free`: each option's net, less what an option must beat to be in the bound."""
    received: Floats
    places: Floats
    rivals: Floats
    """The table of the options with a positive net."""
    left: Floats
    """What is left of their nets."""
    charges: Floats
    """Rivals × rivals: what the first loses through the second."""
    lane: Floats
    """0, 1, 2, …"""


def new_scratch(options: int) -> Scratch:
    rivals = links.new_tables(links=MOST_RIVALS)
    length, most = max(options, MOST_RIVALS) + 2 * WIDTH, rivals.shape[1]
    net, received, places, left = np.zeros((4, length))
    return Scratch(
        net, received, places, rivals, left, np.zeros((most, most)), np.arange(float(most))
    )


@step
def select(radio: Radio, source: Floats, places: Floats, count: int, target: Floats) -> None:
    """Copy the links at rising `places` to another table, or to the front of the same one."""
    store(places, count, broadcast(0.0))
    for field in range(FIELDS):
        for start in range(0, count, WIDTH):
            store(target[field], start, gather(source[field], load(places, start)))
    links.pad(radio, target, count)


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
        costs = load(free[ADDED], start) * prices.interference + load(free[COST], start)
        store(work.net, start, links.rates(free, start) * prices.rate - costs)
    if prices.rate:
        for member in range(size):
            _listen(radio, layer, members, member, free, count, work.received)
            _charge(members, member, -prices.rate, count, room, work.received, work.net)

    bound = 0.0
    if room < count:  # Only the best count: all nets are measured from the first that is left out.
        entry = _entry_net(radio, free, count, room, work)
        bound += room * entry
        for start in range(0, count, WIDTH):
            store(work.net, start, load(work.net, start) - entry)
    if radio.levels > 1:
        bound += _one_level_each(free, count, work.net)
    positive = broadcast(0.0)
    for start in range(0, count, WIDTH):
        positive = positive + maximum(load(work.net, start), 0.0)
    return bound + total(positive)  # type: ignore[no-any-return]


@step
def pairwise_penalty(
    radio: Radio,
    layer: float,
    prices: Prices,
    free: Floats,
    count: int,
    room: int,
    wanted: float,
    work: Scratch,
) -> float:
    """Return what comes off the bound for the harm that options do each other, up to `wanted`."""
    rivals, nets = 0, 0.0
    for slot in range(count):
        work.places[rivals], work.left[rivals] = slot, work.net[slot]
        rivals += work.net[slot] > 0
        nets += max(work.net[slot], 0.0)
    if not 1 < rivals <= MOST_RIVALS or nets < 2 * wanted:  # At best, half of all nets comes off.
        return 0.0
    store(work.left, rivals, broadcast(0.0))
    select(radio, free, work.places, rivals, work.rivals)
    for rival in range(rivals):
        _charge_rivals(radio, layer, prices, rival, rivals, room - 1, work)
    saved = 0.0
    for rival in range(rivals):
        saved += _cancel(rival, rivals, work)
        if saved >= wanted:
            break
    return saved


@step
def _listen(
    radio: Radio, layer: float, hearers: Floats, at: int, free: Floats, count: int, received: Floats
) -> None:
    """Work out what one link hears from each free option, in units of its noise."""
    link, per_noise = hearers[LINK, at], hearers[PER_NOISE, at]
    for start in range(0, count, WIDTH):
        store(received, start, links.heard_by(radio, layer, link, free, start) * per_noise)


@step
def _charge(
    hearers: Floats,
    at: int,
    price: float,
    count: int,
    room: int,
    received: Floats,
    out: Floats,
) -> None:
    """Add to `out` the price of what each free option is charged for one link's loss."""
    heard, price = hearers[HEARD, at], price * hearers[WEIGHT, at]
    for start in range(0, count, WIDTH):
        own = load(received, start)
        before = own * float(min(room, count) - 1)
        if room > _FEW and count <= _MOST_ORDERED:
            before = minimum(before, _no_stronger(received, count, own) - own)
        before = maximum(minimum(before, (hearers[ROOM, at] - heard) - own), 0.0)
        lost = links.nats_lost(hearers, at, before + heard, own)
        if heard < hearers[CAPPED, at]:  # At its cap, a link loses least to the first that come.
            lost = minimum(lost, links.nats_lost(hearers, at, broadcast(heard), own))
        store(out, start, load(out, start) + lost * price)


@step
def _no_stronger(received: Floats, count: int, own: Any) -> Any:
    """For each of a vector of options, add up all that are no stronger, itself included."""
    even = odd = broadcast(0.0)  # Two sums, so that the processor can overlap them.
    for slot in range(0, np.uint64(count), 2):
        one, other = received[np.uint64(slot)], received[np.uint64(slot + 1)]
        even = if_at_most(one, own, even + one, even)
        odd = if_at_most(other, own, odd + other, odd)
    return even + odd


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


@step
def _one_level_each(free: Floats, count: int, net: Floats) -> float:
    """Measure each pair's nets from its second best. Return the sum of those."""
    seconds, first = 0.0, 0
    while first < count:
        best, second, last = 0.0, 0.0, first
        while last < count and free[LINK, last] == free[LINK, first]:
            best, second = max(best, net[last]), max(second, min(best, net[last]))
            last += 1
        for slot in range(first, last):
            net[slot] -= second
        seconds, first = seconds + second, last
    return seconds


@step
def _charge_rivals(
    radio: Radio, layer: float, prices: Prices, rival: int, rivals: int, room: int, work: Scratch
) -> None:
    """Work out what one rival loses through each other: everything, if that breaks its floor."""
    table, charges, received = work.rivals, work.charges[rival], work.received
    _listen(radio, layer, table, rival, table, rivals, received)
    received[rival] = 0.0
    spare = table[ROOM, rival] - table[HEARD, rival]
    price = prices.interference / table[PER_NOISE, rival]
    for start in range(0, rivals, WIDTH):
        own = load(received, start)
        store(charges, start, if_at_most(own, spare, own * price, np.inf))
    if len(radio.conflicts):
        for other in range(rivals):
            if links.conflict(radio, table[LINK, rival], table[LINK, other]):
                charges[other] = np.inf
    if prices.rate:
        _charge(table, rival, prices.rate, rivals, room, received, charges)


@step
def _cancel(rival: int, rivals: int, work: Scratch) -> float:
    """Set one rival's net against those of its worst partners. Return what comes off the bound."""
    left, mutual, charges = work.left, work.received, work.charges
    if left[rival] <= 0:
        return 0.0
    stride = float(charges.shape[1])
    for start in range(0, rivals, WIDTH):
        column = gather(charges, load(work.lane, start) * stride + float(rival))
        store(mutual, start, minimum(load(charges[rival], start) + column, load(left, start)))
    saved = 0.0
    for _ in range(_PARTNERS):
        partner = place_of_greatest(mutual, rivals)
        shared = min(mutual[partner], left[rival])
        if shared <= 0:
            break
        left[rival] -= shared
        left[partner] -= shared
        charges[rival, partner] -= shared
        mutual[partner], saved = 0.0, saved + shared
    return saved


@step
def place_of_greatest(values: Floats, count: int) -> int:
    highest = load(values, 0)
    for start in range(WIDTH, count, WIDTH):
        highest = maximum(highest, load(values, start))
    top = greatest(highest)
    place: int = first_at_most(0.0 - highest, -top)
    while values[place] < top:
        place += WIDTH
    return place

"""What the free options do to each other: it lowers the bound, and says where to branch.

A pair with a positive net is a *rival*. Charge the other rivals for the loss of one, as for a
member's. A charge c that both can pay comes off both nets, and only once goes back on the bound:
if both are taken they do lose c, and if not, one of the two nets is not earned at all.
"""

import numpy as np

from underlay._common.arrays import Floats
from underlay.exact.blocks.discrete import links
from underlay.exact.blocks.discrete.bound import Scratch, charge, spread_best, sum_over_pairs
from underlay.exact.blocks.discrete.links import (
    CAPPED,
    HEARD,
    LINK,
    PER_NOISE,
    ROOM,
    SENT,
    SIGNAL,
    WEIGHT,
    Radio,
)
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import maximum, minimum, store
from underlay.exact.compiled.vectors import (
    WIDTH,
    broadcast,
    if_at_most,
    load,
    log1p_ratio,
    place_of_greatest,
    total,
)
from underlay.model.program import Prices

_CANDIDATES = 6


@step
def cancel_rivals(
    radio: Radio,
    layer: float,
    prices: Prices,
    free: Floats,
    count: int,
    room: int,
    wanted: float,
    work: Scratch,
) -> float:
    """Return what comes off the bound, as long as that may yet reach `wanted`."""
    saved, nets = 0.0, sum_over_pairs(work.best, count, work)
    for start in range(0, count, WIDTH):
        store(work.is_open, start, broadcast(1.0))
    while saved < wanted <= saved + nets / 2:
        for start in range(0, count, WIDTH):
            store(work.rank, start, load(work.best, start) * load(work.is_open, start))
        first = stop = place_of_greatest(work.rank, count)
        if work.rank[first] <= 0:
            break
        while stop < count and free[LINK, stop] == free[LINK, first]:
            work.is_open[stop], stop = 0.0, stop + 1
        _merge_levels(free, first, stop, work)
        _charge_rivals(radio, layer, prices, free, count, room - 1, work)
        for slot in range(first, stop):
            work.charges[slot] = 0.0
        paid = _settle(radio, count, first, stop, work)
        saved, nets = saved + paid, nets - 2 * paid
    return saved


@step
def _merge_levels(free: Floats, first: int, stop: int, work: Scratch) -> None:
    """Make a hearer that loses and harms no more than the pair does at any level that is left."""
    hearer = work.hearer
    links.copy_link(free, first, hearer, 0)
    hearer[SENT, 0] = hearer[SIGNAL, 0] = np.inf
    for slot in range(first, stop):
        if work.left[slot] > 0:
            for field in (SENT, SIGNAL):
                hearer[field, 0] = min(hearer[field, 0], free[field, slot])
            for field in (ROOM, CAPPED):
                hearer[field, 0] = max(hearer[field, 0], free[field, slot])


@step
def _charge_rivals(
    radio: Radio, layer: float, prices: Prices, free: Floats, count: int, room: int, work: Scratch
) -> None:
    """Work out what is lost if the hearer is taken with each rival: all, if a floor breaks."""
    hearer, charges = work.hearer, work.charges
    link, per_noise, spare = (
        hearer[LINK, 0],
        hearer[PER_NOISE, 0],
        hearer[ROOM, 0] - hearer[HEARD, 0],
    )
    for start in range(0, count, WIDTH):
        is_other = links.differs(link, free, start)
        received = links.heard_by(radio, layer, link, free, start) * is_other
        store(
            work.received, start, if_at_most(load(work.left, start), 0.0, 0.0, received * per_noise)
        )
    charge(hearer, 0, prices.rate, count, room, work.left, work)
    for start in range(0, count if spare < np.inf or prices.interference else 0, WIDTH):
        received = load(work.received, start)
        sent = links.heard_from(radio, layer, link, free, start) * hearer[SENT, 0]
        # Each of two rivals pays for the interference in both directions, so only one of them may.
        both = (received / per_noise + sent) * load(work.is_open, start)
        lost = if_at_most(
            received, spare, load(charges, start) + both * prices.interference, np.inf
        )
        heard = sent * load(free[PER_NOISE], start) + load(free[HEARD], start)
        store(charges, start, if_at_most(heard, load(free[ROOM], start), lost, np.inf))
    for slot in range(count if len(radio.conflicts) else 0):
        if links.conflict(radio, link, free[LINK, slot]):
            charges[slot] = np.inf


@step
def _settle(radio: Radio, count: int, first: int, stop: int, work: Scratch) -> float:
    """Take the charges off the rivals and off the hearer, as far as it can pay. Return the sum."""
    after, own = work.charges, work.best[first]
    for start in range(0, count, WIDTH):
        store(after, start, maximum(load(work.left, start) - load(after, start), 0.0))
    if radio.levels > 1:
        spread_best(after, count, work)
    for start in range(0, count, WIDTH):
        store(after, start, load(work.best, start) - load(after, start))
    asked = sum_over_pairs(after, count, work)
    if asked <= 0:
        return 0.0
    paid: float = min(asked, own)
    for start in range(0, count, WIDTH):
        best = load(work.best, start) - load(after, start) * (paid / asked)
        store(work.best, start, best)
        store(work.left, start, minimum(load(work.left, start), best))
    for slot in range(first, stop):
        work.left[slot] -= paid * (work.left[slot] > 0)
        work.best[slot] = own - paid
    return paid


@step
def most_decisive(
    radio: Radio, layer: float, prices: Prices, free: Floats, count: int, work: Scratch
) -> int:
    """Of the options with the best nets, return one whose net times its harm to rivals is highest.

    The bound falls by the one if the option is left out, and by the other if it is taken.
    """
    for start in range(0, count, WIDTH):
        store(work.rank, start, load(work.net, start))
    chosen, highest = 0, -1.0
    for _ in range(min(_CANDIDATES, count)):
        slot = place_of_greatest(work.rank, count)
        link, net = free[LINK, slot], work.net[slot]
        if work.rank[slot] <= 0:
            return chosen if highest >= 0 else slot
        harm = broadcast(0.0)
        for start in range(0, count, WIDTH):
            is_other = links.differs(link, free, start)
            more = links.heard_from(radio, layer, link, free, start) * free[SENT, slot]
            lost = log1p_ratio(load(free[HEARD], start), more * load(free[PER_NOISE], start))
            lost = (
                lost * load(free[WEIGHT], start) * prices.rate + more * prices.interference
            ) * is_other
            harm = harm + minimum(lost, maximum(load(work.net, start), 0.0))
            store(work.rank, start, if_at_most(is_other, 0.0, 0.0, load(work.rank, start)))
        if net * total(harm) > highest:
            chosen, highest = slot, net * total(harm)
    return chosen

"""A good group of one block at given prices, by a short tabu search (after Glover).

A move puts one pair on the block, takes it off, or changes its level. No bound rests on this.
"""

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.blocks.discrete import links
from underlay.exact.blocks.discrete.links import HEARD, LINK, PER_NOISE, ROOM, SENT, WEIGHT, Radio
from underlay.exact.blocks.interface import Groups
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.lanes import maximum, minimum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, if_at_most, load, place_of_greatest
from underlay.model.program import Prices

_PATIENCE = 6  # Moves that find nothing better.
_MOST_MOVES = 100
_TENURE = 3


class Walk(Struct):
    free: Floats = array(float, links.FIELDS, "options")
    """The frame's options, which the frames overwrite meanwhile."""
    hopeful: Floats = array(float, links.FIELDS, "options")
    """Those of them that pay their own costs."""
    count: int
    options: Floats = array(float, links.FIELDS, "options")
    """The same, beside the group in hand."""
    members: Floats = array(float, links.FIELDS, "members")
    """The links that stay on the block."""
    fixed: int

    group: Ints = array(int, "members")
    size: int
    best: Floats = array(float, "members")
    """The places of the best group's options."""
    best_size: int

    change: Floats = array(float, "options")
    """How much more its pair sends after an option's move."""
    own: Floats = array(float, "options")
    rise: Floats = array(float, "options")
    """What that move is worth."""
    barred_until: Floats = array(float, "options")


@step
def prepare(radio: Radio, prices: Prices, free: Floats, count: int, walk: Walk) -> None:
    links.copy_table(free, count, walk.free)
    for start in range(0, count, WIDTH):
        store(walk.rise, start, links.own_worths(prices, free, start))
    walk.count = 0
    for slot in range(count):
        walk.change[walk.count] = slot
        walk.count += walk.rise[slot] > 0
    links.select(radio, free, walk.change, walk.count, walk.hopeful)


@step
def begin(
    radio: Radio,
    layer: float,
    members: Floats,
    fixed: int,
    starts: Groups,
    start: int,
    room: int,
    walk: Walk,
) -> None:
    """Put on the block what is free of a group, as far as there is room."""
    links.copy_table(walk.hopeful, walk.count, walk.options)
    links.copy_table(members, fixed, walk.members)
    walk.fixed, walk.size = fixed, 0
    for first in range(0, walk.count + 1, WIDTH):
        store(walk.barred_until, first, broadcast(0.0))
    for place in range(min(starts.size[start], room)):
        link, sent = float(starts.links[start, place]), starts.power[start, place]
        for slot in range(walk.count):
            if walk.options[LINK, slot] == link and walk.options[SENT, slot] == sent:
                if _fits(radio, layer, slot, walk):
                    _switch(radio, layer, slot, 1.0, walk)
                break


@step
def _fits(radio: Radio, layer: float, slot: int, walk: Walk) -> bool:
    """Whether an option and the links that stay keep their floors."""
    options, members = walk.options, walk.members
    fits = options[HEARD, slot] <= options[ROOM, slot]
    for at in range(walk.fixed):
        gain = radio.gain[int(layer + members[LINK, at] * radio.links + options[LINK, slot])]
        more = gain * options[SENT, slot] * members[PER_NOISE, at]
        fits &= members[HEARD, at] + more <= members[ROOM, at]
    return fits  # type: ignore[no-any-return]


@step
def climb(radio: Radio, layer: float, prices: Prices, fewest: int, room: int, walk: Walk) -> int:
    """Make the best move that is not barred, until nothing better turns up. Return the effort."""
    worth = highest = 0.0
    moves = last_gain = effort = 0
    _note_best(walk)
    while walk.count and moves < min(last_gain + _PATIENCE, _MOST_MOVES):
        _weigh_moves(radio, layer, prices, room, moves, walk)
        for slot in range(walk.count if walk.size <= fewest else 0):
            if walk.change[slot] == -walk.options[SENT, slot]:
                walk.rise[slot] = -np.inf
        effort += (walk.count + WIDTH) * (walk.fixed + walk.size + 2) // 2
        slot = place_of_greatest(walk.rise, walk.count)
        if slot >= walk.count or not walk.rise[slot] > -np.inf:
            break
        worth, moves = worth + walk.rise[slot], moves + 1
        _move(radio, layer, slot, walk)
        first, stop = _levels_of(slot, walk)
        for level in range(first, stop):
            walk.barred_until[level] = moves + _TENURE + moves % 2
        if walk.best_size < min(fewest, walk.size) or worth > highest + 1e-9 * abs(walk.rise[slot]):
            highest, last_gain = worth, moves
            _note_best(walk)
    return effort


@routine
def _note_best(walk: Walk) -> None:
    walk.best_size = walk.size
    for place in range(walk.size):
        walk.best[place] = walk.group[place]


@step
def _move(radio: Radio, layer: float, slot: int, walk: Walk) -> None:
    for old in walk.group[: walk.size]:
        if walk.options[LINK, old] == walk.options[LINK, slot]:
            _switch(radio, layer, old, -1.0, walk)
            if old == slot:
                return
            break
    _switch(radio, layer, slot, 1.0, walk)


@routine
def _switch(radio: Radio, layer: float, slot: int, sign: float, walk: Walk) -> None:
    link, sent = walk.options[LINK, slot], walk.options[SENT, slot]
    links.switch(radio, layer, link, sent, sign, walk.options, walk.count)
    links.switch(radio, layer, link, sent, sign, walk.members, walk.fixed)
    if sign > 0:
        walk.group[walk.size], walk.size = slot, walk.size + 1
        return
    walk.size -= 1
    for place in range(walk.size):
        if walk.group[place] == slot:
            walk.group[place] = walk.group[walk.size]


@step
def _levels_of(slot: int, walk: Walk) -> tuple[int, int]:
    """Return where the options of one pair start and stop."""
    link, first, stop = walk.options[LINK], slot, slot + 1
    while first and link[first - 1] == link[slot]:
        first -= 1
    while stop < walk.count and link[stop] == link[slot]:
        stop += 1
    return first, stop


@step
def _weigh_moves(
    radio: Radio, layer: float, prices: Prices, room: int, moves: int, walk: Walk
) -> None:
    options, rise = walk.options, walk.rise
    for start in range(0, walk.count, WIDTH):
        own = links.own_worths(prices, options, start)
        fits = if_at_most(load(options[HEARD], start), load(options[ROOM], start), own, -np.inf)
        store(walk.own, start, own)
        store(rise, start, fits if walk.size < room else broadcast(-np.inf))
        store(walk.change, start, load(options[SENT], start))
    for slot in walk.group[: walk.size]:
        first, stop = _levels_of(slot, walk)
        for level in range(first, stop):
            fits_too = options[HEARD, level] <= options[ROOM, level]
            rise[level] = walk.own[level] - walk.own[slot] if fits_too else -np.inf
            walk.change[level] -= options[SENT, slot]
        rise[slot], walk.change[slot] = -walk.own[slot], -options[SENT, slot]
        for other in range(walk.count if len(radio.conflicts) else 0):
            if walk.change[other] > 0 and links.conflict(
                radio, options[LINK, slot], options[LINK, other]
            ):
                rise[other] = -np.inf
    for at in range(walk.fixed):
        _count_hearer(radio, layer, prices.rate, walk.members, at, walk)
    for slot in walk.group[: walk.size]:
        _count_hearer(radio, layer, prices.rate, options, slot, walk)
    for start in range(0, walk.count, WIDTH):
        is_free_at = load(walk.barred_until, start)
        store(rise, start, if_at_most(is_free_at, float(moves), load(rise, start), -np.inf))


@routine
def _count_hearer(
    radio: Radio, layer: float, price: float, hearers: Floats, at: int, walk: Walk
) -> None:
    """Add to each move what a link on the block loses or regains by it."""
    link, heard, price = hearers[LINK, at], hearers[HEARD, at], price * hearers[WEIGHT, at]
    spare = max(hearers[ROOM, at] - heard, 0.0)
    for start in range(0, walk.count, WIDTH):
        gains = links.gains_to(radio, layer, link, walk.options, start) * hearers[PER_NOISE, at]
        more = gains * load(walk.change, start) * links.differs(link, walk.options, start)
        less = minimum(more, 0.0)
        lost = links.nats_lost(hearers, at, maximum(less + heard, 1.0), maximum(more, 0.0 - less))
        rise = load(walk.rise, start) - lost * if_at_most(more, 0.0, -price, price)
        store(walk.rise, start, if_at_most(more, spare, rise, -np.inf))

"""An allocation as a table of links for each block, so that a change is weighed in one scan.

A *change* takes one link off a block and puts one option on it. Either may be left out.
"""

import math
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.blocks.discrete import links
from underlay.exact.blocks.discrete.links import (
    ADDED,
    CAPPED,
    HEARD,
    LINK,
    OPTION,
    PER_NOISE,
    ROOM,
    SENT,
    SIGNAL,
    WEIGHT,
    Radio,
)
from underlay.exact.compiled.jit import Records, routine, step
from underlay.exact.compiled.lanes import greatest, maximum
from underlay.exact.compiled.vectors import (
    WIDTH,
    broadcast,
    gather,
    if_at_most,
    load,
    log1p_ratio,
    total,
)
from underlay.model.network import Network

NONE = -1
"""No block, pair or option. As an option, it is the last of the blanks in the table of options."""


class Seating(NamedTuple):
    state: Records
    tables: Floats
    """For each block, its users and then its pairs. One more table is for trials."""
    size: Ints
    rate: Floats
    expense: Floats
    """For each table: how many links it has, and their totals."""
    slot: Ints
    """Blocks × pairs: the pair's place in the block's table, or `NONE`."""
    load: Ints
    blocks_of: Ints
    """For each pair, how many blocks it has, and which. Within a move it has one more."""


def new_seating(network: Network, radio: Radio, state: Records) -> Seating:
    """Return room for an allocation, and take all pairs out of the state's totals."""
    blocks, pairs = network.blocks, network.pairs
    state["rate"] = state["expense"] = state["rows"] = 0
    state["unserved"] = pairs
    return Seating(
        state,
        links.new_tables(blocks + 1, links=radio.most_users + radio.most),
        np.zeros(blocks + 1, np.int64),
        np.zeros(blocks + 1),
        np.zeros(blocks + 1),
        np.full((blocks, pairs), NONE, np.int64),
        np.zeros(pairs, np.int64),
        np.empty((pairs, network.most_for_a_pair + 1), np.int64),
    )


@step
def pair_at(radio: Radio, seating: Seating, block: int, slot: int) -> int:
    return int(seating.tables[block, LINK, slot]) - radio.first_pair


@step
def option_of(seating: Seating, block: int, pair: int) -> int:
    return int(seating.tables[block, OPTION, seating.slot[block, pair]])


@step
def weigh_change(
    radio: Radio, seating: Seating, block: int, pair: int, option: int
) -> tuple[float, float]:
    """Return what the rate and the expense would rise by, if an option took a pair's place.

    The rate is minus infinity if that would break a floor, or bring exclusive pairs together.
    """
    state, table, size = seating.state[0], seating.tables[block], seating.size[block]
    layer, slot = links.layer_of(radio, block), size if pair == NONE else seating.slot[block, pair]
    old = -1.0 if pair == NONE else table[LINK, slot]
    new, sent = radio.options[LINK, option], radio.options[SENT, option]
    rates = at_new = from_new = excess = broadcast(0.0)
    for start in range(0, size, WIDTH):
        others, per_noise = load(table[LINK], start), load(table[PER_NOISE], start)
        stays = if_at_most((others - old) * (others - old) * per_noise, 0.0, 0.0, 1.0)
        receivers, heard = others * float(radio.links) + layer, load(table[HEARD], start)
        if pair != NONE:
            heard = heard - gather(radio.gain, receivers + old) * table[SENT, slot] * per_noise
        if option != NONE:
            more = gather(radio.gain, receivers + new) * sent * stays
            at_new = at_new + links.heard_by(radio, layer, new, table, start) * stays
            heard, from_new = heard + more * per_noise, from_new + more
            excess = maximum(excess, heard * stays - load(table[ROOM], start))
        heard = maximum(heard, maximum(load(table[CAPPED], start), 1.0))
        nats = log1p_ratio(heard, load(table[SIGNAL], start))
        rates = rates + nats * (load(table[WEIGHT], start) * stays)
    state.effort += size + WIDTH
    rate, interference = total(rates) - seating.rate[block], -table[ADDED, slot]
    if option != NONE:
        if greatest(excess) > 0 or _is_excluded(radio, table, size, new, old):
            return -np.inf, 0.0
        rate += _own_rate(radio, layer, option, total(at_new))
        interference += total(at_new + from_new)
    power = sent - table[SENT, slot]
    return rate, state.per_interference * interference + state.per_power * power


@step
def _own_rate(radio: Radio, layer: float, option: int, received: float) -> float:
    """Return an option's rate under some interference, or minus infinity below its floor."""
    link, per_noise = int(radio.options[LINK, option]), radio.options[PER_NOISE, option]
    own_gain, heard = radio.gain[int(layer) + link * (radio.links + 1)], 1 + received * per_noise
    signal = own_gain * radio.options[SENT, option] * per_noise * radio.per_gap
    if signal < heard * radio.least_sinr[link]:
        return -np.inf
    nats = math.log1p(signal / max(heard, signal * radio.per_cap[link]))
    return nats * radio.options[WEIGHT, option]  # type: ignore[no-any-return]


@step
def _is_excluded(radio: Radio, table: Floats, size: int, new: float, old: float) -> bool:
    for slot in range(size if len(radio.conflicts) else 0):
        if table[LINK, slot] != old and links.conflict(radio, new, table[LINK, slot]):
            return True
    return False


@step
def weigh_group(radio: Radio, seating: Seating, block: int, source: int) -> tuple[float, float]:
    """Like `weigh_change`, if the pairs of another block took the place of all this one's."""
    spare = len(seating.slot)
    table, first = seating.tables[spare], links.users_on(radio, source)
    open_table(radio, seating, spare, block)
    for slot in range(first, seating.size[source]):
        _append(radio, seating, spare, block, int(seating.tables[source, OPTION, slot]))
    for slot in range(seating.size[spare] if seating.size[source] > first else 0):
        if table[HEARD, slot] > table[ROOM, slot]:
            return -np.inf, 0.0
    rate = links.sum_rate(table, seating.size[spare])
    return rate - seating.rate[block], seating.expense[spare] - seating.expense[block]


@routine
def open_table(radio: Radio, seating: Seating, at: int, block: int) -> None:
    """Fill one of the tables with a block's users."""
    size = seating.size[at] = links.load_users(radio, block, seating.tables[at])
    seating.rate[at], seating.expense[at] = links.sum_rate(seating.tables[at], size), 0.0
    seating.state[0].effort += size * size + WIDTH


@routine
def change(radio: Radio, seating: Seating, block: int, pair: int, option: int) -> None:
    """Take a pair off a block, and put an option on it."""
    state, expense = seating.state[0], seating.expense[block]
    if pair != NONE:
        _remove(radio, seating, block, pair)
    if option != NONE:
        _append(radio, seating, block, block, option)
        joined = option // radio.levels
        seating.slot[block, joined] = seating.size[block] - 1
        seating.blocks_of[joined, seating.load[joined]] = block
        _count_row(seating, joined, 1)
    rate = links.sum_rate(seating.tables[block], seating.size[block])
    state.rate += rate - seating.rate[block]
    state.expense = max(state.expense + (seating.expense[block] - expense), 0.0)
    seating.rate[block] = rate


@routine
def _append(radio: Radio, seating: Seating, at: int, block: int, option: int) -> None:
    """Add an option to one of the tables, with the gains of a block."""
    table, slot, layer = seating.tables[at], seating.size[at], links.layer_of(radio, block)
    link, sent = radio.options[LINK, option], radio.options[SENT, option]
    received = caused = 0.0
    for other in range(slot):
        member = table[LINK, other]
        at_it = radio.gain[int(layer + link * radio.links + member)] * table[SENT, other]
        from_it = radio.gain[int(layer + member * radio.links + link)] * sent
        table[HEARD, other] += from_it * table[PER_NOISE, other]
        table[ADDED, other] += from_it + at_it
        received, caused = received + at_it, caused + from_it
    links.pad(radio, table, slot + 1)
    links.copy_link(radio.options, option, table, slot)
    links.set_signal(radio, layer, table, slot)
    table[HEARD, slot] += received * table[PER_NOISE, slot]
    table[ADDED, slot] = received + caused
    seating.size[at] += 1
    seating.expense[at] += _expense(seating, table, slot)
    seating.state[0].effort += slot + WIDTH


@step
def _remove(radio: Radio, seating: Seating, block: int, pair: int) -> None:
    table, slot, last = seating.tables[block], seating.slot[block, pair], seating.size[block] - 1
    seating.expense[block] -= _expense(seating, table, slot)
    layer = links.layer_of(radio, block)
    links.switch(radio, layer, table[LINK, slot], table[SENT, slot], -1.0, table, last + 1)
    links.copy_link(table, last, table, slot)
    seating.slot[block, pair_at(radio, seating, block, slot)] = slot
    seating.slot[block, pair], seating.size[block] = NONE, last
    links.pad(radio, table, last)
    seating.state[0].effort += last + WIDTH
    blocks, place = seating.blocks_of[pair], 0
    while blocks[place] != block:
        place += 1
    _count_row(seating, pair, -1)
    blocks[place] = blocks[seating.load[pair]]


@step
def _expense(seating: Seating, table: Floats, slot: int) -> float:
    state = seating.state[0]
    return state.per_interference * table[ADDED, slot] + state.per_power * table[SENT, slot]  # type: ignore[no-any-return]


@step
def _count_row(seating: Seating, pair: int, sign: int) -> None:
    state = seating.state[0]
    state.rows += sign
    state.unserved -= seating.load[pair] == 0
    seating.load[pair] += sign
    state.unserved += seating.load[pair] == 0


@step
def list_rows(radio: Radio, seating: Seating, block: int, rows: Ints, count: int) -> int:
    """Write a block's rows (block, option) after the first so many. Return the new count."""
    for slot in range(links.users_on(radio, block), seating.size[block]):
        rows[count, 0], rows[count, 1] = block, int(seating.tables[block, OPTION, slot])
        count += 1
    return count

"""A network in the kernels' terms: tables of links on one block, and what they do to each other.

An *option* is a pair at one power level, numbered ``pair × levels + level``. A table has a row for
each field below and a column for each link. Past its last link, it is padded to whole vectors with
blanks, which send nothing and are worth nothing.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Bools, Floats, Ints
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import maximum, minimum, padded, store
from underlay.exact.compiled.vectors import (
    WIDTH,
    broadcast,
    gather,
    load,
    log1p_ratio,
    total,
)
from underlay.model.network import Network
from underlay.model.program import Prices

OPTION, LINK, SENT, WEIGHT, PER_NOISE = range(5)
"""Fields. The weight turns nats into a rate."""
SIGNAL, HEARD, ROOM, CAPPED = range(5, 9)
"""In units of the link's noise: its signal over the SINR gap; its noise plus interference; the most
that this may be if it is to keep its floor; and the most at which it is at its cap."""
ADDED, COST = range(9, 11)
"""The interference that the link adds to the block's, and what else it costs to take it."""
FIELDS = 11

NO_OPTION = -1.0


class Radio(NamedTuple):
    gain: Floats
    """The network's gains, in one row."""
    users: Floats
    """The table of all users, in the order of their blocks."""
    first_user: Ints
    options: Floats
    """The table of all options, but for what depends on the block."""
    least_sinr: Floats
    """For each link, over the SINR gap."""
    per_cap: Floats
    """For each link, the SINR gap over its cap."""
    conflicts: Bools
    """Pairs × pairs: whether they are exclusive. It is empty if none are."""
    links: int
    first_pair: int
    levels: int
    most: int
    """The most pairs on a block."""
    most_users: int
    per_gap: float


def radio_of(network: Network) -> Radio:
    levels, users = len(network.power_levels), network.user_blocks.argsort(kind="stable")
    options = np.arange(network.pairs * levels)
    user_table = _table(network, users, 1.0)
    level = np.tile(network.power_levels, network.pairs)
    option_table = _table(network, network.users + options // levels, level)
    option_table[OPTION, : len(options)] = options
    links = network.users + network.pairs
    gain = network.gain.ravel() if links else np.zeros(1)
    gain.setflags(write=False)
    return Radio(
        gain,
        user_table,
        network.user_blocks[users].searchsorted(np.arange(network.blocks + 1)),
        option_table,
        np.append(network.least_sinr / network.sinr_gap, 0.0),
        np.full(links, network.sinr_gap / network.sinr_cap),
        network.conflicts,
        links,
        network.users,
        levels,
        network.most_on_a_block,
        int(np.bincount(network.user_blocks).max(initial=0)),
        1 / network.sinr_gap,
    )


def table_length(links: int) -> int:
    return padded(links + WIDTH, WIDTH)


def new_tables(*shape: int, links: int) -> Floats:
    """Return room for tables of up to so many links. Memory is taken only as it is written to."""
    return np.empty((*shape, FIELDS, table_length(links)))


def _table(network: Network, links: Ints, level: Any) -> Floats:
    table = np.zeros((FIELDS, table_length(len(links))))
    table[OPTION], table[HEARD], table[ROOM] = NO_OPTION, 1.0, np.inf
    table[COST, len(links) :] = np.inf
    used = table[:, : len(links)]
    used[LINK], used[SENT] = links, network.power[links] * level
    used[WEIGHT] = network.weight[links] * (network.bandwidth / math.log(2))
    used[PER_NOISE] = 1 / network.noise[links]
    return table


@step
def layer_of(radio: Radio, block: int) -> float:
    """Return where a block's matrix starts among the gains."""
    return float(block * radio.links**2) if len(radio.gain) > radio.links**2 else 0.0


@step
def users_on(radio: Radio, block: int) -> int:
    return radio.first_user[block + 1] - radio.first_user[block]  # type: ignore[no-any-return]


@step
def copy_link(source: Floats, slot: int, target: Floats, place: int) -> None:
    for field in range(FIELDS):
        target[field, place] = source[field, slot]


@step
def copy_table(source: Floats, size: int, target: Floats) -> None:
    """Copy a table with the vector of blanks after it."""
    for field in range(FIELDS):
        for start in range(0, size + 1, WIDTH):
            store(target[field], start, load(source[field], start))


@step
def pad(radio: Radio, table: Floats, size: int) -> None:
    """Put a vector of blanks after a table's last link."""
    blanks = radio.options.shape[1] - WIDTH
    for field in range(FIELDS):
        store(table[field], size, load(radio.options[field], blanks))


@step
def select(radio: Radio, source: Floats, places: Floats, count: int, target: Floats) -> None:
    """Copy the links at rising `places` to another table, or to the front of the same one."""
    store(places, count, broadcast(0.0))
    for field in range(FIELDS):
        for start in range(0, count, WIDTH):
            store(target[field], start, gather(source[field], load(places, start)))
    pad(radio, target, count)


@step
def set_signal(radio: Radio, layer: float, table: Floats, slot: int) -> None:
    """Work out a link's signal on a block, and with it what it may hear."""
    link = int(table[LINK, slot])
    own_gain = radio.gain[int(layer) + link * (radio.links + 1)]
    received = own_gain * table[SENT, slot] * table[PER_NOISE, slot]
    table[SIGNAL, slot] = signal = received * radio.per_gap
    table[ROOM, slot] = signal / radio.least_sinr[link] if radio.least_sinr[link] else np.inf
    table[CAPPED, slot] = signal * radio.per_cap[link]


@step
def conflict(radio: Radio, link: float, other: float) -> bool:
    """Whether two links are exclusive pairs."""
    if not len(radio.conflicts) or min(link, other) < radio.first_pair:
        return False
    return radio.conflicts[int(link) - radio.first_pair, int(other) - radio.first_pair]  # type: ignore[no-any-return]


@step
def load_users(radio: Radio, block: int, table: Floats) -> int:
    """Fill a table with a block's users, who hear each other. Return how many there are."""
    layer, first = layer_of(radio, block), radio.first_user[block]
    count = users_on(radio, block)
    for slot in range(count):
        copy_link(radio.users, first + slot, table, slot)
        set_signal(radio, layer, table, slot)
    for slot in range(count):
        for other in range(count):
            if other != slot:
                place = int(layer + table[LINK, slot] * radio.links + table[LINK, other])
                received = radio.gain[place] * table[SENT, other]
                table[HEARD, slot] += received * table[PER_NOISE, slot]
    pad(radio, table, count)
    return count


@step
def heard_by(radio: Radio, layer: float, link: float, table: Floats, start: int) -> Any:
    """Return the power that a link hears from each of a vector of others."""
    return gains_to(radio, layer, link, table, start) * load(table[SENT], start)


@step
def gains_to(radio: Radio, layer: float, link: float, table: Floats, start: int) -> Any:
    """Return the gains to a link from each of a vector of others."""
    return gather(radio.gain, load(table[LINK], start) + (layer + link * radio.links))


@step
def differs(link: float, table: Floats, start: int) -> Any:
    """Return 0 for each of a vector of options that is of this link, and 1 for the others."""
    apart = load(table[LINK], start) - link
    return minimum(apart * apart, 1.0)


@step
def heard_from(radio: Radio, layer: float, link: float, table: Floats, start: int) -> Any:
    """Return the gains from a link to each of a vector of others."""
    return gather(radio.gain, load(table[LINK], start) * float(radio.links) + (layer + link))


@step
def switch(
    radio: Radio, layer: float, link: float, sent: float, sign: float, table: Floats, size: int
) -> None:
    """Update a table for one more link on the block, or with a `sign` of −1 for one fewer."""
    for start in range(0, size, WIDTH):
        is_other = differs(link, table, start) * sign
        from_it = heard_from(radio, layer, link, table, start) * sent * is_other
        at_it = heard_by(radio, layer, link, table, start) * is_other
        heard = load(table[HEARD], start) + from_it * load(table[PER_NOISE], start)
        store(table[HEARD], start, maximum(heard, 1.0))
        store(table[ADDED], start, load(table[ADDED], start) + from_it + at_it)


@step
def rates(table: Floats, start: int) -> Any:
    """Return the rates of a vector of links."""
    signal = load(table[SIGNAL], start)
    heard = maximum(load(table[HEARD], start), load(table[CAPPED], start))
    return log1p_ratio(heard, signal) * load(table[WEIGHT], start)


@step
def own_worths(prices: Prices, table: Floats, start: int) -> Any:
    """Return the priced rates of a vector of options, less their costs."""
    costs = load(table[ADDED], start) * prices.interference + load(table[COST], start)
    return rates(table, start) * prices.rate - costs


@step
def sum_rate(table: Floats, size: int) -> float:
    found = broadcast(0.0)
    for start in range(0, size, WIDTH):
        found = found + rates(table, start)
    return total(found)  # type: ignore[no-any-return]


@step
def nats_lost(table: Floats, at: int, heard: Any, more: Any) -> Any:
    """Return what a link's rate falls by, in nats, if it hears more. Both are vectors."""
    signal, uncapped = table[SIGNAL, at], maximum(heard, table[CAPPED, at])
    more = maximum(more - (uncapped - heard), 0.0)
    return log1p_ratio((uncapped + more + signal) * uncapped, more * signal)

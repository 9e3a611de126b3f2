"""The links that surely send, packed side by side, and the least powers that give them some SINRs.

An SINR target is a linear constraint on the powers. If any powers meet all targets, then one vector
of them is the least in every entry, and solves a linear system (Foschini and Miljanic, 1993).
"""

import numpy as np
from numpy.typing import NDArray

from underlay._common.arrays import Floats
from underlay.exact.blocks.continuous.algebra import combine, index, invert
from underlay.exact.blocks.continuous.links import Links
from underlay.exact.compiled.elementary import fma, one_at
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.lanes import greatest, maximum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, gather, if_at_most, load

Indices = NDArray[np.uint32]

_LIMIT_SLACK = 1 + 1e-14


class Group(Struct):
    """The senders are in the first `count` places, and blanks fill their last vector."""

    count: int
    link: Indices = array(np.uint32, "places")
    columns: Floats = array(float, "places")
    """The senders' links again, as `gather` takes them."""
    cross: Floats = array(float, "places", "lanes")
    """What the link in each place hears of each sender."""
    reach: Floats = array(float, "places", "lanes")
    """What each sender hears of the link in each place."""
    signal: Floats = array(float, "places")
    high: Floats = array(float, "places")
    target: Floats = array(float, "places")
    least: Floats = array(float, "places")
    """Powers: first a limit from below, and then the least above it that meet the targets."""
    need: Floats = array(float, "lanes")
    """Power for each unit heard, or 0 for a sender whose lower limit meets its target."""
    response: Floats = array(float, "lanes", "lanes")
    """Row j: the powers that all senders need for each unit that sender j needs by itself."""
    alone: Floats = array(float, "lanes")


@routine
def pack(links: Links, group: Group, first: int, end: int) -> None:
    """Fetch the gains between the senders and the links that some places name."""
    for start in range(0, group.count, WIDTH):
        columns = load(group.columns, start)
        for place in range(index(first), end):
            link = group.link[place]
            store(group.cross[place], start, gather(links.cross[link], columns))
            store(group.reach[place], start, gather(links.reach[link], columns))
    for place in range(index(first), end):
        link = group.link[place]
        group.signal[place], group.high[place] = links.signal[link], links.high[link]


@step
def pack_senders(links: Links, group: Group, count: int) -> None:
    """Make a group of the links that the first `count` places name. Blanks send at power 1."""
    group.count = count
    for place in range(count):
        group.columns[place] = group.link[place]
    store(group.columns, count, broadcast(float(links.count)))
    store(group.signal, count, broadcast(1.0))
    store(group.high, count, broadcast(1.0))
    store(group.least, count, broadcast(1.0))
    store(group.target, count, broadcast(0.0))
    pack(links, group, 0, count)


@routine
def raise_to_targets(group: Group) -> bool:
    """Raise `least` until all targets are met. Return False if no powers at all would do.

    A sender that falls short once is on its target at the end, so each round adds some to the
    linear system and removes none (Chandrasekaran, 1970).
    """
    count = group.count
    for start in range(0, count, WIDTH):
        store(group.need, start, broadcast(0.0))
    is_first = True
    while _find_short_senders(group) or is_first:
        is_first = False
        for sender in range(count):
            for start in range(0, count, WIDTH):
                coupling = load(group.reach[sender], start) * load(group.need, start)
                store(group.response[sender], start, one_at(sender - start) - coupling)
        if not invert(group.response, count):
            return False
        for start in range(0, count, WIDTH):
            powers = combine(group.alone, group.response, count, start)
            store(group.least, start, maximum(powers, load(group.least, start)))
    return True


@step
def _find_short_senders(group: Group) -> bool:
    """Put those that miss their targets into the system. Return whether any of them is new."""
    is_new = broadcast(0.0)
    for start in range(0, group.count, WIDTH):
        heard = combine(group.least, group.reach, group.count, start) + 1.0
        least, before = load(group.least, start), load(group.need, start)
        wanted = load(group.target, start) / load(group.signal, start)
        need = if_at_most(wanted * heard, least, before, wanted)
        is_new = maximum(is_new, need - before)
        store(group.need, start, need)
        store(group.alone, start, if_at_most(need, 0.0, least, need))
    return bool(greatest(is_new) > 0)


@step
def is_within_limits(group: Group) -> bool:
    excess = broadcast(0.0)
    for start in range(0, group.count, WIDTH):
        over = fma(load(group.high, start), -_LIMIT_SLACK, load(group.least, start))
        excess = maximum(excess, if_at_most(over, 0.0, 0.0, broadcast(1.0)))
    return bool(greatest(excess) == 0)

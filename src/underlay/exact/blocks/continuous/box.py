"""A node of the search: an interval for each link's SINR, and what follows for the powers.

Of all powers that reach given SINRs, the least are the best. So a point is a vector of SINRs, and a
node is a box of them. A link whose interval starts above 0 is a *sender*. The others are *open*:
they may be silent, or may be out. A link whose interval is [0, 0] takes no further part.
"""

from underlay._common.arrays import EPSILON, Bools, Floats
from underlay.exact.blocks.continuous.algebra import TINY, combine, index, whole_vectors
from underlay.exact.blocks.continuous.group import (
    Group,
    is_within_limits,
    pack,
    pack_senders,
    raise_to_targets,
)
from underlay.exact.blocks.continuous.links import Links, in_conflict, is_required, price_of_power
from underlay.exact.compiled.elementary import fma, ones_before
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.lanes import greatest, maximum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, load, total

FIELDS = 6
BOTTOM, TOP, STATUS, POWER, DUAL, GUESS = range(FIELDS)
"""The rows of a node. The last three are hints from its parent, on which no proof rests: where
Newton's method ended for a sender, and the SINR at which an open link is expected."""

OUT, UNDECIDED, MEMBER = -1.0, 0.0, 1.0

_FIRST_GUESS = 10.0
_WIDER = 1 + 1e-12  # Upper limits are raised by this factor, for rounding.


class Box(Struct):
    """A node, unpacked. The senders come first, and the open links from `first_open` to `end`.

    The lower ends of the intervals are the group's targets, and the least powers are the group's.
    """

    group: Group
    first_open: int
    end: int
    room: int
    """How many more members there may be."""
    undecided: int
    cost: float
    """Of the members."""
    cost_allowance: float
    is_member: Bools = array(bool, "lanes")
    """By link, unlike the other arrays."""
    top: Floats = array(float, "places")
    weight: Floats = array(float, "places")
    price: Floats = array(float, "places")
    """For a sender, of a unit of power. For an open link, the least for a unit of SINR."""
    most: Floats = array(float, "places")
    """No sender can have more power."""
    per_spare: Floats = array(float, "lanes")
    response: Floats = array(float, "lanes", "lanes")
    """Row k: the powers that all senders need for each further unit that sender k hears."""


@step
def build_root(links: Links, node: Floats) -> bool:
    """Write the node that holds all points. Return False if the required links rule all out."""
    for link in range(links.count):
        is_possible = links.is_possible[link]
        node[STATUS, link] = UNDECIDED if is_possible else OUT
        node[TOP, link] = links.top[link] if is_possible else 0.0
        node[BOTTOM, link] = node[POWER, link] = node[DUAL, link] = 0.0
        node[GUESS, link] = _FIRST_GUESS
    for link in range(links.count):
        if is_required(links.given, link) or links.is_free[link]:
            if node[STATUS, link] == OUT:
                return False
            admit(links, node, link)
    return True


@routine
def admit(links: Links, node: Floats, link: int) -> None:
    """Make a link a member. If it must send, then it has some SINR even when all others do."""
    heard = 1.0
    for other in range(links.count):
        heard += links.cross[link, other] * links.high[other]
        if in_conflict(links.given, link, other):
            exclude(node, other)
    surely = links.signal[link] * links.low[link] / (heard * _WIDER)
    node[STATUS, link] = MEMBER
    if links.weight[link] > 0:
        surely = min(surely, node[TOP, link])
    node[BOTTOM, link] = max(links.floor[link], surely)
    node[TOP, link] = max(node[TOP, link], node[BOTTOM, link])


@step
def exclude(node: Floats, link: int) -> None:
    node[STATUS, link], node[TOP, link] = OUT, 0.0


@step
def unpack(links: Links, node: Floats, box: Box) -> bool:
    """Unpack a node, and lower its tops to what can be reached. Return False if it is empty."""
    group = box.group
    _count_members(links, node, box)
    _place_senders(links, node, box)
    if box.room < 0 or not (raise_to_targets(group) and is_within_limits(group)):
        return False
    for start in range(0, group.count, WIDTH):
        spare = load(group.high, start) * _WIDER - load(group.least, start)
        store(box.per_spare, start, ones_before(group.count - start) / spare)
    for place in range(group.count):
        _limit_sender(node, box, place)
    _place_open_links(links, node, box)
    return True


@step
def _count_members(links: Links, node: Floats, box: Box) -> None:
    given, room, undecided, cost, size = links.given, links.given.most, 0, 0.0, 0.0
    for link in range(links.count):
        box.is_member[link] = node[STATUS, link] == MEMBER
        undecided += node[STATUS, link] == UNDECIDED
        if box.is_member[link]:
            room, cost = room - (not given.is_user[link]), cost + given.cost[link]
            size += abs(given.cost[link])
    box.room, box.undecided, box.cost = room, undecided, cost
    box.cost_allowance = (links.count + 4) * EPSILON * size


@step
def _place_senders(links: Links, node: Floats, box: Box) -> None:
    group, count = box.group, 0
    for link in range(links.count):
        group.link[index(count)] = link
        count += node[BOTTOM, link] > 0
    for place in range(count):
        link = group.link[place]
        group.target[place], group.least[place] = node[BOTTOM, link], links.low[link]
        box.weight[place] = links.weight[link]
        box.price[place] = price_of_power(links.given, box.is_member, link)
    store(box.weight, count, broadcast(0.0))
    store(box.price, count, broadcast(0.0))
    store(box.top, count, broadcast(1.0))
    store(box.most, count, broadcast(1.0))
    pack_senders(links, group, count)


@step
def _limit_sender(node: Floats, box: Box, place: int) -> None:
    """Raise one sender's power, and the others' to keep their targets, until one can no more."""
    group = box.group
    strain = echo = heard = broadcast(0.0)
    for start in range(0, group.count, WIDTH):
        response, cross = load(group.response[place], start), load(group.cross[place], start)
        store(box.response[place], start, response * group.need[place])
        strain = maximum(strain, response * load(box.per_spare, start))
        echo, heard = fma(cross, response, echo), fma(cross, load(group.least, start), heard)
    rise, link = 1 / greatest(strain), group.link[place]
    most = group.least[place] + rise * group.response[place, place]
    top = _WIDER * group.signal[place] * most / (1 + total(fma(echo, rise, heard)))
    box.top[place] = node[TOP, link] = max(min(top, node[TOP, link]), group.target[place])
    box.most[place] = max(min(most, group.high[place]), group.least[place])


@step
def _place_open_links(links: Links, node: Floats, box: Box) -> None:
    group = box.group
    end = box.first_open = whole_vectors(group.count)
    for link in range(links.count):
        is_undecided = node[STATUS, link] == UNDECIDED
        if is_undecided and box.room == 0:
            exclude(node, link)
        else:
            group.link[index(end)] = link
            end += (node[BOTTOM, link] == 0) & (is_undecided | (node[TOP, link] > 0))
    box.end = end
    pack(links, group, box.first_open, end)
    for place in range(index(box.first_open), end):
        _limit_open_link(links, node, box, place)


@step
def _limit_open_link(links: Links, node: Floats, box: Box, place: int) -> None:
    """Do the same for an open link, which may show it to be out."""
    group, count, link = box.group, box.group.count, box.group.link[place]
    strain = echo = heard = broadcast(0.0)
    for start in range(0, count, WIDTH):
        response = combine(group.reach[place], box.response, count, start)
        cross = load(group.cross[place], start)
        strain = maximum(strain, response * load(box.per_spare, start))
        echo, heard = fma(cross, response, echo), fma(cross, load(group.least, start), heard)
    most = _WIDER * min(group.high[place], 1 / (greatest(strain) + TINY))
    least_heard, signal = 1 + total(heard), group.signal[place]
    top = signal * most / (least_heard + most * total(echo))
    node[TOP, link] = min(top, node[TOP, link])
    if top < links.floor[link] or most < links.low[link]:
        exclude(node, link)
    box.weight[place] = links.weight[link]
    box.price[place] = price_of_power(links.given, box.is_member, link) * least_heard / signal

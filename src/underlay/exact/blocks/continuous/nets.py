"""The most that each open link can add to a node's bound: its rate less its charge and its cost.

A charge is concave in the SINR, so it lies above the straight lines between its knots, and from the
lowest knot to 0. It is convex in the log SINR, so beyond the highest knot it lies above the line in
log SINR through the two highest. That cuts a link's interval into four pieces.
"""

import math

from underlay._common.arrays import EPSILON, Floats
from underlay.exact.blocks.continuous.algebra import TINY, index
from underlay.exact.blocks.continuous.box import GUESS, STATUS, TOP, UNDECIDED, Box
from underlay.exact.blocks.continuous.charges import KNOTS, RATIO, Charges, charge_open_links
from underlay.exact.blocks.continuous.links import Links
from underlay.exact.blocks.continuous.relaxation import Relaxation
from underlay.exact.compiled.elementary import fma, log_ratio
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import maximum, minimum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, if_at_most, load, log1p_ratio, total

PIECES = KNOTS + 1

_SHRINK, _GROW = 0.55, 1.4
"""From node to node a guess moves towards the link's best SINR, by at most these factors."""


class Nets(Struct):
    """One entry for each place of an open link."""

    charges: Charges
    allowance: float
    """For rounding."""
    entry: float
    """The Lagrange multiplier of `most`, which is added to the costs of the undecided links."""
    floor: Floats = array(float, "places")
    cost: Floats = array(float, "places")
    net: Floats = array(float, "places")
    best_sinr: Floats = array(float, "places")
    piece_top: Floats = array(float, PIECES, "places")
    piece_net: Floats = array(float, PIECES, "places")


@step
def bound_open_links(
    links: Links, node: Floats, box: Box, relaxation: Relaxation, nets: Nets
) -> float:
    """Return what the open links can add, as if they spared each other."""
    _describe(links, node, box, nets)
    charge_open_links(box, relaxation, nets.charges)
    size = 0.0
    for start in range(box.first_open, box.end, WIDTH):
        size += _find_nets(box, nets, start)
    nets.allowance = (2 * links.count + 64) * EPSILON * size
    nets.entry = _keep_to_room(node, box, nets) if box.room < box.undecided else 0.0
    positive = broadcast(0.0)
    for start in range(box.first_open, box.end, WIDTH):
        positive = positive + maximum(load(nets.net, start), 0.0)
    for place in range(index(box.first_open), box.end):
        guess = nets.charges.guess[place]
        moved = min(max(nets.best_sinr[place], guess * _SHRINK), guess * _GROW)
        node[GUESS, box.group.link[place]] = moved
    return float(total(positive) + nets.entry * box.room)


@step
def _describe(links: Links, node: Floats, box: Box, nets: Nets) -> None:
    end = box.end
    for place in range(index(box.first_open), end):
        link = box.group.link[place]
        top = box.top[place] = node[TOP, link]
        least = min(top, 1.0) / RATIO  # Below an SINR of 1 the knots reach the top.
        nets.charges.guess[place] = min(max(node[GUESS, link], least), top) + TINY
        nets.floor[place] = links.floor[link]
        nets.cost[place] = links.given.cost[link] * (node[STATUS, link] == UNDECIDED)
    blanks = broadcast(0.0)
    store(box.top, end, blanks)
    store(box.weight, end, blanks)
    store(nets.floor, end, blanks)
    store(nets.cost, end, blanks)
    store(nets.charges.guess, end, blanks + 1.0)
    for knot in range(KNOTS):
        store(nets.charges.charge[knot], end, blanks)


@step
def _find_nets(box: Box, nets: Nets, start: int) -> float:
    """Find the nets of one vector of links. Return the size of their terms, for rounding.

    The net is convex on the highest piece. On the others, its best SINR is a water level.
    """
    weight, top, one = load(box.weight, start), load(box.top, start), broadcast(1.0)
    floor, cost = load(nets.floor, start), load(nets.cost, start)
    upper, charge = load(nets.charges.guess, start) * RATIO, load(nets.charges.charge[0], start)
    slope = (charge - load(nets.charges.charge[1], start)) * (1 / math.log(RATIO))
    rate = weight * log1p_ratio(one, top)
    at_top = rate - fma(slope, log_ratio(top + TINY, upper), charge)
    at_knot = weight * log1p_ratio(one, upper) - charge
    best = if_at_most(top, upper, -math.inf, maximum(at_top, at_knot) - cost)
    best_sinr = if_at_most(at_knot, at_top, top, upper)
    store(nets.piece_top[0], start, top)
    store(nets.piece_net[0], start, best)
    for piece in range(1, PIECES):
        lower, base = upper * 0.0, upper * 0.0
        if piece < KNOTS:
            lower, base = upper * (1 / RATIO), load(nets.charges.charge[piece], start)
        slope = maximum(charge - base, 0.0) / (upper - lower)
        first, last = maximum(lower, floor), minimum(upper, top)
        sinr = minimum(maximum(weight / (slope + TINY) - 1.0, first), last)
        net = weight * log1p_ratio(one, sinr) - fma(slope, sinr - lower, base) - cost
        net = if_at_most(first, last, net, -math.inf)
        store(nets.piece_top[piece], start, last)
        store(nets.piece_net[piece], start, net)
        best_sinr = if_at_most(net, best, best_sinr, sinr)
        best, upper, charge = maximum(best, net), lower, base
    store(nets.net, start, best)
    store(nets.best_sinr, start, best_sinr)
    return float(total(rate + maximum(cost, 0.0 - cost)))


@step
def _keep_to_room(node: Floats, box: Box, nets: Nets) -> float:
    """Measure the undecided links' nets from the best that there is no room for. Return that."""
    entry = 0.0
    for place in range(box.first_open, box.end):
        net, as_good = nets.net[place], 0
        for other in range(box.first_open, box.end if net > entry else 0):
            is_undecided = node[STATUS, box.group.link[other]] == UNDECIDED
            as_good += is_undecided and nets.net[other] >= net
        entry = net if as_good > box.room else entry
    for place in range(box.first_open, box.end):
        if node[STATUS, box.group.link[place]] == UNDECIDED:
            nets.cost[place] += entry
            nets.net[place] -= entry
            for piece in range(PIECES):
                nets.piece_net[piece, place] -= entry
    return entry

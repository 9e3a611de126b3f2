"""What the open links can add to a node's bound, net of their harm to the senders.

To reach an SINR γ, an open link j must send γ/signal times all that it hears. So it passes on what
it hears: the gain from sender m to sender k grows by γ·cross[k, j]·cross[j, m]/signal[j], and so
does k's noise. The relaxation's tangent says what each gain is worth: the *flow* on the edge from m
to k is k's dual times m's share of what k hears, and a gain that grows by the factor 1 + z takes
flow·ln(1 + z) off the bound. The open links split each edge in proportion to their part in z,
which by Jensen's inequality charges them no more than they do together.

A link's charge is concave in its SINR, so straight lines between a few SINRs stay below it.
"""

import math

from underlay._common.arrays import EPSILON, Floats
from underlay.exact.blocks.continuous.algebra import TINY, whole_vectors
from underlay.exact.blocks.continuous.box import STATUS, UNDECIDED, Box
from underlay.exact.blocks.continuous.links import Links
from underlay.exact.blocks.continuous.relaxation import Relaxation
from underlay.exact.compiled.elementary import fma, one_at
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import maximum, minimum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, if_at_most, load, log1p_ratio, total

PIECES = 3


class Charges(Struct):
    """One entry for each place of an open link."""

    bound: float
    allowance: float
    entry: float
    """The Lagrange multiplier of `most`, which is taken off the nets of the undecided links."""
    net: Floats = array(float, "places")
    """The most that the link adds as a member."""
    piece_net: Floats = array(float, PIECES, "places")
    """The same for each piece of its interval, from the top down."""
    charge: Floats = array(float, PIECES + 1, "places")
    """At the upper end of each piece, and at 0."""
    floor: Floats = array(float, "places")
    cost: Floats = array(float, "places")
    passed_on: Floats = array(float, "places", "lanes")
    """What each sender hears of each unit that the link hears, with the link at its top."""
    growth: Floats = array(float, "lanes", "lanes")
    """Of the gain from each sender, and in the last row of the noise."""
    worth: Floats = array(float, "lanes", "lanes")
    """The charge for each unit of that growth."""


@step
def bound_open_links(
    links: Links, node: Floats, box: Box, relaxation: Relaxation, charges: Charges
) -> None:
    _describe(links, node, box, charges)
    _grow_gains(box, charges)
    share = 1.0
    for piece in range(PIECES):
        _price_edges(box, relaxation, charges, share)
        _charge(box, charges, share, charges.charge[piece])
        share *= 0.25
    size = _find_nets(box, charges)
    charges.entry = _keep_to_room(node, box, charges)
    charges.bound = charges.entry * box.room
    for place in range(box.first_open, box.end):
        charges.bound += max(charges.net[place], 0.0)
    charges.allowance = (2 * links.count + 16) * EPSILON * size


@step
def _describe(links: Links, node: Floats, box: Box, charges: Charges) -> None:
    for place in range(box.first_open, box.end):
        link = box.group.link[place]
        charges.floor[place] = links.floor[link]
        charges.cost[place] = links.given.cost[link] if node[STATUS, link] == UNDECIDED else 0.0
    for blank in range(box.end, whole_vectors(box.end)):
        box.top[blank] = box.weight[blank] = charges.floor[blank] = charges.cost[blank] = 0.0
    for start in range(box.first_open, box.end, WIDTH):
        for piece in range(PIECES + 1):
            store(charges.charge[piece], start, broadcast(0.0))


@step
def _grow_gains(box: Box, charges: Charges) -> None:
    """Work out how much each gain grows with all open links at their tops."""
    group, count = box.group, box.group.count
    for start in range(0, count, WIDTH):
        growth = broadcast(0.0)
        for place in range(box.first_open, box.end):
            passed_on = load(group.reach[place], start) * (box.top[place] / group.signal[place])
            store(charges.passed_on[place], start, passed_on)
            growth = growth + passed_on
        store(charges.growth[count], start, growth)
        for sender in range(count):
            growth = broadcast(0.0)
            for place in range(box.first_open, box.end):
                passed_on = load(charges.passed_on[place], start)
                growth = fma(passed_on, group.cross[place, sender], growth)
            store(charges.growth[sender], start, growth)


@step
def _price_edges(box: Box, relaxation: Relaxation, charges: Charges, share: float) -> None:
    """Work out the charges for a share of the growth.

    A sender also hears itself through the open links. That adds x to 1/SINR, and so takes at least
    x times the lower end of its interval off its log SINR.
    """
    group, count = box.group, box.group.count
    for start in range(0, count, WIDTH):
        sensitivity = load(relaxation.sensitivity, start)
        own = load(relaxation.dual, start) * load(group.target, start) / load(group.signal, start)
        for sender in range(count):
            gain, growth = load(group.reach[sender], start), load(charges.growth[sender], start)
            flow = sensitivity * gain * relaxation.power[sender]
            worth = flow * log1p_ratio(gain + TINY, growth * share) / (growth + TINY)
            store(charges.worth[sender], start, fma(one_at(sender - start), own * share, worth))
        growth = load(charges.growth[count], start)
        lost = sensitivity * log1p_ratio(broadcast(1.0), growth * share)
        store(charges.worth[count], start, lost / (growth + TINY))


@step
def _charge(box: Box, charges: Charges, share: float, charge: Floats) -> None:
    group, count = box.group, box.group.count
    for place in range(box.first_open, box.end):
        harm = broadcast(0.0)
        for start in range(0, count, WIDTH):
            worth = load(charges.worth[count], start)
            for sender in range(count):
                worth = fma(load(charges.worth[sender], start), group.cross[place, sender], worth)
            harm = fma(worth, load(charges.passed_on[place], start), harm)
        charge[place] = total(harm) + box.price[place] * box.top[place] * share


@step
def _find_nets(box: Box, charges: Charges) -> float:
    """On each piece the best SINR is a water level. Return the size of the terms, for rounding."""
    size = broadcast(0.0)
    for start in range(box.first_open, box.end, WIDTH):
        weight, upper = load(box.weight, start), load(box.top, start)
        floor, cost = load(charges.floor, start), load(charges.cost, start)
        best = broadcast(-math.inf)
        for piece in range(PIECES):
            lower = upper * (0.25 if piece < PIECES - 1 else 0.0)
            base = load(charges.charge[piece + 1], start)
            slope = maximum(load(charges.charge[piece], start) - base, 0.0) / (upper - lower + TINY)
            sinr = minimum(maximum(weight / (slope + TINY) - 1.0, maximum(lower, floor)), upper)
            rate = weight * log1p_ratio(broadcast(1.0), sinr)
            net = rate - fma(slope, sinr - lower, base) - cost
            net = if_at_most(floor, upper, net, -math.inf)
            store(charges.piece_net[piece], start, net)
            best, upper, size = maximum(best, net), lower, size + rate + maximum(cost, 0.0 - cost)
        store(charges.net, start, best)
    return float(total(size))


@step
def _keep_to_room(node: Floats, box: Box, charges: Charges) -> float:
    """Measure the undecided links' nets from the best that there is no room for. Return that."""
    entry = 0.0
    for place in range(box.first_open, box.end if box.room < box.end - box.first_open else 0):
        net, as_good = charges.net[place], 0
        if net > entry:
            for other in range(box.first_open, box.end):
                is_undecided = node[STATUS, box.group.link[other]] == UNDECIDED
                as_good += is_undecided and charges.net[other] >= net
            entry = net if as_good > box.room else entry
    for place in range(box.first_open, box.end if entry > 0 else 0):
        if node[STATUS, box.group.link[place]] == UNDECIDED:
            charges.net[place] -= entry
            for piece in range(PIECES):
                charges.piece_net[piece, place] -= entry
    return entry

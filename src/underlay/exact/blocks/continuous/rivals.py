"""What comes off the bound because open links also disturb each other.

Whatever the powers, the SINRs of two links multiply to at most
``K = signal[i]·signal[j] / (cross[i, j]·cross[j, i])``. And a link earns its net only from the SINR
g up at which its rate alone is that much. If g·g' > K, one of the two falls short. The sum of their
rates is convex in the log SINRs, so they lose least if one has its g and the other has K/g. Such
losses add up over disjoint couples, which are chosen greedily.
"""

import math

import numpy as np

from underlay._common.arrays import Floats
from underlay.exact.blocks.continuous.algebra import TINY, index
from underlay.exact.blocks.continuous.box import Box
from underlay.exact.blocks.continuous.group import Indices
from underlay.exact.blocks.continuous.links import Links
from underlay.exact.blocks.continuous.nets import Nets
from underlay.exact.compiled.elementary import exp
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import minimum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, if_at_most, load

_MOST_COUPLES = 128
_LEAST_SINR, _LEAST_EXCESS = 0.3, 1.5  # Below these a couple saves less than it costs.
_SAFER = 1 - 1e-12


class Rivals(Struct):
    loss: Floats = array(float, "places")
    """For each open link, what it and its partner surely lose of their nets."""
    needed: Floats = array(float, "places")
    """Its g."""
    hopeful: Indices = array(np.uint32, "places")
    couples: Indices = array(np.uint32, _MOST_COUPLES, 2)
    excess: Floats = array(float, _MOST_COUPLES)
    """For each couple, g·g'/K."""


@step
def match_rivals(links: Links, box: Box, nets: Nets, rivals: Rivals) -> float:
    """Return what comes off the bound."""
    for start in range(box.first_open, box.end, WIDTH):
        net, weight = load(nets.net, start), load(box.weight, start)
        nats = if_at_most(net, 0.0, 0.0, (net + load(nets.cost, start)) / (weight + TINY))
        needed = exp(minimum(if_at_most(nats, 0.0, 0.0, nats), 700.0)) - 1.0
        store(rivals.needed, start, minimum(needed, load(box.top, start)) * _SAFER)
        store(rivals.loss, start, broadcast(0.0))
    count, saved = _find_couples(links, box, rivals), 0.0
    while count > 0:
        worst = 0
        for couple in range(count):
            worst = couple if rivals.excess[couple] > rivals.excess[index(worst)] else worst
        one, other, excess = (
            rivals.couples[worst, 0],
            rivals.couples[worst, 1],
            rivals.excess[worst],
        )
        loss = min(_shortfall(box, rivals, one, excess), _shortfall(box, rivals, other, excess))
        loss = min(loss, nets.net[one], nets.net[other])  # Either may also stay out.
        rivals.loss[one] = rivals.loss[other] = loss
        count, saved = _drop_couples(rivals, count, one, other), saved + loss
    return saved


@step
def _find_couples(links: Links, box: Box, rivals: Rivals) -> int:
    """List the couples that cannot both have their g."""
    group, hopefuls, count = box.group, 0, 0
    for place in range(index(box.first_open), box.end):
        rivals.hopeful[index(hopefuls)] = place
        hopefuls += rivals.needed[place] > _LEAST_SINR
    for later in range(hopefuls):
        one = rivals.hopeful[later]
        cross, reach = links.cross[group.link[one]], links.reach[group.link[one]]
        own = rivals.needed[one] / group.signal[one]
        for earlier in range(later):
            other = rivals.hopeful[earlier]
            link = group.link[other]
            excess = own * cross[link] * (rivals.needed[other] / group.signal[other] * reach[link])
            if excess > _LEAST_EXCESS and count < _MOST_COUPLES:
                rivals.couples[count, 0], rivals.couples[count, 1] = one, other
                rivals.excess[count], count = excess, count + 1
    return count


@step
def _shortfall(box: Box, rivals: Rivals, place: int, excess: float) -> float:
    """Return the rate that a link loses if its partner has its g."""
    needed = rivals.needed[place]
    return float(box.weight[place] * math.log((1 + needed) / (1 + needed / excess)))


@step
def _drop_couples(rivals: Rivals, count: int, one: int, other: int) -> int:
    kept = 0
    for couple in range(count):
        first, second, at = rivals.couples[couple, 0], rivals.couples[couple, 1], index(kept)
        rivals.couples[at, 0], rivals.couples[at, 1] = first, second
        rivals.excess[at] = rivals.excess[couple]
        kept += (first != one) & (first != other) & (second != one) & (second != other)
    return kept

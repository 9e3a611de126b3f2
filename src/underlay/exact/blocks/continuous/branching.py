"""Narrowing a node by what its bound leaves, and splitting it where the bound errs most.

The bound is a sum with one term for each link, at that link's best SINR. An SINR at which the term
is less by the *slack*, which is the bound's lead over what is sought, can go.
"""

import math
from typing import Any

from underlay._common.arrays import Floats
from underlay.exact.blocks.continuous.algebra import TINY
from underlay.exact.blocks.continuous.box import (
    BOTTOM,
    DUAL,
    POWER,
    STATUS,
    TOP,
    UNDECIDED,
    Box,
    admit,
    exclude,
)
from underlay.exact.blocks.continuous.charges import PIECES, Charges
from underlay.exact.blocks.continuous.links import Links
from underlay.exact.blocks.continuous.pool import copy_node
from underlay.exact.blocks.continuous.relaxation import Relaxation
from underlay.exact.compiled.elementary import exp, log_ratio
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import maximum, minimum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, if_at_most, load, log1p_ratio


class Splits(Struct):
    """For each place: the SINRs between `below` and `above` can go, and what a split may gain."""

    error: Floats = array(float, "places")
    below: Floats = array(float, "places")
    above: Floats = array(float, "places")


@step
def narrow_senders(
    node: Floats, box: Box, relaxation: Relaxation, slack: float, splits: Splits
) -> None:
    """A sender's term, rate − dual·log SINR, is convex. So what can go is one interval."""
    group = box.group
    for start in range(0, group.count, WIDTH):
        bottom, weight = load(group.target, start), load(box.weight, start)
        width, slope = load(relaxation.width, start), load(relaxation.slope, start)
        dual = load(relaxation.dual, start)
        at = minimum(maximum(load(relaxation.log_sinr, start), 0.0), width)
        error = slope * at - _rise(bottom, weight, at)
        middle = _where_slope_is(bottom, weight, width, slope)
        widest = slope * middle - _rise(bottom, weight, middle)

        at_top = (slope - dual) * width
        level = maximum(at_top, 0.0) - slack
        lowest = _where_slope_is(bottom, weight, width, dual)
        depth = level - (_rise(bottom, weight, lowest) - dual * lowest)
        below = lowest * _part_kept(0.0 - level, depth)
        above = width - (width - lowest) * _part_kept(at_top - level, depth)
        split = middle + (at - middle) * 0.0
        below, above = if_at_most(depth, 0.0, split, below), if_at_most(depth, 0.0, split, above)
        has_bottom = if_at_most(minimum(level, depth), 0.0, broadcast(1.0), 0.0)
        has_top = if_at_most(minimum(level - at_top, depth), 0.0, broadcast(1.0), 0.0)
        store(splits.below, start, bottom * exp(below) * has_bottom)
        store(splits.above, start, bottom * exp(above) * has_top)
        store(splits.error, start, error + (widest - error) * 0.3)
    for place in range(group.count):
        link, below, above = group.link[place], splits.below[place], splits.above[place]
        node[POWER, link], node[DUAL, link] = relaxation.power[place], relaxation.dual[place]
        if below == 0:
            node[BOTTOM, link] = min(above, node[TOP, link])
        elif above == 0:
            node[TOP, link] = min(below, node[TOP, link])
        if below == 0 or above == 0:
            splits.below[place] = math.sqrt(node[BOTTOM, link]) * math.sqrt(node[TOP, link])
            splits.above[place] = splits.below[place]


@step
def _rise(bottom: Any, weight: Any, log_sinr: Any) -> Any:
    """Return the rate at a log SINR, with both measured from the lower end."""
    return weight * log1p_ratio(bottom + 1.0, bottom * maximum(exp(log_sinr) - 1.0, 0.0))


@step
def _where_slope_is(bottom: Any, weight: Any, width: Any, slope: Any) -> Any:
    odds = log_ratio(slope + TINY, maximum(weight - slope, 0.0) * bottom + TINY)
    return minimum(maximum(odds, 0.0), width)


@step
def _part_kept(height: Any, depth: Any) -> Any:
    """Return where the line from `height` above a level to `depth` below it meets that level."""
    height = maximum(height, 0.0)
    return height / (height + maximum(depth, TINY))


@step
def narrow_open_links(
    node: Floats, box: Box, charges: Charges, slack: float, splits: Splits
) -> None:
    for place in range(box.first_open, box.end):
        link, net = box.group.link[place], charges.net[place]
        level = max(net, 0.0) - slack
        splits.error[place] = (net + charges.entry * (node[STATUS, link] == UNDECIDED)) * 1.0
        if net <= level:
            exclude(node, link)
            splits.error[place] = 0.0
        for piece in range(PIECES - 1):
            if charges.piece_net[piece, place] > level:
                break
            node[TOP, link] *= 0.25
        splits.below[place] = splits.above[place] = min(node[TOP, link] * 0.1, 1.5)


@step
def worst_place(box: Box, splits: Splits) -> int:
    """Return the place where the bound errs most, or −1 if it errs nowhere."""
    worst, error = -1, 0.0
    for place in range(box.end):
        if not box.group.count <= place < box.first_open and splits.error[place] > error:
            worst, error = place, splits.error[place]
    return worst


@step
def split(links: Links, box: Box, splits: Splits, place: int, node: Floats, other: Floats) -> None:
    """Leave the upper part of a node in `node`, and write the lower part into `other`."""
    link = box.group.link[place]
    copy_node(node, other, links.count)
    if node[STATUS, link] == UNDECIDED:
        admit(links, node, link)
        exclude(other, link)
    else:
        other[TOP, link] = min(splits.below[place], node[TOP, link])
        node[BOTTOM, link] = min(splits.above[place], node[TOP, link])

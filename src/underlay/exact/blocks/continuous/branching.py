"""Narrowing a node by what its bound leaves, and splitting it where the bound errs most.

The bound is a sum with one term for each link, at that link's best SINR. An SINR at which the term
is less by the *slack*, which is the bound's lead over what is sought, can go.
"""

import math
from typing import Any

from underlay._common.arrays import Floats
from underlay.exact.blocks.continuous.algebra import TINY, index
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
from underlay.exact.blocks.continuous.links import Links
from underlay.exact.blocks.continuous.nets import PIECES, Nets
from underlay.exact.blocks.continuous.pool import copy_node
from underlay.exact.blocks.continuous.relaxation import Relaxation
from underlay.exact.blocks.continuous.rivals import Rivals
from underlay.exact.compiled.elementary import exp, log_ratio
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import maximum, minimum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, if_at_most, load, log1p_ratio

_FIRST_SPLIT, _NEXT_SPLIT = 1.8, 0.1
"""An open link is split at this SINR, or at this share of its top if that is less."""

_ALIKE = 0.5
"""While no sender's lower end has grown by more than 1/this, a new box would gain little."""


class Splits(Struct):
    """For each place: what a split may gain, and that SINRs between `below` and `above` can go."""

    error: Floats = array(float, "places")
    below: Floats = array(float, "places")
    """0 if all SINRs under `above` can go."""
    above: Floats = array(float, "places")
    """0 if all SINRs over `below` can go."""


@step
def narrow_senders(
    node: Floats, box: Box, relaxation: Relaxation, slack: float, splits: Splits
) -> bool:
    """Drop the ends that can go, and leave hints. Return whether the node is still like its box."""
    group, kept = box.group, 1.0
    for start in range(0, group.count, WIDTH):
        _find_splits(box, relaxation, slack, splits, start)
    for place in range(group.count):
        link, below, above = group.link[place], splits.below[place], splits.above[place]
        node[POWER, link], node[DUAL, link] = relaxation.power[place], relaxation.dual[place]
        if below == 0 or above == 0:
            end = max(min(below + above, node[TOP, link]), node[BOTTOM, link])
            node[BOTTOM if below == 0 else TOP, link] = end
            middle = math.sqrt(node[BOTTOM, link]) * math.sqrt(node[TOP, link])
            splits.below[place] = splits.above[place] = middle
            kept = min(kept, group.target[place] / node[BOTTOM, link])
    return kept > _ALIKE


@step
def _find_splits(
    box: Box, relaxation: Relaxation, slack: float, splits: Splits, start: int
) -> None:
    """A sender's term, rate − dual·log SINR, is convex. So what can go is one interval.

    The term lies under the lines from its lowest point to its two ends, which is how that interval
    is found. If there is none, the split is between the relaxation's SINR and the chord's worst.
    """
    bottom, weight = load(box.group.target, start), load(box.weight, start)
    width, slope = load(relaxation.width, start), load(relaxation.slope, start)
    at = minimum(maximum(load(relaxation.log_sinr, start), 0.0), width)
    worst = _where_slope_is(bottom, weight, width, slope)
    rises = _rise(bottom, weight, at) + _rise(bottom, weight, worst)
    store(splits.error, start, (slope * (at + worst) - rises) * 0.5)

    dual = load(relaxation.dual, start)
    at_top, lowest = (slope - dual) * width, _where_slope_is(bottom, weight, width, dual)
    level = maximum(at_top, 0.0) - slack
    depth = level - (_rise(bottom, weight, lowest) - dual * lowest)
    below = lowest * _part_kept(0.0 - level, depth)
    above = width - (width - lowest) * _part_kept(at_top - level, depth)
    below = bottom * exp(if_at_most(depth, 0.0, (at + worst) * 0.5, below))
    above = bottom * exp(if_at_most(depth, 0.0, (at + worst) * 0.5, above))
    store(splits.below, start, if_at_most(minimum(level, depth), 0.0, below, 0.0))
    store(splits.above, start, if_at_most(minimum(level - at_top, depth), 0.0, above, 0.0))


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
    node: Floats, box: Box, nets: Nets, rivals: Rivals, slack: float, splits: Splits
) -> None:
    """Drop the highest pieces of each interval for as long as their nets are too low."""
    for place in range(index(box.first_open), box.end):
        link, net, top = box.group.link[place], nets.net[place], 0.0
        level = max(net, 0.0) - slack - rivals.loss[place]
        for piece in range(PIECES):
            top = max(top, nets.piece_top[piece, place] * (nets.piece_net[piece, place] > level))
        node[TOP, link] = top
        error = net + nets.entry * (node[STATUS, link] == UNDECIDED)
        splits.error[place] = error - rivals.loss[place] / 2
        splits.below[place] = splits.above[place] = min(top * _NEXT_SPLIT, _FIRST_SPLIT)
        if net <= level:
            exclude(node, link)
            splits.error[place] = 0.0


@step
def worst_place(box: Box, splits: Splits) -> int:
    """Return the place where the bound errs most, or −1 if it errs nowhere."""
    worst, error = -1, 0.0
    for blank in range(index(box.group.count), box.first_open):
        splits.error[blank] = 0.0
    for place in range(box.end):
        worst = place if splits.error[place] > error else worst
        error = max(error, splits.error[place])
    return worst


@step
def split(
    links: Links, box: Box, splits: Splits, place: int, node: Floats, sibling: Floats
) -> None:
    """Leave the lower part of a node in `node`, and write the upper part into `sibling`."""
    link = box.group.link[place]
    copy_node(node, sibling, links.count)
    if node[STATUS, link] == UNDECIDED:
        exclude(node, link)
        admit(links, sibling, link)
    else:
        bottom, top = node[BOTTOM, link], node[TOP, link]
        node[TOP, link] = max(min(splits.below[place], top), bottom)
        sibling[BOTTOM, link] = max(min(splits.above[place], top), bottom)

"""Branch and bound over boxes of SINRs. All state is in a `Tree`, so it can pause at any node."""

import math

from underlay._common.arrays import EPSILON, Floats
from underlay.exact.blocks.continuous.algebra import whole_vectors
from underlay.exact.blocks.continuous.bound import Bound, start_relaxation, work_out
from underlay.exact.blocks.continuous.box import FIELDS, Box, build_root, unpack
from underlay.exact.blocks.continuous.branching import (
    Splits,
    narrow_open_links,
    narrow_senders,
    split,
    worst_place,
)
from underlay.exact.blocks.continuous.links import Links
from underlay.exact.blocks.continuous.points import Points, offer
from underlay.exact.blocks.continuous.pool import Pool, empty, pop, push
from underlay.exact.blocks.continuous.relaxation import value_at_powers
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.structs import Struct, array

_END_OF_DIVE = 0.1
"""A dive ends once its bound has only this share of its first lead over what is sought."""

_GAP_OF_NO_USE = 0.4
"""A node is split once the relaxation could take no more than this share off its lead."""


class Tree(Struct):
    links: Links
    points: Points
    known: float
    absolute: float
    relative: float
    nodes: int
    closed: float
    """A bound on all points that are in no waiting node."""
    is_stuck: bool
    """Whether a node was closed above what is sought, for want of digits or of memory."""
    pool: Pool
    node: Floats = array(float, FIELDS, "lanes")
    sibling: Floats = array(float, FIELDS, "lanes")
    is_unpacked: bool
    """Whether the box and the relaxation of the last node still serve for this one."""
    box: Box
    bound: Bound
    splits: Splits


@routine
def open_root(tree: Tree) -> None:
    """Begin a search of prepared links. The best point stays."""
    links = tree.links
    tree.nodes, tree.closed, tree.is_stuck = 0, -math.inf, False
    empty(tree.pool, links.count)
    if build_root(links, tree.node):
        push(tree.pool, tree.node, links.count, _bound_without_interference(links))


@step
def _bound_without_interference(links: Links) -> float:
    bound = 0.0
    for link in range(links.count):
        rate = links.weight[link] * math.log1p(links.top[link])
        bound += rate + max(-links.given.cost[link], 0.0)
    return bound * (1 + (links.count + 16) * EPSILON)


@routine
def explore(tree: Tree, node_limit: int, effort: int) -> None:
    """Visit nodes until none waits, or until either limit. From each, dive into lower halves."""
    tree.bound.effort = 0
    while tree.pool.count > 0 and tree.nodes < node_limit and tree.bound.effort < effort:
        first = bound = pop(tree.pool, tree.node, tree.links.count)
        tree.is_unpacked, is_diving = False, True
        while is_diving:
            bound = _visit(tree, bound)
            if bound == -math.inf:
                break
            is_diving = bound - _sought(tree) >= _END_OF_DIVE * (first - _sought(tree))
            is_diving &= tree.nodes < node_limit and tree.bound.effort < effort
            if not is_diving:
                _put_aside(tree, tree.node, bound)
            _put_aside(tree, tree.sibling, bound)


@step
def _sought(tree: Tree) -> float:
    """Return the value that a node must be able to beat."""
    best = tree.points.best.value
    if best == -math.inf:
        return tree.known
    return max(tree.known, best + max(tree.absolute, tree.relative * abs(best)))


@step
def _put_aside(tree: Tree, node: Floats, bound: float) -> None:
    if not push(tree.pool, node, tree.links.count, bound):
        tree.closed, tree.is_stuck = max(tree.closed, bound), True


@step
def _close(tree: Tree, bound: float) -> float:
    tree.closed = max(tree.closed, bound)
    return -math.inf


@step
def _visit(tree: Tree, inherited: float) -> float:
    """Close the node and return −inf, or split it in two and return its bound."""
    links, node, box, bound, splits = tree.links, tree.node, tree.box, tree.bound, tree.splits
    if inherited <= _sought(tree):
        return _close(tree, inherited)
    tree.nodes += 1
    bound.effort += 200 + links.count * links.count
    if not tree.is_unpacked:
        if not unpack(links, node, box):
            return -math.inf
        start_relaxation(node, box, bound, inherited - _sought(tree))
    lead, value = _settle(tree, inherited), min(bound.value, inherited)
    if lead <= 0 or value <= _sought(tree):
        return _close(tree, value)

    _close(tree, _sought(tree))  # That is the bound of whatever narrowing drops.
    slack = min(bound.value - _sought(tree) + bound.allowance, 1e300)
    is_alike = narrow_senders(node, box, bound.relaxation, slack, splits)
    narrow_open_links(node, box, bound.nets, bound.rivals, slack, splits)
    place = worst_place(box, splits)
    if place < 0 or splits.error[place] < bound.resolution / (8 * links.count):
        tree.is_stuck = True
        return _close(tree, value)
    tree.is_unpacked = is_alike and place >= box.first_open
    split(links, box, splits, place, node, tree.sibling)
    return value


@step
def _settle(tree: Tree, inherited: float) -> float:
    """Improve the bound until it closes the node, or is seen to be unable to. Return its lead.

    Whatever the tolerance, a bound that is the best value but for rounding has no lead.
    """
    bound, gap = tree.bound, inherited - _sought(tree)
    while True:
        work_out(tree.links, tree.node, tree.box, bound, gap, _sought(tree))
        reached, gap = value_at_powers(tree.box, bound.relaxation), bound.relaxation.gap
        if reached > tree.points.best.value:
            _offer_powers(tree)
        lead = bound.value - max(_sought(tree), tree.points.best.value + 4 * bound.resolution)
        if lead <= 0 or not bound.steps_left or not gap > 0:
            return lead
        # Powers that miss a floor may be worth as much as the bound. Then no split would help.
        if gap <= _GAP_OF_NO_USE * lead and bound.value - reached - gap >= lead / 4:
            return lead
        gap = 0.9 * _GAP_OF_NO_USE * min(gap, lead)


@step
def _offer_powers(tree: Tree) -> None:
    """Offer the relaxation's powers, with the open links silent."""
    links, group, trial = tree.links, tree.box.group, tree.points.trial
    for link in range(whole_vectors(links.count)):
        trial.power[link] = 0.0
        trial.is_member[link] = link < links.count and tree.box.is_member[link]
    for place in range(group.count):
        link, power = group.link[place], tree.bound.relaxation.power[place]
        trial.power[link] = min(max(power, links.low[link]), links.high[link])
    offer(links, tree.points)

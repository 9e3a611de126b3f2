"""Branch and bound over boxes of SINRs. All state is in a `Tree`, so it can pause at any node."""

import math

from underlay._common.arrays import EPSILON, Floats
from underlay.exact.blocks.continuous.algebra import whole_vectors
from underlay.exact.blocks.continuous.box import DUAL, FIELDS, POWER, Box, build_root, unpack
from underlay.exact.blocks.continuous.branching import (
    Splits,
    narrow_open_links,
    narrow_senders,
    split,
    worst_place,
)
from underlay.exact.blocks.continuous.charges import Charges, bound_open_links
from underlay.exact.blocks.continuous.links import Links
from underlay.exact.blocks.continuous.newton import Newton, advance, begin
from underlay.exact.blocks.continuous.points import Points, offer
from underlay.exact.blocks.continuous.pool import Pool, pop, push
from underlay.exact.blocks.continuous.relaxation import (
    Relaxation,
    draw_chords,
    rest_at_least_powers,
)
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.lanes import minimum
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, load, log1p_ratio, total

_MOST_STEPS = 50


class Tree(Struct):
    links: Links
    points: Points
    known: float
    absolute: float
    relative: float
    nodes: int
    effort: int
    closed: float
    """A bound on all points that are in no waiting node."""
    is_stuck: bool
    """Whether a node was closed above what is sought, for want of digits or of memory."""
    pool: Pool
    node: Floats = array(float, FIELDS, "lanes")
    other: Floats = array(float, FIELDS, "lanes")
    box: Box
    relaxation: Relaxation
    newton: Newton
    charges: Charges
    splits: Splits


@routine
def open_root(tree: Tree) -> None:
    """Begin a search of prepared links. The best point stays."""
    links, pool = tree.links, tree.pool
    tree.nodes, tree.closed, tree.is_stuck = 0, -math.inf, False
    pool.count, pool.used, pool.crowd = 0, 0, len(pool.slot) - min(len(pool.slot), 64 * links.count)
    if build_root(links, tree.node):
        push(pool, tree.node, links.count, _bound_without_interference(links))


@step
def _bound_without_interference(links: Links) -> float:
    bound = 0.0
    for link in range(links.count):
        rate = links.weight[link] * math.log1p(links.top[link])
        bound += rate + max(-links.given.cost[link], 0.0)
    return bound * (1 + (links.count + 16) * EPSILON)


@step
def sought(tree: Tree) -> float:
    """Return the value that a node must be able to beat."""
    best = tree.points.best.value
    if best == -math.inf:
        return tree.known
    return max(tree.known, best + max(tree.absolute, tree.relative * abs(best)))


@routine
def explore(tree: Tree, node_limit: int, effort: int) -> None:
    """Visit nodes until none waits, or until either limit. From each, dive into its upper part."""
    pool, count = tree.pool, tree.links.count
    tree.effort = 0
    while pool.count > 0 and tree.nodes < node_limit and tree.effort < effort:
        bound = pop(pool, tree.node, count)
        while True:
            bound = _visit(tree, bound)
            if bound == -math.inf:
                break
            _put_aside(tree, tree.other, bound)
            if tree.nodes >= node_limit or tree.effort >= effort:
                _put_aside(tree, tree.node, bound)
                break


@step
def _put_aside(tree: Tree, node: Floats, bound: float) -> None:
    if not push(tree.pool, node, tree.links.count, bound):
        tree.closed, tree.is_stuck = max(tree.closed, bound), True


@step
def _visit(tree: Tree, inherited: float) -> float:
    """Close the node and return −inf, or split it in two and return its bound."""
    links, node, box, splits = tree.links, tree.node, tree.box, tree.splits
    if inherited <= sought(tree):
        tree.closed = max(tree.closed, inherited)
        return -math.inf
    tree.nodes += 1
    tree.effort += 200 + links.count * links.count
    if not unpack(links, node, box):
        return -math.inf
    own = _bound(tree, inherited)
    allowance = _allowance(tree)
    bound, slack = min(own + allowance, inherited), own + allowance - sought(tree)
    if min(own - allowance, inherited) <= sought(tree):  # No search can resolve less than that.
        tree.closed = max(tree.closed, bound)
        return -math.inf

    slack = min(slack + allowance, 1e300)
    narrow_senders(node, box, tree.relaxation, slack, splits)
    narrow_open_links(node, box, tree.charges, slack, splits)
    tree.closed = max(tree.closed, sought(tree))
    place = worst_place(box, splits)
    if place < 0 or splits.error[place] < allowance / (8 * links.count):
        tree.closed, tree.is_stuck = max(tree.closed, bound), True
        return -math.inf
    split(links, box, splits, place, node, tree.other)
    return bound


@step
def _allowance(tree: Tree) -> float:
    costs = 0.0
    for link in range(tree.links.count):
        costs += abs(tree.links.given.cost[link]) if tree.box.is_member[link] else 0.0
    return tree.relaxation.allowance + tree.charges.allowance + tree.links.count * EPSILON * costs


@step
def _bound(tree: Tree, inherited: float) -> float:
    """Improve the node's bound until it closes the node, or is seen to be unable to."""
    box, relaxation, charges = tree.box, tree.relaxation, tree.charges
    size = box.group.count
    rises, steps = draw_chords(box, relaxation), 0
    goal = min(inherited - sought(tree), rises) * 0.3
    if rises > 0:
        _recall(tree)
        begin(box, relaxation, tree.newton, max(goal * 1.0, rises * 0.003))
    else:
        rest_at_least_powers(box, relaxation)
        steps = _MOST_STEPS
    while True:
        enough = sought(tree) + box.cost
        while steps < _MOST_STEPS and relaxation.gap > goal:
            if box.first_open == box.end and relaxation.bound <= enough:
                break
            steps = steps + 1 if advance(box, relaxation, tree.newton) else _MOST_STEPS
            tree.effort += 200 + size * size * whole_vectors(size) // 4
        charges.bound = charges.allowance = 0.0
        if box.first_open < box.end:
            bound_open_links(tree.links, tree.node, box, relaxation, charges)
            tree.effort += (box.end - box.first_open + 16) * size * whole_vectors(size) // 2
        bound = relaxation.bound + charges.bound - box.cost
        _try_powers(tree)
        lead = bound - sought(tree)
        if lead <= relaxation.allowance or steps >= _MOST_STEPS or relaxation.gap <= lead * 0.3:
            return bound if bound < math.inf else math.inf
        goal = min(relaxation.gap, lead) * 0.3 * 0.9


@step
def _recall(tree: Tree) -> None:
    """Start from the parent's powers and duals. A new sender starts in the middle."""
    box, relaxation, group = tree.box, tree.relaxation, tree.box.group
    for place in range(whole_vectors(group.count)):
        link = group.link[place] if place < group.count else group.link[0]
        relaxation.power[place] = tree.node[POWER, link]
        relaxation.dual[place] = tree.node[DUAL, link]
        if relaxation.power[place] == 0:
            relaxation.power[place] = math.sqrt(group.least[place]) * math.sqrt(box.most[place])
            relaxation.dual[place] = relaxation.slope[place]


@step
def _try_powers(tree: Tree) -> None:
    """Offer the relaxation's powers, with the open links silent, if they may be the best so far."""
    box, relaxation, group, trial = tree.box, tree.relaxation, tree.box.group, tree.points.trial
    value = broadcast(0.0)
    for start in range(0, group.count, WIDTH):
        power, heard = load(relaxation.power, start), load(relaxation.heard, start)
        rate = load(box.weight, start) * log1p_ratio(
            heard, minimum(load(group.signal, start) * power, load(box.top, start) * heard)
        )
        value = value + rate - load(box.price, start) * power
    if total(value) - box.cost > tree.points.best.value:
        for link in range(whole_vectors(tree.links.count)):
            trial.power[link] = 0.0
            trial.is_member[link] = link < tree.links.count and box.is_member[link]
        for place in range(group.count):
            trial.power[group.link[place]] = min(relaxation.power[place], group.high[place])
        offer(tree.links, tree.points)

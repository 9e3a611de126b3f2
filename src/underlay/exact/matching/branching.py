"""Kernels that split a node in two, so that neither half holds the mix that attains its bound.

The first of these that parts the mix is taken:

1. the number of sharings;
2. in a hard round, the number of sharings above some interference, or some rate gain;
3. the gain or the cost of one pair, or of one user.

A pair has many near-equal users, so forbidding a single edge would hardly move the bound. Every
split is a partition, so no allocation is lost.
"""

from typing import Any

import numpy as np

from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import copy, step
from underlay.exact.matching import counts
from underlay.exact.matching.flow import MOST_LIMITS, Flow, degree, drop_edge, split_source
from underlay.exact.matching.nodes import (
    ANY,
    BY_COLUMN,
    BY_COST,
    BY_GAIN,
    LATEST,
    OVER,
    UNDER,
    Tree,
)

_LEAST_STAKE = 1e-3  # Of the room: what a split on a count must stand to gain.
_LEAD = 2.0  # By which another kind of split must beat that on a pair's gain.


@step
def branch(tree: Tree, room: float) -> None:
    """Replace the top node by its two children, or by none if it holds just one assignment."""
    stack = tree.stack
    if not tree.limit_count:
        _mix_ends(tree)
    one, other = _two_of_the_mix(tree)
    if tree.class_count < tree.flow.rows:
        for point in (one, other, LATEST):
            _sort_classes(tree, point)
    for child in (stack.top + 1, stack.top):
        _inherit(tree, child, one if child > stack.top else other, room)
    # The child on top is searched first. It holds the point with the largest share.
    first, second = stack.nodes[stack.top + 1], stack.nodes[stack.top]
    stack.top += 1
    is_split = one != other and (
        _split_on_idle(tree, one, first, second)
        or _split_on_count(tree, one, first, second, room)
        or _split_on_value(tree, one, other, first, second)
    )
    if not is_split and not _split_anywhere(tree.flow, first, second):
        stack.top -= 2


@step
def cut_edges(flow: Flow, node: Any) -> None:
    """Narrow the rows of a node that is being opened to its side of its parent's split."""
    for row in (node.first_cut, node.stop_cut):
        split_source(flow, row)
    row = node.first_cut
    while row < node.stop_cut:
        source = flow.source_of[row]
        index, row = flow.sources[source].start, flow.sources[source].stop_row
        while index < flow.sources[source].stop:
            edge = flow.edges[index]
            is_high = (edge.gain, edge.cost, float(edge.column))[node.key] > node.threshold
            if (node.column == ANY or edge.column == node.column) and is_high != node.is_high:
                drop_edge(flow, source, index)
            else:
                index += 1
    if node.column != ANY and (node.threshold < 0) != node.is_high:
        flow.required[node.column] = True  # With no row, it would be on the other side.


@step
def _mix_ends(tree: Tree) -> None:
    """With one price, the mix is the point of the chord from UNDER to OVER that meets the need."""
    under, over = tree.points.totals[UNDER], tree.points.totals[OVER]
    for point in range(len(tree.share)):
        tree.share[point] = 0.0
    if under.is_known and over.is_known:
        share = (tree.progress.need - under.gain) / (over.gain - under.gain)
        tree.share[OVER] = min(max(share, 1e-3), 1 - 1e-3)
        tree.share[UNDER] = 1 - tree.share[OVER]


@step
def _two_of_the_mix(tree: Tree) -> tuple[int, int]:
    """Return the point with the largest share, and the one that adds most to the mix beside it."""
    one = other = LATEST
    largest, farthest, totals = 0.0, -1.0, tree.points.totals
    for point in range(LATEST):
        if tree.share[point] > largest:
            one, largest = point, tree.share[point]
    for point in range(LATEST):
        if tree.share[point] > 0 and point != one:
            distance = tree.share[point] * abs(totals[point].cost - totals[one].cost)
            if distance > farthest:
                other, farthest = point, distance
    return one, one if other == LATEST else other


@step
def _sort_classes(tree: Tree, point: int) -> None:
    """Let the identical pairs of a point trade places, so that their gains go from high to low."""
    points = tree.points
    choice, sizes = points.choice[point], points.size[point]
    costs, gains = points.cost[point], points.gain[point]
    for row in range(tree.flow.rows):
        column, size, cost, gain, to = choice[row], sizes[row], costs[row], gains[row], row
        while to > tree.flow.class_start[row] and gains[to - 1] < gain:
            choice[to], sizes[to] = choice[to - 1], sizes[to - 1]
            costs[to], gains[to] = costs[to - 1], gains[to - 1]
            to -= 1
        choice[to], sizes[to], costs[to], gains[to] = column, size, cost, gain


@step
def _inherit(tree: Tree, child: int, point: int, room: float) -> None:
    flow, stack = tree.flow, tree.stack
    node = stack.nodes[child]
    node.fewest_idle, node.most_idle, node.limits = (
        flow.fewest_idle,
        flow.most_idle,
        tree.limit_count,
    )
    node.first_cut, node.stop_cut, node.column = 0, 0, ANY
    node.has_new_limit, node.room = False, room
    node.source_count, node.size = flow.source_count, flow.size
    copy(flow.sources[: flow.source_count], stack.sources[child])
    copy(flow.toll[: flow.columns], stack.toll[child])
    copy(flow.required[: flow.columns], stack.required[child])
    copy(tree.prices[: 1 + tree.limit_count], stack.prices[child])
    copy(
        tree.points.choice[LATEST if tree.limit_count else point, : flow.rows], stack.choice[child]
    )


@step
def _split_on_idle(tree: Tree, one: int, first: Any, second: Any) -> bool:
    """A bound that may serve half a pair is weak."""
    totals = tree.points.totals
    fewest = most = totals[one].idle
    mean = 0.0
    for point in range(LATEST):
        if tree.share[point] > 0:
            fewest, most = min(fewest, totals[point].idle), max(most, totals[point].idle)
            mean += tree.share[point] * totals[point].idle
    if fewest == most:
        return False
    middle = min(max(int(mean), fewest), most - 1)
    if totals[one].idle <= middle:
        first.most_idle, second.fewest_idle = middle, middle + 1
    else:
        second.most_idle, first.fewest_idle = middle, middle + 1
    return True


@step
def _split_on_count(tree: Tree, one: int, first: Any, second: Any, room: float) -> bool:
    if not tree.may_count or tree.limit_count == MOST_LIMITS:
        return False
    width, threshold, count = counts.widest_count(tree)
    if count == NONE or width * tree.size_cost < _LEAST_STAKE * room:
        return False
    if not tree.limit_count:
        counts.keep_point(tree, UNDER)
        counts.keep_point(tree, OVER)
    first.is_high = counts.count_above(tree, one, threshold) > count
    second.is_high = not first.is_high
    for child in (tree.stack.top, tree.stack.top - 1):
        node = tree.stack.nodes[child]
        node.has_new_limit, node.limits = True, tree.limit_count + 1
        node.threshold, node.count = threshold, count + node.is_high
        tree.stack.prices[child, node.limits] = 0.0
    return True


@step
def _split_on_value(tree: Tree, one: int, other: int, first: Any, second: Any) -> bool:
    """Part two points on the gain or the cost of one pair, or of one user.

    The points differ along a path. If it is the pair that decides a sharing's gain, the gains of
    the users on that path go up and down, while those of the pairs hardly change but for one. So
    of the four kinds, that one is taken in which one change makes up the most of all change.
    """
    best = 0.0
    for kind in range(4):
        by_cost, by_column = kind & 1 > 0, kind & 2 > 0
        _note_values(tree, one, other, by_cost, by_column)
        place, share = _widest_change(tree, by_cost, by_column)
        share *= 1.0 if kind else _LEAD
        if share > best:
            best, first.is_high = share, tree.values[0, place] > tree.values[1, place]
            second.is_high = not first.is_high
            for node in (first, second):
                _set_cut(tree, node, place, by_cost, by_column)
        if best >= 1:
            break
    return best > 0


@step
def _widest_change(tree: Tree, by_cost: bool, by_column: bool) -> tuple[int, float]:
    """Return the place whose value changes most in the way of the total, and its share of all."""
    flow, total, net = tree.flow, 0.0, 0.0
    places = flow.columns if by_column else flow.rows
    for place in range(places):
        change = tree.values[1, place] - tree.values[0, place]
        total, net = total + abs(change), net + change
    chosen, widest = NONE, 0.0
    for place in range(places):
        low, high = tree.values[0, place], tree.values[1, place]
        is_parted = min(low, high) <= (low + high) / 2 < max(low, high)
        # Identical pairs are in the order of their gains, which says nothing of their costs.
        may_cut = by_column or not by_cost or flow.class_stop[place] - flow.class_start[place] == 1
        if is_parted and may_cut and (high - low) * np.sign(net) > widest:
            chosen, widest = place, abs(high - low)
    return chosen, 0.0 if chosen == NONE else widest / total


@step
def _set_cut(tree: Tree, node: Any, place: int, by_cost: bool, by_column: bool) -> None:
    """Identical pairs may as well be in order of gain, so a cut holds for all on its side."""
    node.key = BY_COST if by_cost else BY_GAIN
    node.threshold = (tree.values[0, place] + tree.values[1, place]) / 2
    if by_column:
        node.first_cut, node.stop_cut, node.column = 0, tree.flow.rows, place
    else:
        start, stop = tree.flow.class_start[place], tree.flow.class_stop[place]
        node.first_cut, node.stop_cut = (start, place + 1) if node.is_high else (place, stop)
        node.column = ANY


@step
def _note_values(tree: Tree, one: int, other: int, by_cost: bool, by_column: bool) -> None:
    """Fill `tree.values` with the gain or cost of each row or column in two points.

    A column that holds no row has 0.
    """
    flow, points = tree.flow, tree.points
    for side in range(2):
        point, noted = other if side else one, tree.values[side]
        values = points.cost[point] if by_cost else points.gain[point]
        if by_column:
            for column in range(flow.columns):
                noted[column] = 0.0
            for row in range(flow.rows):
                noted[points.choice[point, row]] = values[row]
        else:
            copy(values[: flow.rows], noted)


@step
def _split_anywhere(flow: Flow, first: Any, second: Any) -> bool:
    """Part the edges of some row that has a choice. This is for a mix that offers no split."""
    for source in range(flow.source_count):
        if degree(flow, source) > 1:
            row, start = flow.sources[source].first_row, flow.sources[source].start
            middle = (flow.edges[start].column + flow.edges[start + 1].column) / 2
            first.is_high, second.is_high = False, True
            for node in (first, second):
                node.first_cut, node.stop_cut = row, row + 1
                node.key, node.threshold = BY_COLUMN, middle
            return True
    return False

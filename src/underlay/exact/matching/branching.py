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
from underlay.exact.compiled.jit import copy, routine, step
from underlay.exact.matching import counts
from underlay.exact.matching.flow import IDLE, MOST_LIMITS, Flow, drop_edge, edges_of
from underlay.exact.matching.nodes import ANY, LATEST, OVER, UNDER, Tree

_LEAST_STAKE = 1e-3  # Of the room: what a split on a count must stand to gain.
_LEAD = 2.0  # By which another kind of split must beat that on a pair's gain.


@step
def branch(tree: Tree, room: float) -> None:
    """Replace the top node by its two children, or by none if it holds just one assignment."""
    stack = tree.stack
    if not tree.limit_count:
        _mix_ends(tree)
    one, other = _two_of_the_mix(tree)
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
    if not is_split and not _split_anywhere(tree):
        stack.top -= 2


@step
def cut_edges(flow: Flow, node: Any) -> None:
    """Narrow the rows of a node that is being opened to its side of its parent's split."""
    for row in range(node.first_cut, node.stop_cut):
        index = flow.start[row]
        while index < flow.stop[row]:
            edge = flow.edges[index]
            is_high = (edge.cost if node.by_cost else edge.gain) > node.threshold
            if (node.column == ANY or edge.column == node.column) and is_high != node.is_high:
                drop_edge(flow, row, index)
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
    copy(flow.start[: flow.rows], stack.start[child])
    copy(flow.stop[: flow.rows], stack.stop[child])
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
    places, total, net = tree.flow.columns if by_column else tree.flow.rows, 0.0, 0.0
    for place in range(places):
        change = tree.values[1, place] - tree.values[0, place]
        total, net = total + abs(change), net + change
    chosen, widest = NONE, 0.0
    for place in range(places):
        low, high = tree.values[0, place], tree.values[1, place]
        is_parted = min(low, high) <= (low + high) / 2 < max(low, high)
        # Twins are in the order of their gains, which says nothing of their costs.
        may_cut = by_column or not by_cost or _twins_of(tree, place) == (place, place + 1)
        if is_parted and may_cut and (high - low) * np.sign(net) > widest:
            chosen, widest = place, abs(high - low)
    return chosen, 0.0 if chosen == NONE else widest / total


@step
def _set_cut(tree: Tree, node: Any, place: int, by_cost: bool, by_column: bool) -> None:
    """Twins may as well be in the order of their gains, so a cut holds for all on its side."""
    node.by_cost, node.threshold = by_cost, (tree.values[0, place] + tree.values[1, place]) / 2
    if by_column:
        node.first_cut, node.stop_cut, node.column = 0, tree.flow.rows, place
    else:
        start, stop = _twins_of(tree, place)
        node.first_cut, node.stop_cut = (start, place + 1) if node.is_high else (place, stop)
        node.column = ANY


@routine
def _twins_of(tree: Tree, row: int) -> tuple[int, int]:
    start = row
    while start > 0 and tree.twins[start - 1] > 1:
        start -= 1
    return start, row + tree.twins[row]


@step
def _note_values(tree: Tree, one: int, other: int, by_cost: bool, by_column: bool) -> None:
    """Fill `tree.values` with the gain or cost of each row or column in two points.

    Where they do not differ, both have 0. The values of twins go from the highest down.
    """
    flow, choice = tree.flow, tree.points.choice
    for place in range(flow.columns if by_column else flow.rows):
        tree.values[0, place] = tree.values[1, place] = 0.0
    start = 0
    while start < flow.rows:
        stop, differs = start + (1 if by_column else tree.twins[start]), False
        for row in range(start, stop):
            differs |= choice[one, row] != choice[other, row]
        for row in range(start, stop if differs else start):
            for side in range(2):
                column, values = choice[other if side else one, row], tree.values[side]
                value, place = _value_of(flow, row, column, by_cost), column if by_column else row
                while not by_column and place > start and values[place - 1] < value:
                    values[place] = values[place - 1]
                    place -= 1
                values[place] = value
        start = stop
    if by_column:
        tree.values[0, IDLE] = tree.values[1, IDLE] = 0.0


@step
def _value_of(flow: Flow, row: int, column: int, by_cost: bool) -> float:
    for index in edges_of(flow, row):
        if flow.edges[index].column == column:
            return flow.edges[index].cost if by_cost else flow.edges[index].gain  # type: ignore[no-any-return]
    return np.nan


@step
def _split_anywhere(tree: Tree) -> bool:
    """Halve the first row that has a choice. This is for a node whose mix offers no split."""
    flow, stack = tree.flow, tree.stack
    for row in range(flow.rows):
        if flow.stop[row] - flow.start[row] > 1:
            middle = (flow.start[row] + flow.stop[row]) // 2
            stack.stop[stack.top - 1, row] = stack.start[stack.top, row] = middle
            return True
    return False

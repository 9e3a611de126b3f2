"""Limits on how many sharings are larger than a threshold, and their prices.

With power control, many sharings have nearly the same interference or rate. A bound then takes a
part of one large sharing, and ruling that one out brings in the next. A limit on their number holds
for all at once. The flow cannot keep such a limit, so each has a price, as the need has.
"""

import numpy as np

from underlay._common.arrays import EPSILON
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import copy, routine, step
from underlay.exact.matching import heap, master
from underlay.exact.matching.chords import HIGHEST_PRICE
from underlay.exact.matching.flow import IDLE, charge, edges_of, rows_of
from underlay.exact.matching.master import MOST_POINTS
from underlay.exact.matching.nodes import LATEST, UNDER, Tree, copy_point, cutoff

_MOST_PRICES = 200
_CLOSE_ENOUGH = 0.15  # Of the room that a node has left, the share that better prices may gain.
_LEEWAY = 1e-7  # Given to each limit, so that one which a mix just meets has no price.
_WHOLE = 1e-4


@step
def open_limits(tree: Tree) -> None:
    """Get ready for a node that has limits: rank its edges, and keep the points that it allows."""
    flow, program, count = tree.flow, tree.master, tree.limit_count
    for index in range(count):
        limit = tree.limits[index]
        limit.level = _level(tree, np.nextafter(limit.threshold, np.inf))
    for source in range(flow.source_count):
        for index in edges_of(flow, source):
            flow.edges[index].level = _level(tree, np.float64(flow.edges[index].size))
    _forget_other_points(tree)
    program.size, program.bound, program.has_ended = 1 + count, -np.inf, False
    room = tree.stack.nodes[tree.stack.top].room
    for index in range(1 + count):
        program.centre[index] = price = tree.prices[index] * (1.0 if index else tree.gain_unit)
        program.radius[index] = 0.2 * price + 0.1 * room
    for point in range(MOST_POINTS):
        if program.is_point[point]:
            _enter(tree, point)
    apply_prices(tree)


@routine
def apply_prices(tree: Tree) -> None:
    flow, count = tree.flow, tree.limit_count
    flow.price = tree.prices[0]
    for level in range(len(flow.surcharge)):
        flow.surcharge[level] = 0.0
    for index in range(count):
        for level in range(tree.limits[index].level, count + 1):
            flow.surcharge[level] += tree.limits[index].sign * tree.prices[1 + index]


@step
def choose_prices(tree: Tree) -> bool:
    """Take in LATEST, and set the next prices if there are any to solve for.

    The last are always the best, so that the flow ends with the node's bound.
    """
    program, flow = tree.master, tree.flow
    if program.has_ended:
        return False
    is_best = _take_in_latest(tree)
    room = cutoff(tree) - program.bound
    if room <= 0 and is_best:
        _read_mix(tree)
        return False
    magnitude = abs(tree.points.totals[LATEST].cost) + flow.price * abs(tree.progress.need)
    rounding = 64 * EPSILON * magnitude
    flow.effort += master.solve(program, 1e-5 * max(room, 0.0) + rounding)
    is_close = -program.prices[program.size] - program.bound <= _CLOSE_ENOUGH * room + rounding
    if room <= 0 or (is_close and not master.is_boxed(program)) or tree.tries > _MOST_PRICES:
        _read_mix(tree)
        if is_best:
            return False
        program.has_ended = True
        copy(program.centre[: program.size], program.prices)
        copy(tree.points.toll[0, : flow.columns], flow.toll)
        copy_point(tree, UNDER, LATEST)
    for index in range(program.size):
        price = min(program.prices[index] / (1.0 if index else tree.gain_unit), HIGHEST_PRICE)
        tree.prices[index] = price if price > 0 else 0.0
    if program.has_ended:
        apply_prices(tree)
    else:
        _carry_tolls_over(tree)
    return True


@step
def _take_in_latest(tree: Tree) -> bool:
    """Give LATEST to the master, and return whether its prices are the best so far.

    Those become the centre, and the box widens where it held them back. Others narrow the box.
    """
    program, point = tree.master, keep_point(tree, LATEST)
    _enter(tree, point)
    if tree.tries == 1:
        master.begin(program, point)
    value = program.cost[point]
    for index in range(program.size):
        program.prices[index] = tree.prices[index] * (1.0 if index else tree.gain_unit)
        value += program.prices[index] * program.entries[point, index]
    if not value > program.bound:
        for index in range(program.size):
            program.radius[index] *= 0.8
        return False
    for index in range(program.size):
        if abs(program.prices[index] - program.centre[index]) > 0.99 * program.radius[index]:
            program.radius[index] *= 2
        program.centre[index] = program.prices[index]
    program.bound = value
    copy(tree.flow.toll[: tree.flow.columns], tree.points.toll[0])
    copy_point(tree, LATEST, UNDER)
    return True


@step
def _carry_tolls_over(tree: Tree) -> None:
    """Apply the prices, with tolls under which each row pays in step with the price of gain."""
    flow, charges = tree.flow, tree.cheapest
    ratio = min(tree.prices[0] / flow.price, 1e3) if flow.price else 1.0
    for row in range(flow.rows):
        charges[row] = charge(flow, flow.price, flow.edges[flow.edge_of[row]]) * ratio
    apply_prices(tree)
    for row in range(flow.rows):
        edge = flow.edges[flow.edge_of[row]]
        if edge.column != IDLE:
            toll = flow.toll[edge.column] + charges[row] - charge(flow, flow.price, edge)
            flow.toll[edge.column] = toll if flow.required[edge.column] else max(toll, 0.0)
    flow.toll[IDLE] *= ratio


@routine
def keep_point(tree: Tree, source: int) -> int:
    """Copy a point over the master's oldest one that is not in its basis, and return its place."""
    program, is_basic = tree.master, True
    while is_basic:
        program.newest, is_basic = (program.newest + 1) % MOST_POINTS, False
        for row in range(program.size + 1 if tree.limit_count and tree.tries > 1 else 0):
            is_basic |= program.basic[row] == program.newest
    copy_point(tree, source, program.newest)
    program.is_point[program.newest] = True
    return program.newest


@step
def widest_count(tree: Tree) -> tuple[float, float, int]:
    """Find a threshold above which the mix has no whole number of sharings.

    The same whole part lasts over a stretch of thresholds. Return the widest stretch, a threshold
    within it, and that whole part.
    """
    size = _rank_sizes(tree)
    widest, threshold, count = 0.0, 0.0, NONE
    total = whole = width = deepest = middle = 0.0
    while size:
        above = -tree.ranking[0].key
        total += tree.share[heap.pop(tree.ranking, size)]
        size -= 1
        below = -tree.ranking[0].key if size else 0.0
        if np.floor(total + _WHOLE) > whole:
            whole, width, deepest = np.floor(total + _WHOLE), 0.0, 0.0
        if total - whole > _WHOLE and above > below:
            part = (above - below) * min(total - whole, whole + 1 - total)
            width += part
            if part > deepest:
                deepest, middle = part, (above + below) / 2
            if width > widest:
                widest, threshold, count = width, middle, int(whole)
    return widest, threshold, count


@step
def _rank_sizes(tree: Tree) -> int:
    """Put every sharing of the mix on a heap, the largest first. Return how many there are."""
    size = 0
    for point in range(LATEST):
        if tree.share[point] > 0:
            for row in range(tree.flow.rows):
                each = np.float64(tree.points.size[point, row])
                if each > 0 and size < len(tree.ranking):
                    heap.push(tree.ranking, size, -each, point)
                    size += 1
    return size


@routine
def count_above(tree: Tree, point: int, threshold: float) -> int:
    count = 0
    for row in range(tree.flow.rows):
        count += tree.points.size[point, row] > threshold
    return count


@step
def _level(tree: Tree, size: float) -> int:
    """Count the limits whose threshold is below a size."""
    level = 0
    for index in range(tree.limit_count):
        level += tree.limits[index].threshold < size
    return level


@routine
def _enter(tree: Tree, point: int) -> None:
    """Give the master a point's cost, and its excess over each limit."""
    program, totals = tree.master, tree.points.totals[point]
    entries = program.entries[point]
    program.cost[point] = totals.cost
    entries[0] = (tree.progress.need - totals.gain) / tree.gain_unit
    for index in range(tree.limit_count):
        limit = tree.limits[index]
        count = count_above(tree, point, limit.threshold)
        entries[1 + index] = limit.sign * (count - limit.count) - _LEEWAY
    entries[1 + tree.limit_count] = 1.0


@step
def _forget_other_points(tree: Tree) -> None:
    flow, points, is_point, seen = tree.flow, tree.points, tree.master.is_point, tree.marks[0]
    required = 0
    for column in range(flow.columns):
        seen[column] = NONE
        required += flow.required[column]
    for source in range(flow.source_count):
        for index in edges_of(flow, source):
            seen[flow.edges[index].column] = source
        for row in rows_of(flow, source):
            for point in range(MOST_POINTS):
                if is_point[point] and seen[points.choice[point, row]] != source:
                    is_point[point] = False
    for point in range(MOST_POINTS):
        if is_point[point]:
            filled = 0
            for row in range(flow.rows):
                filled += flow.required[points.choice[point, row]]
            is_in_range = flow.fewest_idle <= points.totals[point].idle <= flow.most_idle
            is_point[point] = is_in_range and filled == required


@routine
def _read_mix(tree: Tree) -> None:
    program = tree.master
    for point in range(len(tree.share)):
        tree.share[point] = 0.0
    for row in range(program.size + 1):
        if program.basic[row] < MOST_POINTS and program.values[row] > 1e-5:
            tree.share[program.basic[row]] = program.values[row]

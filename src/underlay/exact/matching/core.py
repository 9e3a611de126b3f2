"""The sparse core that the tree searches: the options that can be in an optimum below a ceiling.

Two rules thin out a pair's options. Reduced cost: an option goes if taking it lifts the Lagrangian
bound above the ceiling. Dominance: the pair's k-th best free user becomes its *reserve*, and every
option that costs no less and gains no more goes. A class of identical pairs becomes one source. It
gets a reserve for each pair, from the k-th best on, and an option goes if all of them dominate it.

The second rule is safe only because a reserve gets a column of its own, as if no other pair could
take that user. The core is thus a relaxation: its bounds hold, but its best allocation may use a
user twice. That is rare, and the cure is a larger k.
"""

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import copy, kernel, step
from underlay.exact.compiled.lanes import WIDTH, first_at_most, load, maximum, minimum
from underlay.exact.matching.flow import IDLE, rows_of
from underlay.exact.matching.identical import find_classes
from underlay.exact.matching.instance import add_up
from underlay.exact.matching.nodes import ANY, Tree
from underlay.exact.matching.pricing import Prices
from underlay.exact.matching.sizes import NO_COUNTS, measure_edges

_HUGE = 1e308  # Stands for infinity where that would be taken from another.


@kernel
def plant(tree: Tree, prices: Prices, reserve_rank: int, sizing: int, likeness: float) -> bool:
    """Open the root of a core that holds an optimum, if one costs less than the tree's ceiling.

    Return False if its edges do not fit.
    """
    flow, stack, instance, known = tree.flow, tree.stack, prices.instance, prices.progress
    find_classes(tree.classes, instance, prices.weights)
    if not _gather(tree, prices, tree.ceiling - prices.dual.bound, reserve_rank):
        return False
    _drop_taken_users(tree, prices.dual.pair_of)
    tree.class_count = flow.source_count
    tree.settled_cost = add_up(instance.cost, tree.settled)
    tree.settled_gain = -add_up(instance.loss, tree.settled)

    own = tree.progress
    own.need, own.keep, own.margin, own.grid = known.need, known.keep, known.margin, known.grid
    own.best_cost, own.cutoff = known.best_cost, known.cutoff
    tree.may_count, tree.tries, tree.work = sizing != NO_COUNTS, 0, 0
    if tree.may_count:
        measure_edges(tree, prices, sizing, likeness)
    tree.limit_count, flow.surcharge[0] = 0, 0.0
    for point in range(len(tree.master.is_point)):
        tree.master.is_point[point] = False

    root = stack.nodes[0]
    root.fewest_idle, root.most_idle, root.limits, root.has_new_limit = 0, flow.rows, 0, False
    root.first_cut, root.stop_cut, root.column = 0, 0, ANY
    root.source_count, root.size = flow.source_count, flow.size
    copy(flow.sources[: flow.source_count], stack.sources[0])
    stack.top, stack.prices[0, 0] = 0, prices.dual.price
    for column in range(flow.columns):
        stack.required[0, column] = False
    return True


@step
def _gather(tree: Tree, prices: Prices, room: float, reserve_rank: int) -> bool:
    """Make a source of each class that has a choice. Return False if the edges do not fit."""
    flow, dual, instance = tree.flow, prices.dual, prices.instance
    column_of, options, free_toll = tree.marks[0], tree.marks[1], tree.values[0]
    for user in range(instance.width):
        column_of[user] = NONE
        free_toll[user] = dual.toll[user] if dual.pair_of[user] == NONE else np.inf
    copy(dual.toll, tree.values[1])  # For `_list_others`, which marks users in it.
    copy(dual.user_of, tree.settled)
    tree.user_at[IDLE], tree.stack.toll[0, IDLE] = NONE, 0.0
    flow.rows, flow.columns, flow.source_count, flow.size = 0, 1, 0, 0

    spare = len(flow.edges)  # Splits may give every row a copy of its source's edges.
    for pair in range(instance.pairs):
        copies, limit = tree.classes.size[pair], dual.cheapest[pair] + room
        if not copies:
            continue
        held = _list_held(tree, dual.user_of, pair, options)
        rest = options[held:]
        reserves = _list_reserves(
            prices.weights[pair], free_toll, limit, rest, reserve_rank, copies
        )
        count = _list_others(tree, prices, pair, limit, held, reserves)
        may_idle = not instance.fair and (held < copies or limit >= 0)
        if count == 0 or (count == copies and not may_idle):
            continue
        spare -= copies * (count + may_idle)
        if spare < 0:
            return False

        source = flow.sources[flow.source_count]
        source.first_row, source.stop_row, source.start = flow.rows, flow.rows + copies, flow.size
        if may_idle:
            _add_edge(tree, IDLE, 0.0, 0.0)
        for at in range(count):
            user, is_reserve = options[at], held <= at < held + reserves
            column = NONE if is_reserve else column_of[user]
            if column == NONE:
                column, flow.columns = flow.columns, flow.columns + 1
                tree.user_at[column], tree.stack.toll[0, column] = user, dual.toll[user]
            if not is_reserve:
                column_of[user] = column
            _add_edge(tree, column, instance.cost[pair, user], -instance.loss[pair, user])
        source.stop = flow.size
        _add_rows(tree, pair, column_of)
    return True


@step
def _list_held(tree: Tree, user_of: Ints, pair: int, options: Ints) -> int:
    """List the users that a class holds, and return how many they are."""
    count = 0
    while pair != NONE:
        options[count] = user_of[pair]
        count += user_of[pair] != NONE
        pair = tree.classes.next_pair[pair]
    return count


@step
def _list_reserves(
    weights: Floats, free_toll: Floats, limit: float, ranking: Ints, rank: int, copies: int
) -> int:
    """List `copies` free users by weight, from that rank on, and return how many they are.

    If too few are within the limit, list none.
    """
    count, last = 0, rank + copies - 1
    for start in range(0, len(weights), WIDTH):
        lane = first_at_most(load(weights, start) + load(free_toll, start), limit)
        for user in range(start + lane, start + WIDTH):
            if weights[np.uint64(user)] + free_toll[np.uint64(user)] < limit:
                place, count = min(count, last - 1), count + 1
                while place > 0 and weights[ranking[place - 1]] > weights[user]:
                    ranking[place] = ranking[place - 1]
                    place -= 1
                ranking[place] = user
                if count >= last:
                    limit = weights[ranking[last - 1]]
    if count < last:
        return 0
    copy(ranking[rank - 1 : last], ranking)
    return copies


@step
def _list_others(
    tree: Tree, prices: Prices, pair: int, limit: float, held: int, reserves: int
) -> int:
    """After a class's own users and its reserves, list those that both rules leave it.

    Return how many are then listed.
    """
    cost, loss = prices.instance.cost[pair], prices.instance.loss[pair]
    weights, options, count = prices.weights[pair], tree.marks[1], held + reserves
    dearest = worst = -_HUGE if reserves else _HUGE
    for at in range(held, count):
        dearest, worst = max(dearest, cost[options[at]]), max(worst, loss[options[at]])
    toll, limit = tree.values[1], min(limit, _HUGE)
    for at in range(count):
        toll[options[at]] = np.inf  # So that none is listed twice.
    for start in range(0, len(weights), WIDTH):
        behind = minimum(load(cost, start) - dearest, load(loss, start) - worst)
        beyond = load(weights, start) + load(toll, start) - limit
        lane = first_at_most(maximum(behind, beyond), 0.0)
        for user in range(np.uint64(start + lane), np.uint64(start + WIDTH)):
            beats_reserve = (cost[user] < dearest) | (loss[user] < worst)
            beats_idling = min(cost[user], loss[user]) < prices.instance.idle
            options[count] = user
            count += beats_reserve & beats_idling & (weights[user] + toll[user] <= limit)
    for at in range(held + reserves):
        toll[options[at]] = prices.dual.toll[options[at]]
    return count


@step
def _add_edge(tree: Tree, column: int, cost: float, gain: float) -> None:
    flow = tree.flow
    edge = flow.edges[flow.size]
    edge.column, edge.cost, edge.gain, edge.level = column, cost, gain, 0
    flow.size += 1


@step
def _add_rows(tree: Tree, pair: int, column_of: Ints) -> None:
    """Complete the newest source with a row for each pair of its class."""
    flow, source = tree.flow, tree.flow.sources[tree.flow.source_count]
    for row in rows_of(flow, flow.source_count):
        user = tree.settled[pair]
        tree.stack.choice[0, row] = IDLE if user == NONE else column_of[user]
        flow.class_start[row], flow.class_stop[row] = source.first_row, source.stop_row
        tree.pair_at[row], tree.settled[pair] = pair, NONE
        pair = tree.classes.next_pair[pair]
    flow.rows, flow.source_count = source.stop_row, flow.source_count + 1


@step
def _drop_taken_users(tree: Tree, pair_of: Ints) -> None:
    """Drop the edges to users that a settled pair holds."""
    flow, is_taken = tree.flow, tree.marks[0]
    for column in range(flow.columns):
        user = tree.user_at[column]
        is_taken[column] = user != NONE and pair_of[user] != NONE
        is_taken[column] = is_taken[column] and tree.settled[pair_of[user]] == user
        if is_taken[column]:
            tree.stack.toll[0, column] = 0.0
    flow.size = 0
    for source in flow.sources[: flow.source_count]:
        first, source.start = source.start, flow.size
        for index in range(first, source.stop):
            if not is_taken[flow.edges[index].column]:
                flow.edges[flow.size] = flow.edges[index]
                flow.size += 1
        source.stop = flow.size

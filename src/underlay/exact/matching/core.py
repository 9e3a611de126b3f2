"""The sparse core that the tree searches: the options that can be in an optimum below a ceiling.

Two rules thin out a pair's options. Reduced cost: an option goes if taking it lifts the Lagrangian
bound above the ceiling. Dominance: the pair's k-th best free user becomes its *reserve*, and every
option that costs no less and gains no more goes.

The second rule is safe only because a reserve gets a column of its own, as if no other pair could
take that user. The core is thus a relaxation: its bounds hold, but its best allocation may use a
user twice. That is rare, and the cure is a larger k.
"""

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import copy, kernel, step
from underlay.exact.compiled.lanes import WIDTH, first_at_most, load, maximum, minimum
from underlay.exact.matching.flow import IDLE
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
    if not _gather(tree, prices, tree.ceiling - prices.dual.bound, reserve_rank):
        return False
    _drop_taken_users(tree, prices.dual.pair_of)
    _count_twins(tree, instance.cost, instance.loss)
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
    stack.top, stack.prices[0, 0] = 0, prices.dual.price
    for column in range(flow.columns):
        stack.required[0, column] = False
    return True


@step
def _gather(tree: Tree, prices: Prices, room: float, reserve_rank: int) -> bool:
    flow, stack, dual, instance = tree.flow, tree.stack, prices.dual, prices.instance
    column_of, options, toll = tree.marks[0], tree.marks[1], stack.toll[0]
    free_toll = tree.values[0]
    for user in range(instance.width):
        column_of[user] = NONE
        free_toll[user] = dual.toll[user] if dual.pair_of[user] == NONE else np.inf
    copy(dual.user_of, tree.settled)
    tree.user_at[IDLE], toll[IDLE] = NONE, 0.0
    flow.rows, flow.columns, flow.size = 0, 1, 0

    for pair in range(instance.pairs):
        held, limit = dual.user_of[pair], dual.cheapest[pair] + room
        reserve = _reserve(prices.weights[pair], free_toll, limit, options, reserve_rank)
        count = _list_options(prices, pair, limit, reserve, options)
        may_idle = not instance.fair and (held == NONE or limit >= 0)
        if count + may_idle == 1:
            continue
        if flow.size + count + may_idle > len(flow.edges):
            return False

        row = flow.rows
        stack.start[0, row], stack.choice[0, row] = flow.size, IDLE
        tree.pair_at[row], tree.settled[pair] = pair, NONE
        if may_idle:
            _add_edge(tree, IDLE, 0.0, 0.0)
        for at in range(count):
            user = options[at]
            column = NONE if user == reserve else column_of[user]
            if column == NONE:
                column, flow.columns = flow.columns, flow.columns + 1
                tree.user_at[column], toll[column] = user, dual.toll[user]
            if user != reserve:
                column_of[user] = column
            if user == held:
                stack.choice[0, row] = column
            _add_edge(tree, column, instance.cost[pair, user], -instance.loss[pair, user])
        stack.stop[0, row] = flow.size
        flow.rows += 1
    return True


@step
def _reserve(weights: Floats, free_toll: Floats, limit: float, ranking: Ints, rank: int) -> int:
    """Return the free user of that rank by weight, or NONE if fewer are within the limit."""
    count = 0
    for start in range(0, len(weights), WIDTH):
        lane = first_at_most(load(weights, start) + load(free_toll, start), limit)
        for user in range(start + lane, start + WIDTH):
            if weights[np.uint64(user)] + free_toll[np.uint64(user)] < limit:
                place, count = min(count, rank - 1), count + 1
                while place > 0 and weights[ranking[place - 1]] > weights[user]:
                    ranking[place] = ranking[place - 1]
                    place -= 1
                ranking[place] = user
                if count >= rank:
                    limit = weights[ranking[rank - 1]]
    return ranking[rank - 1] if count >= rank else NONE


@step
def _list_options(prices: Prices, pair: int, limit: float, reserve: int, options: Ints) -> int:
    """List the user that a pair holds, its reserve, and the others that both rules leave it."""
    cost, loss, weights = (
        prices.instance.cost[pair],
        prices.instance.loss[pair],
        prices.weights[pair],
    )
    held, toll, count = prices.dual.user_of[pair], prices.dual.toll, 0
    for user in (held, reserve):
        options[count] = user
        count += user != NONE
    dearest, worst = (_HUGE, _HUGE) if reserve == NONE else (cost[reserve], loss[reserve])
    limit = min(limit, _HUGE)
    for start in range(0, len(weights), WIDTH):
        behind = minimum(load(cost, start) - dearest, load(loss, start) - worst)
        beyond = load(weights, start) + load(toll, start) - limit
        lane = first_at_most(maximum(behind, beyond), 0.0)
        for user in range(np.uint64(start + lane), np.uint64(start + WIDTH)):
            beats_reserve = (cost[user] < dearest) | (loss[user] < worst)
            beats_idling = min(cost[user], loss[user]) < prices.instance.idle
            is_within = (weights[user] + toll[user] <= limit) & (np.int64(user) != held)
            options[count] = user
            count += beats_reserve & beats_idling & is_within
    return count


@step
def _add_edge(tree: Tree, column: int, cost: float, gain: float) -> None:
    flow = tree.flow
    edge = flow.edges[flow.size]
    edge.row, edge.column, edge.cost, edge.gain, edge.level = flow.rows, column, cost, gain, 0
    flow.size += 1


@step
def _drop_taken_users(tree: Tree, pair_of: Ints) -> None:
    """Drop the edges to users that a settled pair holds."""
    flow, start, stop, is_taken = tree.flow, tree.stack.start[0], tree.stack.stop[0], tree.marks[0]
    for column in range(flow.columns):
        user = tree.user_at[column]
        is_taken[column] = user != NONE and pair_of[user] != NONE
        is_taken[column] = is_taken[column] and tree.settled[pair_of[user]] == user
        if is_taken[column]:
            tree.stack.toll[0, column] = 0.0
    flow.size = 0
    for row in range(flow.rows):
        first, start[row] = start[row], flow.size
        for index in range(first, stop[row]):
            if not is_taken[flow.edges[index].column]:
                flow.edges[flow.size] = flow.edges[index]
                flow.size += 1
        stop[row] = flow.size


@step
def _count_twins(tree: Tree, cost: Floats, loss: Floats) -> None:
    for row in range(tree.flow.rows - 1, -1, -1):
        tree.twins[row] = 1
        if row + 1 < tree.flow.rows:
            one, other, user = tree.pair_at[row], tree.pair_at[row + 1], 0
            while (
                user < cost.shape[1]
                and cost[one, user] == cost[other, user]
                and loss[one, user] == loss[other, user]
            ):
                user += 1
            if user == cost.shape[1]:
                tree.twins[row] += tree.twins[row + 1]

"""Kernels that bound a solved node, and thin out its edges."""

import numpy as np

from underlay._common.arrays import EPSILON
from underlay.exact.compiled.jit import step
from underlay.exact.matching.flow import IDLE, capacity, charge, drop_edge, edges_of
from underlay.exact.matching.nodes import LATEST, Tree


@step
def certify(tree: Tree) -> float:
    """Return the node's lower bound, read off the prices and the tolls alone."""
    flow, need = tree.flow, tree.progress.need
    bound = tree.settled_cost + flow.price * (need - tree.settled_gain)
    magnitude = abs(tree.points.totals[LATEST].cost) + flow.price * abs(need)
    for index in range(tree.limit_count):
        limit, price = tree.limits[index], tree.prices[1 + index]
        bound -= limit.sign * price * limit.count
        magnitude += price * flow.rows
    for row in range(flow.rows):
        lowest = second = np.inf
        for index in edges_of(flow, row):
            value = charge(flow, flow.price, flow.edges[index])
            second = min(second, max(lowest, value))
            lowest = min(lowest, value)
        tree.cheapest[row], tree.regret[row] = lowest, second - lowest
        bound += lowest
        magnitude += abs(lowest)
    for column in range(flow.columns):
        fewest, most = capacity(flow, column)
        paid = flow.toll[column] * (most if flow.toll[column] > 0 else fewest)
        bound -= paid
        magnitude += abs(paid)
    return bound - 8 * EPSILON * magnitude  # type: ignore[no-any-return]


@step
def drop_edges(tree: Tree, room: float) -> None:
    """Drop the edges that would add more than `room` to the bound that `certify` found.

    An edge adds its own reduced cost, and that of the next-best edge of the row it displaces.
    """
    flow, price = tree.flow, tree.flow.price
    for row in range(flow.rows):
        index, held = flow.start[row], tree.points.choice[LATEST, row]
        while index < flow.stop[row]:
            edge = flow.edges[index]
            penalty = charge(flow, price, edge) - tree.cheapest[row]
            if edge.column != IDLE and flow.states[edge.column].load:
                penalty += tree.regret[flow.states[edge.column].holder]
            if edge.column == held:
                flow.edge_of[row] = index
            if penalty > room and edge.column != held:
                drop_edge(flow, row, index)
            else:
                index += 1

"""Kernels that bound a solved node, and thin out its edges."""

import numpy as np

from underlay._common.arrays import EPSILON
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import step
from underlay.exact.matching.flow import (
    IDLE,
    capacity,
    charge,
    drop_edge,
    edges_of,
    holding_source,
    rows_of,
    supply,
)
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
    for source in range(flow.source_count):
        lowest = unheld = np.inf
        for index in edges_of(flow, source):
            value = charge(flow, flow.price, flow.edges[index])
            is_held = holding_source(flow, flow.edges[index].column) == source
            lowest, unheld = min(lowest, value), min(unheld, np.inf if is_held else value)
        tree.cheapest[source], tree.regret[source] = lowest, unheld - lowest
        bound += supply(flow, source) * lowest
        magnitude += supply(flow, source) * abs(lowest)
    for column in range(flow.columns):
        fewest, most = capacity(flow, column)
        paid = flow.toll[column] * (most if flow.toll[column] > 0 else fewest)
        bound -= paid
        magnitude += abs(paid)
    return bound - 8 * EPSILON * magnitude  # type: ignore[no-any-return]


@step
def drop_edges(tree: Tree, room: float) -> None:
    """Drop the edges that would add more than `room` to the bound that `certify` found.

    An edge adds its own reduced cost, and the regret of the source that it displaces.
    """
    flow, price, choice = tree.flow, tree.flow.price, tree.points.choice[LATEST]
    for source in range(flow.source_count):
        index, has_idle = flow.sources[source].start, False
        for row in rows_of(flow, source):
            has_idle |= choice[row] == IDLE
        while index < flow.sources[source].stop:
            edge = flow.edges[index]
            penalty = charge(flow, price, edge) - tree.cheapest[source]
            holder = holding_source(flow, edge.column)
            if holder != NONE:
                penalty += tree.regret[holder]
            if penalty > room and not (has_idle if edge.column == IDLE else holder == source):
                drop_edge(flow, source, index)
            else:
                flow.edge_to[edge.column] = index
                index += 1
        for row in rows_of(flow, source):
            flow.edge_of[row] = flow.edge_to[choice[row]]

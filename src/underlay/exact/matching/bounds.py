"""Kernels that bound a solved node, and thin out its edges."""

import numpy as np

from underlay._common.arrays import EPSILON
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import lesser
from underlay.exact.matching.flow import (
    IDLE,
    capacity,
    charge,
    drop_edge,
    edges_of,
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
    _find_cheapest(tree)
    for source in range(flow.source_count):
        lowest = tree.cheapest[source]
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

    An edge adds its own reduced cost, and the regret of its column.
    """
    flow, price, choice = tree.flow, tree.flow.price, tree.points.choice[LATEST]
    for source in range(flow.source_count):
        for row in rows_of(flow, source):
            tree.held_by[choice[row]] = source  # IDLE may have several holders.
        index, cheapest = flow.sources[source].start, tree.cheapest[source]
        while index < flow.sources[source].stop:
            edge = flow.edges[index]
            penalty = charge(flow, price, edge) - cheapest + tree.regret[edge.column]
            if penalty > room and tree.held_by[edge.column] != source:
                drop_edge(flow, source, index)
            else:
                flow.edge_to[edge.column] = index
                index += 1
        for row in rows_of(flow, source):
            flow.edge_of[row] = flow.edge_to[choice[row]]


@step
def _find_cheapest(tree: Tree) -> None:
    """Find each source's least weight plus toll, and each column's holder and regret."""
    flow, price, choice = tree.flow, tree.flow.price, tree.points.choice[LATEST]
    for column in range(flow.columns):
        tree.held_by[column], tree.regret[column] = NONE, 0.0
    for source in range(flow.source_count):
        for row in rows_of(flow, source):
            tree.held_by[choice[row]] = NONE if choice[row] == IDLE else source
        lowest = unheld = np.inf
        for index in edges_of(flow, source):
            value = charge(flow, price, flow.edges[index])
            lowest = lesser(value, lowest)
            if tree.held_by[flow.edges[index].column] != source:
                unheld = lesser(value, unheld)
        tree.cheapest[source] = lowest
        for row in rows_of(flow, source):
            tree.regret[choice[row]] = 0.0 if choice[row] == IDLE else unheld - lowest

"""Kernels that give each edge of a core the size by which limits count it.

Any sizes give true splits. Good ones make a limit hard to get round.
"""

from typing import Any

import numpy as np

from underlay.exact.compiled.jit import step
from underlay.exact.matching.flow import edges_of
from underlay.exact.matching.instance import Instance
from underlay.exact.matching.nodes import Tree
from underlay.exact.matching.pricing import Prices

NO_COUNTS, BY_INTERFERENCE, BY_RATE = range(3)
"""What the sizes are, if a tree has any."""


@step
def measure_edges(tree: Tree, prices: Prices, sizing: int, likeness: float) -> None:
    """A size is an edge's whole interference, or its rate gain, as a share of the largest.

    Where a user's SINR floor sets the power, the interference hardly depends on the pair. A bound
    could then meet a limit by swapping pairs between users, at next to no cost. So an edge takes
    the size of its user's likeliest edge, if the two differ by at most the share `likeness`.
    """
    flow, dual, least, usual = tree.flow, prices.dual, tree.values[0], tree.values[1]
    largest = tree.gain_unit = 1e-300
    for column in range(flow.columns):
        least[column] = np.inf
    for source in range(flow.source_count):
        pair = tree.pair_at[flow.sources[source].first_row]
        for index in edges_of(flow, source):
            edge = flow.edges[index]
            size = _size(prices.instance, pair, edge, sizing)
            largest, tree.gain_unit = max(largest, size), max(tree.gain_unit, abs(edge.gain))
            reduced = edge.cost - dual.price * edge.gain - dual.cheapest[pair]
            if reduced < least[edge.column]:
                least[edge.column], usual[edge.column] = reduced, size
    for source in range(flow.source_count):
        pair = tree.pair_at[flow.sources[source].first_row]
        for index in edges_of(flow, source):
            edge = flow.edges[index]
            size = _size(prices.instance, pair, edge, sizing)
            is_alike = abs(size - usual[edge.column]) <= likeness * max(size, usual[edge.column])
            edge.size = max(usual[edge.column] if is_alike else size, 0.0) / largest
    tree.size_cost = largest * (
        dual.price if prices.instance.seeks_rate != (sizing == BY_RATE) else 1.0
    )


@step
def _size(instance: Instance, pair: int, edge: Any, sizing: int) -> float:
    if sizing == BY_RATE:  # Under a cap on the SINR, many sharings gain just the same.
        return -edge.cost if instance.seeks_rate else edge.gain  # type: ignore[no-any-return]
    avoidable = -edge.gain if instance.seeks_rate else edge.cost
    return avoidable + instance.least[pair]  # type: ignore[no-any-return]

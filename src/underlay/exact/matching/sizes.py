"""Kernels that give each edge of a core the size by which limits count it.

Any sizes give true splits. Good ones make a limit hard to get round.
"""

import numpy as np

from underlay.exact.jit import step
from underlay.exact.matching.nodes import Tree
from underlay.exact.matching.pricing import Prices

NO_COUNTS = -1.0
"""In place of a likeness: no node is to be split on a count."""


@step
def measure_edges(tree: Tree, prices: Prices, likeness: float) -> None:
    """A size is an edge's whole interference, as a share of the largest.

    Where a user's SINR floor sets the power, the interference hardly depends on the pair. A bound
    could then meet a limit by swapping pairs between users, at next to no cost. So an edge takes
    the size of its user's likeliest edge, if the two differ by at most the share `likeness`.
    """
    flow, dual, least, usual = tree.flow, prices.dual, tree.values[0], tree.values[1]
    largest = tree.gain_unit = 1e-300
    for column in range(flow.columns):
        least[column] = np.inf
    for index in range(flow.size):
        edge, size = flow.edges[index], _interference(tree, prices, index)
        largest, tree.gain_unit = max(largest, size), max(tree.gain_unit, abs(edge.gain))
        reduced = edge.cost - dual.price * edge.gain - dual.cheapest[tree.pair_at[edge.row]]
        if reduced < least[edge.column]:
            least[edge.column], usual[edge.column] = reduced, size
    for index in range(flow.size):
        edge, size = flow.edges[index], _interference(tree, prices, index)
        is_alike = abs(size - usual[edge.column]) <= likeness * max(size, usual[edge.column])
        edge.size = (usual[edge.column] if is_alike else size) / largest
    tree.size_cost = largest * (dual.price if prices.instance.seeks_rate else 1.0)


@step
def _interference(tree: Tree, prices: Prices, index: int) -> float:
    edge, instance = tree.flow.edges[index], prices.instance
    avoidable = -edge.gain if instance.seeks_rate else edge.cost
    return avoidable + instance.least[tree.pair_at[edge.row]]  # type: ignore[no-any-return]

"""Weighted 3-dimensional matching within a factor of 2, by rounding its linear program.

This is the local ratio method of Chan and Lau (2012), as Liang et al. (2018) use it. An *edge* is a
triple, and two edges are neighbours if they agree in any of the three places.
"""

from itertools import combinations

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from underlay._common.arrays import Bools, Floats, Ints
from underlay._common.deadline import Deadline, OutOfTime


def match(edges: Ints, weights: Floats, deadline: Deadline) -> list[int]:
    """Return the indices of some edges (k × 3, with weights above 0), no two of them neighbours."""
    if not len(edges):
        return []
    left, taken_off = weights.copy(), []
    for edge in _order(edges, _relaxation(edges, weights, deadline)).tolist():
        if left[edge] > 0:  # Take its weight off all its neighbours.
            deadline.check()
            left[_neighbours(edges, edge)] -= left[edge]
            taken_off.append(edge)
    is_free, chosen = np.full(len(edges), True), []
    for edge in [*reversed(taken_off), *range(len(edges))]:  # Then fill up with whatever fits.
        if is_free[edge]:
            is_free &= ~_neighbours(edges, edge)
            chosen.append(edge)
    return chosen


def _relaxation(edges: Ints, weights: Floats, deadline: Deadline) -> Floats:
    """Return a basic solution of the linear program."""
    rows = (edges + np.arange(3) * (edges.max() + 1)).ravel()
    uses = csr_array((np.ones(len(rows)), (rows, np.repeat(np.arange(len(edges)), 3))))
    options = {"time_limit": min(deadline.remaining, 1e9)}
    costs, once = -weights / weights.max(), np.ones(uses.shape[0])
    found = linprog(costs, uses, once, method="highs-ds", options=options)
    if not found.success:
        raise OutOfTime
    share: Floats = found.x
    return share


def _order(edges: Ints, share: Floats) -> Ints:
    """Order the edges so that each, with its later neighbours, has a share of at most 2."""
    ordered, left = [], np.arange(len(edges))
    while len(left):
        load = _load(edges[left], share[left])
        is_next = load <= max(2 + 1e-9, load.min())
        ordered.append(left[is_next])
        left = left[~is_next]
    return np.concatenate(ordered)


def _load(edges: Ints, share: Floats) -> Floats:
    """Add up the shares of each edge's neighbours, by inclusion and exclusion."""
    load, size = share.copy(), edges.max() + 1
    for place in edges.T:
        load += np.bincount(place, share)[place]
    for first, second in combinations(edges.T, 2):
        load -= np.bincount(first * size + second, share)[first * size + second]
    return load


def _neighbours(edges: Ints, edge: int) -> Bools:
    return np.asarray((edges == edges[edge]).any(axis=1))

"""The integer program of an allocation, as scaled sparse arrays for any solver."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from underlay._common.arrays import EPSILON, Bools, Floats, Ints
from underlay.exact.matching.extremes import least_interference_matching, max_rate_matching
from underlay.exact.matching.search import RATE_ROUNDING
from underlay.methods.mip.scaling import (
    LimitRow,
    avoidable_costs,
    budget_row,
    rate_row,
    rough_allocation,
    unit_for,
)
from underlay.methods.protocol import Request
from underlay.model.problem import Problem
from underlay.objectives import HighestRate

_SOLVERS_PRECISION = 1e-13  # A tolerance of 1e-7, in an objective of six digits.


@dataclass(frozen=True)
class Program:
    """Minimise ``cost @ x`` over binary x, subject to ``lower ≤ matrix @ x ≤ upper``.

    Row 0 is the target or the budget. The total that the goal optimises is
    ``offset + unit * (cost @ x)``, so for the rate objective `unit` is negative.
    """

    cost: Floats
    matrix: sparse.csc_array
    lower: Floats
    upper: Floats
    offset: float
    unit: float
    sharings: Ints
    """The (user, pair) of each variable."""
    at_zero: Bools
    """The sharings that are made when x is 0. Each variable turns its sharing on or off."""
    start: Bools
    """An x that meets the goal."""
    rounding: float = 0.0
    """How far the total of the best x may be from the best total, for the rounding in `cost`."""

    def matching(self, x: Bools) -> Ints:
        """Return the allocation that `x` stands for."""
        return self.sharings[x != self.at_zero]  # type: ignore[no-any-return]


def safest_allocation(request: Request[Problem]) -> Ints:
    """Return an allocation that meets the goal if any does."""
    find = (
        least_interference_matching if isinstance(request.goal, HighestRate) else max_rate_matching
    )
    return find(request.model, request.goal.fair, request.deadline)


def allocation_program(request: Request[Problem], known: Ints) -> Program:
    """Build the program, given any allocation that meets the goal.

    The rows are the limit, then each user, then each pair. Sharings that no optimum has are left
    out, and the objective is scaled by a bound on the optimum.
    """
    if isinstance(request.goal, HighestRate):
        return _highest_rate(request, known)
    return _least_interference(request, known)


def _least_interference(request: Request[Problem], known: Ints) -> Program:
    """Build (3.7)–(3.11) of Saha's thesis."""
    problem, costs = request.model, avoidable_costs(request)
    known = rough_allocation(request, costs, known)
    ceiling = math.fsum(costs[*known.T].tolist()) * (1 + 4 * EPSILON)
    row = rate_row(request, costs <= ceiling)
    offset = problem.interference_of_serving_all() if request.goal.fair else 0.0
    return _assembled(request, costs, row, known, offset, unit_for(ceiling, digits=6))


def _highest_rate(request: Request[Problem], known: Ints) -> Program:
    """With `fair`, count each sharing's rate gain down from the most that its pair can gain."""
    problem, row = request.model, budget_row(request)
    gains = np.where(row.gains > -np.inf, problem.rate_gain, -np.inf)
    offset, scale = problem.base_sum_rate, float(gains.max(initial=0.0))
    rounding = RATE_ROUNDING * offset
    if request.goal.fair:
        most = gains.max(axis=0, initial=-np.inf)
        gains -= most
        offset += math.fsum(most.tolist())
        scale = -math.fsum(gains[*known.T].tolist()) * (1 + 4 * EPSILON)
        row.gains[gains < -scale] = -np.inf
        rounding += _SOLVERS_PRECISION * scale + 4 * EPSILON * float(np.abs(most).sum())
    program = _assembled(request, gains, row, known, offset, -unit_for(scale, digits=6))
    return replace(program, rounding=rounding)


def _assembled(
    request: Request[Problem],
    values: Floats,
    row: LimitRow,
    known: Ints,
    offset: float,
    unit: float,
) -> Program:
    users = request.model.users
    sharings = np.argwhere(row.gains > -np.inf)
    request.deadline.check()
    busy = np.concatenate([row.busy_users, row.busy_pairs])
    ends = sharings + np.array([1, 1 + users])
    return Program(
        cost=values[*sharings.T] / unit,
        matrix=columns(row.gains[*sharings.T], ends, np.ones(ends.shape), 1 + len(busy)),
        lower=np.append(row.need, np.where(busy, 1.0, -np.inf)),
        upper=np.append(np.inf, np.ones(len(busy))),
        offset=offset,
        unit=unit,
        sharings=sharings,
        at_zero=np.full(len(sharings), False),
        start=among(sharings, known, users),
    )


def columns(gains: Floats, rows: Ints, values: Floats, height: int) -> sparse.csc_array:
    """Return the matrix whose column k has ``gains[k]`` on top and `values` in ``rows[k]``."""
    rows = np.column_stack([np.zeros(len(rows), np.int32), rows.astype(np.int32)])
    starts = np.arange(0, rows.size + 1, rows.shape[1], dtype=np.int32)
    entries = np.column_stack([gains, values]).ravel(), rows.ravel(), starts
    matrix = sparse.csc_array(entries, shape=(height, len(gains)))
    matrix.eliminate_zeros()
    return matrix


def among(sharings: Ints, matching: Ints, users: int) -> Bools:
    """Say which of the sharings a matching has."""
    pair_of = np.full(users, -1)
    pair_of[matching[:, 0]] = matching[:, 1]
    return pair_of[sharings[:, 0]] == sharings[:, 1]  # type: ignore[no-any-return]

"""Numbers that a MIP solver's tolerances can tell apart.

Solvers work to an absolute 1e-6 or so. Watts near 1e-15 vanish under that, and so does the slack
of a target near the maximum. Every step here keeps each optimal allocation.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import EPSILON, Bools, Floats, Ints
from underlay.exact.assignment import Unservable, assign
from underlay.exact.matching.instance import needed_gain
from underlay.methods.baselines.swaps import usable
from underlay.methods.duals import duals
from underlay.methods.protocol import Request
from underlay.model.problem import Problem
from underlay.model.tolerance import most_interference


class LimitRow(NamedTuple):
    """The limit as ``Σ gains ≥ need``, true of matchings that cover the busy users and pairs."""

    gains: Floats
    """Users × pairs, −∞ for a sharing that is in no allocation within the limit."""
    need: float
    busy_users: Bools
    """Who shares in every allocation within the limit."""
    busy_pairs: Bools


def unit_for(largest: float, digits: int) -> float:
    """Return the power of ten that leaves `largest` with so many digits before the point."""
    return 10.0 ** max(math.floor(math.log10(largest)) + 1 - digits, -307) if largest > 0 else 1.0


def avoidable_costs(request: Request[Problem]) -> Floats:
    """Return each usable sharing's interference, less with `fair` the least that its pair has."""
    costs = np.where(usable(request), request.model.interference, np.inf)
    return costs - costs.min(axis=0, initial=np.inf) if request.goal.fair else costs


def rough_allocation(request: Request[Problem], costs: Floats, max_rate: Ints) -> Ints:
    """Return an allocation that meets the target, at under 2k times the least cost for k sharings.

    It is the highest-rate one under the lowest cap on a sharing's cost that leaves the target in
    reach. Caps are powers of two, so every optimum has a sharing that costs over half the cap.
    """
    highest = costs[*max_rate.T].max(initial=0.0)
    lowest = costs.min(where=costs > 0, initial=highest)
    caps = [0.0, *(2.0**power for power in range(math.frexp(lowest)[1], math.frexp(highest)[1]))]
    losses, found = -request.model.rate_gain, [max_rate]

    def reaches_target(cap: float) -> bool:
        weights = np.where(costs <= cap, losses, np.inf)
        try:
            matching = assign(weights, request.goal.fair, request.deadline)
        except Unservable:
            return False
        if meets := request.is_met_by(matching):
            found.append(matching)
        return meets

    bisect_left(caps, True, key=reaches_target)
    return min(found, key=lambda matching: costs[*matching.T].sum())


def rate_row(request: Request[Problem], options: Bools) -> LimitRow:
    """State the target over `options`, which must reach it, in numbers the size of its margin."""
    problem = request.model
    gains = np.where(options, problem.rate_gain, -np.inf)
    rounding = 4 * EPSILON * (request.goal.target + problem.base_rate.sum())

    # Count from the least that each pair yields. No sharing need then count for more than the need.
    least = gains.min(axis=0, where=options, initial=np.inf) if request.goal.fair else np.zeros(1)
    need = max(
        0.0, needed_gain(request.model, request.goal.target) - math.fsum(least.tolist()) - rounding
    )
    gains = np.minimum(gains - least, need)

    # Count down from the most. A matching falls short of the duals' total by the value of everyone
    # it leaves out, and by what each of its sharings gains less than its ends are worth.
    values = duals(gains, request.goal.fair, request.deadline)
    slack = values.total - need
    gains[values.user[:, None] + values.pair - gains > slack] = -np.inf
    busy_users, busy_pairs = values.user > slack, (values.pair > slack) | request.goal.fair
    certain_user, certain_pair = values.user * busy_users, values.pair * busy_pairs
    gains -= certain_user[:, None] + certain_pair
    need -= math.fsum([*certain_user, *certain_pair]) + 8 * EPSILON * values.total

    unit = unit_for(np.abs(gains).max(where=gains > -np.inf, initial=abs(need)), digits=3)
    return LimitRow(gains / unit, need / unit, busy_users, busy_pairs)


def budget_row(request: Request[Problem]) -> LimitRow:
    """State the budget, which must be in reach, in numbers the size of what is left to spend."""
    problem, goal, costs = request.model, request.goal, avoidable_costs(request)
    room = most_interference(goal.budget) * (1 + 4 * EPSILON)
    if goal.fair:
        room -= problem.interference_of_serving_all()
    busy = np.full(problem.users, False), np.full(problem.pairs, goal.fair)
    if room == math.inf:
        return LimitRow(np.where(costs < np.inf, 0.0, -np.inf), 0.0, *busy)
    unit = unit_for(room, digits=3)
    return LimitRow(-np.where(costs <= room, costs, np.inf) / unit, -room / unit, *busy)

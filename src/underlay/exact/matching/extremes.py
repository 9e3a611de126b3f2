"""The two ends of the trade-off: the highest sum rate, and the least interference."""

import numpy as np

from underlay._common.arrays import EPSILON, Ints
from underlay._common.deadline import NEVER, Deadline
from underlay.exact.assignment import dense, idle_weight, sharings, solve_assignment
from underlay.exact.matching.instance import instance_of, loss_matrix, total
from underlay.model.problem import Problem


def max_rate_matching(problem: Problem, fair: bool = False, deadline: Deadline = NEVER) -> Ints:
    """Return the allocation with the highest sum rate, as k × 2 rows of (user, pair)."""
    loss, _ = loss_matrix(problem)
    return sharings(solve_assignment(loss, idle_weight(fair), deadline).user_of)


def least_interference_matching(
    problem: Problem, fair: bool = False, deadline: Deadline = NEVER
) -> Ints:
    """Of the allocations with the least interference, return the one with the highest sum rate."""
    if not fair and problem.interference.all():
        return np.empty((0, 2), np.int64)
    instance = instance_of(problem, fair)
    cheapest = solve_assignment(instance.cost, instance.idle, deadline)
    least = total(instance.cost, cheapest.user_of)

    # The ties are the matchings of tight sharings that use every user with a toll.
    options = np.empty(problem.pairs)
    dense.find_cheapest(instance.cost, instance.idle, cheapest.toll, options)
    rounding = 16 * EPSILON * (least + instance.unavoidable)
    tight = instance.cost + cheapest.toll <= options[:, None] + rounding
    reward = 2 * np.abs(instance.loss[tight]).sum() * (cheapest.toll > rounding)
    weights = np.where(tight, instance.loss - reward, np.inf)
    fastest = solve_assignment(weights, instance.idle, deadline)
    is_tie = total(instance.cost, fastest.user_of) <= least + 4 * rounding
    return sharings((fastest if is_tie else cheapest).user_of)

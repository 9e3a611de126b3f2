"""Pairs with equal columns, against a dynamic program."""

import itertools
from contextlib import nullcontext

import numpy as np
import pytest
from oracles import hurried_rounds

from underlay import Problem, solve


def best_outcomes_of_twins(gains, costs, copies):
    """Return each (rate, interference) that no other beats, by a dynamic program over the users."""
    outcomes_by_load = {(0,) * gains.shape[1]: np.zeros((1, 2))}
    for user_gains, user_costs in zip(gains, costs, strict=True):
        extended = {load: [points] for load, points in outcomes_by_load.items()}
        for (load, points), pair in itertools.product(
            outcomes_by_load.items(), range(len(user_gains))
        ):
            if load[pair] < copies:
                more = tuple(times + (each == pair) for each, times in enumerate(load))
                extended.setdefault(more, []).append(
                    points + np.array([user_gains[pair], user_costs[pair]])
                )
        outcomes_by_load = {load: unbeaten(np.vstack(each)) for load, each in extended.items()}
    return unbeaten(np.vstack(list(outcomes_by_load.values())))


def unbeaten(points):
    points = points[np.lexsort((-points[:, 0], points[:, 1]))]
    return points[np.diff(np.maximum.accumulate(points[:, 0]), prepend=-1) > 0]


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("rounds", [nullcontext, hurried_rounds])
def test_twin_pairs_at_every_point_of_the_curve(seed, rounds):
    rng = np.random.default_rng(seed)
    users, pairs, copies = rng.integers([7, 1, 2], [14, 4, 6])
    gains = rng.integers(100, 300, (users, pairs))
    costs = gains + rng.integers(0, 100, gains.shape)
    problem = Problem(gains.repeat(copies, axis=1), costs.repeat(copies, axis=1))
    for rate, interference in best_outcomes_of_twins(gains, costs, copies):
        with rounds():
            assert solve(problem, rate, gap=0).interference == interference
            assert solve(problem, objective="rate", budget=interference, gap=0).sum_rate == rate


def test_three_twins_worked_by_hand():
    gains, costs = np.tile([[[17, 12, 23, 25, 25, 15, 20]], [[19, 16, 24, 31, 26, 22, 25]]], (3, 1))
    result = solve(Problem(gains.T, costs.T), 58)
    assert (result.matching[:, 0].tolist(), result.interference) == ([1, 2, 4], 66)

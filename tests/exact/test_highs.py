"""The exact solver against HiGHS, on problems too large to enumerate."""

import numpy as np
import pytest
from oracles import hurried_rounds
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from underlay import Problem, Status, resolve_target, simulate, solve


def least_by_highs(problem, target, fair, scale):
    """Solve (3.7)-(3.11) with interference in units of `scale`, a bound on the optimum."""
    users, pairs = (problem.allowed & (problem.interference <= scale)).nonzero()
    each, ones = np.arange(len(users)), np.ones(len(users))
    gains = problem.rate_gain[users, pairs]
    unit = np.abs(gains).max() / 1e3
    found = milp(
        problem.interference[users, pairs] * (1e6 / scale),
        integrality=ones,
        bounds=(0, 1),
        constraints=[
            LinearConstraint(sparse.coo_array((ones, (users, each))), 0, 1),
            LinearConstraint(sparse.coo_array((ones, (pairs, each))), int(fair), 1),
            LinearConstraint(gains / unit, (target - problem.base_rate.sum()) / unit),
        ],
        options={"mip_rel_gap": 1e-9, "presolve": False},
    )
    assert found.success
    return problem.interference[users, pairs][found.x > 0.5].sum()


def independent(rng, shape):
    return Problem(rng.uniform(0, 50, shape), rng.random(shape), rng.uniform(0, 20, shape[0]))


def correlated(rng, shape):
    rates = rng.uniform(0, 50, (shape[0] // 2, shape[1] // 2))
    return Problem(rates, rates / 50 + rng.uniform(0.05, 0.15, rates.shape))


def tied(rng, shape):
    return Problem(
        rng.integers(0, 5, shape), rng.integers(1, 4, shape), None, rng.random(shape) < 0.6
    )


def uniform(rng, shape):
    return Problem(rng.uniform(0, 50, shape) * (rng.random(shape) > 0.4))


def downlink(rng, shape):
    return simulate(users=shape[0], pairs=shape[1], seed=int(rng.integers(1000))).problem


def faded_uplink(rng, shape):
    settings = {"direction": "uplink", "fading": "rayleigh", "seed": int(rng.integers(1000))}
    return simulate(users=shape[0], pairs=shape[1], **settings).problem


def best_rate_uplink(rng, shape):
    settings = {"power_control": "best-rate", "user_sinr_floor_db": 0, "pair_sinr_floor_db": 0}
    settings |= {"direction": "uplink", "radius_m": 250, "seed": int(rng.integers(1000))}
    return simulate(users=shape[0] + 8, pairs=shape[1], **settings).problem


@pytest.mark.parametrize(
    "family", [independent, correlated, tied, uniform, downlink, faded_uplink, best_rate_uplink]
)
@pytest.mark.parametrize(
    ("shape", "fair"),
    [((30, 14), False), ((30, 14), True), ((18, 18), False), ((18, 18), True), ((12, 26), False)],
)
@pytest.mark.parametrize("share", [0.3, 0.7, 0.95])
def test_agrees_with_highs(family, shape, fair, share):
    problem = family(np.random.default_rng([*shape, int(100 * share)]), shape)
    target = resolve_target(problem, target_gain=share, fair=fair)
    result = solve(problem, target, fair=fair, gap=0)
    assert result.status == Status.OPTIMAL
    least = least_by_highs(problem, target, fair, scale=result.interference)
    assert result.interference == pytest.approx(least, rel=1e-7, abs=0)
    with hurried_rounds(100):
        hurried = solve(problem, target, fair=fair, gap=0)
    assert hurried.interference == pytest.approx(least, rel=1e-7, abs=0)

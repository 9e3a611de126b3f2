"""The LP bound."""

import math

import numpy as np
import pytest
from hypothesis import given
from oracles import brute_force, small_cases
from scipy.optimize import linprog

from underlay import InputError, Network, Problem, lp_bound, resolve_target, solve


@given(small_cases())
def test_it_bounds_the_optimum(case):
    least, bound = brute_force(*case), lp_bound(*case)
    assert 0 <= bound <= least * (1 + 1e-12)
    assert math.isinf(bound) == math.isinf(least)


@pytest.mark.parametrize("fair", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_it_is_the_linear_programs_optimum_in_any_units(seed, fair):
    rng = np.random.default_rng(seed)
    (rates, costs), base, allowed = rng.random((2, 12, 9)), rng.random(12) / 2, rng.random((12, 9))
    problem = Problem(rates, costs, base, allowed < 0.8)
    target = resolve_target(problem, target_gain=rng.random(), fair=fair)
    users, pairs = np.kron(np.eye(12), np.ones(9)), np.tile(np.eye(9), 12)
    expected = linprog(
        costs.ravel(),
        A_ub=np.vstack([-problem.rate_gain.ravel(), users, pairs, -pairs]),
        b_ub=[base.sum() - target, *np.ones(21), *np.full(9, -float(fair))],
        bounds=[(0, int(each)) for each in problem.allowed.ravel()],
    ).fun

    in_watts = Problem(rates * 1e9, costs * 1e-15, base * 1e9, problem.allowed)
    assert lp_bound(problem, target, fair) == pytest.approx(expected, rel=1e-8)
    assert lp_bound(in_watts, target * 1e9, fair) * 1e15 == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("n", [2, 5, 40, 300])
def test_the_integrality_gap_is_unbounded(n):
    # Section 3.3 gives a fractional point that costs 2 / (n + 1). The best one costs 1 / n.
    rates, costs = np.full((n, n), 1 / (n + 1)), np.zeros((n, n))
    rates[0, 0] = costs[0, 0] = 1
    problem = Problem(rates, costs)
    assert solve(problem, 1, "ilp" if n < 10 else "exact").interference == 1
    assert lp_bound(problem, 1) == pytest.approx(1 / n)


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="problem is a list"):
        lp_bound([[1]], 1)
    with pytest.raises(InputError, match="target is -1"):
        lp_bound(Problem([[1]]), -1)


def test_a_network_is_refused():
    with pytest.raises(InputError, match="only a Problem"):
        lp_bound(Network(np.eye(2), 1, 1), 1.0)

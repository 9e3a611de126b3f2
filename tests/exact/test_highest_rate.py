"""The rate objective: against brute force and dynamic programming, and at its edges."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import highest_rate, hurried_rounds, small_budgets
from scipy.optimize import linear_sum_assignment

from underlay import Problem, simulate, solve
from underlay._common.deadline import Deadline, OutOfTime


def best(problem, budget=None, **keywords):
    return solve(problem, objective="rate", budget=budget, **keywords)


def check_against_brute_force(problem, budget, fair, gap):
    highest, result = highest_rate(problem, budget, fair), best(problem, budget, fair=fair, gap=gap)
    if highest == -math.inf:
        assert (result.status, result.upper_bound) == ("infeasible", -math.inf)
        assert result.reason
    else:
        assert result.status == "optimal"
        assert result.interference <= budget * (1 + 1e-12)
        assert result.sum_rate <= highest <= result.upper_bound * (1 + 2e-12)
        assert result.upper_bound <= result.sum_rate * (1 + gap + 2e-12)


@settings(max_examples=1000)
@given(small_budgets(uniform=False), st.sampled_from([0, 0, 1e-6, 0.1]))
def test_general_interference(case, gap):
    check_against_brute_force(*case, gap)


@settings(max_examples=400)
@given(small_budgets(uniform=False))
def test_general_interference_when_rounds_are_given_up(case):
    with hurried_rounds():
        check_against_brute_force(*case, gap=0)


@settings(max_examples=400)
@given(small_budgets(uniform=True))
def test_uniform_interference(case):
    check_against_brute_force(*case, gap=0)


@pytest.mark.parametrize("most", [0, 1, 17, 39, 40, 100])
def test_a_budget_of_so_many_sharings_agrees_with_scipy(most):
    rates = np.random.default_rng(most).random((60, 40)) * np.linspace(0.2, 1, 60)[:, None]
    stand_ins = np.full((max(0, 40 - most), 40), 10.0)  # They take all but `most` of the pairs.
    users, pairs = linear_sum_assignment(np.vstack([rates, stand_ins]), maximize=True)
    result = best(Problem(rates, 0.1), 0.1 * most)
    assert (result.status, len(result.matching)) == ("optimal", min(most, 40))
    assert result.sum_rate == pytest.approx(rates[users[users < 60], pairs[users < 60]].sum())


@pytest.mark.parametrize("seed", range(6))
def test_strongly_correlated_knapsack_agrees_with_dynamic_programming(seed):
    weights = np.random.default_rng(seed).integers(1, 200, 80)
    values, room = weights + 20, int(weights.sum() * (seed + 1) / 8)
    most = np.zeros(room + 1)
    for weight, value in zip(weights, values, strict=True):
        most[weight:] = np.maximum(most[weight:], most[:-weight] + value)
    result = best(Problem(np.diag(values), np.diag(weights), allowed=np.eye(80)), room, gap=0)
    assert (result.status, result.sum_rate) == ("optimal", most[room])


@pytest.mark.parametrize("fair", [False, True])
@pytest.mark.parametrize("direction", ["downlink", "uplink"])
@pytest.mark.parametrize("seed", range(4))
def test_the_two_objectives_meet_on_one_curve(seed, direction, fair):
    cell = simulate(users=60, pairs=30, seed=seed, direction=direction, fading="rayleigh")
    least = solve(cell, target_gain=0.7, fair=fair, gap=0)
    at, below = (best(cell, least.interference * each, fair=fair, gap=0) for each in (1, 1 - 1e-11))
    assert at.status == "optimal"
    assert at.sum_rate >= least.sum_rate * (1 - 1e-12)
    assert below.upper_bound < least.target


@pytest.mark.parametrize(
    ("rate_unit", "power_unit"), [(1e9, 1e-15), (1e-280, 1e280), (1e280, 1e-280)]
)
@pytest.mark.parametrize("fair", [False, True])
def test_units_do_not_change_the_allocation(rate_unit, power_unit, fair):
    rates, costs = np.random.default_rng(3).random((2, 30, 12))
    plain = best(Problem(rates, costs, 0.1), 1.0, fair=fair, gap=0)
    scaled = Problem(rates * rate_unit, costs * power_unit, 0.1 * rate_unit)
    other = best(scaled, power_unit, fair=fair, gap=0)
    assert plain.status == other.status == "optimal"
    assert plain.matching.tolist() == other.matching.tolist()


@pytest.mark.parametrize("short", [0, 5e-13, 0.99e-12, 1.001e-12, 1.01e-12, 1e-11])
@pytest.mark.parametrize("costs", [[[1, 9], [9, 2]], 1.5])
@pytest.mark.parametrize("fair", [False, True])
def test_a_budget_at_the_edge_of_the_tolerance(short, costs, fair):
    check_against_brute_force(Problem([[3, 0], [0, 4]], costs), 3 * (1 - short), fair, gap=0)


@pytest.mark.parametrize("base_rate", [0.3, 1e8, 1e17])
@pytest.mark.parametrize("rates", [[[2, 1], [1, 2]], [[1, 2], [2, 1]], [[0, 0], [0, 0]]])
@pytest.mark.parametrize("method", ["exact", "max-rate"])
def test_base_rates_that_fair_never_counts_do_not_blur_the_proof(rates, base_rate, method):
    result = best(Problem(rates, [[2, 1], [1, 2]], base_rate), fair=True, gap=0, method=method)
    assert (result.status, result.sum_rate) == ("optimal", 2 * np.max(rates))


@pytest.mark.parametrize(
    ("error", "stop"), [(OutOfTime, "time_limit"), (KeyboardInterrupt, "interrupt")]
)
@pytest.mark.parametrize("kind", ["general", "uniform", "no budget"])
def test_a_stop_at_any_point_leaves_an_allocation_and_a_true_bound(monkeypatch, error, stop, kind):
    size = (1500, 1500) if kind == "no budget" else (60, 40)  # One assignment must be cut short.
    rates, noise = np.random.default_rng(1).random((2, *size))
    problem = Problem(rates, 0.7 if kind == "uniform" else rates + 0.1 * noise)
    budget = None if kind == "no budget" else 24
    highest = best(problem, budget, gap=0).sum_rate
    for count in itertools.count():
        looks = itertools.count()

        def check(_, looks=looks, count=count):
            if next(looks) >= count:
                raise error

        monkeypatch.setattr(Deadline, "check", check)
        result = best(problem, budget, gap=0)
        assert result.meets_target
        assert 0.8 * highest < result.sum_rate <= highest <= result.upper_bound * (1 + 2e-12)
        assert result.gap == pytest.approx(result.upper_bound / result.sum_rate - 1, abs=1e-11)
        assert result.gap < 1
        if not result.stopped:
            break
        assert result.stopped == stop
    assert count > 0


@settings(max_examples=400)
@given(small_budgets())
def test_approx_keeps_every_budget_that_can_be_kept_with_a_true_bound(case):
    problem, budget, fair = case
    highest, result = highest_rate(*case), best(problem, budget, fair=fair, method="approx")
    assert result.details.get("nodes", 0) == 0
    assert result.meets_target if highest > -math.inf else result.status == "infeasible"
    assert highest <= result.upper_bound * (1 + 2e-12)

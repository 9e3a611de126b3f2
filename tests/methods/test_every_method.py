"""What holds for every method on a `Problem`. `exact` and `approx` have tests of their own."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import (
    all_matchings,
    brute_force,
    highest_rate,
    outcomes,
    rate_and_interference,
    small_budgets,
    small_cases,
)

from underlay import InputError, Problem, random_problem, resolve_target, solve
from underlay.methods import METHODS

NAMES = [
    name for name in METHODS if METHODS[name].takes(Problem) and name not in ("exact", "approx")
]
NEVER_MISS = ("max-rate", "two-phase", "ilp", "phase2-ilp", "hassan")
FOR_RATE = [name for name in NAMES if "rate" in METHODS[name].objectives]
PROVEN = ("ilp", "phase2-ilp")


def check(method, problem, target, fair):
    least = brute_force(problem, target, fair)
    result = solve(problem, target, method, fair=fair, gap=0)

    assert result.lower_bound <= least * (1 + 1e-11)
    if method in NEVER_MISS:
        assert result.meets_target if least < math.inf else result.status == "infeasible"
    if result.meets_target:
        sharings = set(map(tuple, result.matching.tolist()))
        assert sharings in map(set, all_matchings(problem, fair))
        assert rate_and_interference(problem, sharings)[0] >= target * (1 - 1e-12)
        assert result.status == "optimal" or method not in PROVEN
    if result.status == "optimal":
        assert result.interference == pytest.approx(least, rel=1e-11, abs=0)


@pytest.mark.parametrize("method", NAMES)
def test_claims_agree_with_brute_force(method):
    entry = METHODS[method]

    @settings(max_examples=100 if method in PROVEN else 60)
    @given(
        small_cases(
            uniform=None if not entry.needs_uniform else True,
            fair=None if entry.can_be_fair else False,
        )
    )
    def agrees(case):
        check(method, *case)

    agrees()


@settings(max_examples=80)
@given(small_cases())
def test_max_rate_has_the_highest_sum_rate(case):
    problem, _, fair = case
    rates = [rate for rate, _ in outcomes(problem, fair)]
    result = solve(problem, 0, "max-rate", fair=fair)
    if rates:
        assert result.sum_rate == pytest.approx(max(rates), rel=1e-12, abs=0)
    else:
        assert result.status == "infeasible"


def test_max_rate_matches_on_rate_gains():
    # (4.1) would take the 10, and lose the second user's gain of 7 for a gain of 1.
    result = solve(Problem([[10], [8]], base_rate=[9, 1]), 17, "max-rate")
    assert result.matching.tolist() == [[1, 0]]
    assert result.sum_rate == 17


@pytest.mark.parametrize("method", ["two-phase", "phase2-ilp"])
def test_methods_that_drop_pairs_refuse_fair(method):
    with pytest.raises(InputError, match="cannot honour fair"):
        solve(Problem([[1]]), 1, method, fair=True)


def test_phase2_ilp_refuses_interference_that_varies():
    with pytest.raises(InputError, match="needs uniform interference"):
        solve(Problem([[1, 1]], [[1, 2]]), 1, "phase2-ilp")


@pytest.mark.parametrize("method", NAMES)
def test_no_time_gives_no_claim(method):
    result = solve(random_problem(20, 20), "90%", method, time_limit=0)
    assert (result.status, result.stopped) == ("unknown", "time_limit")


@pytest.mark.parametrize("method", ["two-phase", "ilp", "hassan", "local-search", "auction"])
def test_a_stop_keeps_the_allocation_in_hand(method, clock):
    problem = Problem(*np.random.default_rng(1).random((2, 20, 12)))
    target = resolve_target(problem, "85%")
    clock.checks = 0
    solve(problem, target, method)
    clock.checks, clock.allowed = 0, 3 if method == "ilp" else clock.checks - 1
    result = solve(problem, target, method)

    assert result.stopped == clock.stop
    assert len(result.matching) >= 9
    assert result.meets_target or method not in NEVER_MISS


@pytest.mark.parametrize("method", NAMES)
def test_units_do_not_matter(method):
    rng = np.random.default_rng(4)
    rates, costs = (
        rng.random((9, 7)),
        rng.random((9, 7)) if not METHODS[method].needs_uniform else 1.0,
    )
    plain = solve(Problem(rates, costs), "85%", method)
    scaled = solve(Problem(rates * 2.0**30, costs * 2.0**-50), "85%", method)
    assert (scaled.status, scaled.interference * 2.0**50) == (plain.status, plain.interference)


@pytest.mark.parametrize("method", FOR_RATE)
def test_claims_about_the_highest_rate_agree_with_brute_force(method):
    @settings(max_examples=300 if method == "ilp" else 80)
    @given(small_budgets())
    def agrees(case):
        problem, budget, fair = case
        highest = highest_rate(*case)
        result = solve(problem, None, method, fair, gap=1e-9, objective="rate", budget=budget)
        assert highest <= result.upper_bound * (1 + 1e-11)
        if result.meets_target:
            sharings = set(map(tuple, result.matching.tolist()))
            assert sharings in map(set, all_matchings(problem, fair))
            assert rate_and_interference(problem, sharings)[1] <= budget * (1 + 1e-12)
        if result.status == "optimal":
            assert result.sum_rate == pytest.approx(highest, rel=2e-9, abs=0)
        if method in ("greedy", "local-search", "stable-matching", "random") and not fair:
            assert result.meets_target
        if method == "ilp":
            assert result.status == "infeasible" if highest < 0 else result.meets_target
            is_blurred = fair and highest < 1e-3 * np.sum(
                [*problem.sum_rate.flat, *problem.base_rate]
            )
            assert result.status == "optimal" or is_blurred or highest < 0

    agrees()


@pytest.mark.parametrize("method", ["two-phase", "phase2-ilp", "hassan"])
def test_methods_that_only_lower_interference_refuse_the_rate_objective(method):
    with pytest.raises(InputError, match="looks for the least interference only"):
        solve(Problem([[1]]), method=method, objective="rate")


@pytest.mark.parametrize(
    ("method", "budget", "rate"),
    [
        ("greedy", 1, 1),  # User 0 takes its quietest pair, and user 1 cannot afford the other.
        ("greedy", 2, 5),
        ("local-search", 1, 1),
        ("local-search", 2, 5),
        ("local-search", None, 8),
        ("max-rate", None, 8),
        ("max-rate", 4, None),
        ("auction", 1, 4),  # Serving both pairs costs 2, so they bid from no sharing.
    ],
)
def test_baselines_within_a_budget_worked_by_hand(method, budget, rate):
    result = solve(
        Problem([[5, 1], [4, 3]], [[2, 1], [1, 3]]), None, method, objective="rate", budget=budget
    )
    assert (result.sum_rate if result.meets_target else None) == rate


@pytest.mark.parametrize(("budget", "rate"), [(1, 1), (2.5, 3), (None, 4)])
def test_the_auction_bids_until_the_budget_is_spent(budget, rate):
    problem = Problem([[1], [3], [4]], [[1], [2], [9]])
    assert solve(problem, None, "auction", objective="rate", budget=budget).sum_rate == rate

"""The exact solver's behaviour: known answers, units, limits, interruptions and threads."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracles import brute_force, stop_at_check

from underlay import InputError, Problem, Status, resolve_target, simulate, solve
from underlay._common.deadline import OutOfTime
from underlay.exact.matching import nodes, rounds


def correlated(users, pairs, seed):
    rng = np.random.default_rng(seed)
    rates = rng.uniform(0, 50, (users, pairs))
    return Problem(rates, rates / 50 + rng.uniform(0.05, 0.15, rates.shape))


@pytest.mark.parametrize(
    ("rates", "target", "sharings"),
    [
        ([[2, 0, 0, 0], [3, 20, 0, 0], [0, 37, 20, 0], [0, 0, 4, 2]], 44, 3),
        (np.diag([5, 5, 5]), 10, 2),
        (np.ones((40, 40)), 17, 17),
        (np.zeros((0, 3)), 0, 0),
        (np.zeros((3, 0)), 0, 0),
    ],
)
def test_fewest_sharings(rates, target, sharings):
    result = solve(Problem(rates), target)
    assert (result.status, result.matching.shape) == (Status.OPTIMAL, (sharings, 2))


@pytest.mark.parametrize("seed", range(6))
def test_strongly_correlated_knapsack_agrees_with_dynamic_programming(seed):
    weights = np.random.default_rng(seed).integers(1, 200, 80)
    values, need = weights + 20, int(weights.sum() * (seed + 1) / 8)
    least = np.r_[0, np.full(need, np.inf)]
    for weight, value in zip(weights, values, strict=True):
        least = np.minimum(least, least[np.maximum(np.arange(need + 1) - weight, 0)] + value)
    problem = Problem(np.diag(weights), np.diag(values), allowed=np.eye(80))
    result = solve(problem, need, gap=0)
    assert (result.status, result.interference) == (Status.OPTIMAL, least[need])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("objective", ["interference", "rate"])
def test_a_subset_sum_of_twenty_items_needs_few_nodes(seed, objective):
    items, sums = np.random.default_rng(seed).uniform(1, 2, 20), np.zeros(1)
    for item in items:
        sums = np.r_[sums, sums + item]
    problem, limit = Problem(np.diag(items), np.diag(items), allowed=np.eye(20)), items.sum() / 2
    if objective == "rate":
        result = solve(problem, objective="rate", budget=limit, gap=0)
        best = sums[sums <= limit].max()
    else:
        result, best = solve(problem, limit, gap=0), sums[sums >= limit].min()
    assert result.status == Status.OPTIMAL
    assert result.interference == pytest.approx(best, rel=2e-12)
    assert result.details["nodes"] < 2000


@pytest.mark.parametrize(
    ("rate_unit", "power_unit"), [(1e9, 1e-15), (1e-280, 1e280), (1e280, 1e-280)]
)
@pytest.mark.parametrize("fair", [False, True])
def test_units_do_not_change_the_allocation(rate_unit, power_unit, fair):
    plain = correlated(30, 12, seed=3)
    scaled = Problem(plain.sum_rate * rate_unit, plain.interference * power_unit)
    one, other = (solve(each, "70%", fair=fair, gap=0) for each in (plain, scaled))
    assert one.status == other.status == Status.OPTIMAL
    assert one.matching.tolist() == other.matching.tolist()


@pytest.mark.parametrize("excess", [0, 5e-13, 0.99e-12, 1.001e-12, 1.01e-12, 1e-11])
@pytest.mark.parametrize("rate", [3.0, 7.0])
def test_a_target_at_the_edge_of_the_tolerance(rate, excess):
    problem = Problem([[3, 0], [0, 4]], [[1, 9], [9, 2]])
    target = rate * (1 + excess)
    result = solve(problem, target, gap=0)
    found = math.inf if result.status == Status.INFEASIBLE else result.interference
    assert found == brute_force(problem, target)
    assert result.status in (Status.OPTIMAL, Status.INFEASIBLE)


@pytest.mark.parametrize("size", [100, 1500])
def test_long_sums_of_decimals_reach_their_own_total(size):
    rates, costs = np.r_[0.1, np.full(size, 825808.8)], np.r_[1000, np.ones(size)]
    problem = Problem(np.diag(rates), np.diag(costs), allowed=np.eye(size + 1))
    result = solve(problem, math.fsum(rates[1:]))
    assert (result.status, result.interference) == (Status.OPTIMAL, size)


@pytest.mark.parametrize(("rate", "base_rate"), [(1 + 1e-9, 1e8), (2, 1e15), (2, 1e17)])
def test_base_rates_that_drown_the_sum_rates_give_no_false_proof(rate, base_rate):
    problem = Problem([[rate, 1], [1, rate]], [[2, 1], [1, 2]], base_rate)
    assert solve(problem, 2 * rate, fair=True).lower_bound <= 4


@pytest.mark.parametrize("costs", [[1.3e-23, 1.1e-23], [1.0004e-20, 1.0003e-20], [2e-30, 1e-30]])
def test_a_huge_interference_does_not_drown_the_others(costs):
    result = solve(Problem([[1, 1, 1]], [[*costs, 1e300]]), 1)
    assert (result.status, result.interference) == (Status.OPTIMAL, costs[1])


def test_a_range_beyond_floating_point_is_refused():
    with pytest.raises(InputError, match="interference spans too many orders of magnitude"):
        solve(Problem([[1, 1]], [[1.1e-70, 1e300]]), 1)


def test_fair_measures_the_gap_on_what_can_be_avoided():
    plain = correlated(30, 12, seed=4)
    offset = Problem(plain.sum_rate, plain.interference + 1e6)
    one, other = (solve(each, "70%", fair=True) for each in (plain, offset))
    assert one.matching.tolist() == other.matching.tolist()


def test_an_unreachable_target_reports_the_highest_rate():
    result = solve(Problem([[5, 1], [4, 3]], [[2, 1], [1, 3]]), 9)
    assert (result.status, result.lower_bound) == (Status.INFEASIBLE, math.inf)
    assert result.details["max_sum_rate"] == 8
    assert "is 8," in result.reason


@pytest.mark.parametrize("interference", [None, np.arange(16).reshape(4, 4)])
def test_fair_names_the_pairs_that_cannot_all_be_served(interference):
    allowed = [[1, 1, 0, 1], [1, 0, 1, 0], [1, 0, 1, 0], [1, 0, 1, 0]]
    problem = Problem(np.ones((4, 4)), interference, allowed=allowed, pair_ids="abcd")
    result = solve(problem, 0, fair=True)
    assert result.status == Status.INFEASIBLE
    assert result.details == {"unservable_pairs": [1, 3], "their_users": [0]}
    assert "b, d" in result.reason


@pytest.mark.parametrize(
    ("error", "stop"), [(OutOfTime, "time_limit"), (KeyboardInterrupt, "interrupt")]
)
@pytest.mark.parametrize("uniform", [False, True])
def test_a_stop_at_any_point_leaves_an_allocation_and_a_true_bound(
    monkeypatch, error, stop, uniform
):
    problem = correlated(60, 40, seed=1)
    problem = Problem(problem.sum_rate) if uniform else problem
    target = resolve_target(problem, "70%")
    least = solve(problem, target, gap=0).interference
    for count in itertools.count():
        stop_at_check(monkeypatch, count, error)
        result = solve(problem, target, gap=0)
        assert result.meets_target
        assert result.lower_bound <= least * (1 + 2e-12)
        if not result.stopped:
            break
        assert result.stopped == stop
    assert count > 0


def test_no_time_at_all_still_gives_an_allocation():
    result = solve(simulate(seed=2).problem, "90%", time_limit=0)
    assert (result.status, result.stopped) == (Status.FEASIBLE, "time_limit")


def test_the_memory_limit_stops_the_search(monkeypatch):
    monkeypatch.setattr(nodes, "_MOST_EDGES", 5)
    result = solve(correlated(60, 40, seed=1), "70%")
    assert (result.status, result.stopped) == (Status.FEASIBLE, "memory_limit")


@pytest.mark.parametrize(
    "settings", [{"_FIRST_RESERVE_RANK": 1}, {"_FIRST_LIMIT": -25}, {"_FIRST_DEPTH": 2}]
)
def test_clashing_reserves_abandoned_rounds_and_full_stacks_keep_the_optimum(monkeypatch, settings):
    problems = [simulate(users=40, pairs=25, seed=seed).problem for seed in range(30)]
    monkeypatch.setattr(rounds, "_FIRST_RESERVE_RANK", 1000)
    expected = [solve(each, "90%", gap=0).interference for each in problems]
    for name, value in settings.items():
        monkeypatch.setattr(rounds, name, value)
    found = [solve(each, "90%", gap=0).interference for each in problems]
    assert found == pytest.approx(expected, rel=2e-12, abs=0)


@pytest.mark.parametrize("fair", [False, True])
def test_gains_that_the_user_decides_need_few_nodes(fair):
    rates, costs = np.random.default_rng(0).random((2, 120, 50))
    problem = Problem(rates[:, :1] + 0.01 * rates, costs[:, :1] + 0.01 * costs)
    result = solve(problem, "70%", fair=fair)
    assert result.status == Status.OPTIMAL
    assert result.details["nodes"] < 10_000


def test_a_list_of_subsets_that_just_fills_its_room():
    """The first half of the exchanges has 151 × 31 × 7 sets, which is one short of the room."""
    rng, counts = np.random.default_rng(0), [301, 61, 13]
    gains = np.concatenate([2.0 * (1 + rng.permutation(np.arange(1, 999))[:k]) for k in counts])
    gains[:2], is_dearer = (2, 2000), ~np.isin(np.arange(375), [0, 1, 301, 362])
    costs, pair_of = (
        gains + is_dearer * is_dearer.cumsum() * 1.2345e-8,
        np.repeat([0, 1, 2], counts),
    )
    allowed, target = pair_of[:, None] == range(3), gains[301] + gains[362] + 1001
    problem = Problem(gains[:, None] * allowed, costs[:, None] * allowed, None, allowed)
    rates, totals = (sum(np.ix_(*np.split(each, [301, 362]))) for each in (gains, costs))
    result = solve(problem, target, fair=True, gap=0)
    assert result.interference == pytest.approx(totals[rates >= target].min(), rel=2e-12)


def test_threads_get_the_same_answers():
    problems = [correlated(50, 20, seed) for seed in range(8)] * 3

    def allocate(problem):
        return solve(problem, "70%").matching.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(allocate, problems)) == list(map(allocate, problems))

"""The search for networks, against enumeration of every allocation."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network_oracles import outcomes, small_goals, small_networks, totals_of
from oracles import stop_at_check

from underlay import Network, frontier, simulate, solve
from underlay._common.deadline import OutOfTime
from underlay.exact.blocks.discrete import solver as pricer
from underlay.exact.groups import root, tree
from underlay.exact.groups.master import Master


def check(network, goal, best, gap=0, method="exact"):
    """Check all that a result claims, and return it."""
    result = solve(network, method=method, gap=gap, **goal)
    if best is None:
        assert not result.meets_target
        return result
    sign, near = result.goal.sign, 1e-11 * best
    assert sign * result.bound <= sign * best + near
    if result.meets_target:
        totals = totals_of(network, result.matching, result.power)
        assert totals == pytest.approx((result.sum_rate, result.interference), rel=1e-12, abs=0)
    if result.status == "optimal":
        assert abs(result.goal.value(result) - best) <= near + gap * result.goal.value(result)
    return result


def check_proof(case, gap=0):
    assert check(*case, gap).status == ("infeasible" if case[2] is None else "optimal")


def crowded(seed=3, **changes):
    """A cell that takes some branching."""
    settings = {"users": 4, "pairs": 14, "pairs_per_block": 3, "direction": "uplink"}
    return simulate(seed=seed, **settings | changes).network


def without_lists(patch):
    patch.setattr(tree.Lists, "raise_root", lambda *_: None)


def halfway(network):
    return (network.base_rates().sum() + solve(network, objective="rate").sum_rate) / 2


@settings(max_examples=700)
@given(small_goals(), st.sampled_from([0, 1e-6, 1e-6, 0.05]))
def test_every_rule_mixed(case, gap):
    check_proof(case, gap)


@settings(max_examples=300)
@given(small_goals(pairs_per_block=1, power_levels=(1,)))
def test_one_pair_on_a_block_and_any_blocks_for_a_pair(case):
    check_proof(case)


@settings(max_examples=200)
@given(small_goals())
def test_two_threads_that_share_work_after_every_step(case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pricer, "_FIRST_TURN", 1)
        patch.setattr(pricer, "_TURN", 1)
        check_proof(case)


@settings(max_examples=300)
@given(small_goals(), st.sampled_from([0, 1e-6]))
def test_branch_and_price_alone(case, gap):
    with pytest.MonkeyPatch.context() as patch:
        without_lists(patch)
        check_proof(case, gap)


@settings(max_examples=300)
@given(small_goals(), st.sampled_from([0, 200]))
def test_the_walks_and_the_start_for_large_networks(case, many_pairs):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pricer, "_FEW_PAIRS", 0)
        patch.setattr(root, "_NEARLY_ALL", 0)
        patch.setattr(root, "_MANY_PAIRS", many_pairs)
        check_proof(case)


@settings(max_examples=300)
@given(small_goals(), st.sampled_from(["approx", "max-rate"]))
def test_other_methods_claim_only_what_is_true(case, method):
    check(*case, method=method)


@settings(max_examples=60)
@given(small_networks(most_choices=100), st.booleans())
def test_the_complete_curve_has_every_best_outcome_and_a_true_bound(network, fair):
    points, curve = outcomes(network, fair), frontier(network, complete=True, fair=fair)
    assert curve.complete
    assert bool(points) == bool(curve.points)
    for rate, interference in points:
        is_as_good = curve.sum_rate >= rate * (1 - 1e-9)
        assert curve.interference[is_as_good].min() <= interference * (1 + 1e-9)
        if rate >= curve.bound[0, 0]:
            below = np.interp(rate * (1 - 1e-9), *curve.bound.T)
            assert below <= interference + 1e-9 * curve.interference[-1]


@pytest.mark.parametrize("fair", [False, True])
@pytest.mark.parametrize("direction", ["downlink", "uplink"])
def test_a_one_to_one_network_equals_its_problem(direction, fair):
    cell = simulate(users=30, pairs=12, seed=4, direction=direction, pair_sinr_floor_db=3)
    least = solve(cell.problem, "90%", fair=fair, gap=0)
    for goal in ({"target": "90%"}, {"objective": "rate", "budget": 2 * least.interference}):
        ours, theirs = (
            solve(each, fair=fair, gap=0, **goal) for each in (cell.network, cell.problem)
        )
        assert ours.status == theirs.status == "optimal"
        assert ours.matching.tolist() == theirs.matching.tolist()
        assert ours.interference == pytest.approx(theirs.interference, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(6))
def test_twin_pairs_and_groups_of_one_have_the_same_optimum(monkeypatch, seed):
    network = crowded(seed, users=24, pairs=9, pairs_per_block=1, blocks_per_pair=3)
    target = halfway(network)
    by_twins = solve(network, target, gap=0)
    monkeypatch.setattr("underlay.methods.network.one_to_one._MOST_SHARINGS", 0)
    by_groups = solve(network, target, gap=0)
    assert "pivots" in by_groups.details.keys() - by_twins.details.keys()
    assert by_groups.interference == pytest.approx(by_twins.interference, rel=1e-11, abs=0)


def even_gains(links):
    return np.random.default_rng(0).random((links, links)) / 10 + np.eye(links)


@pytest.mark.parametrize(
    ("network", "status"),
    [
        (Network(even_gains(41), 1, 0.01, blocks=10, pairs_per_block=4), "infeasible"),
        (Network(even_gains(50), 1, 0.01), "optimal"),
        (Network(even_gains(50), 1, 0.01, sinr_floor=0.5), "infeasible"),
    ],
)
@pytest.mark.parametrize("goal", [{"objective": "rate"}, {"target": 0}])
def test_fair_with_no_choice_needs_no_search(network, status, goal):
    result = solve(network, fair=True, time_limit=20, **goal)
    assert result.status == status
    assert result.details.get("block_nodes", 0) == 0


def test_a_spoilt_basis_is_given_up(monkeypatch):
    network, solve_master = crowded(), Master.solve
    target = halfway(network)
    sound = solve(network, target)
    calls = itertools.count()

    def spoil_once(master, *arguments):
        if next(calls) == 5:
            master._basis.inverse[:] = master._basis.duals[:] = 0
        return solve_master(master, *arguments)

    monkeypatch.setattr(Master, "solve", spoil_once)
    result = solve(network, target, time_limit=20)
    assert (result.status, result.interference) == ("optimal", sound.interference)
    assert result.details["nodes"] < 5 * sound.details["nodes"]


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_units_do_not_matter(unit):
    network = crowded()
    changes = {name: getattr(network, name) * unit for name in ("power", "noise", "bandwidth")}
    plain, scaled = (
        solve(each, "90%", gap=0) for each in (network, Network(**network.settings() | changes))
    )
    assert scaled.status == "optimal"
    assert scaled.interference == pytest.approx(plain.interference * unit, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("error", "stop"), [(OutOfTime, "time_limit"), (KeyboardInterrupt, "interrupt")]
)
@pytest.mark.parametrize("objective", ["interference", "rate"])
def test_a_stop_at_any_point_leaves_an_allocation_and_a_true_bound(
    monkeypatch, error, stop, objective
):
    network = crowded()
    goal = {"objective": "rate"} if objective == "rate" else {"target": halfway(network)}
    best = solve(network, gap=0, **goal).bound
    for count in (each**2 for each in itertools.count()):
        stop_at_check(monkeypatch, count, error)
        result = check(network, goal, best)
        assert result.meets_target
        if not result.stopped:
            break
        assert result.stopped == stop
    assert count > 4


def test_the_memory_limit_stops_the_search(monkeypatch):
    network = crowded()
    target = halfway(network)
    least = solve(network, target, gap=0).interference
    monkeypatch.setattr(tree, "_MOST_NODES", 0)
    without_lists(monkeypatch)
    result = check(network, {"target": target}, least)
    assert (result.status, result.stopped) == ("feasible", "memory_limit")


def test_a_share_of_an_unproven_rate_is_marked():
    network = crowded()
    assert "target_proven" not in solve(network, "90%").details
    assert solve(network, "90%", time_limit=0).details["target_proven"] is False


def test_a_search_on_two_threads_is_repeatable():
    network = simulate(layout="one-band", pairs=44, seed=1).network
    first, *others = (solve(network, objective="rate") for _ in range(3))
    assert first.details["block_nodes"] > 1000
    for other in others:
        assert (other.matching.tolist(), other.details) == (first.matching.tolist(), first.details)


def test_three_links_worked_by_hand():
    # Links 0 and 1 drown each other. Link 2 hears 1 from link 1, and nothing else is heard.
    network = Network([[3, 100, 0], [100, 15, 0], [0, 1, 6]], 1, 1)
    highest = solve(network, objective="rate")
    assert (highest.matching.tolist(), highest.sum_rate) == ([[0, 1], [0, 2]], pytest.approx(6))
    quiet = solve(network, objective="rate", budget=0.5)
    assert quiet.sum_rate == pytest.approx(math.log2(4 * 7))
    assert solve(network, 5).interference == 1


@pytest.mark.parametrize(
    ("floor", "goal", "words"),
    [
        (0, {"target": 7}, "is 6,"),
        (0, {"objective": "rate", "budget": 1, "fair": True}, "201"),
        (1, {"target": 0, "fair": True}, "No allocation serves every pair"),
    ],
)
def test_a_goal_that_is_out_of_reach_says_why(floor, goal, words):
    network = Network([[3, 100, 0], [100, 15, 0], [0, 1, 6]], 1, 1, sinr_floor=floor)
    result = solve(network, **goal)
    assert result.status == "infeasible"
    assert words in result.reason

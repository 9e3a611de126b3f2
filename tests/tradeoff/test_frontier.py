"""The trade-off curve, against every allocation of small problems."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import brute_force, outcomes, rate_and_interference, small_problems
from scipy.optimize import LinearConstraint, milp
from scipy.spatial import ConvexHull

import underlay
from underlay import InputError, Problem, frontier
from underlay._common.deadline import Stop
from underlay.exact.matching import hull
from underlay.result import Status
from underlay.solver import run_method
from underlay.tradeoff import walk

ROUNDING = 5e-12


def undominated(found):
    """Return the outcomes that no other beats, by exact comparison."""
    best = []
    for rate, cost in sorted(found, key=lambda each: (each[1], -each[0])):
        if not best or rate > best[-1][0]:
            best.append((rate, cost))
    return best


def pairs_of(curve):
    return [(point.sum_rate, point.interference) for point in curve.points]


def whole_problem(seed, size=6, most=20):
    rng = np.random.default_rng(seed)
    return Problem(*rng.integers(0, most, (2, size, size)))


def check_sound(problem, curve, fair):
    """Every point is what it claims, none is beaten, and nothing lies below the bound."""
    everything = outcomes(problem, fair)
    assert (np.diff(curve.sum_rate) > 0).all()
    assert (np.diff(curve.interference) > 0).all()
    for point in curve.points:
        assert rate_and_interference(problem, point.matching) == point[:2]
        assert point.proven
        assert point.interference <= brute_force(problem, point.sum_rate * (1 + 1e-12), fair) * (
            1 + ROUNDING
        )
        tied = [rate for rate, cost in everything if cost <= point.interference]
        assert max(tied) <= point.sum_rate * (1 + ROUNDING)
    for rate, cost in everything:
        assert np.interp(rate * (1 - ROUNDING), *curve.bound.T) <= cost * (1 + ROUNDING)


@settings(max_examples=150)
@given(small_problems(most=4), st.booleans())
def test_the_complete_curve_answers_every_target(problem, fair):
    curve = frontier(problem, complete=True, fair=fair)
    assert curve.complete
    assert bool(curve.reason) == (not outcomes(problem, fair))
    check_sound(problem, curve, fair)
    for rate, cost in outcomes(problem, fair):
        reaching = curve.interference[curve.sum_rate >= rate * (1 - ROUNDING)]
        assert reaching[0] <= cost * (1 + ROUNDING)


@settings(max_examples=100)
@given(small_problems(most=4), st.booleans(), st.integers(2, 6))
def test_chosen_targets_are_answered_optimally(problem, fair, count):
    curve = frontier(problem, count, fair=fair)
    check_sound(problem, curve, fair)
    assert len(curve.points) <= count
    for share in np.linspace(0, 1, count) if curve.points else ():
        target = underlay.resolve_target(problem, target_gain=share, fair=fair)
        reaching = curve.interference[curve.sum_rate >= target * (1 - ROUNDING)]
        assert reaching[0] <= brute_force(problem, target, fair) * (1 + ROUNDING)


@pytest.mark.parametrize("fair", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_whole_numbers_give_exactly_the_undominated_outcomes(seed, fair):
    problem = whole_problem(seed, size=5, most=(4, 20)[seed % 2])
    curve = frontier(problem, complete=True, fair=fair)
    assert pairs_of(curve) == undominated(outcomes(problem, fair))


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_the_lower_convex_hull(seed):
    problem = Problem(*np.random.default_rng(seed).random((2, 6, 6)))
    front = np.array(undominated(outcomes(problem, fair=True)))
    top_left = (front[0, 0], front[-1, 1])
    corners = sorted(set(ConvexHull([*front, top_left]).vertices) - {len(front)})
    assert frontier(problem, 2, fair=True).bound.tolist() == front[corners].tolist()


@pytest.mark.parametrize("assignments", range(5))
def test_the_bound_holds_wherever_its_search_stops(monkeypatch, assignments):
    monkeypatch.setattr(hull, "_ENTRIES_SCANNED", 0)
    monkeypatch.setattr(hull, "_FEWEST_ASSIGNMENTS", assignments)
    problem = whole_problem(1, size=5, most=100)
    curve = frontier(problem, complete=True)
    check_sound(problem, curve, fair=False)
    assert pairs_of(curve) == undominated(outcomes(problem))


def test_uniform_interference_is_complete_without_a_search_for_each_point(monkeypatch):
    monkeypatch.setattr(walk, "run_method", None)
    rates = [[2, 0, 0, 0], [3, 20, 0, 0], [0, 37, 20, 0], [0, 0, 4, 2]]
    curve = frontier(Problem(rates, interference=0.5))
    assert curve.complete
    assert pairs_of(curve) == undominated(outcomes(Problem(rates, interference=0.5)))


def test_countless_ties_take_few_searches(monkeypatch):
    """With two levels of interference, each point ties with a great many lower rates."""
    rng = np.random.default_rng(0)
    problem = Problem(rng.random((12, 12)), rng.integers(1, 3, (12, 12)))
    calls = []
    monkeypatch.setattr(walk, "run_method", lambda *given: calls.append(1) or run_method(*given))
    curve = frontier(problem, complete=True)
    assert curve.complete
    once_each = LinearConstraint(
        np.vstack([np.tile(np.eye(12), 12), np.repeat(np.eye(12), 12, 1)]), ub=1
    )
    for rate, cost in pairs_of(curve):
        budget = LinearConstraint(problem.interference.ravel(), ub=cost)
        best = milp(
            -problem.sum_rate.ravel(),
            constraints=[once_each, budget],
            integrality=1,
            options={"mip_rel_gap": 0},
        )
        assert rate == pytest.approx(-best.fun)
    assert len(calls) < 20 * len(curve.points)


@pytest.mark.parametrize(("apart", "count"), [(1e-13, 2), (1e-11, 3)])
def test_rates_within_the_tolerance_are_one_rate(apart, count):
    curve = frontier(Problem([[1, 1 + apart]], [[1, 2]]), complete=True)
    assert curve.interference.tolist() == [0, 1, 2][:count]


def test_a_step_that_huge_base_rates_round_away_is_still_taken():
    problem = Problem([[1, 3], [4, 1]], [[1, 2], [2, 1]], base_rate=1e9)
    assert pairs_of(frontier(problem, complete=True, fair=True)) == [(2, 2), (7, 4)]


@pytest.mark.parametrize("problem", [whole_problem(2), underlay.random_problem(6, 6)])
def test_max_points_cuts_the_curve_short_only_if_it_has_more(problem):
    whole = pairs_of(frontier(problem, complete=True))
    short = frontier(problem, max_points=3)
    assert (pairs_of(short), short.complete, short.stopped) == (whole[:3], False, "max_points")
    assert frontier(problem, max_points=len(whole)).complete


@pytest.mark.parametrize("extent", [{"complete": True}, {"points": 11}])
def test_an_interrupted_search_ends_the_walk(monkeypatch, extent):
    calls = itertools.count(1)

    def interrupted_fifth(*given):
        result = run_method(*given)
        cut_short = replace(result, stopped=Stop.INTERRUPT, status=Status.FEASIBLE)
        return cut_short if next(calls) >= 5 else result

    monkeypatch.setattr(walk, "run_method", interrupted_fifth)
    curve = frontier(whole_problem(2), **extent)
    assert (curve.stopped, curve.complete, next(calls)) == ("interrupt", False, 6)
    assert curve.points


def test_ctrl_c_between_searches_keeps_the_points():
    def interrupt(point):
        if point.sum_rate > 30:
            raise KeyboardInterrupt

    curve = frontier(whole_problem(2), complete=True, on_point=interrupt)
    assert curve.stopped == "interrupt"
    assert (curve.sum_rate > 30).sum() == 1


@pytest.mark.parametrize("extent", [{"complete": True}, {"points": 5}])
def test_no_time_gives_no_claim_of_completeness(extent):
    curve = frontier(whole_problem(2), time_limit=0, **extent)
    assert (curve.stopped, curve.complete) == ("time_limit", False)


def test_a_loose_gap_still_gives_no_dominated_point():
    curve = frontier(whole_problem(3, size=12, most=100), 30, gap=0.5)
    assert pairs_of(curve) == undominated(pairs_of(curve))


def test_the_table_has_prices_and_is_strict_json():
    curve = frontier(Problem([[4, 0], [0, 2]], [[1, 9], [9, 3]]), complete=True)
    rows = json.loads(json.dumps(curve.to_dict(), allow_nan=False))["points"]
    assert [row["price"] for row in rows] == [None, 1 / 4, 3 / 2]
    assert [row["target_gain"] for row in rows] == [0, 4 / 6, 1]
    assert [row["matching"] for row in rows] == [[], [[0, 0]], [[0, 0], [1, 1]]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"points": 1}, "points is 1; it must be a whole number, 2 or more"),
        ({"points": 2.5}, "points is 2.5"),
        ({"points": 10**9}, "the limit is"),
        ({"max_points": 0}, "max_points is 0"),
        ({"points": 5, "complete": True}, "not both"),
        ({"complete": True, "gap": 0.01}, "a complete curve is exact"),
        ({"time_limit": -1}, "time_limit is -1"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        frontier(whole_problem(0), **arguments)

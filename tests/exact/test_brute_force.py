"""The exact solver against enumeration of every allocation."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import brute_force, hurried_rounds, outcomes, small_cases, small_problems

from underlay import Status, resolve_target, solve


def check_against_brute_force(problem, target, fair, gap):
    least = brute_force(problem, target, fair)
    result = solve(problem, target, fair=fair, gap=gap)
    if least == math.inf:
        assert result.status == Status.INFEASIBLE
        assert result.reason
    else:
        assert result.status == Status.OPTIMAL
        assert result.lower_bound <= least * (1 + 2e-12)
        assert least <= result.interference
        assert result.interference * (1 - gap) <= least * (1 + 2e-12)


@settings(max_examples=1000)
@given(small_cases(uniform=False), st.sampled_from([0, 0, 1e-6, 0.1]))
def test_general_interference(case, gap):
    check_against_brute_force(*case, gap)


@settings(max_examples=400)
@given(small_cases(uniform=False))
def test_general_interference_when_rounds_are_given_up(case):
    with hurried_rounds():
        check_against_brute_force(*case, gap=0)


@settings(max_examples=400)
@given(small_cases(uniform=True))
def test_uniform_interference(case):
    check_against_brute_force(*case, gap=0)


@settings(max_examples=300)
@given(small_problems(), st.booleans())
def test_the_ends_of_the_trade_off(problem, fair):
    points = outcomes(problem, fair) or [(0.0, 0.0)]
    least = min(cost for _, cost in points)
    lowest = max(rate for rate, cost in points if cost <= least * (1 + 1e-15))
    highest = max(rate for rate, _ in points)
    assert resolve_target(problem, "max", fair=fair) == pytest.approx(highest, rel=1e-12, abs=0)
    assert resolve_target(problem, target_gain=0, fair=fair) == pytest.approx(
        lowest, rel=1e-12, abs=0
    )

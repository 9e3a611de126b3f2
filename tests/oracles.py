"""Answers found without the library's solvers, and small problems to put them to."""

import math
from unittest.mock import patch

import numpy as np
from hypothesis import strategies as st

from underlay import Problem
from underlay._common.deadline import Deadline
from underlay.exact.matching import rounds


def all_matchings(problem, fair=False):
    """Yield every allocation, as a list of (user, pair)."""

    def extend(pair, chosen):
        if pair == problem.pairs:
            yield chosen
            return
        if not fair:
            yield from extend(pair + 1, chosen)
        taken = {user for user, _ in chosen}
        for user in range(problem.users):
            if problem.allowed[user, pair] and user not in taken:
                yield from extend(pair + 1, [*chosen, (user, pair)])

    return extend(0, [])


def rate_and_interference(problem, matching):
    pair_of = {int(user): int(pair) for user, pair in matching}
    rates = [
        problem.sum_rate[user, pair_of[user]] if user in pair_of else problem.base_rate[user]
        for user in range(problem.users)
    ]
    return math.fsum(rates), math.fsum(problem.interference[each] for each in pair_of.items())


def outcomes(problem, fair=False):
    """Return (sum rate, interference) for every allocation."""
    return [rate_and_interference(problem, each) for each in all_matchings(problem, fair)]


def brute_force(problem, target, fair=False):
    """Return the least interference that meets the target, or infinity."""
    least_rate = target - 1e-12 * target
    costs = [cost for rate, cost in outcomes(problem, fair) if rate >= least_rate]
    return min(costs, default=math.inf)


@st.composite
def small_problems(draw, most=5, uniform=None):
    """Problems of any small shape, with ties, zeros, masks, base rates and far-apart units."""
    shape = draw(st.integers(0, most)), draw(st.integers(0, most))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))

    def values(size):
        kind = draw(st.sampled_from(["real", "ties", "whole", "zeros", "wide"]))
        return {
            "real": rng.random(size),
            "ties": rng.integers(0, 4, size) / 3,
            "whole": rng.integers(0, 20, size) / 16,
            "zeros": rng.random(size) * (rng.random(size) < 0.5),
            "wide": 10.0 ** rng.uniform(-9, 0, size),
        }[kind]

    rate_unit, power_unit = (10.0 ** draw(st.integers(-20, 20)) for _ in range(2))
    if uniform is None:
        uniform = draw(st.integers(0, 3)) == 3
    return Problem(
        values(shape) * rate_unit,
        (np.ones(shape) if uniform else values(shape)) * power_unit,
        values(shape[0]) * rate_unit / 2 if draw(st.booleans()) else None,
        rng.random(shape) < 0.7 if draw(st.booleans()) else None,
    )


@st.composite
def small_cases(draw, most=5, uniform=None, fair=None):
    """(problem, target, fair), with targets at, between and beyond the reachable rates."""
    problem = draw(small_problems(most, uniform))
    fair = draw(st.booleans()) if fair is None else fair
    rates = sorted(rate for rate, _ in outcomes(problem, fair)) or [1.0]
    share = draw(st.integers(0, 100)) / 100
    target = draw(
        st.sampled_from(
            [
                rates[0] + share * (rates[-1] - rates[0]),
                rates[int(share * (len(rates) - 1))],
                rates[-1],
                rates[-1] * (1 + 1e-9),
            ]
        )
    )
    return problem, target, fair


def highest_rate(problem, budget, fair=False):
    """Return the highest sum rate within the budget, or minus infinity."""
    most = budget + 1e-12 * budget
    return max((rate for rate, cost in outcomes(problem, fair) if cost <= most), default=-math.inf)


@st.composite
def small_budgets(draw, most=5, uniform=None, fair=None):
    """(problem, budget, fair), with budgets at, between and beyond the allocations' totals."""
    problem = draw(small_problems(most, uniform))
    fair = draw(st.booleans()) if fair is None else fair
    costs = sorted(cost for _, cost in outcomes(problem, fair)) or [1.0]
    share = draw(st.integers(0, 100)) / 100
    some = costs[int(share * (len(costs) - 1))]
    between = costs[0] + share * (costs[-1] - costs[0])
    budgets = [between, some, some * (1 - 1e-9), costs[0], math.inf]
    return problem, draw(st.sampled_from(budgets)), fair


def stop_at_check(monkeypatch, count, error):
    """Make the `count`-th look at the clock raise, so that a stop needs no timing."""
    looks = iter(range(count))

    def check(_):
        if next(looks, None) is None:
            raise error

    monkeypatch.setattr(Deadline, "check", check)


def hurried_rounds(limit=2):
    """Give up the first round at once, and the next ones soon, so that all splits are used."""
    return patch.multiple(
        rounds, _FIRST_LIMIT=-10_000, _SECOND_LIMIT=limit, _FEW_OPEN_NODES=0, _FIRST_RESERVE_RANK=1
    )

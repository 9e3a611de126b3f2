"""Least power, efficiency and max-min, against every allocation of small models."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network_oracles import TOTALS, all_totals, small_networks

from underlay import InputError, Problem, simulate, solve

OPTIMISED = {"power": "total_power", "efficiency": "efficiency", "max-min": "min_rate"}
GAPS = st.sampled_from([0, 1e-6, 1e-6, 0.05])
SHARES = st.sampled_from([None, None, 0.3, 0.6, 0.9, 1, 1.01])


def check(model, everything, objective, fair, share, gap, method="exact"):
    """Check all that a result claims, given the totals of every allocation."""
    rates = sorted(each["sum_rate"] for each in everything) or [1.0]
    goal = {"objective": objective, "fair": fair}
    if share is not None and objective != "max-min":
        goal["target"] = rates[int(min(share, 1) * (len(rates) - 1))] * max(share, 1)
    least_rate = goal.get("target", 0) * (1 - 1e-12)
    meeting = [each for each in everything if each["sum_rate"] >= least_rate]
    result = solve(model, method=method, gap=gap, **goal)
    if not meeting:
        assert result.status == "infeasible" or (method != "exact" and not result.meets_target)
        assert math.isnan(result.value)
        return
    name, sign = OPTIMISED[objective], 1 if objective == "power" else -1
    best = sign * min(sign * each[name] for each in meeting)
    assert sign * result.bound <= sign * best + 1e-11 * best
    assert result.status == "optimal" or method != "exact"
    if result.meets_target:
        own = {key: getattr(result, key) for key in everything[0]}
        assert any(own == pytest.approx(each, rel=1e-11, abs=0) for each in meeting)
        assert result.value == own[name]
    if result.status == "optimal":
        assert abs(result.value - best) <= 1e-11 * best + gap * result.value
    if objective == "max-min" and method == "exact":
        as_good = [each for each in meeting if each[name] >= result.value * (1 - 1e-13)]
        assert result.sum_rate * (1 + gap + 1e-11) >= max(each["sum_rate"] for each in as_good)


def networks_for(objective, **fixed):
    return small_networks(400, **fixed | ({"blocks_per_pair": 1} if objective == "max-min" else {}))


@pytest.mark.parametrize("objective", OPTIMISED)
@pytest.mark.parametrize("fixed", [{}, {"pairs_per_block": 1, "power_levels": (1,)}], ids=len)
@settings(max_examples=200)
@given(st.data(), st.sampled_from([False, False, True]), SHARES, GAPS)
def test_every_rule_mixed(objective, fixed, data, fair, share, gap):
    network = data.draw(networks_for(objective, **fixed))
    check(network, all_totals(network, fair), objective, fair, share, gap)


@pytest.mark.parametrize("objective", OPTIMISED)
@settings(max_examples=80)
@given(st.data(), st.booleans(), SHARES, st.sampled_from(["approx", "max-rate", "random"]))
def test_other_methods_claim_only_what_is_true(objective, data, fair, share, method):
    network = data.draw(networks_for(objective))
    check(network, all_totals(network, fair), objective, fair, share, 1e-6, method)


def matchings(allowed, fair):
    users, pairs = allowed.shape
    for size in range(pairs if fair else 0, min(users, pairs) + 1):
        for chosen in itertools.combinations(range(pairs), size):
            for partners in itertools.permutations(range(users), size):
                if allowed[partners, chosen].all():
                    yield np.array([partners, chosen], int).T


@pytest.mark.parametrize("objective", OPTIMISED)
@pytest.mark.parametrize("rule", ["fixed", "best-rate", "least-power", "user-loss"])
@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(1, 3), st.booleans(), SHARES, GAPS)
def test_a_one_to_one_cell_under_each_power_rule(objective, rule, seed, pairs, fair, share, gap):
    more = {"power_control": rule, "circuit_power_dbm": 20, "amplifier_loss": 2}
    cell, everything = simulate("urban-uplink", seed, users=3, pairs=pairs, **more), []
    alone = np.full(3, 10 ** (23 / 10 - 3))
    if rule == "least-power":
        alone = np.minimum(alone, 10 ** ((-174 + 5) / 10 - 3) * 180e3 / cell.gains.user)
    for matching in matchings(cell.problem.allowed, fair):
        links, users = cell.links(matching), matching[:, 0]
        sent, rates = alone.copy(), cell.problem.base_rate.copy()
        sent[users] = sum(10 ** (links[f"{each}_power_dbm"] / 10 - 3) for each in ("user", "pair"))
        rates[users] = np.minimum(links["user_rate_bps"], links["pair_rate_bps"])
        rate, interference = cell.problem.totals(matching)
        least = rates.min() if len(matching) == pairs else 0
        totals = rate, interference, sent.sum(), rate / (2 * sent.sum() + 0.1), least
        everything.append(dict(zip(TOTALS, totals, strict=True)))
    check(cell, everything, objective, fair, share, gap)


@settings(max_examples=200)
@given(st.integers(0, 2**32), st.integers(0, 4), st.integers(0, 4), st.booleans(), GAPS)
def test_max_min_of_a_bare_problem_is_over_its_blocks(seed, users, pairs, fair, gap):
    rng = np.random.default_rng(seed)
    rates = rng.integers(0, rng.choice([4, 1000]), (users, pairs + 1)) * rng.choice([1e-9, 1, 1e7])
    allowed = rng.random((users, pairs)) < 0.8
    problem, everything = Problem(rates[:, 1:], None, rates[:, 0] / 2, allowed), []
    for matching in matchings(allowed, fair):
        of_blocks = problem.base_rate.copy()
        of_blocks[matching[:, 0]] = problem.sum_rate[*matching.T]
        everything.append({"sum_rate": of_blocks.sum(), "min_rate": min(of_blocks, default=0)})
    check(problem, everything, "max-min", fair, None, gap)


@pytest.mark.parametrize("objective", ["power", "efficiency"])
def test_a_bare_problem_has_no_powers(objective):
    with pytest.raises(InputError, match="needs powers, and a Problem has only rates"):
        solve(Problem([[1.0]]), objective=objective)
    result = solve(Problem([[1.0]]), 1)
    assert (result.total_power, result.efficiency, result.user_power) == (None, None, None)

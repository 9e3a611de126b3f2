"""The tabu search and the annealing, with no audit and no proof behind them."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network_oracles import all_totals, small_networks, totals_of

from underlay import simulate, solve
from underlay._common.deadline import NEVER, OutOfTime
from underlay.exact.blocks.discrete.links import radio_of
from underlay.exact.blocks.discrete.local import tabu
from underlay.exact.blocks.interface import LocalSearch
from underlay.model.program import INTERFERENCE, RATE, Prices, Program


def climb(network, program, steps_for_a_pair, deadline=NEVER):
    base_rate, steps = network.base_rates().sum(), steps_for_a_pair * network.pairs
    task = LocalSearch(program, base_rate, None, math.inf, steps, 0.0)
    return list(tabu.climb(network, radio_of(network), task, deadline))


def best(network, program, steps_for_a_pair):
    return network.evaluate(climb(network, program, steps_for_a_pair)[-1])


def uplink(seed, **settings):
    size = {"users": 8, "pairs": 24, "pairs_per_block": None}
    return simulate("dense-reuse", seed, direction="uplink", **size | settings).network


@settings(max_examples=60, derandomize=True)
@given(small_networks(most_choices=200), st.booleans(), st.integers(0, 3))
def test_every_allocation_keeps_the_rules_and_beats_the_one_before(network, fair, kind):
    totals = all_totals(network)
    rate, interference, power = (
        np.mean([each[name] for each in totals])
        for name in ("sum_rate", "interference", "total_power")
    )
    program = (
        Program(RATE),
        Program(RATE, budget=interference),
        Program(INTERFERENCE, rate),
        Program(Prices(rate=1.0, power=rate / (power or 1))),
    )[kind]._replace(fair=fair)
    before = math.inf
    for allocation in climb(network, program, 30):
        found = network.evaluate(allocation)
        assert totals_of(network, allocation.matching, allocation.power) is not None
        assert not fair or len(set(allocation.matching[:, 1])) == network.pairs
        assert found.sum_rate >= program.target * (1 - 1e-6)
        assert found.interference <= program.budget + 1e-6 * interference
        cost = program.prices.cost_of(found)
        assert cost <= before + 1e-6 * abs(cost)
        before = cost


@pytest.mark.parametrize(("seed", "rules"), [(0, {}), (1, {"pair_power_levels_dbm": (0, 5, 10)})])
def test_a_long_search_comes_near_the_optimum_of_a_crowded_uplink(seed, rules):
    network = uplink(seed, users=6, pairs=18, **rules)
    highest = solve(network, objective="rate").sum_rate
    assert best(network, Program(RATE), 300).sum_rate > 0.998 * highest


def test_the_same_search_gives_the_same_allocation():
    network = uplink(2, blocks_per_pair=2, pair_power_levels_dbm=(0, 10))
    first, second = (climb(network, Program(RATE), 50)[-1] for _ in range(2))
    assert np.array_equal(first.matching, second.matching)
    assert np.array_equal(first.power, second.power)


def test_the_price_of_interference_starts_above_zero_with_no_users():
    network = simulate("one-band", 1002, pairs=50, square_side_m=500).network
    program = Program(INTERFERENCE, 0.8 * best(network, Program(RATE), 3).sum_rate)
    assert best(network, program, 3).interference < 1.1 * best(network, program, 300).interference


def test_an_endless_search_returns_to_read_the_clock():
    class ThirdCheck:
        checks = 0

        def check(self):
            self.checks += 1
            if self.checks == 3:
                raise OutOfTime

    with pytest.raises(OutOfTime):
        climb(uplink(0), Program(RATE), 10**9, ThirdCheck())


def test_a_pair_that_is_hard_to_place_pushes_others_out_until_all_are_served():
    rules = {
        "users": 20,
        "pairs": 40,
        "pairs_per_block": 2,
        "blocks_per_pair": 2,
        "direction": "uplink",
        "pair_power_levels_dbm": (0, 5, 10),
        "fading": "rayleigh",
        "sinr_cap_db": 30,
    }
    assert climb(simulate("dense-reuse", 3, **rules).network, Program(RATE, fair=True), 100)

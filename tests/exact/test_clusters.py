"""The bound of a large band from its clusters, against enumeration and against the whole search."""

import math

import numpy as np
import pytest
from network_oracles import groups
from oracles import stop_at_check

from underlay import Network, simulate, solve
from underlay._common.deadline import NEVER, OutOfTime
from underlay.exact.groups.clusters import stages
from underlay.exact.groups.clusters.cover import cover
from underlay.exact.groups.clusters.decomposition import Decomposition
from underlay.exact.groups.instance import Instance
from underlay.exact.groups.search import optimise
from underlay.model.allocation import Allocation
from underlay.model.program import INTERFERENCE, POWER, RATE, Prices, Program


def band(pairs, seed=0, area_for_a_pair=5000):
    side = math.sqrt(pairs * area_for_a_pair)
    return simulate("one-band", seed, pairs=pairs, square_side_m=side).network


def small_band(seed):
    """A band that mixes all the rules. Pair 0 alone is lawful, and has a rate."""
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    pairs, levels = one_of((8, (1,)), (8, (0.5,)), (5, (0.2, 1)))
    shape = one_of((pairs, pairs), (1, pairs, pairs))
    gain = 10 ** rng.uniform(-4, 0, shape) * one_of(1, rng.random(shape) < 0.5) + np.eye(pairs)
    unit = 10.0 ** rng.integers(-15, 1)
    return Network(
        gain * unit,
        one_of(1, rng.uniform(0.5, 2, pairs)),
        one_of(1e-5, rng.uniform(0.001, 0.02, pairs)) * unit,
        power_levels=levels,
        pairs_per_block=one_of(None, None, 2, 3),
        sinr_floor=one_of(0, 2, rng.uniform(0, 4, pairs)),
        sinr_gap=one_of(1, 4),
        sinr_cap=one_of(math.inf, 10, rng.choice([5, 50, math.inf], pairs)),
        bandwidth=one_of(1, 180e3),
        weight=one_of(1, rng.random(pairs), np.append(1, rng.integers(0, 3, pairs - 1))),
        exclusive=one_of((), [rng.permutation(pairs)[:size] for size in (2, 3)]),
    )


def every_allocation(network):
    """Return the rates, the interferences and the powers."""
    found = [(*totals, sum(sent for _, sent in group)) for group, *totals in groups(network, 0)]
    return np.array(found).T


def bound_of(network, program, known, size, multiplier=0.0, rounds=0):
    clusters = Decomposition(Instance(network, program), known, size, multiplier, NEVER)
    clusters.tighten(rounds)
    return clusters.prove()


FIRST_PAIR = Allocation(np.array([[0, 0]]))


@pytest.mark.parametrize("seed", range(16))
def test_no_allocation_beats_the_bound(seed):
    network = small_band(seed)
    rate, interference, power = every_allocation(network)
    target, budget = 0.7 * rate.max(), interference.mean() + network.noise.min()
    for program, multiplier in [
        (Program(RATE), 0.0),
        (Program(RATE, budget=budget), 0.3 * target / budget),
        (Program(INTERFERENCE, target), budget / target),
        (Program(POWER, target), 3 / target),
        (Program(Prices(rate=1.0, power=0.2 * target)), 0.0),
    ]:
        is_met = (rate >= program.target) & (interference <= program.budget)
        least = program.prices.cost(rate, interference, power)[is_met].min()
        size = 1 + seed % network.pairs
        assert bound_of(network, program, FIRST_PAIR, size, multiplier, rounds=6) <= least


@pytest.mark.parametrize("seed", range(16))
def test_clusters_that_hold_the_whole_band_lose_nothing(seed):
    network = small_band(seed).changed(pairs_per_block=None)
    rate, interference, power = every_allocation(network)
    prices = Prices(1.0, rate.mean() / (interference.mean() + 1e-20), 0.1 * rate.mean())
    least = prices.cost(rate, interference, power).min()
    bound = bound_of(network, Program(prices), FIRST_PAIR, network.pairs)
    assert least - 1e-9 * rate.max() <= bound <= least


@pytest.mark.parametrize(("seed", "most"), [(0, None), (1, None), (2, 6)])
def test_the_multipliers_bring_the_bound_near_the_highest_rate(seed, most):
    network = band(40, seed).changed(pairs_per_block=most)
    known = optimise(network, Program(RATE), NEVER).allocation
    highest = network.evaluate(known).sum_rate
    loose, tight = (-bound_of(network, Program(RATE), known, 28, rounds=each) for each in (0, 60))
    assert highest <= tight < min(loose, 1.1 * highest)


def test_the_bound_holds_for_the_least_interference_of_a_medium_band():
    network = band(40, seed=1)
    target = 0.95 * solve(network, objective="rate", method="approx").sum_rate
    program = Program(INTERFERENCE, target)
    known = optimise(network, program, NEVER).allocation
    least = network.evaluate(known).interference
    assert 0 < bound_of(network, program, known, 34, 8 * least / target, 60) <= least


def test_clusters_follow_the_gains_and_not_the_order_of_the_pairs():
    side = np.arange(12) % 2
    network = Network(np.where(side[:, None] == side, 0.1, 1e-6) + np.eye(12), 1, 0.01)
    pairs = cover(network, FIRST_PAIR, 6, NEVER).pairs
    assert {tuple(each) for each in pairs} == {(0, 2, 4, 6, 8, 10), (1, 3, 5, 7, 9, 11)}


@pytest.mark.parametrize("seed", range(6))
def test_the_whole_search_goes_on_after_the_clusters(monkeypatch, seed):
    for name in ("_FEW_PAIRS", "_FEW_SERVED", "_FIRST_SERVED"):
        monkeypatch.setattr(stages, name, 0)
    monkeypatch.setattr(stages, "_FIRST_SIZE", 3)
    monkeypatch.setattr(stages, "_NEAR", -1)
    network = small_band(seed)
    rate, interference, _ = every_allocation(network)
    target, budget = 0.7 * rate.max(), interference.mean()
    for goal, best in [
        ({"objective": "rate"}, rate.max()),
        ({"objective": "rate", "budget": budget}, rate[interference <= budget].max()),
        ({"target": target}, interference[rate >= target].min()),
    ]:
        result = solve(network, gap=0, **goal)
        assert result.status == "optimal"
        assert result.value == pytest.approx(best, rel=1e-9, abs=0)


def test_a_large_band_is_proven_to_a_gap_and_the_same_each_time():
    first, second = (solve(band(120), objective="rate", gap=0.1) for _ in range(2))
    assert first.status == "optimal"
    assert (first.bound, first.matching.tolist()) == (second.bound, second.matching.tolist())


def test_a_large_band_is_proven_to_a_gap_at_a_target():
    network = band(120)
    target = 0.95 * solve(network, objective="rate", method="approx").sum_rate
    assert solve(network, target=target, gap=0.7).status == "optimal"


@pytest.mark.parametrize("error", [OutOfTime, KeyboardInterrupt])
def test_a_stop_keeps_the_bound_of_the_smaller_clusters(monkeypatch, error):
    network = band(120)
    stop_at_check(monkeypatch, 800, error)
    result = solve(network, objective="rate")
    assert result.stopped
    assert 0 < result.gap < 1


@pytest.mark.parametrize(
    "network", [band(100, area_for_a_pair=1e9), band(100).changed(pairs_per_block=3)]
)
def test_an_easy_band_gets_no_clusters(monkeypatch, network):
    monkeypatch.delattr(stages, "Decomposition")
    assert solve(network, objective="rate").status == "optimal"

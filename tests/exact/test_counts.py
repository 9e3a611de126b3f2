"""Splits on the number of large sharings, and the cells that need them."""

import numpy as np
import pytest
from oracles import hurried_rounds

from underlay import Problem, Status, simulate, solve
from underlay.exact.compiled import structs

BEST_RATE = {"power_control": "best-rate", "user_sinr_floor_db": 5, "pair_sinr_floor_db": 5}


def least_cost_of_each_gain(gains, costs, fair):
    """A dynamic program over the users, for whole gains. Its states are the sets of pairs."""
    pairs, most = gains.shape[1], gains.max(axis=0).sum()
    least = np.full((1 << pairs, most + 1), np.inf)
    least[0, 0] = 0
    for user_gains, user_costs in zip(gains, costs, strict=True):
        before = least.copy()
        for pair, (gain, cost) in enumerate(zip(user_gains, user_costs, strict=True)):
            without = (np.arange(len(least)) >> pair & 1 == 0).nonzero()[0]
            longer = before[without, : most + 1 - gain] + cost
            least[without | 1 << pair, gain:] = np.minimum(
                least[without | 1 << pair, gain:], longer
            )
    return least[-1] if fair else least.min(axis=0)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("fair", [False, True])
@pytest.mark.parametrize("limit", [5, 5000])
def test_costs_that_the_user_decides_agree_with_dynamic_programming(seed, fair, limit):
    rng = np.random.default_rng(seed)
    power = rng.uniform(1, 30, (24, 1)) * np.where(rng.random((24, 8)) < 0.1, 0.3, 1)
    costs = power * rng.uniform(1, 1.02, power.shape)
    gains = (40 * np.log(power) + rng.uniform(60, 120, 8) + rng.uniform(0, 2, (24, 8))).astype(int)
    problem, least = Problem(gains, costs), least_cost_of_each_gain(gains, costs, fair)
    reachable = np.isfinite(least).nonzero()[0]
    for need in rng.choice(reachable, 10):
        with hurried_rounds(limit):
            cheapest = solve(problem, int(need), fair=fair, gap=0)
            budget = 1.001 * cheapest.interference
            fastest = solve(problem, objective="rate", budget=budget, fair=fair, gap=0)
        assert cheapest.status == fastest.status == Status.OPTIMAL
        assert cheapest.interference == pytest.approx(least[need:].min(), rel=2e-12)
        assert fastest.sum_rate == (least <= budget).nonzero()[0].max()


@pytest.mark.parametrize("direction", ["downlink", "uplink"])
def test_cells_with_power_for_the_best_rate_need_few_nodes(direction):
    for seed in range(25):
        cell = simulate(users=100, pairs=50, direction=direction, seed=seed, **BEST_RATE)
        result = solve(cell, target_gain=0.8)
        assert result.status == Status.OPTIMAL
        assert result.details["nodes"] < 10_000


def test_a_cell_whose_sharings_reach_the_sinr_cap_needs_few_nodes():
    settings = {"users": 50, "pairs": 150, "radius_m": 500, "max_pair_distance_m": 50}
    settings |= {"base_station_path_loss": "tr38901-umi", "device_path_loss": "p1411-los"}
    settings |= {"fading": "rayleigh", "shadowing": True, "device_shadowing_db": 8}
    result = solve(simulate(seed=307570, sinr_cap_db=30, **settings | BEST_RATE), target_gain=0.95)
    assert result.status == Status.OPTIMAL
    assert result.details["nodes"] < 10_000


@pytest.mark.parametrize("garbage", [np.nan, -np.inf, -1e300, 5e-324])
def test_no_answer_depends_on_what_a_new_workspace_holds(monkeypatch, garbage):
    cells = [
        simulate(users=40, pairs=20, direction="uplink", seed=seed, **BEST_RATE)
        for seed in range(10)
    ]

    def answers():
        with hurried_rounds(50):
            results = [solve(cell, target_gain=0.8) for cell in cells]
        return [(each.matching.tolist(), each.details) for each in results]

    expected = answers()
    monkeypatch.setattr(structs, "_allocate", lambda words: np.full(words, garbage).view(np.int64))
    assert answers() == expected

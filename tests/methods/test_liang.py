"""The clustering heuristic of Liang et al. (2018), and the recipe for users that choose."""

import runpy
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import underlay
from underlay import InputError, Network, simulate
from underlay._common.deadline import NEVER
from underlay.methods import METHODS
from underlay.methods.baselines.networks import three_way_matching

drop = runpy.run_path(Path(__file__).parents[2] / "examples" / "choosing_users.py")["drop"]


def liang(model, **keywords):
    return underlay.solve(model, objective="rate", method="liang", **keywords)


def test_a_small_network_worked_by_hand():
    gain = [[15, 0, 1, 2], [0, 30, 4, 1], [1, 9, 8, 1], [1, 1, 1, 4]]
    network = Network(
        gain, 1, 1, user_blocks=[0, 1], sinr_floor=[0, 0, 2, 2], power_control="continuous"
    )
    result = liang(network, fair=True)
    assert result.matching.tolist() == [[0, 0], [1, 1]]
    assert [*result.user_power, *result.power] == pytest.approx([1, 1, 0.5, 1])


@pytest.mark.parametrize("users_choose", [False, True])
def test_pairs_sit_on_their_floors_and_one_link_on_each_block_is_at_its_limit(users_choose):
    model = drop(1, users_choose)
    network, result = getattr(model, "network", model), liang(model, fair=True)
    links = network.links(result)
    assert result.status == "feasible"
    assert links["sinr"][10:] == pytest.approx(network.sinr_floor[10:])
    assert sorted(links["block"][:10]) == list(range(10))
    assert (links["block"][:10] != np.arange(10)).any() == users_choose
    highest = [links["power"][links["block"] == block].max() for block in range(10)]
    assert highest == pytest.approx([10**-0.7] * 10)


@pytest.mark.parametrize("users_choose", [False, True])
def test_clusters_that_fit_nowhere_stay_unserved_unless_it_must_be_fair(users_choose):
    model = drop(1, users_choose, pair_sinr_floor_db=25)
    assert "pairs unserved" in liang(model, fair=True).reason
    assert liang(model).status == "feasible"


@pytest.mark.parametrize(
    "settings",
    [{"pairs_per_block": 2}, {"user_sinr_floor_db": 10}, {"power_control": "continuous-pairs"}],
)
def test_it_keeps_a_networks_other_rules(settings):
    result = liang(simulate("freeway-reuse", 1, pair_sinr_floor_db=-10, **settings))
    assert result.status == "feasible"
    assert result.pairs_served > 0


def test_the_recipe_leaves_each_users_rate_on_its_own_block_as_it_was():
    cell, choosing = drop(1, False), drop(1)
    result = liang(cell, fair=True)
    rows = np.vstack([np.column_stack([range(10), range(10)]), np.add(result.matching, (0, 10))])
    rows = np.column_stack([rows, np.append(result.user_power, result.power)])
    same = underlay.solve(choosing, objective="rate", fair=True, method=lambda *_: rows)
    assert same.sum_rate == pytest.approx(result.sum_rate)
    assert (choosing.gain > 0).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_with_users_that_choose_is_the_best_over_their_orders(seed):
    choosing = drop(seed, users=3, pairs=3, pair_sinr_floor_db=-5)
    optima = []
    for order in permutations(range(3)):
        kept = {"user_blocks": order, "exclusive": (), "pair_ids": None, "user_ids": None}
        optima.append(
            underlay.solve(Network(**choosing.settings() | kept), objective="rate", fair=True)
        )
    result = underlay.solve(choosing, objective="rate", fair=True)
    assert result.status == "optimal"
    best = max(each.sum_rate for each in optima if each.meets_target)
    assert result.sum_rate == pytest.approx(best, rel=1e-3)
    assert liang(choosing, fair=True).sum_rate <= result.upper_bound


@pytest.mark.parametrize("seed", range(20))
def test_the_three_way_matching_has_half_the_best_weight_or_more(seed):
    weights = np.random.default_rng(seed).exponential(size=(4, 4, 4))
    edges = np.argwhere(weights)
    chosen = edges[three_way_matching.match(edges, weights.ravel(), NEVER)]
    orders = list(permutations(range(4)))
    best = max(weights[range(4), second, third].sum() for second in orders for third in orders)
    assert (range(4) == np.sort(chosen, axis=0).T).all()
    assert weights[*chosen.T].sum() >= best / 2


def test_it_stops_at_its_time_limit():
    assert liang(drop(1), time_limit=1e-9).stopped == "time_limit"


@pytest.mark.parametrize(
    ("preset", "settings", "need"),
    [
        ("dense-reuse", {}, "continuous power"),
        ("hexagonal", {}, "one user for each block"),
        ("city-grid", {"power_control": "continuous", "pair_power_levels_dbm": None}, "an SINR"),
    ],
)
def test_it_says_what_a_network_lacks(preset, settings, need):
    cell = simulate(preset, **settings)
    assert not METHODS["liang"].suits(cell.model)
    with pytest.raises(InputError, match=f"'liang' needs {need}"):
        liang(cell)

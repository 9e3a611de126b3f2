"""Classes of identical pairs, which the tree treats as the sources of a transportation problem."""

from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
import pytest
from oracles import hurried_rounds

from underlay import Problem, Status, simulate, solve
from underlay.exact.matching import nodes, rounds


def least_cost_of_each_gain(gains, costs, copies, fair):
    """A dynamic program over the users, for whole gains. Its states count each class's sharings."""
    least = np.full((*(copies + 1), gains.max(axis=0) @ copies + 1), np.inf)
    least.flat[0] = 0
    for user_gains, user_costs in zip(gains, costs, strict=True):
        before = least.copy()
        for axis, (gain, cost) in enumerate(zip(user_gains, user_costs, strict=True)):
            old, new = before.swapaxes(0, axis)[:-1], least.swapaxes(0, axis)[1:, ..., gain:]
            np.minimum(new, old[..., : new.shape[-1]] + cost, out=new)
    return least[tuple(copies)] if fair else least.reshape(-1, least.shape[-1]).min(axis=0)


def draw_classes(rng):
    """Return gains and costs with a column for each class, and the size of each."""
    classes = rng.integers(1, 5)
    copies = rng.integers(1, [30, 12, 6, 4][classes - 1], classes, endpoint=True)
    shape = copies.sum() + rng.integers(0, 25), classes
    gains = rng.integers(20, 60, (shape[0], rng.choice([1, classes]))) + rng.integers(0, 4, shape)
    costs = gains + rng.choice([1, 10, 100]) * rng.random(shape)
    if rng.random() < 0.3:
        costs = costs.round()
    return gains, np.where(rng.random(shape) < rng.choice([0, 0.2]), np.inf, costs), copies


def exchanges_with_credit(credit):
    """Start each tree with so much effort to spend on exchanges. With a debt it can only split."""

    def new_tree(*sizes):
        tree = nodes.new_tree(*sizes)
        tree.exchanges.credit = credit
        return tree

    return patch.object(rounds, "new_tree", new_tree)


@pytest.mark.parametrize("seed", range(40))
def test_classes_in_any_order_agree_with_dynamic_programming(seed):
    rng = np.random.default_rng(seed)
    (gains, costs, copies), fair = draw_classes(rng), seed % 3 == 0
    columns = rng.permutation(np.arange(len(copies)).repeat(copies))
    problem = Problem(gains[:, columns], costs[:, columns])
    least = least_cost_of_each_gain(gains, costs, copies, fair)
    for need in rng.permutation(np.isfinite(least).nonzero()[0])[:4]:
        budget = 1.0001234 * least[need:].min()
        for pace in (nullcontext(), hurried_rounds(5), hurried_rounds(5000)):
            with pace:
                cheapest = solve(problem, int(need), fair=fair, gap=0)
                fastest = solve(problem, objective="rate", budget=budget, fair=fair, gap=0)
            assert cheapest.status == fastest.status == Status.OPTIMAL
            assert cheapest.interference == pytest.approx(least[need:].min(), rel=2e-12)
            assert fastest.sum_rate == (least <= budget).nonzero()[0].max()


@pytest.mark.parametrize("credit", [-(2**60), 2**20], ids=["splits", "exchanges"])
@pytest.mark.parametrize("entries", [16, 2**17], ids=["sparse", "dense"])
def test_splits_and_exchanges_each_find_the_optimum(credit, entries, monkeypatch):
    monkeypatch.setattr(nodes, "_MOST_MATRIX_ENTRIES", entries)
    for seed in range(40, 60):
        rng = np.random.default_rng(seed)
        (gains, costs, copies), fair = draw_classes(rng), seed % 3 == 0
        problem = Problem(gains.repeat(copies, axis=1), costs.repeat(copies, axis=1))
        least = least_cost_of_each_gain(gains, costs, copies, fair)
        for need in rng.permutation(np.isfinite(least).nonzero()[0])[:3]:
            with exchanges_with_credit(credit):
                result = solve(problem, int(need), fair=fair, gap=0)
            assert result.status == Status.OPTIMAL
            assert result.interference == pytest.approx(least[need:].min(), rel=2e-12)


def test_a_class_needs_a_user_that_only_some_of_its_reserves_dominate():
    gains, costs = np.c_[[4, 20, 25, 1, 17, 6, 25, 5]], np.c_[[16, 41, 31, 14, 33, 13, 42, 22]]
    result = solve(Problem(np.tile(gains, 2), np.tile(costs, 2)), 9)
    assert (result.matching[:, 0].tolist(), result.interference) == ([0, 5], 29)


def test_an_exchange_may_start_and_end_in_one_pool():
    gains = np.transpose([[3, 21, 12, 3, 17], *3 * [[17, 19, 6, 27, 15]]])
    costs = np.transpose([[5, 22, 13, 4, 26], *3 * [[24, 20, 7, 33, 24]]])
    with exchanges_with_credit(2**20):
        assert solve(Problem(gains, costs), 27).interference == 29


@pytest.mark.parametrize("fair", [False, True])
def test_pairs_that_differ_in_one_sharing_are_not_one_class(fair):
    copies = np.array([3, 3, 3])
    for seed in range(10):
        rng = np.random.default_rng(seed)
        gains = rng.integers(20, 60, (12, 1)).repeat(3, axis=1)
        costs = gains + 10 * rng.random((12, 1))
        gains[rng.integers(12), 1] += 1
        costs[rng.integers(12), 2] -= 1e-6
        problem = Problem(np.tile(gains, 3), np.tile(costs, 3))
        least = least_cost_of_each_gain(gains, costs, copies, fair)
        for need in rng.permutation(np.isfinite(least).nonzero()[0])[:5]:
            result = solve(problem, int(need), fair=fair, gap=0)
            assert result.interference == pytest.approx(least[need:].min(), rel=2e-12)


@pytest.mark.parametrize("direction", ["downlink", "uplink"])
def test_three_blocks_for_a_pair_need_few_nodes(direction):
    settings = {"users": 250, "pairs": 100, "direction": direction, "fading": "rayleigh-per-block"}
    settings |= {"user_sinr_floor_db": 5, "pair_sinr_floor_db": 5}
    for seed in range(3):
        cell = simulate(seed=seed, pairs_per_block=1, blocks_per_pair=3, **settings)
        result = solve(cell, target_gain=0.7)
        assert result.status == Status.OPTIMAL
        assert result.details["nodes"] < 50


@pytest.mark.parametrize(("classes", "copies"), [(1, 200), (4, 50), (20, 10)])
def test_classes_that_are_listed_in_turn_need_few_nodes(classes, copies):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        gains = rng.uniform(0, 50, (250, classes))
        costs = gains / 50 + rng.uniform(0.05, 0.15, gains.shape)
        problem = Problem(np.tile(gains, copies), np.tile(costs, copies))
        result = solve(problem, target_gain=0.3, gap=0)
        assert result.status == Status.OPTIMAL
        assert result.details["nodes"] < 30

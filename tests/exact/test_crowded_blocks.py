"""Blocks with room for many pairs: walks, the box on prices, and splits on a group's size."""

import math
from collections import Counter

import numpy as np
import pytest
from subset_oracle import check_proofs

from underlay import Network, simulate, solve
from underlay.exact.blocks.discrete import solver
from underlay.exact.groups import branching, heuristics, lists, root, tree
from underlay.exact.groups.rules import OCCUPIED, Load, Size


def crowded_network(seed):
    """Users lose much to the first pairs, and a few couples of pairs drown each other."""
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    blocks, levels, per_pair = one_of(3, 4), one_of((1,), (1,), (0.2, 1)), one_of(1, 1, 2)
    users, pairs = one_of(0, blocks, blocks), 8 - 2 * (per_pair - 1) - (len(levels) - 1)
    shape = one_of((users + pairs,) * 2, (blocks, users + pairs, users + pairs))
    gain = 10 ** rng.uniform(-4, -2, shape) + (rng.random(shape) < 0.15)
    gain[..., :users, :] = 10 ** rng.uniform(-2, -1, gain[..., :users, :].shape)
    return Network(
        gain + np.eye(users + pairs),
        1e4,
        noise=1,
        user_blocks=range(users),
        blocks=blocks,
        pairs_per_block=one_of(None, None, 4),
        blocks_per_pair=per_pair,
        power_levels=levels,
        sinr_cap=one_of(math.inf, 100),
        sinr_floor=one_of(0, 0, 3),
        exclusive=one_of((), [[0, 1, 2]]),
    )


@pytest.fixture(autouse=True)
def walks_for_few_pairs(monkeypatch):
    monkeypatch.setattr(solver, "_FEW_PAIRS", 0)
    monkeypatch.setattr(root, "_NEARLY_ALL", 0)


@pytest.fixture
def splits(monkeypatch):
    counted, best = Counter(), tree.Trials.best

    def counting(trials, decisions, splits):
        on_size = [each for each in splits if isinstance(each[0], Size)]
        sides = best(trials, decisions, on_size or splits)
        for side in sides[:1]:
            is_on_occupied = isinstance(side, Load) and side.pair == OCCUPIED
            counted["occupied" if is_on_occupied else type(side)] += 1
        return sides

    monkeypatch.setattr(tree.Trials, "best", counting)
    monkeypatch.setattr(branching, "_LEAST_SPREAD", 0.05)
    return counted


def test_the_tree_alone(splits, monkeypatch):
    monkeypatch.setattr(tree.Lists, "raise_root", lambda *_: None)
    for seed in range(8):
        check_proofs(crowded_network(seed), fair=seed % 3 == 0)
    assert splits[Size] > 20


def test_lists_below_a_split_on_size(splits, monkeypatch):
    monkeypatch.setattr(lists, "_FIRST_GROUPS", 1)
    monkeypatch.setattr(lists, "_LONG_GROUPS", lists.Lengths(at_root=0, most=60))
    for seed in range(8, 16):
        check_proofs(crowded_network(seed), fair=seed % 3 == 0)
    assert splits[Size] > 10


def test_small_groups_are_split_on_the_occupied_blocks(splits, monkeypatch):
    monkeypatch.setattr(solver, "_FEW_PAIRS", 8)
    monkeypatch.setattr(tree.Lists, "raise_root", lambda *_: None)
    for seed in range(16, 40):
        check_proofs(crowded_network(seed), fair=seed % 3 == 0)
    assert splits["occupied"] > 10


@pytest.mark.parametrize(("rounds", "mostly_walks"), [(1, True), (40, False)])
def test_walks_begin_only_if_the_first_rounds_do_not_settle(monkeypatch, rounds, mostly_walks):
    have_walked, bound_root = [], tree.bound_root

    def noting(columns, rules):
        relaxed = bound_root(columns, rules)
        have_walked.append(columns.walks)
        return relaxed

    monkeypatch.setattr(tree, "bound_root", noting)
    monkeypatch.setattr(root, "_NEARLY_ALL", math.inf)
    monkeypatch.setattr(root, "_BEFORE_WALKS", root._BEFORE_WALKS._replace(rounds=rounds))
    for seed in range(46, 52):
        check_proofs(crowded_network(seed), fair=seed % 3 == 0)
    assert (sum(have_walked) > len(have_walked) / 2) == mostly_walks


def test_steps_from_the_first_duals_raise_the_bound_and_keep_it_true(monkeypatch):
    rises, approach = [], root._approach

    def noting(columns, *arguments):
        before = columns.progress.bound
        approach(columns, *arguments)
        rises.append(columns.progress.bound > before)

    monkeypatch.setattr(root, "_approach", noting)
    monkeypatch.setattr(root, "_MANY_PAIRS", 0)
    for seed in range(40, 46):
        check_proofs(crowded_network(seed), fair=seed % 3 == 0)
    assert sum(rises) > 15


def test_the_end_of_a_dive_is_repaired_to_meet_a_target(monkeypatch):
    gains, climb = [], heuristics.climb

    def noting(columns, steps, multiplier, start=None):
        before = columns.progress.best_cost
        climb(columns, steps, multiplier, start)
        if start is not None:
            network = columns.instance.network
            assert not network.violations(start)
            gains.append(columns.progress.best_cost < before)

    monkeypatch.setattr(heuristics, "climb", noting)
    for seed in range(1000, 1006):
        settings = {"users": 10, "pairs": 30, "pairs_per_block": None, "blocks_per_pair": 2}
        network = simulate("dense-reuse", seed, **settings).network
        assert solve(network, "80%", gap=0.01).status == "optimal"
    assert any(gains)


def test_a_crowded_uplink_takes_few_rounds():
    network = simulate("dense-reuse", 1007, pairs_per_block=None).network
    result = solve(network, objective="rate")
    assert result.status == "optimal"
    assert result.details["rounds"] < 700


def test_trials_keep_the_tree_of_a_crowded_uplink_small():
    network = simulate("dense-reuse", 1013, pairs_per_block=None).network
    result = solve(network, objective="rate")
    assert result.status == "optimal"
    assert result.details["nodes"] < 200  # With no trials, over 1,200 leave it open.

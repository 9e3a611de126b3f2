"""The search over lists of groups, against a dynamic programme at sizes where its tree branches."""

import math
from collections import Counter

import numpy as np
import pytest
from subset_oracle import check_proofs

from underlay import Network, frontier, simulate, solve
from underlay.exact.groups import list_tree, lists, tree


def medium_network(seed):
    """Equal bands, near-equal links, gains of a wide range, plateaus and levels."""
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    blocks, levels = one_of(3, 4, 5), one_of((1,), (1,), (0.1, 1))
    per_pair = one_of(1, 1, 2)
    pairs = 9 - 2 * (per_pair - 1) - (len(levels) - 1)
    users = one_of(0, 0, 2, blocks)
    shape = one_of(*[(users + pairs,) * 2] * 2, (blocks, users + pairs, users + pairs))
    gain = one_of(
        rng.random(shape) / 5, 10 ** rng.uniform(-9, 0, shape), 1 + rng.random(shape) / 50
    )
    return Network(
        (gain * one_of(0.03, 0.3) + np.eye(users + pairs)) * 10.0 ** rng.integers(-12, 12),
        10.0 ** rng.integers(-3, 4),
        noise=1,
        user_blocks=range(users),
        blocks=blocks,
        pairs_per_block=one_of(2, 3),
        blocks_per_pair=per_pair,
        power_levels=levels,
        sinr_cap=one_of(math.inf, 15),
        exclusive=one_of((), [[0, 1, 2]]),
    )


def check(seed):
    check_proofs(medium_network(seed), fair=seed % 3 == 0)


@pytest.fixture
def calls(monkeypatch):
    counted, explore = Counter(), list_tree.explore

    def counting(searched, *arguments):
        before, ending = searched.nodes, explore(searched, *arguments)
        counted["nodes"] += searched.nodes - before
        return ending

    monkeypatch.setattr(list_tree, "explore", counting)
    return counted


def test_every_rule_mixed(calls):
    for seed in range(12):
        check(seed)
    assert calls["nodes"] > 1000


def test_a_working_set_that_is_much_smaller_than_the_list(calls, monkeypatch):
    monkeypatch.setattr(lists, "_SLOTS_FOR_A_ROW", 2)
    for seed in range(12, 16):
        check(seed)
    assert calls["nodes"] > 100


def test_lists_at_the_nodes_of_branch_and_price(calls, monkeypatch):
    monkeypatch.setattr(lists, "_SHORT_GROUPS", lists.Lengths(at_root=0, most=150))
    monkeypatch.setattr(lists, "_FIRST_GROUPS", 1)
    for seed in range(16, 20):
        check(seed)
    assert calls["nodes"] > 20


def test_branch_and_price_alone_gives_the_same_optimum(monkeypatch):
    network = simulate("dense-reuse", 1, users=10, pairs=30).network
    with_lists = solve(network, objective="rate", gap=0)
    monkeypatch.setattr(tree.Lists, "raise_root", lambda *_: None)
    without = solve(network, objective="rate", gap=0)
    assert without.details["rounds"] > with_lists.details["rounds"]
    assert (with_lists.status, with_lists.value) == (
        "optimal",
        pytest.approx(without.value, rel=1e-12),
    )


@pytest.mark.parametrize("spoilt", [math.nan, math.inf, 0.0])
def test_a_spoilt_basis_proves_nothing(monkeypatch, spoilt):
    network, explore = simulate("dense-reuse", 1, users=10, pairs=30).network, list_tree.explore
    sound = solve(network, objective="rate")

    def spoiling(searched, splits, program, basis, effort):
        basis.inverse[:] = basis.duals[:] = spoilt
        return explore(searched, splits, program, basis, effort)

    monkeypatch.setattr(list_tree, "explore", spoiling)
    result = solve(network, objective="rate")
    assert (result.status, result.value) == ("optimal", pytest.approx(sound.value, rel=1e-6))
    assert result.details["nodes"] < 5 * sound.details["nodes"]


def test_a_target_a_hair_above_a_shared_rate_takes_no_more_nodes():
    gain = np.random.default_rng(0).random((4, 10, 10)) * 1e-3 + np.eye(10)
    network = Network(gain, 1, 1e-3, sinr_cap=15)  # Every served pair has the rate 4.
    plain, by_a_hair = solve(network, 21), solve(network, 20 * (1 + 1e-10))
    assert (by_a_hair.status, by_a_hair.interference) == ("optimal", plain.interference)
    assert by_a_hair.details["nodes"] <= plain.details["nodes"] + 10
    assert frontier(network, complete=True).sum_rate.tolist() == pytest.approx(range(16, 41, 4))


def test_pairs_that_send_nothing_take_no_nodes_and_are_served_only_if_fair():
    gain = 10 ** np.random.default_rng(1).uniform(-6, 10, (17, 17))
    network = Network(gain, [1] * 14 + [0] * 3, 1, user_blocks=range(5))
    fewer = Network(gain[:14, :14], 1, 1, user_blocks=range(5))
    target = 0.9 * solve(fewer, objective="rate", gap=0).sum_rate
    result, plain = solve(network, target), solve(fewer, target)
    assert (result.status, result.value) == ("optimal", pytest.approx(plain.value, rel=1e-6))
    assert result.details["nodes"] <= 2 * plain.details["nodes"]
    assert len(solve(network, objective="rate", fair=True).matching) == 12


def test_blocks_that_leave_each_other_free_need_no_master():
    gain = np.random.default_rng(0).random((210, 210)) * 1e-6 + np.eye(210)
    result = solve(Network(gain, 1, 1e-2, blocks=5, blocks_per_pair=None), objective="rate")
    assert (result.status, len(result.matching), result.details["pivots"]) == ("optimal", 1050, 0)

"""The baselines for a network, against the definitions and against cases worked by hand."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network_oracles import on_block, small_goals, small_networks, totals_of
from scipy.optimize import linear_sum_assignment

from underlay import InputError, Network, Problem, simulate, solve
from underlay._common.deadline import Deadline
from underlay.comparison import choose_methods
from underlay.methods import METHODS
from underlay.methods.baselines.networks.group import empty_groups
from underlay.methods.protocol import Request
from underlay.model.alone import Alone
from underlay.stated.goal import state_goal
from underlay.targets import resolve_goal

ANY = ["greedy", "local-search", "hussain", "combinatorial-auction", "stable-matching", "random"]
ONE_BAND = ["fplinq", "itlinq"]


def best_rate(model, method, **keywords):
    return solve(model, method=method, objective="rate", **keywords)


def rows(result):
    return [tuple(row) for row in result.matching.tolist()]


def scattered(seed, users, pairs, **rules):
    """Links in a square, with fading on each block."""
    rng, links = np.random.default_rng(seed), users + pairs
    senders = rng.uniform(0, 300, (links, 2))
    receivers = senders + rng.uniform(-40, 40, (links, 2))
    gain = (1 + np.linalg.norm(receivers[:, None] - senders, axis=2)) ** -3.0
    gain = gain * rng.exponential(1, (max(users, 1), links, links))
    return Network(gain, 1, 1e-9, user_blocks=range(users), **rules)


def apart(bits, **rules):
    """Pairs that hear nobody, with these blocks × pairs rates."""
    return Network([np.diag(2.0 ** np.array(row) - 1) for row in bits], 1, 1, **rules)


def as_problem(network):
    alone = Alone(network).sharings(network.power[network.users :])
    return Problem(alone.block_rate, alone.interference, network.base_rates(), alone.allowed)


@settings(max_examples=100)
@given(small_networks(), st.randoms())
def test_a_group_and_its_effects_agree_with_the_definitions(network, random):
    def defined(block, members):
        sent = network.power[network.users :, None] * network.power_levels
        if len(members) > network.most_on_a_block:
            return None
        return on_block(network, block, [(each, sent[each, at]) for each, at in members.items()])

    group, levels = random.choice(empty_groups(network)), range(len(network.power_levels))
    for pair in random.choices(range(network.pairs), k=5) if network.pairs else ():
        is_in = pair in group.members
        changed = group.without(pair) if is_in else group.joined(pair, random.choice(levels))
        assert changed.is_lawful == bool(defined(changed.block, changed.members))
        group = changed if changed.is_lawful else group
    assert (group.rate, group.interference) == pytest.approx(
        defined(group.block, group.members), rel=1e-12, abs=0
    )
    for level, pair in product(levels, range(network.pairs)):
        rate, interference = (each[level, pair] for each in group.effects)
        after = pair not in group.members and defined(group.block, {**group.members, pair: level})
        if after:
            totals = group.rate + rate, group.interference + interference
            assert totals == pytest.approx(after, rel=1e-9, abs=1e-12 * min(after[1], group.rate))
        else:
            assert rate == -math.inf


@pytest.mark.parametrize("method", ANY + ONE_BAND)
def test_every_answer_is_lawful_even_if_it_misses(method):
    band = {"user_blocks": (), "blocks": 1} if method in ONE_BAND else {}

    @settings(max_examples=150)
    @given(small_goals())
    def check(case):
        network, keywords, _ = case
        if band:
            network = Network(
                **network.settings()
                | band
                | {"gain": network.gain_by_block[0]}
                | dict.fromkeys(["user_ids", "pair_ids", "block_ids"])
            )
            keywords = keywords | {"fair": False}
        goal = resolve_goal(network, state_goal(**keywords), with_notes=False)
        with np.errstate(invalid="raise", divide="raise", over="raise"):
            answer = METHODS[method].load(network, goal.fair)(
                Request(network, goal, 0.0, Deadline())
            )
        totals = totals_of(network, *answer.allocation[:2])
        assert totals is not None
        assert totals[1] <= goal.budget * (1 + 1e-12)
        assert network.violations(answer.allocation) == []

    check()


@pytest.mark.parametrize("method", ANY + ONE_BAND)
def test_a_method_stops_at_the_target(method):
    network = apart([[4, 4, 4, 4, 4, 4, 4, 4]])
    assert len(solve(network, 0, method).matching) == 0
    if method != "combinatorial-auction":  # It sells a package whole.
        assert solve(network, 7, method).sum_rate == pytest.approx(8)
    assert solve(network, 33, method).status == "unknown"


@pytest.mark.parametrize("method", ANY)
def test_fair_serves_a_pair_at_a_loss_before_any_takes_a_second_block(method):
    gain = np.diag([63.0, 63, 63, 255, 1])
    gain[:3, 4] = 20  # Pair 1 takes 4 bits from a user, and carries 1.
    network = Network(gain, 1, 1, user_blocks=range(3), pairs_per_block=1, blocks_per_pair=None)
    served = best_rate(network, method, fair=True)
    assert served.meets_target
    if method != "random":
        assert served.sum_rate == pytest.approx(18 + 8 + 8 - 3)
        assert best_rate(network, method).sum_rate == pytest.approx(18 + 3 * 8)


@pytest.mark.parametrize("method", ANY[:-1])
def test_the_power_level_is_the_best_that_the_budget_allows(method):
    network = Network([[100, 1], [0, 100]], 1, 1, user_blocks=[0], power_levels=(0.25, 0.5, 1))
    assert best_rate(network, method).power.tolist() == [1]
    assert best_rate(network, method, budget=0.6).power.tolist() == [0.5]


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("greedy", [(0, 0), (1, 1)]),  # Block 0 chooses first, and takes the 5.
        ("stable-matching", [(0, 0), (1, 1)]),  # Both ask block 0, which prefers the 5.
        ("combinatorial-auction", [(0, 0), (1, 1)]),  # The 5 is the first worth its price.
        ("local-search", [(0, 1), (1, 0)]),  # A swap turns 5 + 1 into 4 + 4.
        ("hussain", [(0, 1), (1, 0)]),
    ],
)
def test_two_blocks_worked_by_hand(method, expected):
    assert rows(best_rate(apart([[5, 4], [4, 1]], pairs_per_block=1), method)) == expected


def test_local_search_drops_a_link_that_drowns_two_others():
    network = Network([[63, 1, 1], [7, 31, 0], [7, 0, 31]], 1, 1)
    assert best_rate(network, "greedy").sum_rate == pytest.approx(math.log2(22 * (39 / 8) ** 2))
    assert best_rate(network, "local-search").sum_rate == pytest.approx(10)


@pytest.mark.parametrize("seed", range(4))
def test_no_single_change_or_swap_improves_on_local_search(seed):
    network = scattered(seed, 3, 8, pairs_per_block=2 + seed % 2, sinr_floor=2)
    result = best_rate(network, "local-search")
    held, every = set(rows(result)), set(product(range(3), range(8)))
    near = [
        held - {old} | {new}
        for old in held
        for new in every
        if {*enumerate(old)} & {*enumerate(new)}
    ]
    near += [held ^ {row} for row in every]
    near += [held - {(a, p), (b, q)} | {(a, q), (b, p)} for (a, p), (b, q) in product(held, held)]
    rates = [totals_of(network, list(each), [1] * len(each)) for each in near]
    assert max(each[0] for each in rates if each) <= result.sum_rate * (1 + 1e-10)


@pytest.mark.parametrize("blocks_per_pair", [1, 2, None])
def test_hussain_has_the_highest_rate_with_one_pair_a_block(blocks_per_pair):
    network = scattered(1, 9, 4, pairs_per_block=1, blocks_per_pair=blocks_per_pair)
    gains = np.array(
        [
            [on_block(network, b, [(p, 1)])[0] - on_block(network, b, [])[0] for p in range(4)]
            for b in range(9)
        ]
    )
    gains = np.tile(gains.clip(0), blocks_per_pair or 9)
    highest = network.base_rates().sum() + gains[linear_sum_assignment(-gains)].sum()
    assert best_rate(network, "hussain").sum_rate == pytest.approx(highest, rel=1e-12)


@pytest.mark.parametrize("method", ANY)
def test_many_to_many_fills_both_limits(method):
    network = apart([[1, 2, 3], [3, 1, 2]], pairs_per_block=3, blocks_per_pair=2)
    assert best_rate(network, method).sum_rate == pytest.approx(12)


def test_a_rising_price_gives_a_pair_to_the_block_that_values_it_most():
    # After one fall both blocks want pair 1. Block 0 gains more from its whole package, with pair
    # 2, and would win if prices only fell.
    network = apart([[10, 9.85, 9.99], [0, 9.95, 0]])
    assert rows(best_rate(network, "combinatorial-auction")) == [(0, 0), (0, 2), (1, 1)]


@pytest.mark.parametrize(("seed", "blocks_per_pair"), list(product(range(5), (1, 2))))
def test_the_stable_matching_has_no_blocking_couple(seed, blocks_per_pair):
    network = scattered(
        seed, 8, 6, pairs_per_block=1, blocks_per_pair=blocks_per_pair, sinr_floor=1
    )
    gain, cost = {}, {}
    for block, pair in product(range(8), range(6)):
        totals, base = on_block(network, block, [(pair, 1)]), on_block(network, block, [])[0]
        if totals and totals[0] > base:
            gain[block, pair], cost[block, pair] = totals[0] - base, totals[1]
    held = rows(best_rate(network, "stable-matching"))
    assert held
    for block, pair in gain.keys() - held:
        own = [gain[row] for row in held if row[1] == pair]
        pair_would = len(own) < blocks_per_pair or gain[block, pair] > min(own)
        block_would = all(cost[block, pair] < cost[row] for row in held if row[0] == block)
        assert not (pair_would and block_would)


@pytest.mark.parametrize("method", ["greedy", "stable-matching", "random"])
@pytest.mark.parametrize("keywords", [{}, {"fair": True}, {"budget": 1e-6}])
def test_a_one_to_one_network_is_treated_as_its_problem(method, keywords):
    network = scattered(2, 12, 8, pairs_per_block=1, sinr_floor=0.5)
    found = rows(best_rate(network, method, **keywords))
    assert found
    assert found == rows(best_rate(as_problem(network), method, **keywords))


def test_random_is_repeatable_and_blind_to_rates():
    first, second = (best_rate(scattered(seed, 5, 60), "random") for seed in (1, 2))
    assert rows(first) == rows(second)
    assert first.pairs_served == 60
    assert np.bincount(first.matching[:, 0]).min() >= 5
    assert best_rate(scattered(1, 0, 200), "random").pairs_served == 100


def plain_fplinq(gain, power, noise, weight):
    links = range(len(gain))
    x = [1.0 for _ in links]
    for _ in range(100):
        heard = [[gain[i][j] * power * x[j] for j in links] for i in links]
        z = [heard[i][i] / (noise + sum(heard[i][j] for j in links if j != i)) for i in links]
        y = [
            math.sqrt(weight[i] * (1 + z[i]) * heard[i][i]) / (noise + sum(heard[i])) for i in links
        ]
        harm = [sum(y[j] ** 2 * gain[j][i] * power for j in links) for i in links]
        x = [
            min(1, y[i] ** 2 * weight[i] * (1 + z[i]) * gain[i][i] * power / harm[i] ** 2)
            for i in links
        ]
    return x


@pytest.mark.parametrize("seed", range(4))
def test_fplinq_agrees_with_plain_loops(seed):
    gain = scattered(seed, 0, 20).gain[0]
    weight = np.random.default_rng(seed).uniform(0.5, 2, 20) if seed % 2 else np.ones(20)
    x = plain_fplinq(gain.tolist(), 3, 1e-8, weight)
    result = best_rate(Network(gain, 3, 1e-8, weight=weight, sinr_gap=4), "fplinq")
    assert rows(result) == [(0, link) for link in range(20) if x[link] > 1 / 4]
    assert 2 < len(result.matching) < 18

    levels = best_rate(Network(gain, 3, 1e-8, weight=weight, power_levels=(1 / 4, 1)), "fplinq")
    assert levels.power.tolist() == [3 if each > 9 / 16 else 3 / 4 for each in x if each > 1 / 16]


@pytest.mark.parametrize(
    ("hears", "causes", "weight", "on"),
    [
        (99, 99, 1, [0, 1]),
        (101, 0, 1, [0]),
        (0, 101, 1, [0]),
        (0, 3e3, [1, 2], [0, 1]),
        (0, 4e3, [1, 2], [1]),
    ],
)
def test_itlinq_worked_by_hand(hears, causes, weight, on):
    # Link 1 has an SNR of 50 dB, so it bears 25 + 0.5 × 50 = 50 dB. Link 0 bears 25 + 40 = 65 dB.
    network = Network([[1e8, causes * 1e3], [hears * 1e3, 1e5]], 1, 1, weight=weight)
    assert best_rate(network, "itlinq").matching[:, 1].tolist() == on


@pytest.mark.parametrize("cap", [math.inf, 10])
def test_itlinq_lets_the_strongest_link_go_first(cap):
    network = Network([[1e5, 1e7], [1e7, 1e8]], 1, 1, sinr_cap=cap)
    assert rows(best_rate(network, "itlinq")) == [(0, 1)]


def test_a_block_judges_a_proposer_beside_the_pairs_that_it_keeps():
    # Link 1 is stronger than link 2, but loud beside link 0. The band has room for two.
    network = Network([[255, 3, 0], [3, 127, 0], [0, 0, 63]], 1, 1, pairs_per_block=2)
    assert rows(best_rate(network, "stable-matching")) == [(0, 0), (0, 2)]


@pytest.mark.parametrize("method", [*ANY[:-1], *ONE_BAND])
def test_no_baseline_is_far_behind_on_one_band(method):
    bands = [simulate("one-band", seed, pairs=30) for seed in range(100, 104)]
    shares = [best_rate(b, method).sum_rate / best_rate(b, "exact").sum_rate for b in bands]
    assert np.mean(shares) > 0.88


@pytest.mark.parametrize("method", ONE_BAND)
def test_band_schedulers_take_only_one_free_band(method):
    cell, two_bands, band = scattered(0, 1, 2), apart([[1], [1]]), apart([[1]])
    for network in (cell, two_bands):
        with pytest.raises(InputError, match="schedules one free band"):
            best_rate(network, method)
        assert METHODS[method] not in choose_methods(None, network) + choose_methods("all", network)
    with pytest.raises(InputError, match="cannot honour fair"):
        best_rate(band, method, fair=True)
    assert METHODS[method] in choose_methods(None, band)


@pytest.mark.parametrize("method", ANY + ONE_BAND)
def test_a_stop_keeps_the_allocation_in_hand(method, clock):
    network = scattered(3, 0 if method in ONE_BAND else 3, 20)
    best_rate(network, method)
    clock.checks, clock.allowed = 0, clock.checks - 2
    result = best_rate(network, method)
    assert (result.status, result.stopped) == ("feasible", clock.stop)
    assert len(result.matching) >= 3

"""`Network`: its formulas against the definitions, its rules, and what it refuses."""

import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network_oracles import on_block, small_networks, totals_of

from underlay import InputError, Network, solve
from underlay.model.allocation import Allocation
from underlay.model.alone import Alone

GAIN = [[8, 1, 2], [1, 6, 1], [0, 3, 4]]
NETWORK = Network(
    GAIN, 1, 1, user_blocks=[0], power_levels=(1, 0.5), user_ids=["ann"], pair_ids="xy"
)


def sums(network, *allocation):
    totals = network.evaluate(Allocation(*allocation))
    return totals.sum_rate, totals.interference


def test_a_block_worked_by_hand():
    matching = np.array([[0, 0], [0, 1]])
    assert NETWORK.on_air(Allocation(matching)).sinr.tolist() == [8 / 4, 6 / 3, 4 / 4]
    assert sums(NETWORK, matching) == pytest.approx((2 * np.log2(3) + 1, 8))
    assert NETWORK.figures(Allocation(matching))["interference"].tolist() == [1 + 2, 2 + 3]


@settings(max_examples=300)
@given(small_networks(), st.integers(0, 1000))
def test_rules_and_totals_agree_with_the_definitions(network, seed):
    rng = np.random.default_rng(seed)
    matching = rng.permutation(np.argwhere(rng.random(network.shape) < rng.random() / 2))
    power = network.power[network.users + matching[:, 1]] * rng.choice(
        network.power_levels, len(matching)
    )
    expected = totals_of(network, matching, power)
    assert bool(network.violations(Allocation(matching, power))) == (expected is None)
    if expected:
        assert sums(network, matching, power) == pytest.approx(expected, rel=1e-13, abs=0)


@settings(max_examples=100)
@given(small_networks())
def test_each_pair_alone_on_each_block(network):
    level = network.power_levels[0]
    alone = Alone(network).sharings(network.power[network.users :] * level)
    for block, pair in np.ndindex(network.shape):
        expected = on_block(network, block, [(pair, network.power[network.users + pair] * level)])
        assert alone.allowed[block, pair] == (expected is not None)
        found = alone.block_rate[block, pair], alone.interference[block, pair]
        assert not expected or found == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("changes", "rows", "violation"),
    [
        ({}, [(0, 0), (0, 0)], "pair x is on block ann 2 times"),
        ({}, [(0, 1, 0.7)], "pair y sends 0.7, which is none of its power levels"),
        ({"pairs_per_block": 1}, [(0, 0), (0, 1)], "block ann has 2 pairs, of at most 1"),
        ({"blocks": 2, "block_ids": None}, [(0, 0), (1, 0)], "pair x has 2 blocks, of at most 1"),
        (
            {"sinr_floor": [5, 0, 0]},
            [(0, 0)],
            "user ann has an SINR of 4 on block ann, below its floor of 5",
        ),
    ],
)
def test_a_broken_rule_is_named(changes, rows, violation):
    result = solve(Network(**NETWORK.settings() | changes), 0, lambda *_: rows)
    assert (result.status, violation in result.reason) == ("unknown", True)


def test_a_user_alone_is_held_to_no_floor():
    network = Network(GAIN, 1, 1, user_blocks=[0], sinr_floor=100)
    assert solve(network, 0, lambda *_: []).meets_target


def test_a_method_chooses_powers_in_a_third_column():
    result = solve(NETWORK, 0, lambda *_: [(0, 1, 0.5000001), (0, 0, 1)])
    assert (result.matching.tolist(), result.power.tolist()) == ([[0, 0], [0, 1]], [1, 0.5])
    assert solve(NETWORK, 0, lambda *_: [(0, 1)]).power.tolist() == [1]


@pytest.mark.parametrize(
    ("arguments", "blocks"),
    [({}, 1), ({"user_blocks": [4]}, 5), ({"blocks": 3}, 3), ({"gain": [GAIN, GAIN]}, 2)],
)
def test_the_number_of_blocks(arguments, blocks):
    assert Network(**{"gain": GAIN, "power": 1, "noise": 1} | arguments).blocks == blocks


def test_it_is_immutable_and_can_be_pickled():
    gain = np.array(GAIN, float)
    network = Network(gain, 1, 1)
    gain[0, 0] = 0
    assert network.gain[0, 0] == 8
    with pytest.raises(AttributeError, match="immutable"):
        network.blocks = 2
    with pytest.raises(ValueError, match="read-only"):
        network.power[0] = 2
    assert repr(pickle.loads(pickle.dumps(NETWORK)).settings()) == repr(NETWORK.settings())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"gain": [[-80, -100], [-110, -70]]},
            "gain[0, 0] is -80; it must not be negative. All values are linear",
        ),
        ({"gain": [[80, 100], [110, 70]]}, "looks like losses in dB"),
        ({"gain": [[1, np.nan], [1, 1]]}, "gain[0, 1] is nan"),
        ({"gain": [[1, np.inf], [1, 1]]}, "gain[0, 1] is inf"),
        ({"gain": np.ones((2, 3))}, "has shape (2, 3)"),
        ({"gain": np.ones((3, 3, 2))}, "Put the blocks first"),
        ({"gain": np.broadcast_to(1.0, (10**5, 10**5))}, "100,000 links, of at most 4,000"),
        ({"gain": np.broadcast_to(1.0, (999, 999, 999))}, "gains, of at most 250,000,000"),
        ({"noise": -114}, "noise is -114; it must not be negative. All values are linear"),
        ({"noise": [1, 0, 1]}, "noise[1] is 0"),
        ({"noise": 1e-200}, "too many orders of magnitude"),
        ({"power": [1, 1]}, "one for each of the 3 links"),
        ({"user_blocks": 2}, "user_blocks=range(users)"),
        ({"user_blocks": [0.5]}, "user_blocks[0] is 0.5"),
        ({"user_blocks": range(4)}, "only 3 links"),
        ({"user_blocks": [2], "blocks": 2}, "has the block 2, but there are 2"),
        ({"user_blocks": [10**9]}, "too large"),
        ({"gain": [GAIN, GAIN], "blocks": 3}, "blocks is 3"),
        ({"pairs_per_block": 0}, "pairs_per_block is 0"),
        ({"blocks_per_pair": 1.5}, "blocks_per_pair is 1.5"),
        ({"power_levels": [0, 1]}, "above zero"),
        ({"power_levels": [1, 1]}, "twice"),
        ({"sinr_gap": 0}, "sinr_gap is 0"),
        ({"sinr_cap": -3}, "sinr_cap is -3"),
        ({"pair_ids": "ab"}, "pair_ids has 2 ids"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Network(**{"gain": GAIN, "power": 1, "noise": 1} | arguments)

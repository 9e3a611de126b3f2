"""Cells as networks, against link budgets that are worked out from the positions."""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import kstest

from underlay import InputError, Network, Problem, Scenario, simulate
from underlay.model.allocation import Allocation
from underlay.model.alone import Alone
from underlay.radio import Cell, LinkGains

ROOT = Path(__file__).parents[2]
SMALL = Scenario(users=4, pairs=6, radius_m=200, max_pair_distance_m=40)
GROUPS = np.array([(2, 5), (0, 1), (2, 0), (3, 1), (2, 3)])


def each_alone(network):
    return Alone(network).sharings(network.power[network.users :])


def from_positions(cell, rows, pair_watts):
    """Return each row's user and pair as (SINR, watts heard), under (3.1) at 1.7 GHz."""
    mast, users, transmitters, receivers = cell.layout
    downlink = cell.scenario.direction == "downlink"

    def received(sender, watts, hearer):
        loss_db = 36.7 * math.log10(max(math.dist(sender, hearer), 1)) + 22.7 + 26 * math.log10(1.7)
        return watts * 10 ** (-loss_db / 10)

    found = {"user": [], "pair": []}
    for block, pair in rows:
        on = {"user": (mast, 10**1.6, users[block]) if downlink else (users[block], 0.1, mast)}
        for (its_block, other), watts in zip(rows, pair_watts, strict=True):
            if its_block == block:
                on[other] = transmitters[other], watts, receivers[other]
        for side, key in (("user", "user"), ("pair", pair)):
            heard = sum(received(*on[other][:2], on[key][2]) for other in on if other != key)
            found[side].append((received(*on[key]) / (180e3 * 10**-20.4 + heard), heard))
    return {side: np.array(values).T for side, values in found.items()}


@pytest.mark.parametrize("direction", ["downlink", "uplink"])
@pytest.mark.parametrize(
    ("rules", "power"),
    [
        ({}, None),
        ({"pairs_per_block": 3, "blocks_per_pair": 2}, None),
        ({"pairs_per_block": 3, "pair_power_levels_dbm": [0, 23]}, [1e-3, 10**-0.7, *[1e-3] * 3]),
    ],
)
def test_links_hear_their_whole_block(direction, rules, power):
    cell = simulate(SMALL, 3, direction=direction, sinr_cap_db=25, sinr_gap_db=3, **rules)
    links, sent = cell.links(GROUPS, power), power or [0.1] * 5
    expected = from_positions(cell, GROUPS.tolist(), sent)
    for side, (sinr, heard) in expected.items():
        rate = 180e3 * np.log2(1 + np.minimum(sinr, 10**2.5) / 10**0.3)
        assert links[f"{side}_sinr_db"] == pytest.approx(10 * np.log10(sinr))
        assert links[f"{side}_interference_dbm"] == pytest.approx(10 * np.log10(heard) + 30)
        assert links[f"{side}_rate_bps"] == pytest.approx(rate)
    assert links["pair_power_dbm"] == pytest.approx(10 * np.log10(sent) + 30)
    watts = expected["pair"][1].sum() + expected["user"][1][[0, 1, 3]].sum()
    totals = cell.network.evaluate(Allocation(GROUPS, np.array(sent)))
    assert totals.interference == pytest.approx(watts, rel=1e-9, abs=0)


@pytest.mark.parametrize("direction", ["downlink", "uplink"])
@pytest.mark.parametrize("fading", ["none", "rayleigh", "rayleigh-per-block"])
@pytest.mark.parametrize("size", [(5, 7), (5, 5), (1, 9)])
def test_a_one_to_one_network_equals_its_problem(direction, fading, size):
    cell = simulate(
        SMALL.replace(users=size[0], pairs=size[1], direction=direction, fading=fading),
        shadowing=True,
        base_station_noise_figure_db=5,
        device_noise_figure_db=9,
        sinr_cap_db=30,
        sinr_gap_db=2,
    )
    user_db, pair_db = (cell.links([(0, 0)])[f"{side}_sinr_db"][0] for side in ("user", "pair"))
    cell = simulate(cell.scenario, user_sinr_floor_db=user_db - 1, pair_sinr_floor_db=pair_db - 1)
    assert "network" not in vars(cell)
    problem, network, alone = (
        cell.problem,
        cell.network,
        each_alone(cell.network),
    )
    assert (network.pairs_per_block, network.blocks_per_pair, cell.model) == (1, 1, problem)
    assert 0 < problem.allowed.mean() < 1
    assert np.array_equal(alone.allowed, problem.allowed)
    np.testing.assert_allclose(alone.block_rate, problem.sum_rate, rtol=1e-10)
    np.testing.assert_allclose(alone.interference, problem.interference, rtol=1e-12)
    np.testing.assert_allclose(network.base_rates(), problem.base_rate, rtol=1e-10)


@pytest.mark.parametrize(
    ("settings", "kind"),
    [
        ({"fading": "rayleigh-per-block", "sinr_cap_db": 9, "power_control": "user-loss"}, Problem),
        ({"pairs_per_block": 2}, Network),
        ({"blocks_per_pair": "none"}, Network),
        ({"pair_power_levels_dbm": 10}, Network),
    ],
)
def test_the_scenario_says_which_model_is_meant(settings, kind):
    cell = pickle.loads(pickle.dumps(simulate(SMALL, **settings)))
    assert type(cell.model) is cell.scenario.model_kind is kind


def test_the_rules_of_sharing_move_no_gain(caplog):
    scenario = SMALL.replace(device_path_loss="tr36843", shadowing=True, fading="rayleigh")
    single, grouped = simulate(scenario, 8), simulate(scenario, 8, pairs_per_block=3)
    assert np.array_equal(single.network.gain, grouped.network.gain)
    assert np.array_equal(single.problem.sum_rate, grouped.problem.sum_rate)
    assert "leaves out pairs_per_block = 3" in caplog.text


def test_fading_for_each_block_is_independent_and_leaves_the_rest():
    scenario = Scenario(users=30, pairs=12, pairs_per_block=2, shadowing=True)
    still, once, by_block = (
        simulate(scenario, fading=each) for each in ("none", "rayleigh", "rayleigh-per-block")
    )
    assert np.array_equal(once.gains.user, by_block.gains.user)
    assert np.array_equal(once.gains.device_cross, by_block.gains.device_cross)
    fades = []
    for block in range(30):
        links = np.ix_(*[[block, *range(30, 42)]] * 2)
        fades += (by_block.network.gain[block][links] / still.network.gain[links]).ravel().tolist()
    assert len(set(fades)) == 30 * 13**2
    assert kstest(fades, "expon").pvalue > 0.01


def test_one_band_has_the_link_budget_of_cui_shen_and_yu():
    cell = simulate("one-band", 4)
    d = np.linalg.norm(cell.layout.receivers[:, None] - cell.layout.transmitters, axis=2)
    # At 2.4 GHz and 1.5 m, the breakpoint is at 72.050 m, where the loss is 71.184 + 6 dB.
    loss_db = 77.184 + np.where(d < 72.05, 20, 40) * np.log10(d / 72.05) - 2.5 * np.eye(50)
    np.testing.assert_allclose(-10 * np.log10(cell.network.gain), loss_db, atol=1e-3)
    on = np.arange(0, 50, 3)
    watts = 10 * 10 ** (-loss_db[np.ix_(on, on)] / 10)
    sinr = watts.diagonal() / (5e6 * 10**-19.9 + watts.sum(axis=1) - watts.diagonal())
    links = cell.links([(0, pair) for pair in on])
    assert links["pair_rate_bps"] == pytest.approx(5e6 * np.log2(1 + sinr / 10**0.6), rel=1e-3)
    assert all(name.startswith("pair") for name in links)
    assert (cell.model.users, cell.model.blocks, cell.model.pairs_per_block) == (0, 1, None)


def test_one_band_is_uniform_in_its_square():
    scenario = Scenario("one-band").replace(pairs=900, base_station_position_m=(1e4, 0))
    _, _, transmitters, receivers = simulate(scenario).layout
    assert np.abs(receivers - (1e4, 0)).max() <= 250
    clear_of_the_edge = np.abs(transmitters - (1e4, 0)).max(axis=1) < 250 - 65
    reach = (receivers - transmitters)[clear_of_the_edge]
    for shares in (
        *((transmitters - (1e4, 0)).T / 500 + 0.5),
        (np.hypot(*reach.T) - 2) / 63,
        np.arctan2(*reach.T) / (2 * np.pi) + 0.5,
    ):
        assert 0 <= shares.min() <= shares.max() <= 1
        assert kstest(shares, "uniform").pvalue > 0.01
    assert np.array_equal(simulate(scenario, pairs=40).layout.receivers, receivers[:40])


def test_one_band_keeps_hot_spots_inside_and_takes_positions_anywhere():
    band = Scenario(layout="one-band", fading="rayleigh-per-block")
    spots = simulate(band, placement="clustered", cluster_radius_m=200).layout
    assert np.abs([spots.transmitters, spots.receivers]).max() <= 250
    far = simulate(band, transmitter_positions_m=[(9000, 0)]).layout
    assert math.dist(far.receivers[0], (9000, 0)) <= 15


GAINS = LinkGains([1e-9], [1e-6, 2e-6], [2e-12, 3e-12], [[4e-12, 5e-12]])


def test_a_network_of_ones_own_gains():
    cell = Cell(
        GAINS, Scenario(pairs_per_block=2), pair_cross=[[9, 6e-9], [7e-9, 9]], user_ids=["ann"]
    )
    expected = [[1e-9, 4e-12, 5e-12], [2e-12, 1e-6, 6e-9], [3e-12, 7e-9, 2e-6]]
    assert cell.model.gain.tolist() == expected
    assert cell.model.row_ids["block"] == ("ann",)


def test_a_cell_of_the_first_release_gives_a_network():
    cell = pickle.loads((ROOT / "tests/release/0.1.0/objects.pickle").read_bytes())[-1]
    np.testing.assert_allclose(
        each_alone(cell.network).block_rate,
        cell.problem.sum_rate,
    )
    assert cell.scenario == Scenario(users=2, pairs=1)


def test_rows_with_no_power_are_at_the_highest_level(caplog):
    cell = simulate(SMALL, pair_power_levels_dbm=[-10, 5])
    assert cell.links([(0, 0)])["pair_power_dbm"] == pytest.approx([5])
    assert "highest level" in caplog.text
    assert cell.links([(0, 0, 1e-4)])["pair_power_dbm"] == pytest.approx([-10])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Cell(GAINS, Scenario(pairs_per_block=2)), "not known.*pair_cross"),
        (lambda: Cell(GAINS).links([(0, 0), (0, 1)]), "several pairs on a block.*not known"),
        (lambda: Cell(GAINS, pair_cross=[[1]]), r"pair_cross has shape \(1, 1\)"),
        (lambda: Cell(GAINS, pair_cross=[[0, -80], [-80, 0]]), r"pair_cross\[0, 1\] is -80"),
        (lambda: simulate(SMALL).links([(1, 2), (1, 2)]), r"row \[1, 2\] more than once"),
        (lambda: simulate(SMALL).links([(1, 2)], [20]), r"power\[0\] is 20.*in watts"),
        (lambda: simulate(SMALL, power_control="user-loss").network, "with cell.network"),
        (lambda: simulate(SMALL, power_control="user-loss").links(GROUPS), "with several pairs"),
        (lambda: simulate(users=0).network, "needs blocks"),
        (lambda: simulate(users=1, pairs=10**5).network, "too large"),
        (lambda: simulate(layout="one-band").problem, "Use cell.network"),
    ],
)
def test_what_a_cell_cannot_give(call, message):
    with pytest.raises(InputError, match=message):
        call()

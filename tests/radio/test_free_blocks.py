"""Mode selection on blocks that have no user."""

import json
import math

import numpy as np
import pytest

from underlay import InputError, Scenario, simulate, solve, write_result
from underlay.io.links import read_links
from underlay.radio import Cell, LinkGains
from underlay.radio.notes import note_once

# Devices send 1 W and the base station 3 W. Each noise is 1 W, in 1 Hz.
UNIT = Scenario(
    direction="uplink",
    user_power_dbm=30,
    pair_power_dbm=30,
    base_station_power_dbm=30 + 10 * math.log10(3),
    noise_dbm_per_hz=30,
    bandwidth_khz=0.001,
    free_blocks=2,
)
GAINS = LinkGains([255], [63, 1, 31], [0, 255, 255], [[0, 99, 99]])
RELAY = ([0, 255, 255], [1, 21, 85])


def test_each_pair_takes_its_best_mode(tmp_path):
    cell = Cell(GAINS, UNIT, relay=RELAY, user_ids=["ann"])
    # Pair 1 has hops of 8 and 6 bit/s, so 3 relayed and 1 directly. Pair 2 has 4 and 5.
    assert cell.problem.sum_rate[1:] == pytest.approx(np.array([[6, 3, 5]] * 2))
    assert cell.problem.user_ids == ("ann", "free-0", "free-1")
    result = solve(cell, objective="rate")
    links = cell.links(result)
    assert dict(zip(links["pair"], links["mode"], strict=True)) == {
        0: "reuse",
        1: "relayed",
        2: "direct",
    }
    assert (result.sum_rate, result.min_rate, result.interference) == pytest.approx((22, 3, 0))
    assert result.total_power == pytest.approx(1 + 1 + (1 + 3) / 2 + 1)
    assert links["user_rate_bps"] == pytest.approx([8, 0, 0])
    write_result(cell, result, tmp_path / "result.json", links)
    sharings = json.loads((tmp_path / "result.json").read_text())["sharings"]
    assert [each["mode"] for each in sharings] == links["mode"].tolist()


def test_a_mode_must_keep_the_floor_on_each_hop():
    cell = Cell(GAINS, UNIT.replace(pair_sinr_floor_db=20), relay=RELAY)
    assert cell.problem.allowed[1].tolist() == [False, False, True]
    assert cell.links([(1, 2)])["mode"] == ["relayed"]  # Though sending directly would be faster.


def test_an_empty_free_block_is_no_link_for_max_min():
    cell = Cell(GAINS, UNIT.replace(free_blocks=5), relay=RELAY)
    assert solve(cell, objective="max-min").value == pytest.approx(3)


@pytest.mark.parametrize("preset", ["urban-uplink", "freeway"])
@pytest.mark.parametrize("fading", ["rayleigh", "rayleigh-per-block"])
def test_free_blocks_leave_the_users_blocks_as_they_were(preset, fading):
    scenario = Scenario(preset, users=4, pairs=6, fading=fading, channel_knowledge="full")
    scenario = scenario.replace(pair_weight=1, sinr_cap_db=None)
    without, cell = simulate(scenario, 1), simulate(scenario, 1, free_blocks=3)
    assert np.array_equal(cell.problem.sum_rate[:4], without.problem.sum_rate)
    rows = np.unique(cell.problem.sum_rate[4:], axis=0)
    assert len(rows) == (1 if fading == "rayleigh" else 3)
    if fading == "rayleigh":  # It is one path, so it is drawn once.
        assert np.array_equal(cell.relay.up, cell.gains.base_station_cross)


def test_a_cell_may_have_free_blocks_only():
    cell = simulate(users=0, pairs=3, free_blocks=2)
    assert solve(cell, objective="rate").pairs_served == 2


def test_in_a_network_pairs_share_a_free_block_directly(caplog):
    note_once.cache_clear()
    cell = simulate("dense-reuse", users=2, pairs=9, free_blocks=1)
    assert cell.network.block_ids == (0, 1, "free-0")
    links = cell.links(solve(cell, objective="rate"))
    assert links["mode"][links["user"] == "free-0"].tolist() == ["direct"] * 3
    assert simulate("hexagonal", users=2, free_blocks=1).network.block_ids == (0, 1, "free-0")
    assert "never relayed" not in caplog.text
    assert Cell(GAINS, UNIT, relay=RELAY).network.blocks == 3
    assert "never relayed" in caplog.text


def test_without_the_hops_gains_a_pair_sends_directly(caplog):
    note_once.cache_clear()
    assert Cell(GAINS, UNIT).problem.sum_rate[1] == pytest.approx([6, 1, 5])
    assert "so a pair on a free block sends directly" in caplog.text


def test_a_link_table_gives_the_hops(tmp_path):
    devices, table = tmp_path / "devices.csv", tmp_path / "links.csv"
    devices.write_text("id,role\nb,base station\nt,transmitter\nr,receiver\n")
    table.write_text("transmitter,receiver,gain_db\nt,r,-140\nt,b,-80\nb,r,-90\n")
    cell = read_links(table, devices, Scenario(free_blocks=1))
    assert np.log10(cell.relay).ravel() == pytest.approx([-8, -9])
    assert cell.links([(0, 0)])["mode"] == ["relayed"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Cell(GAINS, UNIT, relay=([1], [1])), r"relay.up has shape \(1,\)"),
        (lambda: Cell(GAINS, UNIT, relay=7), "relay must be two arrays"),
        (lambda: Cell(GAINS, relay=RELAY), "no free_blocks"),
        (lambda: Scenario("one-band", free_blocks=1), "free_blocks cannot be set"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()

import json
import math

import numpy as np
import pytest

from underlay import InputError, Scenario, simulate
from underlay.io.gymd2d import read_gymd2d
from underlay.io.scenario import read_scenario, write_scenario

PLACES = {
    "mbs": (0, 0),
    "due100": (-400, 0),
    "due101": (-400, 0.5),
    "due98": (300, 300),
    "due99": (310, 300),
    "cue00": (100, 0),
    "cue01": (0, -250.5),
}
CONFIGS = {
    "mbs": {"max_tx_power_dBm": 43.0, "num_subcarriers": 24, "cable_loss_dB": 3},
    "cue": {"max_tx_power_dBm": 23, "num_subcarriers": 24, "body_loss_dB": 1},
    "due": {"max_tx_power_dBm": 17, "num_subcarriers": 24, "num_PRB": 1},
}


def gym(**changes):
    devices = {name: {"position": xy, "config": CONFIGS[name[:3]]} for name, xy in PLACES.items()}
    return json.dumps(devices | changes)


@pytest.fixture
def read(tmp_path):
    def read(text=None, **settings):
        (tmp_path / "devices.json").write_text(text or gym())
        return read_gymd2d(tmp_path / "devices.json", Scenario(**settings))

    return read


def sinr_db(link, others):
    """GymD2D's budget, worked by hand for `CONFIGS`."""
    radiated = {"mbs": 43 + 17.5 - 2 - 3 + 2, "cue": 23 - 3 - 1, "due": 17 - 3 - 3}
    received = {"mbs": 17.5 - 3 + 2, "cue": -1, "due": -3}
    sender, hearer = link

    def heard_dbm(name):
        metres = math.dist(PLACES[name], PLACES[hearer])
        return radiated[name[:3]] - 20 * math.log10(4 * math.pi * metres * 2.1e9 / 299_792_458)

    rest = [-118.4 if hearer == "mbs" else -104.5, *(heard_dbm(name) for name, _ in others)]
    rest_dbm = 10 * math.log10(sum(10 ** (each / 10) for each in rest))
    return heard_dbm(sender) + received[hearer[:3]] - rest_dbm


@pytest.mark.parametrize(
    ("settings", "user"), [({}, ("cue01", "mbs")), ({"direction": "downlink"}, ("mbs", "cue01"))]
)
def test_sinrs_and_rates_are_gymd2ds_own(read, settings, user):
    cell, links = (
        read(pairs_per_block=2, **settings),
        [user, ("due98", "due99"), ("due100", "due101")],
    )
    found = cell.links([(1, 0), (1, 1)])
    expected = [sinr_db(link, [each for each in links if each != link]) for link in links]
    assert [found["user_sinr_db"][0], *found["pair_sinr_db"]] == pytest.approx(expected, abs=1e-9)
    assert (cell.network.bandwidth, cell.network.pair_ids) == (
        360e3,
        ("due98:due99", "due100:due101"),
    )


def test_the_note_lists_the_settings_and_they_replay(read, tmp_path, caplog):
    cell = read()
    assert "bandwidth_khz = 360" in caplog.text
    write_scenario(tmp_path / "cell.toml", cell.scenario, cell.seed)
    assert "version = 3" in (tmp_path / "cell.toml").read_text()
    replayed = simulate(*read_scenario(tmp_path / "cell.toml"))
    assert np.array_equal(replayed.problem.sum_rate, cell.problem.sum_rate)


def test_keywords_change_the_scenario(read, tmp_path):
    expected = read(direction="downlink", pair_power_levels_dbm=[0, 10]).scenario
    path, start = tmp_path / "devices.json", Scenario(direction="downlink")
    assert read_gymd2d(path, start, pair_power_levels_dbm=[0, 10]).scenario == expected
    with pytest.raises(InputError, match="Did you mean 'fading'"):
        read_gymd2d(path, fadin="none")


def test_a_scenarios_own_settings_come_first(read):
    chosen = read(pair_power_dbm=20, device_path_loss="tr36843", device_noise_figure_db=9).scenario
    assert (chosen.pair_power_dbm, chosen.user_power_dbm) == (20, 23)
    assert (chosen.base_station_path_loss, chosen.user_antenna_gain_db) == ("tr36814-umi", 0)
    assert (chosen.noise_dbm_per_hz, chosen.device_noise_figure_db) == (-174, 9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[1]", "no GymD2D device file"),
        (gym()[:-9], "is not JSON"),
        (gym().replace("cue01", "cue00"), "'cue00' twice"),
        (gym(sbs00={}), "'sbs00' is no GymD2D id"),
        (gym(due02={}), "'due02' lacks its partner, 'due03'"),
        (gym(cue01=None), "'cue01'.*needs a position"),
        (gym(cue01={"position": [1, float("nan")]}), "'cue01'.*needs a position"),
        (gym().replace(": 23", ": 10", 1), "varies.*Set user_power_dbm"),
        (gym().replace(": 24", ": 12", 2), "varies.*Set bandwidth_khz"),
        (gym().replace(": 24", ": 0"), "0 kHz wide"),
        (gym().replace(": 23", ": [1]", 1), "'cue00' has '.1.' for its max_tx_power_dBm"),
    ],
    ids=lambda value: value[-30:],
)
def test_faults(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)

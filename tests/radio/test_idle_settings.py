"""Settings that have no effect get a note."""

import numpy as np
import pytest

from underlay import Scenario, simulate
from underlay.io.scenario import read_scenario, write_scenario
from underlay.radio.notes import note_once
from underlay.radio.presets import PRESETS

SMALL = Scenario(users=3, pairs=2)


@pytest.fixture
def notes(caplog):
    note_once.cache_clear()
    return lambda: [each.split()[0] for each in caplog.messages if "has no effect" in each]


def outcome(scenario):
    return np.concatenate([np.ravel(each) for each in simulate(scenario).model.arrays().values()])


@pytest.mark.parametrize(
    ("key", "value", "idle_with", "used_with"),
    [
        ("clusters", 9, {}, {"placement": "clustered"}),
        ("device_exponent", 2, {}, {"device_path_loss": "log-distance"}),
        ("max_user_loss_db", 0.001, {}, {"power_control": "user-loss"}),
        ("user_power_dbm", 23, {}, {"direction": "uplink"}),
        ("base_station_power_dbm", 30, {"direction": "uplink"}, {}),
        ("base_station_height_m", 30, {}, {"base_station_path_loss": "tr38901-uma"}),
        ("carrier_ghz", 3, {"base_station_path_loss": "macro", "device_path_loss": "macro"}, {}),
        ("shadowing", True, {"base_station_shadowing_db": 3, "device_shadowing_db": 3}, {}),
        ("radius_m", 90, {"user_positions_m": [(9, 9)], "transmitter_positions_m": [(50, 0)]}, {}),
    ],
)
def test_a_setting_gets_one_note_where_it_changes_nothing(notes, key, value, idle_with, used_with):
    used, idle = SMALL.replace(**used_with), SMALL.replace(**idle_with)
    assert not np.array_equal(outcome(used), outcome(used.replace(**{key: value})))
    assert notes() == []
    for _ in range(2):
        assert np.array_equal(outcome(idle), outcome(idle.replace(**{key: value})))
    assert notes() == [key]


@pytest.mark.parametrize("preset", PRESETS)
def test_presets_and_their_files_are_silent(notes, tmp_path, preset):
    write_scenario(tmp_path / "cell.toml", preset)
    simulate(read_scenario(tmp_path / "cell.toml")[0])
    assert notes() == []


def test_only_the_users_own_change_to_a_preset_is_noted(notes):
    simulate("urban-uplink", direction="downlink", clusters=9)
    assert notes() == ["clusters"]

import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from underlay import InputError, Scenario, simulate
from underlay.io.scenario import read_scenario, write_scenario


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "cell.toml").write_bytes(text.encode(encoding))
    return read_scenario(tmp_path / "cell.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("table", ["", "[cell]\r\n"])
def test_as_editors_save_it(tmp_path, encoding, table):
    text = f"# Café\r\nseed = 4\r\n{table}users = 7\r\n"
    assert read(tmp_path, text, encoding) == (Scenario(users=7), 4)


def test_a_written_drop_replays(tmp_path):
    cell = simulate(seed=2**70, user_positions_m=[(0.1, 1e-7), (3, 4)], fading="rayleigh")
    write_scenario(tmp_path / "drop.toml", cell.scenario, cell.seed)
    again = simulate(*read_scenario(tmp_path / "drop.toml"))
    assert np.array_equal(again.problem.sum_rate, cell.problem.sum_rate)
    write_scenario(tmp_path / "drop.toml", cell.scenario)
    assert read_scenario(tmp_path / "drop.toml") == (cell.scenario, None)


def test_a_scenario_of_the_first_release_is_written_as_that_release_wrote_it(tmp_path):
    released = Path(__file__).parents[1] / "release" / "0.1.0" / "scenario.toml"
    write_scenario(tmp_path / "again.toml", *read_scenario(released))
    assert (tmp_path / "again.toml").read_text() == released.read_text()


@pytest.mark.parametrize(
    "settings",
    [
        {"pairs_per_block": None},
        {"pair_power_levels_dbm": [0, 23]},
        {"layout": "one-band"},
        {"sinr_cap_db": 30},
        {"fading": "rayleigh-per-block"},
        {"power_control": "user-loss"},
        {"device_path_loss": "p1411-los"},
    ],
)
def test_what_the_first_release_lacks_takes_version_2(tmp_path, settings):
    write_scenario(tmp_path / "new.toml", Scenario(**settings))
    assert tomllib.loads((tmp_path / "new.toml").read_text())["version"] == 2
    assert read_scenario(tmp_path / "new.toml") == (Scenario(**settings), None)


@pytest.mark.parametrize("settings", [{"amplifier_loss": 2.5}, {"circuit_power_dbm": 20}])
def test_what_the_second_release_lacks_takes_version_4(tmp_path, settings):
    write_scenario(tmp_path / "new.toml", Scenario(**settings))
    assert tomllib.loads((tmp_path / "new.toml").read_text())["version"] == 4
    assert read_scenario(tmp_path / "new.toml") == (Scenario(**settings), None)


def test_own_function_beside_the_file(tmp_path):
    (tmp_path / "flat_channel.py").write_text("def loss(distance_m):\n    return 90\n")
    search_path = list(sys.path)
    scenario, _ = read(tmp_path, 'device_path_loss = "flat_channel:loss"')
    assert simulate(scenario).gains.pair == pytest.approx(1e-9, rel=1e-9, abs=0)
    assert sys.path == search_path


def test_the_example_gives_a_cell_with_sharings():
    cell = simulate(*read_scenario(Path(__file__).parents[2] / "examples" / "scenario.toml"))
    assert cell.problem.allowed.shape == (120, 40)
    assert 0 < cell.problem.allowed.mean() < 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("raduis_m = 3", "'raduis_m' is not a scenario setting. Did you mean 'radius_m'"),
        ("version = 5\nnew = 1", "version 5.*Upgrade"),
        ("seed = -1", "seed is -1"),
        ("users = 1\n[cell]\nusers = 2", "'users' both at the top level and under"),
        ("[radio]\nusers = 2", "the table 'radio'"),
        ("\ndirection = uplink", "line 2.*straight quotes"),
        ("direction = “uplink”", "straight quotes"),
        ("carrier_ghz = 1,7", "decimal point"),
        ("user_sinr_floor_db = −3", "plain hyphen"),
        ("radius_m = 500 m", "the unit is in the setting's name"),
        ("shadowing = True", "lower case"),
        ("users = [", "not valid TOML"),
    ],
)
def test_faults(tmp_path, text, message):
    with pytest.raises(InputError, match=f"cell.toml.*{message}"):
        read(tmp_path, text)

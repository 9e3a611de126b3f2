import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from underlay import InputError, Scenario


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"user": 3}, "'user' is not a scenario setting. Did you mean 'users'"),
        ({"radius": 3}, "Did you mean 'radius_m'"),
        ({"carrier_mhz": 3}, "Did you mean 'carrier_ghz'"),
        ({"Fadding": "none"}, "Did you mean 'fading'"),
        ({"path_loss": "macro"}, "'base_station_path_loss' or 'device_path_loss'"),
        ({"zzz": 1}, "The settings are users, pairs"),
        ({"self": 1}, "not a scenario setting"),
        ({"seed": 1}, "beside the settings"),
        ({"users": -1}, "users is -1; it must be greater than or equal to 0"),
        ({"users": 2.5}, "users is 2.5; it must be a valid integer"),
        ({"users": True}, "users is True"),
        ({"users": 10**5, "pairs": 10**5}, "100,000 users × 100,000 pairs is too large"),
        ({"radius_m": 0}, "radius_m is 0"),
        ({"radius_m": float("nan")}, "radius_m is nan; it must be a finite number"),
        ({"min_distance_m": 0}, "min_distance_m is 0"),
        ({"carrier_ghz": 2e9}, "carrier_ghz is 2000000000.0"),
        ({"fading": "raleigh"}, "fading is 'raleigh'.*Did you mean 'rayleigh'"),
        ({"device_path_loss": "tr36834"}, "Did you mean 'tr36843'"),
        ({"device_path_loss": "no_such_module:f"}, "cannot be loaded.*no_such_module"),
        ({"device_path_loss": "math:pi"}, "a float, not a function"),
        ({"device_path_loss": "log-distance", "shadowing": True}, "set device_shadowing_db"),
        ({"power_control": "best-rate"}, "needs user_sinr_floor_db and pair_sinr_floor_db"),
        ({"min_pair_distance_m": 20}, "more than max_pair_distance_m, 15"),
        ({"placement": "clustered", "radius_m": 50}, "cluster_radius_m is 100"),
        ({"user_positions_m": [1, 2]}, r"a list of \[x, y\]"),
        ({"user_positions_m": [[1, np.inf]]}, "holds inf"),
        ({"user_positions_m": [[1, 2]], "users": 2}, "users is 2, but user_positions_m has 1"),
        ({"receiver_positions_m": [[1, 2]]}, "each receiver needs its transmitter"),
        ({"pairs_per_block": 0}, "pairs_per_block is 0"),
        (
            {"pairs_per_block": 2, "power_control": "best-rate"},
            "cannot go with pairs_per_block = 2",
        ),
        ({"blocks_per_pair": "none", "power_control": "user-loss"}, "blocks_per_pair = none"),
        ({"pair_power_levels_dbm": [0], "power_control": "least-power"}, "with pair_power_levels"),
        ({"pair_power_levels_dbm": []}, r"from 1 to \d+ levels"),
        ({"pair_power_levels_dbm": [3, 3]}, "a level twice"),
        ({"pair_power_levels_dbm": "low, high"}, "a list of powers in dBm"),
        ({"pair_power_levels_dbm": [0, np.nan]}, "finite number"),
        ({"pair_power_levels_dbm": [23], "pair_power_dbm": 20}, "has 23.*more than the cap"),
        ({"max_user_loss_db": 0}, "max_user_loss_db is 0"),
        ({"amplifier_loss": 0}, "amplifier_loss is 0; it must be greater than 0"),
        ({"users": 0, "pairs_per_block": 2}, "no users has none.*'one-band'"),
        ({"users": 5000, "pairs_per_block": 2}, "too large: it has 5,100 links"),
        ({"users": 900, "blocks_per_pair": 2, "fading": "rayleigh-per-block"}, "large.*gains"),
        ({"square_side_m": 9}, "A cell's size is radius_m"),
        ({"layout": "one-band", "users": 3}, "pairs only, but users is 3"),
        ({"layout": "one-band", "radius_m": 9}, "size is square_side_m"),
        ({"layout": "one-band", "direction": "uplink"}, "direction cannot be set"),
        ({"layout": "one-band", "square_side_m": 9}, "is 15, which is more than square_side_m"),
        ({"layout": "one-band", "square_side_m": 150, "placement": "clustered"}, "than half"),
    ],
)
def test_bad_settings(settings, message):
    for make in (Scenario, Scenario().replace):
        with pytest.raises(InputError, match=message):
            make(**settings)


def test_settings_may_be_text_or_numpy_values():
    typed = Scenario(
        pairs=np.int32(5),
        radius_m="1e2",
        shadowing="true",
        direction=" Uplink",
        device_path_loss="TR38901_UMi",
        user_sinr_floor_db="none",
        user_positions_m="[[1, 2]]",
    )
    assert typed == Scenario(
        pairs=5,
        radius_m=100,
        shadowing=True,
        direction="uplink",
        device_path_loss="tr38901-umi",
        user_positions_m=np.array([[1, 2]]),
    )


def test_replace_leaves_the_original_and_recounts_positions():
    scenario = Scenario(users=7, pairs=3)
    placed = scenario.replace(user_positions_m=[(1, 2), (3, 4)])
    assert (scenario.users, placed.users, placed.pairs) == (7, 2, 3)
    assert placed.replace(user_positions_m=[(1, 2)]).users == 1
    with pytest.raises(AttributeError, match="immutable"):
        scenario.users = 8


@pytest.mark.parametrize("levels", ["[23, -5]", "−5,23", np.array([-5, 23]), {23, -5}])
def test_power_levels_as_people_give_them(levels):
    assert Scenario(pair_power_levels_dbm=levels).pair_power_levels_dbm == (-5, 23)


def test_defaults_follow_the_layout_there_and_back():
    band = Scenario(pairs=9).replace(layout="one-band")
    assert (band.users, band.pairs_per_block) == (0, None)
    assert band.replace(layout="cell") == Scenario(pairs=9)
    assert band.replace(pairs_per_block=4).pairs_per_block == 4


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(user_positions_m=[(0.1, 2)], pair_sinr_floor_db=3, fading="rayleigh"),
        Scenario(pairs_per_block="none", blocks_per_pair=None, pair_power_levels_dbm=[0, 23]),
        Scenario(layout="one-band"),
    ],
)
def test_round_trips(scenario):
    for copy in (
        Scenario(**json.loads(json.dumps(scenario.to_dict()))),
        Scenario(**json.loads(scenario.model_dump_json())),
        pickle.loads(pickle.dumps(scenario)),
    ):
        assert (copy, hash(copy)) == (scenario, hash(scenario))


def test_own_function_is_written_by_name():
    from math import sqrt

    assert Scenario(device_path_loss=sqrt).to_dict()["device_path_loss"] == "math:sqrt"
    with pytest.raises(InputError, match="cannot be written as module:function"):
        Scenario(device_path_loss=lambda d: d).to_dict()


def test_the_manual_lists_every_setting_as_it_is():
    page = (Path(__file__).parents[2] / "docs" / "scenarios.md").read_text(encoding="utf-8")
    for key, field in Scenario.model_fields.items():
        default = "unset" if field.default is None else f"`{json.dumps(field.default)}`"
        assert f"| `{key}` | {default} | {field.description} |" in page

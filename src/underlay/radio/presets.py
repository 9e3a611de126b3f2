"""Scenarios by name. A released preset never changes, so that its seeds keep their drops."""

from typing import Any

from underlay._common.arguments import plain_name
from underlay.errors import InputError, listing, suggestion

_URBAN_UPLINK = {
    "users": 50,
    "pairs": 40,
    "direction": "uplink",
    "radius_m": 500,
    "min_pair_distance_m": 10,
    "max_pair_distance_m": 50,
    "carrier_ghz": 2,
    "base_station_path_loss": "macro",
    "device_path_loss": "tr36843",
    "shadowing": True,
    "fading": "rayleigh",
    "user_power_dbm": 23,
    "pair_power_dbm": 10,
    "base_station_noise_figure_db": 5,
    "device_noise_figure_db": 9,
    "base_station_antenna_gain_dbi": 8,
    "user_sinr_floor_db": 0,
    "pair_sinr_floor_db": 0,
    "sinr_cap_db": 30,
}
_MORE_REUSE = {"users": 20, "pairs": 60, "pairs_per_block": 3, "fading": "rayleigh-per-block"}
_ONE_BAND = {  # Cui, Shen and Yu (2019), with the values of their code.
    "layout": "one-band",
    "pairs": 50,
    "square_side_m": 500,
    "min_pair_distance_m": 2,
    "max_pair_distance_m": 65,
    "carrier_ghz": 2.4,
    "bandwidth_khz": 5000,
    "pair_power_dbm": 40,
    "noise_dbm_per_hz": -169,
    "sinr_gap_db": 6,
    "device_path_loss": "p1411-los",
    "pair_antenna_gain_db": 2.5,
    # Their code keeps every receiver 1 m from the other transmitters. Ours does not, since released
    # seeds must keep their drops.
    "min_distance_m": 0.001,
}

PRESETS: dict[str, dict[str, Any]] = {
    "urban-uplink": _URBAN_UPLINK,
    "dense-reuse": _URBAN_UPLINK | _MORE_REUSE,
    "one-band": _ONE_BAND,
    "thesis": {},
}


def preset_name(given: object) -> str:
    """Return a preset's own name, however it is spelled."""
    name = plain_name(given)
    if name not in PRESETS:
        raise InputError(
            f"preset is {given!r}; it must be one of {listing(PRESETS)}.{suggestion(name, PRESETS)}"
        )
    return name

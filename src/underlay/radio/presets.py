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
_GAUSSIAN = {"layout": "gaussian", "pairs": 10, "power_control": "continuous"}  # Sun et al. (2018)
_HEXAGONAL = {  # After Nasir and Guo (2020).
    "layout": "hexagonal",
    "cells": 19,
    "users": 1,
    "pairs": 0,
    "bandwidth_khz": 1000,  # So the noise is −114 dBm.
    "base_station_power_dbm": 38,
    "base_station_path_loss": "macro",
    "base_station_shadowing_db": 10,
    "fading": "rayleigh",
    "sinr_cap_db": 30,
    "power_control": "continuous",
    # They have no uplink and no pairs. These values are ours, from urban-uplink.
    "user_power_dbm": 23,
    "pair_power_dbm": 10,
    "min_pair_distance_m": 10,
    "max_pair_distance_m": 50,
    "carrier_ghz": 2,
    "device_path_loss": "tr36843",
    "shadowing": True,
}
_VEHICLES = {  # TR 36.885, as Liang, Li and Xu (2017) use it.
    "bandwidth_khz": 1000,
    "user_power_dbm": 23,
    "pair_power_dbm": 23,
    "base_station_noise_figure_db": 5,
    "device_noise_figure_db": 9,
    "base_station_antenna_gain_dbi": 8,
    "device_antenna_gain_dbi": 3,
    "shadowing": True,
}
_SAFETY = _VEHICLES | {"layout": "freeway", "pair_weight": 0, "pair_sinr_floor_db": 5}
_FREEWAY = _SAFETY | {  # Liang, Li and Xu (2017)
    "users": 20,
    "pairs": 20,
    "fading": "rayleigh",
    "channel_knowledge": "mean",
    "pair_outage": 0.001,
    "user_rate_floor_bps_per_hz": 0.5,
    "power_control": "best-rate",
}
_FREEWAY_REUSE = _SAFETY | {  # Liang, Xie, Li, Ding and Yu (2018)
    "users": 10,
    "pairs": 30,
    "pair_transmitters": "users",
    "pairs_per_block": None,
    "fading": "rayleigh-per-block",
    "channel_knowledge": "base-station",
    "pair_outage": 0.01,
    "power_control": "continuous",
}
_CITY_GRID = _VEHICLES | {  # Ye and Li (2019), and Liang, Ye and Li (2019)
    "layout": "grid",
    "users": 4,
    "pairs": 4,
    "pairs_per_block": None,
    "pair_power_levels_dbm": (5, 15, 23),
    "fading": "rayleigh-per-block",
}

PRESETS: dict[str, dict[str, Any]] = {
    "urban-uplink": _URBAN_UPLINK,
    "dense-reuse": _URBAN_UPLINK | _MORE_REUSE,
    "one-band": _ONE_BAND,
    "gaussian": _GAUSSIAN,
    "hexagonal": _HEXAGONAL,
    "freeway": _FREEWAY,
    "freeway-reuse": _FREEWAY_REUSE,
    "city-grid": _CITY_GRID,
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

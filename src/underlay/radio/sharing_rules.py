"""Which scenarios pose a network, and which of their settings cannot be honoured together."""

from typing import TYPE_CHECKING

from underlay.errors import InputError
from underlay.model import network_inputs

if TYPE_CHECKING:
    from underlay.radio.scenario import Scenario

_OF_A_CELL = (
    "direction",
    "user_power_dbm",
    "user_sinr_floor_db",
    "base_station_power_dbm",
    "base_station_noise_figure_db",
    "base_station_path_loss",
    "base_station_height_m",
    "base_station_exponent",
    "base_station_loss_at_1m_db",
    "base_station_antenna_gain_dbi",
    "user_antenna_gain_db",
    "base_station_shadowing_db",
)


def network_setting(scenario: "Scenario") -> str:
    """Name a setting that takes a scenario past the one-to-one problem, if it has one."""
    if scenario.is_one_band:
        return "layout 'one-band'"
    for key in ("pairs_per_block", "blocks_per_pair"):
        if (limit := getattr(scenario, key)) != 1:
            return f"{key} = {limit or 'none'}"
    return "pair_power_levels_dbm" if scenario.pair_power_levels_dbm else ""


def check_layout(scenario: "Scenario") -> None:
    """Refuse settings that the scenario's layout has no use for."""
    changed = scenario.changes()
    if not scenario.is_one_band:
        if "square_side_m" in changed:
            raise InputError("square_side_m is for layout 'one-band'. A cell's size is radius_m.")
        return
    if scenario.users:
        raise InputError(
            f"layout 'one-band' has pairs only, but users is {scenario.users}. "
            "For pairs that share users' blocks, keep layout 'cell' and set pairs_per_block."
        )
    if "radius_m" in changed:
        raise InputError("radius_m is for layout 'cell'. One band's size is square_side_m.")
    for key in _OF_A_CELL:
        if key in changed:
            raise InputError(f"{key} cannot be set: layout 'one-band' has no base station or user.")


def check_network(scenario: "Scenario", wanted_by: str) -> None:
    """Refuse a scenario that has no network, naming what asks for one."""
    if scenario.power_control != "fixed":
        raise InputError(
            f"power_control {scenario.power_control!r} cannot go with {wanted_by}: it works out "
            "the powers for one user and one pair, and in a network each pair sends at one of a "
            "list of levels. Keep power_control 'fixed'; pair_power_levels_dbm is that list."
        )
    if not scenario.users and not scenario.is_one_band:
        raise InputError(
            f"{wanted_by} needs blocks, and a cell with no users has none. "
            "For pairs on a free band, set layout 'one-band'."
        )
    blocks, levels = max(1, scenario.users), len(scenario.pair_levels_dbm)
    layers = blocks if scenario.fading == "rayleigh-per-block" else 1
    network_inputs.check_size(scenario.users, scenario.pairs, blocks, levels, layers)

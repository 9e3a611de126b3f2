"""Which scenarios pose a network, and which of their settings cannot be honoured together."""

from underlay.errors import InputError
from underlay.model import network_inputs
from underlay.radio.layouts import LayoutSettings


def network_setting(scenario: LayoutSettings) -> str:
    """Name a setting that takes a scenario past the one-to-one problem, if it has one."""
    if not scenario.geometry.has_block_for_each_user:
        return f"layout {scenario.layout!r}"
    for key in ("pairs_per_block", "blocks_per_pair"):
        if (limit := getattr(scenario, key)) != 1:
            return f"{key} = {limit or 'none'}"
    return "pair_power_levels_dbm" if scenario.pair_power_levels_dbm else ""


def check_network(scenario: LayoutSettings, wanted_by: str) -> None:
    """Refuse a scenario that has no network, naming what asks for one."""
    if scenario.power_control != "fixed":
        raise InputError(
            f"power_control {scenario.power_control!r} cannot go with {wanted_by}: it works out "
            "the powers for one user and one pair, and in a network each pair sends at one of a "
            "list of levels. Keep power_control 'fixed'; pair_power_levels_dbm is that list."
        )
    if not (blocks := scenario.geometry.blocks):
        raise InputError(
            f"{wanted_by} needs blocks, and a cell with no users has none. "
            "For pairs on a free band, set layout 'one-band'."
        )
    levels = len(scenario.pair_levels_dbm)
    layers = blocks if scenario.fading == "rayleigh-per-block" else 1
    network_inputs.check_size(scenario.users, scenario.pairs, blocks, levels, layers)

"""Which scenarios pose a network, and which of their settings cannot be honoured together."""

from math import log2

from underlay._common.units import db_to_linear
from underlay.errors import InputError
from underlay.model import network_inputs
from underlay.radio.layouts import LayoutSettings

CONTINUOUS = ("continuous", "continuous-pairs")


def network_setting(scenario: LayoutSettings) -> str:
    """Name a setting that takes a scenario past the one-to-one problem, if it has one."""
    if not scenario.geometry.has_block_for_each_user:
        return f"layout {scenario.layout!r}"
    for key in ("pairs_per_block", "blocks_per_pair"):
        if (limit := getattr(scenario, key)) != 1:
            return f"{key} = {limit or 'none'}"
    if scenario.power_control in CONTINUOUS:
        return f"power_control {scenario.power_control!r}"
    return "pair_power_levels_dbm" if scenario.pair_power_levels_dbm else ""


def check_network(scenario: LayoutSettings, wanted_by: str) -> None:
    """Refuse a scenario that has no network, naming what asks for one."""
    if scenario.channel_knowledge == "mean":
        raise InputError(
            f"channel_knowledge 'mean' cannot go with {wanted_by}: its ergodic rates are for the "
            "one-to-one problem, in which a block has one user and at most one pair."
        )
    if scenario.power_control not in ("fixed", *CONTINUOUS):
        raise InputError(
            f"power_control {scenario.power_control!r} cannot go with {wanted_by}: it works out "
            "the powers for one user and one pair. A network takes 'continuous', "
            "'continuous-pairs', or 'fixed' with or without pair_power_levels_dbm."
        )
    if not scenario.geometry.blocks:
        raise InputError(
            f"{wanted_by} needs blocks, and a cell with no users has none. "
            "For pairs on a free band, set layout 'one-band'."
        )
    check_network_size(scenario)


def check_network_size(scenario: LayoutSettings) -> None:
    geometry, levels = scenario.geometry, len(scenario.pair_levels_dbm)
    layers = geometry.blocks if scenario.fading == "rayleigh-per-block" else 1
    network_inputs.check_size(geometry.users, scenario.pairs, geometry.blocks, levels, layers)


def check_one_cell(scenario: LayoutSettings) -> None:
    """Refuse several cells for gains or devices that are a user's own."""
    if (cells := scenario.geometry.cells) > 1:
        raise InputError(
            f"The scenario has {cells} cells, but these gains or devices are of one base station. "
            "Set cells to 1, or give the gains between all links to a Network."
        )


def check_powers(scenario: LayoutSettings) -> None:
    """Refuse a rule for power that the levels or the floors contradict."""
    rule, highest = scenario.power_control, scenario.pair_levels_dbm[-1]
    if highest > scenario.pair_power_dbm:
        raise InputError(
            f"pair_power_levels_dbm has {highest:g}, which is more than the cap, "
            f"pair_power_dbm, {scenario.pair_power_dbm:g}."
        )
    if rule in CONTINUOUS and scenario.pair_power_levels_dbm:
        raise InputError(
            f"power_control {rule!r} cannot go with pair_power_levels_dbm: a pair sends at any "
            "power, or at one of a list. Unset the levels, or keep power_control 'fixed'."
        )
    has_user_floor = scenario.user_sinr_floor_db is not None or scenario.user_rate_floor_bps_per_hz
    has_floors = has_user_floor and scenario.pair_sinr_floor_db is not None
    if rule in ("best-rate", "least-power") and not has_floors:
        raise InputError(
            f"power_control {rule!r} needs user_sinr_floor_db and pair_sinr_floor_db: without "
            "both, it would switch a link off. The user's may be user_rate_floor_bps_per_hz."
        )


def check_rates(scenario: LayoutSettings) -> None:
    """Refuse weights, a floor on the rate, or knowledge of the channel that make no sense."""
    knowledge, floor = scenario.channel_knowledge, scenario.user_rate_floor_bps_per_hz
    if not scenario.pair_weight and not (scenario.user_weight and scenario.users):
        raise InputError("pair_weight is 0, and no user has a weight either, so no rate counts.")
    if floor and scenario.sinr_cap_db is not None:
        most = log2(1 + db_to_linear(scenario.sinr_cap_db - scenario.sinr_gap_db))
        if floor > most:
            raise InputError(
                f"user_rate_floor_bps_per_hz is {floor:g}, but sinr_cap_db "
                f"{scenario.sinr_cap_db:g} allows no rate above {most:.4g}."
            )
    if knowledge != "full" and scenario.fading == "none":
        raise InputError(
            f"channel_knowledge {knowledge!r} says which Rayleigh fading is known, but fading is "
            "'none'. Set fading to 'rayleigh', or channel_knowledge to 'full'."
        )
    if knowledge == "base-station" and scenario.direction != "uplink":
        raise InputError(
            "channel_knowledge 'base-station' is of the paths into a base station, so it needs "
            "one, and direction 'uplink'."
        )

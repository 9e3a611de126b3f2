"""Settings that have no effect with the others, and the note that says so."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from underlay.radio.notes import note_once
from underlay.radio.path_loss import MODELS
from underlay.radio.presets import PRESETS
from underlay.radio.scenario import Scenario


class Need(NamedTuple):
    """What some settings need to have an effect."""

    settings: str
    words: str
    is_met: Callable[[Scenario], object]


def _is_read(parameter: str, kinds: str, scenario: Scenario) -> bool:
    """Whether the path loss of some kind of link reads a parameter. A user's own may."""
    for kind in kinds.split():
        name = getattr(scenario, f"{kind}_path_loss")
        reads = MODELS[name].reads if isinstance(name, str) and name in MODELS else ["carrier_ghz"]
        if parameter in reads and scenario.takes(f"{kind}_path_loss"):
            return True
    return False


_NEEDS = [
    Need(
        "radius_m square_side_m placement clusters cluster_radius_m speed_kmh pair_transmitters",
        "users or transmitters that are placed at random",
        lambda scenario: scenario.draws_positions,
    ),
    Need(
        "clusters cluster_radius_m",
        "a clustered placement",
        lambda scenario: scenario.placement != "uniform",
    ),
    Need(
        "min_pair_distance_m max_pair_distance_m",
        "receivers that are placed at random",
        lambda scenario: scenario.receiver_positions_m is None,
    ),
    Need(
        "min_user_distance_m",
        "users that are placed at random",
        lambda scenario: scenario.user_positions_m is None,
    ),
    Need(
        "self_interference_loss_db",
        "a vehicle that both sends and receives, as with pair_transmitters 'users'",
        lambda scenario: scenario.pair_transmitters == "users" or not scenario.draws_positions,
    ),
    Need(
        "pair_outage",
        "pair_sinr_floor_db, and a channel_knowledge other than 'full'",
        lambda scenario: (
            scenario.channel_knowledge != "full" and scenario.pair_sinr_floor_db is not None
        ),
    ),
    Need(
        "fading",
        "a channel_knowledge other than 'mean'",
        lambda scenario: scenario.channel_knowledge != "mean",
    ),
    Need(
        "pair_power_dbm pair_power_levels_dbm pair_sinr_floor_db pair_weight pair_antenna_gain_db "
        "pairs_per_block min_pair_distance_m max_pair_distance_m device_path_loss",
        "pairs",
        lambda scenario: scenario.pairs,
    ),
    Need("blocks_per_pair", "several blocks", lambda scenario: scenario.geometry.blocks > 1),
    Need(
        "base_station_power_dbm",
        "direction 'downlink', or a free block on which to relay",
        lambda scenario: scenario.direction == "downlink" or scenario.has_relays,
    ),
    Need(
        "base_station_noise_figure_db",
        "direction 'uplink', or a free block on which to relay",
        lambda scenario: scenario.direction == "uplink" or scenario.has_relays,
    ),
    Need(
        "user_power_dbm",
        "direction 'uplink'",
        lambda scenario: scenario.direction == "uplink",
    ),
    Need(
        "pair_power_dbm",
        "pair_power_levels_dbm to be unset",
        lambda scenario: not scenario.pair_power_levels_dbm,
    ),
    Need(
        "max_user_loss_db",
        "power_control 'user-loss'",
        lambda scenario: scenario.power_control == "user-loss",
    ),
    Need(
        "shadowing",
        "links whose σ is not set",
        lambda scenario: None in (scenario.base_station_shadowing_db, scenario.device_shadowing_db),
    ),
    *(
        Need(
            f"{kind}_exponent {kind}_loss_at_1m_db",
            f"{kind}_path_loss 'log-distance'",
            partial(_is_read, "exponent", kind),
        )
        for kind in ("base_station", "device")
    ),
    *(
        Need(key, "a path loss that depends on it", partial(_is_read, parameter, kinds))
        for key, parameter, kinds in (
            ("carrier_ghz", "carrier_ghz", "base_station device"),
            ("base_station_height_m", "heights", "base_station"),
            ("device_height_m", "heights", "base_station device"),
        )
    ),
]


def idle_settings(scenario: Scenario) -> dict[str, str]:
    """Return the settings that are not at their defaults and have no effect, with their needs."""
    values, defaults = vars(scenario), scenario.defaults()
    return {
        key: need.words
        for need in _NEEDS
        for key in need.settings.split()
        if values[key] != defaults[key] and not need.is_met(scenario)
    }


def note_idle_settings(scenario: Scenario) -> None:
    """Note each once in a process, unless its value comes from the preset that is most alike."""
    if idle := idle_settings(scenario):
        values = vars(scenario)
        preset = min(
            map(_preset_values, PRESETS),
            key=lambda preset: sum(preset[key] != value for key, value in values.items()),
        )
        for key, words in idle.items():
            if values[key] != preset[key]:
                note_once(f"{key} has no effect: it needs {words}.")


@cache
def _preset_values(name: str) -> dict[str, object]:
    return vars(Scenario(name))

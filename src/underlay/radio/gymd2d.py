"""The devices and the link budget of GymD2D (Cotton and Chaczko), in a scenario's terms.

Roles are in the ids: ``mbs`` is the base station, ``cue00`` on are users, and ``due00`` sends to
``due01``, ``due02`` to ``due03``.

GymD2D has free-space loss. A transmitter's gains and margins count on all its links, and a
receiver's on its own link only. The noise is the receiver's ``thermal_noise_dBm``, with no figure.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from underlay.errors import InputError, all_shown, shown
from underlay.radio.idle_settings import idle_settings
from underlay.radio.path_loss import free_space_at_1m_db
from underlay.radio.scenario import Scenario

BASE_STATION = "mbs"

# GymD2D's defaults, for the base station and for any other device.
_DEFAULTS: dict[str, tuple[float, float]] = {
    "max_tx_power_dBm": (46, 23),
    "num_subcarriers": (12, 12),
    "subcarrier_spacing_kHz": (15, 15),
    "thermal_noise_dBm": (-118.4, -104.5),
    "tx_antenna_gain_dBi": (17.5, 0),
    "rx_antenna_gain_dBi": (17.5, 0),
    "masthead_amplifier_gain_dB": (2, 0),
    "cable_loss_dB": (2, 0),
    "body_loss_dB": (0, 3),
    "ix_margin_dB": (2, 3),
}
_MAST, _HANDSET = ({key: both[side] for key, both in _DEFAULTS.items()} for side in (0, 1))
_PAIR_POWER_DBM = 20
_DEVICE = re.compile(r"(cue|due)([0-9]{1,9})")

_NOISE_SETTINGS = {"noise_dbm_per_hz", "base_station_noise_figure_db", "device_noise_figure_db"}
_MODEL_SETTINGS = {"base_station_path_loss", "device_path_loss"}


class _Devices:
    """Devices of one role. A scenario gives them all the same values."""

    def __init__(self, configs: Mapping[str, Any], ids: list[str], defaults: Mapping[str, float]):
        self.configs, self.ids, self.defaults = configs, ids, defaults

    def value(self, key: str, setting: str) -> float:
        """Return what they have in common, or ask for the `setting` that would stand in for it."""
        values = set()
        for name in self.ids:
            config = self.configs[name]
            value = config.get(key, self.defaults[key]) if isinstance(config, dict) else config
            if not (isinstance(value, int | float) and abs(value) < 1e9):
                raise InputError(f"{shown(name)} has {shown(str(value))} for its {key}.")
            values.add(value)
        if len(values) > 1:
            raise InputError(
                f"{key} varies among {all_shown(self.ids[:2])} and their kind: "
                f"{all_shown(sorted(values))}. Set {setting}, to give them all one."
            )
        return values.pop() if values else self.defaults[key]

    def gain_db(self, way: str) -> float:
        """Add up what lies between the radio and the air, for the `way` ``tx`` or ``rx``."""
        gains = [f"{way}_antenna_gain_dBi", "masthead_amplifier_gain_dB"]
        losses = ["body_loss_dB", "cable_loss_dB", *(["ix_margin_dB"] if way == "tx" else [])]
        gained, lost = (
            sum(self.value(key, "device_path_loss") for key in keys) for keys in (gains, losses)
        )
        return gained - lost


def roles_of(ids: Iterable[str]) -> tuple[list[str], list[str], list[str]]:
    """Return the ids of the users, the transmitters and their receivers, by number."""
    numbered: dict[str, dict[int, str]] = {"cue": {}, "due": {}}
    for name in ids:
        if name == BASE_STATION:
            continue
        if not (found := _DEVICE.fullmatch(name)):
            raise InputError(f"{shown(name)} is no GymD2D id, such as mbs, cue00 or due00.")
        if (other := numbered[found[1]].setdefault(int(found[2]), name)) != name:
            raise InputError(f"{shown(name)} and {shown(other)} have the same number.")
    for number, name in numbered["due"].items():
        if number ^ 1 not in numbered["due"]:
            raise InputError(f"{shown(name)} lacks its partner, 'due{number ^ 1:02d}'.")
    users, dues = ([name for _, name in sorted(each.items())] for each in numbered.values())
    return users, dues[::2], dues[1::2]


def matching_settings(
    scenario: Scenario,
    configs: Mapping[str, Any],
    users: list[str],
    transmitters: list[str],
    receivers: list[str],
) -> dict[str, Any]:
    """Return the settings that give GymD2D's SINRs, but for those that `scenario` has set."""
    given = scenario.model_fields_set
    mast, cellular = _Devices(configs, [BASE_STATION], _MAST), _Devices(configs, users, _HANDSET)
    senders = _Devices(configs, transmitters, _HANDSET | {"max_tx_power_dBm": _PAIR_POWER_DBM})
    hearers = _Devices(configs, receivers, _HANDSET)
    is_uplink = "direction" not in given or scenario.direction == "uplink"

    found: dict[str, Any] = {"direction": "uplink", "carrier_ghz": 2.1}
    for kind, devices in (("base_station", mast), ("user", cellular), ("pair", senders)):
        if (name := f"{kind}_power_dbm") not in given:
            found[name] = devices.value("max_tx_power_dBm", name)
    if "bandwidth_khz" not in given:
        sending = _Devices(configs, [*(users if is_uplink else mast.ids), *transmitters], _HANDSET)
        keys = ("num_subcarriers", "subcarrier_spacing_kHz")
        found["bandwidth_khz"] = math.prod(sending.value(key, "bandwidth_khz") for key in keys)
    if not given & _NOISE_SETTINGS:
        hearing = _Devices(configs, [*([] if is_uplink else users), *receivers], _HANDSET)
        found |= _noise(mast, hearing, found.get("bandwidth_khz", scenario.bandwidth_khz))
    if not given & _MODEL_SETTINGS:
        at_1m = free_space_at_1m_db(scenario.carrier_ghz if "carrier_ghz" in given else 2.1)
        sent = senders.gain_db("tx")
        found |= dict.fromkeys(sorted(_MODEL_SETTINGS), "log-distance") | {
            "base_station_exponent": 2,
            "device_exponent": 2,
            "min_distance_m": 0.001,
            "base_station_loss_at_1m_db": at_1m - (sent if is_uplink else mast.gain_db("tx")),
            "device_loss_at_1m_db": at_1m - sent,
            "user_antenna_gain_db": (mast if is_uplink else cellular).gain_db("rx"),
            "pair_antenna_gain_db": hearers.gain_db("rx"),
        }
        if is_uplink and "user_power_dbm" in found:  # The losses at 1 m hold a pair's margins.
            found["user_power_dbm"] += cellular.gain_db("tx") - sent
    if scenario.pair_power_levels_dbm:
        found.pop("pair_power_dbm", None)
    found = {key: value for key, value in found.items() if key not in given and scenario.takes(key)}
    idle = idle_settings(scenario.replace(**found))
    return {key: value for key, value in found.items() if key not in idle}


def _noise(mast: _Devices, handsets: _Devices, bandwidth_khz: float) -> dict[str, float]:
    """Split each noise power into one density and a noise figure."""
    if bandwidth_khz <= 0:
        raise InputError(f"Its blocks are {bandwidth_khz:g} kHz wide.")
    at_mast, at_handset = (
        each.value("thermal_noise_dBm", "device_noise_figure_db") for each in (mast, handsets)
    )
    least = min(at_mast, at_handset)
    return {
        "noise_dbm_per_hz": least - 10 * math.log10(bandwidth_khz * 1e3),
        "base_station_noise_figure_db": at_mast - least,
        "device_noise_figure_db": at_handset - least,
    }

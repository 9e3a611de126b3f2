"""A cell from the device JSON that GymD2D (Cotton and Chaczko) writes with `save_device_config`.

The file maps each id to ``{"position": [x, y], "config": {...}}``. Roles are in the ids: ``mbs`` is
the base station, ``cue00`` on are users, and ``due00`` sends to ``due01``, ``due02`` to ``due03``.
"""

import json
import logging
import re
from typing import Any

import numpy as np

from underlay.arguments import PathLike
from underlay.arrays import Floats, frozen
from underlay.errors import InputError
from underlay.io._files.text import read_text
from underlay.io._tables.ids import all_shown, shown
from underlay.radio import Cell, Layout, Scenario
from underlay.radio.cell import as_scenario
from underlay.radio.measured import Devices, located_cell
from underlay.radio.scenario import FARTHEST_M

log = logging.getLogger(__name__)

_BASE_STATION = "mbs"
_DEVICE = re.compile(r"(cue|due)([0-9]{1,9})")
_POWER = "max_tx_power_dBm"


def read_gymd2d(
    path: PathLike, scenario: Scenario | None = None, seed: int = 0, *, encoding: str | None = None
) -> Cell:
    """Read the devices' positions and greatest powers. A pair is named ``due00:due01``.

    A power that `scenario` sets takes the place of the file's. Everything else, the direction
    included, comes from `scenario`.
    """
    scenario, entries = as_scenario(scenario), _entries(path, read_text(path, encoding))
    try:
        users, transmitters, receivers = _roles(entries)
        entries.setdefault(_BASE_STATION, {"position": [0.0, 0.0]})
        base, *others = (
            _positions(entries, ids) for ids in ([_BASE_STATION], users, transmitters, receivers)
        )
        senders = {
            "base_station_power_dbm": [_BASE_STATION],
            "user_power_dbm": users,
            "pair_power_dbm": transmitters,
        }
        if scenario.is_one_band:
            if users:
                raise InputError(f"{shown(users[0])} is a user; layout 'one-band' has pairs only.")
            senders = {"pair_power_dbm": transmitters}
        powers = {
            setting: power
            for setting, ids in senders.items()
            if setting not in scenario.model_fields_set
            and (power := _power(entries, ids, setting)) is not None
        }
        scenario = scenario.replace(**powers)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    taken = ", ".join(["positions", *(f"{key} = {value:g}" for key, value in powers.items())])
    log.warning("%s gives %s. The rest of the link budget is the scenario's.", path, taken)
    pairs = [f"{one}:{other}" for one, other in zip(transmitters, receivers, strict=True)]
    layout = Layout(base[0], *others)
    devices = Devices(_BASE_STATION, users, pairs, transmitters, receivers, layout)
    return located_cell(devices, scenario, seed)


def _entries(path: PathLike, text: str) -> dict[str, Any]:
    try:
        entries = json.loads(text, object_pairs_hook=_without_repeats, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    if not isinstance(entries, dict) or not entries:
        raise InputError(f"{path} is no GymD2D device file, which maps ids to devices.")
    return entries


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    found = {}
    for key, value in items:
        if key in found:
            raise InputError(f"it has {shown(key)} twice")
        found[key] = value
    return found


def _roles(entries: dict[str, Any]) -> tuple[list[str], list[str], list[str]]:
    """Return the ids of the users, the transmitters and their receivers, by number."""
    numbered: dict[str, dict[int, str]] = {"cue": {}, "due": {}}
    for name in entries:
        if name == _BASE_STATION:
            continue
        if not (found := _DEVICE.fullmatch(name)):
            raise InputError(f"{shown(name)} is no GymD2D id, such as mbs, cue00 or due00.")
        if (other := numbered[found[1]].setdefault(int(found[2]), name)) != name:
            raise InputError(f"{shown(name)} and {shown(other)} have the same number.")
    for number, name in numbered["due"].items():
        if number ^ 1 not in numbered["due"]:
            raise InputError(f"{shown(name)} lacks its partner, 'due{number ^ 1:02d}'.")
    users, dues = ([name for _, name in sorted(ids.items())] for ids in numbered.values())
    return users, dues[::2], dues[1::2]


def _positions(entries: dict[str, Any], ids: list[str]) -> Floats:
    for name in ids:
        match entries[name]:
            case {"position": [float(x), float(y)]} if abs(x) + abs(y) <= FARTHEST_M:
                continue
        raise InputError(
            f"{shown(name)} is {shown(str(entries[name]))}; it needs a position, [x, y] in metres."
        )
    return frozen(np.array([entries[name]["position"] for name in ids]).reshape(-1, 2))


def _power(entries: dict[str, Any], ids: list[str], setting: str) -> float | None:
    """Return the power that these devices have in common, if they state one."""
    powers = set()
    for name in ids:
        config = entries[name].get("config") or {}
        power = config.get(_POWER) if isinstance(config, dict) else config
        if not isinstance(power, float | None):
            raise InputError(f"{shown(name)} has {shown(str(power))} for its {_POWER}.")
        powers.add(power)
    if len(powers) > 1:
        raise InputError(
            f"{_POWER} varies among {all_shown(ids[:2])} and their kind: "
            f"{all_shown(sorted(powers, key=str))}. Set {setting}, to give them all one."
        )
    return powers.pop() if powers else None

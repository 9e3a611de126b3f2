"""A network's settings, from a file's variables and from keywords.

Both go by the same names, which may end in a unit: those of `Network`, and a scenario's.
"""

import logging
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from underlay._common.arrays import as_floats
from underlay._common.units import COUNT, FREQUENCY, POWER, RATIO, split_quantity, split_unit
from underlay.errors import InputError, listing
from underlay.io._arrays.variables import Variables
from underlay.io._tables import headings
from underlay.io._tables.conversion import converted, with_unit
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.headings import Column
from underlay.io._tables.reading import Units
from underlay.radio.bare_gains import Given, without_rivals

log = logging.getLogger(__name__)

# What each measures. A later one is laid over an earlier one.
_KINDS = {
    **dict.fromkeys(("users", "pairs", "user_blocks", "blocks"), COUNT),
    **dict.fromkeys(("pairs_per_block", "blocks_per_pair"), COUNT),
    **dict.fromkeys(("power", "user_power", "pair_power", "noise"), POWER),
    **dict.fromkeys(("sinr_floor", "user_sinr_floor", "pair_sinr_floor"), RATIO),
    **dict.fromkeys(("sinr_gap", "sinr_cap", "weight", "power_levels"), RATIO),
    **dict.fromkeys(("pair_power_levels", "noise_dbm_per_hz"), POWER),
    "bandwidth": FREQUENCY,
}
_ALIASES = {
    "power": ("powers", "tx_power"),
    "user_power": ("base_station_power",),
    "noise": ("noise_power",),
    "weight": ("weights",),
}
SETTINGS = [Column(name, _ALIASES.get(name, ()), required=False) for name in _KINDS]

_LIMITS = ("pairs_per_block", "blocks_per_pair", "sinr_cap")


def from_file(variables: Variables, found: Mapping[str, str], units: Units) -> Given:
    """Load the variables that were found for settings."""
    given = {
        name: _linear(name, with_unit(variables.array(found[name]), units.get(name)))
        for name in _KINDS
        if name in found
    }
    if (blocks := given.get("user_blocks")) and blocks.values.size:
        base = int(variables.is_matlab and blocks.values.min() > 0)
        if "index_base" in variables.names:
            base = variables.scalar("index_base")
            if base not in (0, 1):
                raise InputError(f"{variables.place('index_base')} must be 0 or 1.")
        elif variables.is_matlab:
            log.warning("%s states no index base, and is counted from %d.", blocks.name, base)
        given["user_blocks"] = replace(blocks, values=blocks.values - base)
    return without_rivals(given)


def note_variables(where: str, given: Given) -> None:
    """Name the variables of someone else's file that act as settings, with their linear values."""
    used = [
        f"{name} = {each.values.item():g}" if each.values.size == 1 else name
        for name, each in given.items()
    ]
    if used:
        log.warning(
            "%s: its variables set %s. To leave one out, map it to nothing, as in --name %s=.",
            *(where, ", ".join(used), next(iter(given))),
        )


def note_bare_powers(given: Given) -> None:
    """Point out powers with no unit, unless the noise and all powers are without one."""
    powers = {name: each for name, each in given.items() if _KINDS[name] is POWER}
    bare = {name: each for name, each in powers.items() if not each.unit and each.values.size}
    if len(bare) == len(powers) > 1 and "noise" in bare:
        return
    for name, each in bare.items():
        log.warning(
            "%s states no unit, so %g is read as watts. If it is in dBm, name it %s_dbm or, for a "
            "variable, give --unit %s=dBm.",
            *(each.name, each.values.flat[0], name, name),
        )


def from_keywords(settings: Mapping[str, Any]) -> Given:
    """Read settings, which may be text such as ``"0,10,20"``, ``"-100dBm"`` or ``"none"``."""
    keys = list(settings)
    found = headings.locate("The list of settings", keys, SETTINGS, {}, "setting")
    if idle := [key for at, key in enumerate(keys) if at not in found.values()]:
        raise InputError(
            f"{listing(idle)} cannot be used with gains from a file. The settings are "
            f"{', '.join(_KINDS)}. A name may end in its unit, as in noise_dbm."
        )
    given = {}
    for name in (name for name in _KINDS if name in found):
        key = keys[found[name]]
        value, unit = settings[key], split_unit(key)[1]
        if value is None or (isinstance(value, str) and value.strip().lower() in ("none", "inf")):
            if name not in _LIMITS and "floor" not in name:
                raise InputError(f"{key} is {value!r}, but it is no limit that can be lifted.")
            value, unit = math.inf if name in _LIMITS else 0, ""
        elif isinstance(value, str):
            parts = [split_quantity(key, each) for each in re.split("[,;]", value.strip("[]() "))]
            if len(stated := {unit, *(each for _, each in parts)} - {""}) > 1:
                raise InputError(f"{key} is {value!r}, which has more than one unit.")
            value, unit = [number for number, _ in parts], "".join(stated)
        array = FileArray(key, as_floats(key, value), lambda _, key=key: key, unit)  # type: ignore[misc]
        given[name] = _linear(name, array, quietly=True)
    return without_rivals(given)


def _linear(name: str, array: FileArray, quietly: bool = False) -> FileArray:
    array = replace(array, unit="dBm") if name == "noise_dbm_per_hz" else array
    values = converted(array, name, _KINDS[name], quietly=quietly)
    if name not in _LIMITS:
        array.refuse(np.isinf(values), "it must be finite.")
    if _KINDS[name] is COUNT:
        array.refuse(values != np.floor(values), "it must be a whole number.")
    return replace(array, values=values)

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

from underlay._common.arrays import Bools, as_floats
from underlay._common.units import COUNT, FREQUENCY, POWER, RATIO, split_quantity, split_unit
from underlay.errors import InputError, listing
from underlay.io._arrays.variables import Variables
from underlay.io._tables import headings
from underlay.io._tables.conversion import converted, with_unit
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.headings import Column
from underlay.io._tables.reading import Units
from underlay.model.network import LATER_DEFAULTS
from underlay.radio.bare_gains import Given, Setting, network_arguments, without_rivals

log = logging.getLogger(__name__)

# What each measures. A later one is laid over an earlier one.
_KINDS = {
    **dict.fromkeys(("users", "pairs", "user_blocks", "blocks"), COUNT),
    **dict.fromkeys(("pairs_per_block", "blocks_per_pair"), COUNT),
    **dict.fromkeys(("power", "user_power", "pair_power", "noise"), POWER),
    **dict.fromkeys(("sinr_floor", "user_sinr_floor", "pair_sinr_floor"), RATIO),
    **dict.fromkeys(("sinr_gap", "sinr_cap", "weight", "power_levels"), RATIO),
    **dict.fromkeys(("user_weight", "pair_weight", "amplifier_loss"), RATIO),
    **dict.fromkeys(("pair_power_levels", "noise_dbm_per_hz", "circuit_power"), POWER),
    "bandwidth": FREQUENCY,
}
_NAMES = (*_KINDS, "power_control", "exclusive")
_ALIASES = {
    "power": ("powers", "tx_power"),
    "user_power": ("base_station_power",),
    "noise": ("noise_power",),
    "weight": ("weights",),
}
SETTINGS = [Column(name, _ALIASES.get(name, ()), required=False) for name in _NAMES]

_LIMITS = ("pairs_per_block", "blocks_per_pair", "sinr_cap")


def from_file(variables: Variables, found: Mapping[str, str], units: Units) -> Given:
    """Load the variables that were found for settings."""
    given = {
        name: _linear(name, with_unit(variables.array(found[name]), units.get(name)))
        for name in _KINDS
        if name in found
    }
    if variable := found.get("power_control"):
        given["power_control"] = _as_it_is(variables.place(variable), variables.scalar(variable))
    if variable := found.get("exclusive"):
        given["exclusive"] = variables.array(variable)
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
        f"{name} = {each.values.item():g}" if name in _KINDS and each.values.size == 1 else name
        for name, each in given.items()
    ]
    if used:
        log.warning(
            "%s: its variables set %s. To leave one out, map it to nothing, as in --name %s=.",
            *(where, ", ".join(used), next(iter(given))),
        )


def note_bare_powers(given: Given) -> None:
    """Point out powers with no unit, unless the noise and all powers are without one."""
    powers = {name: each for name, each in given.items() if _KINDS.get(name) is POWER}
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
            f"{', '.join(_NAMES)}. A name may end in its unit, as in noise_dbm."
        )
    given = {}
    if "power_control" in found:
        given["power_control"] = _as_it_is(key := keys[found["power_control"]], settings[key])
    if "exclusive" in found:
        key = keys[found["exclusive"]]
        given["exclusive"] = _as_it_is(key, _lists_of_pairs(key, settings[key]))
    for name in (name for name in _KINDS if name in found):
        key = keys[found[name]]
        value, unit = settings[key], split_unit(key)[1]
        if value is None or (isinstance(value, str) and _is_no_limit(value)):
            if name not in _LIMITS and "floor" not in name:
                raise InputError(f"{key} is {value!r}, but it is no limit that can be lifted.")
            value, unit = math.inf if name in _LIMITS else 0, ""
        elif isinstance(value, str):
            parts = [
                (math.inf, "")
                if name in _LIMITS and _is_no_limit(each)
                else split_quantity(key, each)
                for each in re.split("[,;]", value.strip("[]() "))
            ]
            if len(stated := {unit, *(each for _, each in parts)} - {""}) > 1:
                raise InputError(f"{key} is {value!r}, which has more than one unit.")
            value, unit = [number for number, _ in parts], "".join(stated)
        array = FileArray(key, as_floats(key, value), lambda _, key=key: key, unit)  # type: ignore[misc]
        given[name] = _linear(name, array, quietly=True)
    return without_rivals(given)


def network_keywords(where: str, given: Given, links: int) -> dict[str, Any]:
    """Return the keywords of `Network`, with a note of all that is assumed."""
    direct = {name: each for name, each in given.items() if name in (*LATER_DEFAULTS, "sinr_cap")}
    others = {name: each for name, each in given.items() if name not in direct}
    keywords = network_arguments(where, others, links)
    for name, setting in direct.items():
        values = setting.values
        if name == "exclusive" and values.dtype != object:
            keywords[name] = _rows_of_flags(setting, links - len(keywords["user_blocks"]))
        else:
            keywords[name] = values.item() if values.size == 1 else values
    return keywords


def _rows_of_flags(lists: Setting, pairs: int) -> Bools:
    """Read a file's exclusive lists, which are a matrix because they may differ in length."""
    flags = np.atleast_2d(lists.values)
    if not flags.size:
        return np.empty((0, pairs), np.bool_)
    if flags.shape[1:] != (pairs,) or not np.isin(flags, (0, 1)).all():
        raise InputError(
            f"{lists.name} must be a matrix of 0 and 1, with a row for each list and a column for "
            f"each of the {pairs:,} pairs. It has shape {lists.values.shape}, and values from "
            f"{flags.min():g} to {flags.max():g}."
        )
    return flags > 0


def _lists_of_pairs(key: str, value: Any) -> Any:
    """Read text such as ``0,1;2,3,4`` or ``[[0, 1], [2, 3, 4]]``. `Network` checks the rest."""
    if value is None or (isinstance(value, str) and value.strip().lower() == "none"):
        return ()
    if not isinstance(value, str):
        return value
    try:
        lists = re.split(r";|\]\s*,\s*\[", value.strip("[] "))
        return [[int(pair) for pair in each.split(",")] for each in lists if each.strip()]
    except ValueError:
        raise InputError(
            f"{key} is {value!r}; it must be lists of pairs, counted from 0, such as 0,1;2,3,4."
        ) from None


def _as_it_is(name: str, value: Any) -> FileArray:
    """Hold a setting that is no quantity."""
    held = np.empty((), object)
    held[()] = value.decode(errors="replace") if isinstance(value, bytes) else value
    return FileArray(name, held, lambda _: name)


def _is_no_limit(text: str) -> bool:
    return text.strip().lower() in ("none", "inf")


def _linear(name: str, array: FileArray, quietly: bool = False) -> FileArray:
    array = replace(array, unit="dBm") if name == "noise_dbm_per_hz" else array
    values = converted(array, name, _KINDS[name], quietly=quietly)
    if name not in _LIMITS:
        array.refuse(np.isinf(values), "it must be finite.")
    if _KINDS[name] is COUNT:
        array.refuse(values != np.floor(values), "it must be a whole number.")
    return replace(array, values=values)

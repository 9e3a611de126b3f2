"""All that a network needs beside its gains, from a file's variables and from settings.

Both go by the same names, which may end in a unit: those of `Network`, and a scenario's.
"""

import logging
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from underlay.arrays import Floats, as_floats
from underlay.errors import InputError, listing
from underlay.io._arrays.matrix import Matrix, matrix_from_variable
from underlay.io._arrays.variables import Variables
from underlay.io._tables import headings
from underlay.io._tables.conversion import Units, in_linear, refuse
from underlay.io._tables.headings import Column, split_unit
from underlay.units import dbm_to_watts, split_quantity

log = logging.getLogger(__name__)

# What each measures. A later one is laid over an earlier one.
_KINDS = {
    **dict.fromkeys(("users", "pairs", "user_blocks", "blocks"), "count"),
    **dict.fromkeys(("pairs_per_block", "blocks_per_pair"), "count"),
    **dict.fromkeys(("power", "user_power", "pair_power", "noise"), "power"),
    **dict.fromkeys(("sinr_floor", "user_sinr_floor", "pair_sinr_floor"), "ratio"),
    **dict.fromkeys(("sinr_gap", "sinr_cap", "weight", "power_levels"), "ratio"),
    **dict.fromkeys(("pair_power_levels", "noise_dbm_per_hz"), "power"),
    "bandwidth": "frequency",
}
_ALIASES = {
    "power": ("powers", "tx_power"),
    "user_power": ("base_station_power",),
    "noise": ("noise_power",),
    "weight": ("weights",),
}
SETTINGS = [Column(name, _ALIASES.get(name, ()), required=False) for name in _KINDS]

_LIMITS = ("pairs_per_block", "blocks_per_pair", "sinr_cap")
_RIVALS = [
    ("users", "user_blocks"),
    ("noise", "noise_dbm_per_hz"),
    ("pair_power_levels", "pair_power"),
    ("pair_power_levels", "power_levels"),
]
_POWER_DBM, _NOISE_DBM_PER_HZ, _BANDWIDTH_KHZ = 20, -174, 180  # As in the default cell.

Given = dict[str, Matrix]
"""Linear values under our names, in the order in which they take effect."""


def from_file(variables: Variables, found: Mapping[str, str], units: Units) -> Given:
    """Load the variables that were found for settings."""
    given = {}
    for name in (name for name in _KINDS if name in found):
        array = matrix_from_variable(variables, found[name])
        given[name] = _linear(name, array, units.get(name, array.unit))
    if (blocks := given.get("user_blocks")) and blocks.values.size:
        base = int(variables.is_matlab and blocks.values.min() > 0)
        if "index_base" in variables.names:
            base = variables.scalar("index_base")
            if base not in (0, 1):
                raise InputError(f"{variables.place('index_base')} must be 0 or 1.")
        elif variables.is_matlab:
            log.warning("%s states no index base, and is counted from %d.", blocks.name, base)
        given["user_blocks"] = Matrix(blocks.name, blocks.values - base, blocks.place)
    return _without_rivals(given)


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
        array = Matrix(key, as_floats(key, value), lambda _, key=key: key)  # type: ignore[misc]
        given[name] = _linear(name, array, unit, quietly=True)
    return _without_rivals(given)


def merged(in_file: Given, stated: Given) -> Given:
    """Let the settings take the place of the file's variables, with a note."""
    rivals = {name for both in _RIVALS if stated.keys() & both for name in both}
    if "pairs" in stated:
        rivals.add("users")
    if replaced := [name for name in in_file if name in stated or name in rivals]:
        log.warning("The settings take the place of the file's %s.", listing(replaced))
    return {name: each for name, each in in_file.items() if name not in replaced} | stated


def network_arguments(where: str, given: Given, links: int) -> dict[str, Any]:
    """Return the keywords of `Network`, with a note of all that is assumed."""
    assumed, user_blocks = [], _user_blocks(given, links)
    users = len(user_blocks)
    if not given.keys() & {"users", "pairs", "user_blocks"}:
        assumed.append("no users, so every link is a pair (--users)")
    found: dict[str, Any] = {"user_blocks": user_blocks}
    for_links = {name: np.full(links, np.nan) for name in ("power", "noise")}
    for_links |= {"sinr_floor": np.zeros(links), "weight": np.ones(links)}
    for name, array in given.items():
        side, _, quantity = name.partition("_")
        if name in for_links:
            for_links[name][:] = _spread(array, links, "links")
        elif quantity in for_links:
            part = for_links[quantity][slice(users) if side == "user" else slice(users, None)]
            part[:] = _spread(array, len(part), f"{side}s")
        elif name.endswith("power_levels"):
            found["power_levels"] = array.values.ravel()
            if side == "pair" and (highest := array.values.max(initial=0)):
                for_links["power"][users:] = highest
                found["power_levels"] = array.values.ravel() / highest
        elif name not in ("users", "pairs", "user_blocks"):
            found[name] = _one(name, array)

    for side, part in zip(("user", "pair"), np.split(for_links["power"], [users]), strict=True):
        if np.isnan(part).any():
            part[:] = dbm_to_watts(_POWER_DBM)
            assumed.append(f"{side}s' links at {_POWER_DBM} dBm (--set {side}_power_dbm=)")
    density = found.pop("noise_dbm_per_hz", None)
    if "bandwidth" not in found:
        found["bandwidth"] = 1.0 if "noise" in given else _BANDWIDTH_KHZ * 1e3
        width = "1, so rates are in bit/s/Hz" if "noise" in given else f"{_BANDWIDTH_KHZ} kHz"
        assumed.append(f"a bandwidth of {width} (--set bandwidth_khz=)")
    if "noise" not in given:
        if density is None:
            density = dbm_to_watts(_NOISE_DBM_PER_HZ)
            assumed.append(f"noise of {_NOISE_DBM_PER_HZ} dBm/Hz (--set noise_dbm=)")
        for_links["noise"][:] = density * found["bandwidth"]
    if "pairs_per_block" not in found:
        assumed.append("any number of pairs on a block (--pairs-per-block)")
    if "blocks_per_pair" not in found and max(users, found.get("blocks", 1)) > 1:
        assumed.append("one block for a pair (--blocks-per-pair)")
    if assumed:
        log.warning("Assumed for %s:%s", where, "".join(f"\n  {each}" for each in assumed))
    return found | for_links


def _linear(name: str, array: Matrix, unit: str, quietly: bool = False) -> Matrix:
    unit = "dBm" if name == "noise_dbm_per_hz" else unit
    values = in_linear(array.name, array.values, unit, _KINDS[name], array.place, quietly)
    if name not in _LIMITS:
        refuse(np.isinf(values), array.values, array.place, "it must be finite.")
    if _KINDS[name] == "count":
        refuse(values != np.floor(values), values, array.place, "it must be a whole number.")
    return Matrix(array.name, values, array.place)


def _without_rivals(given: Given) -> Given:
    for one, other in _RIVALS:
        if one in given and other in given:
            raise InputError(f"Give {given[one].name} or {given[other].name}, not both.")
    return given


def _user_blocks(given: Given, links: int) -> Floats:
    counts = {name: _one(name, given[name]) for name in ("users", "pairs") if name in given}
    if "user_blocks" in given:
        counts["users"] = given["user_blocks"].values.size
    users = counts.get("users", links - counts.get("pairs", links))
    if not 0 <= users <= links or users + counts.get("pairs", links - users) != links:
        stated = " and ".join(f"{count:,} {name}" for name, count in counts.items())
        raise InputError(f"There are gains for {links:,} links, which does not fit {stated}.")
    return given["user_blocks"].values.ravel() if "user_blocks" in given else np.arange(users * 1.0)


def _spread(array: Matrix, count: int, what: str) -> Floats:
    if not count and array.values.size:
        raise InputError(f"{array.name} has no effect: there are no {what}. See --users.")
    if array.values.size not in (1, count) or sum(side > 1 for side in array.values.shape) > 1:
        raise InputError(
            f"{array.name} has shape {array.values.shape}; it must be one number, or one for each "
            f"of the {count:,} {what}."
        )
    return array.values.ravel()


def _one(name: str, array: Matrix) -> Any:
    if array.values.size != 1:
        raise InputError(f"{array.name} has {array.values.size} values; it must have one.")
    value = array.values.item()
    return int(value) if _KINDS[name] == "count" and value < math.inf else value

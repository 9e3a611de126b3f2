"""All that a network needs beside a bare matrix of gains: from settings, or else assumed."""

import logging
import math
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from underlay._common.arrays import Floats
from underlay._common.units import dbm_to_watts
from underlay.errors import InputError, listing

log = logging.getLogger(__name__)

_COUNTS = ("users", "pairs", "blocks", "pairs_per_block", "blocks_per_pair")
_RIVALS = [
    ("users", "user_blocks"),
    ("noise", "noise_dbm_per_hz"),
    ("pair_power_levels", "pair_power"),
    ("pair_power_levels", "power_levels"),
]
_POWER_DBM, _NOISE_DBM_PER_HZ, _BANDWIDTH_KHZ = 20, -174, 180  # As in the default cell.


class Setting(Protocol):
    """Linear values, and what a message calls them."""

    @property
    def name(self) -> str: ...

    @property
    def values(self) -> Floats: ...

    @property
    def unit(self) -> str:
        """The unit in which the values were stated, if any."""


Given = Mapping[str, Setting]
"""Settings under our names, in the order in which they take effect."""


def merged(in_file: Given, stated: Given) -> Given:
    """Let the settings take the place of the file's variables, with a note."""
    rivals = {name for both in _RIVALS if stated.keys() & both for name in both}
    if "pairs" in stated:
        rivals.add("users")
    if replaced := [name for name in in_file if name in stated or name in rivals]:
        log.warning("The settings take the place of the file's %s.", listing(replaced))
    return {name: each for name, each in in_file.items() if name not in replaced} | dict(stated)


def network_arguments(where: str, given: Given, links: int) -> dict[str, Any]:
    """Return the keywords of `Network`, with a note of all that is assumed."""
    assumed, user_blocks = [], _user_blocks(given, links)
    users = len(user_blocks)
    if not given.keys() & {"users", "pairs", "user_blocks"}:
        assumed.append("no users, so every link is a pair (--users)")
    elif users == links > 0:
        log.warning("%s: all %d links are users, which leaves no pairs (--users).", where, links)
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


def without_rivals(given: Given) -> Given:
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


def _spread(array: Setting, count: int, what: str) -> Floats:
    if not count and array.values.size:
        raise InputError(f"{array.name} has no effect: there are no {what}. See --users.")
    if array.values.size not in (1, count) or sum(side > 1 for side in array.values.shape) > 1:
        raise InputError(
            f"{array.name} has shape {array.values.shape}; it must be one number, or one for each "
            f"of the {count:,} {what}."
        )
    return array.values.ravel()


def _one(name: str, array: Setting) -> Any:
    if array.values.size != 1:
        raise InputError(f"{array.name} has {array.values.size} values; it must have one.")
    value = array.values.item()
    return int(value) if name in _COUNTS and value < math.inf else value

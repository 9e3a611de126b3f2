"""The networks in a study's data set, where every array has the drop as its first axis."""

from dataclasses import replace
from typing import Any

import numpy as np

from underlay.errors import InputError
from underlay.io._arrays.variables import Variables
from underlay.io._tables.file_array import FileArray
from underlay.model.network import LATER_DEFAULTS
from underlay.radio.bare_gains import Given

_FOR_LINKS = ("power", "noise", "sinr_floor", "weight")
_LIMITS = ("pairs_per_block", "blocks_per_pair")
_NUMBERS = ("blocks", "sinr_gap", "sinr_cap", "bandwidth")
_ALL = (*_FOR_LINKS, *_LIMITS, *_NUMBERS, "users", "pairs", "user_blocks", "power_levels")

WHERE_UNSET = LATER_DEFAULTS | {"power_control": b"fixed", "exclusive": False}
"""The settings that only some drops may have, and what their arrays hold for the other drops."""


def is_dataset(variables: Variables) -> bool:
    return {"format_version", "seed", "allocation"} <= set(variables.names)


class DataSet:
    """Each drop's settings. Drops may differ in size, and the smaller are padded with zeros."""

    def __init__(self, variables: Variables) -> None:
        if not {"gain", *_ALL} <= set(variables.names):
            raise InputError(
                f"{variables.name} is a data set of one-to-one problems, which have no matrix of "
                "gains. Open it with h5py, and make a Problem of each drop."
            )
        held = [name for name in WHERE_UNSET if name in variables.names and name != "power_control"]
        self._arrays = {name: variables.array(name) for name in (*_ALL, *held)}
        if "power_control" in variables.names:
            place, rules = variables.place("power_control"), variables["power_control"]
            self._arrays["power_control"] = FileArray(place, rules.astype(np.str_), lambda _: place)

    def drop(self, gain: FileArray, drop: int) -> tuple[FileArray, Given]:
        """Return one drop's `gain` without its padding, and its settings."""
        values: dict[str, Any] = {name: each.values[drop] for name, each in self._arrays.items()}
        users, blocks = int(values.pop("users")), int(values["blocks"])
        links = users + int(values.pop("pairs"))
        values |= {name: values[name][:links] for name in _FOR_LINKS}
        if values["sinr_cap"].ndim:
            values["sinr_cap"] = values["sinr_cap"][:links]
        if "exclusive" in values:
            values["exclusive"] = values["exclusive"][:, : links - users]
        values |= {name: values[name].clip(min=1) for name in _LIMITS}
        values["user_blocks"] = values["user_blocks"][:users]
        values["power_levels"] = values["power_levels"][values["power_levels"] > 0]
        matrices = gain.values[:blocks] if gain.values.ndim == 3 else gain.values
        given = {name: replace(self._arrays[name], values=each) for name, each in values.items()}
        return replace(gain, values=matrices[..., :links, :links]), given

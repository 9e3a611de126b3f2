"""A drop and its optimum as named arrays, and as the bytes that the store keeps."""

import json
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from underlay.model.base import as_model
from underlay.result import OPTIONAL_NUMBERS, Result
from underlay.study.sources import Drop

Arrays = dict[str, NDArray[Any]]

_TEXT = "S16"  # HDF5 takes bytes, of one length for all drops.


def pack(drop: Drop, seed: int, optimum: Result) -> bytes:
    """Return a line of JSON with each array's name, type and shape, and then their values."""
    arrays = {
        name: np.asarray(each, _TEXT if isinstance(each, str) else None)
        for name, each in _values(drop, seed, optimum).items()
    }
    header = [(name, each.dtype.str, each.shape) for name, each in arrays.items()]
    return b"".join(
        [json.dumps(header).encode(), b"\n", *(each.tobytes() for each in arrays.values())]
    )


def unpack(packed: bytes) -> Arrays:
    arrays, start = {}, packed.index(b"\n") + 1
    for name, dtype, shape in json.loads(packed[:start]):
        arrays[name] = np.frombuffer(packed, dtype, math.prod(shape), start).reshape(shape)
        start += arrays[name].nbytes
    return arrays


def completed(arrays: Arrays) -> Arrays:
    """Add what follows from a sample's arrays, and what those of release 0.2.0 lack."""
    value = arrays["total_sum_rate" if "budget" in arrays else "total_interference"]
    arrays = {"value": value, **dict.fromkeys(OPTIONAL_NUMBERS, np.array(np.nan)), **arrays}
    if "allocation_power" in arrays:
        is_met = not np.isnan(arrays["value"])
        users = arrays.setdefault("user_power", arrays["power"][: arrays["users"]] * is_met)
        arrays["link_power"] = np.append(users, arrays["allocation_power"].sum(axis=0))
    return arrays


def _values(drop: Drop, seed: int, optimum: Result) -> dict[str, Any]:
    model, goal, (blocks, pairs) = as_model(drop), optimum.goal, optimum.matching.T
    allocation = np.zeros(model.shape, np.uint8)
    allocation[blocks, pairs] = optimum.meets_target
    values = {
        **drop.arrays(),
        "seed": np.uint64(seed) if seed < 2**64 else np.bytes_(str(seed)),
        "users": model.users,
        "pairs": model.pairs,
        goal.constraint.name: goal.limit,
        "allocation": allocation,
        "status": np.array(optimum.status.value, "S10"),
        "bound": optimum.bound,
        "gap": optimum.gap,
        "total_sum_rate": optimum.sum_rate if optimum.meets_target else np.nan,
        "total_interference": optimum.interference if optimum.meets_target else np.nan,
        "value": optimum.value,
    }
    for name in OPTIONAL_NUMBERS:
        total = getattr(optimum, name)
        values[name] = total if optimum.meets_target and total is not None else np.nan
    if optimum.user_power is not None:
        values["user_power"] = optimum.user_power * optimum.meets_target
    if optimum.power is not None:
        values["allocation_power"] = power = np.zeros(model.shape)
        power[blocks, pairs] = optimum.power * optimum.meets_target
    return values

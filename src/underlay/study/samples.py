"""A drop and its optimum as named arrays, and as the bytes that the store keeps."""

import json
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from underlay.model.base import as_model
from underlay.result import Result
from underlay.study.sources import Drop

Arrays = dict[str, NDArray[Any]]


def pack(drop: Drop, seed: int, optimum: Result) -> bytes:
    """Return a line of JSON with each array's name, type and shape, and then their values."""
    arrays = {
        name: np.asarray(each.encode() if isinstance(each, str) else each)  # HDF5 takes bytes.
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
    }
    if optimum.power is not None:
        values["allocation_power"] = power = np.zeros(model.shape)
        power[blocks, pairs] = optimum.power * optimum.meets_target
    return values

"""Telling whether two drops are the same, with no need to keep either.

Stores hold these digests. A change in how they are taken needs a new version of the store.
"""

import hashlib
import math
import zlib

import numpy as np

from underlay._common.arrays import Floats
from underlay.study.records import Digest, Task
from underlay.study.sources import Drop

ADVICE = (
    "Draw every random number from the seed: in a generator, with numpy.random.default_rng(seed) "
    "or after torch.manual_seed(seed), and in a path-loss function, with numpy.random."
)

_TOLERANCE = 1e-6
_TINY = 1e-40  # Far below any gain or power.


def digest_of(drop: Drop, task: Task) -> Digest:
    exact, checksum = hashlib.sha256(), 0.0
    for name, each in sorted(drop.arrays().items()):
        values = np.asarray(list(each.encode()) if isinstance(each, str) else each, np.float64)
        heading = f"{name} {values.shape}".encode()
        exact.update(heading + values.tobytes())
        checksum += _weighted_sum(values.ravel(), phase=zlib.crc32(heading) % 1000)
    return Digest(task.point, task.drop, exact.digest()[:8], checksum)


def is_same_drop(one: Digest, other: Digest) -> bool:
    """Whether two drops are equal up to rounding, which differs from one processor to another."""
    return abs(one.checksum - other.checksum) <= _TOLERANCE


def _weighted_sum(values: Floats, phase: int) -> float:
    """Sum logarithms, so that a weak link counts as much as a strong one.

    The weights differ, so the order of the values counts too. Dividing by the root of their number
    keeps the rounding error the same at every size.
    """
    values = np.nan_to_num(values)
    logarithms = np.sign(values) * (np.log(np.abs(values) + _TINY) - math.log(_TINY))
    weights = np.cos(phase + np.arange(values.size))
    return float((weights * logarithms).sum()) / math.sqrt(max(1, values.size))

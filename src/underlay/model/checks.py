"""Checks that the models share: of the range of their numbers, and of their ids."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from underlay._common.arrays import Floats, Ids, as_array, place_of
from underlay.errors import InputError

LARGEST = 1e300  # Totals of larger values would overflow.


def highest_entry(array: Floats) -> float:
    """Return the highest entry, or NaN if any is negative or NaN."""
    if not array.size:
        return 0.0
    # Read as unsigned integers, negative numbers and NaN sort above every other number.
    highest: float = array.item(array.view(np.uint64).argmax())
    return highest if math.copysign(1, highest) > 0 else math.nan


def check_range(
    name: str, array: Floats, if_negative: str = "", most: float = LARGEST, if_nan: str = ""
) -> float:
    """Return the highest entry of an array of our own, or raise if any is out of range."""
    if (highest := highest_entry(array)) <= most:
        return highest
    array += 0.0  # Negative zero is zero.
    faulty = ~((array >= 0) & (array <= most))
    if not faulty.any():
        return highest_entry(array)
    value = array[faulty][0]
    if value < 0:
        cause = f"it must not be negative. {if_negative}".strip()
    else:
        cause = "it must be a number." if np.isnan(value) else f"it must be at most {most:g}."
        cause = f"{cause} {if_nan}".strip() if np.isnan(value) else cause
    raise InputError(f"{place_of(name, faulty)} is {value:g}; {cause}")


def checked_ids(name: str, ids: Iterable[str | int] | None, count: int, source: str) -> Ids:
    """Return `count` ids that differ, as the array `source` calls for. By default, the indices."""
    if ids is None or (isinstance(ids, range) and ids == range(count)):
        return range(count)
    if hasattr(ids, "detach"):  # A tensor.
        ids = as_array(ids).tolist()
    if not isinstance(ids, Iterable):
        raise InputError(f"{name} is {ids!r}; it must be a list of {count} ids.")
    names = tuple(int(each) if isinstance(each, int | np.integer) else str(each) for each in ids)
    if len(names) != count:
        raise InputError(f"{name} has {len(names)} ids, but {source} calls for {count}.")
    for each, times in Counter(map(str, names)).items():
        if times > 1:
            raise InputError(f"{name} has {each!r} {times} times; ids must differ.")
    return names

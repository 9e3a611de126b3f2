"""Link gains from anyone, as checked read-only arrays."""

from typing import Any

import numpy as np

from underlay._common.arrays import Floats, as_floats, frozen, place_of
from underlay.errors import InputError
from underlay.radio.channel import LinkGains

_LARGEST_GAIN = 1e100  # Products of larger ones would overflow.


def checked_gains(gains: LinkGains) -> LinkGains:
    """Return the gains as read-only arrays, without copying one that is read-only already."""
    names = [f"gains.{name}" for name in LinkGains._fields]
    arrays = LinkGains(*map(_checked_values, names, gains))
    users = arrays.user.size
    by_block = arrays.pair.ndim == 2 and len(arrays.pair) == users
    pairs = arrays.pair.shape[1] if by_block else arrays.pair.size
    for_a_pair = [(pairs,), (users, pairs)] if users else [(pairs,)]
    shapes = ([(users,)], for_a_pair, for_a_pair, [(users, pairs)])
    for name, array, allowed in zip(names, arrays, shapes, strict=True):
        _check_shape(name, array, allowed, users, pairs)
    return arrays


def checked_pair_cross(values: Any, users: int, pairs: int) -> Floats:
    array = _checked_values("pair_cross", values)
    shapes = [(pairs, pairs), (users, pairs, pairs)] if users else [(pairs, pairs)]
    _check_shape("pair_cross", array, shapes, users, pairs)
    return array


def _check_shape(name: str, array: Floats, allowed: list[Any], users: int, pairs: int) -> None:
    if array.shape not in allowed:
        raise InputError(
            f"{name} has shape {array.shape}, but {users} users and {pairs} pairs "
            f"call for {' or '.join(map(str, allowed))}."
        )


def _checked_values(name: str, values: Any) -> Floats:
    settled = type(values) is np.ndarray and values.dtype == float and not values.flags.writeable
    array: Floats = values if settled else frozen(as_floats(name, values))
    if not (array.min(initial=0) >= 0 and array.max(initial=0) <= _LARGEST_GAIN):
        faulty = ~((array >= 0) & (array <= _LARGEST_GAIN))
        raise InputError(
            f"{place_of(name, faulty)} is {array[faulty][0]:g}; a link gain is a "
            "finite power ratio, zero or more. If it is in dB, convert it."
        )
    return array

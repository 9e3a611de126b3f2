"""Link gains from anyone, as checked read-only arrays."""

from typing import Any

import numpy as np

from underlay._common.arrays import Floats, as_floats, frozen, place_of
from underlay.errors import InputError
from underlay.radio.channel import LinkGains, RelayGains

_LARGEST_GAIN = 1e100  # Products of larger ones would overflow.


def checked_gains(gains: LinkGains, free_blocks: int = 0, cells: int = 1) -> LinkGains:
    """Return the gains as read-only arrays, without copying one that is read-only already."""
    names = [f"gains.{name}" for name in LinkGains._fields]
    arrays = LinkGains(*map(_checked_values, names, gains))
    users = arrays.user.size
    blocks = users // cells + free_blocks
    pairs = arrays.pair.shape[1] if arrays.pair.ndim == 2 else arrays.pair.size
    shapes: list[Any] = [
        [(users,)],
        _by_block(blocks, pairs),
        _by_block(users, pairs),
        [(users, pairs)],
    ]
    for name, array, allowed in zip(names, arrays, shapes, strict=True):
        _check_shape(name, array, allowed, users, pairs)
    return arrays


def checked_pair_cross(values: Any, users: int, pairs: int, blocks: int) -> Floats:
    array = _checked_values("pair_cross", values)
    _check_shape("pair_cross", array, _by_block(blocks, pairs, pairs), users, pairs)
    return array


def checked_relay(relay: Any, users: int, pairs: int, free_blocks: int) -> RelayGains:
    if not free_blocks:
        raise InputError("relay is given, but the scenario has no free_blocks on which to relay.")
    if not isinstance(relay, tuple | list | np.ndarray) or len(relay) != 2:
        raise InputError("relay must be two arrays of gains: up to the base station, and down.")
    names = [f"relay.{name}" for name in RelayGains._fields]
    hops = RelayGains(*map(_checked_values, names, relay))
    for name, hop in zip(names, hops, strict=True):
        _check_shape(name, hop, _by_block(free_blocks, pairs), users, pairs)
    return hops


def _by_block(blocks: int, *shape: int) -> list[Any]:
    """Return the shapes of gains that may differ by block."""
    return [shape, (blocks, *shape)] if blocks else [shape]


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

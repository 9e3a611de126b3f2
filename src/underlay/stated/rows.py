"""Rows from anyone, checked against a model: the first steps of every audit."""

from collections.abc import Iterator, Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from underlay._common.arrays import Floats, Ints, as_floats, place_of
from underlay._labelled.frames import is_labelled
from underlay.errors import InputError
from underlay.model.allocation import Allocation
from underlay.model.base import Model
from underlay.model.radio_links import RadioLinks
from underlay.stated import frames


def as_matching(model: Model, sharings: ArrayLike, name: str = "matching") -> Ints:
    """Turn rows of indices into a k × 2 array, in the order that they were given."""
    (first, first_ids), (_, pair_ids) = model.row_ids.items()
    if are_two_arrays(sharings):
        raise InputError(
            f"{name} is a tuple of two arrays, which could be two sharings or ({first}s, pairs). "
            f"Give k × 2 rows of ({first}, pair), such as numpy.column_stack(({first}s, pairs))."
        )
    rows = as_floats(name, _listed(sharings))
    if not rows.size:
        return np.empty((0, 2), np.int64)
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise InputError(
            f"{name} must be k × 2 ({first}, pair), but has shape {rows.shape}. A matrix of 0 and "
            f"1 has the shape {model.shape}."
        )
    faulty = (rows != np.floor(rows)) | (rows < 0) | (rows >= (len(first_ids), len(pair_ids)))
    if faulty.any():
        raise InputError(
            f"{place_of(name, faulty)} is {rows[faulty][0]:g}, which is no index, counted from 0, "
            f"into {len(first_ids)} {first}s and {len(pair_ids)} pairs."
        )
    return rows.astype(np.int64)


def as_allocation(
    model: Model, sharings: ArrayLike, power: ArrayLike | None = None, name: str = "matching"
) -> Allocation:
    """Return a matching and its powers, which may be given apart or as a third column."""
    has_power = model.chooses_power
    if is_labelled(sharings):
        sharings = frames.allocation_rows(model, sharings, name)
    if has_power and power is None and not are_two_arrays(sharings):
        sharings = as_floats(name, _listed(sharings))
        if sharings.ndim == 2 and sharings.shape[1] == 3:
            sharings, power = sharings[:, :2], sharings[:, 2]
    matching = as_matching(model, sharings, name)
    if power is None:
        return Allocation(matching)
    if not has_power:
        raise InputError("power is given, but a Problem has no powers to choose.")
    sent = as_floats("power", power).ravel()
    if len(sent) != len(matching):
        raise InputError(f"power has {len(sent)} values, but {name} has {len(matching)} rows.")
    return Allocation(matching, sent)


def as_user_power(model: Model, user_power: ArrayLike, name: str = "user_power") -> Floats:
    if not model.chooses_power:
        raise InputError(f"{name} is given, but a Problem has no powers to choose.")
    sent = as_floats(name, user_power).ravel()
    if len(sent) != model.users:
        raise InputError(f"{name} has {len(sent)} values, for {model.users} users.")
    return sent


def is_continuous(model: Model) -> bool:
    """Whether pairs may send any power up to their limit."""
    return isinstance(model, RadioLinks) and model.is_continuous


def chooses_user_power(model: Model) -> bool:
    """Whether there are users, and an allocation says what they send."""
    return isinstance(model, RadioLinks) and model.chooses_user_power


def _listed(sharings: Any) -> Any:
    return list(sharings) if isinstance(sharings, Iterator | Set) else sharings


def are_two_arrays(sharings: Any) -> bool:
    """Whether this is what `nonzero` returns: a tuple of two arrays or two tensors."""
    if not isinstance(sharings, tuple) or len(sharings) != 2:
        return False
    return all(type(each) is np.ndarray or hasattr(each, "detach") for each in sharings)

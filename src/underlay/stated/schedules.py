"""An allocation in any of its forms, turned into rows.

A *schedule* has an entry for each block and pair: 0 or 1 for off and on, or the power that the pair
sends. On one block it may be a vector. Whether a power is allowed is for the model to say.
"""

import logging
from collections.abc import Iterator, Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from underlay._common.arrays import Bools, Floats, as_array, as_floats, place_of
from underlay._labelled.frames import is_labelled
from underlay.errors import InputError
from underlay.model.allocation import Allocation
from underlay.model.base import Model
from underlay.stated import frames
from underlay.stated.rows import (
    are_two_arrays,
    as_allocation,
    as_user_power,
    chooses_user_power,
    is_continuous,
)

log = logging.getLogger(__name__)

_FLAG_TOLERANCE = 1e-5


def any_allocation(
    model: Model, given: Any, power: ArrayLike | None = None, name: str = "matching"
) -> Allocation:
    """Read rows, a schedule or an `Allocation`. A row with a power of 0 is off, and is left out."""
    if isinstance(given, Allocation):
        rows, sent, user_power = given.matching, given.power, given.user_power
        found = as_allocation(model, rows, sent if power is None else power, name)
        user_power = None if user_power is None else as_user_power(model, user_power)
        return without_silent_rows(model, found._replace(user_power=user_power))
    given = list(given) if isinstance(given, Iterator | Set) else given
    if is_labelled(given):
        if (rows := frames.allocation_rows(model, given, name)) is not given:
            return without_silent_rows(model, as_allocation(model, rows, power, name))
        given = as_array(frames.in_model_order(model, given, name))
    if not _is_schedule(model, given, power, name):
        return without_silent_rows(model, as_allocation(model, given, power, name))
    values = as_floats(name, given)
    if power is None:
        _note_if_ones_may_be_powers(model, given, values, name)
        return schedule_rows(model, values, name)
    sent = as_floats("power", power)
    if not (model.chooses_power and are_flags(values) and fits(model, sent.shape)):
        rows = schedule_rows(model, values, name).matching
        return without_silent_rows(model, as_allocation(model, rows, sent, name))
    if sent.size != values.size:
        raise InputError(f"power has shape {sent.shape}, but {name} has shape {values.shape}.")
    chosen = np.where(values > 0.5, sent.reshape(values.shape), 0.0)
    return schedule_rows(model, chosen, "power", are_powers=True)


def schedule_rows(
    model: Model, values: Floats, name: str, *, are_powers: bool = False
) -> Allocation:
    """Turn a schedule that `fits` into rows. Entries that are all 0 or 1 mean off and on."""
    is_on_or_off = not are_powers and mean_on_and_off(model, values)
    if not model.chooses_power:
        _refuse(name, values, ~is_flag(values), "a schedule holds only 0 and 1.")
        is_on_or_off = True
    if is_on_or_off:
        values = values.round()
    cause = "a schedule holds 0 and 1, or powers that are linear and finite."
    _refuse(name, values, ~((values >= 0) & (values < np.inf)), cause)
    user_power = None
    if values.size > model.shape[0] * model.pairs:
        of_users, values = np.split(values.ravel(), [model.users])
        user_power = _user_power(model, of_users, name, is_on_or_off)
    matrix = values.reshape(model.shape)
    return Allocation(np.argwhere(matrix), None if is_on_or_off else matrix[matrix > 0], user_power)


def fits(model: Model, shape: tuple[int, ...]) -> bool:
    """Whether an array has a schedule's shape. Axes of length 1 do not count.

    On one block, a network's schedule may also have an entry for each link, users first.
    """
    shapes = [model.shape]
    if model.chooses_power and model.shape[0] == 1:
        shapes.append((1, model.users + model.pairs))
    return bool(shape) and any(_long_sides(shape) == _long_sides(each) for each in shapes)


def without_silent_rows(model: Model, allocation: Allocation) -> Allocation:
    """Leave out the rows with a power of 0, unless that is all the power that the pair has."""
    matching, power, user_power = allocation
    if power is None:
        return allocation
    is_on = (power != 0) | (model.with_powers(Allocation(matching)).power == 0)
    return Allocation(matching[is_on], power[is_on], user_power)


def is_flag(values: Floats) -> Bools:
    """Whether each value is 0 or 1, or as near as a MIP solver leaves it."""
    return np.minimum(np.abs(values), np.abs(values - 1)) <= _FLAG_TOLERANCE


def are_flags(values: Floats) -> bool:
    """Whether values mean off and on. Small ones with no 1 among them are powers."""
    return bool(is_flag(values).all() and (not values.any() or values.max() > 0.5))


def mean_on_and_off(model: Model, values: Floats) -> bool:
    """Whether a schedule holds flags. At continuous power, a value near 0 or 1 is a power."""
    return bool(np.isin(values, (0, 1)).all()) if is_continuous(model) else are_flags(values)


def _note_if_ones_may_be_powers(model: Model, given: Any, values: Floats, name: str) -> None:
    if not (is_continuous(model) and values.any() and mean_on_and_off(model, values)):
        return
    are_floats = not hasattr(given, "toarray") and as_array(given).dtype.kind == "f"
    if are_floats and (model.arrays()["power"] != 1).any():
        log.warning("%s holds only 0 and 1, which are read as off and as full power.", name)


def _is_schedule(model: Model, given: Any, power: ArrayLike | None, name: str) -> bool:
    """Tell a schedule from rows. Only with two or three pairs can one array have both shapes."""
    if are_two_arrays(given) or (isinstance(given, list) and tuple in map(type, given)):
        return False
    values = as_floats(name, given)
    if not values.size or not fits(model, values.shape):
        return False
    if values.ndim != 2 or values.shape[1] not in (2, 2 + model.chooses_power):
        return True
    if power is not None:
        return as_floats("power", power).shape == values.shape
    if not are_flags(values):
        indices = values[:, :2]
        return model.chooses_power and bool((indices != np.floor(indices)).any())
    dtype = given.dtype if hasattr(given, "toarray") else as_array(given).dtype
    if dtype.itemsize == 1:  # Booleans, or the bytes of a data set.
        return True
    return _is_likelier_schedule(model, values, dtype.kind in "iu", name)


def _is_likelier_schedule(model: Model, flags: Floats, are_integers: bool, name: str) -> bool:
    """Choose a reading of 0 and 1 that have both shapes, with a note if the choice matters."""
    schedule = schedule_rows(model, flags, name)
    try:
        rows = as_allocation(model, flags, name=name)
    except InputError:
        return True
    if rows.power is None and sorted(rows.matching.tolist()) == schedule.matching.tolist():
        return False
    are_rows_valid = not model.violations(rows)
    if rows.power is None and model.violations(schedule):
        return False
    is_schedule = not are_rows_valid or (rows.power is not None and are_integers)
    log.warning(
        "%s may be rows of indices or a matrix of 0 and 1, and is read as %s. To settle it, give "
        "rows as a list of tuples, or a matrix as booleans.",
        name,
        "a matrix" if is_schedule else "rows",
    )
    return is_schedule


def _user_power(model: Model, values: Floats, name: str, is_on_or_off: bool) -> Floats:
    """Return what the users send, from their part of a vector for all links."""
    limit = model.arrays()["power"][: model.users]
    sent = values * limit if is_on_or_off else values
    if not chooses_user_power(model):
        cause = "that link is a user, which is always on at its own power."
        _refuse(name, values, ~np.isclose(sent, limit, rtol=1e-6, atol=0), cause)
    return sent


def _refuse(name: str, values: Floats, faulty: Bools, cause: str) -> None:
    if faulty.any():
        raise InputError(f"{place_of(name, faulty)} is {values[faulty][0]:g}; {cause}")


def _long_sides(shape: tuple[int, ...]) -> list[int]:
    return [side for side in shape if side != 1]

"""Bringing a file's numbers to bit/s, watts, hertz and plain ratios."""

import logging
from dataclasses import replace

import numpy as np

from underlay._common.arrays import Floats
from underlay._common.units import (
    RATE,
    Measure,
    db_to_linear,
    dbm_to_watts,
    is_linear,
    is_per_hertz,
)
from underlay._labelled.labels import key_of
from underlay.errors import InputError, shown
from underlay.io._tables.file_array import FileArray

log = logging.getLogger(__name__)


def with_unit(array: FileArray, unit: str | None) -> FileArray:
    """Give an array the unit that the user states, if any, in place of the file's."""
    if unit is None:
        return array
    if array.unit and key_of(array.unit) != key_of(unit):
        log.warning("%s is read as %s, and not as its own %s.", array.name, unit, array.unit)
    return replace(array, unit=unit.strip() or "linear")


def converted(
    array: FileArray, name: str, measure: Measure, *, has_gaps: bool = False, quietly: bool = False
) -> Floats:
    """Convert the quantity `name` from its unit, with a note, and refuse what it cannot be."""
    values, unit = array.values, array.unit.strip()
    if not has_gaps:
        array.refuse(np.isnan(values), "it must be a number.")
    if unit.casefold() in map(str.casefold, measure.decibels):
        linear = _from_decibels(array, name, measure)
    elif measure is RATE and is_per_hertz(unit):
        log.warning("%s: %s stays in %s, and so does a target.", array.name, name, unit)
        return values
    elif (factor := 1.0 if is_linear(unit) else measure.factor(unit)) is None:
        raise InputError(
            f"{array.name} has the unknown unit {shown(unit)}; it may have {measure.choices}, "
            f"linear. To take the values as they are, give --unit {name}=linear."
        )
    else:
        hint = "".join(
            f" If it is in {each}, give --unit {name}={each}." for each in measure.decibels[:1]
        )
        array.refuse(values < 0, f"it must not be negative.{hint}")
        if factor == 1:
            return values
        with np.errstate(over="ignore"):
            linear = values * factor
    if not quietly:
        result = "a ratio" if unit.casefold() == "db" else measure.linear
        log.warning("%s: %s is converted from %s to %s.", array.name, name, unit, result)
    return linear


def _from_decibels(array: FileArray, name: str, measure: Measure) -> Floats:
    values, is_tiny = array.values, (array.values > 0) & (array.values < 0.01)
    if 2 * np.count_nonzero(is_tiny) > np.count_nonzero(np.isfinite(values) & (values != 0)):
        others = f"{name}=W or {name}=mW" if measure.linear == "W" else f"{name}=linear"
        array.refuse(
            is_tiny,
            f"most values are that small, so they cannot be in {array.unit}. If they are linear, "
            f"give --unit {others}.",
        )
    with np.errstate(over="ignore"):
        linear: Floats = (dbm_to_watts if key_of(array.unit) == "dbm" else db_to_linear)(values)
    array.refuse(
        np.isinf(linear) & np.isfinite(values),
        f"it cannot be in {array.unit}. If it is linear, give --unit {name}={measure.linear}.",
    )
    return linear

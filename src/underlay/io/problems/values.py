"""What a problem's numbers stand for: their units, and the marks of forbidden sharings."""

import logging
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Bools, Floats
from underlay._common.units import POWER_OR_RATIO, RATE, is_linear, is_per_hertz
from underlay.errors import InputError, shown
from underlay.io._tables.conversion import converted, with_unit
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.headings import check_names
from underlay.io._tables.marks import Forbidden, has_mark, stated_marks
from underlay.io._tables.reading import Units
from underlay.io.problems.names import QUANTITIES

log = logging.getLogger(__name__)


class Meaning(NamedTuple):
    """A user's say in what the numbers mean."""

    units: Units
    marks: list[float]
    """The values that forbid a sharing. NaN stands for an empty cell too."""
    transpose: bool

    @property
    def has_gaps(self) -> bool:
        return any(map(math.isnan, self.marks))


def stated_meaning(units: Units | None, forbidden: Forbidden, transpose: bool) -> Meaning:
    """Check a reader's arguments."""
    check_names("units", units, [each.name for each in QUANTITIES])
    return Meaning(units or {}, stated_marks(forbidden), transpose)


def problem_arguments(parts: dict[str, FileArray], meaning: Meaning) -> dict[str, Any]:
    """Convert arrays, keyed as the arguments of `Problem`, to bit/s, watts and ``allowed``."""
    if idle := sorted(meaning.units.keys() - parts.keys()):
        log.warning("%s has no %s, so its unit is not used.", parts["sum_rate"].name, idle[0])
    parts = {name: with_unit(each, meaning.units.get(name)) for name, each in parts.items()}
    parts |= _rates_in_one_unit(parts)
    arguments: dict[str, Any] = (
        {"allowed": parts.pop("allowed").values} if "allowed" in parts else {}
    )
    is_forbidden = _forbidden(parts, meaning.marks, arguments.get("allowed"))
    if is_forbidden.any():
        arguments["allowed"] = np.where(is_forbidden, False, arguments.get("allowed", True))
    for name, array in parts.items():
        if name != "base_rate" and array.values.shape == is_forbidden.shape and is_forbidden.any():
            stand_in = 0 if name == "sum_rate" else np.inf
            array = replace(array, values=np.where(is_forbidden, stand_in, array.values))
        arguments[name] = _in_si(name, array)
    return arguments


def _rates_in_one_unit(parts: dict[str, FileArray]) -> dict[str, FileArray]:
    """Let a rate that states no unit take that of the other."""
    if "base_rate" not in parts:
        return {}
    shared, alone = parts["sum_rate"], parts["base_rate"]
    for name, other in (("sum_rate", alone), ("base_rate", shared)):
        if not parts[name].unit and not is_linear(other.unit):
            log.warning(
                "%s states no unit, and is taken to be in %s too.", parts[name].name, other.unit
            )
            return {name: replace(parts[name], unit=other.unit)}
    are_stated = not is_linear(shared.unit) and not is_linear(alone.unit)
    if are_stated and is_per_hertz(shared.unit) != is_per_hertz(alone.unit):
        raise InputError(
            f"{shared.name} is in {shown(shared.unit)} and base_rate in {shown(alone.unit)}, "
            "which cannot be compared."
        )
    return {}


def _forbidden(parts: dict[str, FileArray], marks: list[float], allowed: Any) -> Bools:
    """Return the sharings that have a mark, or that are not allowed and have no usable value."""
    rates = parts["sum_rate"]
    is_marked = has_mark(rates.values, marks)
    is_unusable = ~((rates.values >= 0) & (rates.values < np.inf))
    if costs := parts.get("interference"):
        # No interference at all is a value, whatever marks the rates.
        none = -np.inf if _is_in_decibels(costs) else 0
        is_marked |= has_mark(costs.values, [each for each in marks if each != none])
        is_unusable |= np.isnan(costs.values)
    if marks:
        counts = is_marked.sum(), is_marked.size
        log.warning("%s: %d of the %d sharings are marked as forbidden.", rates.name, *counts)
    return is_marked if allowed is None else is_marked | (is_unusable & (allowed == 0))


def _in_si(name: str, array: FileArray) -> Floats:
    """Convert a quantity, and refuse a value that it cannot have, which may be meant as a mark."""
    values, hint = array.values, ""
    if name != "interference":
        faulty, cause = ~((values >= 0) & (values < np.inf)), "a rate is finite, zero or more."
    elif _is_in_decibels(array):
        faulty, cause = np.isnan(values), "it must be a number."
        if len(marks := values[(values < -900) & np.isfinite(values)]):
            log.warning("%s: %g is read as a value. See --forbidden.", array.name, marks[0])
    else:
        faulty, cause = ~(values >= 0), "interference is zero or more."
        hint = " If it is in dBm, give --unit interference=dBm."
    if faulty.any() and name != "base_rate":
        hint += f" If it marks a forbidden sharing, give --forbidden {values[faulty][0]:.9g}."
    array.refuse(faulty, cause + hint)
    return converted(array, name, POWER_OR_RATIO if name == "interference" else RATE)


def _is_in_decibels(array: FileArray) -> bool:
    return array.unit.casefold().startswith("db")

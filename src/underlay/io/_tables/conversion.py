"""Bringing a file's numbers to bit/s, watts, hertz and plain ratios."""

import logging
import re
from collections.abc import Callable, Mapping

import numpy as np

from underlay.arrays import Bools, Floats
from underlay.errors import InputError
from underlay.io._tables.headings import check_names, key_of
from underlay.io._tables.ids import shown
from underlay.units import db_to_linear, dbm_to_watts, power_factor, rate_factor

log = logging.getLogger(__name__)

Units = Mapping[str, str]
"""For sum_rate, interference or base_rate, a unit as it is spelt."""

Place = Callable[[tuple[int, ...]], str]
"""Names the place in a file of an array's entry."""

_NO_UNIT = {"", "linear", "lin", "au", "1", "count", "normalised", "normalized"}
_PER_HERTZ = re.compile(r"(?:bps|b/s|bits?/s(?:ec)?)/hz", re.IGNORECASE)
_DECIBELS = {
    "dbm": (dbm_to_watts, "watts"),
    "dbw": (db_to_linear, "watts"),
    "db": (db_to_linear, "a power ratio"),
}
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_CHOICES = {
    "power": "dBm, dBW, W, mW, µW, nW, pW",
    "ratio": "dB, linear",
    "frequency": "Hz, kHz, MHz, GHz",
    "count": "none",
}


def settle_units(where: str, stated: Units, given: Units | None) -> dict[str, str]:
    """Return a unit for each quantity in `stated`: the user's, the file's, or the other rate's."""
    check_names("units", given, ("sum_rate", "interference", "base_rate"))
    units = {name: (given or {}).get(name, unit).strip() for name, unit in stated.items()}
    units = {name: "" if key_of(unit) in _NO_UNIT else unit for name, unit in units.items()}
    if "base_rate" not in units:
        return units
    for bare, other in (("sum_rate", "base_rate"), ("base_rate", "sum_rate")):
        if units[other] and not units[bare]:
            units[bare] = units[other]
            log.warning(
                "%s: %s states no unit, and is taken to be in that of %s.", where, bare, other
            )
    if _is_per_hertz(units["sum_rate"]) != _is_per_hertz(units["base_rate"]):
        raise InputError(
            f"{where}: sum_rate is in {shown(units['sum_rate'])} and base_rate in "
            f"{shown(units['base_rate'])}, which cannot be compared."
        )
    return units


def in_si(where: str, name: str, values: Floats, unit: str, place: Place) -> Floats:
    """Convert a quantity from its unit, with a note, and refuse a value that it cannot have."""
    refuse(np.isnan(values), values, place, "it must be a number.")
    if name == "interference" and unit.casefold() in _DECIBELS:
        convert, result = _DECIBELS[unit.casefold()]
        log.warning("%s: interference is converted from %s to %s.", where, unit, result)
        with np.errstate(over="ignore"):
            linear: Floats = convert(values)
        refuse(np.isinf(linear) & np.isfinite(values), values, place, f"it cannot be in {unit}.")
        return linear
    if name == "interference":
        factor, result = _watts_in(where, unit), "watts"
        hint = " If it is in dBm, head it 'interference (dBm)' or set its unit to dBm."
        refuse(values < 0, values, place, f"interference must not be negative.{hint}")
    else:
        factor, result = _bits_in(where, name, unit), "bit/s"
        refuse((values < 0) | np.isinf(values), values, place, "a rate is finite, zero or more.")
    if factor == 1:
        return values
    log.warning("%s: %s is converted from %s to %s.", where, name, unit, result)
    with np.errstate(over="ignore"):
        return values * factor


def in_linear(
    where: str, values: Floats, unit: str, kind: str, place: Place, quietly: bool = False
) -> Floats:
    """Convert a ``power``, a ``ratio`` or a ``frequency`` from its unit. A ``count`` has none."""
    refuse(np.isnan(values), values, place, "it must be a number.")
    key, choices = unit.strip().casefold(), _CHOICES[kind]
    if key in _DECIBELS and key in choices.casefold().split(", "):
        with np.errstate(over="ignore"):
            linear: Floats = _DECIBELS[key][0](values)
    else:
        factor = {"power": power_factor(key), "frequency": _HERTZ.get(key)}.get(kind)
        if factor is None and key_of(key) not in _NO_UNIT:
            raise InputError(f"{where} has the unit {shown(unit)}; it may have {choices}.")
        hint = {"power": " If it is in dBm, say so.", "ratio": " If it is in dB, say so."}
        refuse(values < 0, values, place, f"it must not be negative.{hint.get(kind, '')}")
        if factor in (None, 1):
            return values
        linear = values * (factor or 1)
    if not quietly:
        log.warning("%s is converted from %s.", where, unit)
    return linear


def refuse(faulty: Bools, values: Floats, place: Place, cause: str) -> None:
    """Name the first faulty value, if there is one."""
    if faulty.any():
        index = tuple(map(int, np.unravel_index(faulty.argmax(), faulty.shape)))
        raise InputError(f"{place(index)} is {values[index]:g}; {cause}")


def _is_per_hertz(unit: str) -> bool:
    return bool(_PER_HERTZ.fullmatch(unit.replace("_", "/").replace(" ", "")))


def _bits_in(where: str, name: str, unit: str) -> float:
    if _is_per_hertz(unit):
        log.warning("%s: %s stays in %s, and so does a target.", where, name, unit)
        return 1.0
    factor = rate_factor(unit.replace("_", "/").replace(" ", "")) if unit else 1.0
    if factor is None:
        raise InputError(_unknown(where, name, unit, "bps, kbps, Mbps, Gbps or bps/Hz"))
    return factor


def _watts_in(where: str, unit: str) -> float:
    factor = power_factor(unit or "W")
    if factor is None:
        raise InputError(_unknown(where, "interference", unit, "W, mW, µW, nW, pW, dBm, dBW or dB"))
    return factor


def _unknown(where: str, name: str, unit: str, choices: str) -> str:
    return (
        f"{where}: {name} has the unknown unit {shown(unit)}. Use {choices}; "
        "or set its unit to 'linear' to take the values as they are."
    )

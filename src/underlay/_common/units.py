"""Units, as people spell them. Inside the library, rates are in bit/s and powers in watts."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from underlay.errors import InputError

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_RATE_UNIT = re.compile(r"([kmgt]?)(?:bps|b/s|bits?/s(?:ec)?)", re.IGNORECASE)
_WATTS = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_POWER_UNIT = re.compile(r"([kmuμnpf]?)(?:w|watts?)")
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_AS_THEY_ARE = {"", "linear", "lin", "au", "1", "count", "normalised", "normalized"}
_PER_HERTZ = re.compile(r"(?:bps|b[/_]s|bits?[/_]s(?:ec)?)[/_]hz", re.IGNORECASE)
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}

UNIT = (
    r"[kmgt]?(?:bps|b/s|bits?[/_]s(?:ec)?)(?:[/_]hz)?|db[mwi]?|[kmuμnpf]?w|(?:milli)?watts?"
    r"|k?m|met(?:er|re)s?|[kmg]?hz|lin(?:ear)?"
)
_BRACKETED = re.compile(r"(.*?)[(\[{]\s*(?:in\s+)?(.*?)\s*[)\]}]", re.DOTALL)
_SUFFIXED = re.compile(
    rf"(.+?)(?:[\s_]in[\s_]|[\s_/,.:-]|(?<=[a-z])(?=[A-Z]|dB))((?i:{UNIT}))[_.]?", re.DOTALL
)
_IN_TITLE = re.compile(rf"(?:[(\[]|\bin\s|\bunits?\W+)\s*({UNIT})(?![\w/])", re.IGNORECASE)


def db_to_linear(db: ArrayLike) -> Any:
    """Convert decibels to a power ratio."""
    return 10.0 ** (np.asarray(db, dtype=np.float64) / 10)


def linear_to_db(ratio: ArrayLike) -> Any:
    """Convert a power ratio to decibels; zero becomes minus infinity."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)


def dbm_to_watts(dbm: ArrayLike) -> Any:
    return db_to_linear(dbm) / 1e3


def watts_to_dbm(watts: ArrayLike) -> Any:
    return linear_to_db(watts) + 30


def rate_factor(unit: str) -> float | None:
    """Return the bit/s in one `unit`, such as ``Mbps`` or ``kbit/s``; None if it is no such unit.

    Letter case is free, except that ``MB/s`` and ``MBps`` are bytes, and so are not accepted.
    """
    found = _RATE_UNIT.fullmatch(unit.strip())
    if not found or unit.strip().endswith(("B/s", "Bps")):
        return None
    return _PREFIXES[found[1].lower()]


def power_factor(unit: str) -> float | None:
    """Return the watts in one `unit`, such as ``mW`` or ``watts``; None if it is no such unit."""
    found = _POWER_UNIT.fullmatch(unit.strip().casefold().replace("milli", "m"))
    return _WATTS[found[1]] if found else None


def in_watts(number: float, unit: str) -> float | None:
    """Convert a power from dBm, dBW or a multiple of watts; None if `unit` is none of these."""
    convert = {"dbm": dbm_to_watts, "dbw": db_to_linear}.get(unit.strip().casefold())
    if convert:
        with np.errstate(over="ignore"):
            return float(convert(number))
    factor = power_factor(unit)
    return None if factor is None else number * factor


def split_quantity(name: str, text: str) -> tuple[float, str]:
    """Split text such as ``120 Mbps`` or ``95%`` into its number and its unit."""
    found = _QUANTITY.fullmatch(text.replace("−", "-"))
    if not found or not math.isfinite(float(found[1])):
        raise InputError(f"{name} is {text!r}, which does not start with a finite number.")
    return float(found[1]), found[2]


def split_unit(heading: str) -> tuple[str, str]:
    """Split ``Sum rate (Mbps)``, ``rate [Mbps]`` or ``rate_mbps`` into a name and a unit."""
    heading = unicodedata.normalize("NFKC", heading).strip()
    found = len(heading) < 200 and (_BRACKETED.fullmatch(heading) or _SUFFIXED.fullmatch(heading))
    return (found[1].strip(), found[2]) if found else (heading, "")


def is_unit(text: str) -> bool:
    """Whether text is a unit of rate, power, gain, length or frequency."""
    return bool(re.fullmatch(UNIT, text, re.IGNORECASE))


def units_in(cells: Sequence[str]) -> list[str]:
    """Return the units that a title states, but for those of a radius or a bandwidth."""
    found = [*_IN_TITLE.findall(" ".join(cells)), *filter(is_unit, map(str.strip, cells))]
    return [each for each in found if not re.fullmatch(r"k?m|met\w+|[kmg]?hz", each, re.I)]


def is_linear(unit: str) -> bool:
    """Whether a unit says to take the values as they are."""
    return "".join(filter(str.isalnum, unit.casefold())) in _AS_THEY_ARE


def is_per_hertz(unit: str) -> bool:
    return bool(_PER_HERTZ.fullmatch(unit.replace(" ", "")))


class Measure(NamedTuple):
    """What a quantity measures, and so which units it may have."""

    choices: str
    factor: Callable[[str], float | None] = lambda unit: None
    decibels: tuple[str, ...] = ()
    """The first is the one that a message suggests."""
    linear: str = "linear"


RATE = Measure(
    "bps, kbps, Mbps, Gbps, bps/Hz",
    lambda unit: rate_factor(unit.replace("_", "/").replace(" ", "")),
    linear="bit/s",
)
POWER = Measure("dBm, dBW, W, mW, µW, nW, pW", power_factor, ("dBm", "dBW"), "W")
POWER_OR_RATIO = Measure(f"dB, {POWER.choices}", power_factor, (*POWER.decibels, "dB"), "W")
RATIO = Measure("dB", decibels=("dB",))
FREQUENCY = Measure("Hz, kHz, MHz, GHz", lambda unit: _HERTZ.get(unit.casefold()), linear="Hz")
COUNT = Measure("none")

"""Readings of links: how several of one link are combined, and what stands in for none."""

import logging
import math
from collections.abc import Callable

import numpy as np

from underlay._common.arrays import Bools, Floats, Ints
from underlay._common.units import db_to_linear, linear_to_db, split_quantity
from underlay.errors import InputError, suggestion
from underlay.radio.measured import Measurements, Missing

log = logging.getLogger(__name__)

_WEAKEST_DB, _STRONGEST_DB = -1000, -1
"""No link's gain lies beyond these. One that seems to is a ratio, taken for decibels."""

# Each rule takes gains in dB, sorted within each link, with each link's first index and count.
_REPEATS: dict[str, Callable[[Floats, Ints, Ints], Floats]] = {
    "mean": lambda db, first, count: linear_to_db(np.add.reduceat(db_to_linear(db), first) / count),
    "mean-db": lambda db, first, count: np.add.reduceat(db, first) / count,
    "median": lambda db, first, count: (db[first + (count - 1) // 2] + db[first + count // 2]) / 2,
    "strongest": lambda db, first, count: db[first + count - 1],
    "weakest": lambda db, first, count: db[first],
}


def is_absurd(gain_db: Floats) -> Bools:
    return (gain_db > _STRONGEST_DB) | ((gain_db < _WEAKEST_DB) & np.isfinite(gain_db))


def check_options(rule: str, tx_power_dbm: float | None) -> None:
    is_number = isinstance(tx_power_dbm, int | float | np.number)
    if tx_power_dbm is not None and not (is_number and math.isfinite(tx_power_dbm)):
        raise InputError(f"tx_power_dbm is {tx_power_dbm!r}; it must be a finite number.")
    if rule not in _REPEATS:
        raise InputError(
            f"repeats is {rule!r}; it must be one of {', '.join(_REPEATS)}."
            + suggestion(str(rule), _REPEATS)
        )


def combined(name: str, senders: Ints, hearers: Ints, gain_db: Floats, rule: str) -> Measurements:
    """Reduce the rows to one for each directed link."""
    order = np.lexsort((gain_db, hearers, senders))
    senders, hearers = senders[order], hearers[order]
    first = np.flatnonzero(np.diff(senders, prepend=-1) | np.diff(hearers, prepend=-1))
    if len(first) < len(order):
        counts = f"{len(order):,} measurements of {len(first):,} links"
        log.warning("%s: %s are combined by the repeats rule %r.", name, counts, rule)
    combined_db = _REPEATS[rule](gain_db[order], first, np.diff(first, append=len(order)))
    return Measurements(name, senders[first], hearers[first], db_to_linear(combined_db))


def stand_in(missing: str | float | None) -> Missing:
    """Read what a link with no reading gets: ``"model"``, or a floor in dB."""
    if missing is None:
        return None
    text = str(missing).strip().lower()
    if text == "model":
        return "model"
    try:
        floor_db, unit = split_quantity("missing", text)
    except InputError:
        floor_db, unit = math.nan, ""
    if unit not in ("", "db") or not _WEAKEST_DB <= floor_db < 0:
        raise InputError(
            f"missing is {missing!r}; it must be 'model', or a negative gain in dB such as -110."
        )
    return floor_db

"""Values that stand for no value, as the user names them with ``forbidden``."""

import math
from collections.abc import Iterable, Set

import numpy as np

from underlay._common.arrays import Bools, Floats
from underlay.errors import InputError
from underlay.io._tables.numbers import is_missing

Forbidden = str | float | Iterable[str | float] | None


def stated_marks(forbidden: Forbidden) -> list[float]:
    """Return the marks as numbers. NaN stands for an empty cell too."""
    given = [*forbidden] if isinstance(forbidden, Set) else np.array(forbidden, object).ravel()
    return [_mark(each) for each in given if each is not None]


def has_mark(values: Floats, marks: list[float]) -> Bools:
    found = np.zeros(values.shape, np.bool_)
    for mark in marks:  # The file may hold it in single precision.
        found |= np.isclose(values, mark, rtol=1e-7, atol=0, equal_nan=True)
    return found


def _mark(given: object) -> float:
    text = str(given).strip().replace("−", "-")
    try:
        return (
            math.nan if text.lower() in ("", "blank", "empty") or is_missing(text) else float(text)
        )
    except ValueError:
        raise InputError(
            f"forbidden is {given!r}; it must be blank, nan, -inf, or a number such as -2000."
        ) from None

"""Checks of the single values that callers pass. Arrays have theirs in `arrays`."""

import math
import os
import re
from collections.abc import Callable
from functools import wraps
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

from underlay._common.arrays import single_value
from underlay._common.units import split_quantity
from underlay.errors import InputError

PathLike = str | os.PathLike[str]

_IS_WINDOWS = os.name == "nt"
_BARRED_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9]) *\.", re.IGNORECASE)

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


class Spelling(NamedTuple):
    """How a message writes an argument: as a keyword, or as a flag of the command."""

    as_flags: bool

    def name(self, keyword: str) -> str:
        return f"--{keyword.replace('_', '-')}" if self.as_flags else keyword

    def setting(self, keyword: str, value: str) -> str:
        return f"{self.name(keyword)} {value}" if self.as_flags else f'{keyword}="{value}"'


KEYWORDS, FLAGS = Spelling(as_flags=False), Spelling(as_flags=True)


def plain_name(given: object) -> str:
    """Spell a name as our tables do. For users, letter case is free and ``_`` is ``-``."""
    return str(given).strip().lower().replace("_", "-")


def whole_number(name: str, value: object, least: int = 0) -> int:
    """Return an argument as an int, or raise if it is not a whole number from `least` up."""
    is_array, value = isinstance(value, np.ndarray), single_value(value)
    if is_array and isinstance(value, float) and value.is_integer():  # As MATLAB keeps a count.
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(
            f"{name} is {value!r}; it must be a whole number, {least or 'zero'} or more."
        )
    return int(value)


def non_negative(name: str, value: object, *, finite: bool = True) -> float:
    """Return an argument as a float, or raise if it is not a number from zero up."""
    if (type(value) is float or type(value) is int) and 0 <= value < 1e300:  # The usual case.
        return float(value)
    value = single_value(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}, which is not a number.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf if value > 0 else -math.inf  # type: ignore[operator]
    if not number >= 0 or (finite and math.isinf(number)):
        kind = "a finite number" if finite else "a number"
        raise InputError(f"{name} is {number:g}; it must be {kind}, zero or more.")
    return number


def share(name: str, value: object, most: float = math.inf) -> float:
    """Return a share that is given as ``0.8`` or as ``"80%"``."""
    number, unit = split_quantity(name, value) if isinstance(value, str) else (value, "")
    number = non_negative(name, number) / (100 if unit == "%" else 1)
    if unit not in ("", "%"):
        raise InputError(f"{name} is {value!r}; it must be a number, or a percentage such as 1%.")
    if number > most:
        raise InputError(
            f"{name} is {value!r}; it must be from 0 to {most:g}, or from 0% to {most:.0%}."
        )
    return number


def switch(name: str, value: object) -> bool:
    """Return an argument as a bool, or raise if it is not one."""
    if not isinstance(value, bool | np.bool_ | int):
        raise InputError(f"{name} is {value!r}; it must be True or False.")
    return bool(value)


def model_or_problem(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Let a function's first argument, `model`, also be given as ``problem=``."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Returned:
        if "problem" in keywords and "model" not in keywords:
            keywords["model"] = keywords.pop("problem")
        return function(*arguments, **keywords)

    return call


def expand_home(path: PathLike) -> Path:
    """Replace a leading ``~`` or ``~user`` by that home folder. A name such as ~draft.csv stays.

    Left to itself, Python on Windows takes any such name for a user's.
    """
    first = "".join(Path(path).parts[:1])
    home = Path(os.path.expanduser(first))  # noqa: PTH111 (Path.expanduser raises on "~draft.csv")
    if first == "~" or (first.startswith("~") and os.path.isdir(home)):  # noqa: PTH112
        return home.joinpath(*Path(path).parts[1:])
    return Path(path)


def output_path(path: PathLike) -> Path:
    """Return the path of a file to write, if this system allows its name."""
    if not os.fspath(path):
        raise InputError("Cannot write a file with an empty name.")
    target = expand_home(path)
    if _IS_WINDOWS and (found := _BARRED_ON_WINDOWS.search(target.name)):
        raise InputError(f"Cannot write {path}: Windows allows no {found[0]!r} in a file's name.")
    if _IS_WINDOWS and (found := _WINDOWS_DEVICE.match(target.name)):
        raise InputError(f"Cannot write {path}: Windows keeps the name {found[1]} for a device.")
    if _IS_WINDOWS and len(target.name) > 255:
        raise InputError(f"Cannot write {path}: Windows allows 255 characters in a file's name.")
    return target

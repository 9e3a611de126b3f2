"""What a cell of text stands for as an id, and how an id is written so that it stays text."""

import re
import unicodedata
from collections.abc import Sequence

Id = str | int

SEPARATOR = "\0"
"""Joins many cells into one string, which takes a fraction of the memory. No cell holds it."""

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
# A whole number that has passed through a float, as pandas and numpy.savetxt write it.
_WHOLE = re.compile(r"-?(?:0|[1-9][0-9]{0,14})[.,]0+|-?[0-9][.,][0-9]+[eE]\+(?:0?[0-9]|1[0-4])")
_TOTAL = re.compile(r"(?:grand )?totals?:?|sum:?", re.IGNORECASE)


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run, or `unguarded` would alter."""
    return f"'{text}" if _needs_guard(text) else text


def unguarded(cell: str) -> str:
    """Return the text that `guarded` was given; any other cell is trimmed and normalised."""
    cell = cell.lstrip(" ")
    return cell[1:] if cell.startswith("'") and _needs_guard(cell) else _tidy(cell)


def as_ids(cells: Sequence[str]) -> list[Id]:
    """Read cells as integers if all that are filled are plain whole numbers, else as text."""
    numbers = [whole_number_in(cell.strip()) if cell.strip() else "" for cell in cells]
    if None in numbers:
        return [unguarded(cell) for cell in cells]
    return [number for number in numbers if number is not None]


def as_cell(each: Id) -> str:
    """Return the cell that `as_ids` reads back as this id."""
    return guarded(each) if isinstance(each, str) else str(each)


def whole_number_in(cell: str) -> int | None:
    """Return the whole number that a cell holds, unless that would lose something, as of 007."""
    if _INTEGER.fullmatch(cell):
        return int(cell)
    if _WHOLE.fullmatch(cell) and (number := float(cell.replace(",", "."))).is_integer():
        return int(number)
    return None


def is_total(cell: str) -> bool:
    """Whether a cell is the label that a spreadsheet user gives a row or column of totals."""
    return bool(_TOTAL.fullmatch(cell.strip()))


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.strip().strip("\ufeff\u200b"))


def _needs_guard(text: str) -> bool:
    rest = text.lstrip("'")
    is_formula = rest.startswith(("=", "+", "-", "@"))
    return is_formula or rest != _tidy(rest) or bool(_WHOLE.fullmatch(rest)) or is_total(rest)

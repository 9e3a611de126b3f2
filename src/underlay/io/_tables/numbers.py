"""Numbers as people write them: decimal points or commas, and separators between thousands.

Most cells have one reading, whatever the locale. ``1,234`` and ``1.234`` have two, and take their
decimal mark from the file's other numbers.
"""

import logging
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from underlay._common.arrays import Floats
from underlay.errors import InputError, shown
from underlay.io._tables.ids import SEPARATOR

log = logging.getLogger(__name__)

TWO_READINGS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}([{other} '’])\d{{3}}(?:\1\d{{3}})*)"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_MISSING = re.compile(r"[-+]?nan|#?n/?a|<na>|null|none|missing|#[\w/]+[!?]|[-–—]+", re.IGNORECASE)
_REAL = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
_COMPLEX = re.compile(rf"\(?(?:([-+]?{_REAL}) *(?=[-+]))?((?:\+?-|\+)? *{_REAL})[ijIJ]\)?")
_WORDS = {"inf": math.inf, "infinity": math.inf, "∞": math.inf, "true": 1.0, "false": 0.0}

Place = Callable[[int], str]
"""Names a cell, given its index, as ``rates.csv, line 7, column 'sum_rate'``."""


def is_missing(cell: str) -> bool:
    """Whether a cell is some tool's word for no value, as NaN, NA, null and #N/A are."""
    return bool(_MISSING.fullmatch(cell.strip()))


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark, or a complex one with both parts."""
    text = _plain(cell)
    return bool(_readings(text) or ((parts := _COMPLEX.fullmatch(text)) and parts[1]))


class NoNumber(InputError):
    """A cell is empty, or says that it has no value."""


class NumberReader:
    """Reads the numbers of one file, given as `blocks` of cells joined by `SEPARATOR`."""

    def __init__(
        self,
        blocks: Sequence[str],
        delimiter: str,
        decimal: str | None,
        takes_complex: bool = False,
    ) -> None:
        self._delimiter, self._takes_complex = delimiter, takes_complex
        self.found_complex = False
        self.mark = decimal or _evident_mark(blocks, delimiter)

    def parse(self, block: str, place: Place, blank: float | None = None) -> Floats:
        """Return a block's numbers. An empty cell or a NaN stands for `blank`, or is an error."""
        plain = block.replace(",", ".") if self.mark == "," and "." not in block else block
        if "_" not in block and (self.mark == "." or "." not in block):
            with suppress(ValueError):
                numbers = _floats(plain.split(SEPARATOR))
                if np.isfinite(numbers).all():
                    return numbers
        cells = block.split(SEPARATOR)
        return np.array([self._number(cell, row, place, blank) for row, cell in enumerate(cells)])

    def _number(self, cell: str, index: int, place: Place, blank: float | None) -> float:
        text = _plain(cell)
        if not text or is_missing(text):
            if blank is None:
                raise NoNumber(
                    f"{place(index)} is {shown(text) if text else 'empty'}, where a number is "
                    "needed."
                )
            return blank
        if found := TWO_READINGS.fullmatch(text):
            return _readings(text)[self.mark or self._settle(text, found[1], place(index))]
        for number in _readings(text).values():
            return number
        if (parts := _COMPLEX.fullmatch(text)) and self._takes_complex:
            self.found_complex = True
            both = (each.lstrip("+- ").replace(",", ".") for each in parts.groups("0"))
            return math.hypot(*map(float, both))
        kind = "a real number" if parts else "a number"
        raise InputError(f"{place(index)} is {shown(cell.strip())}, which is not {kind}.")

    def _settle(self, text: str, mark: str, place: str) -> str:
        """Choose the decimal mark where no number shows it: the delimiter may imply one."""
        if mark != ("," if self._delimiter == ";" else "."):
            low, high = sorted(_readings(text).values(), key=abs)
            raise InputError(
                f"{place} is {text!r}, which may be {low:g} or {high:g}. "
                "Set the decimal option to '.' or ',' to say which is the decimal mark."
            )
        log.warning(
            "%s is %r: %r is read as the decimal mark. If it separates thousands, set the decimal "
            "option.",
            place,
            text,
            mark,
        )
        self.mark = mark
        return mark


def _floats(cells: list[str]) -> Floats:
    convert: Callable[[str], float] = float
    if len(cells) > 64 and len(set(cells[:64])) < 8:  # As a base rate is, down a user's rows.
        convert = {cell: float(cell) for cell in set(cells)}.__getitem__
    return np.fromiter(map(convert, cells), np.float64, len(cells))


def _plain(cell: str) -> str:
    """Trim a cell, and turn typographic minus signs, spaces and wide digits into ASCII."""
    if not cell.isascii():
        cell = "".join(
            unicodedata.normalize("NFKC", each) if each.isspace() or each >= "\uff00" else each
            for each in cell.replace("−", "-")
        )
    return cell.strip()


def _readings(text: str) -> dict[str, float]:
    """Return the number that `text` spells under each decimal mark that it fits."""
    if (word := text.lower().removeprefix("+")) in _WORDS:
        return dict.fromkeys(".,", _WORDS[word])
    if word in ("-inf", "-infinity", "-∞"):
        return dict.fromkeys(".,", -math.inf)
    readings = {}
    for mark, other in (".,", ",."):
        if _SPELLINGS[mark].fullmatch(text):
            with suppress(ValueError):
                number = float(re.sub(f"[{other} '’]", "", text).replace(",", "."))
                if math.isfinite(number):
                    readings[mark] = number
    return readings


def _evident_mark(blocks: Sequence[str], delimiter: str) -> str | None:
    """Return the decimal mark that the numbers with one reading agree on, if they do."""
    if delimiter != ";" and not any("," in block for block in blocks):
        return "."
    marks = {_mark_shown_by(symbol, blocks) for symbol in ".,"} - {None}
    return marks.pop() if len(marks) == 1 else None


def _mark_shown_by(symbol: str, blocks: Sequence[str]) -> str | None:
    cells = (cell for block in blocks if symbol in block for cell in block.split(SEPARATOR))
    for cell in cells:
        if symbol in cell and len(readings := _readings(_plain(cell))) == 1:
            return next(iter(readings))
    return None

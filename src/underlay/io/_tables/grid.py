"""Rows of cells, before any meaning is given to them."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from underlay.errors import listing

log = logging.getLogger(__name__)

HEAD_ROWS = 200
COMMENT_MARKS = ("#", "%", "//", "```", "\x1a")  # The last ends a DOS file.

_HASH_ID = re.compile(r"#(?![-+]?\d*[.,]\d)[^\s#]\S*(?: \d+)?")

Row = tuple[int, list[str]]
"""The number of a row's last line, counted from 1, and its cells."""


class Block(NamedTuple):
    """Rows of one width, laid end to end."""

    lines: Sequence[int]
    cells: list[str]
    width: int

    def row(self, index: int) -> list[str]:
        start = index % len(self.lines) * self.width
        return self.cells[start : start + self.width]

    def column(self, index: int) -> list[str]:
        return self.cells[index :: self.width]


class Grid(NamedTuple):
    """One way to see a file as rows: one sheet of a workbook, or text split at one delimiter."""

    name: str
    head: Callable[[], Iterable[Row]]
    """The first rows, read leniently, since titles and notes follow no rules."""
    all_after: Callable[[int], Iterable[tuple[int, list[str], bool]]]
    """Every row after a line, and whether its first cell is in quotes."""
    delimiter: str = ""
    sheet: str = ""
    plain_after: Callable[[int, int], Iterable[Block]] = lambda line, width: ()
    """The rows after a line, for as long as they are plain and of one width. This is quicker."""

    def line(self, number: object) -> str:
        """Name a line, as ``rates.csv, line 7``."""
        return f"{self.name}, {'line' if self.delimiter else 'row'} {number}"

    def rows_after(self, skipped: int, width: int) -> Iterator[Row]:
        """Yield the rows that are no comments. A line that could be either gets a note."""
        comments, hashed = [], []
        for line, cells, is_quoted in self.all_after(skipped):
            if cells and cells[0].lstrip().startswith(COMMENT_MARKS):
                is_full = len(cells) >= width and len(filled(cells)) >= min(width, 2)
                if is_comment(cells) and not (is_quoted and is_full):
                    if is_full:
                        comments.append(line)
                    continue
                if not is_quoted and cells[0].lstrip().startswith("#"):
                    hashed.append(line)
            yield line, cells
        for lines, reading in (
            (comments, "left out as a comment. To keep it, put its first cell in quotes"),
            (hashed, "read as a row. To make it a comment, put a space after the #"),
        ):
            if lines:
                log.warning("%s: %s.", self.line(listing(lines, most=5)), reading)


def filled(cells: list[str]) -> list[str]:
    """Return the cells that are not blank, trimmed."""
    return [text for cell in cells if (text := cell.strip())]


def trimmed(cells: list[str]) -> list[str]:
    """Trim each cell, and drop the empty ones at the end."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_comment(cells: list[str]) -> bool:
    """Whether a row starts with a comment's mark. In ``#UE-2,4`` and ``#N/A``, the # is no mark."""
    first = cells[0].strip() if cells else ""
    if len(filled(cells)) > 1:
        return first.startswith(COMMENT_MARKS[:-1]) and not _HASH_ID.fullmatch(first)
    return first.startswith(COMMENT_MARKS) and not re.fullmatch(r"#[A-Z\d/]+[!?]?", first)

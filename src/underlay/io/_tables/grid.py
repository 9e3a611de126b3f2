"""Rows of cells, from delimited text or from a workbook, before any meaning is given to them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import NamedTuple, TextIO

from underlay.errors import InputError
from underlay.io._files.source import Kind, Source
from underlay.io._files.text import open_text

HEAD_ROWS = 200
_HEAD_CHARACTERS = 2**18
_BLOCK_CHARACTERS = 2**16
_DELIMITERS = "\t;,| "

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
    rows_after: Callable[[int], Iterable[Row]]
    """Every row after a line."""
    delimiter: str = ""
    sheet: str = ""
    plain_after: Callable[[int, int], Iterable[Block]] = lambda line, width: ()
    """The rows after a line, for as long as they are unquoted and of one width. This is quicker."""

    def line(self, number: int) -> str:
        """Name a line, as ``rates.csv, line 7``."""
        return f"{self.name}, {'line' if self.delimiter else 'row'} {number}"


@contextmanager
def open_grids(source: Source, encoding: str | None, sheet: str | None) -> Iterator[list[Grid]]:
    """Give every way to see a source as rows, the likeliest first."""
    if source.kind == Kind.WORKBOOK:
        from underlay.io._tables.workbook import sheets

        yield sheets(source, sheet)
        return
    with open_text(source, encoding) as text:
        head = text.readlines(_HEAD_CHARACTERS)[:HEAD_ROWS]
        if len(head) < 8:
            head += islice(text, 8)
        if not any(line.strip() for line in head):
            raise InputError(f"{source.name} is empty, or starts with {HEAD_ROWS} blank lines.")
        yield [
            Grid(
                source.name,
                partial(_head, head, delimiter),
                partial(_rows_after, source.name, text, delimiter),
                delimiter,
                plain_after=partial(_plain_after, text, delimiter),
            )
            for delimiter in _DELIMITERS
        ]


def filled(cells: list[str]) -> list[str]:
    """Return the cells that are not blank, trimmed."""
    return [text for cell in cells if (text := cell.strip())]


def is_remark(cells: list[str]) -> bool:
    """Whether a row is a comment or a code fence. ``#N/A`` and ``#7`` are not."""
    first = cells[0].strip() if cells else ""
    if re.fullmatch(r"#[\w/]+[!?]?", first):
        return first[1:].islower() and not filled(cells[1:])
    return first.startswith(("#", "%", "//", "```", "\x1a"))


def _split(lines: Iterable[str], delimiter: str, *, strict: bool) -> "csv._reader":  # type: ignore[name-defined]
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _head(lines: list[str], delimiter: str) -> Iterator[Row]:
    reader = _split(lines, delimiter, strict=False)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error:
        return  # A cell is huge, so this is not the delimiter.


def _plain_after(text: TextIO, delimiter: str, line: int, width: int) -> Iterator[Block]:
    text.seek(0)
    next(islice(text, line - 1, None))
    while delimiter != " " and (chunk := text.read(_BLOCK_CHARACTERS) + text.readline()):
        if "\r" in chunk:
            chunk = chunk.replace("\r\n", "\n").replace("\r", "\n")
        # Each line end becomes a cell of its own, which shows whether the rows are of one width.
        cells = chunk.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        rows = chunk.count("\n")
        is_regular = cells[width :: width + 1] == ["\n"] * rows
        if '"' in chunk or not is_regular or not chunk.endswith("\n"):
            return
        del cells[width :: width + 1], cells[-1]
        yield Block(range(line + 1, line + 1 + rows), cells, width)
        line += rows


def _rows_after(name: str, text: TextIO, delimiter: str, skipped: int) -> Iterator[Row]:
    text.seek(0)
    reader = _split(islice(text, skipped, None), delimiter, strict=True)
    line = skipped
    try:
        for cells in reader:
            line = skipped + reader.line_num
            yield line, cells
    except csv.Error as error:
        raise InputError(
            f"{name}, line {line + 1} has a stray quotation mark or an overlong cell ({error})."
        ) from None

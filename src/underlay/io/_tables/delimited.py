"""Text as grids, one for each delimiter that it may have."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import TextIO

from underlay.errors import InputError
from underlay.io._files.source import Kind, Source
from underlay.io._files.text import open_text
from underlay.io._tables.grid import COMMENT_MARKS, HEAD_ROWS, Block, Grid, Row

_HEAD_CHARACTERS = 2**18
_BLOCK_CHARACTERS = 2**16
_DELIMITERS = "\t;,| "
_MARKED_LINE = re.compile(rf"^\s*(?:{'|'.join(COMMENT_MARKS)})", re.MULTILINE)


@contextmanager
def open_grids(source: Source, encoding: str | None, sheet: str | None) -> Iterator[list[Grid]]:
    """Give every way to see a source as rows: each delimiter of text, or each sheet."""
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
                partial(_all_after, source.name, text, delimiter),
                delimiter,
                plain_after=partial(_plain_after, text, delimiter),
            )
            for delimiter in _DELIMITERS
        ]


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
        is_regular = cells[width :: width + 1] == ["\n"] * rows and chunk.endswith("\n")
        is_marked = any(mark[0] in chunk for mark in COMMENT_MARKS) and _MARKED_LINE.search(chunk)
        if '"' in chunk or is_marked or not is_regular:
            return
        del cells[width :: width + 1], cells[-1]
        yield Block(range(line + 1, line + 1 + rows), cells, width)
        line += rows


def _all_after(
    name: str, text: TextIO, delimiter: str, skipped: int
) -> Iterator[tuple[int, list[str], bool]]:
    def lines() -> Iterator[str]:
        for each in islice(text, skipped, None):
            row_lines.append(each)
            yield each

    text.seek(0)
    row_lines: list[str] = []
    line = skipped
    try:
        for cells in _split(lines(), delimiter, strict=True):
            line += len(row_lines)
            yield line, cells, row_lines[0].lstrip().startswith('"')
            row_lines.clear()
    except csv.Error as error:
        raise InputError(
            f"{name}, line {line + 1} has a stray quotation mark or an overlong cell ({error})."
        ) from None

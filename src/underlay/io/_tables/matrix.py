"""A plain matrix in text or in a sheet."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from underlay._common import arrays
from underlay._common.arrays import Ids
from underlay._common.units import is_unit, split_unit
from underlay._labelled.labels import PAIR_HEADINGS, USER_HEADINGS, is_among, note_two_spellings
from underlay.errors import InputError, shown
from underlay.io._files.source import Source
from underlay.io._tables import headings
from underlay.io._tables.delimited import open_grids
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.grid import Grid, Row, filled, trimmed
from underlay.io._tables.headings import Column
from underlay.io._tables.ids import SEPARATOR, as_ids, is_total
from underlay.io._tables.matrix_borders import Borders, find_borders, likeliest_split
from underlay.io._tables.numbers import NumberReader
from underlay.io._tables.reading import Reading

log = logging.getLogger(__name__)

SizeCheck = Callable[[str, tuple[int, ...]], None]
"""Refuses a matrix that is too large, given its name and its shape so far."""


def read_matrix(
    source: Source, wanted: Column, reading: Reading, check_shape: SizeCheck = arrays.check_shape
) -> FileArray:
    """Read a file's matrix: its only one, or else the sheet with the wanted name."""
    reading = replace(reading, labels=source.labels, decimal=None) if source.labels else reading
    sheet = reading.names.get(wanted.name) or reading.sheet
    with open_grids(source, reading.encoding, sheet) as grids:
        if not grids[0].sheet:
            return _from_grid(likeliest_split(grids, reading.decimal), reading, check_shape)
        grid, *others = [grid for grid in grids if next(iter(grid.head()), None)] or grids[:1]
        if others:
            sheets, wanted = [each.sheet for each in grids], wanted._replace(required=True)
            grid = grids[headings.locate(source.name, sheets, [wanted], {}, "sheet")[wanted.name]]
        matrix, unit = _from_grid(grid, reading, check_shape), split_unit(grid.sheet)[1]
        return replace(matrix, unit=unit) if is_unit(unit) and not matrix.unit else matrix


def rows_are(matrix: FileArray) -> str:
    """Return ``user`` or ``pair`` if a corner such as ``pair\\user`` says which the rows are."""
    word, *other = re.split(r"[\\/|×]| x ", split_unit(matrix.corner)[0])
    heads_the_columns = all(str(each).lower().startswith(("p", "d")) for each in matrix.column_ids)
    if is_among(word, (*PAIR_HEADINGS, "pairs")) and (other or not heads_the_columns):
        return "pair"
    return "user" if is_among(word, (*USER_HEADINGS, "users")) else ""


def _from_grid(grid: Grid, reading: Reading, check_shape: SizeCheck) -> FileArray:
    borders = find_borders(grid, reading)
    start, drops_totals = borders.margin + borders.has_row_labels, reading.totals != "keep"
    columns, column_labels = list(range(start, borders.width)), borders.column_labels
    if drops_totals and len(column_labels) > 1 and is_total(column_labels[-1]):
        log.warning("%s: the last column holds totals, and is left out.", grid.name)
        del columns[-1], column_labels[-1]
    blocks, row_labels = [], []
    lines: list[int] = []
    for line, cells in _rows(grid, borders, reading.has_gaps):
        if drops_totals and borders.has_row_labels and lines and is_total(cells[borders.margin]):
            log.warning("%s is a row of totals, and is left out.", grid.line(line))
            continue
        blocks.append(SEPARATOR.join(cells[start : start + len(columns)]))
        lines.append(line)
        row_labels.append(cells[borders.margin])
        check_shape(f"The matrix in {grid.name}", (len(lines), len(columns)))
    if not lines or not columns:
        raise InputError(f"{grid.name} holds no rows of numbers.")

    def place(index: tuple[int, ...]) -> str:
        return f"{grid.line(lines[index[0]])}, column {start + index[1] + 1}"

    numbers = NumberReader(blocks, grid.delimiter, reading.decimal, reading.takes_complex)
    values, blank = np.empty((len(lines), len(columns))), np.nan if reading.has_gaps else None
    for row, block in enumerate(blocks):
        values[row] = numbers.parse(block, lambda column, row=row: place((row, column)), blank)  # type: ignore[misc]
    row_ids = _ids(grid, "row", row_labels) if borders.has_row_labels else ()
    column_ids = _ids(grid, "column", column_labels)
    has_commas = numbers.mark == ","
    labels = row_ids, column_ids, borders.corner
    return FileArray(
        grid.name, values, place, borders.unit, *labels, has_commas, numbers.found_complex
    )


def _rows(grid: Grid, borders: Borders, has_gaps: bool) -> Iterator[Row]:
    """Yield the rows of the matrix. Where cells may be empty, so may all those of a row."""
    has_empty_rows = has_gaps and not borders.has_row_labels
    counts_if_empty = has_empty_rows and bool(grid.delimiter)  # A sheet may start with some.
    for line, cells in grid.rows_after(borders.line, borders.width):
        if not any(map(str.strip, cells)):
            if not counts_if_empty or len(cells) != borders.width:
                continue
            log.warning("%s is empty, and counts as a row.", grid.line(line))
        if len(cells) < borders.width or filled(cells[: borders.margin] + cells[borders.width :]):
            is_split = grid.delimiter == "," and max(len(cells), borders.width) == 2
            hint = "" if has_gaps else " If empty cells are meant, see --forbidden."
            hint = " If it has decimal commas, set the decimal option." if is_split else hint
            raise InputError(
                f"{grid.line(line)} has {len(trimmed(cells))} cells, and most rows have "
                f"{borders.width}.{hint}"
            )
        counts_if_empty = has_empty_rows
        yield line, cells


def _ids(grid: Grid, side: str, labels: list[str]) -> Ids:
    ids = as_ids(labels)
    for each, times in Counter(ids).items():
        if each == "" or times > 1:
            fault = "no label" if each == "" else f"the label {shown(each)}"
            raise InputError(f"{grid.name}: {times} {side}s have {fault}; each needs its own.")
    note_two_spellings(grid.name, ids)
    return ids

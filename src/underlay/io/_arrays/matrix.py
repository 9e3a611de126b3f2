"""One matrix or vector from a file, with whatever labels and unit the file gives it."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from underlay.arrays import Floats
from underlay.errors import InputError
from underlay.io._arrays.variables import Variables
from underlay.io._tables.grid import Grid, filled, is_remark
from underlay.io._tables.headings import split_unit
from underlay.io._tables.ids import SEPARATOR, Id, as_ids, is_total, shown
from underlay.io._tables.matrix_labels import find_layout, trimmed
from underlay.io._tables.numbers import Numerals

log = logging.getLogger(__name__)

SizeCheck = Callable[[str, tuple[int, ...]], None]
"""Refuses a matrix that is too large, given its name and its shape so far."""


@dataclass(frozen=True)
class Matrix:
    """Numbers from a file, with the means to name the place of each."""

    name: str
    values: Floats
    place: Callable[[tuple[int, ...]], str]
    unit: str = ""
    row_ids: Sequence[Id] | None = None
    column_ids: Sequence[Id] | None = None
    pairs_are_rows: bool = False
    """Whether the corner cell says so."""
    has_decimal_commas: bool = False
    corner: str = ""

    def transposed(self) -> Self:
        return replace(
            self,
            values=self.values.T,
            place=lambda index: self.place(index[::-1]),
            row_ids=self.column_ids,
            column_ids=self.row_ids,
            pairs_are_rows=False,
        )


def matrix_from_variable(variables: Variables, variable: str, *, flags: bool = False) -> Matrix:
    """Load a variable, whose name may end in its unit. With `flags`, booleans stay booleans."""
    return Matrix(
        variables.place(variable),
        variables.numbers(variable, flags=flags),
        lambda index: variables.place(variable, index),
        split_unit(variable)[1],
    )


def matrix_from_grid(
    grid: Grid, decimal: str | None, labels: str | None, check_shape: SizeCheck
) -> Matrix:
    """Read rows of numbers, below any title and header, and beside any column of labels."""
    layout = find_layout(grid, labels)
    start = layout.margin + layout.has_row_labels
    blocks, lines, row_labels = [], [], []
    for line, cells in grid.rows_after(layout.line):
        if not any(map(str.strip, cells)) or is_remark(cells):
            continue
        if len(cells) < layout.width or filled(cells[: layout.margin] + cells[layout.width :]):
            is_split = grid.delimiter == "," and max(len(cells), layout.width) == 2
            hint = " If it has decimal commas, set the decimal option." if is_split else ""
            raise InputError(
                f"{grid.line(line)} has {len(trimmed(cells))} cells, and most rows have "
                f"{layout.width}.{hint}"
            )
        blocks.append(SEPARATOR.join(cells[start : layout.width]))
        lines.append(line)
        row_labels.append(cells[layout.margin])
        check_shape(f"The matrix in {grid.name}", (len(lines), layout.width - start))
    if layout.has_row_labels and len(lines) > 1 and is_total(row_labels[-1]):
        log.warning("%s is a row of totals, and is left out.", grid.line(lines[-1]))
        del blocks[-1], lines[-1], row_labels[-1]
    if not lines or start == layout.width:
        raise InputError(f"{grid.name} holds no rows of numbers.")

    def place(index: tuple[int, ...]) -> str:
        return f"{grid.line(lines[index[0]])}, column {start + index[1] + 1}"

    numerals = Numerals(blocks, grid.delimiter, decimal)
    values = np.empty((len(lines), layout.width - start))
    for row, block in enumerate(blocks):
        values[row] = numerals.parse(block, lambda column, row=row: place((row, column)))  # type: ignore[misc]
    column_labels = layout.column_labels
    if column_labels and len(column_labels) > 1 and is_total(column_labels[-1]):
        log.warning("%s: the last column holds totals, and is left out.", grid.name)
        values, column_labels = values[:, :-1], column_labels[:-1]
    return Matrix(
        grid.name,
        values,
        place,
        layout.unit,
        _ids(grid, "row", row_labels) if layout.has_row_labels else None,
        _ids(grid, "column", column_labels) if column_labels else None,
        layout.pairs_are_rows,
        numerals.mark == ",",
        layout.corner,
    )


def _ids(grid: Grid, side: str, labels: list[str]) -> list[Id]:
    ids = as_ids(labels)
    for each, times in Counter(ids).items():
        if each == "" or times > 1:
            fault = "no label" if each == "" else f"the label {shown(each)}"
            raise InputError(f"{grid.name}: {times} {side}s have {fault}; each needs its own.")
    return ids

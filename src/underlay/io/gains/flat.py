"""Stacks of gains that a file holds in two dimensions: flattened drops, or matrices in a row."""

import logging
import math
import re
from dataclasses import replace
from itertools import product

from underlay.errors import InputError
from underlay.io._tables.file_array import FileArray
from underlay.io.gains.stack import size_of

log = logging.getLogger(__name__)


def by_header(array: FileArray) -> tuple[FileArray, int | None]:
    """If K² columns are headed g_0_0, g_0_1, …, return them in that order, and K."""
    links = math.isqrt(len(array.column_ids))
    found = [tuple(map(int, re.findall(r"\d{1,9}", str(each)))) for each in array.column_ids]
    entries = (list(product(range(base, base + links), repeat=2)) for base in (0, 1))
    names_links = set(array.row_ids) == set(array.column_ids)
    if links < 2 or names_links or sorted(found) not in entries:
        return array, None
    order = sorted(range(len(found)), key=found.__getitem__)
    return array.take(range(len(array.values)), order), links


def flat_axis(array: FileArray, links: int, links_lead: bool) -> int | None:
    """Return the first or last axis that has links² entries. If both do, go by `links_lead`."""
    shape = array.values.shape
    if len(shape) > 2 and _has_matrices(shape, links):
        return None
    ends = (0, len(shape) - 1) if links_lead else (len(shape) - 1, 0)
    return next((axis for axis in ends if shape and shape[axis] == links**2), None)


def unflattened(array: FileArray, links: int, axis: int, is_matlab: bool) -> FileArray:
    """Turn one axis into two, as `reshape` does: by columns in MATLAB, and elsewhere by rows."""
    shape = array.values.shape

    def place(index: tuple[int, ...]) -> str:
        slow, fast = index[axis : axis + 2][:: -1 if is_matlab else 1]
        return array.place((*index[:axis], slow * links + fast, *index[axis + 2 :]))

    log.warning(
        "%s is read as a flattened %d × %d matrix in each %s, filled %s.",
        *(array.name, links, links, "row" if axis or len(shape) == 1 else "column"),
        "column by column, as in MATLAB" if is_matlab else "row by row, as in NumPy",
    )
    values = array.values.reshape(*shape[:axis], links, links, *shape[axis + 1 :])
    values = values.swapaxes(axis, axis + 1) if is_matlab else values
    return replace(array, values=values, place=place, row_ids=(), column_ids=(), corner="")


def check_links_per_drop(array: FileArray, links: int) -> None:
    """Refuse an array with no flattened axis, unless it holds matrices of that size already."""
    shape = array.values.shape
    if not _has_matrices(shape, links):
        raise InputError(
            f"{array.name} is {size_of(shape)}, but with {links:,} links per drop, its rows or "
            f"its columns must have {links**2:,} entries."
        )


def note_if_flattened(array: FileArray) -> None:
    """Point out a matrix that is read as it stands, and could as well hold flattened drops."""
    shape = array.values.shape
    if len(shape) != 2 or (shape[0] == shape[1] and (array.row_ids or shape[0] < 9)):
        return
    for line, side in (("row", shape[1]), ("column", shape[0])):
        if side > 1 and (links := math.isqrt(side)) ** 2 == side:
            log.warning(
                "%s is %s. If each %s is a flattened drop of %d links, give --links-per-drop %d.",
                *(array.name, size_of(shape), line, links, links),
            )


def unstacked(matrix: FileArray) -> FileArray:
    """Part the square matrices that a text file has below or beside each other."""
    (rows, columns), size = matrix.values.shape, min(matrix.values.shape)
    if rows == columns or rows % size or columns % size or size == 1:
        return matrix

    def place(index: tuple[int, ...]) -> str:
        start, row, column = index[0] * size, *index[1:]
        return matrix.place((start + row, column) if rows > size else (row, start + column))

    parts = matrix.values.reshape(rows // size, size, columns // size, size).swapaxes(1, 2)
    return replace(
        matrix, values=parts.reshape(-1, size, size), place=place, row_ids=(), column_ids=()
    )


def _has_matrices(shape: tuple[int, ...], links: int) -> bool:
    return (links, links) in (shape[:2], shape[-2:])

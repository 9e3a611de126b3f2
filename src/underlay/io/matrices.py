"""A problem from separate matrices: one file, variable or sheet for each."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from underlay.arguments import PathLike
from underlay.arrays import Floats
from underlay.errors import InputError
from underlay.io._arrays.matrix import (
    Matrix,
    SizeCheck,
    matrix_from_grid,
    matrix_from_variable,
)
from underlay.io._arrays.variables import Variables, open_variables
from underlay.io._files import limits
from underlay.io._files.source import Source, open_source
from underlay.io._tables import headings
from underlay.io._tables.conversion import Units, in_si, settle_units
from underlay.io._tables.grid import Grid, open_grids
from underlay.io._tables.headings import Column, MissingColumn, Names, split_unit
from underlay.io._tables.ids import Id, all_shown
from underlay.io._tables.matrix_labels import LABELS, likeliest_split
from underlay.io._tables.numbers import check_decimal
from underlay.io._tables.problem_names import BASE_RATE, INTERFERENCE, QUANTITIES, SUM_RATE
from underlay.model.problem import Problem

log = logging.getLogger(__name__)


def read_matrices(
    sum_rate: PathLike,
    interference: PathLike | None = None,
    base_rate: PathLike | None = None,
    *,
    names: Names | None = None,
    units: Units | None = None,
    labels: str | None = None,
    transpose: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Problem:
    """Read a problem from plain matrices, with a row for each user and a column for each pair.

    Each file may be CSV, TSV, xlsx, npy, npz or .mat. Labels become the ids, and matrices that have
    them are aligned by them. The options not listed here are those of `read_problem`.

    Parameters
    ----------
    sum_rate, interference
        Files that hold a users × pairs matrix.
    base_rate
        A file that holds a row or a column, with one value for each user.
    names
        For a file with several variables or sheets, which to take, as ``{"sum_rate": "R"}``.
    labels
        Where the matrices have labels, if not to be detected: none, rows, columns or both.
    """
    check_decimal(decimal)
    headings.check_names("names", names, [each.name for each in QUANTITIES])
    if labels not in (None, *LABELS):
        raise InputError(f"labels is {labels!r}; it must be one of {', '.join(LABELS)}.")

    def read(path: PathLike, wanted: Column, labels: str | None, decimal: str | None) -> Matrix:
        return read_matrix(path, wanted, names or {}, labels, encoding, decimal, sheet)

    rates = read(sum_rate, SUM_RATE, labels, decimal)
    found = {"sum_rate": rates}
    if interference is not None:
        found["interference"] = read(interference, INTERFERENCE, labels, decimal)
    if base_rate is not None:
        vector = read(base_rate, BASE_RATE, None, decimal)
        if rates.has_decimal_commas and vector.values.shape[1:] == (2,) and len(vector.values) > 1:
            log.warning("%s is read with decimal commas, like %s.", vector.name, rates.name)
            vector = read(base_rate, BASE_RATE, None, ",")
        found["base_rate"] = vector
    return problem_from_matrices(found, units, transpose)


def read_matrix(
    path: PathLike | Source,
    wanted: Column,
    names: Names,
    labels: str | None,
    encoding: str | None,
    decimal: str | None,
    sheet: str | None,
    check_shape: SizeCheck = limits.check_shape,
) -> Matrix:
    """Read a file's matrix: its only one, or else the variable or sheet with the wanted name."""
    wanted = wanted._replace(required=True)
    with open_source(path) as source:
        if source.has_variables:
            with open_variables(source) as variables:
                return matrix_from_variable(variables, _variable(variables, wanted, names))
        with open_grids(source, encoding, names.get(wanted.name) or sheet) as grids:
            grid = (
                _sheet(source, grids, wanted) if grids[0].sheet else likeliest_split(grids, decimal)
            )
            matrix = matrix_from_grid(grid, decimal, labels, check_shape)
            unit = split_unit(grid.sheet)[1] if headings.is_unit(split_unit(grid.sheet)[1]) else ""
            return replace(matrix, unit=matrix.unit or unit)


def problem_from_matrices(
    found: Mapping[str, Matrix], units: Units | None, transpose: bool
) -> Problem:
    """Turn, align and convert matrices, which are keyed by the names of `Problem`'s arguments."""
    parts = {name: _upright(name, matrix, transpose) for name, matrix in found.items()}
    rates = parts["sum_rate"]
    if "base_rate" in parts:
        parts["base_rate"] = _without_heading(_as_column(parts["base_rate"]), rates)
    singles = [name for name, matrix in parts.items() if _is_one_for_all(name, matrix)]
    for name, matrix in parts.items():
        if name not in ("sum_rate", *singles):
            parts[name] = _aligned(name, matrix, rates)
            rates = replace(rates, row_ids=rates.row_ids or parts[name].row_ids)
            if name != "base_rate":
                rates = replace(rates, column_ids=rates.column_ids or parts[name].column_ids)

    stated = {name: matrix.unit for name, matrix in parts.items() if name != "allowed"}
    values: dict[str, Floats] = {name: matrix.values for name, matrix in parts.items()}
    for name, unit in settle_units(rates.name, stated, units).items():
        values[name] = in_si(parts[name].name, name, values[name], unit, parts[name].place)
    values |= {name: values[name].reshape(()) for name in singles}
    try:
        return Problem(**values, user_ids=_ids(rates.row_ids), pair_ids=_ids(rates.column_ids))
    except InputError as error:
        raise InputError(f"{rates.name}: {error}") from None


def _variable(variables: Variables, wanted: Column, names: Names) -> str:
    try:
        return variables.locate([wanted], names)[wanted.name]
    except MissingColumn:
        others = {each.name: each for each in QUANTITIES if each.name != wanted.name}
        is_other = headings.candidates(variables.names, [*others.values()], {})
        if len(variables.names) != 1 or wanted.name in names or is_other:
            raise
        return variables.names[0]


def _sheet(source: Source, grids: list[Grid], wanted: Column) -> Grid:
    grids = [grid for grid in grids if next(iter(grid.head()), None)] or grids[:1]
    if len(grids) == 1:
        return grids[0]
    sheets = [grid.sheet for grid in grids]
    return grids[headings.locate(source.name, sheets, [wanted], {}, "sheet")[wanted.name]]


def _upright(name: str, matrix: Matrix, transpose: bool) -> Matrix:
    """Return a matrix with two axes, and users along the first."""
    shape, place = matrix.values.shape, matrix.place
    if len(shape) > 2 or (name == "sum_rate" and len(shape) < 2):
        raise InputError(f"{matrix.name} has shape {shape}, but {name} is a users × pairs matrix.")
    if len(shape) < 2:
        column = matrix.values.reshape(-1, 1)
        return replace(matrix, values=column, place=lambda index: place(index[: len(shape)]))
    if matrix.pairs_are_rows and not transpose:
        log.warning("%s has a row for each pair, and is transposed.", matrix.name)
    return matrix.transposed() if transpose or matrix.pairs_are_rows else matrix


def _as_column(vector: Matrix) -> Matrix:
    rows, columns = vector.values.shape
    if rows > 1 < columns:
        raise InputError(
            f"{vector.name} is {rows} × {columns}, but base_rate is one row or one column. If one "
            "is labels, head it 'user'; if the file has decimal commas, set the decimal option."
        )
    if not vector.values.size:
        return replace(vector, values=np.empty((0, 1)))
    return vector.transposed() if rows == 1 != columns else vector


def _without_heading(vector: Matrix, rates: Matrix) -> Matrix:
    """Drop the 0 with which pandas heads a column, if it has numbered the sum rates' too."""
    users, pairs = rates.values.shape
    is_numbered = rates.column_ids == list(range(pairs))
    if not is_numbered or vector.row_ids or len(vector.values) != users + 1 or vector.values[0, 0]:
        return vector
    log.warning("%s is 0, and is taken as a heading.", vector.place((0, 0)))
    return replace(
        vector, values=vector.values[1:], place=lambda index: vector.place((index[0] + 1, 0))
    )


def _is_one_for_all(name: str, matrix: Matrix) -> bool:
    return name in ("interference", "base_rate") and matrix.values.size == 1 and not matrix.row_ids


def _aligned(name: str, matrix: Matrix, rates: Matrix) -> Matrix:
    """Put a matrix's rows and columns in the order of the sum rates', by label where both have."""
    is_vector = name == "base_rate"
    users, pairs = _texts(rates.row_ids), _texts(rates.column_ids)
    rows, columns = _texts(matrix.row_ids), _texts(matrix.column_ids)
    if not is_vector and rows and rows == pairs != users and columns == users:
        matrix = matrix.transposed()
    row_order = _order(matrix, "user", matrix.row_ids, rates, rates.row_ids)
    column_ids = None if is_vector else matrix.column_ids
    column_order = _order(matrix, "pair", column_ids, rates, rates.column_ids)
    _check_shape(name, matrix, rates)
    if row_order is None and column_order is None:
        return matrix
    height, width = matrix.values.shape
    down, across = row_order or range(height), column_order or range(width)
    return replace(
        matrix,
        values=matrix.values[np.ix_(down, across)],
        place=lambda index: matrix.place((down[index[0]], across[index[1]])),
    )


def _order(
    matrix: Matrix, kind: str, ids: Sequence[Id] | None, rates: Matrix, wanted: Sequence[Id] | None
) -> list[int] | None:
    """Return where each wanted id is among `ids`, or None if there is nothing to reorder."""
    if not ids or not wanted or ids == wanted:
        return None
    positions = {str(each): position for position, each in enumerate(ids)}
    known = _texts(wanted)
    lacking = [each for each in wanted if str(each) not in positions]
    extra = [each for each in ids if str(each) not in known]
    if lacking or extra:
        raise InputError(
            f"The {kind}s of {matrix.name} differ from those of {rates.name}: it lacks "
            f"{all_shown(lacking)}, and adds {all_shown(extra)}."
        )
    return [positions[str(each)] for each in wanted]


def _check_shape(name: str, matrix: Matrix, rates: Matrix) -> None:
    (users, pairs), (rows, columns) = rates.values.shape, matrix.values.shape
    if name == "base_rate":
        fits, size = matrix.values.size == users, f"has {matrix.values.size} values"
        hint = " If its rows are pairs, set the transpose option." if rows == pairs else ""
    else:
        fits, size = (rows, columns) == (users, pairs), f"is {rows} × {columns}"
        hint = " One of them may need transposing." if (columns, rows) == (users, pairs) else ""
    if not fits:
        raise InputError(
            f"{matrix.name} {size}, but {rates.name} has {users} users × {pairs} pairs.{hint}"
        )


def _texts(ids: Sequence[Id] | None) -> set[str]:
    return set(map(str, ids or ()))


def _ids(ids: Sequence[Id] | None) -> Sequence[Id] | None:
    return None if ids is None or list(ids) == list(range(len(ids))) else ids

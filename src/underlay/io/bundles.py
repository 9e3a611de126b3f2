"""A problem whose parts are named arrays in one file: variables, or the sheets of a workbook."""

from collections.abc import Iterator
from dataclasses import replace

from underlay.errors import InputError
from underlay.io import sharings
from underlay.io._arrays.matrix import Matrix, matrix_from_variable
from underlay.io._arrays.variables import Variables
from underlay.io._files.source import Source
from underlay.io._tables import headings
from underlay.io._tables.conversion import Units
from underlay.io._tables.grid import Grid, Row, open_grids
from underlay.io._tables.headings import MissingColumn, Names
from underlay.io._tables.ids import guarded
from underlay.io._tables.problem_names import (
    ALLOWED,
    MATRICES,
    PAIR,
    SUM_RATE,
    TABLE,
    USER,
    VARIABLES,
    check_unused,
)
from underlay.io._tables.table import Table
from underlay.io.matrices import problem_from_matrices, read_matrix
from underlay.model.problem import Problem


def matrices_in_sheets(source: Source, names: Names, decimal: str | None) -> dict[str, Matrix]:
    """Read the sheets of a workbook that are named after matrices, if sum_rate is one."""
    with open_grids(source, None, None) as grids:
        sheets = [grid.sheet for grid in grids]
    if "sum_rate" not in headings.candidates(sheets, MATRICES, names):
        return {}
    found = headings.locate(source.name, sheets, MATRICES, names, "sheet")
    chosen = {name: sheets[position] for name, position in found.items()}
    _check_unused(source.name, sheets, chosen, names)
    return {
        each.name: read_matrix(source, each, {}, None, None, decimal, chosen[each.name])
        for each in MATRICES
        if each.name in chosen
    }


def from_variables(
    variables: Variables, names: Names, units: Units | None, transpose: bool
) -> Problem:
    """Make a problem of variables, which are matrices or the columns of a sharing table."""
    if variables.names in (["array"], ["arr_0"]):
        names = {"sum_rate": variables.names[0], **names}
    if table := _as_table(variables, names):
        return sharings.problem_from(table, names, units)
    found = variables.locate(VARIABLES, names)
    _check_unused(variables.name, variables.names, found, names)
    matrices = {
        each.name: matrix_from_variable(variables, found[each.name], flags=each is ALLOWED)
        for each in MATRICES
        if each.name in found
    }
    ids = [
        variables.ids(found[name]) if name in found else None for name in ("user_ids", "pair_ids")
    ]
    row_ids, column_ids = ids[::-1] if transpose else ids
    matrices["sum_rate"] = replace(matrices["sum_rate"], row_ids=row_ids, column_ids=column_ids)
    return problem_from_matrices(matrices, units, transpose)


def _check_unused(where: str, held: list[str], chosen: dict[str, str], names: Names) -> None:
    unused = [each for each in held if each not in (*chosen.values(), "format_version")]
    check_unused(where, [each.name for each in MATRICES if each.name not in chosen], unused, names)


def _as_table(variables: Variables, names: Names) -> Table | None:
    """See vectors named user, pair and sum_rate, of one length, as a sharing table's columns."""
    try:
        found = variables.locate((USER, PAIR, SUM_RATE), names)
    except MissingColumn:
        return None
    if len({variables[each].size for each in found.values()}) > 1:
        return None
    found = variables.locate(TABLE, names)
    columns = [
        [guarded(each) if isinstance(each, str) else str(each) for each in variables.ids(variable)]
        if name in ("user", "pair")
        else list(map(repr, variables.numbers(variable).ravel().tolist()))
        for name, variable in found.items()
    ]
    if len(set(map(len, columns))) > 1:
        lengths = dict(zip(found.values(), map(len, columns), strict=True))
        raise InputError(f"{variables.name} has columns of different lengths: {lengths}.")

    def rows(_: int = 0) -> Iterator[Row]:
        return enumerate(map(list, zip(*columns, strict=True)), 1)

    header = [*found.values()]
    table = Table(Grid(variables.name, list, rows), (0, header), TABLE, found, ".")
    table.unused = [each for each in variables.names if each not in (*header, "format_version")]
    return table

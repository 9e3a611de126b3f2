"""A problem whose parts have names in one file: variables, or the sheets of a workbook."""

from dataclasses import replace

from underlay.errors import InputError
from underlay.io._arrays.variables import Variables
from underlay.io._files.source import Source
from underlay.io._tables import headings
from underlay.io._tables.delimited import open_grids
from underlay.io._tables.grid import Grid
from underlay.io._tables.headings import PAIR, USER
from underlay.io._tables.ids import as_cell
from underlay.io._tables.reading import Reading
from underlay.io._tables.table import Table
from underlay.io.problems import matrices
from underlay.io.problems.names import ALLOWED, MATRICES, SUM_RATE, TABLE, VARIABLES, check_unused
from underlay.io.problems.sharings import from_table
from underlay.io.problems.values import Meaning
from underlay.model.problem import Problem


def from_sheets(source: Source, reading: Reading, meaning: Meaning) -> Problem | None:
    """Make a problem of the sheets that are named after matrices, if sum_rate is one."""
    with open_grids(source, None, None) as grids:
        sheets = [grid.sheet for grid in grids]
    if "sum_rate" not in headings.candidates(sheets, MATRICES, reading.names):
        return None
    found = headings.locate(source.name, sheets, MATRICES, reading.names, "sheet")
    chosen = {name: sheets[position] for name, position in found.items()}
    unused = [each for each in sheets if each not in chosen.values()]
    check_unused(source.name, chosen, unused, reading.names)
    reading = replace(reading, names=chosen)
    present = [each for each in MATRICES if each.name in chosen]
    parts = {each.name: matrices.read_part(source, each, reading) for each in present}
    matrices.check_is_matrix(parts["sum_rate"], reading)
    return matrices.from_matrices(matrices.without_lookalikes(parts, reading), meaning)


def from_variables(variables: Variables, reading: Reading, meaning: Meaning) -> Problem:
    """Make a problem of variables, which are matrices or the columns of a sharing table."""
    names = reading.names
    if variables.names in (["array"], ["arr_0"]):
        names = {"sum_rate": variables.names[0], **names}
    if table := _as_table(variables, reading):
        return from_table(table, reading, meaning)
    found = variables.locate(VARIABLES, names)
    check_unused(variables.name, found, variables.others(found.values()), names)
    parts = {
        each.name: variables.array(found[each.name], flags=each is ALLOWED)
        for each in MATRICES
        if each.name in found
    }
    ids = [variables.ids(found[name]) if name in found else () for name in ("user_ids", "pair_ids")]
    row_ids, column_ids = ids[::-1] if meaning.transpose else ids
    parts["sum_rate"] = replace(parts["sum_rate"], row_ids=row_ids, column_ids=column_ids)
    if reading.totals or len(variables.names) == 1:
        parts = matrices.without_lookalikes(parts, reading)
    return matrices.from_matrices(parts, meaning)


def _as_table(variables: Variables, reading: Reading) -> Table | None:
    """See vectors named user, pair and sum_rate, of one length, as a sharing table's columns."""
    try:
        found = variables.locate((USER, PAIR, SUM_RATE), reading.names)
    except headings.MissingColumn:
        return None
    if len({variables[each].size for each in found.values()}) > 1:
        return None
    found = variables.locate(TABLE, reading.names)
    columns = [
        list(map(as_cell, variables.ids(variable)))
        if name in ("user", "pair")
        else list(map(repr, variables.array(variable).values.ravel().tolist()))
        for name, variable in found.items()
    ]
    if len(set(map(len, columns))) > 1:
        lengths = dict(zip(found.values(), map(len, columns), strict=True))
        raise InputError(f"{variables.name} has columns of different lengths: {lengths}.")
    rows = ((at, list(cells), True) for at, cells in enumerate(zip(*columns, strict=True), 1))
    grid = Grid(variables.name, list, lambda skipped: rows)
    table = Table(grid, (0, [*found.values()]), TABLE, Reading(found, decimal="."))
    table.unused = variables.others(found.values())
    return table

"""An allocation in text or in a sheet: a table with a header, two bare columns, or an array."""

import logging
from dataclasses import replace
from itertools import chain

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.errors import InputError, all_shown, shown
from underlay.io._files import limits
from underlay.io._files.source import Source
from underlay.io._tables.delimited import open_grids
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.grid import filled, is_comment
from underlay.io._tables.headings import MissingColumn
from underlay.io._tables.ids import as_ids
from underlay.io._tables.matrix import read_matrix
from underlay.io._tables.reading import Reading
from underlay.io._tables.table import Table, read_table
from underlay.io.allocations.forms import MATCHING, Forms, Rows, as_flags, as_powers, with_power
from underlay.model.allocation import NO_SHARING
from underlay.stated.rows import chooses_user_power

log = logging.getLogger(__name__)


def from_cells(source: Source, forms: Forms, reading: Reading) -> Rows:
    """Try each layout in turn. If none fits, say what a table lacks."""
    names = {name: each for name, each in reading.names.items() if name != "matching"}
    reading = replace(reading, names=names)
    if forms.one_for:
        return forms.from_array(read_matrix(source, MATCHING, reading), 0)
    try:
        return _from_table(read_table(source, forms.columns, reading, limits.LATEST_VERSION), forms)
    except MissingColumn as error:
        missing = error
    if names:
        raise missing
    if (rows := _from_bare_columns(source, forms, reading)) is not None:
        return rows
    try:
        matrix = read_matrix(source, MATCHING, reading)
    except InputError:
        raise missing from None
    labels, ids = set(map(str, matrix.column_ids)), map(str, chain(*forms.model.row_ids.values()))
    lengths = (*forms.model.shape, forms.model.users + forms.model.pairs)
    is_vector = len(labels) == 1 and len(matrix.values) in lengths
    if labels and labels.isdisjoint(ids) and not is_vector:
        raise missing
    return forms.from_array(matrix, 0)


def _from_table(table: Table, forms: Forms) -> Rows:
    if not chooses_user_power(forms.model):
        if forms.has_power and "format_version" in table and "user" in table.unused:
            raise InputError(
                f"{table.name} has rows for the users' powers, but this network does not choose "
                "them. That takes power_control 'continuous'."
            )
        return _sharings(table, forms, forms.sides[0].name, np.arange(len(table)))
    are_users = forms.model.row_ids["block"] == forms.model.user_ids
    first = "user" if "block" not in table and "user" in table and are_users else "block"
    if "pair" not in table and not ("user" in table and "power" in table):
        raise MissingColumn(
            f"{table.name} has no column 'pair', nor the columns 'user' and 'power'. To use a "
            "column of another name, map it, as in pair=NAME."
        )
    is_user = np.full(len(table), "user" in table and "power" in table)
    if "pair" in table:
        is_user &= table.ids("pair", blank=True)[1] < 0
    if first not in table and forms.model.shape[0] > 1 and not is_user.all():
        raise MissingColumn(f"{table.name} has no column 'block'. Map one, as in block=NAME.")
    rows = _sharings(table, forms, first, np.flatnonzero(~is_user))
    return forms.with_users(rows, _user_power(table, forms, np.flatnonzero(is_user)), table.name)


def _user_power(table: Table, forms: Forms, rows: Ints) -> Floats | None:
    """Read the rows that have a user, a power and no pair. If one user has such a row, all must."""
    if not len(rows):
        return None
    ids, cells = forms.model.user_ids, table.id_cells("user", blank=True)
    if forms.index_base is not None:
        ids = range(forms.index_base, forms.index_base + len(ids))
    row_of: dict[str, int | None] = dict.fromkeys(map(str, ids))
    for row in (row for row in rows.tolist() if cells[row] != ""):
        place, user = table.place(row, "user"), str(cells[row])
        if user not in row_of:
            raise InputError(f"{place} is {shown(cells[row])}, of the users {all_shown(ids)}.")
        if row_of[user] is not None:
            raise InputError(f"{place} gives the power of user {user} a second time.")
        row_of[user] = row
    if empty := [row for row in rows.tolist() if cells[row] == ""]:
        log.warning("%s has no user and no pair, and is left out.", table.place(empty[0]))
    if missing := [user for user, row in row_of.items() if row is None]:
        raise InputError(
            f"{table.name} has no row for the users {all_shown(missing)}. Each needs one with its "
            "power and no pair."
        )
    return as_powers(_power(table, np.array(list(row_of.values())))).ravel()


def _sharings(table: Table, forms: Forms, first: str, rows: Ints) -> Rows:
    """Read some rows as sharings. `first` is the column of their users or blocks."""
    is_ours = {*forms.model.figures(NO_SHARING)} - {"power"} <= {*table.unused}
    if not is_ours:
        table.note_unused()
        if table.unused and "chosen" not in table:
            log.warning("If one says which rows are on, give --allocation-name chosen=NAME.")
    if "pair" not in table:
        return NO_SHARING.matching
    only = list(forms.known_ids()[0][:1])
    firsts = table.id_cells(first, blank=True) if first in table else only * len(table)
    listed = list(zip(firsts, table.id_cells("pair", blank=True), strict=True))
    if "chosen" in table:
        rows = rows[as_flags(table.numbers("chosen", blank=0))[rows]]
    sharings = [listed[row] for row in rows]
    matching, is_sharing = forms.from_ids(
        sharings, lambda at, kind: table.place(rows[at], kind if kind == "pair" else first)
    )
    if not (is_ours or any(0 in (each if first in table else each[1:]) for each in listed)):
        forms.note_if_from_1(table.name, matching if first in table else matching[:, 1])
    return with_power(matching, _power(table, rows[is_sharing])) if "power" in table else matching


def _power(table: Table, rows: Ints) -> FileArray:
    power = table.numbers("power", blank=np.nan, infinite=True).as_column().take(rows.tolist(), [0])
    if (empty := np.isnan(power.values)).any():
        raise InputError(f"{power.place((int(empty.argmax()), 0))} is empty; it needs a power.")
    return power


def _from_bare_columns(source: Source, forms: Forms, reading: Reading) -> Rows | None:
    """Read two columns of ids that have no header, unless they may be a matrix of 0 and 1."""
    with open_grids(source, reading.encoding, reading.sheet) as grids:
        for grid in grids:
            if {len(filled(row)) for _, row in grid.head() if not is_comment(row)} - {0} == {2}:
                break
        else:
            return None
        rows = {line: texts for line, cells in grid.rows_after(0, 2) if (texts := filled(cells))}
    if any(len(cells) != 2 for cells in rows.values()):
        return None
    sharings = list(zip(*map(as_ids, zip(*rows.values(), strict=True)), strict=True))
    lines = list(rows)
    is_header = all(
        isinstance(cell, str) and cell not in ids
        for cell, ids in zip(sharings[0], forms.model.row_ids.values(), strict=True)
    )
    if is_header or ({*chain(*sharings)} <= {0, 1} and (len(rows), 2) == forms.model.shape):
        return None
    if sharings[0] == (0, 1):
        log.warning(
            "%s is read as %s 0 with pair 1. If it is pandas's heading, change it to %s,pair.",
            grid.line(lines[0]),
            *[forms.sides[0].name] * 2,
        )
    matching, _ = forms.from_ids(sharings, lambda at, kind: f"{grid.line(lines[at])}: the {kind}")
    forms.note_if_from_1(grid.name, matching)
    forms.note_if_vector(grid.name, (len(rows), 2))
    return matching

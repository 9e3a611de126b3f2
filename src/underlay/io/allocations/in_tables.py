"""An allocation in text or in a sheet: a table with a header, two bare columns, or an array."""

import logging
from dataclasses import replace
from itertools import chain

import numpy as np

from underlay.errors import InputError
from underlay.io._files.source import Source
from underlay.io._tables.delimited import open_grids
from underlay.io._tables.grid import filled, is_comment
from underlay.io._tables.headings import MissingColumn
from underlay.io._tables.ids import as_ids
from underlay.io._tables.matrix import read_matrix
from underlay.io._tables.reading import Reading
from underlay.io._tables.table import Table, read_table
from underlay.io.allocations.forms import MATCHING, Forms, Rows, as_flags, with_power
from underlay.model.allocation import NO_SHARING

log = logging.getLogger(__name__)


def from_cells(source: Source, forms: Forms, reading: Reading) -> Rows:
    """Try each layout in turn. If none fits, say what a table lacks."""
    names = {name: each for name, each in reading.names.items() if name != "matching"}
    reading = replace(reading, names=names)
    if forms.one_for:
        return forms.from_array(read_matrix(source, MATCHING, reading), 0)
    try:
        return _from_table(read_table(source, forms.columns, reading), forms)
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
    first = forms.sides[0].name
    is_ours = {*forms.model.figures(NO_SHARING)} - {"power"} <= {*table.unused}
    if not is_ours:
        table.note_unused()
        if table.unused and "chosen" not in table:
            log.warning("If one says which rows are on, give --allocation-name chosen=NAME.")
    only = list(forms.known_ids()[0][:1])
    firsts = table.id_cells(first, blank=True) if first in table else only * len(table)
    listed = list(zip(firsts, table.id_cells("pair", blank=True), strict=True))
    rows = np.arange(len(table))
    if "chosen" in table:
        rows = rows[as_flags(table.numbers("chosen", blank=0))]
    sharings = [listed[row] for row in rows]
    matching, is_sharing = forms.from_ids(sharings, lambda at, kind: table.place(rows[at], kind))
    if not (is_ours or any(0 in (each if first in table else each[1:]) for each in listed)):
        forms.note_if_from_1(table.name, matching if first in table else matching[:, 1])
    if "power" not in table:
        return matching
    power = table.numbers("power", blank=np.nan, infinite=True).as_column()
    power = power.take(rows[is_sharing].tolist(), [0])
    if (empty := np.isnan(power.values)).any():
        raise InputError(f"{power.place((int(empty.argmax()), 0))} is empty; it needs a power.")
    return with_power(matching, power)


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

"""A linear program in the form that the simplex scans: eight columns at a time.

It minimises ``cost · x`` subject to ``A x = 0`` and a range for each variable. The first variables
are the rows' own, with the entry −1. The last three rows are for the occupied blocks, the count of
sharings and the limit. In those a column may have any entry. Its others are all 1, or all −1.
"""

from typing import Any

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.lanes import padded
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, load, look_up

NOT_BASIC = -1


class LinearProgram(Struct):
    rows: int
    used: int
    """How many variables there are."""
    cost: Floats = array(float, "variables")
    lower: Floats = array(float, "variables")
    upper: Floats = array(float, "variables")
    value: Floats = array(float, "variables")
    reduced: Floats = array(float, "variables")
    place: Ints = array(int, "variables")
    """Its row in the basis."""

    sign: Floats = array(float, "variables")
    length: Ints = array(int, "variables")
    """How many entries have that sign."""
    entries: Any = array(np.uint32, "vectors", "entries")
    """For each vector of columns, the rows of their first entries, of their second, and so on.
    Past a column's length, that is a row after the last."""
    longest: Ints = array(int, "vectors")
    occupied: Floats = array(float, "variables")
    counted: Floats = array(float, "variables")
    limited: Floats = array(float, "variables")

    side: Floats = array(float, "variables")
    """For the simplex: 1 if it can rise from its range's end, −1 if it can fall, or else 0."""
    slope: Floats = array(float, "variables")
    """How fast it mends the row that is leaving."""
    ratio: Floats = array(float, "variables")
    """The step at which its reduced cost changes sign."""
    loose_ratio: Floats = array(float, "variables")
    chosen: Ints = array(int, "variables")


def sizes_for(variables: int, most_pairs: int) -> dict[str, int]:
    """Return what `new` takes, for a program or a struct that holds one."""
    room = padded(variables + WIDTH, WIDTH)
    return {"variables": room, "vectors": room // WIDTH, "entries": (1 + most_pairs) * WIDTH}


def set_up(lp: LinearProgram, rows: int) -> None:
    """Give a new program its rows' own variables. All others are empty, and fixed at 0."""
    lp.rows = lp.used = rows
    lp.cost[:] = lp.lower[:] = lp.upper[:] = lp.value[:] = lp.reduced[:] = 0.0
    lp.occupied[:] = lp.counted[:] = lp.limited[:] = 0.0
    lp.place[:], lp.length[:], lp.entries[:], lp.longest[:], lp.sign[:] = NOT_BASIC, 0, rows, 1, 1
    lp.place[:rows] = np.arange(rows)
    set_single_entries(lp, 0, lp.place[:rows], -1.0)


def set_single_entries(lp: LinearProgram, first: int, rows: Ints, signs: Floats | float) -> None:
    """Give the empty columns from `first` on one entry each."""
    columns = np.arange(first, first + len(rows))
    lp.entries[columns // WIDTH, columns % WIDTH] = rows
    lp.length[columns], lp.sign[columns] = 1, signs


@routine
def set_entries(lp: LinearProgram, index: int, first_row: int, other_rows: Any) -> None:
    """Give a column entries in these rows, in place of those that it had."""
    vector, lane = index // WIDTH, index % WIDTH
    lp.entries[vector, lane] = first_row
    for at in range(max(len(other_rows), lp.length[index] - 1)):
        row = other_rows[at] if at < len(other_rows) else lp.rows
        lp.entries[vector, (at + 1) * WIDTH + lane] = row
    lp.length[index], longest = 1 + len(other_rows), 0
    for other in range(vector * WIDTH, (vector + 1) * WIDTH):
        longest = max(longest, lp.length[other])
    lp.longest[vector] = longest


@step
def row_of(lp: LinearProgram, index: int, at: int) -> int:
    return int(lp.entries[index // WIDTH, at * WIDTH + index % WIDTH])


@step
def products(lp: LinearProgram, by_row: Floats, start: int) -> Any:
    """Multiply each of a vector of columns by a number for each row, and a 0 after those."""
    vector, found = np.uint64(start // WIDTH), broadcast(0.0)
    for at in range(lp.longest[vector]):
        found = found + look_up(by_row, lp.entries[vector], at * WIDTH)
    found = found * load(lp.sign, start) + load(lp.counted, start) * by_row[lp.rows - 2]
    found = found + load(lp.occupied, start) * by_row[lp.rows - 3]
    return found + load(lp.limited, start) * by_row[lp.rows - 1]


@step
def product(lp: LinearProgram, by_row: Floats, index: int) -> float:
    found = lp.counted[index] * by_row[lp.rows - 2] + lp.limited[index] * by_row[lp.rows - 1]
    found += lp.occupied[index] * by_row[lp.rows - 3]
    for at in range(lp.length[index]):
        found += lp.sign[index] * by_row[row_of(lp, index, at)]
    return found  # type: ignore[no-any-return]


@step
def add_column(lp: LinearProgram, index: int, times: float, by_row: Floats) -> None:
    if times:
        for at in range(lp.length[index]):
            by_row[row_of(lp, index, at)] += times * lp.sign[index]
        by_row[lp.rows - 3] += times * lp.occupied[index]
        by_row[lp.rows - 2] += times * lp.counted[index]
        by_row[lp.rows - 1] += times * lp.limited[index]

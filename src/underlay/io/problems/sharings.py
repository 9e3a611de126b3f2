"""The sharing table: one row for each sharing that is allowed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from underlay._common import arrays
from underlay._common.arguments import PathLike
from underlay._common.arrays import Bools, Ids, Ints
from underlay._labelled.labels import compact
from underlay._labelled.lookalikes import check_no_totals
from underlay.errors import InputError, shown
from underlay.io._tables.csv_writer import Columns, write_parts
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.ids import as_cell, as_ids
from underlay.io._tables.reading import Reading
from underlay.io._tables.table import Table
from underlay.io.problems.names import MATRICES, check_unused
from underlay.io.problems.values import Meaning, problem_arguments
from underlay.model.problem import Problem

_PART_ROWS = 2**16
_TRUTH = dict.fromkeys(("1", "1.0", "true", "yes", "y"), True)
_TRUTH |= dict.fromkeys(("0", "0.0", "false", "no", "n"), False)


def from_table(table: Table, reading: Reading, meaning: Meaning) -> Problem:
    """Make a problem of a sharing table. Absent rows are forbidden sharings."""
    found = [each.name for each in MATRICES if each.name in table]
    check_unused(table.name, found, table.unused, reading.names)
    if not len(table):
        raise InputError(f"{table.name} has a header but no rows.")
    if meaning.transpose:
        raise InputError(f"{table.name} is a sharing table, and only a matrix can be transposed.")
    (user_ids, users), (pair_ids, pairs) = _ordered_ids(table, "user"), _ordered_ids(table, "pair")
    shape = len(user_ids), len(pair_ids)
    arrays.check_shape(f"The problem in {table.name}", shape)
    is_sharing = (users >= 0) & (pairs >= 0)
    rows = np.flatnonzero(is_sharing)
    entries = (users * shape[1] + pairs)[rows]
    _check_distinct(table, rows, entries, shape)

    parts = {
        name: _base_rates(table, users, user_ids)
        if name == "base_rate"
        else _sharing_values(table, name, is_sharing, meaning.has_gaps)
        for name in found
    }
    arguments = {"allowed": is_sharing} | problem_arguments(parts, meaning)
    for name, absent in (("sum_rate", 0), ("interference", np.inf), ("allowed", False)):
        if name in arguments:
            matrix = np.full(shape, absent, arguments[name].dtype)
            matrix.ravel()[entries] = arguments[name][rows]
            arguments[name] = matrix
    if reading.totals != "keep":
        advice = "Remove their rows, or give --totals keep."
        check_no_totals(table.name, arguments["sum_rate"], user_ids, pair_ids, advice)
    return Problem(**arguments, user_ids=user_ids, pair_ids=pair_ids)


def write_sharings(problem: Problem, path: PathLike) -> None:
    """Write a problem as a sharing table that reads back with every id in its place."""
    header = ["user", "pair", "sum_rate", "interference", "base_rate"]
    for name, ids in (("user", problem.user_ids), ("pair", problem.pair_ids)):
        if "" in ids:
            raise InputError(
                f"Cannot write {path}: a {name} id is empty, which a table cannot hold."
            )
        if _sorts_differently(ids):
            header.append(f"{name}_order")
    write_parts(path, header, _parts(problem) if problem.allowed.size else [_lone_ids(problem)])


def _ordered_ids(table: Table, name: str) -> tuple[Ids, Ints]:
    """Return the ids in the problem's order, and each row's index into them (−1 if it has none)."""
    ids, rows = table.ids(name, blank=True)
    if f"{name}_order" in table:
        keys = np.zeros(len(ids))
        keys[rows[rows >= 0]] = table.numbers(f"{name}_order", blank=np.inf).values[rows >= 0]
    elif ids and isinstance(ids[0], int):
        keys = np.array(ids)
    else:
        return ids, rows
    order = np.argsort(keys, kind="stable")
    ids = [ids[each] for each in order]
    indices = np.append(np.argsort(order), -1)[rows]
    return compact(ids), indices


def _check_distinct(table: Table, rows: Ints, entries: Ints, shape: tuple[int, int]) -> None:
    seen = np.zeros(shape[0] * shape[1], bool)
    seen[entries] = True
    if np.count_nonzero(seen) == len(entries):
        return
    is_first = np.zeros(len(entries), bool)
    is_first[np.unique(entries, return_index=True)[1]] = True
    first, again = rows[entries == entries[is_first.argmin()]][:2]
    user, pair = table.texts("user")[again], table.texts("pair")[again]
    raise InputError(
        f"{table.place(again)} repeats user {shown(user)} with pair {shown(pair)} from line "
        f"{table.lines[first]}. A sharing must have one row."
    )


def _sharing_values(table: Table, name: str, is_sharing: Bools, has_gaps: bool) -> FileArray:
    """Read a column that is filled in just those rows that have both a user and a pair."""
    if name == "allowed":
        return FileArray(table.name, _allowed(table), str)  # type: ignore[arg-type]
    array = table.numbers(name, blank=np.nan, infinite=True)
    is_empty = np.isnan(array.values)
    if (faulty := ~is_empty & ~is_sharing).any():
        row = int(faulty.argmax())
        lacking = "pair" if table.texts("user")[row] else "user"
        raise InputError(f"{table.place(row, lacking)} is empty; it needs an id.")
    if (faulty := is_empty & is_sharing).any() and not (has_gaps or "allowed" in table):
        cell = table.texts(name)[faulty.argmax()]
        raise InputError(
            f"{array.place((int(faulty.argmax()),))} is {shown(cell) if cell else 'empty'}, where "
            "a number is needed. If it marks a forbidden sharing, give --forbidden blank."
        )
    array.values[~is_sharing] = 0
    return array


def _base_rates(table: Table, users: Ints, user_ids: Ids) -> FileArray:
    """Return each user's base rate, which one or more of its rows give."""
    array = table.numbers("base_rate", blank=np.nan)
    values, rows = array.values, np.flatnonzero(~np.isnan(array.values))
    array.refuse(~np.isnan(values) & (users < 0), "a base rate needs its user.")
    sources = np.full(len(user_ids), len(table))
    np.minimum.at(sources, users[rows], rows)
    if len(lacking := np.flatnonzero(sources == len(table))):
        raise InputError(
            f"{table.place(int((users == lacking[0]).argmax()), 'base_rate')} is empty, and no "
            f"other row gives the base rate of user {shown(user_ids[lacking[0]])}."
        )
    if len(differing := rows[values[rows] != values[sources][users[rows]]]):
        row, user = differing[0], users[differing[0]]
        raise InputError(
            f"{table.place(row, 'base_rate')} is {values[row]}, but line "
            f"{table.lines[sources[user]]} gives user {shown(user_ids[user])} the base rate "
            f"{values[sources[user]]}. A user has only one."
        )
    return replace(array, values=values[sources], place=lambda at: array.place((sources[at],)))


def _allowed(table: Table) -> Bools:
    cells = table.texts("allowed")
    for row, cell in enumerate(cells):
        if cell.lower() not in _TRUTH:
            raise InputError(f"{table.place(row, 'allowed')} is {shown(cell)}; it must be 1 or 0.")
    return np.array([_TRUTH[cell.lower()] for cell in cells])


def _sorts_differently(ids: Ids) -> bool:
    """Whether a reader would take the ids for integers, and sort them into another order."""
    numbers = as_ids(list(map(as_cell, ids)))
    return bool(ids) and isinstance(numbers[0], int) and numbers != sorted(numbers)


def _rows_to_write(problem: Problem) -> Bools:
    """Add forbidden sharings where an id would otherwise be lost, or met out of order."""
    written = problem.allowed.copy()
    first_users = written.argmax(axis=0)
    is_numbered = all(isinstance(each, int) and abs(each) < 10**18 for each in problem.pair_ids)
    if is_numbered or ((np.diff(first_users) >= 0).all() and written.any(axis=0).all()):
        written[0] |= ~written.any(axis=0)
    else:
        written[0] = True
    lone = ~written.any(axis=1)
    written[lone, 0] = True
    return written


def _parts(problem: Problem) -> Iterator[Columns]:
    written = _rows_to_write(problem)
    user_ids, pair_ids = np.array(problem.user_ids, object), np.array(problem.pair_ids, object)
    step = max(1, _PART_ROWS // problem.pairs)
    for start in range(0, problem.users, step):
        users, pairs = written[start : start + step].nonzero()
        users += start
        allowed = problem.allowed[users, pairs]
        yield {
            "user": user_ids[users],
            "pair": pair_ids[pairs],
            "sum_rate": problem.sum_rate[users, pairs],
            "interference": np.where(allowed, problem.interference[users, pairs], np.inf),
            "base_rate": problem.base_rate[users],
            "user_order": users,
            "pair_order": pairs,
        }


def _lone_ids(problem: Problem) -> Columns:
    """List the users of a problem that has no pairs, or the pairs of one that has no users."""
    empty = [None] * (problem.users + problem.pairs)
    return {
        "user": problem.user_ids or empty,
        "pair": problem.pair_ids or empty,
        "sum_rate": empty,
        "interference": empty,
        "base_rate": problem.base_rate if problem.users else empty,
        "user_order": range(len(empty)),
        "pair_order": range(len(empty)),
    }

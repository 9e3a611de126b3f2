"""The sharing table: one row for each sharing that is allowed."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from underlay.arguments import PathLike
from underlay.arrays import Bools, Floats, Ints
from underlay.errors import InputError
from underlay.io._files import limits
from underlay.io._tables.conversion import Units, in_si, settle_units
from underlay.io._tables.csv_writer import Columns, write_parts
from underlay.io._tables.headings import Names
from underlay.io._tables.ids import Id, as_ids, guarded, shown
from underlay.io._tables.problem_names import QUANTITIES, check_unused
from underlay.io._tables.table import Table
from underlay.model.problem import Problem

_PART_ROWS = 2**16
_TRUTH = dict.fromkeys(("1", "1.0", "true", "yes", "y"), True)
_TRUTH |= dict.fromkeys(("0", "0.0", "false", "no", "n"), False)


def problem_from(table: Table, names: Names, units: Units | None) -> Problem:
    """Make a problem of a sharing table. Absent rows are forbidden sharings."""
    optional = ("interference", "base_rate", "allowed")
    check_unused(table.name, [name for name in optional if name not in table], table.unused, names)
    if not len(table):
        raise InputError(f"{table.name} has a header but no rows.")
    (user_ids, users), (pair_ids, pairs) = _ordered_ids(table, "user"), _ordered_ids(table, "pair")
    shape = len(user_ids), len(pair_ids)
    limits.check_shape(f"The problem in {table.name}", shape)
    stated = {each.name: table.unit(each.name) for each in QUANTITIES if each.name in table}
    units = settle_units(table.name, stated, units)

    is_sharing = (users >= 0) & (pairs >= 0)
    rows = np.flatnonzero(is_sharing)
    entries = (users * shape[1] + pairs)[rows]
    _check_distinct(table, rows, entries, shape)

    def matrix(values: Any, absent: float) -> Any:
        array = np.full(shape, absent, values.dtype)
        array.ravel()[entries] = values[rows]
        return array

    def quantity(name: str, absent: float) -> Any:
        return matrix(_sharing_values(table, name, units[name], is_sharing), absent)

    return Problem(
        quantity("sum_rate", 0),
        quantity("interference", np.inf) if "interference" in table else None,
        _base_rates(table, units["base_rate"], users, user_ids) if "base_rate" in table else None,
        matrix(_allowed(table) if "allowed" in table else is_sharing, False),
        user_ids=user_ids,
        pair_ids=pair_ids,
    )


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


def _ordered_ids(table: Table, name: str) -> tuple[Sequence[Id], Ints]:
    """Return the ids in the problem's order, and each row's index into them (−1 if it has none)."""
    ids, rows = table.ids(name, blank=True)
    if f"{name}_order" in table:
        keys = np.zeros(len(ids))
        keys[rows[rows >= 0]] = table.numbers(f"{name}_order", blank=np.inf)[rows >= 0]
    elif ids and isinstance(ids[0], int):
        keys = np.array(ids)
    else:
        return ids, rows
    order = np.argsort(keys, kind="stable")
    ids = [ids[each] for each in order]
    indices = np.append(np.argsort(order), -1)[rows]
    return range(len(ids)) if ids == list(range(len(ids))) else ids, indices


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


def _sharing_values(table: Table, name: str, unit: str, is_sharing: Bools) -> Floats:
    """Read a column that is filled in exactly those rows that have both a user and a pair."""
    values = table.numbers(name, blank=np.nan, infinite=True)
    faulty = np.isnan(values) == is_sharing
    if faulty.any():
        row = int(faulty.argmax())
        if not is_sharing[row]:
            lacking = "pair" if table.texts("user")[row] else "user"
            raise InputError(f"{table.place(row, lacking)} is empty; it needs an id.")
        raise InputError(
            f"{table.place(row, name)} is empty, where a number is needed. "
            "To forbid the sharing, remove the row."
        )
    values[~is_sharing] = 0
    return in_si(table.name, name, values, unit, lambda index: table.place(index[0], name))


def _base_rates(table: Table, unit: str, users: Ints, user_ids: Sequence[Id]) -> Floats:
    """Return each user's base rate, which one or more of its rows give."""
    values = table.numbers("base_rate", blank=np.nan)
    rows = np.flatnonzero(~np.isnan(values) & (users >= 0))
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

    def place(index: tuple[int, ...]) -> str:
        return table.place(sources[index], "base_rate")

    return in_si(table.name, "base_rate", values[sources], unit, place)


def _allowed(table: Table) -> Bools:
    cells = table.texts("allowed")
    for row, cell in enumerate(cells):
        if cell.lower() not in _TRUTH:
            raise InputError(f"{table.place(row, 'allowed')} is {shown(cell)}; it must be 1 or 0.")
    return np.array([_TRUTH[cell.lower()] for cell in cells])


def _sorts_differently(ids: Sequence[Id]) -> bool:
    """Whether a reader would take the ids for integers, and sort them into another order."""
    numbers = as_ids([guarded(each) if isinstance(each, str) else str(each) for each in ids])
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

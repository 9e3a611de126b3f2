"""The three forms of an allocation, each turned into indices: ids, k × 2 indices, and 0/1 flags."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from underlay.arrays import Bools, Floats, Ints
from underlay.errors import InputError
from underlay.io._arrays.matrix import Matrix
from underlay.io._tables.ids import Id, all_shown, shown
from underlay.model.base import Model

log = logging.getLogger(__name__)


def from_ids(
    problem: Model,
    sharings: Sequence[Sequence[Any]],
    place: Callable[[int, str], str],
    index_base: int | None,
) -> Ints:
    """Look up rows of two ids, which are indices if `index_base` is given.

    `place` names where an id of a sharing is, given its number and its kind.
    """
    matching = np.empty((len(sharings), 2), np.int64)
    for side, (kind, ids) in enumerate(
        zip(problem.row_ids, _ids(problem, index_base), strict=True)
    ):
        indices = {str(each): index for index, each in enumerate(ids)}
        for row, sharing in enumerate(sharings):
            given = sharing[side]
            text = str(int(given) if isinstance(given, float) and given.is_integer() else given)
            if text not in indices:
                may_be_index = index_base is None and text.isdigit()
                raise InputError(
                    f"{place(row, kind)} is {shown(given)}, which is no {kind} of the problem. "
                    f"Its {kind}s are {all_shown(ids)}."
                    + (" If the file holds indices, set the index base." if may_be_index else "")
                )
            matching[row, side] = indices[text]
    return matching


def from_array(problem: Model, array: Matrix, index_base: Any, usual_base: int) -> Ints:
    """Read an array as k × 2 indices or as a matrix of flags, whichever its shape allows."""
    array = array.transposed() if array.pairs_are_rows else array
    if _is_one_for_each_pair(problem, array):
        array = _as_row(array)
    values, shape = array.values, problem.shape
    if not values.size:
        return np.empty((0, 2), np.int64)
    may_be_indices = values.ndim == 2 and values.shape[1] == 2
    if array.row_ids or array.column_ids or (values.shape == shape and not may_be_indices):
        return _from_flags(problem, array, index_base)
    if values.shape == shape and index_base is None and _are_flags(problem, values):
        log.warning(
            "%s is read as a matrix of 0 and 1. If it lists indices, set the index base.",
            array.name,
        )
        return _from_flags(problem, array, None)
    if not may_be_indices:
        hint = " It may need transposing." if values.shape[::-1] == shape else ""
        raise InputError(
            f"{array.name} has shape {values.shape}. An allocation is k × 2 "
            f"({', '.join(problem.row_ids)}), or a matrix of 0 and 1 with the problem's shape, "
            f"{shape}.{hint}"
        )
    return from_indices(problem, array, index_base, usual_base)


def from_indices(problem: Model, array: Matrix, index_base: Any, usual_base: int) -> Ints:
    """Read k × 2 indices, counted from `index_base` or, with a note, from `usual_base`."""
    if index_base is None:
        index_base = usual_base
        log.warning(
            "%s states no index base, and is read as counted from %d.", array.name, index_base
        )
    if index_base not in (0, 1):
        raise InputError(f"{array.name} has the index_base {shown(index_base)}; it must be 0 or 1.")
    indices: Floats = array.values - index_base
    counts = problem.shape
    faulty = ~((indices == np.floor(indices)) & (indices >= 0) & (indices < counts))
    if faulty.any():
        row, side = np.argwhere(faulty)[0].tolist()
        raise InputError(
            f"{array.place((row, side))} is {array.values[row, side]:g}, which is no index into "
            f"{counts[side]} {list(problem.row_ids)[side]}s with the index base {index_base:g}."
        )
    return indices.astype(np.int64)


def as_flags(values: Floats, place: Callable[[tuple[int, ...]], str]) -> Bools:
    """Return where values are 1. They may be off 0 and 1 by as much as a MIP solver leaves them."""
    chosen = np.abs(values - 1) <= 1e-5
    faulty = ~(chosen | (np.abs(values) <= 1e-5))
    if faulty.any():
        index = tuple(np.argwhere(faulty)[0].tolist())
        raise InputError(f"{place(index)} is {values[index]:g}; it must be 0 or 1.")
    return chosen


def _is_one_for_each_pair(problem: Model, array: Matrix) -> bool:
    """Whether an array is a vector that says which pairs are on a network's only block."""
    is_band = len(problem.row_ids.get("block", ())) == 1
    return is_band and array.values.shape in ((problem.pairs,), (problem.pairs, 1))


def _as_row(vector: Matrix) -> Matrix:
    def place(index: tuple[int, ...]) -> str:
        return vector.place((index[1], 0)[: vector.values.ndim])

    return Matrix(vector.name, vector.values.reshape(1, -1), place, column_ids=vector.row_ids)


def _are_flags(problem: Model, values: Floats) -> bool:
    """Tell users × 2 flags from indices, which in 0 and 1 can list two sharings at most."""
    if "block" in problem.row_ids:
        return bool(values.max() < 1.5)
    is_matching = max(values.sum(axis=0).max(), values.sum(axis=1).max()) < 1.5
    return bool(values.max() < 1.5 and (is_matching or len(values) > 2))


def _from_flags(problem: Model, array: Matrix, index_base: Any) -> Ints:
    base = index_base if index_base in (0, 1) else None
    all_users, all_pairs = _ids(problem, base)
    users, pairs = array.row_ids or all_users, array.column_ids or all_pairs
    if array.values.shape != (len(users), len(pairs)):
        raise InputError(
            f"{array.name} has shape {array.values.shape}, but the problem has "
            f"{len(all_users)} {next(iter(problem.row_ids))}s × {problem.pairs} pairs."
        )
    chosen = np.argwhere(as_flags(array.values, array.place)).tolist()
    sharings = [(users[row], pairs[column]) for row, column in chosen]
    return from_ids(
        problem, sharings, lambda at, kind: f"{array.place(tuple(chosen[at]))}: its {kind}", base
    )


def _ids(problem: Model, index_base: int | None) -> tuple[Sequence[Id], Sequence[Id]]:
    if index_base is None:
        first, pairs = problem.row_ids.values()
        return first, pairs
    base, (rows, columns) = int(index_base), problem.shape
    return range(base, base + rows), range(base, base + columns)

"""A problem from separate matrices: one file, variable or sheet for each."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from underlay._common.arrays import Ids
from underlay._labelled import labels, lookalikes
from underlay._labelled.labels import as_texts, compact
from underlay.errors import InputError, all_shown
from underlay.io._arrays.variables import open_variables
from underlay.io._files.source import Source
from underlay.io._tables import headings
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.headings import Column
from underlay.io._tables.matrix import read_matrix, rows_are
from underlay.io._tables.numbers import NoNumber
from underlay.io._tables.reading import Reading
from underlay.io.problems.names import BASE_RATE, QUANTITIES, SUM_RATE
from underlay.io.problems.values import Meaning, problem_arguments
from underlay.model.problem import Problem

log = logging.getLogger(__name__)


def read_part(
    source: Source, part: Column, reading: Reading, rates: FileArray | None = None
) -> FileArray:
    """Read one matrix: the file's only one, or the variable or sheet with the part's name."""
    if part is BASE_RATE:
        reading = replace(reading, labels=None, has_gaps=False)
    if source.has_variables:
        variables = open_variables(source)
        held, others = variables.names, [each for each in QUANTITIES if each is not part]
        if len(held) != 1 or part.name in reading.names or headings.candidates(held, others, {}):
            found = variables.locate([part._replace(required=True)], reading.names)
            held = [found[part.name]]
            if part is SUM_RATE and (others_held := variables.others(held)):
                log.warning("%s: not read as sum_rate: %s.", variables.name, all_shown(others_held))
        return variables.array(held[0])
    try:
        matrix = read_matrix(source, part, reading)
    except NoNumber as error:
        hint = " If it marks a forbidden sharing, give --forbidden blank."
        raise InputError(f"{error}{'' if part is BASE_RATE else hint}") from None
    is_split = part is BASE_RATE and matrix.values.shape[1] == 2 and len(matrix.values) > 1
    if is_split and rates and rates.has_decimal_commas:
        log.warning("%s is read with decimal commas, like %s.", matrix.name, rates.name)
        return read_matrix(source, part, replace(reading, decimal=","))
    return matrix


def check_is_matrix(rates: FileArray, reading: Reading) -> None:
    """Refuse a table that has columns of ids, unless the user has said where the labels are."""
    if not reading.labels and (sign := lookalikes.sign_of_a_table(rates.values, rates.column_ids)):
        raise InputError(
            f"{rates.name} is no users × pairs matrix: {sign}. A table with a row for each "
            "sharing has the headings user, pair and sum_rate. If it is a matrix all the same, "
            "say where its labels are: --labels none, rows, columns or both."
        )


def without_lookalikes(found: dict[str, FileArray], reading: Reading) -> dict[str, FileArray]:
    """Take the totals of the sum rates off every matrix, and point out what may be ids."""
    rates = found["sum_rate"]
    if rates.values.ndim == 2 and reading.totals != "keep":
        totals = lookalikes.totals_in(rates.values, rates.row_ids, rates.column_ids)
        choice = "If it holds totals, give --totals drop; if it is a device, --totals keep."
        if totals.sign == "margins" or (totals.sign and reading.totals):
            log.warning("%s: the totals in %s are left out.", rates.name, totals.named)
            found = {name: _without(each, rates, totals) for name, each in found.items()}
        elif totals.sign == "sum":
            raise InputError(f"{rates.name}: {totals.named} is the sum of the others. {choice}")
        elif totals.sign:
            log.warning("%s: %s is kept. %s", rates.name, totals.named, choice)
    if not reading.labels:
        rates, advice = found["sum_rate"], "If so, remove them or set the labels option (--labels)."
        lookalikes.note_likely_ids(
            rates.name, rates.values, rates.row_ids, rates.column_ids, advice
        )
    return found


def from_matrices(found: Mapping[str, FileArray], meaning: Meaning) -> Problem:
    """Turn, align and convert matrices, which are keyed by the names of `Problem`'s arguments."""
    parts = _upright(found, meaning.transpose)
    rates = parts["sum_rate"]
    for name, matrix in parts.items():
        if name in ("interference", "base_rate") and matrix.values.size == 1 and not matrix.row_ids:
            parts[name] = replace(matrix, values=matrix.values.reshape(1))  # One for all.
        elif name == "base_rate":
            parts[name] = _aligned_base_rates(matrix, rates)
            rates = replace(rates, row_ids=rates.row_ids or parts[name].row_ids)
        elif name != "sum_rate":
            parts[name] = matrix = _aligned(matrix, rates)
            users, pairs = rates.row_ids or matrix.row_ids, rates.column_ids or matrix.column_ids
            rates = replace(rates, row_ids=users, column_ids=pairs)
    arguments = {
        name: values.reshape(()) if values.ndim == 1 else values
        for name, values in problem_arguments(parts, meaning).items()
    }
    try:
        return Problem(
            **arguments,
            user_ids=compact(rates.row_ids) or None,
            pair_ids=compact(rates.column_ids) or None,
        )
    except InputError as error:
        raise InputError(f"{rates.name}: {error}") from None


def _without(matrix: FileArray, rates: FileArray, totals: lookalikes.Totals) -> FileArray:
    """Drop what is dropped from the sum rates: by label, or else by place if it is as long."""
    if matrix is not rates and matrix.values.size in matrix.values.shape:
        matrix = matrix.as_column() if matrix.values.size == len(rates.values) else matrix
    if matrix.values.ndim != 2:
        return matrix
    kept = []
    for side, places in enumerate((totals.rows, totals.columns)):
        own, theirs = ((each.row_ids, each.column_ids)[side] for each in (matrix, rates))
        size = matrix.values.shape[side]
        if own and theirs:
            places = [own.index(theirs[at]) for at in places if theirs[at] in own]
        is_alike = (own and theirs) or size == rates.values.shape[side]
        kept.append([at for at in range(size) if not (is_alike and at in places)])
    return matrix.take(*kept)


def _upright(found: Mapping[str, FileArray], transpose: bool) -> dict[str, FileArray]:
    """Give each matrix two axes, with the users along the first."""
    parts, turned = {}, []
    for name, matrix in found.items():
        shape = matrix.values.shape
        if len(shape) > 2 or (name == "sum_rate" and len(shape) < 2):
            raise InputError(
                f"{matrix.name} has shape {shape}, but {name} is a users × pairs matrix."
            )
        if len(shape) == 2 and rows_are(matrix) == "pair" and not transpose:
            log.warning("%s has a row for each pair, and is transposed.", matrix.name)
            turned.append(matrix)
        is_turned = len(shape) == 2 and (transpose or rows_are(matrix) == "pair")
        parts[name] = matrix.transposed() if is_turned else matrix
        if len(shape) < 2:
            parts[name] = matrix.as_column()
    for name, matrix in found.items():
        is_square = matrix.values.ndim == 2 and len(matrix.values) == matrix.values.shape[1] > 1
        is_mute = not rows_are(matrix) and as_texts(matrix.row_ids) == as_texts(matrix.column_ids)
        if turned and is_square and is_mute and name != "base_rate":
            raise InputError(
                f"{turned[0].name} has a row for each pair, and {matrix.name} does not say which "
                "way round it is. If it has too, give --transpose; if not, label its rows and "
                "columns under the corner 'user'."
            )
    return parts


def _aligned(matrix: FileArray, rates: FileArray) -> FileArray:
    """Put a matrix's rows and columns in the order of the sum rates', by label where both have."""
    users, pairs = as_texts(rates.row_ids), as_texts(rates.column_ids)
    if as_texts(matrix.row_ids) == pairs != users == as_texts(matrix.column_ids) and pairs:
        matrix = matrix.transposed()
    down = _order("user", matrix, matrix.row_ids, rates, rates.row_ids)
    across = _order("pair", matrix, matrix.column_ids, rates, rates.column_ids)
    rows, columns = shape = matrix.values.shape
    if shape != rates.values.shape:
        hint = " One of them may need transposing." if shape[::-1] == rates.values.shape else ""
        raise InputError(f"{matrix.name} is {rows} × {columns}, but {_size(rates)}.{hint}")
    return matrix.take(down or range(rows), across or range(columns)) if down or across else matrix


def _aligned_base_rates(vector: FileArray, rates: FileArray) -> FileArray:
    (users, pairs), (rows, columns) = rates.values.shape, vector.values.shape
    if rows > 1 < columns:
        raise InputError(
            f"{vector.name} is {rows} × {columns}, but base_rate is one row or one column. If one "
            "is labels, head it 'user'; if the file has decimal commas, set the decimal option."
        )
    vector = vector.as_column() if rows * columns else replace(vector, values=np.empty((0, 1)))
    count, is_from_pandas = len(vector.values), list(rates.column_ids) == list(range(pairs or -1))
    if is_from_pandas and count == users + 1 and not vector.row_ids and not vector.values[0, 0]:
        log.warning("%s is 0, and is taken as a heading.", vector.place((0, 0)))
        return vector.take(range(1, count), [0])
    order = _order("user", vector, vector.row_ids, rates, rates.row_ids)
    if count != users:
        hint = " If its rows are pairs, set the transpose option." if count == pairs else ""
        raise InputError(f"{vector.name} has {count} values, but {_size(rates)}.{hint}")
    return vector.take(order, [0]) if order else vector


def _order(kind: str, matrix: FileArray, ids: Ids, rates: FileArray, wanted: Ids) -> list[int]:
    """Return where each wanted id is among `ids`, or nothing if there is nothing to reorder."""
    if not ids or not wanted or ids == wanted:
        return []
    return labels.order_of(ids, wanted, f"The {kind}s of {matrix.name}", rates.name)


def _size(rates: FileArray) -> str:
    return f"{rates.name} has {len(rates.values)} users × {rates.values.shape[1]} pairs"

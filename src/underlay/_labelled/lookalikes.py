"""What may pass for a user or a pair in a matrix, and is none: ids, totals, or a list of entries.

Clear signs are for the caller to refuse. A doubt gets a note, and changes nothing.
"""

import logging
import re
from typing import Literal, NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ids
from underlay._labelled.labels import BLOCK_HEADINGS, PAIR_HEADINGS, USER_HEADINGS, is_among, key_of
from underlay.errors import InputError, shown

log = logging.getLogger(__name__)

_TABLE_HEADINGS = (
    *(*USER_HEADINGS, *PAIR_HEADINGS, *BLOCK_HEADINGS),
    *("id", "index", "Unnamed: 0", "sum_rate", "interference", "base_rate"),
)
_SUMMARY = re.compile(
    r"(grand|sub|row|column)?(totals?|sum)|all|overall|mean|average|avg|median|summe|gesamt\w*"
    r"|mittelwert|total(e|général|general|geral)|somm[ae]|s[uo]ma|moyenne|m[eé]dia|promedio|totaal"
    r"|toplam|razem|итого|всего|сумма|среднее|общийитог|[合总總小]計?计?|平均值?|합계|총합계|평균"
)


class Totals(NamedTuple):
    """The rows and columns that may hold totals, and the best sign of that."""

    rows: list[int]
    columns: list[int]
    sign: Literal["margins", "sum", "label", ""]
    named: str


def totals_in(values: Floats, rows: Ids, columns: Ids) -> Totals:
    """Find totals by their labels, or as the sum of the others.

    A pivot table's *margins* are the last row and the last column, under a label that is the only
    text which the two sides share.
    """
    labelled = [labelled_as_totals(ids) for ids in (rows, columns)]
    sums = [_sums(values, labelled[0]), _sums(values.T, labelled[1])]
    found = [sorted({*one, *other}) for one, other in zip(labelled, sums, strict=True)]
    shared = [each for each in {*rows} & {*columns} if not str(each).isdigit()]
    sign: Literal["margins", "sum", "label", ""] = "sum" if any(sums) else "label"
    if not any(found):
        sign = ""
    elif shared == [*rows[-1:]] == [*columns[-1:]] != [] and min(values.shape) > 1:
        ends = [size - 1 for size in values.shape]
        if ends[0] in found[0] or ends[1] in found[1]:
            found, sign = [[end] for end in ends], "margins"
    names = (
        f"{side} {shown(ids[at]) if ids else at + 1}"
        for side, places, ids in zip(("row", "column"), found, (rows, columns), strict=True)
        for at in places
    )
    return Totals(found[0], found[1], sign, " and ".join(names))


def check_no_totals(where: str, values: Floats, users: Ids, pairs: Ids, advice: str) -> None:
    """Refuse the margins of a pivot table. Anything else may be chance, and gets a note."""
    totals = totals_in(values, users, pairs)
    if totals.sign == "margins":
        raise InputError(f"{where}: {totals.named} hold totals of the others. {advice}")
    if totals.sign:
        log.warning("%s: %s may hold totals of the others, but is kept.", where, totals.named)


def sign_of_a_table(values: Floats | None, columns: Ids) -> str:
    """Say why this is a table with columns of ids and no users × pairs matrix, if it is."""
    if len(columns) > 1:
        for label in columns:
            if is_among(re.split(r"[(\[]", str(label))[0], _TABLE_HEADINGS):
                return f"its column {shown(label)} is no pair"
    if values is not None and _lists_entries(values) == "surely":
        return "its first two columns look like the numbers of users and pairs"
    return ""


def note_likely_ids(where: str, values: Floats, rows: Ids, columns: Ids, advice: str) -> None:
    """Point out whole numbers at the edge of a matrix that are read as values, but may be ids."""
    if values.ndim != 2 or min(values.shape) < 2:
        return
    headings = list(map(str, columns))
    doubts = [
        f"the column {shown(columns[at])}"
        for at in sorted({0, 1, len(headings) - 1} if len(headings) > 2 else ())
        if _are_ids(values[:, at]) and is_odd_one(headings[at], headings[:at] + headings[at + 1 :])
    ]
    if not doubts and _stands_apart(values[:, 0], values[:, 1:]):
        doubts.append("the first column")
    if not columns and _stands_apart(values[0], values[1:].T):
        doubts.append("the first row")
    if not rows and _lists_entries(values):
        doubts = ["each of the first two columns"]
    for doubt in doubts:
        log.warning("%s: %s is taken as values, but may be ids. %s", where, doubt, advice)


def is_odd_one(cell: str, labels: list[str]) -> bool:
    """Whether labels form a series, as D2D1, D2D2, … do, that `cell` is no part of."""
    first, *others = (re.sub(r"\d+|\b[a-zA-Z]$", "0", each) for each in (cell, *labels))
    return len(set(others)) == 1 and "0" in others[0] and "0" not in first


def _are_ids(numbers: Floats) -> bool:
    return bool((numbers == np.floor(numbers)).all()) and len(np.unique(numbers)) == len(numbers)


def _stands_apart(edge: Floats, rest: Floats) -> bool:
    """Whether different whole numbers count up, or are unlike the numbers beside them."""
    if not _are_ids(edge):
        return False
    steps = np.diff(edge)
    counts_up = (steps == 1).all() and (len(edge) > 2 or edge[0] in (0, 1))
    has_fraction = (rest > np.floor(rest)).any(axis=0)
    is_unlike = edge.min() > np.fmax.reduce(rest, None) or has_fraction.any()
    return bool(counts_up or has_fraction.all() or (is_unlike and (steps > 0).all()))


def _lists_entries(values: Floats) -> Literal["surely", "maybe", ""]:
    """Say whether rows are (row, column, value, …): of a whole matrix, or of a sparse one."""
    if values.ndim != 2 or len(values) < 3 or not 3 <= values.shape[1] <= 6:
        return ""
    ends, rest = values[:, :2], values[:, 2]
    if (ends != np.floor(ends)).any() or len(np.unique(ends, axis=0)) < len(ends):
        return ""
    sides = users, pairs = [np.unique(each) for each in ends.T]
    if min(len(users), len(pairs)) > 1 and len(users) * len(pairs) == len(values):
        return "surely"
    if not all(each[0] in (0, 1) for each in sides):
        return ""
    is_unlike = ((rest != np.floor(rest)) | (rest > 100 * ends.max())).mean() > 0.5
    if is_unlike and all((np.diff(each) == 1).all() for each in sides):
        return "surely"
    return "maybe" if is_unlike or any((np.diff(each) >= 0).all() for each in ends.T) else ""


def labelled_as_totals(ids: Ids) -> list[int]:
    return [
        at
        for at, each in enumerate(ids)
        if isinstance(each, str) and len(ids) > 1 and _SUMMARY.fullmatch(key_of(each))
    ]


def _sums(values: Floats, labelled: list[int]) -> list[int]:
    """Return which of the last row and the `labelled` ones are the sum of the others."""
    return [
        at
        for at in {len(values) - 1, *labelled}
        if len(values) > 2 and _is_sum(values, at, labelled)
    ]


def _is_sum(values: Floats, at: int, labelled: list[int]) -> bool:
    """A row with no label to go by must be a true sum, of two numbers or more, in two places."""
    is_other = np.ones(len(values), np.bool_)
    is_other[[at, *labelled]] = False
    for part in (values[:, :8], values):  # The first few places usually settle it.
        with np.errstate(all="ignore"):
            others = np.where(np.isfinite(part[is_other]), part[is_other], 0)
            total = others.sum(axis=0)
            if not (np.abs(part[at] - total) <= total * (0.01 if labelled else 0.001)).all():
                return False
    return int(np.sum(values[at] > others.max(axis=0, initial=0))) >= (1 if at in labelled else 2)

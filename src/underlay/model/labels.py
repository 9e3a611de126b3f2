"""What a matrix's labels and shape say about it, whether it comes from a file or a data frame."""

import logging
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from underlay.arrays import Floats
from underlay.errors import InputError, all_shown, shown
from underlay.model.base import Ids

log = logging.getLogger(__name__)

USER_HEADINGS = ("user", "user_id", "cellular_user", "cu", "cue", "cu_id", "cue_id")
PAIR_HEADINGS = ("pair", "pair_id", "d2d_pair", "d2d", "due", "d2d_id", "due_id")
BLOCK_HEADINGS = ("block", "block_id", "resource_block", "rb", "channel")

_TABLE_HEADINGS = (
    *("user", "user_id", "cellular_user", "pair", "pair_id", "d2d_pair", "id", "index"),
    *BLOCK_HEADINGS,
    *("Unnamed: 0", "sum_rate", "interference", "base_rate"),
)


def key_of(name: str) -> str:
    """Reduce a name to its letters and digits, in one case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def is_among(heading: object, names: Iterable[str]) -> bool:
    """Whether a heading is one of `names`. Letter case, spaces and punctuation do not count."""
    return key_of(str(heading)) in map(key_of, names)


def order_of(ids: Ids, wanted: Ids, what: str, other: str) -> list[int]:
    """Return where each wanted id is among `ids`, which must be the same ones."""
    positions, known = {str(each): at for at, each in enumerate(ids)}, set(map(str, wanted))
    lacking = [each for each in wanted if str(each) not in positions]
    extra = [each for each in ids if str(each) not in known]
    if lacking or extra:
        raise InputError(
            f"{what} differ from those of {other}: it lacks {all_shown(lacking)}, and adds "
            f"{all_shown(extra)}."
        )
    return [positions[str(each)] for each in wanted]


def by_link(where: str, gain: Floats, rows: Ids, columns: Ids) -> tuple[Floats, Ids]:
    """Return the gains and the links' ids. Columns that have the rows' labels take their order."""
    for spelt in (str, lambda each: str(each).casefold()):
        places = {spelt(each): at for at, each in enumerate(columns)}
        if len(places) == len(rows) > 0 and places.keys() == set(map(spelt, rows)):
            return gain[:, [places[spelt(each)] for each in rows]], rows
    if rows and columns:
        log.warning(
            "%s labels its receivers and transmitters differently. They are paired in order, and "
            "named %s.",
            where,
            all_shown(columns),
        )
    return gain, columns or rows


def note_two_spellings(where: str, ids: Ids) -> None:
    """Point out ids that differ only in case, accents, punctuation or leading zeros."""
    first_spelt: dict[tuple[str, ...], str] = {}
    twins = []
    for each in (each for each in ids if isinstance(each, str)):
        bare = unicodedata.normalize("NFKD", each).casefold()
        bare = re.sub(r"[\u0300-\u036f]|(?<=\d)[.,]0+$", "", bare)
        key = tuple(re.findall(r"[^\W\d_]|[1-9]\d*|0(?!\d)", bare))
        if key and first_spelt.setdefault(key, each) != each:
            twins.append(f"{shown(first_spelt[key])} and {shown(each)}")
    if twins:
        log.warning(
            "%s: %s are taken as different ids. If they are one, spell them alike.",
            where,
            "; ".join(twins[:5]),
        )


def is_odd_one(cell: str, labels: list[str]) -> bool:
    """Whether labels form a series, as D2D1, D2D2, … do, that `cell` is no part of."""
    first, *others = (re.sub(r"\d+|\b[a-zA-Z]$", "0", each) for each in (cell, *labels))
    return len(set(others)) == 1 and "0" in others[0] and "0" not in first


def note_odd_columns(where: str, values: Floats, columns: Ids) -> None:
    """Point out a column of whole numbers that stands apart from a series of pairs."""
    headings = list(map(str, columns))
    for at in {0, 1, len(headings) - 1} if len(headings) > 2 else ():
        is_whole = (values[:, at] == np.floor(values[:, at])).all()
        if is_whole and is_odd_one(headings[at], headings[:at] + headings[at + 1 :]):
            log.warning(
                "%s: the column %s is taken as a pair, not as ids.", where, shown(columns[at])
            )


def sign_of_a_table(values: Floats | None, columns: Ids) -> str:
    """Say why this is a table with columns of ids and no users × pairs matrix, if it is."""
    if len(columns) > 1:
        for label in columns:
            if is_among(re.split(r"[(\[]", str(label))[0], _TABLE_HEADINGS):
                return f"its column {shown(label)} is no pair"
    if values is not None and _lists_entries(values):
        return "its first two columns look like the numbers of users and pairs"
    return ""


def totals_in(values: Floats, rows: Ids, columns: Ids) -> tuple[int | None, int | None]:
    """Return the row and the column that hold totals of the others, where there is one.

    A pivot table has both, under one label, so one that is found brings the other with it.
    """
    row, column = _total_row(values, rows), _total_row(values.T, columns)
    if row is not None and rows and rows[row] in columns and isinstance(rows[row], str):
        return row, columns.index(rows[row])
    if column is not None and columns and columns[column] in rows:
        return rows.index(columns[column]) if isinstance(columns[column], str) else row, column
    return row, column


def is_pivot(row: int | None, column: int | None, rows: Ids, columns: Ids) -> bool:
    """Whether `totals_in` has found a row and a column that have the same text as their label."""
    if row is None or column is None or not (rows and columns):
        return False
    return isinstance(rows[row], str) and rows[row] == columns[column]


def named_totals(row: int | None, column: int | None, rows: Ids, columns: Ids) -> list[str]:
    """Name what `totals_in` has found, by its label or else by its number."""
    return [
        f"{side} {shown(ids[at]) if ids else at + 1}"
        for side, at, ids in (("row", row, rows), ("column", column, columns))
        if at is not None
    ]


def check_no_totals(where: str, values: Floats, users: Ids, pairs: Ids, advice: str) -> None:
    """Refuse the margins of a pivot table. One row or column may add up by chance: note that."""
    row, column = totals_in(values, users, pairs)
    found = named_totals(row, column, users, pairs)
    if is_pivot(row, column, users, pairs):
        raise InputError(f"{where}: {' and '.join(found)} hold totals of the others. {advice}")
    if found:
        log.warning("%s: %s may be a total of the others, but is kept.", where, " and ".join(found))


def _lists_entries(values: Floats) -> bool:
    """Whether rows are (row, column, value, …): of a whole matrix, or of a sparse one."""
    if values.ndim != 2 or len(values) < 3 or not 3 <= values.shape[1] <= 6:
        return False
    ends, rest = values[:, :2], values[:, 2]
    if (ends != np.floor(ends)).any() or len(np.unique(ends, axis=0)) < len(ends):
        return False
    users, pairs = (np.unique(each) for each in ends.T)
    if min(len(users), len(pairs)) > 1 and len(users) * len(pairs) == len(values):
        return True
    count_up = all(each[0] in (0, 1) and (np.diff(each) == 1).all() for each in (users, pairs))
    return count_up and bool(((rest != np.floor(rest)) | (rest > 100 * ends.max())).mean() > 0.5)


def _total_row(values: Floats, labels: Ids) -> int | None:
    """Find a last row that is the sum of the others.

    Under a label such as ``Summe`` or ``Mean``, which has no digit, it may also be the first row,
    their mean, or rounded.
    """
    if len(values) < 3:
        return None
    for at, others in ((len(values) - 1, values[:-1]), (0, values[1:])):
        is_word = bool(labels) and not re.search(r"\d", str(labels[at]))
        if not (at or is_word):
            continue
        with np.errstate(all="ignore"):
            row, highest, total = values[at], np.fmax.reduce(others), np.nansum(others, axis=0)
            spread = highest - np.fmin.reduce(others)
            is_sum = np.abs(row - total) <= total * (0.01 if is_word else 0.001)
            is_mean = np.abs(row - total / np.isfinite(others).sum(axis=0)) <= 0.01 * spread
        if is_sum.all() and np.count_nonzero(row > highest) > 1:
            return at
        if is_word and is_mean.all() and np.count_nonzero(spread) > 1:
            return at
    return None

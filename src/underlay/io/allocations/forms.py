"""The forms of an allocation, each turned into indices: ids, indices, a vector, and 0/1 flags."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from underlay._common.arrays import Bools, Floats, Ids, Ints
from underlay._common.units import POWER, split_unit
from underlay._labelled.labels import BLOCK_HEADINGS, CHOSEN_HEADINGS, POWER_HEADINGS, is_among
from underlay.errors import InputError, all_shown, listing, shown
from underlay.io._tables.conversion import converted
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.headings import PAIR, USER, Column
from underlay.io._tables.matrix import rows_are
from underlay.io._tables.numbers import is_missing
from underlay.model.allocation import Allocation
from underlay.model.base import Model
from underlay.stated.rows import as_allocation, as_user_power, chooses_user_power
from underlay.stated.schedules import fits, is_flag, mean_on_and_off, schedule_rows

log = logging.getLogger(__name__)

Rows = NDArray[Any]
"""Two indices for each sharing, and after them the power, if that is given.

A user's power is a further row: (user, `NO_PAIR`, power).
"""
NO_PAIR = -1

MATCHING = Column("matching", ("allocation", "assignment", "sharings", "x"))
CHOSEN = Column("chosen", CHOSEN_HEADINGS[1:], required=False)
PAIR_POWER = Column("power", POWER_HEADINGS[1:], required=False)
USER_POWER = Column("user_power", ("user_powers",), required=False)


@dataclass(frozen=True)
class Forms:
    """Reads each form as rows of one model."""

    model: Model
    index_base: Any
    one_for: str | None = None

    def __post_init__(self) -> None:
        if self.index_base not in (None, 0, 1):
            raise InputError(f"index_base is {shown(self.index_base)}; it must be 0 or 1.")

    @property
    def has_power(self) -> bool:
        return "block" in self.model.row_ids

    @property
    def sides(self) -> tuple[Column, Column]:
        """The columns of the two ids. A block that has its user's id may be headed as a user."""
        if not self.has_power:
            return USER, PAIR
        are_users = self.model.row_ids["block"] == self.model.user_ids
        aliases = (*BLOCK_HEADINGS[1:], *((USER.name, *USER.aliases) if are_users else ()))
        return Column("block", aliases, numeric=False), PAIR

    @property
    def columns(self) -> list[Column]:
        """Those of a table. Where there is only one block, it need not be named."""
        if not self.has_power:
            return [*self.sides, CHOSEN]
        if chooses_user_power(self.model):  # A table may then hold users alone.
            sides = [each._replace(required=False) for each in (*self.sides, USER)]
            return [*sides, CHOSEN, PAIR_POWER]
        return [self.sides[0]._replace(required=self.model.shape[0] > 1), PAIR, CHOSEN, PAIR_POWER]

    def with_users(self, rows: Rows, power: Floats | None, where: str) -> Rows:
        """Add the users' powers to some rows, if they are given and the model chooses them."""
        if power is None:
            return rows
        power = as_user_power(self.model, power, where)
        if not chooses_user_power(self.model):
            if not np.allclose(power, self.model.arrays()["power"][: len(power)], 1e-6, 0):
                log.warning("%s is not used: in this network, users send at full power.", where)
            return rows
        if (rows[:, 1] == NO_PAIR).any():
            raise InputError(f"{where} gives the users' powers a second time. Keep one of the two.")
        users = np.column_stack([np.arange(len(power)), np.full(len(power), NO_PAIR), power])
        return np.vstack([self.with_pair_powers(as_allocation(self.model, rows)), users])

    def with_pair_powers(self, found: Allocation) -> Rows:
        """Return rows of three columns, with a note if the powers had to be assumed."""
        if found.power is None and (note := self.model.note_on_missing_power(found.matching)):
            log.warning("%s", note)
        return np.column_stack([found.matching, np.asarray(self.model.with_powers(found).power)])

    def known_ids(self) -> list[Ids]:
        """Return the ids of each side, which are indices if a base is given."""
        if self.index_base is None:
            return list(self.model.row_ids.values())
        return [range(int(self.index_base), int(self.index_base) + n) for n in self.model.shape]

    def from_ids(
        self, sharings: Sequence[Sequence[Any]], place: Callable[[int, str], str]
    ) -> tuple[Ints, Bools]:
        """Look up rows of two ids. Return the sharings, and which of the rows are sharings.

        `place` names where an id is, given its row and its kind.
        """
        rows = np.empty((len(sharings), 2), np.int64)
        for side, (kind, ids) in enumerate(zip(self.model.row_ids, self.known_ids(), strict=True)):
            indices = dict.fromkeys(("", "-1", "0" if self.index_base else ""), -1)
            indices |= {str(each): index for index, each in enumerate(ids)}
            for row, given in enumerate(sharing[side] for sharing in sharings):
                text = str(int(given) if isinstance(given, float) and given.is_integer() else given)
                text = text if text in indices else text.removesuffix(".0")
                if text not in indices and not is_missing(text):
                    may_be_index = self.index_base is None and text.isdigit()
                    hint = " If the file holds indices, set the index base." if may_be_index else ""
                    raise InputError(
                        f"{place(row, kind)} is {shown(given)}, which is no {kind} of the problem. "
                        f"Its {kind}s are {all_shown(ids)}.{hint}"
                    )
                rows[row, side] = indices.get(text, -1)
        is_sharing, kinds = rows.min(axis=1) >= 0, list(self.model.row_ids)
        if halves := [place(row, kinds[side]) for row, side in np.argwhere(rows < 0).tolist()]:
            log.warning("%s: no id, so that row is no sharing.", listing(halves, most=3))
        return rows[is_sharing], is_sharing

    def note_if_from_1(self, where: str, rows: Ints) -> None:
        """Point out numbers that were read as ids from 0, and would do as indices from 1."""
        are_indices = all(isinstance(ids, range) for ids in self.model.row_ids.values())
        if self.index_base is None and are_indices and rows.size and rows.min() > 0:
            log.warning("%s has no 0, but is counted from 0. If not, give --index-base 1.", where)

    def from_array(self, array: FileArray, usual_base: int) -> Rows:
        """Read an array as whichever form its shape allows."""
        array = array.transposed() if rows_are(array) == "pair" else array
        values, shape = array.values, self.model.shape
        is_vector, widths = values.size in values.shape, (2, 2 + self.has_power)
        may_be_rows = values.ndim == 2 and values.shape[1] in widths
        if not values.size:
            return np.empty((0, 2), np.int64)
        if self._holds_powers(array, may_be_rows):
            return self.from_powers(array)
        if self.one_for:
            return self._from_vector(array, usual_base)
        is_on_or_off = is_vector and sorted(shape) == [1, values.size] and is_flag(values).all()
        if is_on_or_off and (values.shape == shape or not may_be_rows):
            column = replace(array.as_column(), column_ids=())
            return self._from_flags(column.transposed() if shape[0] == 1 else column)
        is_schedule = is_vector and not may_be_rows and fits(self.model, values.shape)
        if is_schedule and mean_on_and_off(self.model, values):
            found = schedule_rows(self.model, values, array.name)
            return self.with_users(found.matching, found.user_power, array.name)
        if is_vector and not may_be_rows and (values.size in shape or values.ndim == 1):
            return self._from_vector(array, usual_base)
        if array.row_ids or array.column_ids or (values.shape == shape and not may_be_rows):
            return self._from_flags(array)
        if values.shape == shape and self._are_likelier_flags(array):
            log.warning("%s is read as a matrix of 0 and 1.", array.name)
            return self._from_flags(array)
        if not may_be_rows:
            hint = " It may need transposing." if values.shape[::-1] == shape else ""
            raise InputError(
                f"{array.name} has shape {values.shape}. An allocation is k × 2 "
                f"({', '.join(self.model.row_ids)}), a vector, or a matrix of 0 and 1 with the "
                f"problem's shape, {shape}.{hint}"
            )
        self.note_if_vector(array.name, values.shape)
        rows = self.from_indices(replace(array, values=values[:, :2]), usual_base)
        if values.shape[1] == 2:
            return rows
        return with_power(rows, replace(array.take(range(len(values)), [2]), unit=""))

    def from_powers(self, array: FileArray) -> Rows:
        """Read a power for each block and pair, or on one block for each pair or each link."""
        whose = "each pair"
        if self.model.shape[0] == 1 and array.values.size == self.model.pairs:
            array = replace(array.as_column().transposed(), row_ids=())
        elif self.model.shape[0] == 1:
            array, whose = self._in_order_of_links(array.as_column()), "each link, users first,"
        sent = as_powers(array)
        log.warning("%s is read as the power that %s sends, with 0 for off.", array.name, whose)
        if array.row_ids or array.column_ids:
            is_on = replace(array, values=np.sign(sent))
            return np.column_stack([self._from_flags(is_on), sent[sent > 0]])
        found = schedule_rows(self.model, sent, array.name, are_powers=True)
        return self.with_users(self.with_pair_powers(found), found.user_power, array.name)

    def _in_order_of_links(self, column: FileArray) -> FileArray:
        """Take off a column's labels. If they are the ids of the links, follow them first."""
        links = [str(each) for each in (*self.model.user_ids, *self.model.pair_ids)]
        rows = {str(label): row for row, label in enumerate(column.row_ids)}
        if sorted(rows) == sorted(links):
            column = column.take([rows[each] for each in links], [0])
        elif rows:
            log.warning("%s: its labels are not the links' ids, and are not used.", column.name)
        return replace(column, row_ids=(), column_ids=())

    def _holds_powers(self, array: FileArray, may_be_rows: bool) -> bool:
        """Whether a schedule is headed as powers, or has values that are no flags or indices."""
        values = array.values
        if not (self.has_power and fits(self.model, values.shape)):
            return False
        heading = split_unit("".join(map(str, array.column_ids)))[0]
        if array.unit or is_among(heading, POWER_HEADINGS):
            return True
        are_flags = mean_on_and_off(self.model, values)
        if may_be_rows and not (self.one_for or array.row_ids or array.column_ids):
            return bool((values[:, :2] % 1).any()) and not are_flags
        are_blocks = np.isin(values, (-1, 0)).all()
        return not (are_flags or are_blocks)

    def note_if_vector(self, where: str, shape: tuple[int, ...]) -> None:
        if shape[0] == 1 and shape[1] in self.model.shape:
            log.warning("%s is read as one sharing. If it is a vector, give --one-for.", where)

    def from_indices(self, array: FileArray, usual_base: int) -> Ints:
        """Read k × 2 indices, counted from the stated base or, with a note, from the usual one."""
        if self.index_base is None:
            log.warning("%s states no index base, and is counted from %d.", array.name, usual_base)
        return self._indices(array, self._base(usual_base), self.model.shape)

    def _from_vector(self, array: FileArray, usual_base: int) -> Ints:
        """Read each user's pair, or each pair's user or block. Below the base stands for none."""
        vector, kinds = array.as_column(), list(self.model.row_ids)
        along = self._side_of(vector)
        entries, count = vector.values[:, 0], self.model.shape[1 - along]
        repeats_zero = np.count_nonzero(entries == 0) > 1 and not self.has_power
        if -1 in entries or entries.max() == count or repeats_zero:
            usual_base = int(-1 not in entries or entries.max() == count)
        base = self._base(usual_base)
        log.warning(
            "%s is read as each %s's %s, counted from %d, with %d for none. If that is wrong, "
            "give --one-for or --index-base.",
            *(array.name, kinds[along], kinds[1 - along], base, base - 1),
        )
        served = np.flatnonzero((entries != base - 1) & (entries != -1))
        partners = self._indices(vector.take(served.tolist(), [0]), base, (count,))[:, 0]
        return np.column_stack([partners, served] if along else [served, partners])

    def _side_of(self, vector: FileArray) -> int:
        """Return the side that a vector has an entry for: as told, as headed, or as it fits."""
        heading, shape = "".join(map(str, vector.column_ids)), self.model.shape
        preferred = (1, 0) if self.has_power else (0, 1)
        sides = [side for side in preferred if shape[side] == len(vector.values)]
        for side, column in enumerate(self.sides):
            if self.one_for == column.name:
                sides = [each for each in sides if each == side]
            elif not self.one_for and is_among(heading, (column.name, *column.aliases)):
                sides = [each for each in sides if each != side]
        numbers = list(range(len(vector.values) + 1))
        is_in_order = list(vector.row_ids) in ([], numbers[:-1], numbers[1:])
        if not sides or vector.values.shape[1] > 1 or not is_in_order:
            raise InputError(
                f"{vector.name} is no vector with just an entry for each of the {shape[0]} "
                f"{self.sides[0].name}s, or each of the {shape[1]} pairs."
            )
        return sides[0]

    def _base(self, usual_base: int) -> int:
        return usual_base if self.index_base is None else int(self.index_base)

    def _indices(self, array: FileArray, base: int, counts: tuple[int, ...]) -> Ints:
        indices, sizes = array.values - base, zip(self.model.shape, self.model.row_ids, strict=True)
        array.refuse(
            ~((indices == np.floor(indices)) & (indices >= 0) & (indices < counts)),
            f"with the index base {base}, that is no index into "
            f"{' and '.join(f'{count} {kind}s' for count, kind in sizes)}.",
        )
        return indices.astype(np.int64)

    def _are_likelier_flags(self, array: FileArray) -> bool:
        """Tell flags from rows of indices, which in 0 and 1 can list two sharings at most."""
        values = array.values
        if not is_flag(values).all() or (self.index_base is not None and values.shape[1] == 2):
            return False
        is_matching = max(values.sum(axis=0).max(), values.sum(axis=1).max()) < 1.5
        return bool(self.has_power or is_matching or len(values) > 2)

    def _from_flags(self, array: FileArray) -> Ints:
        known = self.known_ids()
        rows, columns = array.row_ids or known[0], array.column_ids or known[1]
        if array.values.shape != (len(rows), len(columns)):
            raise InputError(
                f"{array.name} has shape {array.values.shape}, but the problem has "
                f"{len(known[0])} {self.sides[0].name}s × {self.model.pairs} pairs."
            )
        chosen = list(map(tuple, np.argwhere(as_flags(array)).tolist()))
        sharings = [(rows[row], columns[column]) for row, column in chosen]
        found = self.from_ids(sharings, lambda at, kind: f"{array.place(chosen[at])}: its {kind}")
        return found[0]


def as_flags(array: FileArray) -> Bools:
    array.refuse(~is_flag(array.values), "it must be 0 or 1.")
    return array.values > 0.5


def with_power(rows: Rows, power: FileArray) -> Rows:
    if power.values.size != len(rows):
        raise InputError(
            f"{power.name} has {power.values.size} values, for {len(rows)} sharings. To go without "
            "it, map power to nothing: power=''."
        )
    return np.column_stack([rows[:, :2], as_powers(power).ravel()])


def as_powers(power: FileArray) -> Floats:
    hint = "a power is not negative. If it is in dBm, name it power_dbm."
    power.refuse((power.values < 0) & (not power.unit), hint)
    power.refuse(power.values == np.inf, "it must be finite.")
    return converted(power, "power", POWER)

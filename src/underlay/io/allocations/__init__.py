"""Reading an allocation to check it: one of ours, or anyone's."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from underlay.arguments import PathLike
from underlay.arrays import Ints, as_floats
from underlay.errors import InputError
from underlay.io._arrays.matrix import Matrix, matrix_from_variable
from underlay.io._arrays.variables import Variables, open_variables
from underlay.io._files.source import Kind, Source, open_source
from underlay.io._files.text import open_text
from underlay.io._tables import headings
from underlay.io._tables.conversion import in_linear
from underlay.io._tables.grid import filled, open_grids
from underlay.io._tables.headings import Column, MissingColumn, Names
from underlay.io._tables.ids import all_shown, as_ids, shown
from underlay.io._tables.problem_names import PAIR, USER
from underlay.io._tables.table import Table, read_table
from underlay.io.allocations.forms import as_flags, from_array, from_ids, from_indices
from underlay.io.matrices import read_matrix
from underlay.io.results import read_json
from underlay.model.base import Model
from underlay.model.evaluation import as_allocation

log = logging.getLogger(__name__)

Rows = NDArray[Any]

_MATCHING = Column("matching", ("allocation", "assignment", "sharings", "x"))
_CHOSEN = Column("chosen", ("selected", "assigned", "allocated", "x"), required=False)
_BLOCK = Column("block", ("block_id", "resource_block", "rb", "channel"), numeric=False)
_POWER = Column("power", ("pair_power", "tx_power"), required=False)
_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[\]{])')


def read_allocation(
    path: PathLike,
    problem: Model,
    *,
    names: Names | None = None,
    index_base: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Rows:
    """Read an allocation as k × 2 indices (user, pair) into `problem`, sorted by user.

    For a network, the rows are (block, pair, power), as `verify` takes them. If the file gives no
    powers, each is the pair's highest level.

    The file may be one that `write_result` wrote, the JSON of `Result.to_dict`, a table of user and
    pair ids, a k × 2 array of indices, or a users × pairs matrix of 0 and 1. Repeated users and
    forbidden sharings are passed on, for an audit to report; an unknown id is an error.

    Parameters
    ----------
    names
        The file's names for the columns user or block, pair, power and chosen, or for the
        variable matching.
    index_base
        0 or 1: the file holds indices, not ids, counted from this. The default for an array is the
        file's own `index_base`, or else 1 for .mat and 0 for the rest.
    encoding, sheet
        The text encoding, and a sheet's name or number, if not to be detected.
    """
    reader = _Reader(problem, names or {}, index_base)
    headings.check_names("names", names, [each.name for each in (*reader.columns, _MATCHING)])
    if index_base not in (None, 0, 1):
        raise InputError(f"index_base is {index_base!r}; it must be 0 or 1.")
    with open_source(path) as source:
        if source.has_variables:
            with open_variables(source) as variables:
                matching = reader.variables(variables)
        elif _is_json(source, encoding):
            matching = reader.json(source.name, read_json(source, encoding))
        else:
            matching = reader.cells(source, encoding, sheet)
    if reader.has_power:
        rows, power = as_allocation(problem, matching)
        if power is None and (note := problem.note_on_missing_power(rows)):
            log.warning("%s", note)
        matching = np.column_stack([rows, np.asarray(problem.row_power(rows, power))])
    return matching[np.argsort(matching[:, 0], kind="stable")]


@dataclass(frozen=True)
class _Reader:
    """Each way of reading gives rows of two indices, and the power after them if that is given."""

    problem: Model
    names: Names
    index_base: int | None

    @property
    def has_power(self) -> bool:
        return "block" in self.problem.row_ids

    @property
    def sides(self) -> tuple[Column, Column]:
        """The columns of the two ids. A block that has its user's id may be headed as a user."""
        if not self.has_power:
            return USER, PAIR
        are_users = self.problem.row_ids["block"] == self.problem.user_ids
        aliases = (USER.name, *USER.aliases) if are_users else ()
        return _BLOCK._replace(aliases=_BLOCK.aliases + aliases), PAIR

    @property
    def columns(self) -> list[Column]:
        """Those of a table. Where there is only one block, it need not be named."""
        if not self.has_power:
            return [*self.sides, _CHOSEN]
        return [self.sides[0]._replace(required=self.problem.shape[0] > 1), PAIR, _CHOSEN, _POWER]

    def cells(self, source: Source, encoding: str | None, sheet: str | None) -> Rows:
        """Read a table with a header; failing that, two bare columns or a matrix."""
        names = {name: each for name, each in self.names.items() if name != "matching"}
        try:
            return self._table(
                read_table(source, self.columns, names=names, encoding=encoding, sheet=sheet)
            )
        except MissingColumn as error:
            missing = error
        if names:
            raise missing
        if (matching := self._bare_columns(source, encoding, sheet)) is not None:
            return matching
        try:
            matrix = read_matrix(source, _MATCHING, {}, None, encoding, None, sheet)
        except InputError:
            raise missing from None
        labels = set(map(str, matrix.column_ids or ()))
        if labels and labels.isdisjoint(map(str, chain(*self.problem.row_ids.values()))):
            raise missing
        return self._rows(matrix, self.index_base, 0)

    def json(self, name: str, document: Any) -> Rows:
        if not isinstance(document, dict):
            return self._json_list(name, document, self.index_base)
        base = self._base(document.get("index_base", 0 if "status" in document else None))
        if {"sharings", "matching"} <= document.keys() and not self.names.get("matching"):
            by_id = self._json_list(f"{name}, sharings", document["sharings"], None)
            if "matching" not in self.names:
                by_index = self._json_list(f"{name}, matching", document["matching"], base)
                _check_agreement(name, by_id, self._with_key(name, document, by_index))
            return by_id
        keys = list(document)
        key = keys[headings.locate(name, keys, [_MATCHING], self.names, "key")["matching"]]
        return self._with_key(
            name, document, self._json_list(f"{name}, {key}", document[key], base)
        )

    def variables(self, variables: Variables) -> Rows:
        held = variables.names
        base = self._base(variables.scalar("index_base") if "index_base" in held else None)
        first = self.sides[0].name
        if "sharing_block" in held and first != "block":
            raise InputError(
                f"{variables.name} is a network's result, and the problem is no network."
            )
        if {f"sharing_{first}", "sharing_pair"} <= set(held) and not self.names.get("matching"):
            by_id = self._vectors(variables, f"sharing_{first}", "sharing_pair", None, are_ids=True)
            by_id = self._with_variable(variables, by_id, {"power": "sharing_power"})
            if "matching" in held and "matching" not in self.names:
                _check_agreement(variables.name, by_id, self._array(variables, "matching", base))
            return by_id
        found = headings.candidates(held, (*self.sides, _MATCHING), self.names)
        if found.keys() == {first, "pair"} or first in self.names:
            named = variables.locate(self.sides, self.names)
            rows = self._vectors(variables, named[first], named["pair"], base, are_ids=False)
            return self._with_variable(variables, rows, self.names)
        if len(held) == 1 and not self.names:
            return self._array(variables, held[0], base)
        return self._array(variables, variables.locate([_MATCHING], self.names)["matching"], base)

    def _base(self, stated: Any) -> Any:
        return stated if self.index_base is None else self.index_base

    def _table(self, table: Table) -> Rows:
        """Take the rows that have both ids: a user who shares with no pair may be listed too."""
        (first, first_ids), _ = self.problem.row_ids.items()
        pair_ids, pairs = table.ids("pair", blank=True)
        if first in table:
            user_ids, users = table.ids(first, blank=True)
        else:
            only = first_ids[0] if self.index_base is None else self.index_base
            user_ids, users = [only], np.zeros_like(pairs)
            if table.unused and not ("chosen" in table or "power" in table):
                log.warning(
                    "%s: every pair that is listed is on. Not used: %s.",
                    table.name,
                    all_shown(table.unused),
                )
        is_sharing = (users >= 0) & (pairs >= 0)
        if "chosen" in table:
            chosen = table.numbers("chosen", blank=0)
            is_sharing &= as_flags(chosen, lambda index: table.place(index[0], "chosen"))
        rows = np.flatnonzero(is_sharing)
        sharings = [(user_ids[users[row]], pair_ids[pairs[row]]) for row in rows]
        matching = from_ids(
            self.problem, sharings, lambda at, kind: table.place(rows[at], kind), self.index_base
        )
        if "power" not in table:
            return matching
        power = Matrix(
            f"{table.name}, column {shown(table.heading('power'))}",
            table.numbers("power", blank=np.nan)[rows],
            lambda index: table.place(rows[index[0]], "power"),
            table.unit("power"),
        )
        if (empty := np.isnan(power.values)).any():
            raise InputError(f"{power.place((int(empty.argmax()),))} is empty; it needs a power.")
        return _with_power(matching, power)

    def _bare_columns(self, source: Source, encoding: str | None, sheet: str | None) -> Ints | None:
        """Read two columns of ids that have no header, unless they may be a matrix of 0 and 1."""
        with open_grids(source, encoding, sheet) as grids:
            fitting = (
                each for each in grids if {len(filled(row)) for _, row in each.head()} - {0} == {2}
            )
            if not (grid := next(fitting, None)):
                return None
            rows = {line: texts for line, cells in grid.rows_after(0) if (texts := filled(cells))}
        if any(len(cells) != 2 for cells in rows.values()):
            return None
        sharings = list(zip(*map(as_ids, zip(*rows.values(), strict=True)), strict=True))
        user, pair = sharings[0]
        is_header = isinstance(user, str) and user not in self.problem.row_ids[self.sides[0].name]
        is_header &= isinstance(pair, str) and pair not in self.problem.pair_ids
        are_flags = {each for sharing in sharings for each in sharing} <= {0, 1}
        if is_header or (are_flags and (len(rows), 2) == self.problem.shape):
            return None
        lines = list(rows)
        if (user, pair) == (0, 1):
            log.warning(
                "%s is read as %s 0 with pair 1. If it is pandas's heading, change it to %s,pair.",
                grid.line(lines[0]),
                *[self.sides[0].name] * 2,
            )
        return from_ids(
            self.problem,
            sharings,
            lambda at, kind: f"{grid.line(lines[at])}: the {kind}",
            self.index_base,
        )

    def _json_list(self, where: str, rows: Any, base: Any) -> Rows:
        """Read objects or lists that hold ids, or else lists of numbers as an array."""
        if not isinstance(rows, list):
            raise InputError(f"{where} is not a list of sharings.")
        if all(isinstance(row, list) and not _has_text(row) for row in rows):
            return self._rows(_json_array(where, rows), base, 0)
        sharings = [self._json_sharing(f"{where}[{at}]", row) for at, row in enumerate(rows)]
        matching = from_ids(
            self.problem, sharings, lambda at, kind: f"{where}[{at}]: the {kind}", self.index_base
        )
        if not any(sharing[2:] for sharing in sharings):
            return matching
        power = [sharing[2] if sharing[2:] else None for sharing in sharings]
        return _with_power(matching, _json_array(f"{where}, power", power))

    def _json_sharing(self, where: str, row: Any) -> Sequence[Any]:
        if isinstance(row, dict):
            found = headings.locate(where, list(row), self.sides, self.names, "key")
            ids = [list(row.values())[found[each.name]] for each in self.sides]
            key = self.names.get("power", "power")
            return [*ids, row[key]] if self.has_power and key in row else ids
        if not isinstance(row, list) or len(row) not in (2, 2 + self.has_power):
            first = self.sides[0].name
            raise InputError(f"{where} is not a {first} and a pair, but {shown(str(row))}.")
        return row

    def _with_key(self, name: str, document: dict[str, Any], rows: Rows) -> Rows:
        power = document.get(self.names.get("power", "power"))
        if power is None or not self.has_power:
            return rows
        return _with_power(rows, _json_array(f"{name}, power", power))

    def _with_variable(self, variables: Variables, rows: Rows, names: Names) -> Rows:
        if not (self.has_power and (found := variables.locate([_POWER], names))):
            return rows
        return _with_power(rows, matrix_from_variable(variables, found["power"]))

    def _rows(self, array: Matrix, base: Any, usual_base: int) -> Rows:
        """Read indices or flags. Three columns end in the power, unless they may be flags."""
        values = array.values
        are_flags = values.shape == self.problem.shape and np.isin(values.round(4), (0, 1)).all()
        if not self.has_power or values.shape[1:] != (3,) or are_flags or array.column_ids:
            return from_array(self.problem, array, base, usual_base)
        rows = from_indices(self.problem, replace(array, values=values[:, :2]), base, usual_base)
        power = Matrix(array.name, values[:, 2], lambda index: array.place((index[0], 2)))
        return _with_power(rows, power)

    def _array(self, variables: Variables, variable: str, base: Any) -> Rows:
        array = matrix_from_variable(variables, variable)
        rows = self._rows(array, base, int(variables.is_matlab))
        if array.values.shape == rows.shape:
            return self._with_variable(variables, rows, self.names)
        if self.has_power and (found := variables.locate([_POWER], self.names)):
            where = variables.place(found["power"])
            log.warning("%s is not used: powers go with rows of (block, pair).", where)
        return rows

    def _vectors(
        self, variables: Variables, user: str, pair: str, base: Any, *, are_ids: bool
    ) -> Rows:
        """Read a vector of users and one of pairs. Numbers are indices unless `are_ids`."""
        users, pairs = variables.ids(user), variables.ids(pair)
        kinds = list(self.problem.row_ids)
        if len(users) != len(pairs):
            raise InputError(
                f"{variables.name} lists {len(users)} {kinds[0]}s but {len(pairs)} pairs."
            )

        def place(row: int, kind: str) -> str:
            return variables.place(pair if kind == "pair" else user, (row,))

        if are_ids or _has_text(users + pairs):
            return from_ids(self.problem, list(zip(users, pairs, strict=True)), place, None)
        values = np.array([users, pairs], np.float64).T
        array = Matrix(variables.name, values, lambda index: place(index[0], kinds[index[1]]))
        return from_indices(self.problem, array, base, int(variables.is_matlab))


def _is_json(source: Source, encoding: str | None) -> bool:
    if source.kind != Kind.TEXT:
        return False
    if source.name.lower().removesuffix(".gz").endswith(".json"):
        return True
    with open_text(source, encoding or "latin-1") as text:
        return bool(_JSON_START.match(text.read(4096)))


def _json_array(where: str, values: Any) -> Matrix:
    return Matrix(where, as_floats(where, values), lambda index: f"{where}{list(index)}")


def _with_power(rows: Rows, power: Matrix) -> Rows:
    if power.values.size != len(rows):
        raise InputError(
            f"{power.name} has {power.values.size} values, for {len(rows)} sharings. To go without "
            "it, map power to nothing: power=''."
        )
    watts = in_linear(power.name, power.values, power.unit, "power", power.place)
    return np.column_stack([rows[:, :2], watts.ravel()])


def _has_text(values: Sequence[Any]) -> bool:
    return any(isinstance(value, str) for value in values)


def _check_agreement(name: str, by_id: Rows, by_index: Rows) -> None:
    width = min(by_id.shape[1], by_index.shape[1])
    if sorted(by_id[:, :width].tolist()) != sorted(by_index[:, :width].tolist()):
        raise InputError(
            f"{name} holds two different allocations: its matching, by index, and its sharings, by "
            "id. It was edited, or the problem's order has changed. Map matching=matching to use "
            "the indices, or matching='' to use the ids."
        )

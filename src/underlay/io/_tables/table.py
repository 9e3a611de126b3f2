"""Tables with a header, as people save them."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice

import numpy as np

from underlay._common import arrays
from underlay._common.arrays import Ints
from underlay._common.units import UNIT, split_unit, units_in
from underlay._labelled.labels import note_two_spellings
from underlay.errors import InputError, all_shown, shown
from underlay.io._files import limits
from underlay.io._files.source import Readable, open_source
from underlay.io._tables import headings
from underlay.io._tables.delimited import open_grids
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.grid import Block, Grid, Row, filled
from underlay.io._tables.headings import Column
from underlay.io._tables.ids import SEPARATOR, Id, as_ids, unguarded
from underlay.io._tables.numbers import NumberReader, is_number
from underlay.io._tables.reading import Reading
from underlay.io._tables.table_rows import data_blocks, find_header, with_row_names, without_total

log = logging.getLogger(__name__)

_VERSION = Column("format_version", required=False)
_UNIT_CELL = re.compile(rf"[(\[]\s*(.*?)\s*[)\]]|({UNIT})|:?-*:?", re.IGNORECASE)


def read_table(
    path: Readable, columns: Sequence[Column], reading: Reading, newest: int = limits.FORMAT_VERSION
) -> "Table":
    """Read some columns of a CSV, TSV or xlsx file, gzipped or not, whatever its name ends in.

    The header is the first row that names the columns; what stands above it is passed over.
    `newest` is the highest ``format_version`` that the table may have.
    """
    with open_source(path) as source, open_grids(source, reading.encoding, reading.sheet) as grids:
        grid, header = find_header(grids, columns, reading.names)
        table = Table(grid, header, columns, reading)
    if _VERSION.name in table:
        versions = table.numbers(_VERSION.name, blank=1).values
        limits.check_version(table.name, versions.max(initial=1).item(), newest)
    return table


class Table:
    """The columns of a file that were asked for, under our names. Rows count from 0."""

    name: str
    """The file, and the sheet if it has them."""
    lines: Ints
    """Each row's line in the file."""
    unused: list[str]
    """The headings that were not asked for."""

    def __init__(
        self, grid: Grid, header: Row, columns: Sequence[Column], reading: Reading
    ) -> None:
        line, cells = header
        cells = with_row_names(grid, line, [cell.strip() for cell in cells])
        positions = headings.locate(
            grid.line(line), cells, [*columns, _VERSION], reading.names, "column"
        )
        numeric = [each.name for each in columns if each.numeric and each.name in positions]
        self.name, self._grid = grid.name, grid
        self.unused = [
            cell for at, cell in enumerate(cells) if cell and at not in positions.values()
        ]
        self._headings = {name: cells[at] for name, at in positions.items()}
        self._units = {name: split_unit(cells[at])[1] for name, at in positions.items()}

        blocks = data_blocks(grid, line, cells, min(positions.values(), default=0))
        blocks = self._without_units(blocks, {name: positions[name] for name in numeric})
        self._store(without_total(grid, blocks), positions)
        packed = [each for name in numeric for each in self._packed[name]]
        self._numbers = NumberReader(packed, grid.delimiter, reading.decimal)
        title = [cell for number, row in grid.head() if number < line for cell in row]
        if (units := units_in(title)) and not any(self._units.values()):
            log.warning("%s: the %s in the title is not used. Give --unit.", self.name, units[0])

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self._headings

    def heading(self, name: str) -> str:
        """Return a column's heading as the file has it."""
        return self._headings[name]

    def place(self, row: int, name: str | None = None) -> str:
        """Name a row or a cell for a message, as ``rates.csv, line 7, column 'Sum rate'``."""
        line = self._grid.line(int(self.lines[row]))
        return f"{line}, column {shown(self.heading(name))}" if name else line

    def numbers(
        self, name: str, *, blank: float | None = None, infinite: bool = False
    ) -> FileArray:
        """Return a column's numbers, in the file's own unit.

        An empty cell or a NaN stands for `blank`, or is an error. So is infinity, unless allowed.
        """

        def place(start: int, row: int) -> str:
            return self.place(start + row, name)

        values, start = np.empty(len(self)), 0
        for packed in self._packed[name]:
            part = self._numbers.parse(packed, partial(place, start), blank)
            values[start : start + len(part)] = part
            start += len(part)
        where = f"{self.name}, column {shown(self.heading(name))}"
        array = FileArray(
            where, values, lambda index: self.place(index[0], name), self._units[name]
        )
        if not infinite:
            array.refuse(np.isinf(values) & (values != blank), "it must be finite.")
        return array

    def texts(self, name: str) -> list[str]:
        """Return a column's cells, trimmed."""
        return [unguarded(cell) for cell in self._cells(name)]

    def ids(self, name: str, *, blank: bool = False) -> tuple[list[Id], Ints]:
        """Return a column's distinct ids as they first appear, and each row's index into them.

        Ids are integers if all are plain whole numbers, and otherwise text, so ``007`` is kept.
        An empty cell is an error, or with `blank` has the index −1.
        """
        spellings = _Numbering()
        rows = np.fromiter(map(spellings.__getitem__, self._cells(name)), np.int64, len(self))
        ids = _Numbering()
        indices = [-1 if each == "" else ids[each] for each in as_ids(list(map(str, spellings)))]
        rows = np.array(indices, np.int64)[rows]
        if not blank and -1 in indices:
            raise InputError(f"{self.place(int(rows.argmin()), name)} is empty; it needs an id.")
        note_two_spellings(f"{self.name}, column {shown(self.heading(name))}", list(ids))
        return list(ids), rows

    def id_cells(self, name: str, *, blank: bool = False) -> list[Id]:
        """Return each row's id, which with `blank` may be empty text."""
        distinct, indices = self.ids(name, blank=blank)
        return [distinct[index] if index >= 0 else "" for index in indices.tolist()]

    def note_unused(self) -> None:
        if self.unused:
            log.warning("%s: these columns are not used: %s.", self.name, all_shown(self.unused))

    def _cells(self, name: str) -> Iterator[str]:
        return chain.from_iterable(packed.split(SEPARATOR) for packed in self._packed[name])

    def _without_units(self, blocks: Iterator[Block], numeric: dict[str, int]) -> Iterator[Block]:
        """Take the units from a row of them below the header, and drop a row of dashes."""
        for first in islice(blocks, 1):
            cells = {name: first.row(0)[at].strip() for name, at in numeric.items()}
            units = {name: _UNIT_CELL.fullmatch(cell) for name, cell in cells.items()}
            stated = {
                name: text for name, each in units.items() if each and (text := each[1] or each[2])
            }
            is_units = stated and all(units.values()) and not any(map(is_number, stated.values()))
            if is_units or all(not cell.strip("-:") for cell in filled(first.row(0))):
                self._units |= stated
                first = Block(first.lines[1:], first.cells[first.width :], first.width)
            if first.lines:
                yield first
        yield from blocks

    def _store(self, blocks: Iterable[Block], positions: dict[str, int]) -> None:
        self._packed: dict[str, list[str]] = {name: [] for name in positions}
        lines = [np.empty(0, np.int64)]
        for block in blocks:
            for name, position in positions.items():
                self._packed[name].append(SEPARATOR.join(block.column(position)))
            lines.append(np.array(block.lines, np.int64))
            if block.lines[-1] > arrays.MOST_ENTRIES:
                raise InputError(f"{self.name} is over the limit of {arrays.MOST_ENTRIES:,} rows.")
        self.lines = np.concatenate(lines)


class _Numbering(dict[Id, int]):
    """Gives each new key the next number."""

    def __missing__(self, key: Id) -> int:
        self[key] = number = len(self)
        return number

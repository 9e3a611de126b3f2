"""Finding a table in a grid: its header, and the rows below it that hold data."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from underlay.errors import InputError, all_shown
from underlay.io._tables import headings
from underlay.io._tables.grid import Block, Grid, Row, filled
from underlay.io._tables.headings import Column
from underlay.io._tables.ids import is_total
from underlay.io._tables.reading import Names

log = logging.getLogger(__name__)

_BLOCK_ROWS = 512


def find_header(grids: list[Grid], columns: Sequence[Column], names: Names) -> tuple[Grid, Row]:
    """Return the first row that names every needed column, or else the one that comes nearest."""
    needed = set(headings.needed(columns, names))
    fewest = max(len(needed), min(2, len(columns)))

    def fits(cells: list[str]) -> bool:
        found = headings.candidates(cells, columns, names) if len(cells) >= fewest else {}
        return len(found) >= fewest and needed <= found.keys()

    fitting = (
        (grid, row)
        for grid in grids
        for row in islice((row for row in _possible_headers(grid) if fits(row[1])), 1)
    )
    if first := next(fitting, None):
        if first[0].sheet and (others := [grid.sheet for grid, _ in fitting]):
            log.warning(
                "%s is read. To read %s, set the sheet option.", first[0].name, all_shown(others)
            )
        return first
    return _nearest_header(grids, columns, names)


def _nearest_header(grids: list[Grid], columns: Sequence[Column], names: Names) -> tuple[Grid, Row]:
    """Return the row that names most columns; of equals, the first as wide as the rows below."""

    def fit(grid: Grid, row: Row, last: Row) -> tuple[int, bool]:
        return len(headings.candidates(row[1], columns, names)), len(row[1]) == len(last[1]) > 1

    heads = [(grid, list(_possible_headers(grid))) for grid in grids]
    if not (options := [(grid, row, rows[-1]) for grid, rows in heads for row in rows]):
        raise InputError(f"{grids[0].name} is empty.")
    return max(options, key=lambda option: fit(*option))[:2]


def _possible_headers(grid: Grid) -> Iterator[Row]:
    for line, cells in grid.head():
        if filled(cells):  # numpy.savetxt puts "# " before the header.
            yield line, cells[1:] if grid.delimiter == " " and cells[0] in ("#", "%") else cells


def with_row_names(grid: Grid, line: int, header: list[str]) -> list[str]:
    """Give a heading to the column of row numbers, which R's ``write.table`` leaves without."""
    if grid.delimiter == ",":  # Here an extra cell is more likely to come from a decimal comma.
        return header
    rows = [cells for number, cells in grid.head() if number > line and cells]
    numbered = all(
        len(cells) == len(header) + 1 and cells[-1] and cells[0] == str(number)
        for number, cells in enumerate(rows, 1)
    )
    return ["", *header] if rows and numbered else header


def data_blocks(grid: Grid, line: int, header: list[str], probe: int) -> Iterator[Block]:
    """Yield the rows below a header that hold data. Column `probe` shows which may be blank."""
    for block in grid.plain_after(line, len(header)):
        if not all(map(str.strip, block.column(probe))):
            break
        yield block
        line = block.lines[-1]
    rows = _full_rows(grid, line, header)
    while some := list(islice(rows, _BLOCK_ROWS)):
        lines, cells = zip(*some, strict=True)
        yield Block(lines, list(chain.from_iterable(cells)), len(header))


def _full_rows(grid: Grid, skipped: int, header: list[str]) -> Iterator[Row]:
    """Yield the rows that hold data, having checked that their cells line up with the header."""
    width = named = len(header)
    while named > 1 and not header[named - 1]:
        named -= 1
    for line, cells in grid.rows_after(skipped, width):
        if len(cells) == width and cells[0].strip() and cells[-1]:
            yield line, cells
        elif not filled(cells):
            continue
        elif len(cells) >= named and not filled(cells[width:]):
            yield line, (cells + [""] * width)[:width]
        else:
            is_split = grid.delimiter == "," and len(cells) > width
            raise InputError(
                f"{grid.line(line)} has {len(cells)} cells ({all_shown(cells)}), and the header "
                f"has {named}.{' A comma inside a cell needs quotes round it.' if is_split else ''}"
            )


def without_total(grid: Grid, blocks: Iterable[Block]) -> Iterator[Block]:
    """Drop the last row if it is labelled as the total of the others."""
    last, above = None, []
    for block in blocks:
        if last:
            yield last
            above = last.row(-1)
        last = block
    if not last:
        return
    above = above + last.cells[: -last.width]
    if above and is_total(label := filled(last.row(-1))[0]) and label not in above:
        log.warning("%s is a row of totals, and is left out.", grid.line(last.lines[-1]))
        last = Block(last.lines[:-1], last.cells[: -last.width], last.width)
    if last.lines:
        yield last

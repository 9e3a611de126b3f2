"""What stands round the numbers of a plain matrix: a title, a margin, and labels.

Text is labels. Whole numbers in the first row or column are labels if the corner cell heads them,
or if they count 0, 1, 2, … and are unlike the other numbers.
"""

import logging
import re
from collections import Counter
from itertools import chain, takewhile
from typing import NamedTuple

from underlay._common.units import is_unit, split_unit, units_in
from underlay._labelled.labels import BLOCK_HEADINGS, PAIR_HEADINGS, USER_HEADINGS, key_of
from underlay._labelled.lookalikes import is_odd_one
from underlay.errors import InputError
from underlay.io._tables.grid import Grid, Row, filled, is_comment, trimmed
from underlay.io._tables.numbers import is_missing, is_number
from underlay.io._tables.reading import Reading

log = logging.getLogger(__name__)

_CORNER_WORDS = {*map(key_of, USER_HEADINGS + PAIR_HEADINGS + BLOCK_HEADINGS), "users", "pairs"}
_CORNER_WORDS |= {"ue", "id", "index", "name", "label", "unnamed", "rate", "interference"}
_CORNER_WORDS |= {"link", "rx", "tx", "receiver", "transmitter"}


class Borders(NamedTuple):
    line: int
    """The last line of the title and the header."""
    margin: int
    """The number of empty columns at the left."""
    width: int
    """The number of cells in a row, margin and label included."""
    has_row_labels: bool
    corner: str
    column_labels: list[str]
    unit: str


def likeliest_split(grids: list[Grid], decimal: str | None) -> Grid:
    """Choose the delimiter: a tab or a semicolon if it parts numbers, else what finds the most."""

    def numbers_found(grid: Grid) -> int:
        cells = [cell.strip() for _, row in grid.head() for cell in row[:8]]
        if grid.delimiter == "," == decimal and not any("," in cell for cell in cells):
            return -1
        # Spaces may part thousands, but in "1 200 300" they are more likely to part cells.
        return sum(is_number(cell) for cell in cells if " " not in cell)

    for grid in grids:
        rows = [cells for _, cells in _content(grid, has_gaps=True)]
        if grid.delimiter in "\t;" and _usual_width(rows) > 1:
            return grid
    return max(grids, key=numbers_found)


def find_borders(grid: Grid, reading: Reading) -> Borders:
    """Work out from its first rows where a matrix's numbers are."""
    head = _content(grid, reading.has_gaps)
    if not (width := _usual_width([cells for _, cells in head])):
        raise InputError(f"{grid.name} holds no rows of numbers.")
    full = [cells for _, cells in head if len(cells) == width and _has_values(cells)]
    margin = min(cells.index(filled(cells)[0]) for cells in full)
    if reading.has_gaps and grid.delimiter:
        margin = 0
    start = _first_row(grid, head, width, reading.has_gaps)
    above = [cells[margin:] for _, cells in head[:start] if not _are_units(cells)]
    if above[1:] and _is_lone_label(head, start - 1):
        above[-2:] = [above[-1][:1] + above[-2][1:]]
    rows, labels = [cells[margin:] for _, cells in head[start:]], reading.labels

    header = _text_header(grid, above[-1], rows, width - margin) if above else []
    if labels in ("none", "rows"):
        header = []
    elif not header and (labels or _starts_with_header(grid, rows)):
        start, header = start + 1, rows.pop(0)
        header = [""] * (width - margin - len(header)) + header
    line = head[start - 1][0] if start else 0
    has_row_labels = labels in ("rows", "both") if labels else _has_row_labels(grid, header, rows)
    corner = header.pop(0) if header and has_row_labels else ""
    if header and len(header) != width - margin - has_row_labels:
        raise InputError(f"{grid.line(line)} has more labels than the rows below it have cells.")

    end = head[start][0] if start < len(head) else line + 1
    unit = _unit(grid, corner, header, [cells for number, cells in grid.head() if number < end])
    header = [split_unit(each)[0] if unit and unit in each else each for each in header]
    return Borders(line, margin, width, has_row_labels, corner, header, unit)


def _content(grid: Grid, has_gaps: bool) -> list[Row]:
    """Return the first rows. Empty cells at their ends count only under a header, or as gaps."""
    rows = [(line, cells) for line, cells in grid.head() if filled(cells) and not is_comment(cells)]
    titles = list(takewhile(lambda row: not _has_values(filled(row[1])), rows))
    widths = {len(cells) for _, cells in rows[len(titles) :][:1]}
    has_gaps |= any(len(cells) in widths and cells[-1].strip() for _, cells in titles)
    return [
        (line, [*map(str.strip, cells)] if has_gaps else trimmed(cells)) for line, cells in rows
    ]


def _usual_width(rows: list[list[str]]) -> int:
    """Return the commonest width of the rows that have values; of two as common, the greater."""
    widths = Counter(len(cells) for cells in rows if _has_values(cells))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _first_row(grid: Grid, head: list[Row], width: int, has_gaps: bool) -> int:
    """Pass over titles, and over details such as ``seed,5`` that are too short to be rows."""
    for at, (line, cells) in enumerate(head):
        is_label_only = _is_lone_label(head, at) and not _is_corner(cells[0], "")
        is_full = len(cells) == width or not _is_text(filled(cells)[0])
        if (is_label_only and has_gaps) or (_has_values(cells) and is_full):
            return at
        if is_label_only or _has_values(cells):
            log.warning("%s is taken as part of the title, not as a row.", grid.line(line))
    raise AssertionError("Some row has the usual width.")


def _is_lone_label(head: list[Row], at: int) -> bool:
    """Whether a row below a header has only its first cell, as pandas writes an index's name."""
    cells = head[at][1]
    return at > 0 and len(trimmed(head[at - 1][1])) == len(cells) > 1 and filled(cells) == cells[:1]


def _text_header(grid: Grid, cells: list[str], rows: list[list[str]], width: int) -> list[str]:
    """Return the row of text above the numbers if it labels them, and nothing if it is a title."""
    starts = [row[0] for row in rows if row]
    if len(cells) == width - 1 > 1 and all(map(_may_be_id, starts)):
        if all(map(_is_text, starts)) or _counts(starts):
            return ["", *cells]  # R leaves out the corner.
        _note(grid, "the text above the numbers is taken as a title")
    return cells if len(cells) == width and len(filled(cells)) >= width - 1 else []


def _starts_with_header(grid: Grid, rows: list[list[str]]) -> bool:
    """Whether a first row that has numbers in it is labels all the same."""
    first, *rest = rows
    if not rest or len(first) < 2:
        return False
    starts = [row[0] for row in rest if row]
    if _is_corner(first[0], starts[0]) and all(map(_may_be_id, first[1:])):
        if not _counts(first[1:]) and not _is_text(starts[0]):
            _note(grid, "the first row and column are taken as labels")
        return True
    if _is_text(first[0]):
        is_headed = is_odd_one(first[0], starts)
        return _are_labels(grid, "row", first[1:], [row[1:] for row in rest], is_headed)
    return _are_labels(grid, "row", first, rest, is_headed=False)


def _has_row_labels(grid: Grid, header: list[str], rows: list[list[str]]) -> bool:
    if not (rows := [row for row in rows if len(row) > 1]):
        return False
    starts = [row[0] for row in rows]
    if (header[1:] and _is_corner(*header[:2])) or sum(map(_is_text, starts)) > len(starts) / 2:
        return True
    is_headed = bool(header) and is_odd_one(header[0], header[1:])
    return _are_labels(grid, "column", starts, [row[1:] for row in rows], is_headed)


def _are_labels(
    grid: Grid, side: str, cells: list[str], others: list[list[str]], is_headed: bool
) -> bool:
    """Whether a first row or column of numbers is labels, which then gets a note."""
    if not all(map(str.isdecimal, cells)) or len(set(cells)) < max(len(cells), 2):
        return False
    unlike = rf"[.,]|\d{{{max(4, len(cells[-1]) + 2)}}}"  # A fraction, or far more digits.
    is_unlike = all(re.search(unlike, " ".join(row)) for row in others)
    is_from_pandas = side == "row" and cells[:4] == ["0", "1", "2", "3"]
    is_numbering = _counts(cells) and (cells[0] == "0" or len(cells) > 3)
    if (is_numbering and (is_unlike or is_from_pandas)) or (
        is_headed and (is_unlike or _counts(cells))
    ):
        _note(grid, f"the first {side} ({', '.join(cells[:3])}…) is taken as labels")
        return True
    return False


def _is_corner(cell: str, neighbour: str) -> bool:
    """Whether a first cell heads the row labels, as ``user`` does and ``pair A`` does not."""
    if key_of(cell) in ("", "unnamed0") or is_unit(cell):
        return True
    words, shared = (set(re.findall(r"[^\W_]+", each.casefold())) for each in (cell, neighbour))
    has_number = any(word.isdigit() for word in words)
    return not has_number and bool((words - shared | {key_of(cell)}) & _CORNER_WORDS)


def _unit(grid: Grid, corner: str, header: list[str], titles: list[list[str]]) -> str:
    """Return the unit that the header or the title states."""
    if len(header) == 1 and (unit := split_unit(header[0])[1]):
        return unit
    found = units_in([*chain(*titles), *(split_unit(label)[1] for label in header)])
    found = list(
        {each.casefold(): each for each in [*found, split_unit(corner)[1]] if each}.values()
    )
    if len(found) > 1:
        raise InputError(
            f"{grid.name} mentions the units {' and '.join(found)} above its numbers. Keep one."
        )
    return found[0] if found else ""


def _note(grid: Grid, guess: str) -> None:
    log.warning("%s: %s. If that is wrong, set the labels option (--labels).", grid.name, guess)


def _are_units(cells: list[str]) -> bool:
    """Whether a row holds only units, or the dashes that stand for none."""
    return all(is_unit(cell.strip("()[]")) or not cell.strip("-:") for cell in cells)


def _has_values(cells: list[str]) -> bool:
    return any(cell and not _is_text(cell) for cell in cells)


def _is_text(cell: str) -> bool:
    return bool(cell) and not is_number(cell) and not (is_missing(cell) and cell.strip("-"))


def _may_be_id(cell: str) -> bool:
    return cell.isdigit() or _is_text(cell)


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(start + at) for at in range(len(cells))] for start in (0, 1))

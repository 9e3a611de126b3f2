"""Where the numbers are in a grid that holds a plain matrix, and what stands round them."""

import logging
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from underlay.errors import InputError
from underlay.io._tables.grid import Grid, Row, filled, is_remark
from underlay.io._tables.headings import UNIT, is_unit, key_of, split_unit
from underlay.io._tables.numbers import is_number
from underlay.io._tables.problem_names import PAIR, USER

log = logging.getLogger(__name__)

LABELS = ("none", "rows", "columns", "both")

_PAIR_WORDS = {key_of(word) for word in (PAIR.name, *PAIR.aliases, "pairs")}
_CORNER_WORDS = {key_of(word) for word in (USER.name, *USER.aliases)} | _PAIR_WORDS
_CORNER_WORDS |= {"users", "ue", "id", "index", "name", "label", "unnamed", "rate", "interference"}
_CORNER_WORDS |= {"link", "rx", "tx", "receiver", "transmitter"}
_LOST_NUMBER = re.compile(r"[-+]?nan|#?n/?a|null|none|#[\w/]+[!?]", re.IGNORECASE)
_TITLE_UNIT = re.compile(rf"(?:[(\[]|\bin\s|\bunits?\W+)\s*({UNIT})(?![\w/])", re.IGNORECASE)


class Layout(NamedTuple):
    line: int
    """The last line above the numbers."""
    margin: int
    """The number of empty columns at the left."""
    width: int
    """The number of cells in a row, margin and label included."""
    has_row_labels: bool
    column_labels: list[str]
    unit: str
    pairs_are_rows: bool
    corner: str


def likeliest_split(grids: list[Grid], decimal: str | None) -> Grid:
    """Choose the delimiter: a tab or a semicolon if it parts numbers, else what finds the most."""

    def numbers_found(grid: Grid) -> int:
        cells = [cell.strip() for _, row in grid.head() for cell in row[:8]]
        if grid.delimiter == "," == decimal and not any("," in cell for cell in cells):
            return -1
        # Spaces may part thousands, but in "1 200 300" they are more likely to part cells.
        return sum(is_number(cell) for cell in cells if " " not in cell)

    for grid in grids:
        if grid.delimiter in "\t;" and _usual_width(_content(grid.head())) > 1:
            return grid
    return max(grids, key=numbers_found)


def find_layout(grid: Grid, labels: str | None) -> Layout:
    """Work out a matrix's layout from its first rows. `labels` is one of `LABELS`, or None."""
    if labels not in (None, *LABELS):
        raise InputError(f"labels is {labels!r}; it must be one of {', '.join(LABELS)}.")
    head = _content(grid.head())
    width = _usual_width(head)
    if not width:
        raise InputError(f"{grid.name} holds no rows of numbers.")
    full = [cells for _, cells in head if len(cells) == width and _has_values(cells)]
    margin = min(cells.index(filled(cells)[0]) for cells in full)
    start = _first_with_values(grid, head, width)
    line = max((number for number, _ in grid.head() if number < head[start][0]), default=0)
    rows = [cells[margin:] for _, cells in head[start:]]
    above = [cells[margin:] for _, cells in head[:start] if not _are_units(cells)]

    header = _text_header(above[-1], rows, width - margin) if above else []
    if labels in ("none", "rows"):
        header = []
    elif not header and (labels or _starts_with_header(grid, rows)):
        line, header = head[start][0], rows.pop(0)
        header = [""] * (width - margin - len(header)) + header
    has_row_labels = labels in ("rows", "both") if labels else _has_row_labels(grid, header, rows)
    corner = header.pop(0) if header and has_row_labels else ""
    if header and len(header) != width - margin - has_row_labels:
        raise InputError(f"{grid.line(line)} has more labels than the rows below it have cells.")

    titles = [cells for number, cells in grid.head() if number <= line]
    unit = _unit(grid, corner, header, titles)
    header = [split_unit(each)[0] if unit and unit in each else each for each in header]
    return Layout(
        line, margin, width, has_row_labels, header, unit, _are_pairs(corner, header), corner
    )


def trimmed(cells: list[str]) -> list[str]:
    """Trim each cell, and drop the empty ones at the end."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _content(rows: Iterable[Row]) -> list[Row]:
    return [
        (line, trimmed(cells)) for line, cells in rows if filled(cells) and not is_remark(cells)
    ]


def _usual_width(rows: list[Row]) -> int:
    """Return the commonest width of the rows that have values; of two as common, the greater."""
    widths = Counter(len(cells) for _, cells in rows if _has_values(cells))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _first_with_values(grid: Grid, head: list[Row], width: int) -> int:
    """Pass over titles, and over details such as ``seed,5`` that are too short to be rows."""
    for at, (line, cells) in enumerate(head):
        if _has_values(cells):
            if len(cells) == width or not _is_label(filled(cells)[0]):
                return at
            log.warning("%s is taken as part of the title, not as a row.", grid.line(line))
    raise AssertionError("Some row has the usual width.")


def _text_header(cells: list[str], rows: list[list[str]], width: int) -> list[str]:
    """Return the row of text above the numbers if it labels them, and nothing if it is a title."""
    starts = [row[0] for row in rows if row]
    if len(cells) == width - 1 > 1 and (all(map(_is_label, starts)) or _counts(starts)):
        return ["", *cells]  # R leaves out the corner.
    return cells if len(cells) == width else []


def _starts_with_header(grid: Grid, rows: list[list[str]]) -> bool:
    """Whether a first row that has numbers in it is labels all the same."""
    first, *rest = rows
    if not rest or len(first) < 2:
        return False
    are_ids = all(cell.isdigit() or _is_label(cell) for cell in first[1:])
    if are_ids and _is_corner(first):
        if not _counts(first[1:]) and not _is_label(rest[0][0]):
            _note(grid, "the first row and column are taken as labels")
        return True
    return _numbers_the_others(grid, "row", first, rest)


def _has_row_labels(grid: Grid, header: list[str], rows: list[list[str]]) -> bool:
    rows = [row for row in rows if len(row) > 1]
    starts = [row[0] for row in rows]
    if not rows:
        return False
    if (header[1:] and _is_corner(header)) or sum(map(_is_label, starts)) > len(starts) / 2:
        return True
    return _numbers_the_others(grid, "column", starts, [row[1:] for row in rows])


def _numbers_the_others(grid: Grid, side: str, cells: list[str], others: list[list[str]]) -> bool:
    """Whether a first row or column of 0, 1, 2, … is labels, as it is if unlike the rest."""
    if not _counts(cells) or len(cells) < (2 if cells[0] == "0" else 4):
        return False
    is_pandas_header = side == "row" and cells[0] == "0" and len(cells) >= 4
    unlike = r"[.,]|\d{4}" if side == "row" else "[.,]"
    are_labels = is_pandas_header or all(re.search(unlike, " ".join(row)) for row in others)
    role = "labels" if are_labels else "values"
    _note(grid, f"the first {side} counts {cells[0]}, {cells[1]}, …, and is taken as {role}")
    return are_labels


def _is_corner(header: list[str]) -> bool:
    """Whether a header's first cell heads the row labels, as ``user`` does and ``pair A`` not."""
    first, second = (set(re.findall(r"[^\W_]+", cell.casefold())) for cell in header[:2])
    if key_of(header[0]) in ("", "unnamed0") or is_unit(header[0]):
        return True
    has_digits = any(word.isdigit() for word in first)
    return not has_digits and bool((first - second | {key_of(header[0])}) & _CORNER_WORDS)


def _are_pairs(corner: str, column_labels: list[str]) -> bool:
    """Whether a corner such as ``pair`` or ``pair\\user`` says that the rows are pairs."""
    word = key_of(re.split(r"[\\/|×]| x ", split_unit(corner)[0])[0])
    names_the_columns = all(label.casefold().startswith(("p", "d")) for label in column_labels)
    return word in _PAIR_WORDS and not names_the_columns


def _unit(grid: Grid, corner: str, header: list[str], titles: list[list[str]]) -> str:
    """Return the unit that the header or the title states."""
    if len(header) == 1 and (unit := split_unit(header[0])[1]):
        return unit
    cells = [cell for row in titles for cell in filled(row)]
    found = [*_TITLE_UNIT.findall(" ".join(cells)), *filter(is_unit, cells)]
    found += filter(is_unit, (split_unit(label)[1] for label in header))
    # A title may also give a radius or a bandwidth.
    found = [unit for unit in found if not re.fullmatch(r"k?m|met\w+|[kmg]?hz", unit, re.I)]
    units = list(
        {unit.casefold(): unit for unit in [*found, split_unit(corner)[1]] if unit}.values()
    )
    if len(units) > 1:
        raise InputError(
            f"{grid.name} mentions the units {' and '.join(units)} above its numbers. Keep one."
        )
    return units[0] if units else ""


def _note(grid: Grid, guess: str) -> None:
    log.warning("%s: %s. If that is wrong, set the labels option.", grid.name, guess)


def _are_units(cells: list[str]) -> bool:
    """Whether a row holds only units, or the dashes that stand for none."""
    return all(is_unit(cell.strip("()[]")) or not cell.strip("-:") for cell in cells)


def _has_values(cells: list[str]) -> bool:
    return any(cell and not _is_label(cell) for cell in cells)


def _is_label(cell: str) -> bool:
    return bool(cell) and not is_number(cell) and not _LOST_NUMBER.fullmatch(cell)


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(start + at) for at in range(len(cells))] for start in (0, 1))

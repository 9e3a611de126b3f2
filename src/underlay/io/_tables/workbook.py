"""The sheets of an xlsx workbook, as rows of text."""

import re
import zipfile
from collections.abc import Iterator
from functools import cache, partial
from itertools import islice
from typing import IO

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from underlay.errors import InputError, all_shown
from underlay.io._files import limits
from underlay.io._files.source import Source, damage_reported
from underlay.io._tables.grid import HEAD_ROWS, Grid, Row
from underlay.io._tables.ids import SEPARATOR
from underlay.io._tables.numbers import TWO_READINGS

_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")


def sheets(source: Source, wanted: str | None) -> list[Grid]:
    """Return the sheet that is wanted, by name or by number from 1, or else each visible one."""
    with damage_reported(source.name, "xlsx"):
        _check_size(source)
        source.stream.seek(0)
        book = CalamineWorkbook.from_filelike(source.stream)
    every = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in every if each.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        names = [_named(source, [each.name for each in every], str(wanted))]
    if not names:
        raise InputError(f"{source.name} has no visible sheet of cells.")

    @cache
    def load(name: str) -> CalamineSheet:
        with damage_reported(source.name, "xlsx"):
            return book.get_sheet_by_name(name)

    def rows_after(name: str, skipped: int) -> Iterator[tuple[int, list[str], bool]]:
        return ((*row, False) for row in islice(_rows(load(name)), skipped, None))

    def head(name: str) -> Iterator[Row]:
        return islice((row for row in _rows(load(name)) if any(row[1])), HEAD_ROWS)

    return [
        Grid(
            f"{source.name}, sheet {name!r}",
            partial(head, name),
            partial(rows_after, name),
            "",
            name,
        )
        for name in names
    ]


def _named(source: Source, names: list[str], wanted: str) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    choices = by_number | {name.casefold(): name for name in names}
    if wanted.casefold() not in choices:
        raise InputError(f"{source.name} has no sheet {wanted!r}. It holds {all_shown(names)}.")
    return choices[wanted.casefold()]


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    """Yield every row of a sheet. A cell merged downwards counts in each of its rows."""
    if sheet.start is None:
        return
    merges: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        merges.setdefault(top, []).append((left, bottom))
    carried: dict[int, tuple[int, str]] = {}
    margin = [""] * sheet.start[1]
    for row, values in enumerate(sheet.iter_rows()):
        cells = margin + [_text(value) for value in values]
        for column, (bottom, text) in carried.items():
            if row <= bottom:
                cells[column] = text
        for column, bottom in merges.get(row, ()):
            if column < len(cells):
                carried[column] = bottom, cells[column]
        yield row + 1, cells


def _text(value: object) -> str:
    if not isinstance(value, float):
        return str(value).replace(SEPARATOR, "")
    text = repr(value).removesuffix(".0")
    return f"{text}0" if TWO_READINGS.fullmatch(text) else text


def _check_size(source: Source) -> None:
    """Refuse before loading: a sheet is allocated in full, out to its farthest cell."""
    with zipfile.ZipFile(source.stream) as archive:
        members = archive.infolist()
        packed = sum(each.compress_size for each in members)
        limits.check_expansion(source.name, packed, sum(each.file_size for each in members))
        for member in members:
            if member.filename.lower().endswith(".xml"):
                with archive.open(member) as xml:
                    rows, columns = _extent(xml)
                if rows * columns > limits.MOST_SHEET_CELLS:
                    raise InputError(
                        f"{source.name} has a sheet that spans {rows:,} rows × {columns:,} "
                        f"columns, which is over the limit of {limits.MOST_SHEET_CELLS:,} cells."
                    )


def _extent(xml: IO[bytes]) -> tuple[int, int]:
    rows, letters, tail = 0, set(), b""
    while chunk := xml.read(2**20):
        for column, row in _FILLED_CELL.findall(tail + chunk):
            rows = max(rows, int(row))
            letters.add(column.upper())
        tail = chunk[-256:]
    columns = 0
    for letter in max(letters, key=lambda each: (len(each), each), default=b""):
        columns = 26 * columns + letter - ord("A") + 1
    return rows, columns

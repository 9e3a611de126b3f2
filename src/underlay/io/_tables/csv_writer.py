"""The one CSV writer."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import lru_cache
from itertools import chain
from typing import IO, Any, cast

import numpy as np
from numpy.typing import NDArray

from underlay._common.arguments import PathLike
from underlay.errors import InputError
from underlay.io._files.atomic import atomic_write
from underlay.io._tables.ids import guarded

SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz")

Columns = Mapping[str, Sequence[Any] | NDArray[Any]]

_BLOCK_ROWS = 2**14
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^[#%/`]')


def write_table(path: PathLike, columns: Columns) -> None:
    """Write columns of equal length as UTF-8 CSV, atomically, with the header on line 1.

    Numbers read back exactly; None and NaN are empty cells. Text that a spreadsheet would take for
    a formula gets an apostrophe before it, which `read_table` takes off. A name that ends in .tsv
    gives tabs, and one that ends in .gz is gzipped.
    """
    write_parts(path, list(columns), [columns])


def write_parts(path: PathLike, header: Sequence[str], parts: Iterable[Columns]) -> None:
    """Write a table that comes in parts, as `write_table` does, holding one part at a time."""
    name = str(path).lower()
    delimiter = "\t" if name.removesuffix(".gz").endswith(".tsv") else ","
    blocks = chain.from_iterable(_blocks(header, part) for part in parts)
    with ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(atomic_write(path))
        if name.endswith(".gz"):
            import gzip

            file = cast(IO[bytes], stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0)))
        for rows in chain([[map(_text, header)]], blocks):
            lines = "".join(f"{delimiter.join(row)}\n" for row in rows)
            file.write(lines.encode(errors="backslashreplace"))


def _blocks(header: Sequence[str], columns: Columns) -> Iterator[Iterable[Iterable[str]]]:
    lengths = {name: len(columns[name]) for name in header}
    if len(set(lengths.values())) > 1:
        raise InputError(f"The columns of a table must be equally long, but these have {lengths}.")
    for start in range(0, max(lengths.values(), default=0), _BLOCK_ROWS):
        block = (_cells(columns[name][start : start + _BLOCK_ROWS]) for name in header)
        yield zip(*block, strict=True)


def _cells(values: Sequence[Any] | NDArray[Any]) -> Iterable[str]:
    if not isinstance(values, np.ndarray):
        return map(_cell, values)
    is_plain = values.dtype.kind in "iuf" and not np.isnan(values).any()
    return map(repr if is_plain else _cell, values.tolist())


def _cell(value: Any) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value != value:
        return ""
    return repr(value) if type(value) in (int, float, bool) else _text(str(value))


@lru_cache(maxsize=2**16)
def _text(text: str) -> str:
    cell = guarded(text)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell

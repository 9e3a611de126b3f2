"""Opening a file to read: its bytes, unpacked if gzipped, and what kind of file they make."""

import csv
import os
import stat
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from enum import StrEnum
from functools import partial
from io import BytesIO
from typing import Any, BinaryIO, NamedTuple, cast

from underlay._common.arguments import PathLike, expand_home
from underlay.errors import InputError
from underlay.io._files import limits

_CHUNK = 2**20
_OTHER_FORMATS = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which is never loaded",
    (b"\xd0\xcf\x11\xe0",): "an old (.xls) or password-protected workbook",
    (b"\xfd7zXZ", b"BZh91AY", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf"): "compressed, but not with gzip",
    (b"\x1f\x8b",): "gzipped twice",
    (b"PAR1\x15", b"ARROW1"): "a Parquet or Feather file",
    (b"RDX2\n", b"RDX3\n", b"X\n\0\0\0"): "in R's own format (use write.csv)",
    (b"# Created by Octave", b"Octave-1-"): "in Octave's own format (use save -v7)",
}


class Kind(StrEnum):
    TEXT = "text"
    WORKBOOK = "xlsx"
    NPY = "npy"
    NPZ = "npz"
    MAT = "mat"
    HDF5 = "HDF5 or mat v7.3"
    MATRIX_MARKET = "Matrix Market"


class Source(NamedTuple):
    """An open file. Its kind comes from its content, whatever its name ends in."""

    name: str
    stream: BinaryIO
    kind: Kind
    labels: str = ""
    """Where a data frame has its labels."""

    @property
    def has_variables(self) -> bool:
        """Whether it holds named arrays, as opposed to rows of cells."""
        return self.kind not in (Kind.TEXT, Kind.WORKBOOK)


Readable = PathLike | Source | Any
"""A path, a file that is open, or a data frame of pandas or Polars."""


@contextmanager
def open_source(path: Readable) -> Iterator[Source]:
    """Open a file or a pipe as a stream that can be rewound; pass on a source that is open."""
    if isinstance(path, Source):
        yield path
        return
    if hasattr(path, "to_csv") or hasattr(path, "write_csv"):
        yield _from_frame(path)
        return
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A file's path is needed, not a {type(path).__name__}.")
    name = os.fspath(path)
    try:
        with ExitStack() as stack:
            file = stack.enter_context(expand_home(name).open("rb"))
            stream = _unpacked(name, _rewindable(name, file))
            yield Source(name, stream, _kind(name, stream))
    except FileNotFoundError:
        raise InputError(f"Cannot read {name}: there is no such file.") from None
    except OSError as error:
        cause = "it is a folder" if os.path.isdir(name) else error.strerror or str(error)  # noqa: PTH112
        raise InputError(f"Cannot read {name}: {cause.lower()}.") from None
    except MemoryError:
        raise InputError(f"Cannot read {name}: it does not fit in the free memory.") from None


@contextmanager
def damage_reported(source_name: str, kind: str) -> Iterator[None]:
    """Report whatever a format's library raises on a damaged file, which may be of any type."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = ascii(str(error) or type(error).__name__)[1:-1][:200]
        raise InputError(f"{source_name} is damaged, or is no {kind} file: {cause}.") from error


def chunks(stream: BinaryIO) -> Iterator[bytes]:
    """Yield the rest of a stream, a piece at a time."""
    return iter(partial(stream.read, _CHUNK), b"")


def first_bytes(stream: BinaryIO, count: int) -> bytes:
    """Return the start of a stream, and leave it rewound."""
    stream.seek(0)
    start = stream.read(count)
    stream.seek(0)
    return start


def _from_frame(frame: Any) -> Source:
    """Write a data frame out as CSV that has only one reading, so that a file's rules apply."""
    if hasattr(frame, "write_csv"):
        text, labels = frame.write_csv(quote_style="always", float_scientific=True), "columns"
    else:
        text, labels = frame.to_csv(quoting=csv.QUOTE_ALL, float_format="%.17e"), "both"
    return Source("The data frame", BytesIO(text.encode("utf-8-sig", "replace")), Kind.TEXT, labels)


def _rewindable(name: str, file: BinaryIO) -> BinaryIO:
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode):
        limits.check_bytes(name, status.st_size)
        return file
    held = BytesIO()
    for chunk in chunks(file):
        held.write(chunk)
        limits.check_bytes(f"{name}, which is a pipe or device,", held.tell(), limits.FREE_BYTES)
    return held


def _unpacked(name: str, stream: BinaryIO) -> BinaryIO:
    if first_bytes(stream, 2) != b"\x1f\x8b":
        return stream
    import gzip

    # The size that a gzip file states wraps round at 4 GiB, so measure it, keeping nothing.
    unpacked = cast(BinaryIO, gzip.GzipFile(fileobj=stream, mode="rb"))
    try:
        for _ in chunks(unpacked):
            limits.check_expansion(name, stream.tell(), unpacked.tell())
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{name} is a damaged or incomplete gzip file: {error}.") from None
    return unpacked


def _kind(name: str, stream: BinaryIO) -> Kind:
    start = first_bytes(stream, 520)
    if not start:
        raise InputError(f"{name} is empty.")
    if start.startswith(b"\x93NUMPY"):
        return Kind.NPY
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_kind(name, stream)
    if b"\x89HDF\r\n\x1a\n" in (start[:8], start[512:]):
        return Kind.HDF5
    if start[124:128] in (b"\0\1IM", b"\1\0MI"):
        return Kind.MAT
    if b"\0" in start[:4] and name.lower().endswith(".mat"):  # Version 4 has no signature.
        return Kind.MAT
    if start.lower().startswith(b"%%matrixmarket"):
        return Kind.MATRIX_MARKET
    for signatures, what in _OTHER_FORMATS.items():
        if start.startswith(signatures):
            raise InputError(f"{name} is {what}. Save it as CSV, xlsx, npz or .mat.")
    return Kind.TEXT


def _zip_kind(name: str, stream: BinaryIO) -> Kind:
    import zipfile

    with damage_reported(name, "npz or xlsx"), zipfile.ZipFile(stream) as archive:
        members = archive.namelist()
    if "xl/workbook.xml" in members:
        return Kind.WORKBOOK
    if not members or any(member.endswith(".npy") for member in members):
        return Kind.NPZ
    raise InputError(
        f"{name} is a zip archive, but neither npz nor xlsx. Unpack it, or save it as one of those."
    )

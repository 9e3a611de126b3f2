"""The framing of a .mat file of version 5 to 7: a header, then a tagged element for each variable.

SciPy decodes the values, but it cannot list a file that holds an object such as a datetime, it
allocates whatever size a tag states, and a damaged tag can crash it. So tags are read here first.
"""

import struct
import zlib
from collections.abc import Iterator
from io import BytesIO
from itertools import islice
from typing import BinaryIO, NamedTuple

from underlay._common import arrays
from underlay.io._files import limits
from underlay.io._files.source import first_bytes

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_VALUE_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_STRUCT, _CHAR, _SPARSE, _OPAQUE = 2, 4, 5, 17
_CONTAINERS = {1, _STRUCT, 3, 16, _OPAQUE}
_LOGICAL, _COMPLEX = 0x200, 0x800

OBJECT_ADVICE = (
    "is a MATLAB object, such as a string array or a table, which only MATLAB can read. "
    "Convert it with cellstr or table2array, or save it with writetable."
)


class Element(NamedTuple):
    """A variable that has been found but not read."""

    name: str
    shape: tuple[int, ...]
    flags: int
    start: int
    size: int
    """In bytes, once unpacked."""

    @property
    def is_struct(self) -> bool:
        return self.flags & 0xFF == _STRUCT and self.shape == (1, 1)

    @property
    def is_object(self) -> bool:
        return self.flags & 0xFF == _OPAQUE

    @property
    def is_logical(self) -> bool:
        return bool(self.flags & _LOGICAL)


class MatFile:
    """Lists the variables of a file, and cuts one out at a time. Damage raises `ValueError`."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._header = first_bytes(stream, _HEADER_BYTES)
        self._order = "<" if self._header.endswith(b"IM") else ">"

    def elements(self) -> Iterator[Element]:
        start, end = _HEADER_BYTES, self._stream.seek(0, 2)
        while start < end:
            self._stream.seek(start)
            following = start + 8 + self._integers(self._stream.read(8))[1]
            if following > end:
                raise ValueError("it is cut short")
            head = memoryview(b"".join(self._unpacked(start, 1024)))
            flags, second, third = (data for _, data in islice(self._parts(head[8:]), 3))
            bits, size = self._integers(flags)[0], 8 + self._integers(head[:8])[1]
            name, shape = (
                (second, ()) if bits & 0xFF == _OPAQUE else (third, self._integers(second))
            )
            yield Element(bytes(name).decode("latin-1"), shape, bits, start, size)
            start = following

    def extract(self, element: Element, what: str) -> BytesIO:
        """Return a file that holds one variable, unpacked, with its sizes and tags checked."""
        arrays.check_shape(what, element.shape)
        limits.check_bytes(what, element.size, limits.MOST_ARRAY_BYTES)
        file = BytesIO()
        file.write(self._header)
        file.writelines(self._unpacked(element.start, element.size + 1))
        self._check(file.getbuffer()[_HEADER_BYTES + 8 :], what)
        file.seek(0)
        return file

    def _unpacked(self, start: int, most: int) -> Iterator[bytes]:
        """Yield up to `most` bytes of an element, from its tag on."""
        self._stream.seek(start)
        tag = self._stream.read(8)
        kind, size = self._integers(tag)
        if kind != _COMPRESSED:
            yield from (tag, self._stream.read(min(size, most - 8)))
            return
        inflater = zlib.decompressobj()
        while most and (packed := self._stream.read(min(size, 2**16))):
            piece = inflater.decompress(packed, most)
            size, most = size - len(packed), most - len(piece)
            yield piece

    def _parts(self, body: memoryview) -> Iterator[tuple[int, memoryview]]:
        """Yield the type and the data of each element within another."""
        while len(body) >= 8:
            kind, size = self._integers(body[:8])
            if kind >> 16:  # Up to four bytes are kept in the tag itself.
                yield kind & 0xFFFF, body[4 : 4 + (kind >> 16)]
                body = body[8:]
            else:
                yield kind, body[8 : 8 + size]
                body = body[8 + size + -size % 8 :]

    def _check(self, matrix: memoryview, what: str) -> None:
        """Check that a matrix has the parts that its class calls for, and so on within it."""
        parts = list(self._parts(matrix))
        if not matrix:
            return
        flags = self._integers(parts[0][1])[0]
        kind, types = flags & 0xFF, {each for each, _ in parts}
        if kind != _OPAQUE:
            arrays.check_shape(what, self._integers(parts[1][1]))
        if kind in _CONTAINERS:
            is_sound = types <= {*_VALUE_TYPES, _MATRIX}
        else:
            count = (6 if kind == _SPARSE else 4) + bool(flags & _COMPLEX and kind != _CHAR)
            is_sound = types <= _VALUE_TYPES and len(parts) == count and len(parts[1][1]) >= 8
        if not is_sound or len(parts[0][1]) != 8:
            raise ValueError("a variable has a tag that does not belong")
        for each, data in parts:
            if each == _MATRIX:
                self._check(data, what)

    def _integers(self, data: bytes | memoryview) -> tuple[int, ...]:
        return struct.unpack(f"{self._order}{len(data) // 4}I", data)

"""Writing an HDF5 file whole or not at all.

HDF5 does not recover from an exception in a write. It may lose the data in silence, or crash the
process when the file is closed. So it must never see one: a failed write is raised only after HDF5
has returned, and HDF5 runs in a thread of its own, where Ctrl-C raises nothing.
"""

import io
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from underlay.io._files.atomic import atomic_write


@contextmanager
def writing_hdf5(path: Path) -> Iterator[Callable[..., Any]]:
    """Yield `call`. ``call(function, *arguments)`` runs ``function(file, *arguments)`` safely."""
    with (
        atomic_write(path) as draft,
        _DeferringFile(draft.fileno()) as disk,
        ThreadPoolExecutor(1, "underlay-hdf5") as thread,
    ):
        opening = thread.submit(h5py.File, disk, "w")

        def call(function: Callable[..., Any], *arguments: Any) -> Any:
            returned = thread.submit(function, opening.result(), *arguments).result()
            disk.raise_failure()
            return returned

        try:
            yield call
        finally:
            call(h5py.File.close)


class _DeferringFile(io.FileIO):
    """A file whose writes never raise. After a failure it keeps them in memory, to be read back."""

    def __init__(self, descriptor: int) -> None:
        super().__init__(descriptor, "r+", closefd=False)
        self._failure: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    def write(self, buffer: Any) -> int:
        content, start, written = memoryview(buffer).cast("B"), self.tell(), 0
        with self._deferring():
            while written < len(content) and not self._failure:
                written += super().write(content[written:])
        if self._failure:
            self._unwritten.append((start, bytes(content)))
            self.seek(start + len(content))
        return len(content)

    def readinto(self, buffer: Any) -> int:
        content, start = memoryview(buffer).cast("B"), self.tell()
        content[:] = bytes(len(content))  # HDF5 expects zeros past the end of the file.
        with self._deferring():
            super().readinto(content)
        for offset, kept in self._unwritten:
            low, high = max(start, offset), min(start + len(content), offset + len(kept))
            if low < high:
                content[low - start : high - start] = kept[low - offset : high - offset]
        return len(content)

    def truncate(self, size: int | None = None) -> int:
        size = self.tell() if size is None else size
        with self._deferring():
            super().truncate(size)
        return size

    @contextmanager
    def _deferring(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._failure = self._failure or error.with_traceback(None)

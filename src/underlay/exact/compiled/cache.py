"""The cache of compiled kernels, in which a fault costs only time."""

import logging
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core import caching, serialize


def cache_for(function: Callable[..., Any]) -> Any:
    try:
        return _Cache(function)
    except RuntimeError:
        return _NoCache()


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, made safe. It is not used once a kernel is loaded."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def load_overload(self, signature: object, context: object) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file may raise anything.
            _note_once(f"The solver's cache in {self.cache_path} is damaged, and is rebuilt.")
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:  # Saving reads the index, which may still be damaged.
            cause = getattr(error, "strerror", None) or "a damaged file cannot be replaced"
            _note_not_cached(f"{self.cache_path}: {cause.lower()}")


class _NoCache(caching.NullCache):  # type: ignore[misc]
    def save_overload(self, signature: object, compiled: object) -> None:
        _note_not_cached("no cache folder can be written")


class _CheckedFiles:
    """A kernel's cache files, with a checksum. Damaged machine code would crash the process."""

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: object, entry: object) -> None:
        packed = serialize.dumps((key, entry))
        self._files.save(key, (zlib.crc32(packed), packed))

    def load(self, key: object) -> Any:
        if (stored := self._files.load(key)) is None:
            return None
        checksum, packed = stored
        if checksum != zlib.crc32(packed):
            raise ValueError("The checksum is wrong.")
        stored_key, entry = pickle.loads(packed)
        # After a failed save, the index may point to the file of another signature.
        return entry if stored_key == key else None


def _note_not_cached(cause: str) -> None:
    _note_once(
        f"The compiled solver cannot be kept ({cause}), so the next run compiles it again. "
        "Set NUMBA_CACHE_DIR to a folder that can be written."
    )


@cache
def _note_once(text: str) -> None:
    logging.getLogger(__name__).warning("%s", text)

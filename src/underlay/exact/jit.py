"""The decorators under which all kernels compile.

Kernels compile without Numba's runtime, so they cannot allocate and count no references: Python
hands them their workspaces. They release the GIL, and `fastmath` stays off.
"""

import hashlib
import logging
import pickle
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event, serialize
from numpy.typing import NDArray

from underlay.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])
Records = NDArray[Any]

WORK_PER_CALL = 10_000_000
"""Entries that a kernel may scan before it returns, so that Python sees the clock and Ctrl-C."""

_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def _fingerprint() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(sources + repr(numba.config.BOUNDSCHECK).encode()).hexdigest()[:12]


_FINGERPRINT = _fingerprint()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it if any cache folder is writable."""
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse_to_run)
    # Numba names a cache entry after the function, and sees changes to that function's file alone.
    function.__qualname__ += f"_{_FINGERPRINT}"
    compiled = numba.jit(**_OPTIONS)(function)
    try:
        compiled._cache = _Cache(function)  # This is all that `cache=True` does.
    except RuntimeError:
        compiled._cache = _NoCache()
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.extending.register_jitable(forceinline=True, **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """Compile a long step that kernels call from several places, without a copy for each."""
    return cast(Function, numba.extending.register_jitable(**_OPTIONS)(function))


def record(**fields: type) -> np.dtype[Any]:
    """Declare a structure whose fields kernels read and write by name."""
    return np.dtype(list(fields.items()), align=True)


def _refuse_to_run(*_: object, **__: object) -> NoReturn:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but the solver uses vector instructions and runs only when "
        "compiled. Unset it, or set it to 0."
    )


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, but a fault in it costs only time. It is not used once a kernel is loaded."""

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


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, what: str) -> None:
        self.what, self.announced = what, False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            logging.getLogger(__name__).warning(
                "Compiling %s for this machine. This takes some seconds, once.", self.what
            )

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation(what: str = "the solver") -> Iterator[None]:
    """Tell the user if anything in this block has to be compiled."""
    with event.install_listener("numba:compile", _Announcer(what)):
        yield

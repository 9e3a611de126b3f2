"""The decorators under which all kernels compile.

Kernels compile without Numba's runtime, so they cannot allocate and count no references: Python
hands them their workspaces. They release the GIL, and `fastmath` stays off.
"""

import gc
import hashlib
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
import numpy as np
from numba import extending, types
from numba.core import cgutils, event
from numpy.typing import NDArray

from underlay.errors import InputError
from underlay.exact.compiled.fallback import compilers

Function = TypeVar("Function", bound=Callable[..., Any])
Records = NDArray[Any]

WORK_PER_CALL = 10_000_000
"""Entries that a kernel may scan before it returns, so that Python sees the clock and Ctrl-C."""

_EXACT = Path(__file__).parents[1]


def _fingerprint() -> str:
    """Return a hash of all sources in `exact`, since a kernel may call steps in any of them."""
    sources = b"".join(path.read_bytes() for path in sorted(_EXACT.rglob("*.py")))
    return hashlib.sha256(sources + repr(numba.config.BOUNDSCHECK).encode()).hexdigest()[:12]


_FINGERPRINT = _fingerprint()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it if any cache folder is writable."""
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse_to_run)
    # Numba names a cache entry after the function, and sees changes to that function's file alone.
    function.__qualname__ += f"_{_FINGERPRINT}"
    return cast(Function, compilers.kernel(function))


def step(function: Function) -> Function:
    """Compile a function that only kernels call. They must give it every argument, by position."""
    compilers.add_step(function, is_inlined=True)
    return function


def routine(function: Function) -> Function:
    """Compile a long step that kernels call from several places, without a copy for each."""
    compilers.add_step(function, is_inlined=False)
    return function


def record(**fields: type) -> np.dtype[Any]:
    """Declare a structure whose fields kernels read and write by name."""
    return np.dtype(list(fields.items()), align=True)


def _refuse_to_run(*_: object, **__: object) -> NoReturn:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but the solver uses vector instructions and runs only when "
        "compiled. Unset it, or set it to 0."
    )


_IS_ANNOUNCING = ContextVar("is_announcing", default=False)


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
    """Tell the user if anything in this block has to be compiled. A block within it stays quiet."""
    if _IS_ANNOUNCING.get():
        yield
        return
    outside, was_collecting = _IS_ANNOUNCING.set(True), gc.isenabled()
    gc.disable()  # The compiler makes millions of objects, and collecting costs it a tenth.
    try:
        with event.install_listener("numba:compile", _Announcer(what)):
            yield
    finally:
        _IS_ANNOUNCING.reset(outside)
        if was_collecting:
            gc.enable()


def copy(source: Any, target: Any) -> None:
    """Copy a vector onto the start of another. A slice's assignment would need an allocator."""
    target[: len(source)] = source


@extending.type_callable(copy)  # type: ignore[untyped-decorator]
def _type_copy(_: Any) -> Any:
    return lambda old, new: types.void if old == new and old.layout == "C" else None


@extending.lower_builtin(copy, types.Array, types.Array)  # type: ignore[untyped-decorator]
def _move(context: Any, builder: Any, signature: Any, values: Any) -> None:
    old, new = (context.make_array(signature.args[0])(context, builder, each) for each in values)
    if context.enable_boundscheck:
        one_more = builder.add(new.nitems, new.nitems.type(1))
        cgutils.do_boundscheck(context, builder, old.nitems, one_more)
    cgutils.raw_memmove(builder, new.data, old.data, old.nitems, old.itemsize)

"""Our compiler and cache where they work, and Numba's stock ones where they do not.

Ours rest on Numba's internals, which any version may change. Such a change shows when a module is
imported, or only when a kernel is compiled, and it may raise anything. The stock compiler gives the
same answers, but takes longer.
"""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from typing import Any

import numba
from numba import extending

Function = Callable[..., Any]

_OPTIONS = {"nogil": True, "error_model": "numpy"}


class Compilers:
    """Uses our compiler until it fails on something that the stock compiler can do."""

    def __init__(self) -> None:
        self.fault: Exception | None = None
        """What our compiler raised, once it has been given up."""
        self._new_steps: list[tuple[Function, bool]] = []
        """The steps that the stock compiler does not know yet, and whether each is inlined."""
        self._lock, self._has_noted = threading.Lock(), False

    def add_step(self, function: Function, is_inlined: bool) -> None:
        """Let kernels call a function."""
        self._new_steps.append((function, is_inlined))
        if not self.fault:
            try:
                _module("compiler").add_step(function, is_inlined, lambda: not self.fault)
            except Exception as fault:
                self.fault = fault

    def kernel(self, function: Function) -> Any:
        """Return a function that compiles when it is first called."""
        if not self.fault:
            try:
                kernel = _cached(_module("compiler").new_kernel(function, **_OPTIONS))
                kernel.compile = partial(self._compile, kernel, kernel.compile)
                return kernel
            except Exception as fault:
                self.fault = fault
        kernel = numba.njit(function)
        kernel.compile = partial(self._compile_with_stock, kernel)
        return kernel

    def _compile(self, kernel: Any, with_ours: Function, signature: Any) -> Any:
        if self.fault:
            return self._compile_with_stock(kernel, signature)
        try:
            return with_ours(signature)
        except Exception as fault:
            self.fault = fault
        try:
            return self._compile_with_stock(kernel, signature)
        except Exception:
            self.fault = None  # Neither can compile it, so the kernel is at fault.
            raise

    def _compile_with_stock(self, kernel: Any, signature: Any) -> Any:
        with self._lock:
            while self._new_steps:
                step, is_inlined = self._new_steps.pop()
                extending.register_jitable(error_model="numpy", forceinline=is_inlined)(step)
        stock = _stock_twin(kernel.py_func)
        entry_point = stock.compile(signature)
        for kinds in set(stock.signatures) - set(kernel.signatures):
            kernel.add_overload(stock.overloads[kinds])
        self._note_once()
        return entry_point

    def _note_once(self) -> None:
        if not self._has_noted:
            self._has_noted = True
            logging.getLogger(__name__).warning(
                "Underlay's own compiler does not work with Numba %s (%s), so Numba's stock "
                "compiler is used. The answers are the same, but they take longer.",
                numba.__version__,
                str(self.fault).partition("\n")[0] or type(self.fault).__name__,
            )


compilers = Compilers()


def _module(name: str) -> Any:
    return import_module(f"{__package__}.{name}")


@cache
def _stock_twin(function: Function) -> Any:
    """Return a kernel as the stock compiler makes it. It owns its machine code, so it is kept."""
    return _cached(numba.njit(**_OPTIONS)(function))


def _cached(kernel: Any) -> Any:
    """Give a kernel our cache, or else Numba's own."""
    try:
        kernel._cache = _module("cache").cache_for(kernel.py_func)
    except Exception:
        with suppress(RuntimeError):  # No folder can be written.
            kernel.enable_caching()
    return kernel

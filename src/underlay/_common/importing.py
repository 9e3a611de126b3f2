"""Imports that wait: a package's names until first use, and a user's ``module:function``."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import reduce
from importlib import import_module, invalidate_caches
from importlib.util import find_spec
from os import fspath
from typing import TYPE_CHECKING, Any

from underlay.errors import InputError

if TYPE_CHECKING:  # `underlay --help` does not wait for NumPy.
    from underlay._common.arguments import PathLike


def lazy_names(
    package: str, homes: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return ``__getattr__`` and ``__dir__`` for a package whose names live in `homes`.

    The package's modules load on first use too, so ``underlay.io`` needs no import of its own.
    """
    loaded = vars(sys.modules[package])

    def get(name: str) -> Any:
        if name in homes:
            loaded[name] = getattr(import_module(f"{package}.{homes[name]}"), name)
            return loaded[name]
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return get, lambda: sorted({*loaded, *homes})


@contextmanager
def importing_from(*folders: "PathLike") -> Iterator[None]:
    """Let modules in `folders` be found, after the installed ones."""
    sys.path += [fspath(folder) for folder in folders]
    invalidate_caches()
    try:
        yield
    finally:
        for folder in folders:
            sys.path.remove(fspath(folder))


def module_in(name: str) -> str:
    """Return the module that ``module:function`` names."""
    return name.partition(":")[0].removesuffix(".py")


def importable_name(function: Any) -> str | None:
    """Return the ``module:function`` under which another process finds `function`, if it can."""
    module, name = (getattr(function, key, None) for key in ("__module__", "__qualname__"))
    with suppress(InputError):
        if name and module in sys.modules.keys() - {"__main__"}:
            return f"{module}:{name}" if load_function(f"{module}:{name}") is function else None
    return None


def load_function(name: str) -> Callable[..., Any]:
    """Import ``module:function``, from an installed module or one in the working folder."""
    if "/" in name or "\\" in name:
        raise InputError(
            "that is a path. Give module:function, as mine:solve for mine.py, and work in the "
            "file's folder or add that to PYTHONPATH."
        )
    module, attributes = module_in(name), name.partition(":")[2]
    try:
        with importing_from(""):
            function = reduce(getattr, attributes.split("."), import_module(module))
    except SystemExit:
        raise InputError("importing it calls sys.exit.") from None
    except Exception as error:
        raise InputError(f"it cannot be loaded ({type(error).__name__}: {error}).") from error
    if not callable(function):
        raise InputError(f"that is a {type(function).__name__}, not a function.")
    return function

"""Noticing that the user's own functions have changed, so that no study mixes two versions.

What counts is the code that the workers run. They import a module's functions from its file, which
may be newer than this process's copy. So such a function is described by a fresh process, and each
worker checks that it finds the same file. Any other function is sent to the workers as it is here.
"""

import hashlib
import inspect
import logging
import re
import sys
from collections import ChainMap
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from importlib import import_module
from numbers import Number
from pathlib import Path
from types import CodeType
from typing import TYPE_CHECKING, Any, NamedTuple

import cloudpickle

from underlay._common.importing import importable_name, importing_from, load_function, module_in
from underlay.errors import InputError
from underlay.study.execution.worker import Died, Worker
from underlay.study.records import OwnCode

if TYPE_CHECKING:  # The process that describes functions has no need of the radio model.
    from underlay.study.plan import Plan

log = logging.getLogger(__name__)

Traits = list[Any]
"""A callable's source, and the numbers and text that it was tuned with."""


class _OfClass(NamedTuple):
    attributes: Any


def identify(plan: "Plan") -> OwnCode:
    """Digest the functions of a plan, as its workers will run them."""
    functions = dict(plan.methods)
    functions |= plan.source.functions(plan.cell, plan.vary)
    with ExitStack() as stack:
        fresh = _FreshImports(plan.folders, stack)
        traits = {
            label: fresh.traits(function)
            for label, function in functions.items()
            if callable(function) or ":" in function
        }
    digests = {label: _digest(ascii(each)) for label, each in traits.items()}
    first = {label: _digest(ascii(_without_classes(each))) for label, each in traits.items()}
    return OwnCode(digests, fresh.files, first)


def check_files(code: OwnCode) -> None:
    """In a worker, refuse to go on with other files than those that were digested."""
    for module, digest in code.files.items():
        if _file_digest(module) != digest:
            raise InputError(
                f"The module {module} has changed since the study began, or is not the same on "
                "every worker."
            )


class _FreshImports:
    """Describes functions, and asks a new process about those that the workers will import."""

    def __init__(self, folders: tuple[str, ...], stack: ExitStack) -> None:
        self.files: dict[str, str] = {}
        self._folders, self._stack = folders, stack
        self._worker: Worker | None = None

    def traits(self, function: Any) -> Traits:
        if isinstance(function, str):
            return self._imported(function)
        name = importable_name(function)
        if not name or module_in(name) in cloudpickle.list_registry_pickle_by_value():
            return _traits(function, self.traits)
        traits = self._imported(name)
        if traits != _traits_here(function):
            log.warning(
                "%s differs here from what its file now holds. The study runs the file's version.",
                name,
            )
        return traits

    def _imported(self, name: str) -> Traits:
        if not self._worker:
            self._worker = Worker()
            self._stack.callback(self._worker.stop)
        try:
            traits, files = self._worker.call(_import_and_describe, self._folders, name)
        except Died as death:
            raise InputError(f"Importing {name} ended a worker process with {death}.") from None
        self.files |= files
        return traits


def _import_and_describe(folders: tuple[str, ...], name: str) -> tuple[Traits, dict[str, str]]:
    with importing_from(*folders):
        try:
            function = load_function(name)
        except InputError as error:
            raise InputError(f"A worker cannot use {name}: {error}") from None
        modules = {module_in(name), getattr(function, "__module__", None)} & sys.modules.keys()
        return _traits_here(function), {str(each): _file_digest(str(each)) for each in modules}


def _traits_here(function: Any) -> Traits:
    return _traits(function, _traits_here)


def _traits(function: Any, of_part: Callable[[Any], Traits]) -> Traits:
    if isinstance(function, partial):
        return [of_part(function.func), _plain(function.args), _plain(function.keywords)]
    if inspect.ismethod(function):
        owner = function.__self__
        kind = owner if inspect.isclass(owner) else type(owner)
        return [of_part(function.__func__), _plain(getattr(owner, "__dict__", {})), *of_part(kind)]
    if inspect.isclass(function):
        attributes = ChainMap(*(dict(vars(each)) for each in function.__mro__))
        kept = {key: each for key, each in attributes.items() if not key.startswith("__")}
        return [_OfClass(_plain({key: each for key, each in kept.items() if _plain(each)}))]
    if hasattr(function, "__wrapped__"):
        return of_part(function.__wrapped__)
    if not inspect.isfunction(function):
        return of_part(function.__call__) if inspect.ismethod(function.__call__) else []
    source = _source(function)
    # Other globals may hold a clock's reading or a count, and then no study could be resumed.
    names = filter(str.isupper, re.findall(r"\w+", str(source)))
    held = [function.__globals__.get(name) for name in names]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The variable has no value yet.
            held.append(cell.cell_contents)
    return [source, _plain((function.__defaults__, function.__kwdefaults__, *held))]


def _without_classes(traits: Any) -> Any:
    """Return what release 0.1.0 saw of a callable."""
    if not isinstance(traits, list):
        return traits
    return [_without_classes(each) for each in traits if not isinstance(each, _OfClass)]


def _source(function: Any) -> Any:
    """Return a function's text, or its bytecode if it has no file or its file has changed."""
    code = function.__code__
    with suppress(OSError, SyntaxError, ValueError):
        file = Path(code.co_filename)
        if not file.is_file() or _holds(_compiled(file), code):
            return inspect.getsource(function)
    return code.co_code, code.co_names, _plain(code.co_consts)


def _compiled(file: Path) -> CodeType:
    return compile(file.read_bytes(), file, "exec", dont_inherit=True)


def _holds(outer: CodeType, code: CodeType) -> bool:
    inner = (each for each in outer.co_consts if isinstance(each, CodeType))
    return outer == code or any(_holds(each, code) for each in inner)


def _plain(value: Any) -> Any:
    """Keep numbers, text and tuples and tables of them: what reads the same in every process."""
    if isinstance(value, dict):
        return sorted(ascii(_plain(item)) for item in value.items())
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    return str(value) if isinstance(value, str | Number) else None


def _file_digest(module: str) -> str:
    try:
        return _digest(ascii(inspect.getsource(import_module(module))))
    except (ImportError, OSError, TypeError):  # It has no source.
        return ""


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]

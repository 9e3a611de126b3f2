"""Files of named arrays: npy, npz and MATLAB's .mat."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from underlay.arguments import PathLike
from underlay.arrays import Floats
from underlay.errors import InputError
from underlay.io._files import limits
from underlay.io._files.atomic import atomic_write
from underlay.io._files.source import Kind, Source, damage_reported, open_source
from underlay.io._tables import headings
from underlay.io._tables.headings import Column, Names
from underlay.io._tables.ids import Id, shown

Loaders = Mapping[str, Callable[[], NDArray[Any]]]
"""For each variable, a function that checks its size and then loads it."""


class Variables:
    """The variables of an open file. Each is loaded only when asked for.

    The fields of a MATLAB struct are variables too, named as ``cell.sum_rate``.
    """

    def __init__(self, source: Source, loaders: Loaders) -> None:
        self.name = source.name
        self.names = list(loaders)
        self.is_matlab = source.kind in (Kind.MAT, Kind.HDF5)
        self._kind, self._loaders = source.kind, loaders
        if "format_version" in self.names:
            limits.check_version(self.name, self.scalar("format_version"), limits.NETWORK_VERSION)

    def __getitem__(self, variable: str) -> NDArray[Any]:
        """Load a variable, dense and the way round that its author saw it."""
        with damage_reported(self.name, self._kind):
            return self._loaders[variable]()

    def locate(self, wanted: Sequence[Column], names: Names) -> dict[str, str]:
        """Map our names to the file's variables, or say what the file holds."""
        chosen = set(names.values())
        labels = [name if name in chosen else name.rpartition(".")[2] for name in self.names]
        if len(set(labels)) < len(labels):
            labels = self.names
        found = headings.locate(self.name, labels, wanted, names, "variable")
        return {name: self.names[position] for name, position in found.items()}

    def place(self, variable: str, index: tuple[int, ...] = ()) -> str:
        """Name a variable or one of its entries, indexed as in the language that wrote it."""
        name = shown(variable)[1:-1]
        if not index:
            return f"{self.name}, variable '{name}'"
        if self.is_matlab:
            return f"{self.name}, {name}({', '.join(str(each + 1) for each in index)})"
        return f"{self.name}, {name}[{', '.join(map(str, index))}]"

    def numbers(self, variable: str, *, flags: bool = False) -> Floats:
        """Load a variable that must hold real numbers. With `flags`, booleans are not widened."""
        array = self[variable]
        if flags and array.dtype == np.bool_:
            return array
        if array.dtype.kind not in "biuf":
            kinds = {"c": "complex numbers", "U": "text", "S": "text", "V": "records"}
            what = kinds.get(array.dtype.kind, "objects")
            raise InputError(f"{self.place(variable)} holds {what}, where real numbers are needed.")
        with np.errstate(invalid="ignore", over="ignore"):
            return array.astype(np.float64, copy=False)

    def scalar(self, variable: str) -> Any:
        """Load a variable that must hold one number or one piece of text."""
        array = self[variable]
        if array.size != 1:
            raise InputError(f"{self.place(variable)} has {array.size} values; it must have one.")
        return array.item()

    def ids(self, variable: str) -> list[Id]:
        """Load a vector of ids, as text or as whole numbers."""
        array = self[variable]
        if sum(side > 1 for side in array.shape) > 1:
            raise InputError(
                f"{self.place(variable)} has shape {array.shape}; it must be a vector."
            )
        return [self._id(variable, each) for each in array.ravel().tolist()]

    def _id(self, variable: str, value: object) -> Id:
        if isinstance(value, bytes):
            return value.decode(errors="backslashreplace")
        if isinstance(value, float) and np.isfinite(value):
            return int(value) if value.is_integer() else repr(value)
        if isinstance(value, int | str):
            return value
        raise InputError(f"{self.place(variable)} holds {shown(value)}, which is no id.")


@contextmanager
def open_variables(path: PathLike | Source) -> Iterator[Variables]:
    """Open an npy, npz or .mat file. No pickle is loaded. The one array of an npy is ``array``."""
    with open_source(path) as source:
        if not source.has_variables:
            raise InputError(f"{source.name} is no npy, npz or .mat file.")
        if source.kind in (Kind.NPY, Kind.NPZ):
            from underlay.io._arrays.npz import loaders
        elif source.kind == Kind.MAT:
            from underlay.io._arrays.mat import loaders
        else:
            from underlay.io._arrays.mat73 import loaders

        with damage_reported(source.name, source.kind):
            found = loaders(source)
        yield Variables(source, found)


def write_variables(
    path: PathLike, suffix: str, variables: Mapping[str, Any], version: int = limits.FORMAT_VERSION
) -> None:
    """Write arrays, numbers and text atomically, as npz or .mat, with the format's version."""
    if suffix == ".mat":
        from underlay.io._arrays.mat import save
    else:
        from underlay.io._arrays.npz import save

    with atomic_write(path) as file:
        save(file, {name: np.asarray(value) for name, value in variables.items()}, version)


def id_array(ids: Sequence[Id]) -> NDArray[Any]:
    """Return ids as integers if they all are, and otherwise as text."""
    if all(isinstance(each, int) and abs(each) < 2**63 for each in ids):
        return np.array(ids, np.int64)
    return np.array([str(each) for each in ids], np.str_)

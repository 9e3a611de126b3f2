"""Files of named arrays: npy, npz, .mat, HDF5 and Matrix Market."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from underlay._common.arguments import PathLike
from underlay._common.units import split_unit
from underlay.errors import InputError, shown
from underlay.io._files import limits
from underlay.io._files.atomic import atomic_write
from underlay.io._files.source import Kind, Source, damage_reported
from underlay.io._tables import headings
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.headings import Column
from underlay.io._tables.ids import Id
from underlay.io._tables.reading import Names

Loader = Callable[[], NDArray[Any]]
"""Checks a variable's size, and then loads it."""

_MODULES = {
    Kind.NPY: "npz",
    Kind.NPZ: "npz",
    Kind.MAT: "mat",
    Kind.HDF5: "hdf5",
    Kind.MATRIX_MARKET: "matrix_market",
}


class Variables:
    """The variables of an open file. Each is loaded only when asked for.

    The fields of a MATLAB struct are variables too, named as ``cell.sum_rate``.
    """

    def __init__(self, source: Source, loaders: Mapping[str, Loader], is_matlab: bool) -> None:
        self.name = source.name
        self.names = list(loaders)
        self.is_matlab = is_matlab
        self._kind, self._loaders = source.kind, loaders
        if "format_version" in self.names:
            limits.check_version(self.name, self.scalar("format_version"), limits.LATEST_VERSION)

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

    def others(self, used: Collection[str]) -> list[str]:
        """Return the variables that are neither `used` nor about the file itself."""
        return [each for each in self.names if each not in (*used, "format_version", "index_base")]

    def array(
        self, variable: str, *, flags: bool = False, takes_complex: bool = False
    ) -> FileArray:
        """Load real numbers, whose name may end in their unit.

        With `flags`, booleans stay so. With `takes_complex`, such numbers become their magnitudes.
        """
        values = self[variable]
        if was_complex := takes_complex and values.dtype.kind == "c":
            values = np.hypot(values.real, values.imag, dtype=np.float64)
        if values.dtype.kind not in "biuf":
            kinds = {"c": "complex numbers", "U": "text", "S": "text", "V": "records"}
            what = kinds.get(values.dtype.kind, "objects")
            raise InputError(f"{self.place(variable)} holds {what}, where real numbers are needed.")
        if not (flags and values.dtype == np.bool_):
            with np.errstate(invalid="ignore", over="ignore"):
                values = values.astype(np.float64, copy=False)
        unit, place = split_unit(variable)[1], partial(self.place, variable)
        return FileArray(self.place(variable), values, place, unit, was_complex=was_complex)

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


def open_variables(source: Source) -> Variables:
    """List a file's variables. No pickle is loaded. An array that has no name is ``array``."""
    module = import_module(f"{__package__}.{_MODULES[source.kind]}")
    with damage_reported(source.name, source.kind):
        is_matlab = source.kind == Kind.MAT or (source.kind == Kind.HDF5 and module.is_mat(source))
        return Variables(source, module.loaders(source), is_matlab)


def write_variables(
    path: PathLike, suffix: str, variables: Mapping[str, Any], version: int = limits.FORMAT_VERSION
) -> None:
    """Write arrays, numbers and text atomically, as npz or .mat, with the format's version."""
    save = import_module(f"{__package__}{suffix}").save
    with atomic_write(path) as file:
        save(file, {name: np.asarray(value) for name, value in variables.items()}, version)


def id_array(ids: Sequence[Id]) -> NDArray[Any]:
    """Return ids as integers if they all are, and otherwise as text."""
    if all(isinstance(each, int) and abs(each) < 2**63 for each in ids):
        return np.array(ids, np.int64)
    return np.array([str(each) for each in ids], np.str_)

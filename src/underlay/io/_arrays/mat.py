"""MATLAB's .mat files, up to version 7."""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat, savemat, whosmat
from scipy.sparse import issparse

from underlay._common import arrays
from underlay.errors import InputError, shown
from underlay.io._arrays.mat_tags import OBJECT_ADVICE, Element, MatFile
from underlay.io._arrays.npz import densified
from underlay.io._arrays.variables import Loader
from underlay.io._files import limits
from underlay.io._files.source import Source, first_bytes


def loaders(source: Source) -> Mapping[str, Loader]:
    """Return a loader for each variable, and for each field of a struct."""
    if 0 in first_bytes(source.stream, 4):  # Version 4 has no header, and only matrices.
        return {
            name: partial(_load_version_4, source, name, shape)
            for name, shape, _ in whosmat(source.stream)
        }
    file = MatFile(source.stream)
    found: dict[str, Loader] = {}
    for element in file.elements():
        what = _what(source, element.name)
        if element.is_struct and element.size <= limits.MOST_ARRAY_BYTES:
            found.update(_fields(source, element.name, _decoded(file, element, what)))
        elif element.name:  # The nameless one holds the insides of objects.
            found[element.name] = partial(_load, file, element, what)
    return found


def save(file: IO[bytes], variables: Mapping[str, NDArray[Any]], version: int) -> None:
    """Write vectors as columns, and lists of text as cell arrays."""
    contents = {
        name: array.astype(object) if array.dtype.kind == "U" and array.ndim else array
        for name, array in variables.items()
    }
    contents["format_version"] = np.array(float(version))
    savemat(file, contents, oned_as="column", long_field_names=True)


def _what(source: Source, name: str) -> str:
    return f"{source.name}, variable {shown(name)}"


def _load_version_4(source: Source, name: str, shape: tuple[int, ...]) -> NDArray[Any]:
    arrays.check_shape(_what(source, name), shape)
    source.stream.seek(0)
    return _plain(_what(source, name), loadmat(source.stream, variable_names=[name])[name])


def _load(file: MatFile, element: Element, what: str) -> NDArray[Any]:
    array = _plain(what, None if element.is_object else _decoded(file, element, what))
    return array.astype(bool) if element.is_logical else array


def _decoded(file: MatFile, element: Element, what: str) -> Any:
    with warnings.catch_warnings(action="ignore"):
        return loadmat(file.extract(element, what))[element.name]


def _fields(source: Source, prefix: str, struct: Any) -> Iterator[tuple[str, Loader]]:
    for field in struct.dtype.names or ():
        name, value = f"{prefix}.{field}", struct[field].item()
        if type(value) is np.ndarray and value.dtype.names and value.size == 1:
            yield from _fields(source, name, value)
        else:
            yield name, partial(_plain, _what(source, name), value)


def _plain(what: str, value: Any) -> NDArray[Any]:
    if issparse(value):
        return densified(what, value)
    if type(value) is not np.ndarray:
        raise InputError(f"{what} {OBJECT_ADVICE}")
    if value.dtype.kind == "U":  # The rows of a char matrix are padded to one length.
        return np.strings.rstrip(value, " ") if value.size > 1 else np.array(_content(value))
    if value.dtype.kind == "O":
        return np.vectorize(_content, otypes=[object])(value)  # type: ignore[no-any-return]
    return value


def _content(cell: Any) -> Any:
    """Return the one number or string in a cell of a cell array."""
    if not isinstance(cell, np.ndarray) or cell.size > 1:
        return None
    return cell.item() if cell.size else ""

"""HDF5 files: plain ones, and MATLAB's of version 7.3, in which every array's axes are reversed."""

import logging
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from underlay._common import arrays
from underlay.errors import InputError, shown
from underlay.io._arrays.mat_tags import OBJECT_ADVICE
from underlay.io._arrays.npz import densified
from underlay.io._arrays.variables import Loader
from underlay.io._files import limits
from underlay.io._files.source import Source, first_bytes

log = logging.getLogger(__name__)

_DEEPEST_STRUCT = 4


def is_mat(source: Source) -> bool:
    """Whether the file is MATLAB's: it says so at its start, or its variables have classes."""
    if first_bytes(source.stream, 6) == b"MATLAB":
        return True
    with h5py.File(source.stream, "r") as file:
        return any(_class(node) for _, node in _variables(file, ""))


def loaders(source: Source) -> Mapping[str, Loader]:
    """Return a loader for each variable, and for each field of a struct or member of a group."""
    is_matlab, file = is_mat(source), h5py.File(source.stream, "r")
    load = partial(_load, file=file) if is_matlab else _plain
    found: dict[str, Loader] = {
        name: partial(load, f"{source.name}, variable {shown(name)}", node=node)
        for name, node in _variables(file, "")
    }
    if "underlay_version" in file.attrs:
        found["format_version"] = partial(np.array, file.attrs["format_version"])
    elif not is_matlab:
        log.warning(
            "%s is plain HDF5, and is read as h5py shows it. MATLAB's h5write and Julia store the "
            "axes in reverse.",
            source.name,
        )
    return found


def _variables(group: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    for name in group:
        # A link could lead to another file, and "#refs#" holds the contents of cell arrays.
        if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        node = group[name]
        if isinstance(node, h5py.Dataset) or "MATLAB_sparse" in node.attrs:
            yield prefix + name, node
        elif prefix.count(".") < _DEEPEST_STRUCT:
            yield from _variables(node, f"{prefix}{name}.")


def _class(node: Any) -> str:
    name = node.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else str(name)


def _load(what: str, file: Any, node: Any) -> NDArray[Any]:
    if "MATLAB_object_decode" in node.attrs:
        raise InputError(f"{what} {OBJECT_ADVICE}")
    kind = _class(node)
    array = _sparse(what, node) if "MATLAB_sparse" in node.attrs else _dense(what, node)
    if kind == "char":
        rows = [row.astype("<u2").tobytes().decode("utf-16-le") for row in np.atleast_2d(array)]
        return np.array([row.rstrip(" ") for row in rows] if len(rows) > 1 else "".join(rows))
    if kind == "cell":
        content = np.vectorize(partial(_content, what, file), otypes=[object])
        return content(array)  # type: ignore[no-any-return]
    if array.dtype.names == ("real", "imag"):
        return array["real"] + 1j * array["imag"]
    return array.astype(bool) if kind == "logical" else array


def _content(what: str, file: Any, reference: Any) -> Any:
    """Return the one number or string in a cell of a cell array."""
    node = file[reference]
    if not isinstance(node, h5py.Dataset) or _class(node) == "cell":
        return None
    value = _load(what, file, node)
    return None if value.size > 1 else value.item() if value.size else ""


def _plain(what: str, node: Any) -> NDArray[Any]:
    if node.external or node.is_virtual:
        raise InputError(f"{what} is stored in another file, which is not followed.")
    arrays.check_shape(what, node.shape)
    limits.check_bytes(what, node.size * node.dtype.itemsize, limits.MOST_ARRAY_BYTES)
    return np.asarray(node[()])


def _dense(what: str, node: Any) -> NDArray[Any]:
    array = _plain(what, node)
    if not node.attrs.get("MATLAB_empty", 0):
        return array.T
    shape = array.ravel().tolist()  # An empty array is stored as its dimensions.
    arrays.check_shape(what, shape)
    return np.empty(0).reshape(shape)


def _sparse(what: str, group: Any) -> NDArray[Any]:
    """Expand compressed columns: `jc` has each column's start in the rows `ir` and the `data`."""
    shape = int(np.asarray(group.attrs["MATLAB_sparse"]).item()), group["jc"].size - 1
    arrays.check_shape(what, shape)
    if "data" not in group:
        return np.zeros(shape)
    starts, rows, data = (_dense(what, group[part]).ravel() for part in ("jc", "ir", "data"))
    if data.dtype.names:
        raise InputError(f"{what} holds complex numbers, where real numbers are needed.")
    return densified(what, csc_array((data, rows.astype(int), starts.astype(int)), shape))

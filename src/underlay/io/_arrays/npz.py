"""NumPy's npy and npz files."""

import logging
import math
import re
import zipfile
from collections.abc import Mapping
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from underlay._common import arrays
from underlay.errors import InputError, shown
from underlay.io._arrays.variables import Loader
from underlay.io._files import limits
from underlay.io._files.source import Kind, Source

log = logging.getLogger(__name__)

# The version is the archive's comment, so that `Problem(**numpy.load(path))` works.
_STAMP = b"underlay format_version %d"
_STAMPED = re.compile(rb"underlay format_version (\d{1,9})")


def loaders(source: Source) -> Mapping[str, Loader]:
    """Return a loader for each array. A matrix from ``scipy.sparse.save_npz`` is one array."""
    if source.kind == Kind.NPY:
        return {"array": partial(_load, source.name, source.stream)}
    archive = zipfile.ZipFile(source.stream)

    def load(member: str) -> NDArray[Any]:
        with archive.open(member) as stream:
            return _load(f"{source.name}, variable {shown(member.removesuffix('.npy'))}", stream)

    members = [member for member in archive.namelist() if member.endswith(".npy")]
    found = {member.removesuffix(".npy"): partial(load, member) for member in members}
    if {"format", "shape", "data"} <= found.keys():
        return {"array": partial(_load_sparse, source, found)}
    if (stamp := _STAMPED.match(archive.comment)) and int(stamp[1]) != limits.FORMAT_VERSION:
        found["format_version"] = partial(np.array, int(stamp[1]))
    return found


def save(file: IO[bytes], variables: Mapping[str, NDArray[Any]], version: int) -> None:
    """Write what ``numpy.savez`` does, but stamped, and the same bytes for the same arrays."""
    with zipfile.ZipFile(file, "w") as archive:
        archive.comment = _STAMP % version
        for name, array in variables.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                npy.write_array(member, array, allow_pickle=False)


def _load(what: str, stream: IO[bytes]) -> NDArray[Any]:
    stream.seek(0)
    is_first = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError(
            f"{what} holds pickled Python objects, which are never loaded. Save it as numbers or "
            "as text, with .astype(float) or .astype(str)."
        )
    arrays.check_shape(what, shape)
    limits.check_bytes(what, math.prod(shape) * dtype.itemsize, limits.MOST_ARRAY_BYTES)
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def _load_sparse(source: Source, parts: Mapping[str, Loader]) -> NDArray[Any]:
    from scipy.sparse import load_npz

    loaded = {name: load() for name, load in parts.items()}  # This checks the size of each.
    arrays.check_shape(source.name, loaded["shape"].tolist())
    source.stream.seek(0)
    return densified(source.name, load_npz(source.stream))


def densified(what: str, matrix: Any) -> NDArray[Any]:
    """Return a SciPy sparse matrix as an array, having checked indices that SciPy would trust."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    log.warning("%s is sparse, and its absent entries are read as zeros.", what)
    return np.asarray(matrix.toarray())

"""Matrix Market files, which list a matrix's entries as text."""

from io import BytesIO
from typing import Any

from numpy.typing import NDArray
from scipy.io import mminfo, mmread

from underlay._common import arrays
from underlay.io._arrays.npz import densified
from underlay.io._arrays.variables import Loader
from underlay.io._files import limits
from underlay.io._files.source import Source


def loaders(source: Source) -> dict[str, Loader]:
    """Return a loader for the one matrix."""

    def load() -> NDArray[Any]:
        limits.check_bytes(source.name, source.stream.seek(0, 2), limits.MOST_ARRAY_BYTES)
        source.stream.seek(0)
        text = source.stream.read() + b"\n"
        if b"\0" in text:  # SciPy's parser crashes on one.
            raise ValueError("it has a NUL byte")
        rows, columns, entries, *_ = mminfo(BytesIO(text))
        arrays.check_shape(source.name, (rows, columns))
        if not 0 < entries <= len(text):
            raise ValueError(f"it states {entries} entries")
        matrix = mmread(BytesIO(text))
        if hasattr(matrix, "nnz") and matrix.tocsr().nnz < matrix.nnz:
            raise ValueError("it lists an entry twice")
        return densified(source.name, matrix) if hasattr(matrix, "nnz") else matrix

    return {"array": load}

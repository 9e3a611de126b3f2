"""Array types, and the checks that turn what a caller passes into one of them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from underlay.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Ids = Sequence[str | int]

EPSILON = float(np.finfo(np.float64).eps)

MOST_ENTRIES = 250_000_000
"""In a file's or a sparse matrix, along one of its sides, or as the rows of one table."""


def check_shape(what: str, shape: Sequence[int]) -> None:
    """Refuse an array that is too large to allocate."""
    if max([math.prod(shape), *shape]) > MOST_ENTRIES:
        size = " × ".join(f"{side:,}" for side in shape)
        raise InputError(f"{what} is {size}, which is over the limit of {MOST_ENTRIES:,} entries.")


def as_floats(name: str, values: Any) -> Floats:
    """Copy any array-like of real numbers into a new C-ordered array."""
    if type(values) is np.ndarray and values.dtype == np.float64:  # The usual case.
        return values.copy()
    values = _from_tensor(values)
    if hasattr(values, "toarray"):
        check_shape(name, values.shape)
        values = values.toarray()
    if getattr(values, "mask", None) is not None and np.ma.is_masked(values):
        place = place_of(name, np.ma.getmaskarray(values))
        raise InputError(f"{place} is masked. Fill it, and forbid sharings with `allowed`.")
    if hasattr(values, "sparse"):  # A data frame of sparse columns.
        check_shape(name, values.shape)
    try:
        array = as_array(values)
    except ValueError:
        raise InputError(_ragged(name, values)) from None
    if array.dtype.kind not in "biuf":
        array = as_array(values, object)
        for index, value in np.ndenumerate(array):
            if not _is_real(value):
                raise InputError(f"{_place(name, index)} is {value!r}, which is not a real number.")
    return np.array(array, dtype=np.float64, order="C")


def as_array(values: Any, dtype: type | None = None) -> NDArray[Any]:
    """Do as `numpy.asarray` does, also for tensors with a gradient and for lists of them."""
    try:
        return np.asarray(_from_tensor(values), dtype)
    except (RuntimeError, TypeError):
        if not isinstance(values, list | tuple):
            raise
        return np.asarray([as_array(each) for each in values], dtype)


def single_value(value: Any) -> Any:
    """Return the number in an array or a tensor of one entry, and anything else as it is."""
    shape = getattr(value, "shape", None)
    is_single = isinstance(shape, tuple) and math.prod(shape) == 1
    return as_array(value).item() if is_single else value


def place_of(name: str, faulty: Bools) -> str:
    """Name the first faulty entry of an array, as in ``sum_rate[2, 0]``."""
    return _place(name, np.unravel_index(np.argmax(faulty), faulty.shape))


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Return a view of `array` that cannot be written to, nor be made writable."""
    array.setflags(write=False)
    return array.view()


def _from_tensor(values: Any) -> Any:
    """Return a PyTorch tensor as an array. It is known by its methods, so nothing is imported."""
    if not hasattr(type(values), "detach"):
        return values
    tensor = values.detach()
    try:
        return np.asarray(tensor)
    except TypeError:  # It is sparse, on another device, or of a type that NumPy lacks.
        return np.asarray(tensor.cpu().to_dense().double())


def _place(name: str, index: tuple[Any, ...]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def _is_real(value: Any) -> bool:
    if isinstance(value, str | bytes | complex | np.complexfloating):
        return False
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def _ragged(name: str, rows: Any) -> str:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    for row, length in enumerate(lengths):
        if length != lengths[0]:
            return f"{name} is ragged: row {row} has {length} values and row 0 has {lengths[0]}."
    return f"{name} is ragged: its entries are not all single numbers."

"""Small dense linear algebra, on rows that are padded to whole vectors."""

from typing import Any

import numpy as np

from underlay._common.arrays import Floats
from underlay.exact.compiled.elementary import fma, one_at
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.lanes import store
from underlay.exact.compiled.vectors import WIDTH, broadcast, load

TINY = 1e-200
"""Keeps a divisor above zero, and is lost in the rounding of any real gain or power."""

_FEW = 64  # Up to this size a matrix stays in the cache, and may be read by columns.


@step
def whole_vectors(count: int) -> int:
    return (count + WIDTH - 1) & -WIDTH


@step
def index(number: int) -> int:
    """Return a number from 0 up. Numba then need not test whether it counts from an array's end."""
    return number & 0x7FFFFFFF


@step
def combine(factors: Floats, rows: Floats, count: int, start: int) -> Any:
    """Return one vector of ``Σ factors[k] · rows[k]``, over the first `count` rows."""
    total = broadcast(0.0)
    for row in range(np.uint64(count)):
        total = fma(load(rows[row], start), factors[row], total)
    return total


@step
def add_row(factor: float, row: Floats, out: Floats, count: int) -> None:
    for start in range(0, count, WIDTH):
        store(out, start, fma(load(row, start), factor, load(out, start)))


@routine
def add_rows(base: float, factors: Floats, rows: Floats, out: Floats, count: int) -> None:
    """Set `out` to ``base + Σ factors[k] · rows[k]``, for a square matrix of any size."""
    if count <= _FEW:
        for start in range(0, count, WIDTH):
            store(out, start, combine(factors, rows, count, start) + base)
        return
    for start in range(0, count, WIDTH):
        store(out, start, broadcast(base))
    for row in range(count):
        if factors[row] != 0:  # Among many links most are silent.
            add_row(factors[row], rows[row], out, count)


@step
def invert(matrix: Floats, count: int) -> bool:
    """Invert an M-matrix in place, by Gauss and Jordan. Return False if it is none.

    Only the pivots involve a subtraction, so rounding acts as a tiny change of each entry.
    """
    for pivot in range(count):
        if not matrix[pivot, pivot] > 0:
            return False
        per_pivot, home = 1 / matrix[pivot, pivot], pivot & -WIDTH
        for start in range(0, count, WIDTH):
            if start != home:
                _eliminate(matrix, count, pivot, start, load(matrix[pivot], start) * per_pivot)
        unit = one_at(pivot - home)
        scaled = fma(load(matrix[pivot], home), 1.0 - unit, unit) * per_pivot
        for row in range(np.uint64(count)):
            kept = load(matrix[row], home) * (1.0 - unit)
            store(matrix[row], home, fma(0.0 - scaled, matrix[row, np.uint64(pivot)], kept))
        store(matrix[pivot], home, scaled)
    return True


@step
def solve(matrix: Floats, count: int) -> bool:
    """Solve a positive definite system, whose column `count` turns from right-hand side to answer.

    Return False if rounding leaves a pivot that is not positive.
    """
    for pivot in range(count):
        if not matrix[pivot, pivot] > 0:
            return False
        per_pivot = 1 / matrix[pivot, pivot]
        for start in range(count & -WIDTH, (pivot & -WIDTH) - 1, -WIDTH):  # The pivot's comes last.
            _eliminate(matrix, count, pivot, start, load(matrix[pivot], start) * per_pivot)
    return True


@step
def _eliminate(matrix: Floats, count: int, pivot: int, start: int, scaled: Any) -> None:
    for row in range(np.uint64(count)):
        factor = matrix[row, np.uint64(pivot)]
        store(matrix[row], start, fma(0.0 - scaled, factor, load(matrix[row], start)))
    store(matrix[pivot], start, scaled)

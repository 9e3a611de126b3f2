"""Kernels that prepare the dense pairs × users matrices."""

import math

import numpy as np

from underlay._common.arrays import EPSILON, Bools, Floats
from underlay.exact.compiled.jit import kernel, routine, step

_TILE = 32  # Users transposed at a time, so that their rows stay in the cache.
_SAFE_EXPONENT = 150  # Between 2^±150, no product of a price and a gain overflows.


@kernel
def rate_losses(sum_rate: Floats, base_rate: Floats, allowed: Bools, out: Floats) -> float:
    """Write minus the rate gains by pair, and return the unit that they are in."""
    return by_pair(sum_rate, base_rate, -1.0, allowed, out)


@routine
def by_pair(values: Floats, origin: Floats, sign: float, allowed: Bools, out: Floats) -> float:
    """Write `values`, or for the sign −1 ``origin − values``, with a row for each pair.

    What is forbidden or padded is infinite. Return the unit, as `_rescale` does.
    """
    users, pairs = values.shape
    largest, share = 0.0, max(-sign, 0.0)
    for tile in range(0, users, _TILE):
        for pair in range(pairs):
            for index in range(tile, min(tile + _TILE, users)):
                user = np.uint64(index)  # Unsigned, which spares the test for a negative index.
                value = np.inf
                if allowed[user, pair]:
                    value = sign * values[user, pair] + share * origin[user]
                    if abs(value) > largest:
                        largest = abs(value)
                out[pair, user] = value
    for pair in range(pairs):
        for index in range(users, out.shape[1]):
            out[pair, index] = np.inf
    return _rescale(out, largest)


@step
def weigh(cost: Floats, loss: Floats, price: float, out: Floats) -> None:
    """Write ``cost + price · loss``."""
    for pair in range(len(cost)):
        costs, losses, weights = cost[pair], loss[pair], out[pair]
        for user in range(len(weights)):
            weights[user] = costs[user] + price * losses[user] if price else costs[user]


@step
def common_grid(matrix: Floats, finest: float) -> float:
    """Return a step of which all finite entries are whole multiples, up to rounding, or else 0.

    The step is at least `finest` times any entry.
    """
    first, divisions, grid = 0.0, 1.0, 0.0
    for pair in range(len(matrix)):
        for user in range(matrix.shape[1]):
            value = abs(matrix[pair, user])
            if value == 0 or value == np.inf:
                continue
            if first == 0:
                first = grid = value
            if not _is_multiple(value, grid):
                divisions *= np.rint(grid / _euclid(value, grid, finest))
                grid = first / divisions
                if grid < finest * first or not _is_multiple(value, grid):
                    return 0.0
            if grid < finest * value:
                return 0.0
    return grid


@step
def _rescale(matrix: Floats, largest: float) -> float:
    """Divide by a power of two if the magnitude is extreme. Return it, or 0 if digits are lost."""
    exponent = math.frexp(largest)[1]
    if abs(exponent) <= _SAFE_EXPONENT:
        return 1.0
    shift = exponent - _SAFE_EXPONENT if exponent > 0 else exponent
    unit = math.ldexp(1.0, shift)
    for pair in range(len(matrix)):
        for user in range(matrix.shape[1]):
            scaled = matrix[pair, user] / unit
            if scaled * unit != matrix[pair, user]:
                return 0.0
            matrix[pair, user] = scaled
    return unit


@step
def _is_multiple(value: float, grid: float) -> bool:
    return abs(value - np.rint(value / grid) * grid) <= 8 * EPSILON * value  # type: ignore[no-any-return]


@step
def _euclid(left: float, right: float, finest: float) -> float:
    noise = finest / 2 * max(left, right)
    while right > noise:
        left, right = right, abs(left - np.rint(left / right) * right)
    return left

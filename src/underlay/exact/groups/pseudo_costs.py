"""Pseudo-costs: what splits have done to the bound so far, and so which to try next."""

import numpy as np

from underlay._common.arrays import Floats
from underlay.exact.compiled.jit import step

ON_RANGE, ON_TWO_ROWS = range(2)
"""Kinds of split."""

_RISE, _TRIALS = range(2)


def new_pseudo_costs(rows: int) -> Floats:
    """Return sums by kind of split, side and row of the master. The last is for all rows."""
    return np.zeros((2, 2, rows + 1, 2))


@step
def learn(sums: Floats, one: int, other: int, is_up: bool, fraction: float, rise: float) -> None:
    """Note by how much one side of a split has raised the bound. `sums` are those of its kind."""
    moved = 1 - fraction if is_up else fraction
    for row in (one, other, sums.shape[1] - 1):
        sums[int(is_up), row, _RISE] += rise / max(moved, 0.05)
        sums[int(is_up), row, _TRIALS] += 1


@step
def score(sums: Floats, one: int, other: int, fraction: float) -> float:
    """Return the product of the rises that the two sides of a split are expected to bring."""
    found, every = 1.0, sums.shape[1] - 1
    for side in range(2):
        of_side = sums[side]
        usual = (of_side[every, _RISE] + 1e-12) / (of_side[every, _TRIALS] + 1)
        rise = of_side[one, _RISE] + of_side[other, _RISE] + usual
        trials = of_side[one, _TRIALS] + of_side[other, _TRIALS] + 1
        found *= rise / trials * (1 - fraction if side else fraction)
    return found

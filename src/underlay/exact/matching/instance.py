"""A problem and a program in the search's terms: the least *cost* at a *gain* of at least a *need*.

==================  ==================  ==================  ===========================
prices              cost                gain                need
==================  ==================  ==================  ===========================
least interference  interference        rate gain           the target less base rates
highest rate        minus the rate gain minus interference  minus the budget
==================  ==================  ==================  ===========================

So one search serves both. Its matrices have a row for each pair.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from underlay._common.arrays import EPSILON, Bools, Floats, Ints, frozen
from underlay.errors import InputError
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import kernel, routine, step
from underlay.exact.compiled.lanes import WIDTH, broadcast, least, load, minimum, padded
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.matching import matrices
from underlay.model.problem import Problem
from underlay.model.program import INTERFERENCE, RATE, Program
from underlay.model.tolerance import least_rate, most_interference

GRID_NOISE = 1e-4
"""The share of a grid's step by which rounding may move a total."""


class Assignment(NamedTuple):
    user_of: Ints
    cost: float
    gain: float


class Instance(Struct):
    """`cost` and `loss`, which is minus the gain, are infinite where a sharing is forbidden.

    Each is rescaled by a power of two if its magnitude is extreme. With `fair`, each pair's least
    interference is taken off, since no allocation avoids it.
    """

    pairs: int
    width: int
    fair: bool
    idle: float
    seeks_rate: bool
    cost: Floats = array(float, "pairs", "width")
    loss: Floats = array(float, "pairs", "width")
    cost_unit: float
    gain_unit: float
    cost_grid: float
    least: Floats = array(float, "pairs")
    """What is taken off each pair's interference."""
    unavoidable: float

    def fill(self, problem: Problem, program: Program) -> Self:
        interference = problem.interference
        if not interference.flags.c_contiguous:
            interference = frozen(interference.copy())
        arrays = problem.sum_rate, interference, problem.base_rate, _affordable(problem, program)
        if not _fill(self, *arrays, program.fair, seeks_rate := program.prices == RATE):
            is_rate = (self.cost_unit == 0) == seeks_rate
            raise _too_wide(problem, "sum_rate" if is_rate else "interference")
        if program.fair:
            self.unavoidable = math.fsum(self.least.tolist())
        return self

    def allocation(self, user_of: Ints) -> Assignment:
        """Add up the cost and the gain of each pair's user."""
        return Assignment(user_of, total(self.cost, user_of), -total(self.loss, user_of))


def instance_of(problem: Problem, fair: bool) -> Instance:
    """Return the instance for the least interference."""
    program = Program(INTERFERENCE, fair=fair)
    return Instance.new(pairs=problem.pairs, width=padded(problem.users)).fill(problem, program)


def needed_gain(problem: Problem, target: float) -> float:
    """Return the least total rate gain that counts as reaching a target."""
    return least_rate(target) - problem.base_sum_rate


def loss_matrix(problem: Problem) -> tuple[Floats, float]:
    """Return minus the rate gains, by pair, and the unit that they are in."""
    out = np.empty((problem.pairs, padded(problem.users)))
    if not (
        unit := matrices.rate_losses(problem.sum_rate, problem.base_rate, problem.allowed, out)
    ):
        raise _too_wide(problem, "sum_rate")
    return out, unit


def need_in(gain_unit: float, gain: float) -> float:
    """Restate a total gain. One beyond all totals is capped, so that it can be priced."""
    return min(max(gain / gain_unit, -1e100), 1e100)


def round_up(value: float, grid: float) -> float:
    """Raise a value to the next whole multiple of `grid`, if there is a grid."""
    if not grid or math.isinf(value):
        return value
    return max(value, math.ceil(value / grid - GRID_NOISE) * grid)


@kernel
def total(matrix: Floats, user_of: Ints) -> float:
    return add_up(matrix, user_of)


@routine
def add_up(matrix: Floats, user_of: Ints) -> float:
    """Add up the entries that a matching selects."""
    result = 0.0
    for pair in range(len(user_of)):
        if user_of[pair] != NONE:
            result += matrix[pair, user_of[pair]]
    return result


def _affordable(problem: Problem, program: Program) -> Bools:
    """Rule out the sharings that pass the budget alone: a bound would take a part of each.

    With `fair` they stay, so that a budget out of reach is not taken for a pair with no user.
    """
    if program.budget == math.inf or program.fair:
        return problem.allowed
    # A writable array would compile the kernel anew.
    return frozen(problem.allowed & (problem.interference <= most_interference(program.budget)))


@kernel
def _fill(
    instance: Instance,
    sum_rate: Floats,
    interference: Floats,
    base_rate: Floats,
    allowed: Bools,
    fair: bool,
    seeks_rate: bool,
) -> bool:
    """Fill in an instance, and return whether its numbers fit."""
    instance.pairs, instance.width = instance.cost.shape
    instance.fair, instance.idle, instance.seeks_rate = fair, np.inf if fair else 0.0, seeks_rate
    rates = instance.cost if seeks_rate else instance.loss
    powers = instance.loss if seeks_rate else instance.cost
    rate_unit = matrices.by_pair(sum_rate, base_rate, -1.0, allowed, rates)
    power_unit = matrices.by_pair(interference, base_rate, 1.0, allowed, powers)
    instance.cost_unit = rate_unit if seeks_rate else power_unit
    instance.gain_unit = power_unit if seeks_rate else rate_unit

    # A total of k costs, each of up to 1 / finest steps, is off by k² · EPSILON / finest steps.
    finest = max(1e-7, instance.pairs * instance.pairs * EPSILON / GRID_NOISE)
    instance.cost_grid = matrices.common_grid(instance.cost, finest)
    for pair in range(instance.pairs):
        instance.least[pair] = _take_off_least(powers[pair]) if fair else 0.0
    return rate_unit > 0 and power_unit > 0


@step
def _take_off_least(row: Floats) -> float:
    lowest = broadcast(np.inf)
    for user in range(0, len(row), WIDTH):
        lowest = minimum(load(row, user), lowest)
    value = least(lowest) if least(lowest) < np.inf else 0.0
    for user in range(len(row)):
        row[user] -= value
    return value


def _too_wide(problem: Problem, name: str) -> InputError:
    largest = getattr(problem, name).max(where=problem.allowed, initial=0)
    return InputError(
        f"{name} spans too many orders of magnitude below its largest value, {largest:g}. "
        "To forbid a sharing, use `allowed` or an infinite interference."
    )

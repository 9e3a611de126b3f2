"""Any linear cost on a one-to-one problem, restated as what the matching search knows.

With no target it is one assignment. With a target it is the least "interference" of another
problem, whose interference is the cost, shifted so that none is negative.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import EPSILON, Floats, Ints
from underlay._common.deadline import Cutoff
from underlay.exact.assignment import assign
from underlay.model.allocation import NO_SHARING, Allocation
from underlay.model.problem import Problem
from underlay.model.program import INTERFERENCE, RATE, Answer, Prices, Program, Solver


class Costs(NamedTuple):
    added: Floats
    """Users × pairs: what a sharing adds to the cost. It is infinite if that is forbidden."""
    base: float
    """The cost with no sharing."""
    base_size: float
    """The same with each term counted as positive, which says how it rounds."""


def costs_of(
    problem: Problem, prices: Prices, powers: Callable[[], tuple[Floats, Floats]] | None
) -> Costs:
    added, base_power = -prices.rate * problem.rate_gain, 0.0
    if prices.interference:
        added += prices.interference * problem.interference
    if prices.power and powers:
        added_power, alone = powers()
        added += prices.power * added_power
        base_power = prices.power * math.fsum(alone.tolist())
    base_rate = prices.rate * problem.base_sum_rate
    added = np.where(problem.allowed, added, np.inf)
    return Costs(added, base_power - base_rate, base_power + base_rate)


def minimise(solver: Solver, costs: Costs, program: Program) -> Answer:
    """If the search is stopped with nothing to show, fall back on no sharing or a high rate."""
    with Cutoff() as cutoff:
        found = _search(solver, costs, program)
    if cutoff.stopped:
        found = Answer(bound=-math.inf if program.prices.rate else 0.0, stopped=cutoff.stopped)

    def is_met_by(allocation: Allocation | None) -> bool:
        return allocation is not None and program.is_met_by(solver.model.evaluate(allocation))

    if found.stopped and not is_met_by(found.allocation):
        found.allocation = program.start or (None if program.fair else NO_SHARING)
        if not is_met_by(found.allocation):
            found.allocation = solver.minimise(Program(RATE, fair=program.fair)).allocation
    return found


def _search(solver: Solver, costs: Costs, program: Program) -> Answer:
    problem = solver.model
    assert isinstance(problem, Problem)
    cheapest = assign(costs.added, program.fair, solver.deadline)
    terms = costs.added[cheapest[:, 0], cheapest[:, 1]]
    rounding = 16 * EPSILON * (costs.base_size + float(np.abs(terms).sum()))
    least = costs.base + math.fsum(terms.tolist()) - rounding
    if not program.target or program.is_met_by(problem.totals(cheapest)):
        return Answer(cheapest, least)

    shifted, shift, restore = _shifted(problem, costs.added, program.fair)
    gap = program.gap
    if program.prices.rate or costs.base + shift < 0:  # The shifted cost may be the larger.
        dearest = shifted.interference.max(axis=0, initial=0.0, where=shifted.allowed).sum()
        size = program.prices.rate * program.target or max(least, 0.0)
        gap *= min(1.0, size / (2 * dearest)) if dearest else 1.0
    is_fair = program.fair or shifted.allowed.shape != problem.allowed.shape
    found = solver.on(shifted).minimise(
        Program(INTERFERENCE, program.target, fair=is_fair, gap=gap)
    )
    bound = max(least, costs.base + shift + found.bound - rounding)
    matching = None if found.allocation is None else restore(found.allocation.matching)
    return Answer(matching, bound, stopped=found.stopped, details=found.details)


def _shifted(
    problem: Problem, added: Floats, fair: bool
) -> tuple[Problem, float, Callable[[Ints], Ints]]:
    """Return a problem with no negative cost, what that takes off every total, and the way back.

    A constant can come off the costs of a device that is in exactly one sharing. With `fair`, each
    pair is. Otherwise the users take the pairs' place, and each gets a partner of its own that
    stands for staying alone.
    """
    if fair or added.min(initial=0.0) >= 0:
        least = added.min(axis=0, initial=np.inf if fair else 0.0)
        shifted = Problem(problem.sum_rate, added - least, problem.base_rate)
        return shifted, math.fsum(least.tolist()), lambda matching: matching
    alone = np.where(np.eye(problem.users), 0.0, np.inf)
    least = added.min(axis=1, initial=0.0)
    rates = np.vstack([problem.sum_rate.T, np.diag(problem.base_rate)])
    shifted = Problem(rates, np.vstack([added.T, alone]) - least)
    return shifted, math.fsum(least.tolist()), lambda rows: rows[rows[:, 0] < problem.pairs, ::-1]

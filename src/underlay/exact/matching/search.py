"""The search from end to end, and what it returns when it is cut short."""

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple

from underlay._common.arrays import EPSILON, Ints
from underlay._common.deadline import NEVER, Cutoff, Deadline, Stop
from underlay.exact.assignment import sharings
from underlay.exact.compiled.lanes import padded
from underlay.exact.matching import uniform
from underlay.exact.matching.instance import (
    loss_matrix,
    need_in,
    needed_gain,
    round_up,
)
from underlay.exact.matching.pricing import Prices
from underlay.exact.matching.progress import Progress
from underlay.exact.matching.rounds import branch_and_bound
from underlay.model.problem import Problem
from underlay.model.program import INTERFERENCE, RATE, Program, working_gap
from underlay.model.tolerance import most_interference

Strategy = Callable[[Prices, Deadline], None]
"""How to search, if interference is not uniform."""

RATE_ROUNDING = 16 * EPSILON
"""The share of the base rates by which a sum rate that is added up from rate gains may be off."""


class Outcome(NamedTuple):
    matching: Ints | None
    """The best allocation that was found within the limit."""
    nearest: Ints | None
    """If there can be none, the allocation that comes nearest to the limit."""
    bound: float
    """On the cost."""
    stopped: Stop | None
    details: dict[str, int]


def is_native(program: Program) -> bool:
    """Whether it is for the least interference at a target, or the highest rate in a budget."""
    if program.prices == RATE:
        return not program.target
    return program.prices == INTERFERENCE and program.budget == math.inf


def optimise(
    problem: Problem,
    program: Program,
    deadline: Deadline,
    strategy: Strategy = branch_and_bound,
    leeway: float = 0.0,
) -> Outcome:
    """Find the best allocation for a program whose limit is widened by `leeway`."""
    if not is_native(program):
        raise ValueError(f"The search for a matching does not know {program}.")
    if program.prices == RATE:
        return _highest_rate(problem, program, deadline, strategy, leeway)
    needed, keep = needed_gain(problem, program.target) - leeway, 1 - working_gap(program.gap)
    if problem.is_uniform:
        loss, gain_unit = loss_matrix(problem)
        progress = Progress.new(pairs=problem.pairs)
        progress.begin(need_in(gain_unit, needed), keep)
        stopped = _anytime(uniform.fewest_sharings, loss, program.fair, progress, deadline)
        if stopped:
            uniform.offer_few_sharings(loss, program.fair, progress)
        bound = progress.bound
        if bound < math.inf:
            bound *= _uniform_interference(problem)
    else:
        prices = _new_prices(problem, program)
        instance, progress = prices.instance, prices.progress
        progress.begin(need_in(instance.gain_unit, needed), max(0.0, keep))
        stopped = _anytime(strategy, prices, deadline)
        avoidable = round_up(progress.bound, progress.grid)
        bound = (avoidable + instance.unavoidable) * instance.cost_unit
    return _outcome(progress, bound, stopped)


def relaxation_bound(problem: Problem, program: Program) -> float:
    """Return the least interference for a target in reach, if sharings may be fractional."""
    prices = _new_prices(problem, program)
    instance, progress = prices.instance, prices.progress
    needed = needed_gain(problem, program.target) - limit_rounding(problem, program)
    progress.begin(need_in(instance.gain_unit, needed))
    progress.grid = 0.0
    prices.refine(NEVER)
    return (progress.bound + instance.unavoidable) * instance.cost_unit


def limit_rounding(problem: Problem, program: Program) -> float:
    """Return how far the search's sum of the limited total may be from the audit's."""
    limit = program.budget if program.prices == RATE else program.target + problem.base_sum_rate
    terms = 16 + min(problem.users, problem.pairs) / 2
    return terms * EPSILON * limit if limit < math.inf else 0.0


def _highest_rate(
    problem: Problem, program: Program, deadline: Deadline, strategy: Strategy, leeway: float
) -> Outcome:
    base, gap = problem.base_sum_rate, working_gap(program.gap)
    if (most := _most_sharings(problem, program)) is not None:
        loss, unit = loss_matrix(problem)
        progress = Progress.new(pairs=problem.pairs)
        progress.begin(-most, bound=-math.inf)
        stopped = _anytime(uniform.best_sharings, loss, most, progress, deadline)
        if stopped:
            uniform.offer_good_sharings(loss, most, progress)
    else:
        prices = _new_prices(problem, program)
        instance, progress = prices.instance, prices.progress
        unit, budget = instance.cost_unit, most_interference(program.budget) + leeway
        need = need_in(instance.gain_unit, instance.unavoidable * instance.gain_unit - budget)
        progress.begin(need, 1 + gap, (gap + RATE_ROUNDING) * base / unit, bound=-math.inf)
        stopped = _anytime(strategy, prices, deadline)
    bound = round_up(progress.bound, progress.grid) * unit - base * (1 + RATE_ROUNDING)
    return _outcome(progress, bound, stopped)


def _new_prices(problem: Problem, program: Program) -> Prices:
    prices = Prices.new(pairs=problem.pairs, width=padded(problem.users))
    prices.progress.grid = prices.instance.fill(problem, program).cost_grid
    return prices


def _most_sharings(problem: Problem, program: Program) -> int | None:
    """Return how many sharings the budget allows, if it limits just their number."""
    if program.fair or program.budget == math.inf or not problem.is_uniform:
        return None
    each, budget = _uniform_interference(problem), most_interference(program.budget)
    sizes = range(min(problem.users, problem.pairs) + 1)
    return bisect_right(sizes, budget, key=lambda size: size * each) - 1


def _uniform_interference(problem: Problem) -> float:
    if not problem.allowed.size:
        return 0.0
    first = int(problem.allowed.argmax())
    return problem.interference.item(first) if problem.allowed.item(first) else 0.0


def _anytime(search: Callable[..., None], *arguments: object) -> Stop | None:
    with Cutoff() as cutoff:
        search(*arguments)
    return cutoff.stopped


def _outcome(progress: Progress, bound: float, stopped: Stop | None) -> Outcome:
    is_out_of_reach = progress.bound == math.inf
    found = sharings(progress.best) if is_out_of_reach or progress.best_cost < math.inf else None
    best, nearest = (None, found) if is_out_of_reach else (found, None)
    details = {"assignments": progress.assignments, "nodes": progress.nodes}
    return Outcome(best, nearest, bound, stopped, details)

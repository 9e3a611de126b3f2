"""The search from end to end, and what it returns when it is cut short."""

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple

from underlay.arrays import EPSILON, Ints
from underlay.deadline import NEVER, Cutoff, Deadline, Stop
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
from underlay.exact.matching.rounds import TooLarge, branch_and_bound
from underlay.model.evaluation import TOLERANCE, most_interference
from underlay.model.goal import Goal, HighestRate
from underlay.model.problem import Problem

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
    stopped: Stop | None
    details: dict[str, int]


def optimise(
    problem: Problem,
    goal: Goal,
    gap: float,
    deadline: Deadline,
    strategy: Strategy = branch_and_bound,
    leeway: float = 0.0,
) -> Outcome:
    """Find the best allocation for a goal whose limit is widened by `leeway`."""
    if isinstance(goal, HighestRate):
        return _highest_rate(problem, goal, gap, deadline, strategy, leeway)
    needed, keep = needed_gain(problem, goal) - leeway, 1 - _working_gap(gap)
    if problem.is_uniform:
        loss, gain_unit = loss_matrix(problem)
        progress = Progress.new(pairs=problem.pairs)
        progress.begin(need_in(gain_unit, needed), keep)
        stopped = _anytime(uniform.fewest_sharings, loss, goal.fair, progress, deadline)
        if stopped:
            uniform.offer_few_sharings(loss, goal.fair, progress)
        bound = progress.bound
        if bound < math.inf:
            bound *= _uniform_interference(problem)
    else:
        prices = _new_prices(problem, goal)
        instance, progress = prices.instance, prices.progress
        progress.begin(need_in(instance.gain_unit, needed), max(0.0, keep))
        stopped = _anytime(strategy, prices, deadline)
        avoidable = round_up(progress.bound, progress.grid)
        bound = (avoidable + instance.unavoidable) * instance.cost_unit
    return _outcome(progress, bound, stopped)


def relaxation_bound(problem: Problem, goal: Goal) -> float:
    """Return the least interference for a target in reach, if sharings may be fractional."""
    prices = _new_prices(problem, goal)
    instance, progress = prices.instance, prices.progress
    needed = needed_gain(problem, goal) - limit_rounding(problem, goal)
    progress.begin(need_in(instance.gain_unit, needed))
    progress.grid = 0.0
    prices.refine(NEVER)
    return (progress.bound + instance.unavoidable) * instance.cost_unit


def limit_rounding(problem: Problem, goal: Goal) -> float:
    """Return how far the search's sum of the limited total may be from the audit's."""
    if goal.limit == math.inf:
        return 0.0
    terms = 16 + min(problem.users, problem.pairs) / 2
    taken_off = 0.0 if isinstance(goal, HighestRate) else problem.base_sum_rate
    return terms * EPSILON * (goal.limit + taken_off)


def _highest_rate(
    problem: Problem, goal: Goal, gap: float, deadline: Deadline, strategy: Strategy, leeway: float
) -> Outcome:
    base, gap = problem.base_sum_rate, _working_gap(gap)
    if (most := _most_sharings(problem, goal)) is not None:
        loss, unit = loss_matrix(problem)
        progress = Progress.new(pairs=problem.pairs)
        progress.begin(-most, bound=-math.inf)
        stopped = _anytime(uniform.best_sharings, loss, most, progress, deadline)
        if stopped:
            uniform.offer_good_sharings(loss, most, progress)
    else:
        prices = _new_prices(problem, goal)
        instance, progress = prices.instance, prices.progress
        unit, budget = instance.cost_unit, most_interference(goal.budget) + leeway
        need = need_in(instance.gain_unit, instance.unavoidable * instance.gain_unit - budget)
        progress.begin(need, 1 + gap, (gap + RATE_ROUNDING) * base / unit, bound=-math.inf)
        stopped = _anytime(strategy, prices, deadline)
    bound = base * (1 + RATE_ROUNDING) - round_up(progress.bound, progress.grid) * unit
    return _outcome(progress, bound, stopped)


def _working_gap(gap: float) -> float:
    """Return the gap to search for. It leaves room for the audit's own rounding."""
    return min(max(0.999 * gap, TOLERANCE / 2), 1e100)


def _new_prices(problem: Problem, goal: Goal) -> Prices:
    prices = Prices.new(pairs=problem.pairs, width=padded(problem.users))
    prices.progress.grid = prices.instance.fill(problem, goal).cost_grid
    return prices


def _most_sharings(problem: Problem, goal: Goal) -> int | None:
    """Return how many sharings the budget allows, if it limits just their number."""
    if goal.fair or goal.budget == math.inf or not problem.is_uniform:
        return None
    each, budget = _uniform_interference(problem), most_interference(goal.budget)
    sizes = range(min(problem.users, problem.pairs) + 1)
    return bisect_right(sizes, budget, key=lambda size: size * each) - 1


def _uniform_interference(problem: Problem) -> float:
    if not problem.allowed.size:
        return 0.0
    first = int(problem.allowed.argmax())
    return problem.interference.item(first) if problem.allowed.item(first) else 0.0


def _anytime(search: Callable[..., None], *arguments: object) -> Stop | None:
    try:
        with Cutoff() as cutoff:
            search(*arguments)
    except TooLarge:
        return Stop.MEMORY_LIMIT
    return cutoff.stopped


def _outcome(progress: Progress, bound: float, stopped: Stop | None) -> Outcome:
    is_out_of_reach = progress.bound == math.inf
    found = sharings(progress.best) if is_out_of_reach or progress.best_cost < math.inf else None
    best, nearest = (None, found) if is_out_of_reach else (found, None)
    details = {"assignments": progress.assignments, "nodes": progress.nodes}
    return Outcome(best, nearest, bound, stopped, details)

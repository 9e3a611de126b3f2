"""A good point of any size in little time, by iterated local search, and a cheap bound."""

import math
from collections.abc import Sequence

import numpy as np

from underlay._common.arrays import EPSILON
from underlay._common.deadline import NEVER, Cutoff, Deadline, Stop
from underlay.exact.blocks.continuous.algebra import TINY
from underlay.exact.blocks.continuous.ascent import Ascent, ascend, can_join, switch_links
from underlay.exact.blocks.continuous.links import (
    Links,
    fill,
    in_conflict,
    is_required,
    members_that_matter,
    prepare,
    sizes,
)
from underlay.exact.blocks.continuous.points import Point, Points, clear, copy_point, listen, offer
from underlay.exact.blocks.continuous.problem import Problem, Solution, Start
from underlay.exact.compiled.jit import WORK_PER_CALL, announcing_compilation, kernel, routine, step
from underlay.exact.compiled.structs import Struct

EFFORT = 200_000
"""Of `improve`, unless another is asked for. A unit is a few nanoseconds."""

_MOST_SWEEPS = 4
_MOST_FLIPS = 3
_NEAR_ENOUGH = 0.03  # Kicks go on from a point that is within this share of the best.
_QUICK_ROUNDS, _ROUNDS, _LAST_ROUNDS = 8, 40, 200
_COARSE, _FINE, _FINEST = 1e-4, 1e-5, 1e-8  # Changes that end an ascent, as shares of the value.
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407  # Knuth's generator.


class Climber(Struct):
    links: Links
    points: Points
    ascent: Ascent
    current: Point
    """The point that is kicked."""
    bound: float
    kicks: int
    random: int


def improve(
    problem: Problem,
    starts: Sequence[Start] = (),
    *,
    effort: int = EFFORT,
    deadline: Deadline = NEVER,
) -> Solution:
    """Return a good point, which is no worse than any start that keeps the rules, and a bound.

    The starts are polished, and so are full power and least power. Then links are switched at
    random for as long as `effort` lasts. The answer is the same each time.
    """
    climber = Climber.new(**sizes(len(problem.gain)))
    fill(climber.links.given, problem)
    with announcing_compilation("the search for powers"):
        stopped = _climb(climber, starts, effort, deadline)
    best, count = climber.points.best, len(problem.gain)
    power = best.power[:count].copy()
    members = members_that_matter(climber.links, best.is_member[:count], power)
    bound = max(climber.bound, best.value)
    return Solution(best.value, members, power, bound, 0, bound <= best.value, stopped)


def _climb(
    climber: Climber, starts: Sequence[Start], effort: int, deadline: Deadline
) -> Stop | None:
    """Run the local search on a problem that is filled in. Return what cut it short."""
    given, count = climber.links.given, climber.links.given.count
    _begin(climber)
    if climber.bound == -math.inf:
        return None
    has_choices = not climber.links.is_free[:count].all()
    starts = [*starts, Start(given.high[:count], np.ones(count, bool)), Start(np.zeros(count))]
    with Cutoff() as cutoff:
        for start in starts:  # So even with no time left, the best start comes back.
            _set_trial(climber, start)
        if has_choices:
            deadline.check()
            _let_links_fade(climber)
            starts.append(Start(climber.points.trial.power[:count].copy()))
        for start in starts:
            _set_trial(climber, start)
            for sweeps in range(_MOST_SWEEPS):
                deadline.check()
                if not _polish(climber, effort, has_choices and not sweeps):
                    break
        while climber.ascent.effort < effort and climber.kicks < 8 * count * count:
            deadline.check()
            _kick(climber, min(effort, climber.ascent.effort + WORK_PER_CALL // 4))
    return cutoff.stopped


def _set_trial(climber: Climber, start: Start) -> None:
    trial, count = climber.points.trial, climber.links.count
    trial.power[:count] = start.power
    trial.is_member[:count] = trial.power[:count] > 0 if start.members is None else start.members
    _offer_start(climber)


@kernel
def _begin(climber: Climber) -> None:
    """Prepare the links, and offer the required ones at their least powers."""
    links, points = climber.links, climber.points
    prepare(links)
    clear(links, points.best)
    clear(links, points.trial)
    climber.ascent.effort = climber.kicks = climber.random = 0
    climber.bound = -math.inf
    if _keep_rules(links, points.trial):
        offer(links, points)
        if points.can_keep_floors:
            climber.bound = _bound_alone(links, points)


@step
def _bound_alone(links: Links, points: Points) -> float:
    """Bound each link as if it heard only the required links, at their least powers."""
    given, bound, size = links.given, 0.0, 0.0
    listen(links, points.trial.power, points.heard)
    for link in range(links.count):
        unit, price = points.heard[link] / links.signal[link], given.power_price[link]
        wanted = min(links.weight[link] / (price + TINY) - unit, links.top[link] * unit)
        power = min(max(wanted, links.low[link], links.floor[link] * unit), links.high[link])
        rate = links.weight[link] * math.log1p(min(power / unit, links.top[link]))
        net = rate - price * power - given.cost[link]
        bound += net if is_required(given, link) else max(net, 0.0) * links.is_possible[link]
        size += rate + price * power + abs(given.cost[link])
    return bound + (links.count + 16) * EPSILON * size


@routine
def _keep_rules(links: Links, point: Point) -> bool:
    """Drop members and clip powers until only floors may be missed. Return False if none can."""
    given = links.given
    for link in range(links.count):  # For now, a power of −1 marks a link that is not wanted.
        is_wanted = point.is_member[link] and links.is_possible[link]
        point.power[link] = min(max(point.power[link], links.low[link]), links.high[link])
        point.power[link] = point.power[link] if is_wanted else -1.0
        point.is_member[link] = False
    is_lawful = True
    for link in range(links.count):
        if is_required(given, link):
            is_lawful &= links.is_possible[link] and can_join(links, point, link)
            point.is_member[link], point.power[link] = True, max(point.power[link], links.low[link])
    for link in range(links.count):
        if not point.is_member[link]:
            point.is_member[link] = point.power[link] >= 0 and can_join(links, point, link)
            point.power[link] = point.power[link] if point.is_member[link] else 0.0
    return is_lawful


@kernel
def _offer_start(climber: Climber) -> None:
    _keep_rules(climber.links, climber.points.trial)
    _drop_below_floors(climber.links, climber.points)
    offer(climber.links, climber.points)


@kernel
def _let_links_fade(climber: Climber) -> None:
    """Ascend from full power with no rule for optional links. Those that fade had best stay out."""
    links, trial = climber.links, climber.points.trial
    for link in range(links.count):
        trial.is_member[link] = links.is_possible[link]
        trial.power[link] = links.high[link] * links.is_possible[link]
    ascend(links, trial, climber.ascent, _ROUNDS, 0.0, True)


@kernel
def _polish(climber: Climber, effort: int, must_switch: bool) -> bool:
    """Ascend from the trial, and switch its links if effort is left. Return whether any moved."""
    links, points, trial = climber.links, climber.points, climber.points.trial
    if trial.value == -math.inf:
        return False
    copy_point(links, trial, climber.current)
    _ascend(climber, _ROUNDS, _FINE)
    if not trial.value >= climber.current.value:
        copy_point(links, climber.current, trial)
    may_switch = must_switch or climber.ascent.effort < effort
    has_moved = may_switch and switch_links(links, trial, climber.ascent)
    if has_moved:
        offer(links, points)
    return has_moved


@step
def _drop_below_floors(links: Links, points: Points) -> None:
    """Take out the optional members that clearly miss their floors."""
    trial = points.trial
    listen(links, trial.power, points.heard)
    for link in range(links.count):
        sinr = links.signal[link] * trial.power[link] / points.heard[link]
        if sinr < 0.99 * links.floor[link] and not is_required(links.given, link):
            trial.is_member[link], trial.power[link] = False, 0.0


@routine
def _ascend(climber: Climber, rounds: int, precision: float) -> bool:
    links, points = climber.links, climber.points
    ascend(links, points.trial, climber.ascent, rounds, precision * abs(points.best.value), False)
    return offer(links, points)


@kernel
def _kick(climber: Climber, effort: int) -> None:
    """Switch a few links, and ascend. Go on from there unless it is clearly worse."""
    links, points, trial = climber.links, climber.points, climber.points.trial
    if climber.kicks == 0:
        copy_point(links, points.best, climber.current)
    while climber.ascent.effort < effort and climber.kicks < 8 * links.count * links.count:
        climber.kicks += 1
        copy_point(links, climber.current, trial)
        for _ in range(1 + _draw(climber, _MOST_FLIPS)):
            _flip(links, trial, _draw(climber, links.count))
        if _ascend(climber, _QUICK_ROUNDS, _COARSE):
            _ascend(climber, _LAST_ROUNDS, _FINEST)
        if trial.value > points.best.value - _NEAR_ENOUGH * abs(points.best.value):
            copy_point(links, trial, climber.current)


@step
def _draw(climber: Climber, count: int) -> int:
    climber.random = climber.random * _MULTIPLIER + _INCREMENT
    return ((climber.random >> 33) & 0x7FFFFFFF) % count


@step
def _flip(links: Links, point: Point, link: int) -> None:
    """Silence a link that sends, or let another send, in place of those that are in its way."""
    given = links.given
    if point.is_member[link] and point.power[link] > links.low[link]:
        point.is_member[link] = is_required(given, link)
        point.power[link] = links.low[link] * point.is_member[link]
    elif point.is_member[link] and not (is_required(given, link) or links.is_free[link]):
        point.is_member[link], point.power[link] = False, 0.0
    elif links.is_possible[link]:
        for other in range(links.count if given.has_conflicts else 0):
            if in_conflict(given, link, other) and not is_required(given, other):
                point.is_member[other], point.power[other] = False, 0.0
        if point.is_member[link] or can_join(links, point, link):
            point.is_member[link], point.power[link] = True, links.high[link]

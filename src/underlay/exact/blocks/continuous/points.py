"""Points: who is a member and at what power, what that is worth, and how to mend a missed floor."""

import math

from underlay._common.arrays import Bools, Floats
from underlay.exact.blocks.continuous.algebra import combine, whole_vectors
from underlay.exact.blocks.continuous.group import (
    Group,
    is_within_limits,
    pack_senders,
    raise_to_targets,
)
from underlay.exact.blocks.continuous.links import FLOOR_SLACK, Links, price_of_power
from underlay.exact.compiled.jit import copy, routine, step
from underlay.exact.compiled.lanes import minimum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, load, log1p_ratio, total


class Point(Struct):
    value: float
    power: Floats = array(float, "lanes")
    is_member: Bools = array(bool, "lanes")


class Points(Struct):
    """The best point so far, and one on trial. Both keep `most`, the conflicts and the ranges."""

    best: Point
    trial: Point
    heard: Floats = array(float, "lanes")
    """Noise and interference at the trial."""
    group: Group
    raised: Floats = array(float, "lanes")


@step
def clear(links: Links, point: Point) -> None:
    point.value = -math.inf
    for link in range(whole_vectors(links.count)):
        point.power[link], point.is_member[link] = 0.0, False


@step
def copy_point(links: Links, source: Point, target: Point) -> None:
    lanes, target.value = whole_vectors(links.count), source.value
    copy(source.power[:lanes], target.power)
    copy(source.is_member[:lanes], target.is_member)


@routine
def offer(links: Links, points: Points) -> bool:
    """Mend the trial if it misses a floor, and value it. Keep it, and say so, if it is the best."""
    trial = points.trial
    trial.value = _value(links, points)
    if trial.value == -math.inf and _mend(links, points):
        trial.value = _value(links, points)
    if not trial.value > points.best.value:
        return False
    copy_point(links, trial, points.best)
    return True


@routine
def listen(links: Links, power: Floats, heard: Floats) -> None:
    """Work out the noise and interference at every receiver."""
    for start in range(0, links.count, WIDTH):
        store(heard, start, combine(power, links.reach, links.count, start) + 1.0)


@routine
def _value(links: Links, points: Points) -> float:
    """Return what the trial is worth, or −inf if it misses a floor."""
    trial, rates, costs = points.trial, broadcast(0.0), 0.0
    listen(links, trial.power, points.heard)
    for link in range(links.count):
        if trial.is_member[link]:
            power, wanted = trial.power[link], links.floor[link] * (1 - FLOOR_SLACK)
            if not links.signal[link] * power >= wanted * points.heard[link]:
                return -math.inf
            price = price_of_power(links.given, trial.is_member, link)
            costs += links.given.cost[link] + price * power
    for start in range(0, links.count, WIDTH):
        heard = load(points.heard, start)
        signal = load(links.signal, start) * load(trial.power, start)
        useful = minimum(signal, load(links.top, start) * heard)
        rates = rates + load(links.weight, start) * log1p_ratio(heard, useful)
    return float(total(rates) - costs)


@step
def _mend(links: Links, points: Points) -> bool:
    """Move the trial to a near point that keeps all floors. Return False if there is none.

    First raise the powers that fall short. If that passes a limit, go back towards the least powers
    that keep the floors. The floors are linear, so they hold all the way.
    """
    trial, group, count = points.trial, points.group, 0
    for link in range(links.count):
        if trial.is_member[link] and (trial.power[link] > 0 or links.floor[link] > 0):
            group.link[count], group.target[count] = link, links.floor[link]
            group.least[count] = trial.power[link]
            count += 1
    pack_senders(links, group, count)
    if not raise_to_targets(group):
        return False
    copy(group.least[:count], points.raised)
    share = 1.0
    if not is_within_limits(group):
        for place in range(count):
            group.least[place] = links.low[group.link[place]]
        if not (raise_to_targets(group) and is_within_limits(group)):
            return False
        for place in range(count):
            least, raised = group.least[place], points.raised[place]
            if raised > max(group.high[place], least):
                share = min(share, max(group.high[place] - least, 0.0) / (raised - least))
    for place in range(count):
        link = group.link[place]
        power = (1 - share) * group.least[place] + share * points.raised[place]
        trial.power[link] = min(max(power, links.low[link]), links.high[link])
    return True

"""Points: who is a member and at what power, what that is worth, and how to mend a missed floor."""

import math

from underlay._common.arrays import Bools, Floats
from underlay.exact.blocks.continuous.algebra import add_rows, whole_vectors
from underlay.exact.blocks.continuous.group import (
    Group,
    is_within_limits,
    pack_senders,
    raise_to_targets,
)
from underlay.exact.blocks.continuous.links import FLOOR_SLACK, Links, price_of_power
from underlay.exact.compiled.jit import copy, routine, step
from underlay.exact.compiled.lanes import minimum
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, load, log1p_ratio, total

_LINKS_PER_NUDGE = 10


class Point(Struct):
    value: float
    power: Floats = array(float, "lanes")
    is_member: Bools = array(bool, "lanes")


class Points(Struct):
    """The best point so far, and one on trial. Both keep `most`, the conflicts and the ranges."""

    best: Point
    trial: Point
    can_keep_floors: bool
    """False is a proof that no powers will do for the members of the last offer."""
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
    points.can_keep_floors = True
    if trial.value == -math.inf:
        points.can_keep_floors = _nudge(links, points) or _mend(links, points)
        if points.can_keep_floors:
            trial.value = _value(links, points)
    if not trial.value > points.best.value:
        return False
    copy_point(links, trial, points.best)
    return True


@step
def listen(links: Links, power: Floats, heard: Floats) -> None:
    """Work out the noise and interference at every receiver."""
    add_rows(1.0, power, links.reach, heard, links.count)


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
def _nudge(links: Links, points: Points) -> bool:
    """Give each member the power that it now needs, again and again. Return whether that settled.

    This converges slowly near the edge of what is feasible. So it is only tried for as long as it
    costs much less than a linear system, which among a few links is not at all.
    """
    trial = points.trial
    for _ in range(links.count // _LINKS_PER_NUDGE):
        is_settled = True
        for link in range(links.count):
            needed = links.floor[link] * points.heard[link] / links.signal[link]
            if trial.is_member[link] and trial.power[link] < needed * (1 - FLOOR_SLACK / 2):
                if needed > links.high[link]:
                    return False
                trial.power[link], is_settled = needed, False
        if is_settled:
            return True
        listen(links, trial.power, points.heard)
    return False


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

"""Uphill moves of the trial point: all powers together, or one link at a time."""

from underlay._common.arrays import Floats
from underlay.exact.blocks.continuous.algebra import TINY, add_row, add_rows, whole_vectors
from underlay.exact.blocks.continuous.links import Links, in_conflict, is_required, price_of_power
from underlay.exact.blocks.continuous.points import Point, listen
from underlay.exact.compiled.elementary import fma
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.lanes import greatest, maximum, minimum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, if_at_most, load, log1p_ratio, total

_SILENT = 1e-5  # An SINR that has fallen to this, and is still falling, is taken to 0.
_LEVELS = 3
_LEVEL_RATIO = 0.05


class Ascent(Struct):
    effort: int
    floor: Floats = array(float, "lanes")
    low: Floats = array(float, "lanes")
    high: Floats = array(float, "lanes")
    price: Floats = array(float, "lanes")
    heard: Floats = array(float, "lanes")
    extra: Floats = array(float, "lanes")
    """The Lagrange multiplier of a link's floor, or minus that of its cap."""
    sensitivity: Floats = array(float, "lanes")
    """What a link loses for each unit that it hears."""
    harm: Floats = array(float, "lanes")


@routine
def ascend(
    links: Links, point: Point, work: Ascent, rounds: int, precision: float, may_fade: bool
) -> None:
    """Move the members' powers towards a stationary point. Floors may end slightly missed.

    In log powers, a link gains weight·SINR/(1 + SINR) and loses its power times its harm. Each
    round gives every link the power at which the two are equal (Papandriopoulos and Evans, 2009).
    If optional links `may_fade`, they have neither floor nor least power.
    """
    for link in range(whole_vectors(links.count)):
        is_member = link < links.count and point.is_member[link]
        is_held = is_member and (is_required(links.given, link) or not may_fade)
        work.floor[link], work.low[link] = links.floor[link] * is_held, links.low[link] * is_held
        work.high[link], work.extra[link] = links.high[link] * is_member, 0.0
        work.price[link] = price_of_power(links.given, point.is_member, link) if is_member else 0.0
    for _ in range(rounds):
        listen(links, point.power, work.heard)
        _find_sensitivities(links, point, work)
        add_rows(TINY, work.sensitivity, links.cross, work.harm, links.count)
        work.effort += links.count * whole_vectors(links.count) // 8 + 30
        if _balance(links, point, work) <= precision:
            break


@step
def _find_sensitivities(links: Links, point: Point, work: Ascent) -> None:
    for start in range(0, links.count, WIDTH):
        heard = load(work.heard, start)
        signal = load(links.signal, start) * load(point.power, start)
        slope = load(links.weight, start) * signal / (heard + signal)
        store(work.sensitivity, start, maximum(slope + load(work.extra, start), 0.0) / heard)


@step
def _balance(links: Links, point: Point, work: Ascent) -> float:
    """Take one round's step. Return the greatest change of a power, times the harm that it does."""
    change = broadcast(0.0)
    for start in range(0, links.count, WIDTH):
        power, low, high = load(point.power, start), load(work.low, start), load(work.high, start)
        heard = load(work.heard, start)
        unit = heard / load(links.signal, start)  # The power for an SINR of 1.
        for_floor, for_top = load(work.floor, start) * unit, load(links.top, start) * unit
        harm = load(work.harm, start) + load(work.price, start)
        slope = load(links.weight, start) * power / (unit + power)
        wanted = slope / harm
        wanted = if_at_most(wanted, minimum(power, unit * _SILENT), 0.0, wanted)
        wanted = minimum(maximum(wanted, for_floor), for_top)
        moved = minimum(maximum(wanted, low), high)

        dual = maximum(load(work.sensitivity, start) * heard, high * harm * _SILENT)
        at_high = maximum(dual * minimum(for_floor / (high + TINY), 2.0), slope)
        at_low = if_at_most(low, for_top, slope, 0.0)
        dual = if_at_most(high, wanted, at_high, if_at_most(low, wanted, wanted * harm, at_low))
        store(work.extra, start, dual - slope)
        store(point.power, start, moved)
        change = maximum(change, maximum(moved - power, power - moved) * harm)
    return float(greatest(change))


@routine
def switch_links(links: Links, point: Point, work: Ascent) -> bool:
    """Give each link in turn the best of a few powers, or take it out. Return whether any moved.

    This makes the jumps that `ascend` cannot, and keeps all rules that the point keeps.
    """
    listen(links, point.power, work.heard)
    has_moved = False
    for link in range(links.count):
        if links.is_possible[link] and (point.is_member[link] or can_join(links, point, link)):
            has_moved |= _switch(links, point, work, link)
    work.effort += _LEVELS * links.count * whole_vectors(links.count)
    return has_moved


@routine
def can_join(links: Links, point: Point, link: int) -> bool:
    """Return whether `most` and the conflicts allow one more member."""
    given, room = links.given, links.given.most
    for other in range(links.count if given.has_conflicts or room < links.count else 0):
        if point.is_member[other]:
            if in_conflict(given, link, other):
                return False
            room -= not given.is_user[other]
    return bool(room > 0 or given.is_user[link])


@step
def _switch(links: Links, point: Point, work: Ascent, link: int) -> bool:
    given, old, was_member = links.given, point.power[link], point.is_member[link]
    unit = work.heard[link] / links.signal[link]
    lowest = max(links.low[link], links.floor[link] * unit)
    highest = min(max(links.top[link] * unit, lowest), old + _spare(links, point, work, link))
    price, cost = price_of_power(given, point.is_member, link), given.cost[link]
    for other in range(links.count if given.interference_price > 0 else 0):
        if other != link and not (given.is_user[link] and given.is_user[other]):
            cost += given.interference_price * given.gain[link, other] * point.power[other]

    best_power, is_member = old, was_member
    best = _rates_with(links, point, work, link, old) - price * old - (cost if was_member else 0.0)
    best += 1e-9 * abs(best)
    if old > 0 or was_member:
        value = _rates_with(links, point, work, link, 0.0)
        if value > best and not is_required(given, link):
            best, best_power, is_member = value, 0.0, False
    power = min(highest, links.high[link])
    for level in range(_LEVELS + 1 if lowest <= power else 0):
        value = _rates_with(links, point, work, link, power) - price * power - cost
        if value > best:
            best, best_power, is_member = value, power, True
        if power == lowest:
            break
        power = max(power * _LEVEL_RATIO if level < _LEVELS - 1 else 0.0, lowest)
    point.power[link], point.is_member[link] = best_power, is_member
    if best_power != old:
        add_row(best_power - old, links.reach[link], work.heard, links.count)
    return bool(best_power != old or is_member != was_member)


@step
def _spare(links: Links, point: Point, work: Ascent, link: int) -> float:
    """Return how much more a link may send before another misses its floor."""
    strain = broadcast(TINY)
    for start in range(0, links.count, WIDTH):
        floor, signal = (
            load(links.floor, start),
            load(links.signal, start) * load(point.power, start),
        )
        spare = maximum(signal - floor * load(work.heard, start), signal * 1e-16) + TINY
        used = floor * load(links.reach[link], start) / spare
        strain = maximum(strain, if_at_most(signal, 0.0, 0.0, used))
    return 1 / float(greatest(strain))


@routine
def _rates_with(links: Links, point: Point, work: Ascent, link: int, power: float) -> float:
    """Return the weighted sum rate if one link had another power."""
    old, rates = point.power[link], broadcast(0.0)
    point.power[link] = power
    for start in range(0, links.count, WIDTH):
        heard = fma(load(links.reach[link], start), power - old, load(work.heard, start))
        heard = maximum(heard, 1.0)
        signal = load(links.signal, start) * load(point.power, start)
        useful = minimum(signal, load(links.top, start) * heard)
        rates = fma(load(links.weight, start), log1p_ratio(heard, useful), rates)
    point.power[link] = old
    return float(total(rates))

"""The concave relaxation of the senders' problem, and the bound that any guess at it proves.

With x = ln p, a link's log SINR s(x) is concave, and its rate r(s) = w·ln(1 + eˢ) is convex. Put
the chord over the link's interval in the place of r, and a concave problem is left. For any duals
α ≥ 0 and any x̂, no point of the box is worth more than

    Σ max over the two ends of (r(s) − α·s)  +  the tangent at x̂ of (α·s(x) − price·p), at its
                                                highest corner of the box of powers.
"""

from underlay._common.arrays import EPSILON, Floats
from underlay.exact.blocks.continuous.algebra import TINY, combine
from underlay.exact.blocks.continuous.box import Box
from underlay.exact.compiled.elementary import fma, log_ratio, ones_before
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.lanes import maximum, minimum, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, if_at_most, load, log1p_ratio, total

_COARSEST = 1e-11


class Relaxation(Struct):
    """One entry for each sender. A log SINR is measured from the lower end of its interval."""

    bound: float
    """On the senders' rates less the price of their power, without the allowance."""
    allowance: float
    """For rounding."""
    resolution: float
    """The same, but no more than a small share of the terms that do not depend on the duals."""
    gap: float
    """About how much better duals and powers could take off the bound."""
    width: Floats = array(float, "lanes")
    """Of the interval of log SINR."""
    base_rate: Floats = array(float, "lanes")
    """At its lower end."""
    slope: Floats = array(float, "lanes")
    """Of the chord."""
    span: Floats = array(float, "lanes")
    """Of the interval of log power."""
    power: Floats = array(float, "places")
    lift: Floats = array(float, "lanes")
    """The log of the power over the least."""
    dual: Floats = array(float, "places")
    heard: Floats = array(float, "lanes")
    log_sinr: Floats = array(float, "lanes")
    sensitivity: Floats = array(float, "lanes")
    """The dual for each unit heard."""
    harm: Floats = array(float, "lanes")
    """What a unit of power costs, with its harm to the other senders."""


@step
def draw_chords(box: Box, relaxation: Relaxation) -> float:
    """Return how much the rates differ between the lower ends of the intervals and the upper."""
    group, rises = box.group, broadcast(0.0)
    for start in range(0, group.count, WIDTH):
        bottom = load(group.target, start) + (1.0 - ones_before(group.count - start))
        store(group.target, start, bottom)  # A blank has power 1 and SINR 1, and so adds nothing.
        weight, more = load(box.weight, start), load(box.top, start) - bottom
        width, rise = log1p_ratio(bottom, more), weight * log1p_ratio(bottom + 1.0, more)
        least = load(group.least, start)
        store(relaxation.width, start, width)
        store(relaxation.slope, start, rise / (width + TINY))
        store(relaxation.base_rate, start, weight * log1p_ratio(broadcast(1.0), bottom))
        store(relaxation.span, start, log1p_ratio(least, load(box.most, start) - least))
        rises = rises + rise
    return float(total(rises))


@step
def _listen(box: Box, relaxation: Relaxation) -> None:
    """Work out the SINRs at the relaxation's powers."""
    group = box.group
    for start in range(0, group.count, WIDTH):
        heard = combine(relaxation.power, group.reach, group.count, start) + 1.0
        signal = load(group.signal, start) * load(relaxation.power, start)
        store(relaxation.heard, start, heard)
        store(relaxation.log_sinr, start, log_ratio(signal, heard * load(group.target, start)))


@routine
def certify(box: Box, relaxation: Relaxation) -> None:
    """Work out the bound that the relaxation's powers and duals prove."""
    group = box.group
    _listen(box, relaxation)
    for start in range(0, group.count, WIDTH):
        sensitivity = load(relaxation.dual, start) / load(relaxation.heard, start)
        store(relaxation.sensitivity, start, sensitivity)
    bound = gap = size = plain_size = broadcast(0.0)
    for start in range(0, group.count, WIDTH):
        dual, slope = load(relaxation.dual, start), load(relaxation.slope, start)
        power, price = load(relaxation.power, start), load(box.price, start)
        width, at = load(relaxation.width, start), load(relaxation.log_sinr, start)
        lift, span = load(relaxation.lift, start), load(relaxation.span, start)
        harm = combine(relaxation.sensitivity, group.cross, group.count, start) + price
        store(relaxation.harm, start, harm)

        gradient, base_rate = dual - power * harm, load(relaxation.base_rate, start)
        to_corner = gradient * if_at_most(gradient, 0.0, 0.0 - lift, span - lift)
        rate = fma(dual, at, maximum(slope - dual, 0.0) * width)
        bound = bound + (base_rate + rate) + (to_corner - price * power)
        excess = rate - slope * minimum(maximum(at, 0.0), width)
        gap = gap + maximum(excess, 0.0 - excess) + maximum(to_corner, 0.0)
        lengths = (span + width) + (maximum(at, 0.0 - at) + 1.0)
        size = size + fma(fma(power, harm, dual + slope), lengths, base_rate)
        plain_size = plain_size + fma(price, power, base_rate + slope)
    relaxation.bound, relaxation.gap = total(bound), total(gap)
    relaxation.allowance = (group.count + 16) * EPSILON * total(size)
    relaxation.resolution = min(relaxation.allowance, _COARSEST * total(plain_size))


@step
def rest_at_least_powers(box: Box, relaxation: Relaxation) -> None:
    """Take the least powers and duals of 0. That is optimal if no rate can vary."""
    for start in range(0, box.group.count, WIDTH):
        store(relaxation.power, start, load(box.group.least, start))
        store(relaxation.lift, start, broadcast(0.0))
        store(relaxation.dual, start, broadcast(0.0))
    certify(box, relaxation)


@step
def value_at_powers(box: Box, relaxation: Relaxation) -> float:
    """Return about what the relaxation's powers are worth, with the open links silent."""
    value = broadcast(0.0)
    for start in range(0, box.group.count, WIDTH):
        power, heard = load(relaxation.power, start), load(relaxation.heard, start)
        useful = minimum(load(box.group.signal, start) * power, load(box.top, start) * heard)
        rate = load(box.weight, start) * log1p_ratio(heard, useful)
        value = value + rate - load(box.price, start) * power
    return float(total(value) - box.cost)

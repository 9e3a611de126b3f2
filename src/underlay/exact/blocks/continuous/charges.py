"""What open links are charged for their harm to the senders.

To reach an SINR γ, an open link j must send γ/signal times all that it hears. So it passes on what
it hears: the gain from sender m to sender k grows by γ·cross[k, j]·cross[j, m]/signal[j], and so
does k's noise. The relaxation's tangent says what each gain is worth. The *flow* on the edge from m
to k is k's dual times m's share of what k hears, and a gain that grows by the factor 1 + z takes
flow·ln(1 + z) off the bound.

The open links split each edge in proportion to their parts of z at some guess of their SINRs. By
Jensen's inequality, any guess charges them no more than they do together.
"""

from typing import Any

from underlay._common.arrays import Floats
from underlay.exact.blocks.continuous.algebra import TINY, index
from underlay.exact.blocks.continuous.box import Box
from underlay.exact.blocks.continuous.relaxation import Relaxation
from underlay.exact.compiled.elementary import fma, one_at
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, broadcast, load, log1p_ratio, total

KNOTS = 3
RATIO = 4.0
"""A link is charged at this many times its guess, at its guess, and at as many times less."""


class Charges(Struct):
    guess: Floats = array(float, "places")
    charge: Floats = array(float, KNOTS, "places")
    """At each knot, from the highest down, with the price of the link's own power."""
    passed_on: Floats = array(float, "places", "lanes")
    """What each sender hears of each unit that an open link hears, at that link's guess."""
    worth: Floats = array(float, KNOTS, "lanes", "lanes")
    """The charge for a unit of growth in the gain from each sender, and then in the noise."""


@step
def charge_open_links(box: Box, relaxation: Relaxation, charges: Charges) -> None:
    for start in range(0, box.group.count, WIDTH):
        _price_edges(box, relaxation, charges, start)
    for place in range(index(box.first_open), box.end):
        _charge(box, charges, place)


@step
def _price_edges(box: Box, relaxation: Relaxation, charges: Charges, start: int) -> None:
    """Price the edges into one vector of senders.

    A sender also hears itself through the open links. That adds some x to its 1/SINR, and so takes
    at least x times the lower end of its interval off its log SINR.
    """
    group, count, first, end = box.group, index(box.group.count), index(box.first_open), box.end
    sensitivity, growth = load(relaxation.sensitivity, start), broadcast(0.0)
    for place in range(first, end):
        passed_on = load(group.reach[place], start) * (charges.guess[place] / group.signal[place])
        store(charges.passed_on[place], start, passed_on)
        growth = growth + passed_on
    _set_worth(charges, count, start, broadcast(1.0), growth, sensitivity, broadcast(0.0))

    echo = load(relaxation.dual, start) * load(group.target, start) / load(group.signal, start)
    for sender in range(count):
        growth, gain = broadcast(0.0), load(group.reach[sender], start)
        for place in range(first, end):
            growth = fma(load(charges.passed_on[place], start), group.cross[place, sender], growth)
        flow = sensitivity * gain * relaxation.power[sender]
        _set_worth(charges, sender, start, gain + TINY, growth, flow, one_at(sender - start) * echo)


@step
def _set_worth(
    charges: Charges, row: int, start: int, gain: Any, growth: Any, flow: Any, echo: Any
) -> None:
    flow = flow / (growth + TINY)
    high = fma(flow, log1p_ratio(gain, growth * RATIO), echo * RATIO)
    middle = fma(flow, log1p_ratio(gain, growth), echo)
    low = fma(flow, log1p_ratio(gain, growth * (1 / RATIO)), echo * (1 / RATIO))
    store(charges.worth[0, row], start, high)
    store(charges.worth[1, row], start, middle)
    store(charges.worth[2, row], start, low)


@step
def _charge(box: Box, charges: Charges, place: int) -> None:
    """Add up one link's part of all edges. The three knots go together, to overlap their sums."""
    count, cross, worth = index(box.group.count), box.group.cross[place], charges.worth
    high = middle = low = broadcast(0.0)
    for start in range(0, count, WIDTH):
        at_high, at_middle = load(worth[0, count], start), load(worth[1, count], start)
        at_low = load(worth[2, count], start)
        for sender in range(count):
            at_high = fma(load(worth[0, sender], start), cross[sender], at_high)
            at_middle = fma(load(worth[1, sender], start), cross[sender], at_middle)
            at_low = fma(load(worth[2, sender], start), cross[sender], at_low)
        passed_on = load(charges.passed_on[place], start)
        high, middle = fma(at_high, passed_on, high), fma(at_middle, passed_on, middle)
        low = fma(at_low, passed_on, low)
    price = box.price[place] * charges.guess[place]
    charges.charge[0, place] = total(high) + price * RATIO
    charges.charge[1, place] = total(middle) + price
    charges.charge[2, place] = total(low) + price / RATIO

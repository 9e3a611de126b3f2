"""The problem as kernels read it: first as it is given, and then in the form that is searched.

In that form each receiver's noise is 1, and an SINR is already divided by the gap. So link i has
``signal[i] · p[i] / (1 + Σ cross[i, j] · p[j])``, and its rate is ``weight · ln(1 + that)`` up to
an SINR of ``top``.
"""

import math

import numpy as np

from underlay._common.arrays import Bools, Floats
from underlay.exact.blocks.continuous.algebra import index, whole_vectors
from underlay.exact.blocks.continuous.problem import Problem
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.lanes import padded
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH

FLOOR_MARGIN = 4e-14
"""Floors are lowered by this share, so that rounding never loses a point that just keeps them."""

FLOOR_SLACK = 4e-14
"""A point may miss a lowered floor by this share."""

_STRIPE = 32  # Rows that are transposed together, so that they stay in the cache.
FOR_EACH_LINK = (
    *("noise", "weight", "cap", "floor", "low", "high", "power_price", "cost"),
    *("is_user", "is_required"),
)


class Given(Struct):
    """The fields of a `Problem`, for the first `count` links."""

    count: int
    most: int
    sinr_gap: float
    interference_price: float
    has_conflicts: bool
    """If not, `conflict` is never read."""
    gain: Floats = array(float, "links", "links")
    conflict: Bools = array(bool, "links", "links")
    noise: Floats = array(float, "links")
    weight: Floats = array(float, "links")
    cap: Floats = array(float, "links")
    floor: Floats = array(float, "links")
    low: Floats = array(float, "links")
    high: Floats = array(float, "links")
    power_price: Floats = array(float, "links")
    cost: Floats = array(float, "links")
    is_user: Bools = array(bool, "links")
    is_required: Bools = array(bool, "links")


class Links(Struct):
    """Rows are padded to whole vectors, with at least one blank: a link that cannot send."""

    given: Given
    count: int
    cross: Floats = array(float, "links", "lanes")
    """Receiver × transmitter, with 0 on the diagonal."""
    reach: Floats = array(float, "links", "lanes")
    """Its transpose."""
    signal: Floats = array(float, "lanes")
    """Above 0. A link with no gain of its own is given one, and a weight of 0."""
    weight: Floats = array(float, "lanes")
    floor: Floats = array(float, "lanes")
    top: Floats = array(float, "lanes")
    """No SINR above this is of any use. It is finite, and at least the floor."""
    low: Floats = array(float, "lanes")
    high: Floats = array(float, "lanes")
    is_possible: Bools = array(bool, "lanes")
    """Whether the link could be a member if it were alone."""
    is_free: Bools = array(bool, "lanes")
    """Whether being a member at power 0 is just the same as being out."""


def sizes(links: int) -> dict[str, int]:
    """Return the sizes of a workspace for up to this many links."""
    lanes = padded(links + 1, WIDTH)
    return {"links": max(links, 1), "lanes": lanes, "places": lanes + 2 * WIDTH}


def fill(given: Given, problem: Problem) -> None:
    """Write a problem into a workspace that has room for it."""
    count = given.count = len(problem.gain)
    given.most = count if problem.most is None else min(problem.most, count)
    given.sinr_gap, given.interference_price = problem.sinr_gap, problem.interference_price
    given.gain[:count, :count] = problem.gain
    for name in FOR_EACH_LINK:
        getattr(given, name)[:count] = getattr(problem, name)
    given.has_conflicts = problem.conflict is not None
    if problem.conflict is not None:
        given.conflict[:count, :count] = problem.conflict


@routine
def prepare(links: Links) -> None:
    """Turn what is given into the form that is searched."""
    given = links.given
    count = links.count = given.count
    pairs = 0
    for link in range(count):
        pairs += not given.is_user[link]
        per_noise = 1 / given.noise[link]
        for other in range(count):
            links.cross[link, other] = given.gain[link, other] * per_noise
        links.cross[link, link] = 0.0
    for first in range(0, count, _STRIPE):
        for other in range(count):
            for link in range(index(first), min(first + _STRIPE, count)):
                links.reach[other, link] = links.cross[link, other]
    for link in range(count):
        _prepare_link(links, link)
        is_counted = given.most < pairs or given.interference_price > 0
        has_rules = given.floor[link] > 0 or given.low[link] > 0 or given.cost[link] != 0
        links.is_free[link] = not (is_counted or has_rules or _has_conflict(given, link))
    for blank in range(count, whole_vectors(count + 1)):
        links.signal[blank], links.weight[blank], links.floor[blank] = 1.0, 0.0, 0.0
        links.top[blank] = links.low[blank] = links.high[blank] = 0.0
        for link in range(count):
            links.cross[link, blank] = links.reach[link, blank] = 0.0


@step
def _prepare_link(links: Links, link: int) -> None:
    given = links.given
    per_gap, weight, high = 1 / given.sinr_gap, given.weight[link], given.high[link]
    signal = given.gain[link, link] / given.noise[link] * per_gap
    floor, cap = given.floor[link] * per_gap * (1 - FLOOR_MARGIN), given.cap[link] * per_gap
    links.is_possible[link] = floor <= signal * high and given.low[link] <= high
    if signal * high == 0 or cap == 0:
        weight = 0.0
    elif cap < floor:  # A member's rate is then a constant, which it earns at its floor.
        weight *= math.log1p(cap) / math.log1p(floor)
    links.signal[link] = signal if signal > 0 else 1 / high if high > 0 else 1.0
    links.top[link] = max(floor, min(cap, signal * high) if weight > 0 else 0.0)
    links.weight[link], links.floor[link] = weight, floor
    links.low[link], links.high[link] = given.low[link], high


@step
def is_required(given: Given, link: int) -> bool:
    return bool(given.is_required[link] | given.is_user[link])


@step
def in_conflict(given: Given, link: int, other: int) -> bool:
    if not given.has_conflicts or link == other:
        return False
    return bool(given.conflict[link, other] | given.conflict[other, link])


@step
def _has_conflict(given: Given, link: int) -> bool:
    found = False
    for other in range(given.count if given.has_conflicts else 0):
        found |= in_conflict(given, link, other)
    return found


@step
def price_of_power(given: Given, is_member: Bools, link: int) -> float:
    """Return what a unit of a member's power costs, with the interference that it gives members."""
    heard = 0.0
    for other in range(given.count if given.interference_price > 0 else 0):
        if is_member[other] and other != link and not (given.is_user[link] & given.is_user[other]):
            heard += given.gain[other, link]
    price: float = given.power_price[link] + given.interference_price * heard
    return price


def members_that_matter(links: Links, is_member: Bools, power: Floats) -> Bools:
    """Leave out the links that are members only in name: optional, silent and under no rule."""
    given, count = links.given, links.count
    is_optional = ~(given.is_required[:count] | given.is_user[:count])
    return np.asarray(is_member & ~(links.is_free[:count] & is_optional & (power == 0)))

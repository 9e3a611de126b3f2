"""The powers of one user and one pair that share a block, by each rule of `power_control`.

best-rate and least-power follow Feng, Lu, Yuan-Wu, Li, Feng and Li (2013), and where fading is not
known, Liang, Li and Xu (2017). user-loss is the rule of Janis et al. (2009) and Yu et al. (2009).
"""

from collections.abc import Iterator
from math import inf, log
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Bools, Floats
from underlay.radio.link import WIDEST_RATIO, Link, boundary

_GRIDS = (33, *[9] * 8)
"""The points of each round of a search. A round zooms in on the best point of the last."""


class Powers(NamedTuple):
    """The two transmit powers. Where a rule finds none that fit, both are at their limits."""

    user: Floats | float
    pair: Floats | float
    allowed: Bools | bool


def fixed(user: Link, pair: Link, pair_power: Floats | float) -> Powers:
    """With the user's link at its limit, allow the sharings that keep all floors."""
    user_power = user.radio.max_power
    allowed = user.keeps_floors(user_power, pair_power) & pair.keeps_floors(pair_power, user_power)
    return Powers(user_power, pair_power, allowed)


def user_loss(user: Link, pair: Link, max_loss_db: float) -> Powers:
    """Lower the pair's power to the user's limit: its SINR falls by (noise + heard) / noise."""
    tolerable = user.radio.noise * np.expm1(max_loss_db * log(10) / 10)
    return fixed(user, pair, np.fmin(tolerable / user.cross, pair.radio.max_power))


def least_power(user: Link, pair: Link) -> Powers:
    """Put both links exactly on their floors. For plain SINR floors, that is a linear system."""
    if pair.radio.outage or user.radio.ergodic_floor:
        return _least_power_by_search(user, pair)
    floors = user.radio.floor * pair.radio.floor
    determinant = user.gain * pair.gain - floors * user.cross * pair.cross
    user_power, pair_power = (
        link.radio.floor
        * (link.radio.noise * other.gain + other.radio.floor * other.radio.noise * link.cross)
        / determinant
        for link, other in ((user, pair), (pair, user))
    )
    fit = (user_power <= user.radio.max_power) & (pair_power <= pair.radio.max_power)
    return _or_limits(user, pair, Powers(user_power, pair_power, (determinant > 0) & fit))


def best_rate(user: Link, pair: Link) -> Powers:
    """Return the powers with the highest weighted sum rate that keep all floors.

    Raising both in proportion raises both SINRs, so the best point has one at its limit.
    """
    return (_best_ergodic_rate if pair.radio.is_ergodic else _best_known_rate)(user, pair)


def _best_known_rate(user: Link, pair: Link) -> Powers:
    """Try every point at which the sum rate can be highest, with either link at its limit."""
    user_limit, pair_limit = user.radio.max_power, pair.radio.max_power
    points = [Powers(user_limit, power, fits) for power, fits in _candidates(user, pair)]
    points += [Powers(power, pair_limit, fits) for power, fits in _candidates(pair, user)]
    best: Any = -1.0
    user_power: Any = user_limit
    pair_power: Any = pair_limit
    for point in points:
        merit = _merit(user, pair, point.user, point.pair)
        better = point.allowed & (merit > best)
        best = np.where(better, merit, best)
        user_power = np.where(better, point.user, user_power)
        pair_power = np.where(better, point.pair, pair_power)
    if (cap := user.radio.rate_function.cap) < inf:
        # If both links can reach the cap, more power only adds interference.
        enough = least_power(
            *(link.with_floor(max(link.radio.floor, cap)) for link in (user, pair))
        )
        user_power = np.where(enough.allowed, enough.user, user_power)
        pair_power = np.where(enough.allowed, enough.pair, pair_power)
    return Powers(user_power, pair_power, best >= 0)


def _merit(user: Link, pair: Link, user_power: Any, pair_power: Any) -> Any:
    """Return a number that rises with the weighted sum rate. Equal weights need no logarithm."""
    if pair.radio.is_ergodic or user.radio.weight != pair.radio.weight:
        user_rate, pair_rate = user.nats(user_power, pair_power), pair.nats(pair_power, user_power)
        return user.radio.weight * user_rate + pair.radio.weight * pair_rate
    user_sinr = user.radio.rate_function.effective_sinr(user.sinr(user_power, pair_power))
    pair_sinr = pair.radio.rate_function.effective_sinr(pair.sinr(pair_power, user_power))
    return user_sinr + pair_sinr + user_sinr * pair_sinr


def _candidates(full: Link, free: Link) -> Iterator[tuple[Floats, Bools]]:
    """With one link at full power, yield the other's powers that may be best, and if any fits.

    They are the ends of its range, the points at which a link meets the SINR cap, and one inner
    maximum, which exists only if the link at full power has the greater weight.
    """
    limit, cap = full.radio.max_power, full.radio.rate_function.cap
    least = free.least_power(limit)
    greatest = np.fmin(full.most_other_power(limit), free.radio.max_power)
    fits, inner = least <= greatest, []
    if cap < inf:
        inner += [free.with_floor(cap).least_power(limit)]
        inner += [full.with_floor(cap).most_other_power(limit)]
    if full.radio.weight > free.radio.weight > 0:
        inner.append(_inner_maximum(full, free))
    yield least, fits
    yield greatest, fits
    for power in inner:
        yield np.clip(power, least, greatest), fits


def _inner_maximum(full: Link, free: Link) -> Any:
    """Return the free link's power at which the weighted sum stops rising; NaN if it never does.

    Let y be the factor by which it raises the other's noise. The sum is proportional to
    w·ln(1 + a/y) + ln(1 + k·(y − 1)), whose slope is 0 where y² − a·(w − 1)·y + w·a·(1 − 1/k) = 0.
    """
    limit, gap = full.radio.max_power, full.radio.rate_function.gap
    unit = full.radio.noise / full.cross
    w, a = full.radio.weight / free.radio.weight, full.sinr(limit, 0) / gap
    constant = w * a * (1 - gap / free.sinr(unit, limit))
    smaller_root = 2 * constant / (a * (w - 1) + np.sqrt((a * (w - 1)) ** 2 - 4 * constant))
    return (smaller_root - 1) * unit


def _best_ergodic_rate(user: Link, pair: Link) -> Powers:
    """Choose the ratio of the two powers. As it rises, the pair gains and the user loses."""
    lowest = ratio = _lowest_ratio(user, pair)
    allowed = (lowest < WIDEST_RATIO) & user.keeps_floors(*_at_ratio(user, pair, lowest))
    if pair.radio.weight:
        ratio = highest = boundary(
            lambda each: user.keeps_floors(*_at_ratio(user, pair, each)), lowest, WIDEST_RATIO
        )
        if user.radio.weight:
            ratio = _best_ratio(user, pair, lowest, highest)
    return _or_limits(user, pair, Powers(*_at_ratio(user, pair, ratio), allowed))


def _at_ratio(user: Link, pair: Link, ratio: Any) -> tuple[Any, Any]:
    """Return the highest powers at which the pair's share of its limit is `ratio` × the user's."""
    return user.radio.max_power / np.maximum(ratio, 1), pair.radio.max_power * np.minimum(ratio, 1)


def _lowest_ratio(user: Link, pair: Link) -> Any:
    """Return the ratio that puts the pair on its floor, or the widest if it cannot get there."""
    user_limit, pair_limit = user.radio.max_power, pair.radio.max_power
    beside_full_user = pair.least_power(user_limit) / pair_limit
    most = pair.most_other_power(pair_limit)
    ratio = np.where(beside_full_user <= 1, beside_full_user, user_limit / np.fmax(most, 0))
    return np.minimum(ratio, WIDEST_RATIO)


def _best_ratio(user: Link, pair: Link, lowest: Floats, highest: Floats) -> Any:
    """Search on each side of the ratio 1, at which the sum has a kink. It has no closed form."""
    lowest, kink = np.broadcast_to(lowest, highest.shape), np.clip(1, lowest, highest)
    low, high = np.log([lowest, kink]), np.log([kink, highest])
    for points in _GRIDS:
        grid = np.linspace(low, high, points)
        merit = _merit(user, pair, *_at_ratio(user, pair, np.exp(grid)))
        best, step = np.take_along_axis(grid, merit.argmax(axis=0)[None], 0)[0], grid[1] - grid[0]
        low, high = np.maximum(best - step, low), np.minimum(best + step, high)
    below, above = merit.max(axis=0)
    return np.clip(np.exp(np.where(below >= above, *best)), lowest, highest)


def _least_power_by_search(user: Link, pair: Link) -> Powers:
    """Keep the pair on its floor, and lower both powers until the user is on its floor too."""
    lowest = _lowest_ratio(user, pair)
    most_user_power, most_pair_power = _at_ratio(user, pair, lowest)
    allowed = (lowest < WIDEST_RATIO) & user.keeps_floors(most_user_power, most_pair_power)
    user_power = boundary(
        lambda power: user.keeps_floors(power, pair.least_power(power)),
        most_user_power,
        most_user_power / WIDEST_RATIO,
    )
    pair_power = np.fmin(pair.least_power(user_power), most_pair_power)
    return _or_limits(user, pair, Powers(user_power, pair_power, allowed))


def _or_limits(user: Link, pair: Link, powers: Powers) -> Powers:
    return Powers(
        np.where(powers.allowed, powers.user, user.radio.max_power),
        np.where(powers.allowed, powers.pair, pair.radio.max_power),
        powers.allowed,
    )

"""Closed forms for a link and one interferer whose Rayleigh fading is not known.

The link's SINR is a·X / (1 + b·Y). Here a is its mean SNR, b is the interferer's mean power over
the noise, and X and Y are exponential with mean 1. So

    P(SINR > s) = exp(−s / a) / (1 + s·b / a).

The ergodic rate and the limits on the two powers follow Liang, Li and Xu (2017).
"""

from math import inf, log1p
from typing import Any

import numpy as np

from underlay._common.arrays import Floats

_SERIES_FROM, _SERIES_TERMS = 50.0, 30  # From there on, so many terms give full precision.
_CLOSE = 1e-5  # Nearer than this, a difference quotient loses more digits than the derivative.
_MOST_NEWTON_STEPS = 60


def ergodic_nats(a: Any, b: Any, cap: float = inf) -> Floats:
    """Return the mean of ln(1 + min(SINR, cap)), for arrays that broadcast together.

    It is the integral of P(SINR > s) / (1 + s) from 0 to the cap. With no cap, that is
    a·(F(a) − F(b)) / (a − b), where F(x) = exp(1/x)·E₁(1/x).
    """
    a, b = np.broadcast_arrays(np.asarray(a, np.float64), np.asarray(b, np.float64))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore", under="ignore"):
        are_close = np.abs(a - b) <= _CLOSE * a
        low = np.where(are_close, (a + b) / 2 * (1 - _CLOSE), b)
        high = np.where(are_close, (a + b) / 2 * (1 + _CLOSE), a)
        rate = a / (high - low) * (_pole(high, cap / a) - _pole(low, cap / a))
    return np.where(a > 0, rate, 0.0)


def most_interference(snr: Any, floor: float, outage: float) -> Any:
    """Return the greatest b at which P(SINR < floor) ≤ outage. It is negative if there is none."""
    return snr / floor * np.expm1(-log1p(-outage) - floor / snr)


def least_snr(b: Any, floor: float, outage: float) -> Any:
    """Return the least a at which P(SINR < floor) ≤ outage.

    With t = floor / a, it solves t + ln(1 + b·t) = −ln(1 − outage). The left side is concave, so
    Newton's steps rise to the root from below.
    """
    allowed = -log1p(-outage)
    t = allowed / (1 + b)
    for _ in range(_MOST_NEWTON_STEPS):
        step = (allowed - t - np.log1p(b * t)) / (1 + b / (1 + b * t))
        if not np.any(step > 1e-15 * t):
            break
        t = t + np.where(step > 1e-15 * t, step, 0.0)
    return floor / t


def sufficient_floor(floor: float, outage: float) -> float:
    """Return an SINR on mean gains that keeps the outage with any number of interferers.

    It is the bound of Liang, Xie, Li, Ding and Yu (2018).
    """
    return floor / -log1p(-outage)


def _pole(x: Floats, end: Floats) -> Floats:
    """Return the integral of exp(−u) / (u + 1/x), from 0 to `end`."""
    whole = _scaled_exp1(1 / x)
    return whole if np.isinf(end).all() else whole - np.exp(-end) * _scaled_exp1(1 / x + end)


def _scaled_exp1(z: Floats) -> Floats:
    """Return exp(z)·E₁(z). For large z the factors overflow, and its asymptotic series is used."""
    from scipy.special import exp1

    is_large, value = z >= _SERIES_FROM, np.empty_like(z)
    value[~is_large] = np.exp(z[~is_large]) * exp1(z[~is_large])
    if is_large.any():
        inverse, series = 1 / z[is_large], np.ones(1)
        for term in range(_SERIES_TERMS, 0, -1):
            series = 1 - term * inverse * series
        value[is_large] = inverse * series
    return value

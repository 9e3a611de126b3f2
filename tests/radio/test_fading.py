"""The closed forms for unknown Rayleigh fading, against Monte Carlo and numerical integration."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.integrate import quad

from underlay.radio import fading

X, Y = np.random.default_rng(0).exponential(size=(2, 400_000))
MEANS = [1e-12, 1e-3, 1 / 50, 0.5, 30, 1e6, 1e14]


@pytest.mark.parametrize("cap", [math.inf, 1000, 0.1])
def test_ergodic_rates_agree_with_monte_carlo(cap):
    for a, b in product(MEANS, [0, *MEANS]):
        samples = np.log1p(np.minimum(a * X / (1 + b * Y), cap))[:40_000]
        # Behind a strong interferer, rare deep fades carry the mean, and sampling misses them.
        if b < 100 * max(a, 1):
            error = 4 * samples.std() / math.sqrt(len(samples)) + 1e-4 * samples.mean()
            assert abs(fading.ergodic_nats(a, b, cap) - samples.mean()) <= error


@pytest.mark.parametrize("cap", [math.inf, 1000, 0.1])
@pytest.mark.parametrize("a", MEANS)
def test_ergodic_rates_agree_with_the_integral_even_where_the_formula_cancels(a, cap):
    def integrand(t, b):
        s = math.exp(t)
        return math.exp(-s / a) / (1 + s * b / a) * s / (1 + s)

    for b in [0, *MEANS, *(a * (1 + each) for each in (1e-15, -1e-9, 9e-6, -2e-5, 1e-3))]:
        ends = np.linspace(-100, math.log(min(cap, 60 * a)), 25)
        parts = (quad(integrand, *ends[k : k + 2], (b,), epsabs=0)[0] for k in range(24))
        assert fading.ergodic_nats(a, b, cap) == pytest.approx(sum(parts), rel=1e-7, abs=0)


def test_no_signal_has_no_rate():
    assert fading.ergodic_nats([0, 0], [0, 5], 10).tolist() == [0, 0]


@pytest.mark.parametrize("outage", [0.001, 0.05, 0.99])
@pytest.mark.parametrize("b", [0, 1e-9, 1, 1e4, 1e15])
def test_the_least_snr_has_just_the_outage(b, outage):
    a = fading.least_snr(np.array(b), 3.0, outage)
    error = 4 * math.sqrt(outage * (1 - outage) / len(X))
    assert np.mean(a * X / (1 + b * Y) < 3) == pytest.approx(outage, abs=error)
    assert fading.most_interference(a, 3.0, outage) == pytest.approx(b, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("interferers", [0, 1, 5])
def test_the_sufficient_floor_keeps_the_outage_with_any_interferers(interferers):
    rng = np.random.default_rng(1)
    heard = rng.uniform(0, 50, interferers)
    signal = fading.sufficient_floor(3.0, 0.05) * (1 + heard.sum())
    sinr = signal * X / (1 + rng.exponential(size=(len(X), interferers)) @ heard)
    assert 0.045 < np.mean(sinr < 3) < 0.051

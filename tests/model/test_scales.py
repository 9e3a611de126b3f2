"""Numbers as people are shown them."""

import pytest

from underlay import Problem
from underlay.model.metrics import ABOVE_OPTIMUM, OF_OPTIMUM, Unit
from underlay.scales import Scale, duration, percent

PLAIN = Scale(in_mbps=False, in_dbm=False)


@pytest.mark.parametrize(
    ("problem", "scale"),
    [
        (Problem([[2e6, 1e6]], [[1e-9, 2e-9]]), Scale(True, True)),
        (Problem([[2e6, 1e6]]), Scale(True, False)),
        (Problem([[20, 10]], [[1e-9, 2e-9]]), PLAIN),
        (Problem([]), PLAIN),
    ],
)
def test_units_follow_from_the_values(problem, scale):
    assert Scale.of(problem) == scale


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (Scale().rate(1234.5e6), "1,234.50 Mbit/s"),
        (Scale().rate(12_340), "0.0123 Mbit/s"),
        (Scale().power(1e-12), "-90.00 dBm"),
        (Scale().power(0), "none"),
        (Scale().score(ABOVE_OPTIMUM, 0.5), "50%"),
        (Scale().score(ABOVE_OPTIMUM, 99), "20.0 dB"),
        (Scale().score(OF_OPTIMUM, 1), "100%"),
        (PLAIN.rate(44), "44"),
        (PLAIN.rate(12.3456), "12.35"),
        (PLAIN.power(1.5e-12), "1.500e-12"),
        (PLAIN.power(1e20), "1.000e+20"),
        (PLAIN.score(ABOVE_OPTIMUM, 99), "9,900%"),
        (percent(0.99996), "99.996%"),
        (percent(2e-9), "<0.0001%"),
        (percent(1), "100%"),
        (duration(0.0123), "12.3 ms"),
        (duration(0.9999), "1.00 s"),
    ],
)
def test_a_figure_keeps_its_leading_digits(written, expected):
    assert written == expected


def test_rates_that_differ_can_be_made_to_look_different():
    assert PLAIN.apart(Unit.RATE, 1.5, 1.50001) == ["1.50000", "1.50001"]

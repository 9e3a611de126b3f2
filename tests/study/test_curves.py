"""Curves put each summary at its own place."""

import numpy as np
import pytest
from scipy.stats import binomtest

from underlay.model.metrics import ABOVE_OPTIMUM, INTERFERENCE, PAIRS_SERVED
from underlay.report import style
from underlay.report.distributions import plot_scores
from underlay.study.figures import MOST_PANELS, metric_figure
from underlay.study.settings import read_plan
from underlay.study.summary import Estimate, Summary, share_with_interval


def draw(vary, methods=("exact",), met=lambda point: 100):
    objective = "rate" if "budget" in vary else "interference"
    plan = read_plan({"methods": methods, "vary": vary, "objective": objective})
    summaries = [
        Summary(
            point,
            method,
            100,
            met(point),
            0,
            0,
            0,
            0,
            {"pairs_served": Estimate(100, point, point - 0.5, point + 0.5)},
        )
        for point in range(plan.points)
        for method in plan.methods
    ]
    return metric_figure(plan, summaries, PAIRS_SERVED, "mean")


def test_the_first_setting_is_the_axis_and_the_others_make_panels():
    figure = draw({"radius_m": [900, 300, 600], "fading": ["none", "rayleigh"]})
    plain, faded = figure.axes
    assert (faded.get_title(), faded.get_xlabel()) == ("fading = rayleigh", "Radius (m)")
    assert plain.lines[0].get_xydata().tolist() == [[300, 2], [600, 4], [900, 0]]
    assert faded.lines[0].get_xydata().tolist() == [[300, 3], [600, 5], [900, 1]]
    assert faded.collections[0].get_segments()[0].tolist() == [[300, 2.5], [300, 3.5]]


@pytest.mark.parametrize(
    ("vary", "label", "ticks"),
    [
        ({"target": ["90%", "max"]}, "Target (% of the maximum sum rate)", ["90", "100"]),
        ({"target": ["600Mbps", 7e8]}, "Target (Mbit/s)", ["600", "700"]),
        ({"target": ["600Mbps", "max"]}, "Target", ["600Mbps", "max"]),
        ({"target_gain": ["30%", 0.9]}, "Target (% of the rate gain)", ["30", "90"]),
        ({"budget": ["-80dBm", 1e-10]}, "Budget (dBm)", ["−80", "−70"]),
        ({"budget": ["-80dBm", "none"]}, "Budget", ["-80dBm", "none"]),
        ({"user_sinr_floor_db": ["none", 3]}, "User SINR floor (dB)", ["none", "3"]),
        ({"sinr_cap_db": [20, 30]}, "SINR cap (dB)", ["20", "30"]),
        ({"shadowing": [False, True]}, "Shadowing", ["false", "true"]),
        ({"pairs": [1, 10, 100]}, "Pairs", ["1", "10", "100"]),
        ({"pairs": [0]}, "Pairs", ["0"]),
        ({}, "", ["exact"]),
    ],
)
def test_each_kind_of_setting_gets_its_axis(vary, label, ticks):
    (ax,) = draw(vary).axes
    assert (ax.get_xlabel(), [tick.get_text() for tick in ax.get_xticklabels()]) == (label, ticks)


def test_a_mean_that_leaves_out_drops_has_a_hollow_marker():
    (ax,) = draw({"pairs": [1, 2, 3]}, met=lambda point: 99 if point == 1 else 100).axes
    hollow = [line for line in ax.lines if line.get_markerfacecolor() == "white"]
    assert [line.get_xydata().tolist() for line in hollow] == [[[2, 1]]]


def test_panels_are_limited():
    assert len(draw({"users": [5, 6], "pairs": range(20)}).axes) == MOST_PANELS


def test_a_methods_name_is_never_read_as_mathematics():
    def method(problem, target):
        return None

    method.__name__ = "_$x^$"
    figure = draw({"pairs": [1, 2]}, methods=[method])
    style.figure_bytes(figure, "pdf")
    assert [text.get_text() for text in figure.legends[0].texts] == [r"_\$x^\$"]


def draw_estimates(metric, statistic, estimates):
    """Draw three methods at two points. Each has the same estimate at both."""
    plan = read_plan({"methods": ["exact", "approx", "greedy"], "vary": {"pairs": [1, 2]}})
    summaries = [
        Summary(point, method, 9, 9, 0, 0, 0, 0, {metric.name: estimate})
        for point in range(2)
        for method, estimate in zip(plan.methods, estimates, strict=True)
    ]
    figure = metric_figure(plan, summaries, metric, statistic)
    style.fix_layout(figure)
    return figure


@pytest.mark.parametrize("statistic", ["mean", "median"])
def test_an_interval_down_to_no_interference_stays_inside_the_axes(statistic):
    wide, narrow = Estimate(9, 1e-9, 0, 3e-9, 1e-9, 0, 3e-9), Estimate(9, *[1e-11] * 6)
    (ax,) = draw_estimates(INTERFERENCE, statistic, [wide, narrow, narrow]).axes
    ends = np.array([bar[:, 1] for each in ax.collections for bar in each.get_segments()])
    bottom, top = ax.get_ylim()
    assert bottom < ends.min() < -65 < -56 < ends.max() < top


def test_tied_methods_stand_apart_and_one_with_no_curve_has_no_legend_entry():
    figure = draw_estimates(PAIRS_SERVED, "mean", [Estimate(9, 4.0), Estimate(9, 4.0), Estimate()])
    assert [text.get_text() for text in figure.legends[0].texts] == ["exact", "approx"]
    marked = [line for line in figure.axes[0].lines if line.get_marker() in ("o", "s")]
    one, other = (
        each.get_transform().transform(each.get_xydata())
        for each in marked
        if len(each.get_xdata())
    )
    assert (other - one) * 72 / figure.dpi == pytest.approx(np.array([[3.6, 0]] * 2))


@pytest.mark.parametrize(("most", "unit", "height"), [(0.5, "%", 50), (9.0, "dB", 10)])
def test_the_distance_from_the_optimum_is_in_one_unit(most, unit, height):
    estimates = [Estimate(9, median=each) for each in (0.0, 0.1, most)]
    (ax,) = draw_estimates(ABOVE_OPTIMUM, "median", estimates).axes
    assert ax.get_ylabel().endswith(f"({unit})")
    assert (
        max(max(line.get_ydata(), default=0) for line in ax.lines if line.get_marker() == "")
        == height
    )


def test_misses_keep_a_distribution_below_one():
    scores = [np.array([3, 1, np.inf, 2]), np.full(4, np.inf)]
    figure = plot_scores(scores, ["some", "none"], "score", "")
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[1, 0], [1, 0.25], [2, 0.5], [3, 0.75]]
    assert [text.get_text() for text in figure.legends[0].texts] == ["some"]


@pytest.mark.parametrize(("count", "total"), [(0, 10), (3, 40), (7, 7)])
def test_the_share_of_misses_has_wilsons_interval(count, total):
    interval = binomtest(count, total).proportion_ci(method="wilson")
    assert share_with_interval(count, total) == pytest.approx((count / total, *interval))

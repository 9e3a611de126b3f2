"""The plot of the trade-off curve shows the curve's own figures."""

from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from underlay import InputError, Problem, frontier, plot_frontier

RADIO = Problem([[4e6, 0], [0, 2e6]], [[1e-3, 1], [1, 9e-3]])


def test_a_radio_problem_is_drawn_in_mbps_and_dbm_on_the_given_axes():
    ax = Figure().add_subplot()
    assert plot_frontier(RADIO, frontier(RADIO, complete=True), ax) is ax
    points, bound = ax.lines
    assert points.get_xydata().ravel().tolist() == pytest.approx([4, 0, 6, 10])
    assert points.get_drawstyle() == "steps-pre"
    assert ax.get_title() == "Complete trade-off: 2 points\n(and no interference up to 0.00 Mbit/s)"
    assert bound.get_xydata()[[0, -1]].ravel().tolist() == pytest.approx([4, 0, 6, 10])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Sum rate (Mbit/s)", "Interference (dBm)")


def test_a_toy_problem_is_drawn_in_plain_numbers():
    problem = Problem([[4, 0], [0, 2]])
    ax = plot_frontier(problem, frontier(problem))
    assert ax.lines[0].get_xydata().tolist() == [[0, 0], [4, 1], [6, 2]]
    assert ax.get_ylabel() == "Interference"


def test_chosen_targets_are_not_joined_and_unproven_ones_stand_apart():
    curve = frontier(RADIO, 3)
    curve = replace(curve, points=(*curve.points[:-1], curve.points[-1]._replace(proven=False)))
    proven, unproven, _ = plot_frontier(RADIO, curve).lines
    assert proven.get_linestyle() == "None"
    assert (unproven.get_label(), unproven.get_xdata().tolist()) == ("best found", [6])


def test_a_curve_with_no_point_is_refused():
    problem = Problem([[1, 1]])
    with pytest.raises(InputError, match="cannot all be served"):
        plot_frontier(problem, frontier(problem, fair=True))

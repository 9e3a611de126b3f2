import matplotlib
import numpy as np
import pytest

from underlay import InputError, plot_cell, simulate, solve
from underlay.radio import Cell
from underlay.report.cell_map import draw_cell
from underlay.report.style import figure_bytes, new_figure, save_figure

CELL = simulate(users=4, pairs=3, radius_m=100)
RESULT = solve(CELL.problem, 0, method=lambda problem, target: [(3, 0), (1, 2)])


def drawn(ax):
    return {each.get_label(): each for each in ax.collections}


def test_the_map_shows_who_shares_with_whom():
    ax = plot_cell(CELL, RESULT)
    users, transmitters, marks = CELL.layout.users, CELL.layout.transmitters, drawn(ax)
    for label, points in {
        "base station": [(0, 0)],
        "user sharing": users[[1, 3]],
        "user alone": users[[0, 2]],
        "pair served": transmitters[[2, 0]],
        "pair unserved": transmitters[[1]],
    }.items():
        np.testing.assert_array_equal(marks[label].get_offsets(), points)
    ends = [arc[[0, -1]] for arc in marks["same block"].get_segments()]
    np.testing.assert_allclose(ends, [(users[1], transmitters[2]), (users[3], transmitters[0])])
    assert ax.get_title() == "Downlink: 4 users, 2 of 3 pairs served"


def test_a_group_has_one_colour():
    cell, rows = simulate(CELL.scenario, pairs_per_block=2), [(1, 0), (1, 2), (3, 1)]
    marks = drawn(plot_cell(cell, solve(cell, 0, method=lambda network, target: rows)))
    first, second, other = colours = marks["pair served"].get_facecolors().tolist()
    assert first == second != other
    assert marks["user sharing"].get_facecolors().tolist() == colours
    assert marks["same block"].get_colors().tolist() == colours


def test_many_sharings_are_tagged_with_their_users_and_not_joined():
    cell = simulate("dense-reuse", users=10, pairs=25)
    result = solve(cell, objective="rate", method="greedy")
    ax, (users, pairs) = plot_cell(cell, result), result.matching.T
    expected = {
        (str(user), *at)
        for places in (cell.layout.users[users], cell.layout.transmitters[pairs])
        for user, at in zip(users, places, strict=True)
    }
    assert {(tag.get_text(), *tag.xy) for tag in ax.texts} == expected
    assert len(ax.texts) == len(expected)
    assert "same block" not in drawn(ax)


@pytest.mark.parametrize(
    ("preset", "lines", "extent"),
    [("freeway", 7, (997.55, 24)), ("city-grid", 10, (750, 1299)), ("hexagonal", 19, (4000, 3695))],
)
def test_each_layout_has_its_outline(preset, lines, extent):
    ax = plot_cell(simulate(preset))
    points = np.vstack([patch.get_xy() for patch in ax.patches])
    assert all(patch.get_closed() for patch in ax.patches)
    assert (len(ax.patches), *np.ptp(points, axis=0)) == pytest.approx((lines, *extent), rel=1e-4)


def test_several_cells_show_each_users_power():
    cell = simulate("hexagonal", cells=7)
    power = cell.network.power * [1, 0.5, 0, 1, 1, 1, 0]
    marks = drawn(draw_cell(cell, np.empty((0, 2), int), user_power=power))
    links = np.stack([cell.layout.base_station, cell.layout.users], axis=1)
    np.testing.assert_array_equal(marks["full power"].get_segments(), links[[0, 3, 4, 5]])
    np.testing.assert_array_equal(marks["less power"].get_segments(), links[[1]])
    np.testing.assert_array_equal(marks["user off"].get_offsets(), cell.layout.users[[2, 6]])


def test_a_relayed_pair_goes_through_the_base_station():
    ends = {"transmitter_positions_m": [(-200, 50)], "receiver_positions_m": [(200, 50)]}
    cell = simulate("urban-uplink", users=0, free_blocks=1, fading="none", shadowing=False, **ends)
    ax = plot_cell(cell, solve(cell, objective="rate"))
    assert drawn(ax)["relayed"].get_segments()[0].tolist() == [[-200, 50], [0, 0], [200, 50]]
    assert [each.get_text() for each in ax.texts] == ["0 on free-0"]


def test_one_band_shows_which_links_are_on():
    cell = simulate(layout="one-band", pairs=3, square_side_m=80)
    ax = plot_cell(cell, solve(cell, 0, method=lambda network, target: [(0, 0), (0, 2)]))
    ends, marks = np.stack([cell.layout.transmitters, cell.layout.receivers], axis=1), drawn(ax)
    np.testing.assert_array_equal(marks["link on"].get_segments(), ends[[0, 2]])
    np.testing.assert_array_equal(marks["link off"].get_segments(), ends[[1]])
    assert "base station" not in marks
    assert ax.patches[0].get_path().get_extents().bounds == (-40, -40, 80, 80)
    assert ax.get_title() == "One band: 2 of 3 pairs served"


def test_it_draws_on_given_axes_and_changes_no_setting():
    before = dict(matplotlib.rcParams.copy())
    ax = new_figure().add_subplot()
    assert plot_cell(CELL, ax=ax) is ax
    assert len(drawn(ax)["user"].get_offsets()) == 4
    assert dict(matplotlib.rcParams.copy()) == before


def test_a_miss_is_marked():
    miss = solve(CELL.problem, 1e12, method=lambda problem, target: None)
    assert "not met" in plot_cell(CELL, miss).get_title()


def test_ids_stay_text():
    cell = Cell(CELL.gains, layout=CELL.layout, user_ids=[r"$\frac$", "b", "c", "d"])
    assert rb"\frac" in figure_bytes(plot_cell(cell).figure, "svg")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", ["cell", "one-band"])
def test_an_empty_cell(layout):
    figure = plot_cell(simulate(users=0, pairs=0, layout=layout)).figure
    assert figure_bytes(figure, "pdf").startswith(b"%PDF")


def test_what_cannot_be_drawn():
    with pytest.raises(InputError, match="no positions"):
        plot_cell(Cell(CELL.gains))
    with pytest.raises(InputError, match="no index"):
        plot_cell(simulate(users=2, pairs=2), RESULT)


def test_saving(tmp_path):
    figure = plot_cell(CELL).figure
    save_figure(figure, tmp_path / "map.PNG")
    with pytest.raises(InputError, match=r"map.docx.*\.png, \.pdf"):
        save_figure(figure, tmp_path / "map.docx")
    (saved,) = tmp_path.iterdir()
    assert saved.read_bytes().startswith(b"\x89PNG")

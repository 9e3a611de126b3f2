"""Results as text, as HTML and as data frames."""

import pickle
import sys

import numpy as np
import pytest

import underlay
from underlay import InputError, Network, Problem, compare, simulate, solve, verify
from underlay.io import read_result

PROBLEM = Problem([[5, 1], [4, 3]], [[2, 1], [1, 3]], user_ids=["ann", "bob"], pair_ids=["x", "y"])


def test_a_result_in_plain_numbers():
    assert repr(solve(PROBLEM, 7)).splitlines()[:-1] == [
        "exact for the least interference: optimal",
        "  target        7",
        "  sum rate      8",
        "  interference  5",
        "  pairs served  2 of 2",
    ]


def test_a_cells_result_has_units_and_a_miss_its_reason():
    cell = simulate("urban-uplink")
    assert "Mbit/s\n  interference  -" in repr(solve(cell, "90%"))
    assert "infeasible\n  target  1,000.00 Mbit/s\n  reason  The highest" in repr(solve(cell, 1e9))


def test_a_results_frame_has_the_ids_and_survives_pickling():
    frame = pickle.loads(pickle.dumps(solve(PROBLEM, 7))).to_pandas()
    assert frame.to_dict("list") == {"user": ["ann", "bob"], "pair": ["x", "y"]}


def test_a_networks_frame_has_the_powers():
    result = solve(Network(np.eye(2) + 1e-3, [1, 2], 0.1), objective="rate")
    assert result.to_pandas().to_dict("list") == {"block": [0, 0], "pair": [0, 1], "power": [1, 2]}


def test_a_result_from_a_file_has_indices(tmp_path):
    underlay.write_result(PROBLEM, solve(PROBLEM, 7), tmp_path / "result.json")
    result = read_result(tmp_path / "result.json")
    assert result.to_pandas().to_dict("list") == {"user": [0, 1], "pair": [0, 1]}
    assert "pairs served  2\n" in repr(result)


def test_a_verdict():
    verdict = verify(PROBLEM, [(0, 0)], 4)
    assert repr(verdict).splitlines()[-2:] == ["  optimum        1", "  above optimum  100%"]
    (row,) = verdict.to_pandas().to_dict("records")
    assert (row["valid"], row["excess"], row["optimum"]) == (True, 1, 1)
    assert "user ann is in 2 sharings" in repr(verify(PROBLEM, [(0, 0), (0, 1)]))


def test_a_comparisons_scores_are_in_one_unit():
    found = compare(simulate("urban-uplink", seed=5), target_gain=0.8)
    scores = [line[47:57].strip() for line in repr(found).splitlines()[3:]]
    assert {score.rpartition(" ")[2] for score in scores} == {"dB", "-"}
    frame = found.to_pandas().set_index("method")
    assert frame["above_optimum"]["exact"] == 0
    assert np.isnan(frame["above_optimum"]["random"])


def test_users_text_stays_text():
    def method(problem, target):
        return [(0, 0), (0, 1)]

    method.__name__ = "<i>$a$\x1b[2J"
    named = Problem([[1, 1]], user_ids=["<script>"])
    for each in (
        solve(named, 1, method),
        compare(named, 1, methods=method),
        verify(named, method(0, 0)),
    ):
        assert "\x1b" not in repr(each)
        assert not any(text in each._repr_html_() for text in ("<i>", "<script>", "$a$"))


def test_a_frontier_is_a_table_too():
    curve = underlay.frontier(PROBLEM, complete=True)
    assert curve.to_pandas()["sum_rate"].tolist() == [0, 4, 5, 8]
    assert curve._repr_html_().count("<tr>") == 5


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    result = solve(PROBLEM, 7)
    assert "<table>" in result._repr_html_()
    with pytest.raises(InputError, match="pip install pandas"):
        result.to_pandas()


def test_links_take_a_result_and_name_both_ends():
    drawn = simulate("dense-reuse", users=2, pairs=3, pair_power_levels_dbm=[0, 10])
    gains = np.full((3, 3), 1e-13)
    cell = underlay.radio.Cell(
        drawn.gains, drawn.scenario, pair_cross=gains, user_ids=["a", "b"], pair_ids=[7, 8, 9]
    )
    result = solve(cell, 0, lambda network, target: [(1, 2, 1e-3)])
    links = cell.links(solve(cell, objective="rate"))
    assert set(links["user"]) <= {"a", "b"}
    assert set(links["pair"]) <= {7, 8, 9}
    links = cell.links(result)
    assert [links[name].tolist() for name in ("user", "pair", "pair_power_dbm")] == [
        ["b"],
        [9],
        [0],
    ]

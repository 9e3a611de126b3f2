"""Studies of networks, against brute force."""

import csv
import json
import shlex
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from network_oracles import outcomes

import underlay
from underlay.cli import main
from underlay.io.scenario import read_scenario

CELL = {"users": 2, "pairs": 3, "radius_m": 300, "fading": "rayleigh-per-block"}


def run(folder, **settings):
    underlay.run_study({"drops": 3, **settings}, folder, jobs=1, progress=False)
    return list(csv.DictReader((folder / "runs.csv").read_text().splitlines()))


def drop_of(folder, row):
    return underlay.simulate(read_scenario(folder / row["scenario"])[0], int(row["seed"]))


def stored_sinr_db(folder):
    with closing(sqlite3.connect(folder / "study.sqlite")) as connection:
        (stored,) = connection.execute("SELECT sinr_db FROM runs").fetchone()
    return np.frombuffer(stored, "<f4").reshape(-1, 2)


def test_a_study_may_go_from_one_to_one_to_any_number(tmp_path):
    runs = run(tmp_path, target="95%", cell=CELL, vary={"pairs_per_block": [1, 2, "none"]})
    assert [row["pairs_per_block"] for row in runs[::3]] == ["1", "2", "none"]
    for row in runs:
        points = outcomes(drop_of(tmp_path, row).network)
        target = 0.95 * max(rate for rate, _ in points)
        least = min(cost for rate, cost in points if rate >= target)
        assert float(row["target_rate"]) == pytest.approx(target)
        assert float(row["interference"]) == pytest.approx(least, rel=1e-6, abs=0)


def test_one_band_is_solved_drawn_and_replayed(tmp_path, monkeypatch, capsys):
    cell = {"layout": "one-band", "pairs": 6, "square_side_m": 40}
    runs = run(tmp_path, objective="rate", cell=cell)
    for row in runs:
        highest, _ = max(outcomes(drop_of(tmp_path, row).network))
        assert float(row["sum_rate"]) == pytest.approx(highest)
    page = (tmp_path / "report.html").read_text()
    assert "SINR of every pair that is served" in page
    assert np.isnan(stored_sinr_db(tmp_path)).all(axis=0).tolist() == [True, False]
    monkeypatch.chdir(tmp_path)
    line = page.partition('id="replay">')[2].partition("<")[0]
    assert main([*shlex.split(line)[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["sum_rate"] == float(runs[0]["sum_rate"])


def test_sinrs_are_at_the_chosen_powers_and_a_user_counts_once(tmp_path):
    def quiet(network, budget):
        return [(1, 0, 1e-3), (1, 2, 0.1)]

    cell = CELL | {"pairs_per_block": 2, "pair_power_levels_dbm": [0, 20]}
    (row,) = run(tmp_path, drops=1, objective="rate", methods=[quiet], cell=cell)
    links = drop_of(tmp_path, row).links([(1, 0), (1, 2)], [1e-3, 0.1])
    expected = [[links["user_sinr_db"][0], np.nan], links["pair_sinr_db"]]
    np.testing.assert_allclose(stored_sinr_db(tmp_path).T, expected, rtol=1e-6)


def test_a_share_of_an_unproven_rate_is_marked(tmp_path, caplog):
    def nothing(network, target):
        return []

    cell = {"layout": "one-band", "pairs": 300, "max_pair_distance_m": 65}
    (row,) = run(tmp_path, drops=1, target="90%", time_limit=0.01, methods=[nothing], cell=cell)
    assert row["stopped"] == "time_limit"
    assert "unproven" in caplog.text


def test_a_folder_that_lacks_a_setting_had_its_default(tmp_path):
    run(tmp_path, cell=CELL)
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as connection, connection:
        connection.execute(
            """UPDATE study SET settings = json_remove(settings, '$."[cell] pairs_per_block"')"""
        )
    assert len(run(tmp_path, cell=CELL, drops=4)) == 4
    with pytest.raises(underlay.InputError, match="pairs_per_block is 1 there, none here"):
        run(tmp_path, cell=CELL | {"pairs_per_block": "none"})

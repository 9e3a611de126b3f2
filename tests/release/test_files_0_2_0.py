"""What release 0.2.0 stored opens whole, and its scenarios and seeds give the same drops."""

import json
import pickle
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from release.digests import TOLERANCE, digests_of
from release.test_released_files import is_same, stored_times, table

import underlay
from underlay.io import read_allocation, read_result
from underlay.io.scenario import read_scenario

RELEASE = "0.2.0"

DROPS = Path(__file__).with_name(RELEASE) / "drops.jsonl"
DROPS = [json.loads(line) for line in DROPS.read_text().splitlines()]

each_model = pytest.mark.parametrize("model", ["problem", "network"])


def close_to(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "csv.gz", "tsv.gz", "npz", "mat"])
def test_a_problem(suffix):
    problem = underlay.read_problem(f"problem.{suffix}")
    assert (problem.user_ids, problem.pair_ids) == (("Zoë", "=A1", "007"), (20, 10))
    assert problem.allowed.tolist() == [[True, True], [True, True], [False, True]]
    assert problem.sum_rate[problem.allowed].tolist() == [5e6, 1e6, 4e6, 3e6, 2.5e6]
    assert problem.interference[problem.allowed].tolist() == [2e-12, 1e-12, 1e-12, 3e-12, 4e-12]
    assert problem.base_rate.tolist() == [1e6, 2e6, 0.5e6]


@pytest.mark.parametrize(
    "read",
    [
        lambda: underlay.read_problem("network.npz"),
        lambda: underlay.read_problem("network.mat"),
        lambda: underlay.Network(**np.load("network.npz")),
        lambda: unpickled("network-model"),
    ],
    ids=["npz", "mat", "keywords", "pickle"],
)
def test_a_network(read):
    network = read()
    expected = {
        "gain": np.arange(1, 51).reshape(2, 5, 5) * 1e-13 + np.eye(5) * 1e-9,
        "power": [0.2, 0.2, 0.1, 0.1, 0.05],
        "noise": 1e-14,
        "user_blocks": [0, 1],
        "blocks": 2,
        "pairs_per_block": 2,
        "blocks_per_pair": None,
        "power_levels": [0.25, 1],
        "sinr_floor": 2,
        "sinr_gap": 1.5,
        "sinr_cap": 1e4,
        "bandwidth": 180e3,
        "weight": [1, 1, 2, 1, 1],
        "user_ids": ["Zoë", "=A1"],
        "pair_ids": [30, 20, 10],
        "block_ids": ["low", "007"],
    }
    for name, value in expected.items():
        np.testing.assert_array_equal(getattr(network, name), value, err_msg=name)


@each_model
@pytest.mark.parametrize("goal", ["interference", "rate", "infeasible"])
@pytest.mark.parametrize("suffix", ["json", "npz", "mat"])
def test_a_result(model, goal, suffix):
    stored = json.loads(Path(f"{model}-{goal}.json").read_text())
    result = read_result(f"{model}-{goal}.{suffix}")
    for key in ("format_version", "index_base", "sharings"):
        del stored[key]
    assert {key: result.to_dict()[key] for key in stored} == stored


@each_model
@pytest.mark.parametrize("objective", ["interference", "rate"])
@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "npz", "mat"])
def test_an_allocation_is_still_optimal(model, objective, suffix):
    posed, stored = underlay.read_problem(f"{model}.npz"), read_result(f"{model}-{objective}.json")
    rows = read_allocation(f"{model}-{objective}.{suffix}", posed)
    assert rows[:, :2].tolist() == stored.matching.tolist()
    limit = {"budget": stored.budget} if objective == "rate" else {"target": stored.target}
    verdict = underlay.verify(posed, rows, objective=objective, **limit)
    assert verdict.valid
    for each in (verdict, verdict.optimum):
        assert (each.sum_rate, each.interference) == close_to(
            (stored.sum_rate, stored.interference)
        )


def unpickled(name):
    return pickle.loads(Path(f"pickles/{name}.pickle").read_bytes())


@each_model
def test_a_pickled_model_and_its_result(model):
    posed, result = unpickled(f"{model}-model"), unpickled(f"{model}-result")
    again = underlay.solve(posed, objective=result.objective, budget=result.budget)
    assert again.sum_rate == close_to(result.sum_rate)
    assert (result.to_dict()["status"], result.meets_target) == ("optimal", True)
    assert set(result.to_pandas()["pair"]) <= set(posed.pair_ids)
    assert "optimal" in str(result)


@each_model
def test_a_pickled_verdict(model):
    verdict = unpickled(f"{model}-verdict")
    assert (verdict.to_dict()["valid"], verdict.of_optimum, verdict.budget) == (True, 1, 3e-12)


@each_model
def test_a_pickled_frontier(model):
    curve = unpickled(f"{model}-frontier")
    highest = underlay.solve(unpickled(f"{model}-model"), objective="rate")
    assert curve.to_dict()["points"][-1]["sum_rate"] == close_to(highest.sum_rate)
    assert curve.points[-1].matching.tolist() == highest.matching.tolist()


@each_model
def test_a_pickled_comparison(model):
    found = unpickled(f"{model}-comparison")
    assert [row["method"] for row in found.rows] == list(found.results) == ["exact", "greedy"]
    assert (found.optimum.status, found.refusals) == ("optimal", {})
    assert found.to_dict()["results"][0]["above_optimum"] == 0


@pytest.mark.parametrize(
    ("model", "preset"), [("problem", "urban-uplink"), ("network", "dense-reuse")]
)
def test_a_pickled_cell(model, preset):
    cell, fresh = unpickled(f"{model}-cell"), underlay.simulate(preset, users=2, pairs=2)
    assert cell.scenario.to_dict() == fresh.scenario.to_dict()
    assert digests_of(cell) == pytest.approx(digests_of(fresh), rel=0, abs=TOLERANCE)
    assert len(cell.links([(0, 0)])["user_sinr_db"]) == 1


def test_a_pickled_study():
    study = unpickled("study")
    assert (study.folder, study.runs, study.new_runs) == (Path("stack"), 6, 6)
    assert study.to_pandas()["method"].tolist() == ["exact", "fplinq"]


@pytest.mark.parametrize("drop", DROPS, ids=range(len(DROPS)))
def test_a_scenario_and_seed_give_the_same_drop(drop):
    cell = underlay.simulate(underlay.Scenario(**drop["settings"]), drop["seed"])
    assert digests_of(cell) == pytest.approx(drop["digests"], rel=0, abs=TOLERANCE)


@pytest.mark.parametrize(("version", "drop"), list(enumerate(DROPS[-3:], start=1)))
def test_a_scenario_file_replays_its_drop(version, drop):
    path = Path(f"scenario-{version}.toml")
    assert f"version = {version}" in path.read_text()
    cell = underlay.simulate(*read_scenario(path))
    assert digests_of(cell) == pytest.approx(drop["digests"], rel=0, abs=TOLERANCE)


def assert_same_rows(found_rows, stored_rows):
    for found, stored in zip(found_rows, stored_rows, strict=True):
        assert list(found)[: len(stored)] == list(stored)
        for key in (key for key in stored if not key.startswith(("seconds", "reason", "gap"))):
            assert is_same(found[key], stored[key]), key


def assert_same_data_set(found_path, stored_path):
    with h5py.File(found_path) as found, h5py.File(stored_path) as stored:
        assert found.attrs["format_version"] == stored.attrs["format_version"]
        settings = [json.loads(each.attrs["settings"]) for each in (found, stored)]
        assert settings[1].keys() <= settings[0].keys()
        assert found["status"][:].tolist() == stored["status"][:].tolist()
        assert found["gap"][:].max() <= 1e-6
        for name in stored.keys() - {"status", "gap"}:
            tolerance = 2e-6 if name == "bound" else 1e-9
            np.testing.assert_allclose(found[name], stored[name], rtol=tolerance, err_msg=name)


def test_a_study_with_a_data_set_that_was_killed_while_a_method_was_added_resumes():
    before = stored_times(shutil.copytree("study/half", "untouched"))
    study = underlay.run_study("study/study.toml", "study/half", jobs=1, progress=False)
    assert (study.runs, study.new_runs) == (36, 36 - len(before))
    assert set() < before < stored_times("study/half")
    for name in ("runs.csv", "summary.csv"):
        assert_same_rows(table(f"study/half/{name}"), table(f"study/whole/{name}"))
    for name in ("dataset/1.h5", "dataset/2.h5"):
        assert_same_data_set(f"study/half/{name}", f"study/whole/{name}")


@pytest.mark.parametrize("name", ["generator", "stack"])
def test_a_finished_study_of_ones_own_drops_runs_nothing_again(name):
    stored = table(f"study/{name}/runs.csv")
    study = underlay.run_study(f"study/{name}.toml", f"study/{name}", jobs=1, progress=False)
    assert (study.runs, study.new_runs) == (len(stored), 0)
    assert_same_rows(table(f"study/{name}/runs.csv"), stored)

"""A study's data set holds each drop, and its optimum."""

import json
import tracemalloc

import h5py
import numpy as np
import pytest

import underlay
from underlay import InputError, Network, Problem
from underlay.study import dataset, samples
from underlay.study.settings import read_plan

BAND = {"preset": "one-band", "objective": "rate", "dataset": True}
BAND |= {"cell": {"pairs": 6, "square_side_m": 130, "pair_power_levels_dbm": [30, 40]}}


def run(project, settings):
    return underlay.run_study(settings, project.out, jobs=1, progress=False)


def loaded(project, point=1):
    with h5py.File(project.out / "dataset" / f"{point}.h5") as file:
        return {name: values[()] for name, values in file.items()}, dict(file.attrs)


def test_each_drop_can_be_rebuilt_and_its_allocation_is_optimal(project):
    run(project, BAND | {"drops": 4, "methods": ["fplinq"]})
    data, attributes = loaded(project)
    assert (attributes["format_version"], json.loads(attributes["settings"])["cell"]["pairs"]) == (
        1,
        6,
    )
    assert set(data["status"]) == {b"optimal"}
    for drop, seed in enumerate(data["seed"]):
        cell = underlay.simulate("one-band", int(seed), **BAND["cell"])
        assert np.array_equal(data["gain"][drop], cell.network.gain)
        assert np.array_equal(data["receiver_positions_m"][drop], cell.layout.receivers)
        network = Network(**{name: data[name][drop] for name in cell.network.arrays()})
        rows = np.argwhere(data["allocation"][drop])
        power = data["allocation_power"][drop][*rows.T]
        verdict = underlay.verify(network, rows, power=power, objective="rate")
        assert verdict.sum_rate == data["total_sum_rate"][drop]
        assert verdict.sum_rate <= data["bound"][drop] <= verdict.sum_rate * (1 + 1e-6)
        assert verdict.of_optimum == 1


def test_it_can_be_asked_for_later_and_extended(project):
    settings = {"preset": "urban-uplink", "cell": {"users": 6}, "vary": {"pairs": [2, 3]}}
    run(project, settings | {"drops": 2})
    assert run(project, settings | {"drops": 2, "dataset": True}).new_runs == 0
    assert run(project, settings | {"drops": 5, "dataset": True}).new_runs == 6
    data, _ = loaded(project, 2)
    assert data["device_cross_gain"].shape == data["allocation"].shape == (5, 6, 3)
    least = (data["interference"] * data["allocation"]).sum(axis=(1, 2))
    in_runs = [float(row["interference"] or 0) for row in project.rows()[5:]]
    assert least == pytest.approx(in_runs, rel=1e-12, abs=0)


def test_drops_of_several_sizes_are_padded_and_one_out_of_reach_is_marked(project, caplog):
    def growing(seed):
        return Problem(np.ones((seed + 1, 3 - seed)))

    run(project, {"generator": growing, "drops": 3, "target": 2, "dataset": True})
    data, _ = loaded(project)
    assert (data["users"].tolist(), data["pairs"].tolist()) == ([1, 2, 3], [3, 2, 1])
    assert data["sum_rate"].sum(axis=(1, 2)).tolist() == [3, 4, 3]
    assert data["status"].tolist() == [b"infeasible", b"optimal", b"infeasible"]
    assert data["allocation"].sum(axis=(1, 2)).tolist() == [0, 2, 0]
    assert "padded with zeros" in caplog.text
    assert "2 of the 3 drops in" in caplog.text
    run(project, {"generator": growing, "drops": 2, "target": 2})
    assert "is left as it was" in caplog.text


def test_drops_of_two_kinds_are_refused(project):
    def mixed(seed):
        return Network([[1]], 1, 1) if seed else Problem([[1]])

    with pytest.raises(InputError, match="drop 1 is of another kind"):
        run(project, {"generator": mixed, "drops": 2, "dataset": True})


def test_writing_holds_few_drops_at_a_time(tmp_path):
    problem = Problem(np.ones((100, 100)))
    packed = samples.pack(problem, 0, underlay.solve(problem, 1))

    class Store:
        def samples(self, point):
            return (bytes(bytearray(packed)) for _ in range(400))

    plan = read_plan({"drops": 400})
    tracemalloc.start()
    dataset.write_dataset(tmp_path, plan, Store())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < (tmp_path / "dataset" / "1.h5").stat().st_size / 3

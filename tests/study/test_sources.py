"""Studies of the user's own drops: from a generator, or from a stack of gains."""

import csv
import re

import numpy as np
import pytest
from oracles import brute_force

import underlay
from underlay import InputError, Network, Problem
from underlay.model.metrics import added_later
from underlay.study.files import is_column
from underlay.study.settings import read_plan


@pytest.fixture
def random_rates():
    def random_rates(seed, size, spread=1.0):
        return Problem(*(spread * np.random.default_rng(seed).random((2, size, 3))))

    return random_rates


def run(settings, folder):
    study = underlay.run_study(settings, folder, jobs=1, progress=False)
    with (study.folder / "runs.csv").open(newline="") as file:
        return study, list(csv.DictReader(file))


def test_a_generator_gets_the_seed_and_the_settings(tmp_path, random_rates, caplog):
    settings = {"generator": random_rates, "seed": 2, "drops": 3, "target": 2}
    study, rows = run(settings | {"cell": {"spread": 2}, "vary": {"size": [3, 4]}}, tmp_path)
    problems = [random_rates(2 * 10**9 + drop, size, 2) for size in (3, 4) for drop in range(3)]
    least = [brute_force(problem, 2) for problem in problems]
    assert [float(row["interference"]) for row in rows] == pytest.approx(least)
    page = re.sub('src="[^"]*"', "", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert not any(
        unit in text for unit in ("dBm", "bit/s") for text in (page, repr(study), caplog.text)
    )
    assert not (tmp_path / "figures" / "sinr.png").exists()
    with pytest.raises(InputError, match=r"\[cell\] spread is 2 there, 3 here"):
        run(settings | {"cell": {"spread": 3}, "vary": {"size": [3, 4]}}, tmp_path)


def test_an_array_stays_one_and_a_varied_value_may_be_infinite(tmp_path):
    def scaled(seed, rates, cap):
        return Problem(np.minimum(2 * rates, cap))

    settings = {"generator": scaled, "drops": 1, "objective": "rate", "vary": {"cap": [3, np.inf]}}
    study, rows = run(settings | {"cell": {"rates": np.array([[1.0, 4.0]])}}, tmp_path)
    assert [float(row["sum_rate"]) for row in rows] == [3, 8]
    assert not any(map(is_column, ["cap", "rates"]))
    assert all(map(is_column, {*rows[0], *study.summary[0]} - {"cap", "value", *added_later()}))


def test_a_generator_of_cells_has_a_map_and_leaves_the_callers_random_state(tmp_path):
    def drawn(seed):
        return underlay.simulate("urban-uplink", np.random.randint(999), users=5, pairs=3)  # noqa: NPY002

    def by_position(problem, target, cell):
        return [(cell.layout.users[:, 0].argmin(), 0)][: int(len(cell.layout.users) == 5)]

    before = np.random.get_state()[1].copy()  # noqa: NPY002
    _, rows = run({"generator": drawn, "drops": 2, "methods": ["exact", by_position]}, tmp_path)
    assert "error" not in {row["status"] for row in rows}
    assert (tmp_path / "figures" / "cell_map.png").exists()
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


@pytest.mark.parametrize(
    ("generator", "message"),
    [
        (
            lambda seed: 1 / (1 - seed) and Problem([[1]]),
            "Drop 1, with seed 1: .*ZeroDivisionError",
        ),
        (lambda seed: np.eye(2), "gave a ndarray, not a Problem, Network or Cell"),
    ],
)
def test_a_generator_that_fails_ends_the_study(tmp_path, generator, message):
    with pytest.raises(InputError, match=message):
        run({"generator": generator, "drops": 2}, tmp_path)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cell": {"sise": 3}}, r"cannot be called as random_rates\(seed, sise=…\)"),
        ({"cell": {"size": object()}}, "it must be a number"),
        ({"vary": {"method": [1]}}, "a column of the results"),
        ({"vary": {"infeasible": [1]}}, "a column of the results"),
        ({"vary": {"seconds_mean_low": [1]}}, "a column of the results"),
        ({"preset": "one-band"}, "Give preset or generator, not both"),
        ({"generator": "nowhere:at_all"}, "cannot be loaded"),
        ({"generator": 3}, "it must be module:function"),
    ],
)
def test_bad_generators(random_rates, settings, message):
    with pytest.raises(InputError, match=message):
        read_plan({"generator": random_rates} | settings)


@pytest.fixture
def stack(tmp_path):
    gains = np.random.default_rng(0).random((4, 5, 5)) * (1e-10 + 1e-9 * np.eye(5))
    np.save(tmp_path / "drops.npy", gains)
    return gains


def test_each_matrix_of_a_stack_is_a_drop(tmp_path, stack, caplog):
    (tmp_path / "study.toml").write_text(
        'gains = "drops.npy"\nobjective = "rate"\n'
        "[cell]\nnoise = 1e-10\ntranspose = true\n[vary]\npower = [0.1, 1]"
    )
    _, rows = run(tmp_path / "study.toml", tmp_path / "out")
    networks = [Network(gain.T, power, 1e-10) for power in (0.1, 1) for gain in stack]
    best = [underlay.solve(each, objective="rate").sum_rate for each in networks]
    assert [float(row["sum_rate"]) for row in rows] == pytest.approx(best)
    assert caplog.text.count("is read as linear gains[drop, tx, rx]") == 1
    assert (tmp_path / "out" / "figures" / "sinr.png").exists()

    np.save(tmp_path / "drops.npy", stack[::-1])
    with pytest.raises(InputError, match="gains is a file whose SHA-256"):
        run(tmp_path / "study.toml", tmp_path / "out")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"drops": 5}, "drops is 5, but .*drops.npy holds 4"),
        ({"methods": ["hassan"]}, "takes a Problem, not a Network"),
        ({"cell": {"radius_m": 5}}, "radius_m"),
        ({"gains": "none.npy"}, "Cannot read .*none.npy: no such file"),
        ({"gains": "one.npy"}, "one matrix of gains, not a stack"),
        ({"gains": np.eye(2)}, "it must be a file's name"),
    ],
)
def test_bad_stacks(tmp_path, monkeypatch, stack, settings, message):
    monkeypatch.chdir(tmp_path)
    np.save("one.npy", stack[0])
    with pytest.raises(InputError, match=message):
        read_plan({"gains": "drops.npy"} | settings)


def test_a_caption_names_what_no_axis_can_show(tmp_path):
    settings = {"preset": "urban-uplink", "drops": 2, "methods": ["exact", "hassan"]}
    run(settings | {"target": "1Mbps", "cell": {"users": 8, "pairs": 4}}, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "No point is drawn for exact where it has no interference." in page
    assert "No point is drawn for hassan where it has interference and the optimum none." in page

"""A program written against release 0.2.0: each documented name, argument and flag that it added.

The program for release 0.1.0 has the others. Nothing here may be changed to make a later release
pass.
"""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from release.test_released_interface import FILES, PROBLEM, READING, run  # noqa: F401
from scipy.io import savemat

import underlay
from underlay.io import read_allocation, read_gains, read_matrices, read_result
from underlay.io.links import read_links
from underlay.io.positions import read_positions
from underlay.radio import Cell, LinkGains

RELEASE = "0.2.0"

GAIN = np.array([[15.0, 1, 2], [1, 31, 1], [2, 1, 63]])
NETWORK = underlay.Network(GAIN, 1, 1, user_blocks=[0])
HIGHEST = math.log2((1 + 15 / 4) * (1 + 31 / 3) * (1 + 63 / 4))
"""The sum rate of NETWORK with both pairs on its block."""
BAND = underlay.Network(np.diag([3.0, 7.0]), 1, 1)

FOR_A_NETWORK = """exact approx max-rate greedy local-search stable-matching random hussain
    combinatorial-auction"""
FOR_A_PROBLEM = "exact approx max-rate ilp greedy local-search auction stable-matching random"


@pytest.fixture(autouse=True)
def users_files(released_files):
    own = {
        "marked.csv": "5,-2000\n4,3\n",
        "totals.csv": "user,x,y,Summe\nann,5,1,6\nbob,4,3,7\n",
        "vector.csv": "1\n0\n",
        "chosen.sol": "# Objective value = 1\nx_0_0 1\nx_1_1 0\n",
    }
    for name, text in (FILES | own).items():
        Path(name).write_text(text)
    np.savetxt("gains.csv", GAIN * 1e-12, delimiter=",")
    np.save("stack.npy", np.array([GAIN, 2 * GAIN]) * 1e-12)
    savemat("loss.mat", {"L": 120 - 10 * np.log10(GAIN)})


def test_the_names():
    names = ["Comparison", "Network", "compare"]
    assert set(names) <= set(underlay.__all__)
    assert all(callable(getattr(underlay, name)) for name in names)


def test_a_network():
    arguments = {
        "gain": GAIN,
        "power": [1, 2, 2],
        "noise": 0.5,
        "user_blocks": [0],
        "blocks": 2,
        "pairs_per_block": 1,
        "blocks_per_pair": None,
        "power_levels": (0.5, 1),
        "sinr_floor": 0.1,
        "sinr_gap": 2,
        "sinr_cap": 100,
        "bandwidth": 10,
        "weight": [2, 1, 1],
        "user_ids": ["ann"],
        "pair_ids": ["x", "y"],
        "block_ids": ["a", "b"],
    }
    network = underlay.Network(**arguments)
    assert (network.users, network.pairs) == (1, 2)
    for name, value in arguments.items():
        np.testing.assert_array_equal(getattr(network, name), value, err_msg=name)
    result = underlay.solve(network, objective="rate", fair=True)
    assert (result.status, result.pairs_served) == ("optimal", 2)
    assert set(result.power) <= {1, 2}
    assert {"block", "pair", "power"} <= set(result.to_pandas())


def test_the_rate_objective_and_its_result():
    result = underlay.solve(model=PROBLEM, objective="rate", budget="-85dBm")
    expected = {"status": "optimal", "sum_rate": 7e6, "lower_bound": 0, "objective": "rate"}
    assert {name: getattr(result, name) for name in expected} == expected
    assert expected.items() <= json.loads(json.dumps(result.to_dict())).items()
    assert (result.target, result.power, result.pairs_served) == (0, None, 1)
    assert (result.upper_bound, result.budget) == pytest.approx((7e6, 10**-11.5), rel=1e-6, abs=0)
    assert result.to_pandas()[["user", "pair"]].to_numpy().tolist() == [["ann", "x"]]
    assert underlay.solve(PROBLEM, objective="rate").budget == math.inf
    assert underlay.solve(PROBLEM, objective="rate", budget="3pW").sum_rate == 7e6


def test_targets_as_shares():
    assert underlay.solve(PROBLEM, target_gain="80%", gap="1%").target == 7e6
    assert underlay.solve(PROBLEM, objective="interference").target == 7e6
    assert underlay.resolve_target(model=NETWORK, target="max") == pytest.approx(HIGHEST)
    result = underlay.solve(NETWORK, target_gain=0.1)
    assert (result.matching.tolist(), result.interference) == ([[0, 0]], 2)


def test_a_result_made_by_hand():
    fields = underlay.Status.FEASIBLE, np.array([[0, 0]]), 7.0, 2.0, 0.0, 1.0, 0.0, "mine", 0.1
    result = underlay.Result(*fields, objective="rate", budget=3, upper_bound=14, power=np.ones(1))
    underlay.write_result(model=NETWORK, result=result, path="mine.json")
    assert read_result("mine.json").upper_bound == 14


@pytest.mark.parametrize(
    ("model", "method"),
    [
        *((NETWORK, method) for method in FOR_A_NETWORK.split()),
        *((BAND, method) for method in [*FOR_A_NETWORK.split(), "fplinq", "itlinq"]),
        *((PROBLEM, method) for method in FOR_A_PROBLEM.split()),
    ],
    ids=lambda each: each if isinstance(each, str) else type(each).__name__,
)
def test_a_method(model, method):
    result = underlay.solve(model, method=method, objective="rate")
    assert (result.meets_target, result.method) == (True, method)
    assert result.pairs_served > 0
    assert underlay.solve(model, result.sum_rate * 0.99, method).meets_target


def test_a_users_method():
    drop = underlay.simulate(users=1, pairs=1, pair_power_levels_dbm=[0, 10])

    def quiet(network, budget, cell):
        return [(0, 0, 1e-3)] if (network, budget, cell) == (drop.network, 1, drop) else None

    result = underlay.solve(drop, method=quiet, objective="rate", budget=1)
    assert (result.status, result.power.tolist()) == ("feasible", pytest.approx([1e-3]))
    assert underlay.solve(NETWORK, 5, lambda network, target: [(0, 1)]).interference == 4


def test_compare():
    def broken(problem, budget):
        raise RuntimeError("no idea")

    stop = {"fair": False, "gap": 1e-6, "time_limit": 60}
    found = underlay.compare(
        model=PROBLEM, methods=["greedy", broken], objective="rate", budget=1, **stop
    )
    assert isinstance(found, underlay.Comparison)
    assert (found.rows[1]["of_optimum"], found.results["greedy"].sum_rate) == (0.625, 5e6)
    assert (found.optimum.sum_rate, list(found.refusals)) == (8e6, ["broken"])
    assert len(found.to_pandas()) == len(found.to_dict()["results"]) == 3
    assert underlay.compare(PROBLEM, 7e6, methods="all").results["ilp"].interference == 2e-12
    assert underlay.compare(NETWORK, target_gain=0.5).rows[0]["above_optimum"] == 0


def test_verify():
    verdict = underlay.verify(
        model=NETWORK, matching=[(0, 0), (0, 1)], power=[1, 1], objective="rate", budget=9
    )
    assert (verdict.valid, verdict.budget, verdict.interference) == (True, 9, 8)
    assert (verdict.sum_rate, verdict.of_optimum) == pytest.approx((HIGHEST, 1))
    assert len(verdict.to_pandas()) == 1
    assert underlay.verify(NETWORK, [(0, 0, 1.0)], target_gain=1).misses_target
    assert underlay.verify(NETWORK, [(0, 0, 0.3)]).violations


def test_the_frontier():
    curve = underlay.frontier(model=NETWORK, complete=True)
    assert curve.interference.tolist() == curve.to_pandas()["interference"].tolist() == [0, 2, 8]
    assert curve.points[-1].power.tolist() == [1, 1]
    ax = Figure().add_subplot()
    assert underlay.plot_frontier(model=NETWORK, curve=curve, ax=ax) is ax


def test_export():
    assert underlay.export_ilp(model=PROBLEM, path="a.lp", objective="rate", budget=1).unit < 0
    assert underlay.export_ilp(PROBLEM, path="a.mps", target_gain=0.5).unit > 0


def test_scenarios_and_cells():
    scenario = underlay.Scenario(preset="dense-reuse", users=2, pairs=3, user_antenna_gain_db=1)
    assert underlay.Scenario(**scenario.to_dict()) == scenario
    assert scenario.model_kind is underlay.Network
    assert underlay.Scenario("thesis").model_kind is underlay.Problem
    cell = underlay.simulate(scenario, seed=5)
    assert (cell.model is cell.network, cell.problem.pairs) == (True, 3)
    result = underlay.solve(cell, objective="rate")
    figures = ("sinr_db", "rate_bps", "power_dbm", "interference_dbm")
    columns = {f"{side}_{each}" for side in ("user", "pair") for each in figures}
    links = pd.DataFrame(cell.links(result))
    assert {"user", "pair", *columns} <= set(links)
    assert links.equals(pd.DataFrame(cell.links(result.matching, power=result.power)))
    band = underlay.simulate("one-band", 1, pairs=3)
    ax = Figure().add_subplot()
    assert underlay.plot_cell(band, underlay.solve(band, objective="rate"), ax) is ax


def test_a_cell_of_ones_own_gains():
    gains = LinkGains([1e-9], [1e-6, 1e-7], [2e-12, 1e-12], [[1e-12, 3e-13]])
    scenario = underlay.Scenario(direction="uplink", pairs_per_block=2)
    cell = Cell(gains, scenario, pair_cross=[[0, 4e-12], [5e-12, 0]])
    assert cell.network.gain[1:, 1:].tolist() == [[1e-6, 4e-12], [5e-12, 1e-7]]


def test_real_devices_as_a_network():
    scenario = underlay.Scenario(pairs_per_block=2)
    assert read_positions("devices.csv", scenario=scenario).model.pair_ids == ("p",)
    cell = read_links(
        "links.csv",
        "devices.csv",
        scenario=scenario,
        missing="model",
        names={"gain": "level"},
        units={"gain": "dB"},
    )
    assert 10 * math.log10(cell.network.gain[1, 1]) == pytest.approx(-43)


@pytest.mark.parametrize(
    ("path", "keywords"),
    [
        ("gains.csv", {"transpose": True, "labels": "none", **READING}),
        ("loss.mat", {"names": {"loss": "L"}, "units": {"loss": "dB"}}),
        ("stack.npy", {"drop": 0, "axes": "drop,rx,tx"}),
    ],
)
def test_reading_gains(path, keywords):
    np.testing.assert_allclose(read_gains(path=path, **keywords).gain, GAIN * 1e-12)


@pytest.mark.parametrize(
    ("keywords", "name", "value"),
    [
        ({"pairs": 1}, "users", 2),
        ({"user_blocks": [1], "blocks": 3}, "blocks", 3),
        ({"pairs_per_block": 2, "blocks_per_pair": "none"}, "pairs_per_block", 2),
        ({"users": 1, "user_power_dbm": 30, "pair_power": 2}, "power", [1, 2, 2]),
        ({"users": 1, "base_station_power_dbm": 30}, "power", [1, 0.1, 0.1]),
        ({"power": 2, "power_levels": [0.5, 1]}, "power_levels", [0.5, 1]),
        ({"pair_power_levels_dbm": [10, 20]}, "power_levels", [0.1, 1]),
        ({"noise_dbm": -90}, "noise", 1e-12),
        ({"noise_dbm_per_hz": -170, "bandwidth_khz": 1}, "noise", 1e-17),
        ({"sinr_floor": 2}, "sinr_floor", 2),
        ({"users": 1, "user_sinr_floor_db": 10, "pair_sinr_floor": 3}, "sinr_floor", [10, 3, 3]),
        ({"sinr_cap_db": 20, "sinr_gap": 2}, "sinr_cap", 100),
        ({"weight": [1, 2, 3]}, "weight", [1, 2, 3]),
    ],
)
def test_the_settings_beside_gains(keywords, name, value):
    np.testing.assert_allclose(getattr(read_gains("gains.csv", **keywords), name), value)


def test_reading_problems_and_allocations():
    assert not read_matrices("marked.csv", forbidden=-2000).allowed[0, 1]
    assert read_matrices("totals.csv", totals="drop").pair_ids == ("x", "y")
    table = pd.DataFrame({"user": ["ann", "bob"], "pair": "x", "sum_rate": [5, -1]})
    assert underlay.read_problem(table, forbidden=-1).allowed.tolist() == [[True], [False]]
    rates = pd.DataFrame([[5, 1], [4, 3]], index=["ann", "bob"], columns=["x", "y"])
    assert underlay.Problem(rates, rates.loc[["bob", "ann"]]).interference[0, 0] == 5
    rows = read_allocation("vector.csv", problem=PROBLEM, one_for="pair", index_base=0)
    assert sorted(rows.tolist()) == [[0, 1], [1, 0]]
    assert read_allocation("chosen.sol", PROBLEM).tolist() == [[0, 0]]


def test_a_study():
    def band(seed, links):
        return underlay.simulate("one-band", seed, pairs=links)

    settings = {"generator": band, "objective": "rate", "drops": 2, "dataset": True}
    settings |= {"cell": {"links": 3}, "vary": {"budget": ["-40dBm"]}, "labels": {"exact": "Best"}}
    study = underlay.run_study(settings | {"methods": ["exact", "fplinq"]}, "out", jobs=1)
    assert study.to_pandas()["of_optimum_mean"][0] == 1
    figures = ["of_optimum", "of_optimum_distribution", "missed", "pairs_served"]
    files = [f"figures/{name}.{suffix}" for name in figures for suffix in ("pdf", "png")]
    assert [name for name in [*files, "dataset/1.h5"] if not Path("out", name).is_file()] == []


SOURCES = [
    "--preset dense-reuse --users 2 --pairs 3 --set pair_power_levels_dbm=0,10",
    "--users 2 --pairs 3 --pairs-per-block none --blocks-per-pair 2 --fading rayleigh-per-block",
    "--layout one-band --pairs 3 --device-path-loss p1411-los --set square_side_m=100",
    "--users 2 --pairs 2 --power-control user-loss --set max_user_loss_db=2",
    "scenario-2.toml",
    "network.mat",
    "--gains gains.csv --transpose --labels none --set noise_dbm=-102",
    "--gains loss.mat --name loss=L --unit loss=dB --users 1 --user-sinr-floor-db 0",
    "--gains stack.npy --drop 1 --axes drop,rx,tx",
    "--gains stack.npy --blocks 2 --pairs-per-block 2",
    "--positions devices.csv --preset dense-reuse",
    "gym.json --pairs-per-block 2",
    "--sum-rate marked.csv --forbidden -2000 --forbidden blank",
    "--sum-rate totals.csv --totals drop",
]


@pytest.mark.parametrize("source", SOURCES)
def test_each_command_takes_each_source(run, source):  # noqa: F811
    solved = run(f"solve {source} --objective rate --out a.csv --json")
    assert (solved["status"], solved["objective"], solved["budget"]) == ("optimal", "rate", None)
    assert solved["upper_bound"] >= solved["sum_rate"]
    verified = run(f"verify {source} a.csv --objective rate --json")
    assert (verified["valid"], verified["of_optimum"]) == (True, pytest.approx(1))
    assert run(f"compare {source} --objective rate --json")["results"][0]["of_optimum"] == 1
    highest = run(f"frontier {source} --points 2 --json")["points"][-1]["sum_rate"]
    assert highest == pytest.approx(solved["sum_rate"])
    assert run(f"simulate {source} --out a.npz --json")["problem"] == solved["problem"]


@pytest.mark.parametrize(
    ("line", "status", "written"),
    [
        ("solve scenario-2.toml --target 95% --gap 1% --out a.mat --plot a.svg", 0, "a.mat a.svg"),
        ("solve network.npz --objective rate --budget=-90dBm --out a.tsv.gz", 0, "a.tsv.gz"),
        ("solve network.npz --objective rate --budget 0 --fair", 3, ""),
        ("solve network.npz --target 1Gbps --method hussain", 4, ""),
        ("simulate --preset one-band --pairs 3 --out a.toml --plot a.png", 0, "a.toml a.png"),
        ("verify network.npz network-rate.csv --objective rate --budget 1fW", 1, ""),
        ("verify --sum-rate rates.csv vector.csv --one-for pair", 0, ""),
        ("verify problem.csv chosen.sol", 0, ""),
        ("compare network.npz --objective rate --budget 2pW --out a.csv", 0, "a.csv"),
        ("frontier network.npz --points 3 --out a.json --plot a.pdf", 0, "a.json a.pdf"),
        ("export problem.csv --objective rate --budget 3pW --out a.lp", 0, "a.lp"),
        ("export --preset urban-uplink --users 3 --pairs 2 --out a.mps", 0, "a.mps"),
    ],
)
def test_a_command_line(run, line, status, written):  # noqa: F811
    run(line, status)
    assert all(Path(name).stat().st_size for name in written.split())

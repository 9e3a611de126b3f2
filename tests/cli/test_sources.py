"""Every way of giving a problem, seen through what ``underlay simulate`` writes."""

import json
from pathlib import Path

import numpy as np
import pytest

import underlay
from underlay.io.gymd2d import read_gymd2d

POSITIONS = "id,role,x,y,pair\nbs,base station,0,0,\nu,user,300,0,\nt,tx,0,200,p\nr,rx,0,210,p\n"
PLACED = {
    "user_positions_m": [[300, 0]],
    "transmitter_positions_m": [[0, 200]],
    "receiver_positions_m": [[0, 210]],
}


@pytest.fixture
def problem_of(run):
    def problem_of(flags, suffix="npz"):
        outcome = run(f"simulate {flags} --out written.{suffix}")
        assert outcome.status == 0, outcome.err
        return underlay.read_problem(f"written.{suffix}")

    return problem_of


def assert_same(problem, expected):
    for name in ("sum_rate", "interference", "base_rate", "allowed"):
        np.testing.assert_array_equal(getattr(problem, name), getattr(expected, name))


@pytest.mark.parametrize("suffix", ["csv", "tsv.gz", "npz", "mat"])
def test_a_simulated_cell(problem_of, suffix):
    expected = underlay.simulate(users=4, pairs=3, seed=2).problem
    assert_same(problem_of("--users 4 --pairs 3 --seed 2", suffix), expected)


def test_a_random_instance(problem_of):
    assert_same(problem_of("--users 4 --delta 0 --seed 2"), underlay.random_problem(4, 100, 0, 2))
    assert_same(problem_of("--random --pairs 3"), underlay.random_problem(250, 3))


def test_every_common_flag_is_a_setting(problem_of):
    settings = {
        "users": 4,
        "pairs": 3,
        "direction": "uplink",
        "radius_m": 300,
        "max_pair_distance_m": 30,
        "placement": "clustered",
        "carrier_ghz": 2,
        "base_station_path_loss": "macro",
        "device_path_loss": "tr36843",
        "fading": "rayleigh",
        "user_sinr_floor_db": -5,
        "pair_sinr_floor_db": 3,
        "power_control": "best-rate",
    }
    flags = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in settings.items())
    expected = underlay.simulate(shadowing=True, pair_power_dbm=-3, clusters=2, **settings).problem
    assert_same(
        problem_of(f"{flags} --shadowing --set pair-power-dbm=-3 --set clusters=2"), expected
    )


@pytest.mark.parametrize("scenario", ["cell.toml", "--scenario cell.toml"])
def test_flags_override_a_scenario_file(problem_of, scenario):
    Path("cell.toml").write_text("seed = 7\nusers = 4\npairs = 3\n")
    assert_same(problem_of(scenario), underlay.simulate(users=4, pairs=3, seed=7).problem)
    expected = underlay.simulate(users=4, pairs=2, seed=0).problem
    assert_same(problem_of(f"{scenario} --pairs 2 --seed 0"), expected)


def test_a_written_scenario_replays_the_drop(run, problem_of):
    flags = "--users 4 --pairs 3 --seed 2 --fading rayleigh"
    run(f"simulate {flags} --out drop.toml")
    assert_same(problem_of("drop.toml"), problem_of(flags))


def test_with_no_output_the_table_goes_to_a_pipe(run):
    lines = run("simulate --users 4 --pairs 3").out.splitlines()
    assert lines[0].startswith("user,pair,sum_rate")
    assert len(lines) == 1 + 4 * 3


def test_matrices_with_reading_flags(problem_of):
    Path("s.csv").write_text("1,5;2\n3;4\n5;6\n")
    Path("i.csv").write_text("0;10\n20;30\n0;0\n")
    Path("b.csv").write_text("1\n0,5\n")
    problem = problem_of(
        "--sum-rate s.csv --interference i.csv --base-rate b.csv --transpose --decimal , "
        "--labels none --unit interference=dBm --unit sum_rate=kbps --encoding ascii"
    )
    assert problem.sum_rate.tolist() == [[1500, 3000, 5000], [2000, 4000, 6000]]
    np.testing.assert_allclose(problem.interference, [[1e-3, 0.1, 1e-3], [1e-2, 1, 1e-3]])
    assert problem.base_rate.tolist() == [1000, 500]


def test_names_are_mapped(problem_of):
    np.savez("own.npz", R=[[1, 2]], Q=[[3, 4]])
    problem = problem_of("own.npz --name sum_rate=R --name interference=Q")
    assert_same(problem, underlay.Problem([[1, 2]], [[3, 4]]))


def test_positions(problem_of):
    Path("positions.csv").write_text(POSITIONS)
    expected = underlay.simulate(direction="uplink", **PLACED).problem
    assert_same(problem_of("--positions positions.csv --direction uplink"), expected)


@pytest.mark.parametrize("flags", ["devices.json", "--gymd2d devices.json"])
def test_gymd2d(problem_of, flags):
    places = {"mbs": [0, 0], "cue00": [300, 0], "due00": [0, 200], "due01": [0, 210]}
    Path("devices.json").write_text(
        json.dumps({key: {"position": xy} for key, xy in places.items()})
    )
    assert_same(problem_of(flags), read_gymd2d("devices.json").problem)


def test_links(problem_of, refusal):
    Path("devices.csv").write_text(POSITIONS)
    Path("links.csv").write_text("tx,rx,rssi\nbs,u,-80\nt,r,-50\nu,t,-90\nu,t,-100\n")
    flags = "--links links.csv --devices devices.csv --tx-power-dbm 10 --repeats strongest"
    problem = problem_of(f"{flags} --missing -150 --set base_station_power_dbm=30")
    assert problem.interference[0, 0] == pytest.approx(0.1 * 1e-10 + 1e-15, abs=0)
    one_way = problem_of(f"{flags} --missing -150 --set base_station_power_dbm=30 --one-way")
    assert one_way.interference[0, 0] == pytest.approx(0.1 * 1e-15 + 1e-15, abs=0)
    assert "no scenario stands for" in refusal(f"simulate {flags} --missing model --out a.toml")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("table.csv --users 5", "--users cannot be used with table.csv"),
        ("table.csv --seed 0", "--seed cannot be used with table.csv"),
        ("table.csv --sum-rate s.csv", "--sum-rate cannot be used with table.csv"),
        ("a.toml --scenario b.toml", "not both"),
        ("--sum-rate s.csv --random", "--random cannot be used with --sum-rate"),
        ("--interference i.csv", "--interference needs --sum-rate"),
        ("--links l.csv", "--links needs --devices"),
        ("--devices d.csv", "--devices needs --links"),
        ("--positions p.csv --gymd2d g.json", "--gymd2d cannot be used with --positions"),
        ("--positions p.csv --users 5", "users cannot be set: the devices come from p.csv"),
        ("--delta 0.1 --fading rayleigh", "--fading cannot be used with a random instance"),
        ("--sheet 2", "--sheet cannot be used with a simulated cell"),
        ("--set radius", "of the form radius_m=500"),
        ("--set radius=5", "radius_m"),
        ("--set users=5 --users 6", "users is given both"),
        ("--set users=5 --set users=6", "gives users twice"),
        ("--users -1", "users is -1"),
        ("--seed -1", "seed is -1"),
        ("--delta 2", "delta is 2"),
    ],
)
def test_flags_that_make_no_sense_are_refused(refusal, flags, message):
    assert message in refusal(f"solve {flags}")


def test_marks_and_totals_have_flags(problem_of):
    Path("rates.csv").write_text("5,-2000\n4,-inf\n")
    problem = problem_of("--sum-rate rates.csv --forbidden -2000 --forbidden -inf")
    assert problem.allowed.tolist() == [[True, False], [True, False]]
    Path("rates.csv").write_text("5,1\n4,3\n9,4\n")
    assert problem_of("--sum-rate rates.csv --totals drop").users == 2

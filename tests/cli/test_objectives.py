"""The command with the least power, efficiency, max-min and continuous power."""

import csv
from pathlib import Path

import numpy as np
import pytest

from underlay import Network, write_problem

CELL = "--preset urban-uplink --users 6 --pairs 3"
GOALS = ["power --target 60%", "efficiency", "max-min"]


@pytest.fixture(autouse=True)
def band(run):
    """One user and two pairs on a block. At full power the user is below its floor."""
    gain = np.array([[1, 0.2, 0.3], [0.05, 1, 0.1], [0.02, 0.1, 1]]) * 1e-9
    settings = {"user_blocks": [0], "sinr_floor": [4, 0, 0], "circuit_power": 0.1}
    network = Network(gain, 0.2, 1e-12, bandwidth=180e3, power_control="continuous", **settings)
    write_problem(network, "band.npz")


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("suffix", ["csv", "json", "npz", "mat"])
@pytest.mark.parametrize("source", ["band.npz", CELL])
def test_verify_scores_what_solve_wrote_to_the_same_value(run, source, goal, suffix):
    flags = f"--objective {goal} --gap 1% --json"
    solved = run(f"solve {source} {flags} --out r.{suffix}").json
    verdict = run(f"verify {source} r.{suffix} {flags}").json
    assert (solved["status"], verdict["valid"]) == ("optimal", True)
    assert (verdict["value"], verdict["total_power"]) == (solved["value"], solved["total_power"])
    assert solved["format_version"] == verdict["format_version"] == 3


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("command", ["solve", "compare"])
@pytest.mark.parametrize("source", ["band.npz", CELL])
def test_a_screen_fits_80_columns(run, source, command, goal):
    status, out, _ = run(f"{command} {source} --objective {goal} --gap 1%")
    assert status == 0
    assert max(map(len, out.splitlines())) <= 80


def test_the_screen_shows_the_users_powers_where_they_are_chosen(run):
    flags = "--objective efficiency --gap 1%"
    (watts,) = run(f"solve band.npz {flags} --json").json["user_power"]
    lines = [line.split() for line in run(f"solve band.npz {flags}").out.splitlines()]
    heading = next(at for at, words in enumerate(lines) if words[:3] == ["user", "block", "power"])
    assert lines[heading + 1][:3] == ["0", "0", f"{10 * np.log10(watts) + 30:.2f}"]
    assert "user  block" not in run(f"solve --gains band.npz --power-control fixed {flags}").out


def test_a_broken_floor_is_the_reason_for_a_miss(run):
    outcome = run("solve band.npz --objective power --target 1Mbps --method full-power --out r.csv")
    assert outcome.status == 4
    assert outcome.fact("Reason").endswith("on block 0, below its floor of 4.")
    assert not Path("r.csv").exists()


def test_the_table_of_a_comparison_has_no_totals_for_a_miss(run):
    run("compare table.csv --target max --methods greedy --out t.csv")
    with Path("t.csv").open() as file:
        exact, missed = csv.DictReader(file)
    assert (exact["sum_rate"], missed["status"]) == ("9000000.0", "unknown")
    assert missed["sum_rate"] == missed["interference"] == missed["min_rate"] == ""


def test_the_frontier_has_the_users_powers(run):
    curve = run("frontier band.npz --points 3 --gap 1% --json --plot f.png").json
    assert curve["format_version"] == 3
    assert curve["points"][0]["user_power"] == pytest.approx([0.2])
    assert Path("f.png").exists()


@pytest.mark.parametrize("goal", GOALS)
def test_export_refuses_an_objective_that_it_has_no_program_for(refusal, goal):
    message = refusal(f"export {CELL} --objective {goal} --out a.lp")
    assert f"--objective {goal.split()[0]} cannot be exported" in message


@pytest.mark.parametrize("source", [CELL, "--preset hexagonal --set cells=7"])
def test_a_simulated_cells_table_holds_its_users_powers(run, source):
    flags = f"{source} --power-control continuous --objective rate --gap 5% --json"
    solved = run(f"solve {flags} --out r.csv").json
    verdict = run(f"verify r.csv {flags}")
    assert verdict.json["value"] == solved["value"]
    assert "not used" not in verdict.err
    assert verdict.json["total_power"] == solved["total_power"]

"""The entry point: its arguments and its one result type."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from underlay import InputError, Problem, simulate, solve
from underlay.methods import exact
from underlay.methods.protocol import Answer

PROBLEM = Problem([[5, 1], [4, 3]], [[2, 1], [1, 3]], [1, 2])
RADIO = Problem(PROBLEM.sum_rate * 1e6, PROBLEM.interference * 1e-10, PROBLEM.base_rate * 1e6)
RATE = {"objective": "rate", "target": None}


def test_the_result_of_a_problem_worked_by_hand():
    fields = solve(PROBLEM, 7).to_dict()
    assert fields.pop("seconds") > 0
    del fields["details"]
    assert fields == {
        "status": "optimal",
        "matching": [[0, 0]],
        "sum_rate": 7,
        "interference": 2,
        "lower_bound": 2,
        "gap": 0,
        "target": 7,
        "method": "exact",
        "fair": False,
        "reason": "",
        "stopped": None,
        "objective": "interference",
        "budget": None,
        "upper_bound": None,
        "power": None,
        "user_power": None,
        "total_power": None,
        "efficiency": None,
        "min_rate": 2,
        "value": 2,
    }


def test_an_infeasible_result_is_strict_json():
    fields = json.loads(json.dumps(solve(PROBLEM, 9).to_dict(), allow_nan=False))
    assert (fields["status"], fields["matching"], fields["gap"]) == ("infeasible", [], None)


def test_scipys_two_arrays_are_not_misread_as_two_sharings():
    with pytest.raises(InputError, match="column_stack"):
        solve(PROBLEM, 5, lambda *_: (np.array([0, 1]), np.array([1, 0])))
    assert solve(PROBLEM, 5, lambda *_: {(1, 0), (0, 1)}).matching.tolist() == [[0, 1], [1, 0]]


def test_an_empty_result_names_the_time_limit():
    assert "before the time limit" in solve(PROBLEM, 7, "max-rate", time_limit=0).reason


def test_a_bound_that_the_allocation_refutes_proves_nothing(monkeypatch):
    monkeypatch.setattr(exact, "run", lambda _: Answer(np.array([[0, 0]]), 3.0))
    result = solve(PROBLEM, 7)
    assert (result.status, result.lower_bound) == ("feasible", 0)
    result = solve(PROBLEM, objective="rate")
    assert (result.status, result.upper_bound) == ("feasible", np.inf)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problem": [[1]]}, "problem is a list"),
        ({"objective": "rates"}, "Did you mean 'rate'?"),
        ({"objective": "rate"}, 'target cannot be used with objective="rate"'),
        ({"budget": 1}, 'budget needs objective="rate"'),
        ({"target_gain": 0.5}, "not both"),
        (RATE | {"budget": -70}, 'Did you mean budget="-70dBm"?'),
        (RATE | {"budget": "3 dB"}, "unknown unit 'dB'"),
        (RATE | {"budget": "-1mW"}, "budget is -0.001"),
        (RATE | {"budget": "9999dBm"}, "finite"),
        (RATE | {"budget": float("nan")}, "budget is nan"),
        (RATE | {"budget": [1]}, "budget is [1]"),
        ({"method": 3}, "method is 3"),
        ({"gap": "wide"}, "gap is 'wide'"),
        ({"method": "exakt"}, "Did you mean 'exact'?"),
        ({"fair": "no"}, "fair is 'no'"),
        ({"gap": -1}, "gap is -1"),
        ({"time_limit": float("nan")}, "time_limit is nan"),
    ],
)
def test_a_bad_argument_is_refused(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        solve(**{"problem": PROBLEM, "target": 7, **arguments})


def test_the_highest_rate_of_a_problem_worked_by_hand():
    fields = solve(model=PROBLEM, objective="rate", budget=4).to_dict()
    assert {key: fields[key] for key in ("status", "matching", "sum_rate", "interference")} == {
        "status": "optimal",
        "matching": [[0, 0]],
        "sum_rate": 7,
        "interference": 2,
    }
    limits = ("objective", "budget", "upper_bound", "gap", "target", "lower_bound")
    assert [fields[key] for key in limits] == ["rate", 4, 7, 0, 0, 0]


@pytest.mark.parametrize(
    ("budget", "watts"),
    [
        ("-70dBm", 1e-10),
        (" −70 DBM ", 1e-10),
        ("-100dBW", 1e-10),
        ("0.2 nW", 2e-10),
        ("2e-4µW", 2e-10),
        ("3e-10", 3e-10),
        (np.float32(0), 0),
        ("none", np.inf),
        (np.inf, np.inf),
    ],
)
def test_every_form_of_budget(budget, watts):
    assert solve(RADIO, objective="rate", budget=budget).budget == pytest.approx(
        watts, rel=1e-14, abs=0
    )


def test_a_budget_that_fair_cannot_keep():
    result = solve(PROBLEM, objective="rate", budget=1.5, fair=True)
    assert (result.status, result.upper_bound, result.matching.size) == ("infeasible", -np.inf, 0)
    assert result.reason == (
        "The least interference with every pair served is 2, above the budget of 1.5."
    )


@pytest.mark.parametrize(
    ("problem", "arguments", "note"),
    [
        (RADIO, {"target": 0.95}, 'only 0.95 bit/s. Did you mean target="95%"?'),
        (RADIO, {"target": 120}, 'Did you mean target="120Mbps"?'),
        (PROBLEM, {"target": 0.95}, 'met with no sharing. Did you mean target="95%"?'),
        (PROBLEM, {"target": "1Mbps"}, "too small to be in bit/s"),
        (PROBLEM, RATE | {"budget": "-70dBm"}, "The budget is 1e-10 W"),
        (RADIO, RATE | {"budget": "70dBm"}, "The budget is 10000 W, which is far more"),
        (PROBLEM, RATE | {"budget": 70}, None),
        (PROBLEM, {}, 'No target given: using target_gain="80%".'),
        (PROBLEM, {"target": 7, "gap": 1}, 'Did you mean gap="1%"?'),
        (PROBLEM, {"target": 7, "gap": "50%"}, None),
        (PROBLEM, {"target": 7, "gap": 0.01}, None),
        (RADIO, {"target": 7e6}, None),
        (RADIO, {"target": 0}, None),
        (RADIO, RATE | {"budget": 1e-10}, None),
        (Problem([[0.9, 0.4]]), {"target": 0.5}, None),
    ],
)
def test_what_is_hardly_meant_gets_one_note(caplog, problem, arguments, note):
    solve(problem, **arguments)
    notes = caplog.messages
    assert [note in each for each in notes] == ([True] if note else [])


def test_a_gap_may_be_a_percentage():
    problem = simulate(users=40, pairs=20, seed=1).problem
    wide, same = (solve(problem, "90%", gap=gap) for gap in ("30%", 0.3))
    assert 1e-6 < wide.gap == same.gap <= 0.3


@pytest.mark.parametrize("name", ["max_rate", " Max-Rate "])
def test_a_method_may_be_spelt_as_the_command_takes_it(name):
    assert solve(PROBLEM, 7, name).method == "max-rate"


def test_a_cell_stands_for_its_problem():
    cell = simulate(users=6, pairs=3)
    assert (
        solve(cell, target_gain=0.5).interference
        == solve(cell.problem, target_gain="50%").interference
    )


def test_modules_are_there_after_one_import():
    names = "io.read_result io.scenario.read_scenario reproduce.reproduce radio.Cell"
    program = "import underlay; " + "; ".join(f"underlay.{name}" for name in names.split())
    program += "; print(hasattr(underlay, 'absent'), hasattr(underlay, '__main__'))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False False\n"

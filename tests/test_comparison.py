"""`compare`, on a problem worked by hand."""

import json
from dataclasses import replace

import pytest

from underlay import InputError, Problem, compare, comparison, simulate
from underlay._common.deadline import Stop

PROBLEM = Problem([[5, 1], [4, 3]], [[2, 1], [1, 3]], [1, 2])


def second(problem, limit):
    return [(1, 0)]


def column(found, name):
    return {row["method"]: row[name] for row in found.rows}


def test_the_least_interference():
    found = compare(PROBLEM, 7, methods=["max_rate", second, "exact"])
    assert column(found, "status") == {
        "exact": "optimal",
        "max-rate": "feasible",
        "second": "unknown",
    }
    assert column(found, "above_optimum") == {"exact": 0, "max-rate": 1.5, "second": None}
    assert found.optimum is found.results["exact"]


def test_the_highest_rate():
    found = compare(PROBLEM, methods=[second, "max-rate", "hassan"], objective="rate", budget=2)
    assert column(found, "of_optimum") == {
        "exact": 1,
        "second": 5 / 7,
        "max-rate": None,
        "hassan": None,
    }
    assert column(found, "status")["hassan"] == "n/a"
    assert "does not take the objective 'rate'" in found.refusals["hassan"]
    document = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert (document["budget"], document["results"][1]["matching"]) == (2, [[1, 0]])


def test_by_default_all_but_the_slow_methods_run():
    every, usual = (compare(PROBLEM, 7, methods=each).methods for each in ("all", None))
    assert set(every) - set(usual) == {"ilp", "phase2-ilp"}


def test_a_function_that_raises_spoils_no_other_row():
    found = compare(PROBLEM, 7, methods=[lambda *_: 1 / 0, "greedy"])
    assert "ZeroDivisionError" in column(found, "reason")["<lambda>"]
    assert list(found.results) == ["exact", "greedy"]


def test_no_score_is_given_against_an_unproven_optimum():
    found = compare(simulate(), methods=second, objective="rate", budget="-70dBm", time_limit=0)
    assert found.optimum.status == "feasible"
    assert column(found, "of_optimum") == {"exact": None, "second": None}


def test_ctrl_c_leaves_out_the_methods_that_have_not_started(monkeypatch):
    run = comparison.run_method
    monkeypatch.setattr(
        comparison, "run_method", lambda *given: replace(run(*given), stopped=Stop.INTERRUPT)
    )
    assert compare(PROBLEM, 7).methods == ("exact",)


@pytest.mark.parametrize(
    ("methods", "message"),
    [(["gredy"], "Did you mean"), ([lambda *_: [], lambda *_: None], "twice")],
)
def test_bad_methods_are_refused(methods, message):
    with pytest.raises(InputError, match=message):
        compare(PROBLEM, 7, methods=methods)

"""Methods can be added to a study, left out of it, and labelled."""

import sqlite3
from contextlib import closing

import pytest

import underlay
from underlay import InputError
from underlay.study.settings import read_plan

ALL = '["exact", "hassan", "own_methods:shuffled"]'


def run_with(project, methods):
    project.set_drops(30)
    project.file.write_text(project.file.read_text().replace(ALL, methods))
    return project.run(jobs=1)


def version(project):
    with closing(sqlite3.connect(project.out / "study.sqlite")) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_only_the_added_methods_run_and_the_results_are_those_of_one_study(reference, project):
    assert run_with(project, '["hassan"]').new_runs == 60
    first = project.stored()
    assert run_with(project, ALL).new_runs == 120
    assert first < project.stored()
    assert project.results() == reference.results()

    assert run_with(project, '["own_methods:shuffled", "exact"]').new_runs == 0
    assert [row["method"] for row in project.rows("summary.csv")[:2]] == [
        "own_methods:shuffled",
        "exact",
    ]
    assert run_with(project, ALL).new_runs == 0
    assert project.results() == reference.results()


def test_a_method_that_was_left_out_is_still_checked_when_it_returns(project):
    def mine(problem, target):
        return None

    def run(*methods):
        settings = {"drops": 1, "cell": {"users": 3, "pairs": 2}, "methods": methods}
        return underlay.run_study(settings, project.out, jobs=1, progress=False).new_runs

    assert (run("exact"), version(project)) == (1, 1)
    assert (run("exact", mine), run("exact"), version(project)) == (1, 0, 2)

    def mine(problem, target):
        return [(0, 0)]

    with pytest.raises(InputError, match=r"code of mine has changed.*Give the method a new name"):
        run("exact", mine)


def test_labels_change_the_report_and_run_nothing(project):
    run_with(project, '["exact"]')
    project.file.write_text(project.file.read_text() + '[labels]\nEXACT = "<Best>"')
    assert project.run().new_runs == 0
    assert "&lt;Best&gt;" in (project.out / "report.html").read_text(encoding="utf-8")
    assert project.rows()[0]["method"] == "exact"


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"hassan": "H"}, "has 'hassan', but the methods are exact, greedy"),
        ({"exact": 3}, "exact is 3; it must be text"),
        ({"exact": "greedy"}, "gives 2 methods the label 'greedy'"),
        (["A", "B"], "it must be a table"),
    ],
)
def test_bad_labels(labels, message):
    with pytest.raises(InputError, match=message):
        read_plan({"methods": ["exact", "greedy"], "labels": labels})

"""What the store refuses, and that a refusal loses nothing."""

import sqlite3
from contextlib import closing

import pytest

from underlay import InputError
from underlay.model import metrics
from underlay.study.records import Run
from underlay.study.settings import read_plan
from underlay.study.store import open_store

SETTINGS = {"drops": 3, "vary": {"pairs": [1, 2], "users": [3]}}


def count(folder, **changes):
    with open_store(folder, read_plan(SETTINGS | changes)) as store:
        return store.count()


def execute(folder, statement):
    with closing(sqlite3.connect(folder / "study.sqlite")) as connection:
        connection.executescript(statement)


@pytest.fixture
def folder(tmp_path):
    with open_store(tmp_path, read_plan(SETTINGS)) as store:
        store.add([Run(1, 2, 0, "unknown")])
    return tmp_path


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 4}, "seed is 0 there, 4 here"),
        ({"target": "max"}, "target_gain is 0.8 there, not set here"),
        ({"fair": True}, "fair is false there, true here"),
        ({"gap": 0}, "gap is"),
        ({"time_limit": None}, "time_limit is 60 there, inf here"),
        ({"cell": {"fading": "rayleigh"}}, "fading is none there, rayleigh here"),
        ({"vary": {"pairs": [2, 1], "users": [3]}}, "pairs is"),
        ({"vary": {"users": [3], "pairs": [1, 2]}}, "the order of"),
    ],
)
def test_other_settings_are_refused(folder, changes, message):
    with pytest.raises(InputError, match=message):
        count(folder, **changes)
    assert count(folder) == 1


def test_the_same_settings_in_other_words_are_taken(folder):
    assert count(folder, drops=9, target_gain="80%", cell={"radius_m": 1000}) == 1


def test_a_folder_with_no_runs_takes_any_settings(tmp_path):
    assert count(tmp_path, seed=1) == count(tmp_path, seed=2) == 0


def test_another_objective_is_refused(folder):
    with pytest.raises(InputError, match="objective is interference there, rate here"):
        count(folder, objective="rate")


def test_a_new_metric_gets_a_column_and_old_runs_have_no_value(folder, monkeypatch):
    new = metrics.Metric(
        "nodes", "nodes", metrics.Unit.COUNT, lambda result: result.details["nodes"]
    )
    monkeypatch.setattr(metrics, "METRICS", [*metrics.METRICS, new])
    with open_store(folder, read_plan(SETTINGS)) as store:
        store.add([Run(1, 0, 0, "optimal", {"nodes": 7})])
        assert [run.measured["nodes"] for run in store.runs(1)] == [7, None]


def test_a_newer_format_is_refused(folder):
    execute(folder, "PRAGMA user_version = 4")
    with pytest.raises(InputError, match="format version 4"):
        count(folder)


def test_a_study_begun_by_another_release_gets_a_note(folder, caplog):
    execute(folder, "UPDATE study SET underlay_version = '0.0.1'")
    assert count(folder) == 1
    assert "begun with Underlay 0.0.1" in caplog.text


def test_another_programs_files_are_left_alone(tmp_path):
    execute(tmp_path, "CREATE TABLE theirs (x)")
    theirs = (tmp_path / "study.sqlite").read_bytes()
    with pytest.raises(InputError, match="not a study's"):
        count(tmp_path)
    assert (tmp_path / "study.sqlite").read_bytes() == theirs

    (tmp_path / "study.sqlite").write_text("no database\n" * 20)
    with pytest.raises(InputError, match="is damaged"):
        count(tmp_path)
    with pytest.raises(InputError, match="it is a file"):
        count(tmp_path / "study.sqlite")


def test_a_full_disk_stores_none_of_a_batch(folder):
    def overfill():
        with open_store(folder, read_plan(SETTINGS)) as store:
            store._connection.execute("PRAGMA max_page_count = 1")
            store.add([Run(0, 0, 0, "unknown"), Run(0, 1, 0, "error", reason="x" * 10**5)])

    with pytest.raises(InputError, match="the disk is full"):
        overfill()
    assert count(folder) == 1


def test_another_program_may_read_but_not_hold_the_store(folder, monkeypatch):
    monkeypatch.setattr("underlay.study.store._WAIT_SECONDS", 0)

    def add_while_it_is_held():
        with (
            open_store(folder, read_plan(SETTINGS)) as store,
            closing(sqlite3.connect(folder / "study.sqlite", timeout=0)) as reader,
        ):
            reader.execute("BEGIN")
            assert reader.execute("SELECT count(*) FROM runs").fetchone() == (1,)
            store.add([Run(0, 0, 0, "unknown")])

    with pytest.raises(InputError, match="another program is using it; close it"):
        add_while_it_is_held()
    assert count(folder) == 1

"""A study from end to end, against `solve` called by hand."""

import json
import math
import shutil
import statistics
import subprocess
from dataclasses import replace

import pytest

import underlay
from underlay._common.deadline import Stop
from underlay._common.importing import importing_from
from underlay.cli import main
from underlay.solver import run_method
from underlay.study import sources
from underlay.study.execution import drops
from underlay.study.records import Task
from underlay.study.settings import read_plan

TINY = {"drops": 2, "cell": {"users": 6, "pairs": 3}}


def test_each_run_is_what_solve_gives_on_that_drop(reference):
    rows = reference.rows()
    methods = ["exact", "hassan", "own_methods:shuffled"]
    assert [(row["pairs"], int(row["drop"]), row["method"]) for row in rows] == [
        (pairs, drop, method) for pairs in "36" for drop in range(30) for method in methods
    ]
    with importing_from(reference.folder):
        scenario = underlay.Scenario(
            users=12, fading="rayleigh", device_path_loss="own_methods:loss"
        )
    for row in (row for row in rows if ":" not in row["method"]):
        seed = 7_000_000_000 + int(row["drop"])
        problem = underlay.simulate(scenario, seed, pairs=int(row["pairs"])).problem
        target = underlay.resolve_target(problem, target_gain=0.6)
        result = underlay.solve(problem, target, row["method"])
        assert (row["status"], int(row["seed"])) == (result.status, seed)
        assert [float(row[key]) for key in ("interference", "sum_rate", "target_rate", "gap")] == [
            result.interference,
            result.sum_rate,
            target,
            result.gap,
        ]
        assert int(row["pairs_served"]) == len(result.matching)


def test_a_row_replays_with_underlay_solve(reference, monkeypatch, capsys):
    monkeypatch.chdir(reference.folder)
    for row in reference.rows()[-3:-1]:
        flags = ["--seed", row["seed"], "--target", row["target_rate"], "--method", row["method"]]
        assert main(["solve", f"out/{row['scenario']}", *flags, "--json"]) == 0
        replayed = json.loads(capsys.readouterr().out)
        assert replayed["interference"] == float(row["interference"])
        assert replayed["sum_rate"] == float(row["sum_rate"])


def test_the_summary_follows_from_the_runs(reference):
    runs = reference.rows()
    for row, returned in zip(reference.rows("summary.csv"), reference.result.summary, strict=True):
        here = [run for run in runs if run["pairs"] == row["pairs"]]
        own = [run for run in here if run["method"] == row["method"]]
        met = [run for run in own if run["status"] in ("optimal", "feasible")]
        optimum = {run["drop"]: float(run["interference"]) for run in here[::3]}
        powers = [float(run["interference"]) for run in met]
        above = [float(run["interference"]) / optimum[run["drop"]] - 1 for run in met]
        assert int(row["errors"]) == sum(run["status"] == "error" for run in own)
        assert float(row["missed_share"]) == pytest.approx(1 - len(met) / 30)
        assert f"the {len(met)} of 30 drops" in row["means_cover"]
        assert math.isclose(float(row["interference_mean"]), statistics.mean(powers))
        assert math.isclose(float(row["interference_median"]), statistics.median(powers))
        assert float(row["above_optimum_mean"]) == pytest.approx(statistics.mean(above), abs=1e-5)
        assert returned["interference_mean"] == float(row["interference_mean"])


def test_what_a_method_raises_is_recorded(reference):
    own = [row for row in reference.rows() if ":" in row["method"]]
    errors = {row["reason"].split(":")[0] for row in own if row["status"] == "error"}
    assert errors == {"ValueError", "SystemExit"}
    assert {row["status"] for row in own} == {"error", "feasible", "unknown"}
    assert all("own_methods.py, line" in row["reason"] for row in own if row["status"] == "error")


def test_more_drops_run_only_the_new_ones_and_fewer_run_none(reference, project):
    shutil.copytree(reference.out, project.out)
    before = project.stored()
    project.set_drops(33)
    assert project.run(jobs=1).new_runs == 3 * 2 * 3
    assert before < project.stored()

    project.set_drops(30)
    assert project.run().new_runs == 0
    assert project.rows() == reference.rows()
    assert len(project.stored()) == 33 * 2 * 3


def test_a_method_that_kills_its_worker_is_recorded_and_spoils_no_other_run(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    nothing = []
    methods = ["own_methods:fatal", "exact", lambda problem, target: nothing]
    settings = {"drops": 1, "methods": methods, "cell": {"users": 4}, "vary": {"pairs": [1, 2]}}
    underlay.run_study(settings, project.out, jobs=1, progress=False)
    rows = project.rows()
    assert [row["status"] for row in rows] == [
        *("unknown", "optimal", "unknown"),
        *("error", "optimal", "unknown"),
    ]
    assert "exit status 7" in rows[3]["reason"]


def test_the_command_shows_progress_a_summary_and_each_note_once(project, capfd):
    project.file.write_text(
        'drops = 4\nmethods = ["exact", "greedy"]\nfair = true\n'
        '[cell]\nusers = 6\npairs = 3\n[vary]\ntarget = ["90%", "101%"]\n'
    )
    assert main(["study", str(project.file), "--out", str(project.out), "--jobs", "2"]) == 0
    out, err = capfd.readouterr()
    assert "16 of 16 runs" in err
    assert err.count("past its model's range") == 1
    assert str(project.out / "report.html") in out
    assert [(row["met"], row["infeasible"]) for row in project.rows("summary.csv")][::2] == [
        ("4", "0"),
        ("0", "4"),
    ]
    assert {row["pairs_served"] for row in project.rows() if row["status"] == "optimal"} == {"3"}


def test_a_method_that_never_meets_the_target_and_a_target_in_no_unit_get_notes(project, caplog):
    def twice(problem, target):
        return [(0, 0), (0, 1)]

    settings = TINY | {"methods": ["exact", twice], "target": 0.95}
    underlay.run_study(settings, project.out, jobs=1, progress=False)
    assert "twice never met the target. The first run: twice missed: user 0 is in 2" in caplog.text
    assert 'only 0.95 bit/s. Did you mean target="95%"?' in caplog.text
    assert "exact never" not in caplog.text


def test_a_drop_that_cannot_be_simulated_is_named(monkeypatch):
    def refusing(*arguments):
        raise underlay.InputError("too near")

    runner = drops.Runner(read_plan(TINY | {"seed": 2, "vary": {"users": [4, 5]}}))
    monkeypatch.setattr(sources, "simulate", refusing)
    with pytest.raises(underlay.InputError, match="Drop 1 at users = 5, with seed 2000000001: too"):
        runner.run([Task(1, 1)])


def test_a_run_at_its_time_limit_is_marked():
    runner = drops.Runner(read_plan(TINY | {"time_limit": 0}))
    assert [run.stopped for run in runner.run([Task(0, 0)])] == ["time_limit"]


def test_an_interrupted_search_yields_no_run(monkeypatch):
    def interrupted(*arguments):
        return replace(run_method(*arguments), stopped=Stop.INTERRUPT)

    monkeypatch.setattr(drops, "run_method", interrupted)
    with pytest.raises(KeyboardInterrupt):
        drops.Runner(read_plan(TINY)).run([Task(0, 0)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"jobs": 0}, "jobs is 0"),
        ({"jobs": "2"}, "jobs is '2'"),
        ({"scheduler": " "}, "scheduler is ' '"),
        ({"out": ""}, "out is ''"),
    ],
)
def test_bad_arguments_are_refused_before_a_folder_is_made(tmp_path, options, message):
    with pytest.raises(underlay.InputError, match=message):
        underlay.run_study(TINY, **{"out": tmp_path / "out"} | options)
    assert not list(tmp_path.iterdir())


def test_a_wide_gap_is_said_beside_the_results(project, caplog):
    underlay.run_study(TINY | {"gap": "5%"}, project.out, jobs=1, progress=False)
    assert "proven within 5%" in caplog.text
    assert "proven within 5%" in (project.out / "report.html").read_text()


def test_a_script_needs_no_guard_and_may_lie_beside_a_file_named_like_a_library(project, start):
    (project.folder / "queue.py").write_text("raise SystemExit('not the real one')")
    script = project.folder / "scripts" / "run.py"
    script.parent.mkdir()
    script.write_text(f"import underlay\nprint('once')\nunderlay.run_study({TINY}, 'out', jobs=2)")
    process = start(script, cwd=project.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, out.split()) == (0, [b"once"])
    assert b"Warning" not in err


def test_a_bare_target_that_needs_no_pair_gets_a_note(project, caplog):
    underlay.run_study(TINY | {"target": 700_000}, project.out, jobs=1, progress=False)
    assert "The target of 700000 is in bit/s, and is met with no pair served" in caplog.text

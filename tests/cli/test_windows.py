"""What Windows does differently, simulated so that it is tested on every system."""

import builtins
import errno
import io
import ntpath
import os
import sys
from pathlib import Path

import pytest

import underlay
from underlay._common import arguments
from underlay.cli import main, solve

STUDY = "drops = 1\n[cell]\nusers = 4\npairs = 2\n"


@pytest.fixture
def in_excel(monkeypatch):
    """The names of files that can be neither opened for writing nor replaced."""
    names, open_path, replace = set(), Path.open, Path.replace

    def refuse(path):
        if Path(path).name in names:
            raise PermissionError(errno.EACCES, "Permission denied", str(path))

    def opening(path, mode="r", *more, **options):
        if mode not in ("r", "rb"):
            refuse(path)
        return open_path(path, mode, *more, **options)

    monkeypatch.setattr(Path, "open", opening)
    monkeypatch.setattr(Path, "replace", lambda old, new: refuse(new) or replace(old, new))
    return names


class ClosedPipe(io.RawIOBase):
    def writable(self):
        return True

    def write(self, _):
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("flags", ["", "--out /dev/stdout"])
def test_standard_output_needs_no_path(run, in_excel, flags):
    in_excel.add("stdout")
    run("simulate --random --out copy.csv")
    assert run(f"simulate --random {flags}") == (0, Path("copy.csv").read_bytes().decode(), "")


def test_a_closed_pipe_under_a_screen(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(ClosedPipe(), "cp1252"))
    assert main(["--version"]) == 141
    assert not capsys.readouterr().err


def test_a_closed_pipe_under_a_file(run, monkeypatch):
    real = open
    monkeypatch.setattr(
        builtins, "open", lambda file, *a, **k: ClosedPipe() if file == 1 else real(file, *a, **k)
    )
    monkeypatch.setattr("underlay.cli.silence_stdout", lambda: None)
    assert run("simulate --random") == (141, "", "")


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("solve absent.csv --out out/a.csv", "a.csv"),
        ("frontier absent.csv --plot out/a.pdf", "a.pdf"),
        ("study study.toml --out out", "runs.csv"),
        ("study study.toml --out out", "figures/sinr.pdf"),
        ("reproduce --quick --out out", "table-A.6.csv"),
        ("reproduce --quick --out out", "figure-5.1.pdf"),
    ],
)
def test_an_open_output_is_refused_before_the_work(refusal, in_excel, line, name):
    Path("study.toml").write_text(STUDY)
    (path := Path("out", name)).parent.mkdir(parents=True)
    path.write_text("old")
    in_excel.add(path.name)
    message = refusal(line)
    assert path.name in message
    assert "close it and try again" in message
    written = {each.name for each in Path("out").rglob("*") if each.is_file()}
    assert written <= {path.name, "study.sqlite"}


def test_an_output_opened_during_the_work_loses_nothing(run, in_excel, monkeypatch):
    run("solve table.csv --out expected.csv")
    Path("out.csv").write_text("old")
    work = solve.run_method
    monkeypatch.setattr(solve, "run_method", lambda *a: in_excel.add("out.csv") or work(*a))
    outcome = run("solve table.csv --out out.csv")
    (kept,) = Path().glob("new-*-out.csv")
    assert (outcome.status, outcome.fact("Status")) == (2, "optimal, proven")
    assert "close it" in outcome.err
    assert kept.name in outcome.err
    assert kept.read_bytes() == Path("expected.csv").read_bytes()
    assert Path("out.csv").read_text() == "old"


def test_a_protected_folder_is_found_by_trying_it(refusal, monkeypatch):
    def deny(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "touch", deny)  # There, `os.access` allows every folder.
    assert "a.csv: access is denied" in refusal("solve absent.csv --out a.csv")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("12:30.csv", "no ':'"),
        ("a?.csv", "no '?'"),
        ("NUL.csv", "device"),
        ("aux.mat", "device"),
        ("x" * 252 + ".csv", "255 characters"),
    ],
)
def test_a_name_that_windows_forbids(run, refusal, monkeypatch, name, cause):
    monkeypatch.setattr(arguments, "_IS_WINDOWS", True)
    assert cause in refusal("simulate table.csv --out", name)
    assert run("simulate table.csv --out auxiliary.csv").status == 0


def test_a_tilde_is_a_home_only_if_there_is_one(run, monkeypatch, tmp_path):
    (home := tmp_path / "Users" / "ann").mkdir(parents=True)
    monkeypatch.setenv("USERPROFILE", str(home))
    monkeypatch.setenv("USERNAME", "ann")
    monkeypatch.setattr(os.path, "expanduser", ntpath.expanduser)
    for name in ("~draft.csv", "~/a.csv", "~ann/b.csv"):
        assert run("simulate table.csv --out", name).status == 0
    assert all(map(Path.exists, [Path("~draft.csv"), home / "a.csv", home / "b.csv"]))


@pytest.mark.parametrize("name", [r"C:\work\mine.py:solve", "work/mine.py:solve"])
def test_a_path_is_not_taken_for_a_module(name):
    with pytest.raises(underlay.InputError, match="that is a path"):
        underlay.solve(underlay.Problem([[1]]), method=name)

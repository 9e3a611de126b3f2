"""The store on a cluster's file system, which network_disk.c stands in for."""

import errno
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

HERE = Path(__file__).parent

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler"
)

OPENING = """
import os, pathlib, sys
from underlay.study import store
from underlay.study.records import Run
from underlay.study.settings import read_plan
opened = lambda: store.open_store(pathlib.Path(sys.argv[1]), read_plan({"drops": 9999}))
"""
KILLED_IN_A_COMMIT = """
class Fatal(dict):
    def get(self, _):
        os.kill(os.getpid(), 9)
with opened() as runs:
    runs.add([Run(0, 0, 0, "unknown")])
    more_than_the_cache = [Run(0, drop, 0, "error", reason="x" * 5000) for drop in range(1, 999)]
    runs.add([*more_than_the_cache, Run(0, 999, 0, "error", Fatal())])
"""
COUNT = "with opened() as runs: print(runs.count())"


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("library") / "network_disk.so"
    command = ["cc", "-shared", "-fPIC", HERE / "network_disk.c", "-o", path, "-ldl"]
    subprocess.run(command, check=True)
    return path


@pytest.fixture(params=[None, errno.ENOLCK, errno.ENOSYS], ids=["locks", "ENOLCK", "ENOSYS"])
def run(library, request):
    settings = {"LD_PRELOAD": str(library)}
    if request.param:
        settings["LOCK_ERRNO"] = str(request.param)

    def run(script, folder):
        command = [sys.executable, "-c", OPENING + script, folder]
        return subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)

    return run


def test_a_kill_loses_only_the_open_commit(run, tmp_path):
    folder = tmp_path / "50% é #1?"
    assert run(KILLED_IN_A_COMMIT, folder).returncode == -signal.SIGKILL
    assert run(COUNT, folder).stdout == "1\n"
    assert [path.name for path in folder.iterdir()] == ["study.sqlite"]


def test_a_second_writer_is_refused(run, tmp_path):
    done = run("with opened(), opened(): pass", tmp_path)
    assert "Another study is writing" in done.stderr
    assert (tmp_path / "study.sqlite").exists()


def test_a_released_store_opens_with_the_runs_in_its_log(run, tmp_path):
    def runs_in(folder):
        with closing(sqlite3.connect(folder / "study.sqlite")) as connection:
            return set(connection.execute('SELECT point, "drop", method, seconds FROM runs'))

    half = HERE.parent / "release/0.1.0/study/half"
    expected = runs_in(shutil.copytree(half, tmp_path / "local"))
    folder = shutil.copytree(half, tmp_path / "network")
    done = run(f"store._check_settings = lambda *_: ['exact']\n{COUNT}", folder)
    assert done.stdout == f"{sum(method == 0 for _, _, method, _ in expected)}\n"
    assert not (folder / "study.sqlite-wal").exists()
    assert runs_in(folder) == expected

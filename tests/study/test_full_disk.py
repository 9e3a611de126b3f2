"""A write fails at each step of each output. No file is then wrong, and no failure is hidden."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

from underlay import InputError
from underlay.io._files.atomic import atomic_write
from underlay.study import hdf5

HERE = Path(__file__).parent
CELL = "--users 15 --pairs 10 --seed 1"
STUDY = """
drops = 2
dataset = true
objective = "rate"
preset = "one-band"
[cell]
pairs = 3
"""

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler"
)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("library") / "full_disk.so"
    subprocess.run(["cc", "-shared", "-fPIC", HERE / "full_disk.c", "-o", path, "-ldl"], check=True)
    return path


@pytest.fixture
def fail_each_write(library, tmp_path):
    """Run full_disk.py, which holds the checks. Return the names of each command's files."""

    def fail_each_write(*lines):
        out = tmp_path.resolve() / "written"
        done = subprocess.run(
            [sys.executable, HERE / "full_disk.py", *lines],
            env=os.environ | {"LD_PRELOAD": str(library), "FULL_FOLDER": str(out)},
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert (done.returncode, done.stderr) == (0, ""), done.stderr
        found = [line.split() for line in done.stdout.splitlines()]
        for steps, *names in found:
            assert int(steps) >= 4 * len(names)  # Each file is made, written, synced and renamed.
        return [" ".join(names) for _, *names in found]

    return fail_each_write


def test_a_study(fail_each_write, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    (names,) = fail_each_write("study study.toml --out {}/study")
    assert names == "1.h5 1.toml curve.pdf curve.png report.html runs.csv summary.csv"


def test_the_other_commands(fail_each_write):
    files = [
        *(("simulate", f"cell.{ending}") for ending in ("csv", "csv.gz", "npz", "mat", "toml")),
        *(("solve", f"result.{ending}") for ending in ("csv", "json", "npz", "mat")),
        ("compare --methods exact,greedy", "table.csv"),
        ("frontier", "curve.json"),
        ("export", "program.lp"),
    ]
    lines = {f"{command} {CELL} --out {{}}/{name}": name for command, name in files}
    lines["frontier --users 3 --pairs 2 --plot {}/curve.png"] = "curve.png"
    assert fail_each_write(*lines) == list(lines.values())


@contextmanager
def small_disk():
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("raises_another", [False, True])
def test_a_failure_that_the_writer_hides_is_raised(tmp_path, raises_another):
    def write():
        with atomic_write(path) as file:
            with small_disk(), suppress(OSError):
                file.write(bytes(200_000))
            if raises_another:
                raise ValueError

    (path := tmp_path / "out").write_text("old")
    with pytest.raises(InputError, match="out: file too large"):
        write()
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_hdf5_reads_back_what_the_disk_did_not_take(tmp_path):
    values, found = np.arange(10**5), []

    def write_and_read(file):
        with small_disk():
            file.create_dataset("values", data=values, chunks=(1000,))
            found.append(file["values"][:])

    with pytest.raises(InputError, match="too large"), hdf5.writing_hdf5(tmp_path / "a") as call:
        call(write_and_read)
    assert np.array_equal(found[0], values)
    assert not list(tmp_path.iterdir())


def test_ctrl_c_within_hdf5_is_not_lost(tmp_path, monkeypatch):
    write, signals = hdf5._DeferringFile.write, [signal.SIGINT]

    def interrupted(self, buffer):
        if signals:
            os.kill(os.getpid(), signals.pop())
        return write(self, buffer)

    def fill(file):
        file.create_dataset("values", data=np.arange(100), chunks=(10,))

    monkeypatch.setattr(hdf5._DeferringFile, "write", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), hdf5.writing_hdf5(tmp_path / "a") as call:
            call(fill)
    finally:
        signal.signal(signal.SIGINT, before)
    assert not list(tmp_path.iterdir())

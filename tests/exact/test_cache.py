"""Faults in Numba's cache, and Numba switched off."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core import caching

from underlay.exact.compiled import cache, jit


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    """Return a function that makes a tiny kernel afresh, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    cache._note_once.cache_clear()

    def make():
        def double(x):
            return 2 * x

        return jit.kernel(double)

    return make


def no_room(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


DAMAGE = {
    "empty": lambda _: b"",
    "cut": lambda content: content[: len(content) // 2],
    "garbage": lambda content: bytes(range(7, 200)),
}


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        *((suffix, damage) for suffix in ("nbi", "nbc") for damage in DAMAGE.values()),
        ("nbc", lambda content: content.replace(b"double", b"doublf", 1)),  # It still unpickles.
    ],
)
def test_a_damaged_file_is_rebuilt(new_kernel, tmp_path, caplog, suffix, damage):
    new_kernel()(4)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert new_kernel()(4) == 8
    assert caplog.messages == [f"The solver's cache in {path.parent} is damaged, and is rebuilt."]
    assert (again := new_kernel())(5) == 10
    assert again.stats.cache_hits


def test_a_full_folder_costs_one_note(new_kernel, monkeypatch, caplog):
    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", no_room)
    assert (new_kernel()(4), new_kernel()(0.25)) == (8, 0.5)
    (note,) = caplog.messages
    assert "no space left" in note
    assert "NUMBA_CACHE_DIR" in note


def test_a_damaged_file_that_cannot_be_replaced(new_kernel, tmp_path, monkeypatch, caplog):
    new_kernel()(4)
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", no_room)
    assert new_kernel()(4) == 8
    assert "cannot be replaced" in caplog.text


def test_a_failed_save_does_not_pass_off_other_code(new_kernel, tmp_path, monkeypatch):
    new_kernel()(4)
    next(tmp_path.rglob("*.nbi")).unlink()
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", no_room)
        new_kernel()(0.25)
    assert new_kernel()(0.25) == 0.5


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("solve --users 6 --pairs 3", 2),
        ("solve --users 6 --pairs 3 --pairs-per-block 2 --objective rate", 2),
        ("compare --users 6 --pairs 3", 2),
        ("study study.toml --out out --jobs 1", 2),
        ("simulate --users 6 --pairs 3", 0),
    ],
)
def test_with_numba_switched_off_only_solving_is_refused(tmp_path, line, status):
    Path(tmp_path, "study.toml").write_text("drops = 1")
    done = subprocess.run(
        [sys.executable, "-m", "underlay", *line.split()],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == status
    assert ("Error: NUMBA_DISABLE_JIT is set" in done.stderr) == bool(status)
    assert "Traceback" not in done.stderr

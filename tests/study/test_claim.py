"""One writer for a folder, across machines."""

import shutil
import socket
import subprocess
import sys

import pytest

from underlay import InputError
from underlay.study import claim
from underlay.study.records import Run
from underlay.study.settings import read_plan
from underlay.study.store import open_store


@pytest.fixture(autouse=True)
def quick_beats(monkeypatch):
    monkeypatch.setattr(claim, "_BEAT_SECONDS", 0.005)


def test_a_study_on_another_machine_keeps_its_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(claim, "_SILENT_BEATS", 10_000)
    with claim.claimed(tmp_path) as check:
        monkeypatch.setattr(socket, "gethostname", lambda: "another")
        with pytest.raises(InputError, match="Another study is writing"), claim.claimed(tmp_path):
            pass
        check()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("left", [b"99999999 ab another\n12", b"", b"\xff\0"])
def test_a_folder_is_taken_over_after_a_silence(tmp_path, caplog, left):
    (tmp_path / claim.FILE_NAME).write_bytes(left)
    with claim.claimed(tmp_path) as check:
        check()
    assert "to be sure that it has ended" in caplog.text


def test_a_study_that_died_on_this_machine_costs_no_wait(tmp_path, caplog):
    (tmp_path / claim.FILE_NAME).write_text(f"99999999 ab {claim._process_space()}\n", newline="")
    with claim.claimed(tmp_path):
        assert not caplog.messages


SECOND_STUDY = """
import pathlib, sys
from underlay.study import claim
claim._BEAT_SECONDS, claim._SILENT_BEATS = 0.005, 10_000
with claim.claimed(pathlib.Path(sys.argv[1])):
    pass
"""


@pytest.mark.parametrize("options", [["--mount-proc"], []], ids=["own /proc", "the host's /proc"])
def test_a_study_in_another_pid_namespace_is_refused(tmp_path, options):
    unshare = ["unshare", "--map-root-user", "--pid", "--fork", *options]
    if not shutil.which("unshare") or subprocess.run([*unshare, "true"]).returncode:
        pytest.skip("needs PID namespaces")
    with claim.claimed(tmp_path) as check:
        command = [*unshare, sys.executable, "-c", SECOND_STUDY, tmp_path]
        assert b"Another study is writing" in subprocess.run(command, capture_output=True).stderr
        check()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has PID namespaces")
def test_a_host_name_alone_does_not_show_that_a_study_has_ended(tmp_path, caplog):
    (tmp_path / claim.FILE_NAME).write_text(f"99999999 ab {socket.gethostname()}\n")
    with claim.claimed(tmp_path):
        assert "to be sure that it has ended" in caplog.text


def test_a_study_that_lost_its_folder_stores_no_more(tmp_path):
    with open_store(tmp_path, read_plan({})) as store:
        (path := tmp_path / claim.FILE_NAME).write_bytes(b"1 ab another\n")
        with pytest.raises(InputError, match="has taken over"):
            store.add([Run(0, 0, 0, "unknown")])
        assert store.count() == 0
    assert path.exists()

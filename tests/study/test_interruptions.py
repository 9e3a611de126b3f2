"""The real command, stopped in each way that a study gets stopped."""

import os
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

import underlay

resource = pytest.importorskip("resource", reason="these tests use POSIX signals and limits")

UNDERLAY = "import sys, underlay.cli; sys.exit(underlay.cli.main())"


@pytest.fixture
def command(project, start):
    def start_command(jobs, prelude="", **options):
        arguments = ["study", project.file, "--out", project.out, "--jobs", jobs]
        return start("-c", prelude + UNDERLAY, *arguments, stderr=subprocess.PIPE, **options)

    return start_command


def test_a_study_survives_a_kill_ctrl_c_and_the_loss_of_a_worker(
    reference, project, command, wait_until, wait_for_end
):
    project.gate.mkdir()
    study = command(jobs=2)
    workers = project.held_workers(2)
    wait_until(project.stored)
    with pytest.raises(underlay.InputError, match="Another study is writing"):
        project.run()
    study.kill()
    wait_for_end(workers)
    after_kill = project.stored()

    for signature in project.gate.iterdir():
        signature.unlink()
    handling_ctrl_c = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    study = command(jobs=1, prelude=handling_ctrl_c, start_new_session=True)
    workers = project.held_workers(1)
    wait_until(lambda: project.stored() > after_kill)
    os.killpg(study.pid, signal.SIGINT)
    said = study.communicate(timeout=30)[1].decode()
    wait_for_end(workers)
    after_ctrl_c = project.stored()
    assert study.returncode == 130
    assert f"{len(after_ctrl_c)} of 180 runs are stored" in said
    assert "Traceback" not in said

    for signature in project.gate.iterdir():
        signature.unlink()
    with ThreadPoolExecutor() as thread:
        resumed = thread.submit(project.run, jobs=1)
        try:
            project.held_workers(1)[0].kill()
        finally:
            shutil.rmtree(project.gate)
    assert resumed.result().new_runs == 180 - len(after_ctrl_c)
    assert after_ctrl_c < project.stored()
    assert project.results() == reference.results()


def test_a_study_resumes_once_the_disk_has_room_again(reference, project, command):
    no_room = f"import resource; resource.setrlimit({resource.RLIMIT_FSIZE}, (25_000, 25_000)); "
    study = command(jobs=1, prelude=no_room)
    said = study.communicate(timeout=120)[1].decode()
    assert study.returncode == 2
    assert "Cannot write" in said
    assert "Traceback" not in said
    kept = project.stored()
    assert 0 < len(kept) < 180

    assert project.run(jobs=1).new_runs == 180 - len(kept)
    assert kept < project.stored()
    assert project.results() == reference.results()

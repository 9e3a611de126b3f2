"""A real Dask scheduler and workers, on this machine's loopback address only."""

import json
import shutil
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import h5py
import psutil
import pytest

import underlay
from underlay.study.execution import cluster

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def scheduler(tmp_path, start, wait_until):
    """Start a scheduler on a free port, and return its process and its address."""
    file = tmp_path / "scheduler.json"
    process = start("-m", "dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file)
    wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    return process, json.loads(file.read_text())["address"]


def test_a_cluster_that_loses_a_worker_gives_the_local_results(
    reference, project, scheduler, start, wait_until, wait_for_end
):
    _, address = scheduler
    project.gate.mkdir()
    options = [*LOOPBACK, "--nthreads", 1, "--no-nanny", "--local-directory", project.folder]
    victim, survivor = (start("-m", "dask", "worker", address, *options) for _ in range(2))
    with ThreadPoolExecutor() as thread:
        study = thread.submit(project.run, scheduler=address)
        try:
            held = project.held_workers(2)
            assert {each.ppid() for each in held} == {victim.pid, survivor.pid}
            wait_until(project.stored)
            assert len(project.stored()) < 180
            victim.kill()
        finally:
            shutil.rmtree(project.gate)
    assert study.result().new_runs == 180
    assert project.results() == reference.results()
    children = psutil.Process(survivor.pid).children()
    wait_for_end(
        [*held, *(each for each in children if "resource_tracker" not in str(each.cmdline()))]
    )


def test_a_worker_that_is_a_daemon_may_start_processes_and_make_a_data_set(
    project, scheduler, start
):
    options = [*LOOPBACK, "--nthreads", 1, "--local-directory", project.folder]
    nanny = start("-m", "dask", "worker", scheduler[1], *options)
    project.set_drops(1)
    project.file.write_text("dataset = true" + project.file.read_text())
    try:
        assert project.run(scheduler=scheduler[1]).new_runs == 6
        with h5py.File(project.out / "dataset" / "2.h5") as file:
            assert file["allocation"].shape == (1, 12, 6)
    finally:
        nanny.terminate()
        nanny.wait(30)


def test_a_lost_scheduler_ends_the_study_with_a_message(project, scheduler, caplog, wait_until):
    process, address = scheduler
    with ThreadPoolExecutor() as thread:
        study = thread.submit(project.run, scheduler=address)
        try:
            wait_until(lambda: f"dask worker {address}" in caplog.text)
        finally:
            process.kill()
    with pytest.raises(underlay.InputError, match="was lost"):
        study.result()


def test_an_address_with_no_scheduler_is_refused(project, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(underlay.InputError, match="No Dask scheduler answers"):
            project.run(scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_without_dask_the_extra_is_named(project, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(underlay.InputError, match=r"\[cluster\]"):
        project.run(scheduler="unused")

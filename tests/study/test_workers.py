"""What a study's workers may use, and what they say about compiling."""

import os
import tempfile

import loky
import numba
import pytest

import underlay
from underlay import Problem
from underlay._common import cores
from underlay.study import run
from underlay.study.execution import cluster, pools, spare_cache
from underlay.study.execution.job import Job
from underlay.study.records import Task
from underlay.study.settings import read_plan

TINY = {"drops": 2, "cell": {"users": 3, "pairs": 2}}


@pytest.fixture
def without_notes_of_compiling():
    """These tests are about those notes, so they keep them."""


@pytest.fixture
def machine(monkeypatch):
    """Return a function that gives this process a CPU quota."""

    def set_quota(count):
        monkeypatch.setenv("LOKY_MAX_CPU_COUNT", str(count))
        cores._of_machine.cache_clear()

    yield set_quota
    cores._of_machine.cache_clear()


@pytest.fixture
def telling_cores():
    def telling_cores(problem, target):
        raise ValueError(f"{underlay._common.cores.available()} cores")

    return TINY | {"methods": [telling_cores]}


def test_the_default_number_of_workers_keeps_to_a_quota(project, machine, monkeypatch):
    def counted(job, jobs, note):
        counts.append(jobs)
        return pools.local_pool(job, jobs, note)

    counts = []
    machine(1)
    monkeypatch.setattr(run, "local_pool", counted)
    underlay.run_study(TINY, project.out, progress=False)
    assert counts == [1]


@pytest.mark.skipif(loky.cpu_count() < 2, reason="needs two cores")
@pytest.mark.parametrize(("jobs", "share"), [(1, 2), (2, 1), (3, 1)])
def test_each_worker_has_its_share_of_the_cores(project, machine, telling_cores, jobs, share):
    machine(2)
    underlay.run_study(telling_cores, project.out, jobs=jobs, progress=False)
    assert [f"{share} cores" in row["reason"] for row in project.rows()] == [True, True]


def test_a_thread_of_a_cluster_has_one_core(telling_cores):
    try:
        batch = cluster._run("cores", Job.of(read_plan(telling_cores)), [Task(0, 0)])
    finally:
        cluster._stop("cores")
    assert "1 cores" in batch.records[0].reason


@pytest.fixture
def compiling(tmp_path):
    """Settings whose first drop compiles a kernel that has no file, and so cannot be cached."""

    def generator(seed):
        from underlay.exact.compiled import jit

        exec(compile("def nothing(): pass", "<none>", "exec"), made := {"__name__": "builtins"})
        with jit.announcing_compilation(f"a kernel for drop {seed}"):
            jit.kernel(made["nothing"])()
        return Problem([[1]])

    return {"generator": generator, "drops": 1}


def test_both_notes_on_compiling_are_shown_once(project, compiling, caplog):
    underlay.run_study(compiling, project.out, jobs=2, progress=False)
    assert caplog.text.count("Compiling a kernel for drop 0") == 1
    assert caplog.text.count("cannot be kept") == 1


def test_they_come_back_from_the_start_of_a_clusters_worker(compiling):
    try:
        notes = " ".join(cluster._run("notes", Job.of(read_plan(compiling)), []).notes)
    finally:
        cluster._stop("notes")
    assert "Compiling a kernel" in notes
    assert "cannot be kept" in notes


@pytest.mark.skipif(
    not hasattr(numba.config, "CACHE_LOCATOR_CLASSES"), reason="cannot hide Numba's own folders"
)
def test_with_no_usual_cache_only_the_first_study_compiles(tmp_path, project, monkeypatch, caplog):
    monkeypatch.setenv("NUMBA_CACHE_LOCATOR_CLASSES", "UserProvidedCacheLocator")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    for name, compiles in (("first", True), ("second", False)):
        caplog.clear()
        underlay.run_study(TINY, tmp_path / name, jobs=1, progress=False)
        assert f"is kept in {tmp_path}" in caplog.text
        assert ("Compiling the solver" in caplog.text) == compiles


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_spare_cache_that_others_can_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = spare_cache._private_folder()
    assert folder.parent == tmp_path
    folder.chmod(0o777)
    assert spare_cache._private_folder() is None

"""No study mixes the results of two versions of a user's code."""

import importlib
import sys
from dataclasses import replace
from functools import partial, update_wrapper
from pathlib import Path
from types import FunctionType

import pytest

from underlay import InputError, run_study
from underlay._common.importing import importing_from
from underlay.study import figures, own_code
from underlay.study.execution.job import Job
from underlay.study.execution.workers import Workers
from underlay.study.records import Task
from underlay.study.settings import read_plan

MODULE = """
def first(problem, target):
    return [(k, k) for k in range({count})]


def made():
    return lambda problem, target: [(k, k) for k in range({count})]


class Tuned:
    COUNT = {count}

    def __call__(self, problem, target):
        return [(k, k) for k in range(self.COUNT)]


tuned = Tuned()


def loss(distance_m):
    return 60 + {count} * distance_m / 100
"""


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Import the module `edited`, and return a function that rewrites its file."""

    def edit(count):
        Path("edited.py").write_text(MODULE.format(count=count))

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(figures, "write_figures", lambda *_: [])
    edit(1)
    with importing_from(tmp_path):
        importlib.import_module("edited")
        yield edit
    del sys.modules["edited"]


def settings(method="exact", drops=1, **cell):
    return {
        "drops": drops,
        "methods": [method],
        "target": 0,
        "cell": {"users": 3, "pairs": 3, **cell},
    }


def study(out, *arguments, **keywords):
    return run_study(settings(*arguments, **keywords), out, jobs=1, progress=False)


@pytest.mark.parametrize(
    "choose",
    [
        lambda module: {"method": "edited:first"},
        lambda module: {"method": module.first},
        lambda module: {"method": partial(module.first)},
        lambda module: {"method": "edited:tuned"},
        lambda module: {"method": module.Tuned()},
        lambda module: {"device_path_loss": "edited:loss"},
    ],
)
def test_a_module_that_is_edited_within_one_process_is_noticed(edit, choose):
    choice = choose(sys.modules["edited"])
    study("out", **choice)
    edit(2)
    with pytest.raises(InputError, match=r"the code of \S+ has changed"):
        study("out", drops=2, **choice)


def test_a_study_runs_the_file_as_it_is_now_and_resumes_after_a_reload(edit, caplog):
    edit(2)
    assert study("out", sys.modules["edited"].first).summary[0]["pairs_served_mean"] == 2
    assert "edited:first differs here from what its file now holds" in caplog.text
    caplog.clear()
    assert study("out", importlib.reload(sys.modules["edited"]).first, drops=2).new_runs == 1
    assert "differs here" not in caplog.text


def test_a_function_that_is_newer_than_the_imported_module_is_found(edit):
    Path("edited.py").write_text(MODULE.format(count=2) + "\n\nsecond = first\n")
    assert study("out", "edited:second").summary[0]["pairs_served_mean"] == 2
    with pytest.raises(InputError, match="has no attribute 'third'"):
        study("other", "edited:third")


def digests(method):
    return own_code.identify(read_plan(settings(method))).digests


def test_a_closure_is_not_taken_for_the_newer_text_in_its_file(edit):
    old = sys.modules["edited"].made()
    edit(2)
    assert digests(old) != digests(importlib.reload(sys.modules["edited"]).made())


def test_a_worker_that_starts_after_an_edit_refuses_to_run(edit):
    plan = read_plan(settings("edited:first"))
    workers = Workers(Job.of(replace(plan, code=own_code.identify(plan))), print)
    edit(2)
    with pytest.raises(InputError, match="The module edited has changed since the study began"):
        workers.run([Task(0, 0)])
    workers.stop()


LIMIT = 1


def limited():
    return lambda problem, target, limit=1: [(k, k) for k in range(limit) if k < LIMIT]


def closed_over(limit):
    return lambda problem, target: [(0, 0)][:limit]


def an_object(limit):
    class Limited:
        def __call__(self, problem, target):
            return [(0, 0)][: self.limit]

    made = Limited()
    made.limit, made.scratch = limit, object()
    return made


@pytest.mark.parametrize(
    "tuned",
    [
        lambda limit: partial(limited(), limit=limit),
        lambda limit: an_object(limit).__call__,
        lambda limit: update_wrapper(partial(limited(), limit=limit), limited()),
        lambda limit: FunctionType(limited().__code__, {"LIMIT": limit}),
        lambda limit: eval(f"lambda problem, target: [(0, 0)][:{limit}]"),
        closed_over,
        an_object,
    ],
)
def test_another_parameter_gives_another_digest(tuned):
    assert digests(tuned(1)) == digests(tuned(1)) != digests(tuned(2))

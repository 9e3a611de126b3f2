"""Batching, and the time left."""

from concurrent.futures import Future

import numpy as np

from underlay.study import progress
from underlay.study.execution.dispatch import dispatch
from underlay.study.execution.pools import Pool
from underlay.study.records import Batch


def batches(is_done, seconds_a_task):
    sent, kept = [], []

    def submit(tasks):
        sent.append(tasks)
        future = Future()
        future.set_result(Batch(tasks, seconds_a_task * len(tasks)))
        return future

    dispatch(Pool(submit, lambda: 2), is_done[..., None], kept.extend)
    kept = [task for batch in kept for task in batch.records]
    assert sorted([task.drop, task.point] for task in kept) == np.argwhere(~is_done).tolist()
    return list(map(len, sent))


def test_quick_tasks_go_in_batches_that_shrink_at_the_end():
    sizes = batches(np.random.default_rng(0).random((5000, 3)) < 0.3, seconds_a_task=2**-10)
    assert (sizes[0], max(sizes), sizes[-1]) == (1, 256, 1)


def test_slow_tasks_go_singly():
    assert set(batches(np.zeros((50, 2), bool), seconds_a_task=1)) == {1}


def test_other_work_is_done_once_after_the_workers_have_theirs():
    events = []

    def submit(tasks):
        events.append("sent")
        future = Future()
        future.set_result(Batch(tasks, 1.0))
        return future

    is_done = np.zeros((4, 1, 1), bool)
    dispatch(Pool(submit, lambda: 1), is_done, lambda _: None, lambda: events.append("other"))
    assert events == ["sent", "sent", "other", "sent", "sent"]


def test_the_time_left_leaves_out_start_up_and_stored_runs(monkeypatch):
    pace = progress.Pace(done=500, total=2000)
    for now, runs in ((30, 100), (40, 200)):
        monkeypatch.setattr(progress, "monotonic", lambda now=now: now)
        pace.advance(runs)
    assert str(pace) == "800 of 2,000 runs, 0:01:00 left"

"""Feeding a pool with batches, and storing the runs as they come back."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from time import monotonic

import numpy as np

from underlay._common.arrays import Bools
from underlay.study.execution.pools import Pool
from underlay.study.records import Batch, Task

_BATCH_SECONDS = 0.25  # Long beside a message and a commit, and short to lose in a kill.
_MOST_TASKS = 1000
_BATCHES_PER_SLOT = 2  # One runs and one waits, so that no worker waits for the parent.
_RECOUNT_SECONDS = 1.0


def dispatch(
    pool: Pool,
    is_done: Bools,
    keep: Callable[[list[Batch]], None],
    meanwhile: Callable[[], object] | None = None,
) -> None:
    """Run every task that `is_done` (drops × points × parts) lacks, and hand the batches to `keep`.

    `meanwhile` is called once, while the workers start on their first batches.
    """
    tasks = _pending(is_done)
    unsent = int(np.count_nonzero(~is_done.all(axis=2)))
    running: dict[Future[Batch], int] = {}
    size, room, recount_at = 1, 0, 0.0
    while unsent or running:
        if monotonic() >= recount_at:
            room, recount_at = _BATCHES_PER_SLOT * pool.slots(), monotonic() + _RECOUNT_SECONDS
        while unsent and len(running) < room:
            # Batches shrink towards the end, so that the workers finish together.
            batch = list(islice(tasks, max(1, min(size, unsent // room))))
            running[pool.submit(batch)] = len(batch)
            unsent -= len(batch)
        if meanwhile:
            meanwhile()
            meanwhile = None
        finished = wait(running, _RECOUNT_SECONDS, FIRST_COMPLETED).done
        keep([each.result() for each in finished if not each.exception()])
        for each in finished:
            size = _next_size(size, each.result().seconds / running.pop(each))


def _pending(is_done: Bools) -> Iterator[Task]:
    """Go drop by drop through all points, so that the pace so far predicts the time left."""
    for drop, row in enumerate(is_done):
        for point, parts in enumerate(row.tolist()):
            if not all(parts):
                lacking = tuple(part for part, done in enumerate(parts) if not done)
                yield Task(point, drop, lacking if any(parts) else None)


def _next_size(size: int, seconds_a_task: float) -> int:
    fitting = int(_BATCH_SECONDS / max(seconds_a_task, _BATCH_SECONDS / _MOST_TASKS))
    return max(1, min(fitting, 2 * size))

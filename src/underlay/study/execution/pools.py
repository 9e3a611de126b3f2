"""Where batches run: what a pool offers, and the pool of this machine's cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from underlay._common import cores
from underlay.study.execution.job import Job
from underlay.study.execution.workers import Workers
from underlay.study.records import Batch, Task


class Pool(NamedTuple):
    submit: Callable[[Sequence[Task]], Future[Batch]]
    slots: Callable[[], int]
    """How many batches can run at once just now."""


@contextmanager
def local_pool(job: Job, jobs: int, note: Callable[[str], None]) -> Iterator[Pool]:
    """Run batches in `jobs` processes, each of which has a thread here that waits for it."""
    workers = Workers(job._replace(cores=max(1, cores.available() // jobs)), note)
    threads = ThreadPoolExecutor(jobs, "underlay-study")
    try:
        yield Pool(lambda tasks: threads.submit(workers.run, tasks), lambda: jobs)
    finally:
        workers.stop()
        threads.shutdown(cancel_futures=True)

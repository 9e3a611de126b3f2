"""The worker processes of one study on one machine."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from time import perf_counter

from underlay import __version__
from underlay.errors import InputError
from underlay.study.execution.job import Job, run_batch
from underlay.study.execution.worker import Died, Worker
from underlay.study.records import ERROR, Batch, Record, Run, Task


class Workers:
    """Gives each thread that calls `run` a worker process, and survives the death of any."""

    def __init__(self, job: Job, note: Callable[[str], None]) -> None:
        """`note` gets the notes on compiling as they arise. The others come with their batch."""
        if job.version != __version__:
            raise InputError(f"A worker has Underlay {__version__}, and the study {job.version}.")
        self._job, self._note = job, note
        self._living: set[Worker] = set()
        self._idle: list[Worker] = []
        self._lock = threading.Lock()
        self._first_start = threading.Lock()
        self._is_warm = False
        self._is_stopped = False

    def run(self, tasks: Sequence[Task]) -> Batch:
        """Run every method on `tasks`."""
        with suppress(Died):
            return self._run_on(self._idle_worker() or self._new_worker(), tasks)
        return self._run_singly(tasks)

    def stop(self) -> None:
        """End every worker now, whatever it is doing."""
        with self._lock:
            self._is_stopped = True
            living = list(self._living)
        for worker in living:
            worker.stop()

    def _run_on(self, worker: Worker, tasks: Sequence[Task]) -> Batch:
        batch = self._call(worker, tasks)
        self._idle.append(worker)
        return batch

    def _run_singly(self, tasks: Sequence[Task]) -> Batch:
        """Repeat a lost batch run by run: only a run that kills a worker again is to blame."""
        start, worker = perf_counter(), None
        records: list[Record] = []
        notes: list[str] = []
        for task in tasks:
            for part in task.parts or range(self._job.parts):
                worker = worker or self._new_worker()
                try:
                    batch = self._call(worker, [task._replace(parts=(part,))])
                except Died as death:
                    worker, batch = None, self._after_death(task, part, death)
                records += batch.records
                notes += batch.notes
        if self._is_stopped:
            raise InputError("The study was stopped.")
        if worker:
            self._idle.append(worker)
        return Batch(records, perf_counter() - start, tuple(notes))

    def _after_death(self, task: Task, part: int, death: Died) -> Batch:
        reason = f"The worker process ended with {death}."
        if part == self._job.methods:
            raise InputError(f"Drop {task.drop} cannot be made for the data set. {reason}")
        return Batch([Run(task.point, task.drop, part, ERROR, reason=reason)], 0.0)

    def _call(self, worker: Worker, tasks: Sequence[Task]) -> Batch:
        try:
            return worker.call(run_batch, tasks)
        except Died:
            self._living.discard(worker)
            raise

    def _idle_worker(self) -> Worker | None:
        with self._lock:
            return self._idle.pop() if self._idle else None

    def _new_worker(self) -> Worker:
        with suppress(Died):  # It may have been killed from outside.
            return self._start()
        try:
            return self._start()
        except Died as death:
            raise InputError(f"A worker process cannot start: it ended with {death}.") from None

    def _start(self) -> Worker:
        with self._lock:
            if self._is_stopped:
                raise InputError("The study was stopped.")
            self._living.add(worker := Worker(self._job, self._note))
        with self._first_start:  # The first compiles the kernels, and the rest find them cached.
            if not self._is_warm:
                self._call(worker, [])
                self._is_warm = True
                return worker
        self._call(worker, [])
        return worker

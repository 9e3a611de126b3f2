"""Running batches on a Dask cluster.

A Dask task hands its batch to a worker process, as a local thread does. A user's method therefore
has the global random generators to itself, and cannot bring down a Dask worker. Dask counts
each thread as one core, so each process uses one.
"""

import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from time import sleep
from typing import Any

from underlay.errors import InputError
from underlay.study.execution.job import Job
from underlay.study.execution.pools import Pool
from underlay.study.execution.workers import Workers
from underlay.study.notes import muted
from underlay.study.records import Batch, Task

_CONNECT_SECONDS = 10

_workers_of: dict[str, Workers] = {}
"""On each Dask worker: the processes of each study."""
_notes_of: dict[str, list[str]] = {}
"""What they have announced. It goes back with every batch, and the study shows it once."""
_workers_lock = threading.Lock()


@contextmanager
def cluster_pool(job: Job, address: str, note: Callable[[str], None]) -> Iterator[Pool]:
    """Run batches on every thread of the scheduler's workers, which may come and go."""
    cluster = _Cluster(_connect(address), address, job, note)
    try:
        cluster.warm_up()
        yield Pool(cluster.submit, cluster.slots)
    finally:
        cluster.close()


class _Cluster:
    def __init__(self, client: Any, address: str, job: Job, note: Callable[[str], None]) -> None:
        self._client = client
        self._address = address
        self._job = job
        self._study = uuid.uuid4().hex
        self._note = note

    def warm_up(self) -> None:
        """Start one process on each machine first, so that it alone compiles the kernels."""
        while not (workers := self._workers()):
            sleep(0.2)
        on_each_host = {address.rpartition(":")[0]: address for address in workers}
        starts = [
            self.submit([], workers=[address], allow_other_workers=True)
            for address in on_each_host.values()
        ]
        while wait(starts, timeout=1).not_done:
            self._workers()
        for start in starts:
            for text in start.result().notes:
                self._note(text)

    def slots(self) -> int:
        return max(1, sum(self._workers().values()))

    def submit(self, tasks: Sequence[Task], **placement: Any) -> Future[Batch]:
        batch: Future[Batch] = Future()

        def pass_on(remote: Future[Batch]) -> None:
            try:
                with self._failures():
                    batch.set_result(remote.result())
            except InputError as error:
                batch.set_exception(error)

        with self._failures():
            executor = self._client.get_executor(pure=False, **placement)
            # As a closure, the arguments are opaque to Dask, which looks for its keys in tuples.
            executor.submit(_call(self._study, self._job, tasks)).add_done_callback(pass_on)
        return batch

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):  # Processes that cannot be reached end when they fall idle.
                self._client.run(_stop, self._study, on_error="ignore", callback_timeout=5)
        with muted("distributed.client"):  # Closed while it reconnects, it logs a traceback.
            self._client.close()

    def _workers(self) -> dict[str, int]:
        """Return the number of threads of each worker, by its address."""
        with self._failures():
            if self._client.status != "running":
                raise CancelledError
            workers: dict[str, int] = self._client.nthreads()
        if not workers:
            self._note(f"Waiting for a worker. Start one with: dask worker {self._address}")
        return workers

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (CancelledError, OSError) as error:
            raise InputError(f"The Dask scheduler at {self._address} was lost.") from error
        except Exception as error:
            raise InputError(
                f"The Dask cluster at {self._address} failed ({type(error).__name__}: {error}). "
                "The scheduler and every worker need this version of Underlay."
            ) from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install Underlay with its cluster extra: "
            'pip install ".[cluster]" in its folder.'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except Exception as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from error


def _call(study: str, job: Job, tasks: Sequence[Task]) -> Callable[[], Batch]:
    def underlay_drops() -> Batch:
        return _run(study, job, tasks)

    return underlay_drops


def _run(study: str, job: Job, tasks: Sequence[Task]) -> Batch:
    with _workers_lock:
        if study not in _workers_of:
            _workers_of[study] = Workers(job, _notes_of.setdefault(study, []).append)
    batch = _workers_of[study].run(tasks)
    return batch._replace(notes=(*dict.fromkeys(_notes_of[study].copy()), *batch.notes))


def _stop(study: str) -> None:
    # The entry stays, so that a batch which is still queued starts no new processes.
    if study in _workers_of:
        _workers_of[study].stop()

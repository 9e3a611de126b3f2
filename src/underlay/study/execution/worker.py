"""One worker process, on loky. Unlike `multiprocessing`, loky never re-imports the main script.

Each worker has an executor of its own. In a shared one, a single death would end every worker and
lose all their work, and nobody could tell which run was to blame.
"""

import multiprocessing
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing import resource_tracker
from typing import Any, NoReturn, TypeVar

import loky.backend.resource_tracker
from loky.process_executor import ProcessPoolExecutor, ShutdownExecutorError

from underlay.errors import InputError

Returned = TypeVar("Returned")

_IDLE_SECONDS = 60  # On a cluster, nobody stops the workers of a study that was killed.
_LISTEN_SECONDS = 0.1
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PYTHON = {
    "PYTHONHASHSEED": "0",  # It fixes the order of sets in a user's method.
    "PYTHONSAFEPATH": "1",  # A user's random.py in the working folder must not replace Python's.
    "PYTHONUNBUFFERED": "1",
}

_starting_lock = threading.Lock()

given: Any = None
"""In a worker process: what its `Worker` was made with."""
_announcements: Any = None


class Died(Exception):
    """The worker ended without an answer. The message says how."""


class Worker:
    """A process that calls functions. It cannot outlive this one, however this one ends."""

    def __init__(self, given: Any = None, note: Callable[[str], None] = lambda _: None) -> None:
        """`note` gets what the process announces, while `call` waits."""
        self._note = note
        path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)  # noqa: PTH100
        with _starting_lock, _start_failures():
            _start_trackers()
            self._watched, self._held = multiprocessing.Pipe(duplex=False)
            self._heard, told = multiprocessing.Pipe(duplex=False)
            self._executor = ProcessPoolExecutor(
                max_workers=1,
                timeout=_IDLE_SECONDS,
                initializer=_prepare,
                initargs=(self._watched, told, given),
                env={**_ONE_THREAD, **os.environ, **_PYTHON, "PYTHONPATH": path},
            )

    def call(self, function: Callable[..., Returned], *arguments: Any) -> Returned:
        """Call a function in the process, and wait for it. What it raises is raised here."""
        try:
            with _starting():
                future = self._executor.submit(function, *arguments)
            is_done = False
            while not is_done:
                with suppress(TimeoutError):
                    future.exception(_LISTEN_SECONDS)
                is_done = future.done()
                self._pass_on_notes()
            return future.result()  # type: ignore[no-any-return]
        except (BrokenExecutor, CancelledError, ShutdownExecutorError) as error:
            self.stop()
            raise Died(_ending(error)) from None

    def stop(self) -> None:
        """End the process now, from any thread."""
        with _starting_lock:
            self._executor.shutdown(kill_workers=True)
            self._held.close()
            self._watched.close()

    def _pass_on_notes(self) -> None:
        with suppress(EOFError, OSError):  # The worker was stopped.
            while self._heard.poll():
                self._note(self._heard.recv())


def announce(text: str) -> None:
    """In a worker process: send a short note that must not wait for the end of the call."""
    _announcements.send(text)


@cache
def _start_trackers() -> None:
    """Start the processes that clean up after loky. They take their settings from ours alone.

    They must be safe from the working folder too, and have no need to warn when a study is killed.
    """
    settings = {"PYTHONSAFEPATH": "1", "PYTHONWARNINGS": "ignore"}
    added = {name: value for name, value in settings.items() if name not in os.environ}
    os.environ.update(added)
    try:
        loky.backend.resource_tracker.ensure_running()
        if sys.platform != "win32":
            resource_tracker.ensure_running()
    finally:
        for name in added:
            del os.environ[name]


@contextmanager
def _starting() -> Iterator[None]:
    """Let loky start a process from anywhere, and keep Ctrl-C from it while it starts.

    A Dask worker is a daemon, which Python forbids to have children, lest they be orphaned. Ours
    end with their parent.
    """
    parent = multiprocessing.current_process()
    with _starting_lock, _start_failures(), _ctrl_c_held():
        was_daemon, parent.daemon = parent.daemon, False
        try:
            yield
        finally:
            parent.daemon = was_daemon


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _start_failures() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"A worker process cannot start: {error.strerror}.") from error


def _prepare(watched: Any, told: Any, what_is_given: Any) -> None:
    global given, _announcements
    given, _announcements = what_is_given, told
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    with suppress(OSError):  # On Windows, a program with no console has neither stream.
        os.dup2(2, 1)  # What a user's method prints goes to standard error.
    threading.Thread(target=_end_with_parent, args=(watched,), daemon=True).start()


def _end_with_parent(watched: Any) -> NoReturn:
    """Wait for the parent's end of a pipe to close. loky alone would outlive a killed parent."""
    try:
        watched.recv()
    finally:
        os._exit(0)


def _ending(error: BaseException) -> str:
    """Read the exit status out of loky's message, such as ``{SIGKILL(-9)}``."""
    found = re.search(r"\((-?\d+)\)\}", str(error))
    if not found:
        return "a crash"
    with suppress(ValueError):
        return f"signal {signal.Signals(-int(found[1])).name}"
    return f"exit status {found[1]}"

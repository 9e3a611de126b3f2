"""One run of HiGHS, which reports as it goes and can be left at any moment.

HiGHS can overrun its time limit by many seconds on a large model, and does not see Ctrl-C. So the
caller only waits: for a thread if the model is small, and else for a process, which it can kill.
Run as a program, this module is that process.
"""

import json
import math
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import contextmanager, suppress
from io import BytesIO
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Any, NamedTuple, cast

import highspy
import numpy as np

from underlay._common.deadline import Deadline, OutOfTime

_MOST_VARIABLES_IN_A_THREAD = 1000
_POLL_SECONDS = 0.05  # On Windows, a longer wait would keep Ctrl-C waiting too.

# The tolerances stay as they are: at 1e-9, HiGHS 1.16 proved wrong optima when rates nearly tied.
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",  # It finds little here, and can take longer than the whole search.
    "mip_abs_gap": 0.0,  # The caller judges the gap, and leaves when it is closed.
    "mip_rel_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,  # The first run is given a solution.
}

Job = Mapping[str, Any]
"""Arrays: `cost`, `lower`, `upper`, a matrix by column, the `start` and the `seconds`."""


class Report(NamedTuple):
    bound: float
    """No solution has a lower objective."""
    ones: list[int] | None = None
    """The variables that are 1 in a new solution."""
    ending: str = ""
    """HiGHS's name for the model's status, in the last report only."""


def reports(job: Job, deadline: Deadline) -> Generator[Report, None, None]:
    """Minimise over binary variables, and yield each new bound and solution. Close it when done."""
    inbox: SimpleQueue[Report] = SimpleQueue()
    running = _in_thread if len(job["cost"]) <= _MOST_VARIABLES_IN_A_THREAD else _in_process
    with running(job, inbox.put):
        while True:
            try:
                report = inbox.get(timeout=min(deadline.remaining, _POLL_SECONDS))
            except Empty:
                deadline.check()
                continue
            yield report
            if report.ending == "kTimeLimit":
                raise OutOfTime
            if report.ending:
                return


def _run(job: Job, send: Callable[[Report], None], cancelled: Event) -> None:
    highs: Any = cast(Any, highspy).Highs()  # Only some releases have type annotations.
    for name, value in (_OPTIONS | {"time_limit": float(job["seconds"])}).items():
        highs.setOptionValue(name, value)
    size = len(job["cost"])
    highs.passModel(
        *(size, len(job["lower"]), len(job["values"])),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(job["cost"], np.zeros(size), np.ones(size), job["lower"], job["upper"]),
        *(job["starts"], job["rows"], job["values"]),
        np.full(size, int(highspy.HighsVarType.kInteger), np.int32),
    )
    if len(job["start"]):
        highs.setSolution(size, np.arange(size, dtype=np.int32), job["start"].astype(float))
    bound = -math.inf

    def ones(x: Any) -> list[int]:
        return list(map(int, (np.asarray(x) > 0.5).nonzero()[0]))

    def on_pause(event: Any) -> None:
        nonlocal bound
        if cancelled.is_set():
            event.interrupt()
        elif bound < event.data_out.mip_dual_bound < math.inf:
            bound = event.data_out.mip_dual_bound
            send(Report(bound))

    highs.cbMipInterrupt += on_pause
    highs.cbMipImprovingSolution += lambda e: send(Report(bound, ones(e.data_out.mip_solution)))
    highs.run()
    ending = highs.getModelStatus().name
    if ending == "kOptimal":
        send(Report(highs.getInfo().mip_dual_bound, ones(highs.getSolution().col_value), ending))
    else:
        send(Report(bound, None, ending))


@contextmanager
def _in_thread(job: Job, send: Callable[[Report], None]) -> Iterator[None]:
    cancelled = Event()

    def work() -> None:
        try:
            _run(job, send, cancelled)
        finally:
            send(Report(-math.inf, ending="a failure"))  # Read only if no ending came before.

    try:
        Thread(target=work, name="HiGHS").start()
        yield
    finally:
        cancelled.set()


@contextmanager
def _in_process(job: Job, send: Callable[[Report], None]) -> Iterator[None]:
    child: Any = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,  # Ctrl-C is for the caller to act on.
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # The same, on Windows.
    )

    def talk() -> None:
        with suppress(OSError, ValueError), child:  # A killed child leaves a broken pipe or line.
            np.savez(packed := BytesIO(), **job)
            child.stdin.writelines([b"%d\n" % packed.tell(), packed.getbuffer()])
            child.stdin.flush()
            for line in child.stdout:
                send(Report(*json.loads(line)))
        send(Report(-math.inf, ending=f"exit status {child.returncode}"))

    try:
        Thread(target=talk, name="HiGHS").start()
        yield
    finally:
        child.kill()


def _serve() -> None:
    """Read a job from standard input and print reports, for as long as the caller lives."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pipe = sys.stdin.buffer
    job = dict(np.load(BytesIO(pipe.read(int(pipe.readline())))))

    def send(report: Report) -> None:
        print(json.dumps(report), flush=True)

    def work() -> None:
        try:
            _run(job, send, Event())
        except BaseException as error:
            send(Report(-math.inf, ending=repr(error)))

    Thread(target=work, daemon=True).start()
    pipe.read()
    os._exit(0)


if __name__ == "__main__":
    _serve()

"""Run commands once for each of their writes, with that write failing. It needs full_disk.c.

Each argument is a command line, in which {} stands for the folder $FULL_FOLDER. All that it writes
must go there.
"""

import ctypes
import io
import os
import shutil
import sys
from concurrent.futures import Future
from contextlib import nullcontext, redirect_stderr, redirect_stdout
from functools import cache, partial
from pathlib import Path

from matplotlib.figure import Figure

from underlay import cli
from underlay._common import deadline
from underlay.report import style
from underlay.study import claim, dataset, figures, own_code, page, run, store
from underlay.study.execution import drops
from underlay.study.execution.pools import Pool
from underlay.study.records import Batch, OwnCode

FOLDER = Path(os.environ["FULL_FOLDER"])
STEPS, FIRST, LAST = (
    ctypes.c_long.in_dll(ctypes.CDLL(None), name) for name in ("steps", "first", "last")
)
APP = cli._app()
RECORDS = {}
"""The runs of each task. They write nothing, so they are worked out once."""


def pool_in_this_process(plan, *_):
    def submit(tasks):
        for task in set(tasks) - RECORDS.keys():
            RECORDS[task] = drops.Runner(plan).run([task])
        future = Future()
        future.set_result(Batch([record for task in tasks for record in RECORDS[task]], 1.0))
        return future

    return nullcontext(Pool(submit, lambda: 100))


@cache
def parsed(*arguments):
    function, bound, _ = APP.parse_args(arguments)
    return partial(function, *bound.args, **bound.kwargs)


def make_quick_and_repeatable():
    """Start no workers and draw nothing. Every file is still written by the real code."""
    deadline.perf_counter = lambda: 0.0
    own_code.identify = lambda _: OwnCode({"the generator": ""}, {}, {})
    cli._app = lambda: lambda arguments: parsed(*arguments)()
    run.read_plan = cache(run.read_plan)
    run._pool = pool_in_this_process
    figures._curves = lambda *_: [("curve", "", Figure())]
    figures._distribution = figures._links = lambda *_: []
    style.figure_bytes = page.render = lambda *_: bytes(20_000)
    claim._BEAT_SECONDS = 1000
    dataset._BYTES_AT_A_TIME = 1


def command(line, first=1, last=0):
    """Return the exit status, and standard error."""
    STEPS.value, FIRST.value, LAST.value = 0, first, last
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
        status = cli.main([each.format(FOLDER) for each in line.split()])
    LAST.value = 0
    return status, said.getvalue()


def outputs():
    """Return each file's content, but for the times in it."""
    found = {}
    for path in FOLDER.rglob("*"):
        if path.is_file() and not path.name.startswith(store.FILE_NAME):
            found[path] = path.read_bytes()[128 if path.suffix == ".mat" else 0 :]
    return found


def empty_folder():
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir()


def check(line, step, last, expected):
    empty_folder()
    status, said = command(line, step, last)
    found = outputs()
    assert found.items() <= expected.items(), (line, step, last, said, list(found))
    if status == 0:
        assert found == expected, (line, step, last, said)
        return
    assert status == 2, (line, step, last, said)
    assert said.splitlines()[-1].startswith("Error: Cannot "), (line, step, last, said)
    assert str(FOLDER) in said.splitlines()[-1], (line, step, last, said)
    if line.startswith("study") and step == last:
        assert command(line)[0] == 0, (line, step, last, said)
        assert outputs() == expected, (line, step, last, said)


def fail_each_write(line):
    empty_folder()
    status, said = command(line)
    assert status == 0, said
    steps, expected = STEPS.value, outputs()
    for step in range(1, steps + 1):
        check(line, step, step, expected)  # Space comes free at once.
        check(line, step, 10**9, expected)  # The disk stays full.
    print(steps, *sorted(path.name for path in expected))


if __name__ == "__main__":
    make_quick_and_repeatable()
    for each in sys.argv[1:]:
        fail_each_write(each)

"""Run a command once for each of its writes, with that write failing. It needs full_disk.c.

The arguments are a command line. What it writes must go to the folder $FULL_FOLDER.
"""

import ctypes
import io
import os
import shutil
import sys
from concurrent.futures import Future
from contextlib import nullcontext, redirect_stderr, redirect_stdout
from functools import cache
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


def pool_in_this_process(plan, *_):
    runner = drops.Runner(plan)

    def submit(tasks):
        future = Future()
        future.set_result(Batch(runner.run(tasks), 1.0))
        return future

    return nullcontext(Pool(submit, lambda: 100))


def make_quick_and_repeatable():
    """Start no workers and draw nothing. Every file is still written by the real code."""
    deadline.perf_counter = lambda: 0.0
    own_code.identify = lambda _: OwnCode({"the generator": ""}, {}, {})
    cli._app = cache(cli._app)
    run._pool = pool_in_this_process
    figures._curves = lambda *_: [("curve", "", Figure())]
    figures._distribution = figures._links = lambda *_: []
    style.figure_bytes = page.render = lambda *_: bytes(20_000)
    claim._BEAT_SECONDS = 1000
    dataset._BYTES_AT_A_TIME = 1


def command(first=1, last=0):
    """Return the exit status, and standard error."""
    STEPS.value, FIRST.value, LAST.value = 0, first, last
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
        status = cli.main(sys.argv[1:])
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


def check(step, last, expected):
    empty_folder()
    status, said = command(step, last)
    found = outputs()
    assert found.items() <= expected.items(), (step, last, said, list(found))
    if status == 0:
        assert found == expected, (step, last, said)
        return
    assert status == 2, (step, last, said)
    assert said.splitlines()[-1].startswith("Error: Cannot "), (step, last, said)
    assert str(FOLDER) in said.splitlines()[-1], (step, last, said)
    if sys.argv[1] == "study" and step == last:
        assert command()[0] == 0, (step, last, said)
        assert outputs() == expected, (step, last, said)


def main():
    make_quick_and_repeatable()
    empty_folder()
    status, said = command()
    assert status == 0, said
    steps, expected = STEPS.value, outputs()
    for step in range(1, steps + 1):
        check(step, step, expected)  # Space comes free at once.
        check(step, 10**9, expected)  # The disk stays full.
    print(steps, *sorted(path.name for path in expected))


if __name__ == "__main__":
    main()

"""A plan as it is sent to the workers, and what a worker process does with it."""

import logging
import os
import pickle
import traceback
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cache
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple, Self

import cloudpickle

from underlay import __version__
from underlay._common import cores
from underlay._common.importing import importing_from
from underlay.errors import InputError
from underlay.study.execution import worker
from underlay.study.execution.spare_cache import use_spare_cache
from underlay.study.records import Batch, Task

if TYPE_CHECKING:
    from underlay.study.execution.drops import Runner
    from underlay.study.plan import Plan

_for_life = ExitStack()
_notes: dict[str, None] = {}


class Job(NamedTuple):
    """A plan, packed so that only the worker processes ever load the user's code."""

    pickled_plan: bytes
    folders: tuple[str, ...]
    methods: int
    parts: int
    version: str
    cores: int = 1
    """How many each worker process may use."""

    @classmethod
    def of(cls, plan: "Plan") -> Self:
        try:
            pickled_plan = cloudpickle.dumps(plan)
        except Exception as error:
            raise InputError(
                f"A function cannot be sent to the workers ({error}). "
                "Put it in a module, and give it as module:function."
            ) from error
        return cls(pickled_plan, plan.folders, len(plan.methods), plan.parts, __version__)


def run_batch(tasks: Sequence[Task]) -> Batch:
    """In a worker that was made with a job: run every method on `tasks`."""
    try:
        runner = _runner()
        start = perf_counter()
        records = runner.run(tasks)
    except InputError:
        raise
    except BaseException:  # As after a crash, the parent then looks for the run to blame.
        traceback.print_exc()
        os._exit(1)
    notes = tuple(_notes)
    _notes.clear()
    return Batch(records, perf_counter() - start, notes)


@cache
def _runner() -> "Runner":
    cores.limit(worker.given.cores)
    if folder := use_spare_cache():
        worker.announce(
            f"No usual cache folder can be written, so the compiled solver is kept in {folder}. "
            "Set NUMBA_CACHE_DIR to choose another folder."
        )
    from underlay.study.execution.drops import Runner

    logger = logging.getLogger("underlay")
    logger.addHandler(_Collector(logging.WARNING))
    logger.propagate = False
    _for_life.enter_context(importing_from(*worker.given.folders))
    try:
        plan = pickle.loads(worker.given.pickled_plan)
    except Exception as error:
        raise InputError(f"A worker cannot load the study's functions: {error}.") from error
    return Runner(plan)


class _Collector(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.name.startswith("underlay.exact."):  # On compiling, which the user waits for.
            worker.announce(record.getMessage())
        else:
            _notes[record.getMessage()] = None

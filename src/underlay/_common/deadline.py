"""The clock that methods work against, and how they stop for it or for Ctrl-C."""

import math
from enum import StrEnum
from time import perf_counter
from typing import Self


class Stop(StrEnum):
    """What cut a method short."""

    TIME_LIMIT = "time_limit"
    INTERRUPT = "interrupt"
    MEMORY_LIMIT = "memory_limit"


class OutOfTime(Exception):
    """The time limit passed in the middle of a step."""


class Deadline:
    """A time limit that starts when it is made."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._start = perf_counter()
        self._seconds = seconds

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self._seconds - self.elapsed)

    @property
    def passed(self) -> bool:
        return self.elapsed >= self._seconds

    def earlier(self, seconds: float) -> "Deadline":
        """Return the limit for starting a step that may take so long."""
        sooner = Deadline(self._seconds - seconds)
        sooner._start = self._start
        return sooner

    def check(self) -> None:
        """Raise `OutOfTime` if the limit has passed."""
        if self.passed:
            raise OutOfTime


class Cutoff:
    """A block that the time limit, Ctrl-C or a lack of memory ends. `stopped` says which did."""

    stopped: Stop | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if isinstance(error, OutOfTime):
            self.stopped = Stop.TIME_LIMIT
        elif isinstance(error, KeyboardInterrupt):
            self.stopped = Stop.INTERRUPT
        elif isinstance(error, MemoryError):
            self.stopped = Stop.MEMORY_LIMIT
        return self.stopped is not None


NEVER = Deadline()

"""How far a study is: in a notebook, or on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from underlay._common.display import notebook, show

_SECONDS_BETWEEN_LINES = 10
_SECONDS_BETWEEN_BARS = 0.25


class Pace:
    """Runs done, and the time left at the pace since the first of them arrived."""

    def __init__(self, done: int, total: int, unit: str = "runs") -> None:
        self.done, self.total, self._unit = done, total, unit
        self._first: tuple[float, int] | None = None

    def advance(self, runs: int) -> None:
        self.done += runs
        if runs and not self._first:
            self._first = monotonic(), self.done

    def __str__(self) -> str:
        count = f"{self.done:,} of {self.total:,} {self._unit}"
        if not self._first or self.done in (self._first[1], self.total):
            return count
        since, done_then = self._first
        left = (self.total - self.done) * (monotonic() - since) / (self.done - done_then)
        return f"{count}, {timedelta(seconds=round(left))} left"


@contextmanager
def showing(pace: Pace) -> Iterator[Callable[[], None]]:
    """Yield a function that redraws a bar; where none can be drawn, it prints a line at times."""
    if notebook():
        yield _bar_in_notebook(pace)
        return
    console = Console(stderr=True, force_jupyter=False)
    if not console.is_interactive:
        yield _line_printer(pace)
        return
    columns = BarColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=console, refresh_per_second=4, redirect_stdout=False) as bar:
        task = bar.add_task(str(pace), total=pace.total, completed=pace.done)
        yield lambda: bar.update(task, completed=pace.done, description=str(pace))


def _bar_in_notebook(pace: Pace) -> Callable[[], None]:
    """Use the browser's own bar, which needs no widgets."""

    def forms() -> dict[str, str]:
        bar = f'<progress value="{pace.done}" max="{pace.total}"></progress>'
        return {"text/html": f"{bar} {pace}", "text/plain": str(pace)}

    shown, due = show(forms(), display_id=True), 0.0

    def update_if_due() -> None:
        nonlocal due
        if monotonic() >= due or pace.done == pace.total:
            due = monotonic() + _SECONDS_BETWEEN_BARS
            shown.update(forms(), raw=True)

    return update_if_due


def _line_printer(pace: Pace) -> Callable[[], None]:
    due = monotonic() + _SECONDS_BETWEEN_LINES / 2

    def print_if_due() -> None:
        nonlocal due
        if (monotonic() >= due and pace.done) or pace.done == pace.total:
            due = monotonic() + _SECONDS_BETWEEN_LINES
            with suppress(OSError):
                print(pace, file=sys.stderr, flush=True)

    return print_if_due

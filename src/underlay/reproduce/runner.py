"""Run every experiment, and write each table as soon as it is complete."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from underlay._common.arguments import PathLike, expand_home, non_negative, whole_number
from underlay.errors import InputError
from underlay.io._files.atomic import atomic_write, check_ready
from underlay.io._tables.csv_writer import write_table
from underlay.report import thesis_figures, thesis_page
from underlay.report.style import save_figure
from underlay.reproduce import printed
from underlay.reproduce.experiments import Experiment, Row
from underlay.stated.goal import parse_target

DEFAULT_TARGET = "97%"

_QUICK_VERTICES = 70  # Quick mode leaves out the tables' larger rows.
_QUICK_POINTS = 4  # It keeps this many sizes in figure 5.2.


@dataclass(frozen=True)
class Reproduction:
    """What `reproduce` measured, and where it wrote it."""

    report: Path
    tables: dict[str, list[Row]]
    """The rows of each CSV file, under a name such as ``table-5.1`` or ``figure-5.2``."""


class _Plan(NamedTuple):
    name: str
    title: str
    steps: list[Callable[[], Row]]


def reproduce(
    out: PathLike,
    target: str = DEFAULT_TARGET,
    *,
    quick: bool = False,
    seed: int = 0,
    time_limit: float | None = 60,
    progress: Callable[[str, int, int], None] | None = None,
) -> Reproduction:
    """Run the experiments of Saha's thesis again, and write their tables and figures.

    These are tables 5.1–5.4, 6.1 and A.1–A.6, and figures 5.1 and 5.2.

    Parameters
    ----------
    out
        The folder for ``report.md``, a CSV file for each table and figure, and the figures.
    target
        A share of each instance's highest sum rate, or ``"max"`` for no slack.
    quick
        Run only the smaller instances.
    seed
        The seed of every instance.
    time_limit
        Seconds for each call to `solve`, or None for no limit.
    progress
        Called before each row with its table's name, the rows done, and the rows in all.

    Returns
    -------
    Reproduction
        Its ``report`` is the path of report.md. Its ``tables`` has the rows of each CSV file, under
        a name such as ``"table-5.1"`` or ``"figure-5.2"``.

    Examples
    --------
    >>> from underlay.reproduce import reproduce
    >>> found = reproduce("thesis", quick=True)
    >>> found.report.name, "table-5.1" in found.tables
    ('report.md', True)
    """
    if time_limit is not None:
        non_negative("time_limit", time_limit, finite=False)
    experiment = Experiment(_share(target), whole_number("seed", seed), time_limit)
    folder, plans = _folder(out), _plans(experiment, quick)
    for name in _file_names(plans):
        check_ready(folder / name)
    done, total = 0, sum(len(plan.steps) for plan in plans)

    tables: dict[str, list[Row]] = {}
    page = thesis_page.opening(experiment.target, experiment.seed, quick)

    def publish(name: str, title: str, rows: list[Row]) -> None:
        nonlocal page
        tables[name] = rows
        write_table(folder / f"{name}.csv", {key: [row[key] for row in rows] for key in rows[0]})
        if draw := _FIGURES.get(name):
            figure = draw(rows)
            for suffix in _FIGURE_SUFFIXES:
                save_figure(figure, folder / f"{name}.{suffix}")
        page += thesis_page.section(title, rows, f"{name}.png" if draw else None)
        with atomic_write(folder / "report.md") as file:
            file.write(page.encode())

    for plan in plans:
        rows = []
        for step in plan.steps:
            if progress:
                progress(plan.name, done, total)
            rows.append(step())
            done += 1
        if plan.name == "figure-5.2":
            publish("figure-5.1", "Figure 5.1: time in each phase", _time_shares(tables))
        publish(plan.name, plan.title, rows)
    return Reproduction(folder / "report.md", tables)


_FIGURES = {"figure-5.1": thesis_figures.time_shares, "figure-5.2": thesis_figures.improvement}
_FIGURE_SUFFIXES = ("png", "pdf")


def _file_names(plans: Sequence[_Plan]) -> list[str]:
    tables = {*_FIGURES, *(plan.name for plan in plans)}
    figures = [f"{name}.{suffix}" for name in _FIGURES for suffix in _FIGURE_SUFFIXES]
    return ["report.md", *(f"{name}.csv" for name in sorted(tables)), *figures]


def _plans(experiment: Experiment, quick: bool) -> list[_Plan]:
    def table(source: printed.Printed, what: str, measure: Callable[..., Row]) -> _Plan:
        data = "a simulated cell" if source.delta is None else f"random data, δ = {source.delta}"
        lines = [line for line in source.lines if not quick or line.vertices <= _QUICK_VERTICES]
        steps: list[Callable[[], Row]] = [partial(measure, source.delta, line) for line in lines]
        return _Plan(f"table-{source.name}", f"Table {source.name}: {what} on {data}", steps)

    sizes = printed.IMPROVEMENT_VERTICES[: _QUICK_POINTS if quick else None]
    return [
        *(
            table(each, "Algorithm 1", experiment.algorithm_row)
            for each in printed.ALGORITHM_TABLES
        ),
        table(printed.PHASE_2_TABLE, "the phase 2 ILP", experiment.phase_2_row),
        _Plan(
            "figure-5.2",
            "Figure 5.2: improvement in phase 2",
            [partial(experiment.improvement_row, vertices) for vertices in sizes],
        ),
    ]


def _time_shares(tables: dict[str, list[Row]]) -> list[Row]:
    """Figure 5.1: each part's share of the time, over all of Algorithm 1's tables."""
    rows: Sequence[Row] = [
        row for source in printed.ALGORITHM_TABLES for row in tables[f"table-{source.name}"]
    ]
    seconds = {
        part: sum(row[f"{part.replace(' ', '_')}_seconds"] or 0.0 for row in rows)
        for part in printed.TIME_SHARES
    }
    total = sum(seconds.values()) or 1.0
    return [
        {
            "part": part,
            "seconds": seconds[part],
            "share": seconds[part] / total,
            "thesis_share": was,
        }
        for part, was in printed.TIME_SHARES.items()
    ]


def _share(target: str) -> str:
    limit = parse_target(target)
    if not limit.is_share or limit.value > 1:
        raise InputError(
            f"target is {target!r}. The instances differ, so it must be a share of each one's "
            f"maximum sum rate: a percentage up to 100%, such as {DEFAULT_TARGET}, or max."
        )
    return "max" if limit.value == 1 else f"{100 * limit.value:.15g}%"


def _folder(out: PathLike) -> Path:
    if not str(out):
        raise InputError("out is empty; give the name of a folder.")
    try:
        folder = expand_home(out)
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"Cannot write to {out}: it is a file, not a folder.") from None
    except OSError as error:
        cause = error.strerror or str(error).rstrip(".")
        raise InputError(f"Cannot make the folder {out}: {cause.lower()}.") from error
    return folder

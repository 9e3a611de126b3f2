"""The names of a study's output files and their columns, which are checked before the work."""

import re
from pathlib import Path

from underlay.errors import InputError
from underlay.io._files.atomic import check_ready
from underlay.model.metrics import METRICS, added_later
from underlay.objectives import GOALS
from underlay.study.plan import Plan

RUNS, SUMMARY, REPORT = "runs.csv", "summary.csv", "report.html"
SCENARIOS, FIGURES, DATASET = "scenarios", "figures", "dataset"
SINR_FIGURE, MAP_FIGURE, MISSED_FIGURE = "sinr", "cell_map", "missed"

COUNTS = ("drops", "met", "missed", "infeasible", "errors", "missed_share", "stopped")
"""Columns of summary.csv."""
_OTHER_COLUMNS = ("drop", "method", "status", "scenario", "seed", "reason", "means_cover")


def is_column(name: str) -> bool:
    """Whether runs.csv or summary.csv has such a column of its own, for any objective.

    The column of a later metric gives way, since a study may have varied that name before.
    """
    if name in added_later():
        return False
    metric = re.sub(r"_(drops|(mean|median)(_low|_high)?)$", "", name)
    limits = [kind.constraint.column for kind in GOALS.values()]
    return name in (*COUNTS, *_OTHER_COLUMNS, *limits) or metric in [each.name for each in METRICS]


def scenario_name(point: int) -> str:
    """Return where a point's scenario is, within the study's folder."""
    return f"{SCENARIOS}/{point + 1}.toml"


def scenario_file(plan: Plan, point: int) -> str | None:
    """Return the same if a file can hold the point: it is simulated, by functions with names."""
    scenario = plan.point(point).scenario
    is_named = scenario and not any(map(callable, scenario.plain_values().values()))
    return scenario_name(point) if is_named else None


def make_folder(path: Path) -> None:
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make {path}: {error.strerror}.") from error


def dataset_name(point: int) -> str:
    return f"{DATASET}/{point + 1}.h5"


def distribution_figure(plan: Plan) -> str:
    return f"{plan.kind.score.name}_distribution"


def check_outputs(folder: Path, plan: Plan) -> None:
    """Refuse to begin if a file of an earlier run cannot be replaced."""
    figures = [name for metric in plan.metrics for name in metric.figures.values()]
    names = [RUNS, SUMMARY, REPORT, *map(scenario_name, range(plan.points))]
    names += map(dataset_name, range(plan.points if plan.has_dataset else 0))
    for figure in (*figures, distribution_figure(plan), MISSED_FIGURE, SINR_FIGURE, MAP_FIGURE):
        names += [f"{FIGURES}/{figure}.png", f"{FIGURES}/{figure}.pdf"]
    for name in names:
        if (folder / name).exists():
            check_ready(folder / name)

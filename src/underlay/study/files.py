"""The names of a study's output files, which are checked before the work and written after it."""

from pathlib import Path

from underlay.io._files.atomic import check_ready
from underlay.study.plan import Plan

RUNS, SUMMARY, REPORT = "runs.csv", "summary.csv", "report.html"
SCENARIOS, FIGURES = "scenarios", "figures"
SINR_FIGURE, MAP_FIGURE = "sinr", "cell_map"


def scenario_name(point: int) -> str:
    """Return where a point's scenario is, within the study's folder."""
    return f"{SCENARIOS}/{point + 1}.toml"


def check_outputs(folder: Path, plan: Plan) -> None:
    """Refuse to begin if a file of an earlier run cannot be replaced."""
    figures = [name for metric in plan.metrics for name in metric.figures.values()]
    names = [RUNS, SUMMARY, REPORT, *map(scenario_name, range(plan.points))]
    for figure in (*figures, SINR_FIGURE, MAP_FIGURE):
        names += [f"{FIGURES}/{figure}.png", f"{FIGURES}/{figure}.pdf"]
    for name in names:
        if (folder / name).exists():
            check_ready(folder / name)

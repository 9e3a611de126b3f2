"""What goes into report.html. `report` lays it out."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from underlay.io._files.atomic import atomic_write
from underlay.model.metrics import Covers, Metric, Unit, coverage
from underlay.model.stop_rule import DEFAULT_GAP
from underlay.objectives import DEFAULT_OBJECTIVE
from underlay.report.study_page import Entry, Page, Picture, Row, number, render
from underlay.scales import Scale, brief, counted
from underlay.study import files
from underlay.study.plan import Plan, as_text
from underlay.study.records import Run
from underlay.study.summary import Summary

_MOST_ROWS = 500


def write_page(
    folder: Path,
    plan: Plan,
    summaries: Sequence[Summary],
    scale: Scale,
    pictures: Sequence[Picture],
    notes: Sequence[str],
    first_run: Run,
) -> None:
    settings = plan.settings()
    whole_cell, vary = settings.pop("cell"), settings.pop("vary")
    page = Page(
        aim=plan.kind.title,
        methods=plan.legend,
        drops=plan.drops,
        points=plan.points,
        notes=notes,
        pictures=pictures,
        coverage=" ".join(coverage(plan.metrics)),
        rows=[_row(plan, summary, scale) for summary in summaries[:_MOST_ROWS]],
        rows_left_out=max(0, len(summaries) - _MOST_ROWS),
        settings=_texts(settings),
        vary=_texts(vary),
        cell=_texts(plan.cell),
        whole_cell=_texts(whole_cell) if plan.point(0).scenario else {},
        replay=_replay(plan, first_run),
    )
    with atomic_write(folder / files.REPORT) as file:
        file.write(render(page))


def _texts(values: Mapping[str, Any]) -> dict[str, str]:
    return {key: brief(as_text(value), 300) for key, value in values.items()}


def _row(plan: Plan, summary: Summary, scale: Scale) -> Row:
    results = {"Goal met": Entry(f"{summary.met} of {summary.drops}")}
    for metric in plan.kind.shown_metrics():
        for statistic in metric.statistics:
            heading = scale.label(metric.unit, f"{statistic.capitalize()} {metric.label}")
            results[heading] = _entry(summary, metric, statistic, scale)
    outcomes = {
        "Met": summary.met,
        "Missed": summary.missed,
        "Infeasible": summary.infeasible,
        "Errors": summary.errors,
        "Share not met": number(Unit.SHARE, summary.missed_share),
        "Cut short": summary.stopped,
    }
    varied = list(_texts(plan.varied(summary.point)).values())
    entries = {heading: Entry(str(value)) for heading, value in outcomes.items()}
    return Row(varied, plan.labels.get(summary.method, summary.method), results, entries)


def _entry(summary: Summary, metric: Metric, statistic: str, scale: Scale) -> Entry:
    estimate = summary.estimates[metric.name]
    value, low, high = estimate.with_interval(statistic)
    beneath = []
    if not math.isnan(low):
        beneath.append(f"{number(metric.unit, low, scale)} to {number(metric.unit, high, scale)}")
    usual = {
        Covers.MET: summary.met,
        Covers.RAN: summary.drops - summary.errors,
        Covers.ALL: summary.drops,
    }
    if 0 < estimate.drops < usual[metric.covers]:
        beneath.append(counted(estimate.drops, "drop"))
    return Entry(number(metric.unit, value, scale), ", ".join(beneath))


def _replay(plan: Plan, run: Run) -> str:
    """Return the command that solves a run's drop again, if one can."""
    scenario, seed = files.scenario_file(plan, run.point), plan.drop_seed(run.drop)
    if not scenario:
        return ""
    words = [f"underlay solve {scenario} --seed {seed}"]
    if plan.kind.objective != DEFAULT_OBJECTIVE:
        words.append(f"--objective {plan.kind.objective}")
    is_implied = run.limit == plan.kind.constraint.unlimited and not plan.kind.default_target_gain
    if run.limit is not None and not is_implied:
        words.append(f"--{plan.kind.constraint.name} {run.limit!r}")
    if plan.fair:
        words.append("--fair")
    if plan.stop.gap != DEFAULT_GAP:
        words.append(f"--gap {plan.stop.gap!r}")
    return " ".join(words)

"""A study's files for other programs: runs.csv, summary.csv and each point's scenario."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from underlay.io._tables.csv_writer import write_parts, write_table
from underlay.io.scenario import write_scenario
from underlay.model.metrics import added_later
from underlay.study.files import COUNTS, RUNS, SCENARIOS, SUMMARY, make_folder, scenario_file
from underlay.study.plan import Plan, as_text
from underlay.study.store import Store
from underlay.study.summary import Outcomes, Summary

_ROWS_AT_A_TIME = 2000


def write_scenarios(folder: Path, plan: Plan) -> None:
    for point in range(plan.points):
        if name := scenario_file(plan, point):
            make_folder(folder / SCENARIOS)
            write_scenario(folder / name, plan.point(point).scenario)


def write_runs(folder: Path, plan: Plan, store: Store) -> None:
    """Write a row for each run, holding a few thousand at a time."""
    parts = _run_parts(plan, store)
    first = next(parts)
    write_parts(folder / RUNS, list(first), chain([first], parts))


def summary_rows(plan: Plan, summaries: Sequence[Summary]) -> list[dict[str, Any]]:
    return [_summary_row(plan, summary) for summary in summaries]


def write_summary(folder: Path, rows: Sequence[dict[str, Any]]) -> None:
    write_table(folder / SUMMARY, {name: [row[name] for row in rows] for name in rows[0]})


def _run_parts(plan: Plan, store: Store) -> Iterator[dict[str, Sequence[Any]]]:
    labels, score = list(plan.methods), plan.kind.score.name
    whole_drops = math.ceil(_ROWS_AT_A_TIME / len(labels)) * len(labels)
    for point in range(plan.points):
        runs, scenario = store.runs(point), scenario_file(plan, point)
        while part := list(islice(runs, whole_drops)):
            measured = {name: [run.measured[name] for run in part] for name in part[0].measured}
            outcomes, last = Outcomes(plan, part), {}
            for name in (*added_later(), "value"):  # A miss has none of these.
                measured.pop(name, None)
                values = outcomes.values[plan.kind.optimised.name if name == "value" else name]
                heading = f"{name}_reached" if name in plan.vary else name
                last[heading] = np.where(outcomes.is_met, values, np.nan).ravel().tolist()
            yield {
                **{key: [value] * len(part) for key, value in _varied(plan, point).items()},
                "drop": [run.drop for run in part],
                "method": [labels[run.method] for run in part],
                "status": [run.status for run in part],
                **measured,
                "stopped": [run.stopped for run in part],
                "scenario": [scenario] * len(part),
                "seed": [plan.drop_seed(run.drop) for run in part],
                plan.kind.constraint.column: [run.limit for run in part],
                "reason": [run.reason for run in part],
                score: outcomes.values[score].ravel().tolist(),
                **last,
            }


def _summary_row(plan: Plan, summary: Summary) -> dict[str, Any]:
    row = {**_varied(plan, summary.point), "method": summary.method}
    row |= {name: getattr(summary, name) for name in COUNTS}
    met = f"the {summary.met} of {summary.drops} drops"
    limit = plan.kind.constraint.name if plan.kind.constraint.keywords else "goal"
    row["means_cover"] = f"{met} where it met the {limit}"
    for name, estimate in summary.estimates.items():
        row |= {f"{name}_{part}": value for part, value in estimate._asdict().items()}
    return row


def _varied(plan: Plan, point: int) -> dict[str, Any]:
    """Return the varied settings as cells: numbers as they are, and the rest as they are typed."""
    return {
        key: value if type(value) in (int, float) else as_text(value)
        for key, value in plan.varied(point).items()
    }

"""What `run_study` returns."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from underlay._common.display import Displayed, View, data_frame
from underlay.model.metrics import SECONDS, Metric
from underlay.objectives import DEFAULT_OBJECTIVE, GOALS
from underlay.scales import RADIO, Scale, counted
from underlay.study.files import REPORT


@dataclass(frozen=True, repr=False)
class StudyResult(Displayed):
    """A finished study."""

    folder: Path
    """It holds runs.csv, summary.csv, report.html, figures/, and any scenarios/ and dataset/."""
    runs: int
    new_runs: int
    """Those that this call ran. The rest were stored already."""
    summary: list[dict[str, Any]]
    """The rows of summary.csv, with NaN for an empty cell."""
    objective: str = DEFAULT_OBJECTIVE
    _scale: Scale = RADIO

    def to_pandas(self) -> Any:
        """Return `summary` as a data frame."""
        return data_frame(self.summary)

    def _view(self) -> View:
        title = f"Study of the {GOALS[self.objective].title}: {size_of(self)}"
        return View(title, {"report": str(self.folder / REPORT)}, table_of(self))


def size_of(study: StudyResult) -> str:
    new = "" if study.new_runs == study.runs else f", {study.new_runs:,} of them new"
    return f"{counted(study.runs, 'run')}{new}"


def leading_metrics(study: StudyResult) -> list[Metric]:
    kind = GOALS[study.objective]
    return [kind.optimised, kind.score, kind.constraint.metric, SECONDS]


def table_of(study: StudyResult) -> dict[str, list[str]]:
    """Return the gist of a study's summary as text, under headings."""
    rows, keys = study.summary, list(study.summary[0])
    columns = {
        key: [str(row[key])[:40] for row in rows] for key in keys[: keys.index("method") + 1]
    }
    columns["met"] = [f"{row['met']:,}/{row['drops']:,}" for row in rows]
    for metric in leading_metrics(study):
        statistic = metric.statistics[-1]
        values = [row[f"{metric.name}_{statistic}"] for row in rows]
        if metric.measure:
            texts = [study._scale.write(metric.unit, each) for each in values]
        else:
            texts = study._scale.scores(metric, values)
        columns[f"{metric.heading} ({statistic})"] = [
            "-" if math.isnan(value) else text for value, text in zip(values, texts, strict=True)
        ]
    return columns

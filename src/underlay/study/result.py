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
    """A finished study. `run_study` returns one.

    Attributes
    ----------
    folder : pathlib.Path
        It holds runs.csv, summary.csv, report.html, figures/, and any scenarios/ and dataset/.
    runs : int
        The number of runs. A run is one method on one drop at one point.
    new_runs : int
        Those that this call ran. The rest were stored already.
    summary : list of dict
        The rows of summary.csv, one for each method at each point, with NaN for an empty entry.
        A row has the varied settings, ``method``, and the counts ``drops``, ``met``, ``missed``,
        ``infeasible`` and ``errors``. Each quantity has its mean and median with 95% intervals, as
        in ``sum_rate_mean``, ``sum_rate_mean_low`` and ``sum_rate_median``. Rates are in bit/s,
        powers in watts and efficiency in bit/J.
    objective : str
        The name of the objective.

    Examples
    --------
    >>> import underlay
    >>> settings = {"drops": 2, "cell": {"users": 4, "pairs": 3}}
    >>> study = underlay.run_study(settings, "first", jobs=1, progress=False)
    >>> study.runs, study.summary[0]["met"], (study.folder / "report.html").exists()
    (2, 2, True)
    """

    folder: Path
    runs: int
    new_runs: int
    summary: list[dict[str, Any]]
    objective: str = DEFAULT_OBJECTIVE
    _scale: Scale = RADIO

    def to_pandas(self) -> Any:
        """Return `summary` as a table. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each method at each point.

        Examples
        --------
        >>> import underlay
        >>> settings = {"drops": 2, "cell": {"users": 4, "pairs": 3}}
        >>> study = underlay.run_study(settings, "first", jobs=1, progress=False)
        >>> study.to_pandas()[["method", "drops", "met"]]
          method  drops  met
        0  exact      2    2
        """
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

"""What the runs of each method at each point add up to."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, ndtri, stdtrit

from underlay._common.arrays import Bools, Floats
from underlay.model import metrics
from underlay.model.metrics import Covers, Metric
from underlay.objectives import Goal
from underlay.result import Status
from underlay.study.plan import Plan
from underlay.study.records import ERROR, Run

_CONFIDENCE = 0.95
_STATUSES = {status: code for code, status in enumerate([*Status, ERROR])}


class Estimate(NamedTuple):
    """A quantity over some drops, with 95% intervals. What too few drops leave open is NaN."""

    drops: int = 0
    mean: float = math.nan
    mean_low: float = math.nan
    mean_high: float = math.nan
    median: float = math.nan
    median_low: float = math.nan
    median_high: float = math.nan

    def with_interval(self, statistic: str) -> tuple[float, ...]:
        """Return the mean or the median, and the two ends of its interval."""
        return tuple(getattr(self, statistic + end) for end in ("", "_low", "_high"))


class Summary(NamedTuple):
    """One method at one point. Each drop is one of met, missed, infeasible and errors."""

    point: int
    method: str
    drops: int
    met: int
    missed: int
    infeasible: int
    """Drops on which any method proved the goal out of reach."""
    errors: int
    stopped: int
    """Runs that a limit cut short, whatever their outcome."""
    estimates: dict[str, Estimate]
    """For each metric that is summed up, over the drops that it covers."""

    @property
    def missed_share(self) -> float:
        """The share of all drops on which the goal was not met, for whatever reason."""
        return (self.drops - self.met) / self.drops


class Outcomes:
    """The runs of some whole drops at one point, as arrays of drops × methods."""

    def __init__(self, plan: Plan, runs: Iterable[Run]) -> None:
        names = [metric.name for metric in metrics.measured()]
        row = np.dtype([("status", "i1"), ("stopped", "?"), ("measured", "f8", (len(names),))])
        compact = (
            (_STATUSES[run.status], bool(run.stopped), [run.measured.get(name) for name in names])
            for run in runs
        )
        table = np.fromiter(compact, row).reshape(-1, len(plan.methods))
        self._status, self.stopped = table["status"], table["stopped"]
        self.is_met = self.has(Status.OPTIMAL) | self.has(Status.FEASIBLE)
        self.values = dict(zip(names, np.moveaxis(table["measured"], -1, 0), strict=True))
        """Each metric's values, with NaN for what is not known."""
        self.values[plan.kind.score.name] = self._scores(plan.kind)

    def has(self, status: str) -> Bools:
        return self._status == _STATUSES[status]  # type: ignore[no-any-return]

    def covered(self, metric: Metric, method: int) -> Floats:
        """Return one method's values of a metric, on the drops that the metric covers."""
        values = self.values[metric.name][:, method]
        if metric.covers is Covers.MET:
            values = values[self.is_met[:, method]]
        return values[~np.isnan(values)]  # type: ignore[no-any-return]

    def _scores(self, kind: type[Goal]) -> Floats:
        """Set each run against the best on its drop, where some method proved the optimum."""
        values = self.values[kind.optimised.name]
        signed = (kind.sign * values).min(axis=1, initial=np.inf, where=self.is_met, keepdims=True)
        of_a_miss = 0.0 if kind.score.covers is Covers.ALL else np.nan
        with np.errstate(invalid="ignore"):
            scores = np.where(self.is_met, kind.scores(values, kind.sign * signed), of_a_miss)
        return np.where(self.has(Status.OPTIMAL).any(axis=1, keepdims=True), scores, np.nan)


def summarise(plan: Plan, point: int, runs: Iterable[Run]) -> Iterator[Summary]:
    """Summarise each method at a point, from all of its runs by drop and then by method."""
    outcomes = Outcomes(plan, runs)
    is_infeasible = outcomes.has(Status.INFEASIBLE).any(axis=1)
    for method, label in enumerate(plan.methods):
        met, failed = outcomes.is_met[:, method], outcomes.has(ERROR)[:, method]
        unmet = ~met & ~failed
        yield Summary(
            point=point,
            method=label,
            drops=plan.drops,
            met=int(met.sum()),
            missed=int((unmet & ~is_infeasible).sum()),
            infeasible=int((unmet & is_infeasible).sum()),
            errors=int(failed.sum()),
            stopped=int(outcomes.stopped[:, method].sum()),
            estimates={
                each.name: estimate(outcomes.covered(each, method)) for each in plan.metrics
            },
        )


def estimate(values: Floats) -> Estimate:
    """Return the mean of non-negative values with Student's interval, and their median with the
    distribution-free interval between two order statistics.
    """
    count, tail = len(values), (1 - _CONFIDENCE) / 2
    if not count:
        return Estimate()
    ordered, mean = np.sort(values), float(values.mean())
    found = Estimate(count, mean=mean, median=float(np.median(ordered)))
    if count > 1 and math.isfinite(mean):
        spread = mean and mean * float((values / mean).std(ddof=1))  # Squared watts can underflow.
        margin = float(stdtrit(count - 1, 1 - tail)) * spread / math.sqrt(count)
        found = found._replace(mean_low=max(0.0, mean - margin), mean_high=mean + margin)
    # The true median lies under the k-th smallest value if fewer than k values fall below it.
    if rank := int((bdtr(np.arange(count // 2), count, 0.5) <= tail).sum()):
        found = found._replace(
            median_low=float(ordered[rank - 1]), median_high=float(ordered[-rank])
        )
    return found


def share_with_interval(count: int, total: int) -> tuple[float, float, float]:
    """Return a share, and the two ends of its interval (Wilson, 1927)."""
    z_squared, share = float(ndtri((1 + _CONFIDENCE) / 2)) ** 2, count / total
    centre = (count + z_squared / 2) / (total + z_squared)
    margin = math.sqrt(z_squared * (count * (1 - share) + z_squared / 4)) / (total + z_squared)
    return share, max(0.0, centre - margin), min(1.0, centre + margin)

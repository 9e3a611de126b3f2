"""The table of metrics. A comparison, and a study's store, tables and figures, all follow it."""

from collections.abc import Callable, Iterable, Mapping
from enum import Enum, auto
from types import MappingProxyType
from typing import Any, NamedTuple


class Unit(Enum):
    """What kind of number a metric is, which decides how it is written and drawn."""

    RATE = auto()
    POWER = auto()
    EFFICIENCY = auto()
    COUNT = auto()
    SHARE = auto()
    SECONDS = auto()


class Covers(Enum):
    """The drops over which a study sums a metric up."""

    MET = "the drops where the method met its goal"
    RAN = "every run that ended without an error"
    ALL = "all drops, with 0 for a miss or an error"


class Metric(NamedTuple):
    name: str
    """Its name in files."""
    label: str
    """Its name for people."""
    unit: Unit
    measure: Callable[[Any], float | None] | None
    """How to read it off a result. None for a score, which a goal works out from the optimum."""
    covers: Covers = Covers.MET
    statistics: tuple[str, ...] = ("mean",)
    """Which of mean and median a study's report shows. The screen shows the last.

    With none, the metric is kept for each run and is not summed up.
    """
    figures: Mapping[str, str] = MappingProxyType({})
    """The file name of a study's figure, for each statistic that has one."""
    remark: str = ""
    """What a reader of those figures should know."""
    short_label: str = ""
    long_label: str = ""

    @property
    def heading(self) -> str:
        """Its name on a screen of 80 columns."""
        return self.short_label or self.label

    @property
    def title(self) -> str:
        """Its name where it stands alone, as on an axis."""
        return self.long_label or self.label


def _of_allocation(name: str) -> Callable[[Any], float | None]:
    return lambda result: getattr(result, name) if result.has_allocation else None


INTERFERENCE = Metric(
    "interference",
    "interference",
    Unit.POWER,
    _of_allocation("interference"),
    statistics=("mean", "median"),
    figures={"mean": "interference", "median": "interference_median"},
    remark="A few drops can carry the whole mean, which is taken in watts; the median is the "
    "typical drop.",
)
SUM_RATE = Metric(
    "sum_rate", "sum rate", Unit.RATE, _of_allocation("sum_rate"), figures={"mean": "sum_rate"}
)
TOTAL_POWER = Metric(
    "total_power",
    "total power",
    Unit.POWER,
    _of_allocation("total_power"),
    figures={"mean": "total_power"},
    short_label="power",
)
EFFICIENCY = Metric(
    "efficiency",
    "energy efficiency",
    Unit.EFFICIENCY,
    _of_allocation("efficiency"),
    figures={"mean": "efficiency"},
    short_label="efficiency",
)
MIN_RATE = Metric(
    "min_rate",
    "least rate",
    Unit.RATE,
    _of_allocation("min_rate"),
    figures={"mean": "min_rate"},
)
PAIRS_SERVED = Metric(
    "pairs_served",
    "pairs served",
    Unit.COUNT,
    _of_allocation("pairs_served"),
    figures={"mean": "pairs_served"},
    short_label="pairs",
)
ABOVE_OPTIMUM = Metric(
    "above_optimum",
    "above optimum",
    Unit.SHARE,
    None,
    statistics=("mean", "median"),
    figures={"median": "above_optimum"},
    remark="It is set against the proven optimum, drop by drop.",
    short_label="excess",
)
OF_OPTIMUM = Metric(
    "of_optimum",
    "share of optimum",
    Unit.SHARE,
    None,
    Covers.ALL,
    statistics=("median", "mean"),
    figures={"mean": "of_optimum"},
    short_label="of optimum",
)
GAP = Metric(
    "gap",
    "gap",
    Unit.SHARE,
    lambda result: result.gap if result.gap < float("inf") else None,
    statistics=(),
)
SECONDS = Metric(
    "seconds",
    "time",
    Unit.SECONDS,
    lambda result: result.seconds,
    Covers.RAN,
    statistics=("median",),
    figures={"median": "time"},
)

TOTALS = (SUM_RATE, INTERFERENCE, TOTAL_POWER, EFFICIENCY, MIN_RATE)
"""Files have all of these. Screens and figures have those that the goal names."""

METRICS = [INTERFERENCE, SUM_RATE, PAIRS_SERVED, ABOVE_OPTIMUM, OF_OPTIMUM, GAP, SECONDS]
_FIRST = len(METRICS)
METRICS += [TOTAL_POWER, EFFICIENCY, MIN_RATE]


def added_later() -> list[str]:
    """Name the metrics whose columns end a table, so that the first columns keep their places."""
    return [metric.name for metric in METRICS[_FIRST:]]


def measured() -> list[Metric]:
    """Return the metrics that are read off a result."""
    return [metric for metric in METRICS if metric.measure]


def measure(result: Any) -> dict[str, float | None]:
    """Return each of those metrics, or None where the result has no value for it."""
    return {metric.name: metric.measure(result) for metric in METRICS if metric.measure}


def coverage(shown: Iterable[Metric]) -> list[str]:
    """Say in sentences which drops each of a study's metrics covers."""
    apart = (metric for metric in shown if metric.covers is not Covers.MET)
    sentences = [f"{each.label.capitalize()} covers {each.covers.value}." for each in apart]
    return [*sentences, f"The rest cover {Covers.MET.value}."]

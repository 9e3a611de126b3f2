"""What a study runs: its points, its drops and its methods."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from underlay.methods import Choice
from underlay.methods.own import OwnMethod
from underlay.model.metrics import Metric
from underlay.model.stop_rule import StopRule
from underlay.objectives import Goal
from underlay.radio import Scenario
from underlay.stated.goal import LIMIT_KEYWORDS, StatedGoal, state_goal
from underlay.study.records import OwnCode
from underlay.study.sources import Source

MOST_RUNS = 100_000_000

_SEEDS_PER_STUDY = 10**9  # More than any study has drops, so no two studies share one.


class Point(NamedTuple):
    """One combination of the varied settings."""

    settings: dict[str, Any]
    """Of its drops: those of ``[cell]``, and the varied ones."""
    scenario: Scenario | None
    """None if its drops are not simulated."""
    goal: StatedGoal


@dataclass(frozen=True)
class Plan:
    """A study's checked settings. A *run* is one method on one drop at one point."""

    seed: int
    drops: int
    methods: Mapping[str, Choice]
    """By name."""
    kind: type[Goal]
    limit: dict[str, Any]
    """The keyword that states the target or the budget, unless that is varied."""
    fair: bool
    stop: StopRule
    cell: dict[str, Any]
    vary: dict[str, list[Any]]
    folders: tuple[str, ...]
    """Where the user's own modules may be."""
    source: Source
    labels: Mapping[str, str]
    """What the figures call some of the methods."""
    has_dataset: bool
    code: OwnCode = field(default_factory=lambda: OwnCode({}, {}, {}))

    @property
    def metrics(self) -> list[Metric]:
        """The metrics that are summed up."""
        return [metric for metric in self.kind.metrics() if metric.statistics]

    @property
    def points(self) -> int:
        return math.prod(map(len, self.vary.values()))

    @property
    def runs(self) -> int:
        return self.points * self.drops * len(self.methods)

    @property
    def legend(self) -> list[str]:
        return [self.labels.get(name, name) for name in self.methods]

    @property
    def parts(self) -> int:
        """Of the work on a drop: a run of each method, and then the data set's sample."""
        return len(self.methods) + self.has_dataset

    @property
    def has_own_drops(self) -> bool:
        """Whether the user's code helps to make the drops, so that they may ignore their seeds."""
        return bool(self.code.digests.keys() - self.methods.keys())

    def places(self, point: int) -> dict[str, int]:
        """Return which of its values each varied setting has. The last key changes fastest."""
        places = {}
        for key in reversed(self.vary):
            point, places[key] = divmod(point, len(self.vary[key]))
        return dict(reversed(places.items()))

    def varied(self, point: int) -> dict[str, Any]:
        return {key: self.vary[key][place] for key, place in self.places(point).items()}

    def place(self, point: int) -> str:
        """Return words such as `` at pairs = 50``, or nothing if no setting is varied."""
        return f" at {describe(self.varied(point))}" if self.vary else ""

    def limit_at(self, point: int) -> dict[str, Any]:
        varied = self.varied(point)
        return {key: varied[key] for key in LIMIT_KEYWORDS if key in varied} or self.limit

    def point(self, point: int) -> Point:
        varied = self.varied(point)
        settings = self.cell | {key: varied[key] for key in varied if key not in LIMIT_KEYWORDS}
        goal = state_goal(self.kind.objective, **self.limit_at(point), fair=self.fair)
        return Point(settings, self.source.scenario(settings), goal)

    def drop_seed(self, drop: int) -> int:
        """Return the seed of a drop. It is the same at every point."""
        return self.seed * _SEEDS_PER_STUDY + drop

    def drop_name(self, point: int, drop: int) -> str:
        """Name a drop at the start of a message."""
        return f"Drop {drop}{self.place(point)}, with seed {self.drop_seed(drop)}"

    def settings(self) -> dict[str, Any]:
        """Return the settings under their names in the file, with the cell's defaults filled in."""
        cell = self.source.plain_values(self.point(0).settings)
        return {
            "seed": self.seed,
            "drops": self.drops,
            "methods": list(self.methods),
            **self.source.identity(),
            "objective": self.kind.objective,
            **self.limit,
            "fair": self.fair,
            "gap": self.stop.gap,
            "time_limit": self.stop.time_limit,
            "cell": {key: value for key, value in cell.items() if key not in self.vary},
            "vary": self.vary,
        }


def as_text(value: Any) -> str:
    """Write a setting's value as it would be typed after ``key=``."""
    if value is None:
        return "none"
    if hasattr(value, "tolist"):
        value = value.tolist()
    if callable(value):
        return OwnMethod.of(value).name
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return (
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=as_text)
    )


def describe(varied: Mapping[str, Any]) -> str:
    """Name a point, as in ``pairs = 50, fading = rayleigh``."""
    return ", ".join(f"{key} = {as_text(value)}" for key, value in varied.items())

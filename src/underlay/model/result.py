"""What every method returns."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from underlay.arrays import Floats, Ints, frozen
from underlay.deadline import Stop
from underlay.display import Displayed, View, data_frame
from underlay.model import evaluation
from underlay.model.base import Ids, ids_at
from underlay.model.goal import DEFAULT_OBJECTIVE, GOALS, Goal, goal_of
from underlay.model.scales import PLAIN, Scale, duration, percent
from underlay.model.stop_rule import DEFAULT_GAP


class Status(StrEnum):
    """How much is known about an allocation. The *limit* is the target, or the budget."""

    OPTIMAL = "optimal"
    """It is within the limit, and is proven best within the requested gap."""
    FEASIBLE = "feasible"
    """It is within the limit, with no such proof."""
    INFEASIBLE = "infeasible"
    """The limit is proven out of reach."""
    UNKNOWN = "unknown"
    """The method found nothing that is within the limit."""


class Naming(NamedTuple):
    """The little that a result keeps of its model, in order to be shown."""

    row_ids: dict[str, Ids]
    scale: Scale


@dataclass(frozen=True, eq=False, repr=False)
class Result(Displayed):
    """An allocation, its totals, and what is proven about it."""

    status: Status
    matching: Ints
    """k × 2 indices (user or block, pair), sorted. Empty if infeasible; the miss if unknown."""
    sum_rate: float
    """The whole cell's rate under `matching`, users who do not share included."""
    interference: float
    lower_bound: float
    """No allocation that meets the target has less interference. Infinite if that is infeasible."""
    gap: float
    """What the bound leaves open, as a share of the optimised total; infinite for a miss.

    For the least interference with `fair`, the total leaves out what no allocation avoids.
    """
    target: float
    """0 for the rate objective, which has none."""
    method: str
    seconds: float
    """Time in the method and its audit, without loading or compiling code."""
    fair: bool = False
    reason: str = ""
    """Why the target or the budget is not met, if it is not."""
    stopped: Stop | None = None
    """What cut the method short, if anything did."""
    details: dict[str, Any] = field(default_factory=dict)
    """The method's own figures, such as nodes searched."""
    objective: str = DEFAULT_OBJECTIVE
    budget: float = math.inf
    upper_bound: float = math.inf
    """No allocation within the budget has a higher sum rate. Minus infinity if there is none."""
    power: Floats | None = None
    """For a network, what the pair sends in each row of `matching`."""
    _naming: Naming | None = None

    @property
    def meets_target(self) -> bool:
        """Whether `matching` is an allocation that reaches the target, or keeps the budget."""
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def has_allocation(self) -> bool:
        """Whether the totals are those of an allocation that was found, even a miss."""
        return self.meets_target or len(self.matching) > 0

    @property
    def pairs_served(self) -> int:
        return evaluation.pairs_served(self.matching)

    @property
    def goal(self) -> Goal:
        return goal_of(self)

    @property
    def bound(self) -> float:
        """The bound on the total that was optimised."""
        return float(getattr(self, self.goal.bound_name))

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as strict JSON values: lists for arrays, None for infinity."""
        return {each.name: strict_json(getattr(self, each.name)) for each in FIELDS}

    def to_pandas(self) -> Any:
        """Return a data frame with a row for each sharing: its two ids, and any power."""
        names = ("user" if self.power is None else "block", "pair")
        columns = dict(zip(names, self.matching.T, strict=True))
        if self._naming:
            columns = {
                name: ids_at(ids, columns[name]) for name, ids in self._naming.row_ids.items()
            }
        return data_frame(columns if self.power is None else columns | {"power": self.power})

    def _view(self) -> View:
        goal, scale = self.goal, scale_of(self)
        facts = limit_facts(goal, scale)
        if self.has_allocation:
            of_all = f" of {len(self._naming.row_ids['pair']):,}" if self._naming else ""
            facts["sum rate"] = scale.rate(self.sum_rate)
            facts["interference"] = scale.power(self.interference)
            facts["pairs served"] = f"{self.pairs_served:,}{of_all}"
        if self.meets_target and self.gap > DEFAULT_GAP and self.bound != goal.no_bound:
            facts["gap"] = percent(self.gap)
        if self.reason:
            facts["reason"] = self.reason
        stopped = f", stopped by the {self.stopped.replace('_', ' ')}" if self.stopped else ""
        facts["time"] = f"{duration(self.seconds)}{stopped}"
        return View(f"{self.method} for the {goal.title}: {self.status}", facts)


def scale_of(result: Result | None) -> Scale:
    """Return the units of a result's model, or plain numbers if they are not known."""
    return result._naming.scale if result and result._naming else PLAIN


def limit_facts(goal: Goal, scale: Scale, remark: str = "") -> dict[str, str]:
    """Return the target or the budget under its name, if the goal has one."""
    if not goal.has_limit:
        return {}
    return {goal.limit_name: scale.write(goal.limited.unit, goal.limit) + remark}


def score_texts(
    values: Sequence[float], optimum: Result, scale: Scale, best: float | None = None
) -> list[str]:
    """Set totals against `best`, or else the optimum's. If that is unproven, give bounds."""
    goal = optimum.goal
    best = goal.value(optimum) if best is None else best
    scores = [float(goal.scores(value, best)) for value in values]
    texts = scale.scores(goal.score, scores)
    if optimum.status is Status.OPTIMAL:
        return texts
    return [
        "unproven" if score == goal.scores(best, best) else f"{goal.score_bound_words} {text}"
        for score, text in zip(scores, texts, strict=True)
    ]


def strict_json(value: Any) -> Any:
    """Return a value with lists for its arrays, and None for NaN and infinity."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: strict_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(each) for each in value]
    if isinstance(value, StrEnum):
        return value.value
    return None if isinstance(value, float) and not math.isfinite(value) else value


FIELDS = [each for each in fields(Result) if not each.name.startswith("_")]
NUMBERS = [each.name for each in FIELDS if each.type is float]
_WHERE_ABSENT = {"objective": DEFAULT_OBJECTIVE, "budget": None, "upper_bound": None}
"""What the files of release 0.1.0 lack."""


def result_from(saved: dict[str, Any]) -> Result:
    """Undo `Result.to_dict`. Fields that do not fit raise KeyError, TypeError or ValueError."""
    saved = _WHERE_ABSENT | saved
    kind, status = GOALS.get(saved["objective"]), Status(saved["status"])
    if kind is None:
        raise ValueError(f"its objective is {saved['objective']!r}")
    numbers: dict[str, Any] = {
        key: math.inf if saved[key] is None else float(saved[key]) for key in NUMBERS
    }
    if status is Status.INFEASIBLE:  # JSON's null does not say which infinity it stands for.
        numbers[kind.bound_name] = kind.sign * math.inf
    matching = np.array(saved["matching"], np.int64).reshape(-1, 2) - saved.get("index_base", 0)
    power, details = saved.get("power"), saved.get("details", {})
    if power is not None:
        power = frozen(np.array(power, np.float64).reshape(len(matching)))
    return Result(
        power=power,
        status=status,
        objective=kind.objective,
        matching=frozen(matching.astype(np.int64)),
        method=str(saved["method"]),
        fair=bool(saved.get("fair")),
        reason=str(saved.get("reason", "")),
        stopped=Stop(saved["stopped"]) if saved.get("stopped") else None,
        details=dict(json.loads(details) if isinstance(details, str) else details),
        **numbers,
    )

"""What every objective states. The code above asks a goal, and need not know which it has."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from underlay.errors import InputError
from underlay.model import metrics
from underlay.model.base import Model
from underlay.model.metrics import Metric
from underlay.model.outline import Point
from underlay.model.program import Answer, Prices, Program, Solver, is_within
from underlay.model.tolerance import TOLERANCE, least_rate, most_interference
from underlay.objectives.constraints import BUDGET, TARGET, Constraint


@dataclass(frozen=True)
class Goal(ABC):
    """An objective, its limit on the sum rate or the interference, and `fair`."""

    limit: float
    fair: bool = False
    start: Point | None = field(default=None, compare=False, repr=False)
    """An allocation that is known already, from working out a target that was given as a share."""
    seconds: float = field(default=0.0, compare=False, repr=False)
    """What that work has used of the time limit."""
    is_proven: bool = field(default=True, compare=False, repr=False)
    """False if such a target is a share of the highest rate that was found, with no proof."""

    # An objective's file sets these.
    objective: ClassVar[str]
    title: ClassVar[str]
    optimised: ClassVar[Metric]
    shown_beside: ClassVar[tuple[Metric, ...]] = (metrics.SUM_RATE,)
    """The other totals that a reader needs."""
    constraint: ClassVar[Constraint] = TARGET
    default_target_gain: ClassVar[float | None] = None
    needs_power: ClassVar[bool] = False

    # `Minimise` and `Maximise` set these.
    sign: ClassVar[int]
    """1 if less is better, and −1 if more is."""
    bound_name: ClassVar[str]
    no_bound: ClassVar[float]
    """The bound that holds for any model."""
    score: ClassVar[Metric]
    """How an allocation is set against the optimum."""
    score_words: ClassVar[str]

    @abstractmethod
    def solve(self, solver: Solver, gap: float) -> Answer:
        """Reach the optimum through the solver's programs. The bound is on the value."""

    @abstractmethod
    def proof(self, model: Model, value: float, bound: float) -> tuple[float, float]:
        """Return the best bound that is known beside an allocation's value, and the gap."""

    @staticmethod
    @abstractmethod
    def scores(values: Any, optima: Any) -> Any:
        """Set values against their optima, as numbers or arrays. Rounding counts as no distance."""

    def check(self, model: Model) -> None:
        """Raise an `InputError` if the model cannot have this goal."""
        if self.needs_power and not model.has_power:
            raise InputError(
                f"The objective {self.objective!r} needs powers, and a Problem has only rates and "
                "interference. Give a Network, or a cell in place of cell.problem."
            )
        if self.fair:
            model.check_fair()

    @classmethod
    def value(cls, totals: Any) -> float:
        """Return the optimised total of an evaluation, a result or a verdict."""
        return float(getattr(totals, cls.optimised.name))

    @classmethod
    def metrics(cls) -> list[Metric]:
        """Return the metrics that apply: all that are measured, and this goal's score."""
        applying = (each for each in metrics.METRICS if each.measure or each.name == cls.score.name)
        return [each if each.measure else cls.score for each in applying]

    @classmethod
    def leading_metrics(cls) -> list[Metric]:
        """Return the same for a reader: the optimised total and its score come first."""
        return list(
            {each.name: each for each in (cls.optimised, cls.score, *cls.metrics())}.values()
        )

    @classmethod
    def shown_metrics(cls) -> list[Metric]:
        """Return those of them that screens and figures show."""
        asked_for = (cls.optimised, cls.score, *cls.shown_beside)
        usual = (each for each in cls.metrics() if each.statistics and each not in metrics.TOTALS)
        return list({each.name: each for each in (*asked_for, *usual)}.values())

    @property
    def target(self) -> float:
        """The sum rate to reach; 0 if there is none."""
        return 0.0 if self.constraint is BUDGET else self.limit

    @property
    def budget(self) -> float:
        """The interference to stay within; infinite if there is none."""
        return self.limit if self.constraint is BUDGET else math.inf

    @property
    def has_limit(self) -> bool:
        return self.limit != self.constraint.unlimited

    @property
    def stops_at_target(self) -> bool:
        """Whether a method that raises the sum rate does best to stop once the target is met."""
        return self.sign > 0

    @property
    def out_of_reach(self) -> float:
        """The bound that proves that no allocation meets the goal."""
        return self.sign * math.inf

    def is_met_by(self, totals: Any) -> bool:
        """Whether anything with a sum rate and an interference is within the limit."""
        return is_within(totals, self.target, self.budget)

    def program(self, prices: Prices, gap: float) -> Program:
        """Return the program of the least cost at some prices, under this goal's constraints."""
        start = self.start and self.start.allocation
        return Program(prices, self.target, self.budget, self.fair, gap, start)

    def fields(self) -> dict[str, Any]:
        """Return the goal as the fields of a result."""
        limits = {"target": self.target, "budget": self.budget}
        return {"objective": self.objective, **limits, "fair": self.fair}


class Minimise(Goal):
    """A goal for which less is better."""

    sign, bound_name, no_bound = 1, "lower_bound", 0.0

    def __init_subclass__(cls) -> None:
        cls.score = metrics.ABOVE_OPTIMUM._replace(
            long_label=f"{cls.optimised.label} above optimum"
        )
        cls.score_words = f"the {cls.optimised.label} above the optimum"

    def unavoidable(self, model: Model) -> float:
        """Return a part of the value that every allocation has, and that the gap leaves out."""
        return 0.0

    def proof(self, model: Model, value: float, bound: float) -> tuple[float, float]:
        unavoidable = self.unavoidable(model)
        bound = max(bound, unavoidable)
        unproven = value - bound - TOLERANCE * value
        return (bound, unproven / (value - unavoidable)) if unproven > 0 else (value, 0.0)

    @staticmethod
    def scores(values: Any, optima: Any) -> Any:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(values <= most_interference(optima), 0.0, np.divide(values, optima) - 1)


class Maximise(Goal):
    """A goal for which more is better."""

    sign, bound_name, no_bound = -1, "upper_bound", math.inf

    def __init_subclass__(cls) -> None:
        remark = f"It is the {cls.optimised.label} over the proven optimum, drop by drop."
        cls.score = metrics.OF_OPTIMUM._replace(remark=remark)
        cls.score_words = f"the {cls.optimised.label} over the optimum's"

    def proof(self, model: Model, value: float, bound: float) -> tuple[float, float]:
        unproven = bound - value - TOLERANCE * value
        if unproven <= 0:
            return value, 0.0
        return bound, unproven / value if value else math.inf

    @staticmethod
    def scores(values: Any, optima: Any) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(values >= least_rate(optima), 1.0, np.divide(values, optima))

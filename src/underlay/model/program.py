"""What the solvers know: a linear cost in rate, interference and power, under one limit.

An objective reaches its optimum through one such program, or through several in turn. So a solver
knows no objective, and an objective knows no solver.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

from underlay._common.arrays import Ints
from underlay._common.deadline import Deadline, Stop
from underlay.model.allocation import Allocation, Evaluation
from underlay.model.base import Model
from underlay.model.tolerance import TOLERANCE, least_rate, most_interference


class Prices(NamedTuple):
    """The cost ``interference × I + power × P − rate × R``. No price is negative."""

    rate: float = 0.0
    interference: float = 0.0
    power: float = 0.0

    def cost(self, rate: Any, interference: Any, power: Any) -> Any:
        """Return the cost of some totals, as numbers or arrays."""
        return self.interference * interference + self.power * power - self.rate * rate

    def cost_of(self, totals: Evaluation) -> float:
        power = totals.total_power if self.power else 0.0
        return float(self.cost(totals.sum_rate, totals.interference, power))


RATE, INTERFERENCE, POWER = Prices(rate=1.0), Prices(interference=1.0), Prices(power=1.0)


class Program(NamedTuple):
    """Find the allocation of least cost that keeps the model's rules and these."""

    prices: Prices
    target: float = 0.0
    """The least sum rate."""
    budget: float = math.inf
    """The most interference. It goes only with the prices `RATE`, and with no target."""
    fair: bool = False
    gap: float = 0.0
    """The share of the priced totals by which the cost may be above its bound."""
    start: Allocation | None = None
    """An allocation that may be good."""
    ceiling: float = math.inf
    """The question is whether any cost is below this. A search may end once its bound reaches the
    ceiling, or once it has most of the way from the ceiling down to the least cost.
    """

    @property
    def has_limit(self) -> bool:
        return self.target > 0 or self.budget < math.inf

    def lagrangian(self, multiplier: float) -> Prices:
        """Return the prices at which the limit has this Lagrange multiplier."""
        rate, interference, power = self.prices
        if self.budget < math.inf:
            return Prices(rate, interference + multiplier, power)
        return Prices(rate + multiplier, interference, power)

    def is_met_by(self, totals: Any) -> bool:
        return is_within(totals, self.target, self.budget)


def is_within(totals: Any, target: float, budget: float) -> bool:
    """Whether anything with a sum rate and an interference keeps both limits, up to rounding."""
    reaches_target = totals.sum_rate >= least_rate(target)
    return bool(reaches_target and totals.interference <= most_interference(budget))


def working_gap(gap: float) -> float:
    """Return the gap to search for. It leaves room for the audit's own rounding."""
    return min(max(0.999 * gap, TOLERANCE / 2), 1e100)


@dataclass(slots=True, init=False)
class Answer:
    """What a solver or a method has found. `solve` audits it, and derives the status."""

    allocation: Allocation | None
    """It may miss the limit. If that is out of reach, this may be the nearest to it."""
    bound: Any
    """A proven bound on the cost of a program, or on the value of a goal. None if there is none."""
    reason: str
    stopped: Stop | None
    details: dict[str, Any]

    def __init__(
        self,
        allocation: Allocation | Ints | None = None,
        bound: float | None = None,
        reason: str = "",
        stopped: Stop | None = None,
        details: dict[str, Any] | None = None,
    ) -> None:
        self.allocation = None if allocation is None else Allocation.of(allocation)
        self.bound, self.reason, self.stopped = bound, reason, stopped
        self.details = details or {}


class Solver(ABC):
    """Solves programs on one model, all against one deadline."""

    model: Model

    @property
    @abstractmethod
    def deadline(self) -> Deadline: ...

    @abstractmethod
    def minimise(self, program: Program) -> Answer:
        """Return the best allocation found, and a bound that is infinite if there is none."""

    @abstractmethod
    def on(self, model: Any) -> "Solver":
        """Return the same solver for another model of the same kind."""

    def improve(self, program: Program) -> Allocation | None:
        """Return a good allocation with no proof, if that is much quicker than `minimise`."""
        return None

"""What every method returns."""

import json
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any, NamedTuple, Self

import numpy as np

from underlay._common.arrays import Floats, Ids, Ints, frozen
from underlay._common.deadline import Stop
from underlay._common.display import Displayed, View, data_frame
from underlay.model.allocation import Allocation
from underlay.model.base import ids_at
from underlay.model.metrics import TOTALS
from underlay.model.stop_rule import DEFAULT_GAP
from underlay.objectives import DEFAULT_OBJECTIVE, GOALS, Goal, goal_of
from underlay.scales import PLAIN, Scale, duration, percent

log = logging.getLogger(__name__)


class Status(StrEnum):
    """How much is known about an allocation. The *limit* is the target, or the budget.

    Each member is equal to its name in lower case, so it can be compared with text.

    Attributes
    ----------
    OPTIMAL
        The allocation is within the limit, and is proven best within the requested gap.
    FEASIBLE
        The allocation is within the limit, with no such proof.
    INFEASIBLE
        The limit is proven out of reach.
    UNKNOWN
        The method found nothing that is within the limit. This is called a *miss*.

    Examples
    --------
    >>> import underlay
    >>> status = underlay.solve(underlay.Problem([[5]]), target=6).status
    >>> status is underlay.Status.INFEASIBLE, status == "infeasible"
    (True, True)
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


class Naming(NamedTuple):
    """The little that a result keeps of its model, in order to be shown."""

    row_ids: dict[str, Ids]
    scale: Scale


@dataclass(frozen=True, eq=False, repr=False)
class Result(Displayed):
    """An allocation, its totals, and what is proven about it. `solve` returns one.

    Rates and powers are in the model's linear units: for a cell, bit/s and watts. The *limit* is
    the target, or for the rate objective the budget. A *miss* is a result that does not keep it.

    Average `value`, and not the totals. The totals of a miss describe an allocation that does not
    count, and may look better than the optimum. Its `value` is NaN.

    Attributes
    ----------
    status : Status
        ``"optimal"``: proven within the requested gap. ``"feasible"``: within the limit, with no
        such proof. ``"infeasible"``: the limit is proven out of reach. ``"unknown"``: nothing
        within the limit was found.
    matching : numpy.ndarray
        k × 2 indices, sorted: (user, pair), or for a network (block, pair). It is empty if the
        status is infeasible, and holds the method's miss if it is unknown.
    power : numpy.ndarray or None
        For a network, what the pair sends in each row of `matching`.
    user_power : numpy.ndarray or None
        For a network, what each user sends.
    sum_rate : float
        The rate of all links together. Users that do not share count with their base rates.
    interference : float
        The total interference of the allocation.
    total_power : float or None
        What all users and all served pairs send. None for a bare `Problem`, which has no powers.
    efficiency : float or None
        The sum rate over the power used; for a cell, in bit/J. None for a bare `Problem`.
    min_rate : float or None
        The rate of the worst link whose weight is above 0, or of a bare `Problem`'s worst block.
    lower_bound : float
        Where less is better, no allocation within the limit has a lower `value`. It is infinite if
        there is no such allocation. Where more is better, it is 0.
    upper_bound : float
        Where more is better, no allocation within the limit has a higher `value`. It is minus
        infinity if there is no such allocation. Where less is better, it is infinite.
    gap : float
        The distance from `value` to its bound, divided by `value`; infinite for a miss. For the
        least interference with `fair`, the divisor leaves out each pair's least interference, which
        no allocation avoids.
    objective : str
        The name of the objective.
    target : float
        The sum rate that was asked for, as a number; 0 if there is none.
    budget : float
        The most interference that was allowed; infinite if there is no budget.
    method : str
        The name of the method.
    fair : bool
        Whether every pair had to have a block. Even rates are the objective ``"max-min"``.
    seconds : float
        The time in the method and in the check of its answer, without loading or compiling code.
    reason : str
        Why the limit is not met: the nearest total that can be reached, the pairs that cannot all
        be served, or the method's miss. Otherwise it is empty.
    stopped : str or None
        What cut the method short: ``"time_limit"``, ``"interrupt"`` or ``"memory_limit"``.
    details : dict
        The method's own figures, such as ``nodes``. ``target_proven`` is False if the target is a
        share of a highest rate that was not proven in time.

    Examples
    --------
    >>> import underlay
    >>> problem = underlay.Problem([[5, 1], [4, 3]], interference=[[2, 1], [1, 3]])
    >>> result = underlay.solve(problem, target=7)
    >>> result.value, result.sum_rate, result.pairs_served
    (5.0, 8.0, 2)
    >>> miss = underlay.solve(problem, target=9)
    >>> print(miss.status, miss.value)
    infeasible nan
    """

    status: Status
    matching: Ints
    sum_rate: float
    interference: float
    lower_bound: float
    gap: float
    target: float
    method: str
    seconds: float
    fair: bool = False
    reason: str = ""
    stopped: Stop | None = None
    details: dict[str, Any] = field(default_factory=dict)
    objective: str = DEFAULT_OBJECTIVE
    budget: float = math.inf
    upper_bound: float = math.inf
    power: Floats | None = None
    _naming: Naming | None = None
    user_power: Floats | None = None
    total_power: float | None = None
    efficiency: float | None = None
    min_rate: float | None = None

    @classmethod
    def _of(cls, **every_field: Any) -> Self:
        """Do as the constructor does, in a tenth of the time that a frozen dataclass takes."""
        result = object.__new__(cls)
        vars(result).update(every_field)
        return result

    @property
    def value(self) -> float:
        """The quantity that was optimised. NaN for a miss, which must not pass for a score."""
        return self.goal.value(self) if self.meets_target else math.nan

    @property
    def allocation(self) -> Allocation:
        """`matching`, `power` and `user_power` together, as an `Allocation`."""
        return Allocation(self.matching, self.power, self.user_power)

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
        """The number of pairs that have a block."""
        return self.allocation.pairs_served

    @property
    def goal(self) -> Goal:
        return goal_of(self)

    @property
    def bound(self) -> float:
        """The proven bound on `value`: `lower_bound` or `upper_bound`, as the objective says."""
        return float(getattr(self, self.goal.bound_name))

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values.

        Returns
        -------
        dict
            The fields and `value`, as strict JSON: lists for arrays, and None for NaN and infinity.

        Examples
        --------
        >>> import underlay
        >>> saved = underlay.solve(underlay.Problem([[5, 1]]), target=4).to_dict()
        >>> saved["status"], saved["matching"], saved["budget"]
        ('optimal', [[0, 0]], None)
        """
        names = (*(each.name for each in FIELDS), "value")
        return {name: strict_json(getattr(self, name)) for name in names}

    def to_pandas(self) -> Any:
        """Return the allocation as a table. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each sharing: the ids ``user`` (or ``block``) and ``pair``, and for a network
            ``power``. The rows of a miss have a further column, ``missed``, and come with a note.
            For the users' links too, see `Network.links`.

        Examples
        --------
        >>> import underlay
        >>> problem = underlay.Problem([[5, 1]], user_ids=["ann"], pair_ids=["north", "south"])
        >>> underlay.solve(problem, target=4).to_pandas()
          user   pair
        0  ann  north
        """
        names = ("user" if self.power is None else "block", "pair")
        columns = dict(zip(names, self.matching.T, strict=True))
        if self._naming:
            columns = {
                name: ids_at(ids, columns[name]) for name, ids in self._naming.row_ids.items()
            }
        if self.power is not None:
            columns["power"] = self.power
        if self.has_allocation and not self.meets_target:
            log.warning("These rows are no solution. %s", self.reason)
            columns["missed"] = np.full(len(self.matching), True)
        return data_frame(columns)

    def _view(self) -> View:
        goal, scale = self.goal, scale_of(self)
        facts = limit_facts(goal, scale)
        if self.meets_target:
            of_all = f" of {len(self._naming.row_ids['pair']):,}" if self._naming else ""
            facts |= shown_totals(self, scale)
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
    return {goal.constraint.name: scale.write(goal.constraint.metric.unit, goal.limit) + remark}


def shown_totals(totals: Any, scale: Scale) -> dict[str, str]:
    """Return the totals of a result or a verdict that a reader needs, under their labels."""
    named = (totals.goal.optimised, *totals.goal.shown_beside)
    shown = [each for each in TOTALS if each in named]
    return {each.label: scale.write(each.unit, getattr(totals, each.name)) for each in shown}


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
    bound = "at least" if goal.sign > 0 else "at most"
    return [
        "unproven"
        if score == goal.scores(best, best)
        else f"{bound} {text}".replace("at most <", "<")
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
OPTIONAL_NUMBERS = ("total_power", "efficiency", "min_rate")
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
    if (user_power := saved.get("user_power")) is not None:
        user_power = frozen(np.array(user_power, np.float64).ravel())
    numbers |= {key: float(saved[key]) for key in OPTIONAL_NUMBERS if saved.get(key) is not None}
    return Result(
        power=power,
        user_power=user_power,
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

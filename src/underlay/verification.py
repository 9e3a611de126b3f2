"""`verify`: check an allocation that was made elsewhere, and measure it against the optimum."""

import logging
import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from underlay import methods
from underlay._common.arguments import model_or_problem
from underlay._common.display import Displayed, View, data_frame
from underlay.errors import listing
from underlay.model.allocation import Allocation
from underlay.model.base import HasModel, Model, as_model, unserved
from underlay.model.metrics import ABOVE_OPTIMUM, OF_OPTIMUM, TOTALS, Metric
from underlay.model.stop_rule import DEFAULT_GAP, DEFAULT_TIME_LIMIT, StopRule, stop_rule
from underlay.objectives import DEFAULT_OBJECTIVE, Goal, goal_of
from underlay.result import (
    OPTIONAL_NUMBERS,
    Result,
    Status,
    limit_facts,
    scale_of,
    score_texts,
    shown_totals,
    strict_json,
)
from underlay.solver import run_method
from underlay.stated.goal import StatedGoal, state_goal
from underlay.stated.rows import as_user_power, chooses_user_power
from underlay.stated.schedules import any_allocation
from underlay.targets import resolve_goal

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class Verdict(Displayed):
    """What is wrong with an allocation, and how much better the best one is. `verify` returns one.

    Rates and powers are in the model's linear units: for a cell, bit/s and watts.

    Attributes
    ----------
    violations : tuple of str
        The rules that the allocation breaks. For the target or the budget, see `misses_target`.
    sum_rate : float
        The rate of all links together. NaN if the allocation breaks a rule of sharing.
    interference : float
        Its total interference. NaN if it breaks a rule of sharing.
    total_power : float or None
        What all users and all served pairs send. None if it breaks a rule of sharing, or the model
        has no powers.
    efficiency : float or None
        The sum rate over the power used. None in the same cases.
    min_rate : float or None
        The rate of the worst link, as in `Result`. None if it breaks a rule of sharing.
    pairs_served : int
        The number of pairs that have a block.
    optimum : Result or None
        The exact method's result for the same objective and limit. None if `target` is NaN.
    objective : str
        The name of the objective.
    target : float
        The sum rate to reach; 0 if there is none. NaN if the allocation's own sum rate should stand
        for it, and it has none.
    budget : float
        The most interference; infinite if there is no budget.
    fair : bool
        Whether every pair had to have a block.

    Examples
    --------
    >>> import underlay
    >>> problem = underlay.Problem([[5, 1], [4, 3]], interference=[[2, 1], [1, 3]])
    >>> verdict = underlay.verify(problem, [(0, 0)], target=4)
    >>> verdict.valid, verdict.value, verdict.optimum.value, verdict.excess
    (True, 2.0, 1.0, 1.0)
    >>> underlay.verify(problem, [(0, 0), (1, 0)]).violations
    ('pair 0 is in 2 sharings',)
    """

    violations: tuple[str, ...]
    sum_rate: float
    interference: float
    target: float
    optimum: Result | None
    objective: str = DEFAULT_OBJECTIVE
    budget: float = math.inf
    fair: bool = False
    pairs_served: int = 0
    total_power: float | None = None
    efficiency: float | None = None
    min_rate: float | None = None

    @property
    def value(self) -> float:
        """The quantity that the objective optimises; NaN unless the allocation is valid."""
        return self.goal.value(self) if self.valid else math.nan

    @property
    def goal(self) -> Goal:
        return goal_of(self)

    @property
    def misses_target(self) -> bool:
        """Whether its sum rate is below the target, or its interference above the budget."""
        has_totals = not math.isnan(self.sum_rate)
        return has_totals and not self.goal.is_met_by(self)

    @property
    def valid(self) -> bool:
        """Whether it breaks no rule, and reaches the target or keeps the budget."""
        return not (self.violations or self.misses_target)

    @property
    def excess(self) -> float:
        """Where less is better, ``value / optimum − 1``. Otherwise, or if it is invalid, NaN."""
        return self._score(ABOVE_OPTIMUM)

    @property
    def of_optimum(self) -> float:
        """Where more is better, ``value / optimum``. Otherwise, or if it is invalid, NaN."""
        return self._score(OF_OPTIMUM)

    def to_dict(self) -> dict[str, Any]:
        """Return the verdict as plain values.

        Returns
        -------
        dict
            The fields and properties, as strict JSON: None stands for NaN and infinity.

        Examples
        --------
        >>> import underlay
        >>> problem = underlay.Problem([[4, 1]])
        >>> saved = underlay.verify(problem, [(0, 1)], objective="rate").to_dict()
        >>> saved["valid"], saved["of_optimum"], saved["optimum"]["matching"]
        (True, 0.25, [[0, 0]])
        """
        optimum = self.optimum and self.optimum.to_dict()
        return {**strict_json(self._fields()), "optimum": optimum}

    def to_pandas(self) -> Any:
        """Return the verdict as a table. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            One row, in which ``optimum`` is the best value that was found. An invalid allocation
            has NaN for its totals, so that no mean takes them in.

        Examples
        --------
        >>> import underlay
        >>> verdict = underlay.verify(underlay.Problem([[4, 1]]), [(0, 1)], objective="rate")
        >>> verdict.to_pandas()[["valid", "value", "optimum"]]
           valid  value  optimum
        0   True    1.0      4.0
        """
        has_best = self.optimum and self.optimum.meets_target
        best = self.goal.value(self.optimum) if has_best else math.nan
        texts = {"violations": "; ".join(self.violations)}
        blanks = {} if self.valid else {each.name: math.nan for each in TOTALS}
        return data_frame([self._fields() | blanks | texts | {"optimum": best}])

    def _fields(self) -> dict[str, Any]:
        names = ("valid", "violations", "misses_target", "sum_rate", "interference", "pairs_served")
        fields = {
            name: getattr(self, name)
            for name in (*names, "excess", "of_optimum", *OPTIONAL_NUMBERS, "value")
        }
        return fields | self.goal.fields()

    def _view(self) -> View:
        goal, optimum, scale = self.goal, self.optimum, scale_of(self.optimum)
        facts = limit_facts(goal, scale, ", not met" if self.misses_target else "")
        if not math.isnan(self.sum_rate):
            facts |= shown_totals(self, scale)
        if optimum and optimum.meets_target:
            label = "optimum" if optimum.status is Status.OPTIMAL else "best found"
            facts[label] = scale.write(goal.optimised.unit, goal.value(optimum))
            if self.valid:
                (facts[goal.score.label],) = score_texts([goal.value(self)], optimum, scale)
        if self.violations:
            facts["violations"] = listing(self.violations, most=3)
        return View(f"Verdict: {'valid' if self.valid else 'invalid'}", facts)

    def _score(self, metric: Metric) -> float:
        goal, optimum = self.goal, self.optimum
        if not (goal.score.name == metric.name and self.valid and optimum and optimum.meets_target):
            return math.nan
        return float(goal.scores(goal.value(self), goal.value(optimum)))


@model_or_problem
def verify(
    model: Model | HasModel,
    matching: ArrayLike | Allocation | Result,
    target: float | str | None = None,
    *,
    power: ArrayLike | None = None,
    user_power: ArrayLike | None = None,
    fair: bool = False,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    objective: str = DEFAULT_OBJECTIVE,
    budget: float | str | None = None,
    target_gain: float | str | None = None,
) -> Verdict:
    """Check an allocation that was made elsewhere, and find how far it is from the optimum.

    A valid allocation gets one score::

        excess     = value / optimum − 1    where less is better
        of_optimum = value / optimum        where more is better

    Parameters
    ----------
    model
        A `Problem`, a `Network` or a `Cell`.
    matching
        The allocation. These examples are for four pairs on one block:

        - Rows of indices, (user, pair) or for a network (block, pair): ``[(0, 1), (0, 2)]``.
        - A matrix of 0 and 1, with a row for each user or block: ``[[0, 1, 1, 0]]``.
        - On one block, a vector of 0 and 1: ``[0, 1, 1, 0]``.
        - For a network, that matrix or vector with powers: ``[0, 0.1, 0.05, 0]``.
        - On one block with users, a vector for all links, users first: ``[0.2, 0, 0.1, 0.05, 0]``.
        - A `Result` or an `Allocation`.
        - A data frame with the columns of a file, such as ``pair`` and ``active`` or ``power``.

        A list of tuples is always rows, and booleans or ``uint8`` are always a matrix. If another
        array could be either, a note says which reading was taken. A PyTorch tensor works as an
        array, also if it has a gradient.
    target
        The sum rate that the allocation should reach, as in `solve`. If the objective is the least
        interference and there is no target, the rate that it does reach.
    power
        For a network, the power of each row or each entry, in the model's unit (for a cell, watts).
        0 is off. It may also be a third column of `matching`. If left out, the highest power.
    user_power
        For a network whose users' power is chosen, what each user sends. If left out, full power,
        or on a block where that breaks a floor, the least power that keeps the floors.
    objective, budget, target_gain, fair
        As in `solve`.
    gap, time_limit
        For the search for the optimum, as in `solve`. The time is in seconds.

    Returns
    -------
    Verdict
        The rules that the allocation breaks, its totals, the optimum and its score.

    Raises
    ------
    InputError
        If an argument is bad, or a row of `matching` is no user and pair of the model.

    Examples
    --------
    Score a vector of powers. Link 0 is off, and link 1 sends a fifth of its highest power:

    >>> import underlay
    >>> network = underlay.Network([[3, 9], [9, 15]], 1, 1, power_control="continuous")
    >>> verdict = underlay.verify(network, [0, 0.2], objective="rate")
    >>> verdict.valid, round(verdict.value, 4), round(verdict.of_optimum, 4)
    (True, 2.0, 0.5)
    """
    posed, stated = as_model(model), state_goal(objective, target, target_gain, budget, fair)
    return judge(posed, matching, stated, stop_rule(gap, time_limit), power, user_power)


def judge(
    model: Model,
    given: ArrayLike | Allocation | Result,
    stated: StatedGoal,
    stop: StopRule,
    power: ArrayLike | None = None,
    user_power: Any = None,
) -> Verdict:
    """Do the work of `verify`, on a goal that has been checked."""
    allocation = any_allocation(
        model, given.allocation if isinstance(given, Result) else given, power
    )
    if user_power is not None:
        allocation = allocation._replace(user_power=as_user_power(model, user_power))
    if allocation.user_power is None and chooses_user_power(model):
        log.warning(
            "The allocation gives no powers for the users. They are taken at full power, or where "
            "that breaks their floors, at the least that keeps them."
        )
    if allocation.power is None and (note := model.note_on_missing_power(allocation.matching)):
        log.warning("%s", note)
    violations = model.violations(allocation)
    totals: dict[str, Any] = {"sum_rate": math.nan, "interference": math.nan}
    if not violations:
        totals = model.evaluate(allocation).totals()
    if stated.fair:
        violations += unserved(model, allocation.matching)
    if stated.is_default:
        goal = stated.kind(totals[stated.kind.constraint.metric.name], stated.fair)
        goal.check(model)
    else:
        goal = resolve_goal(model, stated, stop)
    optimum = None
    if not math.isnan(goal.limit):
        optimum = run_method(model, goal, methods.find("exact"), stop)
    return Verdict(
        tuple(violations),
        optimum=optimum,
        pairs_served=allocation.pairs_served,
        **totals | goal.fields(),
    )

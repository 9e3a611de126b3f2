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
    """What is wrong with an allocation, and how much better the best one is."""

    violations: tuple[str, ...]
    """The rules that it breaks, the target or budget aside."""
    sum_rate: float
    """NaN, like `interference`, if it breaks a rule of sharing."""
    interference: float
    target: float
    """NaN if none was given and the allocation has no sum rate to stand for one."""
    optimum: Result | None
    """The exact method's result for the same goal, if there is one."""
    objective: str = DEFAULT_OBJECTIVE
    budget: float = math.inf
    fair: bool = False
    pairs_served: int = 0
    total_power: float | None = None
    """None, like the next two, if it breaks a rule of sharing or the model has no such total."""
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
        """Where less is better, the share by which `value` is above the optimum; or else NaN."""
        return self._score(ABOVE_OPTIMUM)

    @property
    def of_optimum(self) -> float:
        """Where more is better, `value` over the optimum; or else NaN."""
        return self._score(OF_OPTIMUM)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields and properties as strict JSON values: None for NaN and infinity."""
        optimum = self.optimum and self.optimum.to_dict()
        return {**strict_json(self._fields()), "optimum": optimum}

    def to_pandas(self) -> Any:
        """Return a data frame of one row, in which `optimum` is the best total that was found.

        An invalid allocation has NaN for its totals, so that no mean takes them in.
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
    """Check an allocation, and find how far it is from the optimum.

    The arguments are those of `solve`, and:

    Parameters
    ----------
    matching
        Rows of indices, (user, pair) or for a network (block, pair); a `Result` or an
        `Allocation`; or a matrix of 0 and 1 with the model's shape, which on one block may be a
        vector. For a network, that matrix or vector may hold powers instead. The vector has an
        entry for each pair, or for each link with the users first.
    power
        For a network, the power of each row or each entry, where 0 is off. It may also be a third
        column of `matching`.
    user_power
        For a network whose users' power is chosen, what each sends. If left out, full power, or
        on a block where that breaks a floor, the least that keeps them.
    target
        The sum rate that it should reach. If left out, the rate that it does reach.

    Raises
    ------
    InputError
        If a row of `matching` is no user and pair of the model.

    Examples
    --------
    >>> import underlay
    >>> network = underlay.Network([[3, 9], [9, 15]], 1, 1, power_control="continuous")
    >>> round(underlay.verify(network, [0, 0.2], objective="rate").of_optimum, 4)
    0.5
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

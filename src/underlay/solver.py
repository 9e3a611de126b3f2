"""`solve`: run any method, audit its answer, and report it as a `Result`."""

import logging
import math

from underlay import methods
from underlay.arguments import model_or_problem
from underlay.deadline import Deadline, OutOfTime, Stop
from underlay.errors import listing
from underlay.methods import Choice, Method
from underlay.methods.protocol import Answer, Request
from underlay.model.base import NO_SHARING, HasModel, Model, Totals, as_model
from underlay.model.evaluation import TOLERANCE, in_order, unserved
from underlay.model.goal import DEFAULT_OBJECTIVE, Goal
from underlay.model.result import Naming, Result, Status
from underlay.model.scales import RADIO, Scale
from underlay.model.stated_goal import state_goal
from underlay.model.stop_rule import DEFAULT_GAP, DEFAULT_TIME_LIMIT, StopRule, stop_rule
from underlay.targets import resolve_goal

log = logging.getLogger(__name__)


@model_or_problem
def solve(
    model: Model | HasModel,
    target: float | str | None = None,
    method: Choice = "exact",
    fair: bool = False,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    *,
    objective: str = DEFAULT_OBJECTIVE,
    budget: float | str | None = None,
    target_gain: float | str | None = None,
) -> Result:
    """Find the least interference that reaches a target, or the highest sum rate within a budget.

    Parameters
    ----------
    model
        A `Problem`, a `Network` or a cell.
    target, target_gain
        The sum rate to reach, as `resolve_target` takes it.
    method
        A method's name, or your own function from a model and the target or budget to rows.
    fair
        Serve every pair, even at a loss of rate.
    gap
        The relative distance from the optimum that counts as proven, as ``0.01`` or ``"1%"``.
        0 is exact up to rounding.
    time_limit
        Seconds, or None for no limit. At the limit a method returns the best that it has found.
    objective
        ``"interference"`` for the least interference, or ``"rate"`` for the highest sum rate.
    budget
        For the rate objective, the most interference: a number in the model's unit, or text such
        as ``"-70dBm"``. If left out, there is no limit.

    Raises
    ------
    InputError
        If an argument is bad, or the method does not take this model or this goal.
    """
    posed = as_model(model)
    stated = state_goal(objective, target, target_gain, budget, fair)
    stop, chosen = stop_rule(gap, time_limit), methods.find(method)
    return run_method(model, resolve_goal(posed, stated, stop), chosen, stop)


def run_method(subject: Model | HasModel, goal: Goal, method: Method, stop: StopRule) -> Result:
    """Do the work of `solve`, on arguments that have been checked."""
    model = as_model(subject)
    method.check_goal(type(goal), goal.fair)
    run = method.load(model, goal.fair)
    cell = None if subject is model else subject
    request = Request(model, goal, stop.gap, Deadline(stop.time_limit - goal.seconds), cell)
    try:
        answer = run(request)
    except OutOfTime:
        answer = Answer(stopped=Stop.TIME_LIMIT)
    return _audited(request, answer, method.name)


def _audited(request: Request[Model], answer: Answer, name: str) -> Result:
    """Derive the status and every total from the matching itself, whatever the method claims."""
    goal = request.goal
    kept, totals, faults = _checked(request, answer)
    rows = NO_SHARING if kept.matching is None else kept.matching
    matching, power = in_order(rows, request.model.row_power(rows, kept.power))
    bound = goal.no_bound if answer.bound is None else answer.bound
    if faults:
        status = Status.INFEASIBLE if bound == goal.out_of_reach else Status.UNKNOWN
        reason, gap = answer.reason or f"{name} missed: {listing(faults, most=5)}.", math.inf
    else:
        value = goal.value(totals)
        if goal.sign * (bound - value) > 10 * TOLERANCE * value:
            log.warning("%s gave a bound that its own allocation refutes; it is ignored.", name)
            bound = goal.no_bound
        bound, gap = goal.proof(request.model, value, bound)
        status, reason = Status.OPTIMAL if gap <= request.gap else Status.FEASIBLE, ""
    bounds = {"lower_bound": 0.0, "upper_bound": math.inf, goal.bound_name: float(bound)}
    return Result(
        status=status,
        matching=matching,
        power=power,
        sum_rate=totals.sum_rate,
        interference=totals.interference,
        gap=float(gap),
        method=name,
        seconds=request.deadline.elapsed,
        reason=reason,
        stopped=answer.stopped,
        details=answer.details if goal.is_proven else answer.details | {"target_proven": False},
        _naming=Naming(request.model.row_ids, RADIO if request.cell else Scale.of(request.model)),
        **goal.fields() | bounds,
    )


def _checked(request: Request[Model], answer: Answer) -> tuple[Answer, Totals, list[str]]:
    """Return the allocation to report, its totals, and why it misses the goal, if it does."""
    model, goal, matching = request.model, request.goal, answer.matching
    if matching is None:
        cut_short = f" before the {answer.stopped.replace('_', ' ')}" if answer.stopped else ""
        return Answer(), model.totals(NO_SHARING), [f"no allocation was found{cut_short}"]
    if faults := model.violations(matching, answer.power):
        return Answer(), model.totals(NO_SHARING), faults  # What is no allocation has no totals.
    totals = request.totals(matching, answer.power)
    if goal.fair:
        faults = unserved(model, matching)
    if not faults and not goal.is_met_by(totals):
        faults = ["its " + goal.miss(f"{goal.limited_value(totals):.15g}", f"{goal.limit:.15g}")]
    return answer, totals, faults

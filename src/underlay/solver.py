"""`solve`: run any method, audit its answer, and report it as a `Result`."""

import logging
import math

from underlay import methods
from underlay._common.arguments import model_or_problem
from underlay._common.deadline import Deadline, OutOfTime, Stop
from underlay.errors import listing
from underlay.methods import Choice, Method
from underlay.methods.protocol import Answer, Request
from underlay.model.allocation import NO_SHARING, Allocation, Evaluation
from underlay.model.base import HasModel, Model, as_model, unserved
from underlay.model.stop_rule import DEFAULT_GAP, DEFAULT_TIME_LIMIT, StopRule, stop_rule
from underlay.model.tolerance import TOLERANCE
from underlay.objectives import DEFAULT_OBJECTIVE, Goal
from underlay.result import Naming, Result, Status
from underlay.scales import Scale
from underlay.stated.goal import state_goal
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
    """Find the best allocation for an objective, and prove that nothing is better.

    The objectives are::

        "interference"  minimise interference            subject to  sum rate ≥ target
        "rate"          maximise sum rate                subject to  interference ≤ budget
        "power"         minimise total power             subject to  sum rate ≥ target
        "efficiency"    maximise sum rate / power used   subject to  sum rate ≥ target
        "max-min"       maximise the rate of the worst link

    The power used is ``amplifier_loss × total power + circuit_power``. Every objective keeps the
    model's rules of sharing, its SINR floors and `fair`. Rates and powers are in the model's own
    linear units: for a cell, bit/s and watts.

    Parameters
    ----------
    model
        A `Problem`, a `Network` or a `Cell`. It may also be given as ``problem=``. A bare `Problem`
        has no powers, so it refuses ``"power"`` and ``"efficiency"``.
    target
        The sum rate to reach: a number in the model's unit; a rate such as ``"120Mbps"``; a share
        of the highest sum rate, such as ``"95%"``; or ``"max"``. It is optional for ``"power"`` and
        ``"efficiency"``. ``"rate"`` and ``"max-min"`` take none.
    method
        A method's name, such as ``"exact"``, ``"approx"`` or ``"wmmse"``, or your own function.
        The function gets the model and the target or budget, and the cell if it has a parameter
        named ``cell``. It returns an allocation in any form that `verify` takes, or None for a
        miss. The time limit does not stop it.
    fair
        Give every pair a block, even at a loss of rate. This does not even out the rates: for
        that, use ``objective="max-min"``. With continuous power, every pair needs an SINR floor.
    gap
        The relative distance from the optimum that counts as proven, as ``0.01`` or ``"1%"``.
        0 is exact up to rounding. With continuous power, the finest gap is 1e-9.
    time_limit
        Seconds, or None for no limit. The clock starts once the solver is compiled. For a network,
        it includes working out a target that is a share.
    objective
        One of the five names above.
    budget
        For ``"rate"``, the most interference: a number in the model's unit, or text in dBm, dBW, W,
        mW, µW, nW, pW or fW, such as ``"-70dBm"``. If left out, there is no limit. A target beside
        it is an error.
    target_gain
        In place of `target`: a share, as ``0.8`` or ``"80%"``, of the way from the rate of the
        allocation with the least interference to the highest rate. With neither argument,
        ``"interference"`` takes 80%, with a note.

    Returns
    -------
    Result
        The allocation, its totals in the model's units, and what is proven about it. At the time
        limit or on Ctrl-C, it has the best allocation and bound so far. To let Ctrl-C end a loop of
        yours too, test ``result.stopped == "interrupt"``.

    Raises
    ------
    InputError
        If an argument is bad, or the method does not take this model or this objective.

    Notes
    -----
    A target counts as met, and a budget as kept, within a relative 1e-12. A bare number that was
    probably meant as a percentage, such as ``target=0.95`` or ``gap=1``, is taken as it stands,
    with a note.

    Examples
    --------
    The least interference for a sum rate of 7, and the highest sum rate within a budget of 2:

    >>> import underlay
    >>> problem = underlay.Problem([[5, 1], [4, 3]], interference=[[2, 1], [1, 3]])
    >>> result = underlay.solve(problem, target=7)
    >>> print(result.status, result.matching.tolist(), result.interference)
    optimal [[0, 0], [1, 1]] 5.0
    >>> underlay.solve(problem, objective="rate", budget=2).sum_rate
    5.0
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
    gap = max(stop.gap, model.finest_gap)
    request = Request(model, goal, gap, Deadline(stop.time_limit - goal.seconds), cell)
    try:
        answer = run(request)
    except OutOfTime:
        answer = Answer(stopped=Stop.TIME_LIMIT)
    return _audited(request, answer, method.name)


def _audited(request: Request[Model], answer: Answer, name: str) -> Result:
    """Derive the status and every total from the allocation itself, whatever the method claims."""
    model, goal = request.model, request.goal
    allocation, totals, faults = _checked(request, answer)
    bound = goal.no_bound if answer.bound is None else answer.bound
    if faults:
        status = Status.INFEASIBLE if bound == goal.out_of_reach else Status.UNKNOWN
        reason, gap = answer.reason or f"{name} missed: {listing(faults, most=5)}.", math.inf
    else:
        value = goal.value(totals)
        if goal.sign * (bound - value) > 10 * TOLERANCE * value:
            log.warning("%s gave a bound that its own allocation refutes; it is ignored.", name)
            bound = goal.no_bound
        bound, gap = goal.proof(model, value, bound)
        status, reason = Status.OPTIMAL if gap <= request.gap else Status.FEASIBLE, ""
    bounds = {"lower_bound": 0.0, "upper_bound": math.inf, goal.bound_name: float(bound)}
    matching, power, user_power = model.with_powers(allocation).in_order()
    return Result._of(
        status=status,
        matching=matching,
        power=power,
        user_power=user_power,
        **totals.totals() | goal.fields() | bounds,
        gap=float(gap),
        method=name,
        seconds=request.deadline.elapsed,
        reason=reason,
        stopped=answer.stopped,
        details=answer.details if goal.is_proven else answer.details | {"target_proven": False},
        _naming=Naming(model.row_ids, Scale.of(model, request.cell is not None)),
    )


def _checked(request: Request[Model], answer: Answer) -> tuple[Allocation, Evaluation, list[str]]:
    """Return the allocation to report, its totals, and why it misses the goal, if it does."""
    model, goal, allocation = request.model, request.goal, answer.allocation
    if allocation is None:
        cut_short = f" before the {answer.stopped.replace('_', ' ')}" if answer.stopped else ""
        return NO_SHARING, model.evaluate(NO_SHARING), [f"no allocation was found{cut_short}"]
    if faults := model.violations(allocation):
        return NO_SHARING, model.evaluate(NO_SHARING), faults  # What breaks a rule has no totals.
    totals = request.evaluate(allocation)
    if goal.fair:
        faults = unserved(model, allocation.matching)
    if not faults and not goal.is_met_by(totals):
        reached = goal.constraint.total(totals)
        faults = ["its " + goal.constraint.miss(f"{reached:.15g}", f"{goal.limit:.15g}")]
    return allocation, totals, faults

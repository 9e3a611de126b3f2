"""From a goal as it was stated to its limit on one model."""

import logging

from underlay import methods
from underlay._common.arguments import model_or_problem, non_negative
from underlay.model.base import HasModel, Model, as_model
from underlay.model.stop_rule import DEFAULT_STOP, StopRule
from underlay.objectives import Goal
from underlay.stated.goal import Form, StatedGoal, state_goal

log = logging.getLogger(__name__)


@model_or_problem
def resolve_target(
    model: Model | HasModel,
    target: float | str | None = None,
    *,
    target_gain: float | str | None = None,
    fair: bool = False,
) -> float:
    """Work out the sum rate that a target stands for.

    Let *highest* be the highest sum rate, and *lowest* that of the allocation with the least
    interference. A share s then stands for::

        target       s × highest
        target_gain  lowest + s × (highest − lowest)

    Parameters
    ----------
    model
        A `Problem`, a `Network` or a `Cell`.
    target
        A number in the model's unit; a rate such as ``"120Mbps"``, for a model in bit/s; a share
        such as ``"95%"``; or ``"max"``.
    target_gain
        A share, as ``0.8`` or ``"80%"``. With neither argument, it is 80%.
    fair
        Whether those two allocations serve every pair. If none can, every share stands for 0.

    Returns
    -------
    float
        The sum rate, in the model's unit: for a cell, bit/s.

    Examples
    --------
    >>> import underlay
    >>> problem = underlay.Problem([[10]], base_rate=2)
    >>> underlay.resolve_target(problem, "50%"), underlay.resolve_target(problem, target_gain=0.5)
    (5.0, 6.0)
    """
    stated = state_goal(target=target, target_gain=target_gain, fair=fair)
    return resolve_goal(as_model(model), stated._replace(is_default=False)).limit


def resolve_goal(
    model: Model, stated: StatedGoal, stop: StopRule = DEFAULT_STOP, *, with_notes: bool = True
) -> Goal:
    """Work out a stated goal's limit, and log what the user should know about it."""
    goal = stated.kind(stated.limit.value, stated.fair)
    goal.check(model)
    if with_notes:
        for note in stated.notes(model):
            log.warning("%s", note)
        if stop.gap < model.finest_gap:
            log.warning(
                "With continuous power, the finest gap is %g, and is used.", model.finest_gap
            )
    share, form = stated.limit
    if not stated.limit.is_share:
        return goal
    outline = methods.outline(model, stated.fair, stop)
    highest = outline.highest.sum_rate if outline.highest else 0.0
    lowest = outline.lowest.sum_rate if form is Form.OF_GAIN and outline.lowest else 0.0
    target = non_negative("target", (1 - share) * lowest + share * highest)
    if with_notes and not outline.is_proven:
        log.warning("The target rests on the highest sum rate that was found in time, unproven.")
    return stated.kind(target, stated.fair, outline.highest, outline.seconds, outline.is_proven)

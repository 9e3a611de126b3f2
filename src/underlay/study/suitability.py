"""Refusing, before a study starts, an objective or a method that does not suit its drops.

What a generator will give is not known here. Its first drop is checked by the first worker.
"""

from collections.abc import Sequence

from underlay.errors import InputError
from underlay.methods.method import Method, Shape, is_one_band
from underlay.model.base import Model, as_model
from underlay.objectives import Goal
from underlay.study.notes import muted
from underlay.study.plan import Plan, describe
from underlay.study.sources import OwnGenerator, globals_seeded


def check_suitable(plan: Plan, methods: Sequence[Method]) -> None:
    """Check that each point's drops can be made, can have the goal, and suit every method."""
    for method in methods:
        method.check_goal(plan.kind, plan.fair)
    has_own_check = plan.fair or plan.kind.check is not Goal.check
    needs_a_drop = has_own_check or any(each.has_further_needs for each in methods)
    for index in range(plan.points):
        point = plan.point(index)
        if isinstance(plan.source, OwnGenerator):
            plan.source.at(point.settings)
            continue
        if point.scenario:
            shape = Shape(point.scenario.model_kind, point.scenario.is_one_band)
            model = _first_drop(plan, index) if needs_a_drop and shape.kind.chooses_power else None
        else:
            model = _first_drop(plan, index)
            shape = Shape(type(model), is_one_band(model))
        for method in methods:
            method.check_shape(shape)
        if model is not None:
            _check_drop(plan, index, model, methods)


def _first_drop(plan: Plan, point: int) -> Model:
    seed = plan.drop_seed(0)
    with muted("underlay"), globals_seeded(seed):  # The workers give the notes.
        return as_model(plan.source.at(plan.point(point).settings)(0, seed))


def _check_drop(plan: Plan, point: int, model: Model, methods: Sequence[Method]) -> None:
    try:
        plan.kind(0.0, plan.fair).check(model)
        for method in methods:
            method.check_model(model)
    except InputError as error:
        place = f"At {describe(plan.varied(point))}: " if plan.vary else ""
        raise InputError(f"{place}{error}") from None

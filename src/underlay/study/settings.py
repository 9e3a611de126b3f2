"""From a study's settings, in a file or a mapping, to a checked `Plan`."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field, StrictBool

from underlay import methods
from underlay.arguments import PathLike, expand_home
from underlay.errors import InputError, shown
from underlay.importing import importing_from
from underlay.io.scenario import read_toml
from underlay.methods.method import Shape
from underlay.methods.own import OwnMethod
from underlay.model.goal import DEFAULT_OBJECTIVE
from underlay.model.stated_goal import LIMIT_KEYWORDS, goal_kind, state_goal
from underlay.model.stop_rule import DEFAULT_GAP, DEFAULT_TIME_LIMIT, stop_rule
from underlay.radio import Scenario
from underlay.settings import Settings
from underlay.study.plan import MOST_RUNS, Plan, as_text

MOST_POINTS = 10_000


class Study(Settings):
    """The keys of a study file. Those that `solve` shares are checked as `solve` checks them."""

    seed: int = Field(0, ge=0)
    drops: int = Field(100, ge=1)
    methods: Any = ("exact",)
    objective: str = DEFAULT_OBJECTIVE
    target: Any = None
    target_gain: Any = None
    budget: Any = None
    fair: StrictBool = False
    gap: Any = DEFAULT_GAP
    time_limit: float | None = Field(DEFAULT_TIME_LIMIT, allow_inf_nan=True)
    cell: Any = Field(default_factory=dict)
    vary: Any = Field(default_factory=dict)

    _hints: ClassVar[Mapping[str, str]] = dict.fromkeys(
        Scenario.model_fields, "It is a setting of the cell: put it under [cell] or [vary]."
    )


def read_plan(settings: PathLike | Mapping[str, Any]) -> Plan:
    """Check a study's settings, every point of them, before anything is run."""
    here = str(Path.cwd())
    if isinstance(settings, Mapping):
        return _plan(settings, (here,))
    values = read_toml(settings)
    with _placed(f"{settings}: "):
        return _plan(values, (str(expand_home(settings).absolute().parent), here))


def _plan(given: Mapping[str, Any], folders: tuple[str, ...]) -> Plan:
    study = Study(**{str(key): value for key, value in given.items()})
    vary = {key: _choices(key, each) for key, each in _table("vary", study.vary).items()}
    limit = _plain_limit(study, {key: getattr(study, key) for key in LIMIT_KEYWORDS})
    with importing_from(*folders):
        chosen = _methods(study.methods)
        plan = Plan(
            seed=study.seed,
            drops=study.drops,
            methods={
                method.name: choice if callable(choice) else method.name
                for method, choice in chosen
            },
            kind=goal_kind(study.objective),
            limit={} if vary.keys() & LIMIT_KEYWORDS else limit,
            fair=study.fair,
            stop=stop_rule(study.gap, study.time_limit),
            cell=_table("cell", study.cell),
            vary=vary,
            folders=folders,
        )
        _check_size(plan)
        plan = _with_plain_values(plan, study)
        scenarios = (plan.point(index).scenario for index in range(plan.points))
        shapes = {Shape(each.model_kind, each.layout == "one-band") for each in scenarios}
    for method, _ in chosen:
        method.check_goal(plan.kind, plan.fair)
        for shape in shapes:
            method.check_shape(shape)
    return plan


def _table(name: str, table: Any) -> dict[str, Any]:
    if isinstance(table, Scenario):
        return {key: getattr(table, key) for key in table.model_fields_set}
    if not isinstance(table, Mapping):
        raise InputError(f"{name} is {shown(table)}; it must be a table, [{name}].")
    for key in table:
        if name == "vary" and key in LIMIT_KEYWORDS:
            continue
        if key in Study.model_fields:
            raise InputError(
                f"[{name}] has {key!r}, which is one value for the whole study: "
                "put it at the top, above every [table]."
            )
        if key not in Scenario.model_fields:
            with _placed(f"[{name}] "):
                Scenario().replace(**{str(key): None})  # It refuses the key, and suggests another.
    return {str(key): _unwrapped(value) for key, value in table.items()}


def _unwrapped(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _choices(key: str, values: Any) -> list[Any]:
    is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    if not is_list or not (choices := [_unwrapped(value) for value in values]):
        raise InputError(f"[vary] {key} is {shown(values)}; it must be a list of values.")
    return choices


def _plain_limit(study: Study, limits: Mapping[str, Any]) -> dict[str, Any]:
    """Check the keywords that state a limit, and return the one that holds, spelt in one way."""
    stated = state_goal(study.objective, **limits)
    given = limits.get(stated.keyword)
    is_text = isinstance(given, str) and stated.keyword != "target_gain"
    return {stated.keyword: str(given).strip() if is_text else stated.limit.value}


def _methods(given: Any) -> list[tuple[methods.Method, methods.Choice]]:
    choices = methods.as_list(given)
    if not choices or isinstance(given, Mapping | set):
        raise InputError(f'methods is {shown(given)}; it must be a list, such as ["exact"].')
    for choice in choices:
        if not (callable(choice) or isinstance(choice, str)):
            raise InputError(f"methods has {shown(choice)}, which is no name and no function.")
    return list(zip(methods.with_own_names(map(_method, choices)), choices, strict=True))


def _method(choice: methods.Choice) -> methods.Method:
    try:
        return methods.find(choice)
    except InputError as error:
        if not isinstance(error.__cause__, AttributeError):
            raise
    # The function may be newer than this process's copy of its module. A worker will look for it.
    return OwnMethod(str(choice).strip(), lambda *_: None)


def _check_size(plan: Plan) -> None:
    if plan.points > MOST_POINTS:
        raise InputError(f"[vary] makes {plan.points:,} points; the limit is {MOST_POINTS:,}.")
    if plan.runs > MOST_RUNS:
        raise InputError(f"the study has {plan.runs:,} runs; the limit is {MOST_RUNS:,}.")


def _with_plain_values(plan: Plan, study: Study) -> Plan:
    """Check every point, and spell each value in one way, so that equal studies compare equal."""
    vary = {key: list(choices) for key, choices in plan.vary.items()}
    for index in range(plan.points):
        values = plan.point(index).scenario.to_dict() | _plain_limit(study, plan.limit_at(index))
        for key, place in plan.places(index).items():
            vary[key][place] = values.get(key)
    for key, choices in vary.items():
        text, times = Counter(map(as_text, choices)).most_common(1)[0]
        if times > 1:
            raise InputError(f"[vary] {key} has {shown(text)} {times} times.")
    cell = {key: values.get(key) for key in plan.cell if key not in vary}
    return replace(plan, cell=cell, vary=vary)


@contextmanager
def _placed(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}{error}") from error.__cause__

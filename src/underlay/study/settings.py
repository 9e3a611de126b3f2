"""From a study's settings, in a file or a mapping, to a checked `Plan`."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field, StrictBool

from underlay import methods
from underlay._common.arguments import PathLike, expand_home, plain_name
from underlay._common.importing import importing_from
from underlay._common.settings import Settings
from underlay.errors import InputError, listing, shown
from underlay.io.scenario import read_toml
from underlay.methods.own import OwnMethod
from underlay.model.stop_rule import DEFAULT_GAP, DEFAULT_TIME_LIMIT, stop_rule
from underlay.objectives import DEFAULT_OBJECTIVE
from underlay.radio import Scenario
from underlay.radio.presets import PRESETS, preset_name
from underlay.radio.scenario import unchanged
from underlay.stated.goal import LIMIT_KEYWORDS, goal_kind, state_goal
from underlay.study.files import is_column
from underlay.study.plan import MOST_RUNS, Plan, as_text
from underlay.study.sources import OwnGenerator, Simulation, Source, Stack, forget_files
from underlay.study.suitability import check_suitable

MOST_POINTS = 10_000

_SOURCES = ("preset", "generator", "gains")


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
    preset: Any = None
    generator: Any = None
    gains: Any = None
    dataset: StrictBool = False
    labels: Any = Field(default_factory=dict)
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
    source = _source(study, folders)
    cell, vary = (_table(name, getattr(study, name), source) for name in ("cell", "vary"))
    vary = {key: _choices(key, each) for key, each in vary.items()}
    limit = _plain_limit(study, {key: getattr(study, key) for key in LIMIT_KEYWORDS})
    with importing_from(*folders):
        chosen = _methods(study.methods)
        named = {method.name: each if callable(each) else method.name for method, each in chosen}
        plan = Plan(
            seed=study.seed,
            drops=study.drops,
            methods=named,
            kind=goal_kind(study.objective),
            limit={} if vary.keys() & LIMIT_KEYWORDS else limit,
            fair=study.fair,
            stop=stop_rule(study.gap, study.time_limit),
            cell=cell if study.preset is None else _on_preset(study.preset, cell | vary) | cell,
            vary=vary,
            folders=folders,
            source=source,
            labels=_labels(study.labels, list(named)),
            has_dataset=study.dataset,
        )
        _check_size(plan)
        plan = _with_plain_values(plan, study)
        try:
            if isinstance(source, Stack):
                plan = _within_stack(plan, source, "drops" in study.model_fields_set)
            check_suitable(plan, [method for method, _ in chosen])
        finally:
            forget_files()
    return plan


def _source(study: Study, folders: tuple[str, ...]) -> Source:
    if len(given := [key for key in _SOURCES if getattr(study, key) is not None]) > 1:
        raise InputError(f"Give {given[0]} or {given[1]}, not both: each says what the drops are.")
    if study.generator is not None:
        return OwnGenerator.of(study.generator)
    if study.gains is None:
        return Simulation()
    if not isinstance(study.gains, str | os.PathLike):
        raise InputError(
            f"gains is a {type(study.gains).__name__}; it must be a file's name. "
            "Save the array with numpy.save, or give a generator."
        )
    places = [Path(folder, expand_home(study.gains)) for folder in folders]
    return Stack.of(next((place for place in places if place.exists()), places[0]))


def _on_preset(preset: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings of a preset that the study leaves as they are."""
    return unchanged(PRESETS[preset_name(preset)], given)


def _within_stack(plan: Plan, stack: Stack, has_own_count: bool) -> Plan:
    """Take all of a file's drops, unless the study asks for fewer."""
    held = stack.drops(plan.point(0).settings)
    if has_own_count and plan.drops > held:
        raise InputError(f"drops is {plan.drops:,}, but {stack.path} holds {held:,}.")
    plan = plan if has_own_count else replace(plan, drops=held)
    _check_size(plan)
    return plan


def _labels(given: Any, names: list[str]) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError(f'labels is {shown(given)}; it must be a table, as exact = "Optimum".')
    labels = {}
    for choice, label in given.items():
        name = OwnMethod.of(choice).name if callable(choice) else str(choice)
        if name not in names and (name := plain_name(name)) not in names:
            raise InputError(f"[labels] has {shown(choice)}, but the methods are {listing(names)}.")
        if not (isinstance(label, str) and label.strip()):
            raise InputError(f"[labels] {name} is {shown(label)}; it must be text.")
        labels[name] = label
    label, times = Counter(labels.get(name, name) for name in names).most_common(1)[0]
    if times > 1:
        raise InputError(f"[labels] gives {times} methods the label {shown(label)}.")
    return labels


def _table(name: str, table: Any, source: Source) -> dict[str, Any]:
    if isinstance(table, Scenario):
        table = {key: getattr(table, key) for key in table.model_fields_set}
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
        if isinstance(source, Simulation) and key not in Scenario.model_fields:
            with _placed(f"[{name}] "):
                unknown: dict[str, Any] = {str(key): None}
                Scenario().replace(**unknown)  # It refuses the key, and suggests another.
        if name == "vary" and is_column(key):
            raise InputError(f"[vary] has {key!r}, which is a column of the results. Rename it.")
    keeps_arrays = name == "cell" and isinstance(source, OwnGenerator)
    return {str(key): each if keeps_arrays else _unwrapped(each) for key, each in table.items()}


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
    if not stated.kind.constraint.keywords:
        return {}
    given = limits.get(stated.keyword)
    is_text = isinstance(given, str) and stated.keyword != "target_gain"
    return {stated.keyword: str(given).strip() if is_text else stated.limit.value}


def _methods(given: Any) -> list[tuple[methods.Method, methods.Choice]]:
    choices = methods.as_list(given)
    if not choices or isinstance(given, Mapping | set):
        hint = (
            " Their labels go in a table of their own, labels."
            if isinstance(given, Mapping)
            else ""
        )
        raise InputError(f'methods is {shown(given)}; it must be a list, such as ["exact"].{hint}')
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
        values = plan.source.plain_values(plan.point(index).settings)
        values |= _plain_limit(study, plan.limit_at(index))
        for key, place in plan.places(index).items():
            vary[key][place] = values.get(key)
    for key, choices in vary.items():
        text, times = Counter(map(as_text, choices)).most_common(1)[0]
        if times > 1:
            raise InputError(f"[vary] {key} has {shown(text)} {times} times.")
    fixed = plan.cell if isinstance(plan.source, OwnGenerator) else values
    cell = {key: fixed.get(key) for key in plan.cell if key not in vary}
    return replace(plan, cell=cell, vary=vary)


@contextmanager
def _placed(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}{error}") from error.__cause__

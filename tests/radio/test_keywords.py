"""Editors complete a scenario's settings as keywords."""

from pathlib import Path
from typing import Literal, Unpack, get_args, get_origin, get_type_hints

import jedi
import pytest

import underlay
from underlay import Scenario
from underlay.io.gymd2d import read_gymd2d
from underlay.radio.keywords import ScenarioChanges, ScenarioSettings


def choices(kind):
    literals = [each for each in (kind, *get_args(kind)) if get_origin(each) is Literal]
    return [choice for each in literals for choice in get_args(each)]


def test_the_typed_keywords_are_the_settings():
    typed = get_type_hints(ScenarioSettings)
    assert list(typed) == list(Scenario.model_fields)
    for key, field in Scenario.model_fields.items():
        assert choices(typed[key]) == choices(field.annotation), key
        assert (type(None) in get_args(typed[key])) == (type(None) in get_args(field.annotation))
        if type(field.default) in (bool, int, float):
            assert type(field.default) in get_args(typed[key]), key


@pytest.mark.parametrize("function", [underlay.simulate, read_gymd2d, Scenario.replace])
def test_type_checkers_are_given_them(function):
    assert Unpack[ScenarioChanges] in get_type_hints(function).values()


@pytest.mark.slow
@pytest.mark.parametrize("call", ["simulate(", "Scenario(", "io.gymd2d.read_gymd2d('a', "])
def test_jedi_offers_them(call, tmp_path, monkeypatch):
    monkeypatch.setattr(jedi.settings, "cache_directory", str(tmp_path))
    project = jedi.Project(Path(underlay.__file__).parents[1])
    code = f"import underlay.io.gymd2d\nunderlay.{call}pair_"
    script = jedi.Script(code, project=project, environment=jedi.InterpreterEnvironment())
    expected = {f"{key}=" for key in Scenario.model_fields if key.startswith("pair_")}
    assert {each.name for each in script.complete()} == expected

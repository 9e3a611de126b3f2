"""Each public name has a docstring that is enough to use it, and every example in it runs."""

import dataclasses
import doctest
import enum
import importlib
import inspect
import pydoc
import re
from pathlib import Path

import pytest

import underlay
import underlay.io
import underlay.radio
from underlay.io import gymd2d, links, positions, scenario
from underlay.reproduce import reproduce
from underlay.study import figures

IN_MODULES = [
    gymd2d.read_gymd2d,
    links.read_links,
    positions.read_positions,
    scenario.read_scenario,
    scenario.write_scenario,
    reproduce,
]
NAMES = {
    name: getattr(package, name)
    for package in (underlay, underlay.io, underlay.radio)
    for name in package.__all__
} | {each.__name__: each for each in IN_MODULES}

# These classes also have methods that only the solvers call. In the others, all are public.
METHODS_OF = {
    "Allocation": [],
    "Cell": ["links"],
    "Comparison": ["to_dict", "to_pandas"],
    "Network": ["links"],
    "Problem": [],
    "Scenario": ["replace", "to_dict"],
}
RETURNED = ["Comparison", "Frontier", "Result", "Status", "StudyResult", "Verdict"]
SLOW = ["StudyResult", "StudyResult.to_pandas", "reproduce", "run_study"]


def methods_of(name):
    members = vars(NAMES[name]).items()
    every = [key for key, each in members if inspect.isfunction(each) and key[0] != "_"]
    return METHODS_OF.get(name, every)


PUBLIC = NAMES | {
    f"{name}.{method}": getattr(each, method)
    for name, each in NAMES.items()
    if inspect.isclass(each)
    for method in methods_of(name)
}


def sections(documented):
    """Return the text under each heading of a docstring. What comes before them is under ''."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(documented.__doc__), flags=re.M)
    return dict(zip(["", *parts[1::2]], parts[::2], strict=True))


def described(section):
    """Return the names in a section that have a description under them."""
    headings = re.findall(r"^(\S[^:\n]*)(?::.*)?\n +\S", section, re.M)
    return {name.strip(" *") for each in headings for name in each.split(",")}


def run_examples(documented, name):
    test = doctest.DocTestParser().get_doctest(documented.__doc__, {}, name, None, 0)
    report = []
    failed, tried = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert tried
    assert not failed, "".join(report)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_every_part(name):
    documented, found = PUBLIC[name], sections(PUBLIC[name])
    assert found[""].splitlines()[0].endswith((".", "?"))
    assert any(each.want for each in doctest.DocTestParser().get_examples(found["Examples"]))
    if name in RETURNED or documented is underlay.InputError:
        return
    if inspect.isclass(documented) and not issubclass(documented, tuple):
        documented = documented.__init__
    signature = inspect.signature(documented)
    assert described(found.get("Parameters", "")) == signature.parameters.keys() - {"self"}
    if inspect.isfunction(documented) and signature.return_annotation is not None:
        assert described(found.get("Returns", ""))


@pytest.mark.parametrize("name", RETURNED)
def test_help_describes_every_field(name):
    kind = NAMES[name]
    members = kind if issubclass(kind, enum.Enum) else dataclasses.fields(kind)
    fields = {each.name for each in members if each.name[0] != "_"}
    assert described(sections(kind)["Attributes"]) == fields
    properties = {key for key, each in vars(kind).items() if isinstance(each, property)}
    assert [key for key in properties - {"goal"} if not getattr(kind, key).__doc__] == []


def test_help_describes_every_setting():
    settings = described(sections(underlay.Scenario)["Other Parameters"])
    assert settings == underlay.Scenario.model_fields.keys()
    assert "Carrier frequency. Default: ``1.7``." in pydoc.render_doc(underlay.Scenario)


def test_help_names_every_preset():
    listed = re.findall(r'^ +- ``"([\w-]+)"``', sections(underlay.Scenario)["Parameters"], re.M)
    assert listed == list(underlay.radio.presets.PRESETS)


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] if name in SLOW else []) for name in PUBLIC],
)
def test_the_examples_of_a_public_name_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(figures, "write_figures", lambda *_: [])  # No example looks at them.
    run_examples(PUBLIC[name], name)


def test_all_other_examples_run():
    root, public = Path(underlay.__file__).parent, {each.__doc__ for each in PUBLIC.values()}
    files = [path for path in root.rglob("*.py") if ">>> " in path.read_text("utf-8")]
    runner, report = doctest.DocTestRunner(verbose=False), []
    for path in files:
        parts = path.relative_to(root.parent).with_suffix("").parts
        module = importlib.import_module(".".join(parts).removesuffix(".__init__"))
        for test in doctest.DocTestFinder().find(module):
            if test.docstring not in public:
                runner.run(test, out=report.append)
    assert runner.tries
    assert not runner.failures, "".join(report)

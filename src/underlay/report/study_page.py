"""A study's report: one page that needs no other file and no network."""

import math
import platform
from base64 import b64encode
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from underlay import __version__
from underlay._common.units import watts_to_dbm
from underlay.model.metrics import Unit
from underlay.scales import RADIO, Scale, counted

_LIBRARIES = ("numpy", "numba", "scipy", "highspy", "matplotlib")


class Picture(NamedTuple):
    name: str
    caption: str
    png: bytes
    is_wide: bool


class Entry(NamedTuple):
    """What one place in a table holds."""

    text: str
    beneath: str = ""


class Row(NamedTuple):
    """One method at one point."""

    varied: Sequence[str]
    method: str
    results: Mapping[str, Entry]
    """By heading, as are `outcomes`."""
    outcomes: Mapping[str, Entry]


class Page(NamedTuple):
    aim: str
    methods: Sequence[str]
    drops: int
    points: int
    notes: Sequence[str]
    pictures: Sequence[Picture]
    coverage: str
    """Which drops the results cover."""
    rows: Sequence[Row]
    rows_left_out: int
    settings: Mapping[str, str]
    vary: Mapping[str, str]
    cell: Mapping[str, str]
    whole_cell: Mapping[str, str]
    replay: str


def number(unit: Unit, value: float, scale: Scale = RADIO) -> str:
    """Write a value for a table whose heading has its unit."""
    if math.isnan(value):
        return "–"
    if unit is Unit.POWER and scale.in_dbm:
        text = f"{watts_to_dbm(value):.1f}"
    elif unit is Unit.COUNT:
        text = f"{value:,.1f}"
    else:
        (text,) = scale.column(unit, [value])
    return text.replace("-", "−").replace("infinite", "∞").replace("inf", "∞")


def render(page: Page) -> bytes:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"base64": lambda data: b64encode(data).decode(), "counted": counted}
    text = environment.get_template("study_page.html").render(page._asdict(), versions=_versions())
    return text.encode(errors="backslashreplace")


def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in _LIBRARIES}
    system = f"{platform.system()} {platform.machine()}"
    return {"underlay": __version__, "python": platform.python_version(), **libraries, "on": system}

"""Scenario files: a cell's settings in TOML, and optionally the seed of one drop."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from underlay._common.arguments import PathLike, whole_number
from underlay._common.importing import importing_from
from underlay.errors import InputError, shown
from underlay.io._files import limits
from underlay.io._files.atomic import atomic_write
from underlay.io._files.text import read_text
from underlay.radio import Scenario
from underlay.radio.cell import as_scenario
from underlay.radio.scenario import first_version

FORMAT_VERSION = 4

_NEW_VALUES = {
    2: ("user-loss", "rayleigh-per-block", "p1411-los"),
    4: (
        *("gaussian", "hexagonal", "freeway", "grid"),
        *("continuous", "continuous-pairs", "tr36885-v2i", "tr36885-v2v"),
    ),
}
"""The values of earlier settings that each version added."""
_MOST_LEVELS_BEFORE_4 = 16


def read_scenario(path: PathLike, *, encoding: str | None = None) -> tuple[Scenario, int | None]:
    """Read a scenario from a TOML file.

    The settings of `Scenario` stand at the top level or under ``[cell]``. The keys ``version``,
    ``seed`` and ``preset`` are optional. A ``module:function`` is looked for among the installed
    modules, beside the file, and in the working folder. Loading it runs it, so trust such a file as
    you would a script.

    Parameters
    ----------
    path
        The file.
    encoding
        The text encoding, if it is not to be detected.

    Returns
    -------
    tuple
        The `Scenario`, and the file's seed or None.

    Raises
    ------
    InputError
        If the file cannot be read, or a setting is bad.

    Examples
    --------
    >>> from pathlib import Path
    >>> from underlay.io.scenario import read_scenario
    >>> _ = Path("cell.toml").write_text("users = 120")
    >>> read_scenario("cell.toml")
    (Scenario(users=120), None)
    """
    settings = _flattened(str(path), read_toml(path, encoding))
    limits.check_version(str(path), settings.pop("version", 1), FORMAT_VERSION)
    try:
        seed = whole_number("seed", settings.pop("seed")) if "seed" in settings else None
        with importing_from(Path(path).parent):
            return Scenario(**settings), seed
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_scenario(
    path: PathLike, scenario: Scenario | str | None, seed: int | None = None
) -> None:
    """Write a scenario as a TOML file.

    It has every setting, so it replays the drop even if a default changes. It has the lowest format
    version that can hold the scenario, so that earlier releases read it.

    Parameters
    ----------
    path
        The file to write.
    scenario
        A `Scenario`, a preset's name, or None for the default cell.
    seed
        The seed of one drop, if the file should have one.

    Examples
    --------
    >>> import underlay
    >>> from underlay.io.scenario import read_scenario, write_scenario
    >>> write_scenario("cell.toml", underlay.Scenario(pairs=30), seed=5)
    >>> read_scenario("cell.toml")
    (Scenario(pairs=30), 5)
    """
    version, settings = _in_lowest_version(as_scenario(scenario))
    lines = [f"version = {version}"]
    if seed is not None:
        lines.append(f"seed = {whole_number('seed', seed)}")
    lines += ["", "[cell]"]
    lines += [f"{key} = {_toml(value)}" for key, value in settings.items()]
    with atomic_write(path) as file:
        file.write("\n".join([*lines, ""]).encode())


def read_toml(path: PathLike, encoding: str | None = None) -> dict[str, Any]:
    """Parse a TOML file in any encoding; an error quotes the line at fault."""
    text = read_text(path, encoding)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a settings file.") from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1].strip()
        quoted = f" The line is {shown(line)}.{_advice(line)}" if line else ""
        raise InputError(f"{path} is not valid TOML: {error}.{quoted}") from None


def _in_lowest_version(scenario: Scenario) -> tuple[int, dict[str, Any]]:
    changes = scenario.changes()
    needed = [each for each, new in _NEW_VALUES.items() for key in changes if changes[key] in new]
    if len(scenario.pair_levels_dbm) > _MOST_LEVELS_BEFORE_4 or scenario.noise_dbm_per_hz > 0:
        needed.append(4)
    version = max([1, *needed, *map(first_version, changes)])
    settings = scenario.to_dict().items()
    return version, {key: value for key, value in settings if first_version(key) <= version}


def _advice(line: str) -> str:
    value = line.partition("=")[2].partition("#")[0].strip()
    if re.fullmatch(r"[-+]?\d+,\d+", value):
        return " Write numbers with a decimal point."
    if value.lower() in ("true", "false"):
        return "" if value.islower() else " Write true and false in lower case."
    if value.startswith(("−", "–")):
        return " Write a minus sign as a plain hyphen."
    if value[:1].isalpha() or not value[:1].isascii():
        return ' Put text in straight quotes, as in "uplink".'
    if re.fullmatch(r"[-+]?[\d.]+\s*[A-Za-z]+", value):
        return " Give the bare number: the unit is in the setting's name."
    return "" if line.isascii() else " It has a character that is not plain ASCII."


def _flattened(name: str, document: dict[str, Any]) -> dict[str, Any]:
    cell = document.pop("cell") if isinstance(document.get("cell"), dict) else {}
    for key, value in [*document.items(), *cell.items()]:
        if key in document and key in cell:
            raise InputError(f"{name} has {shown(key)} both at the top level and under [cell].")
        if isinstance(value, dict):
            raise InputError(
                f"{name} has the table {shown(key)}. A scenario's settings stand at the top level "
                "or under [cell], and it has no other table."
            )
    return document | cell


def _toml(value: Any) -> str:
    """Spell a value. JSON's numbers, switches, strings and lists are TOML's too."""
    if isinstance(value, list) and value and isinstance(value[0], list):
        return "[\n" + "".join(f"    {_toml(row)},\n" for row in value) + "]"
    return json.dumps(value, ensure_ascii=False)

"""From FILE and the source flags to a problem."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import underlay
from underlay import io
from underlay._common.arguments import FLAGS
from underlay.cli.options import SettingOptions, SourceOptions
from underlay.cli.streams import printing_to_stderr
from underlay.errors import InputError, listing
from underlay.model.base import HasModel, Model
from underlay.scales import Scale, counted

if TYPE_CHECKING:
    from underlay.radio import Cell, Scenario

_CELL = ("preset", "scenario", "seed", "set", *(each.name for each in fields(SettingOptions)))
_TABLE = ("name", "encoding", "decimal", "sheet")
_PROBLEM = (*_TABLE, "unit", "transpose", "labels", "totals", "forbidden")
_LINKS = ("unit", "missing", "repeats", "tx_power_dbm")
_FOR_GAINS = (
    *("users", "pairs", "blocks", "pairs_per_block", "blocks_per_pair"),
    *("user_sinr_floor_db", "pair_sinr_floor_db", "power_control"),
)
_PLACING = (
    *("users", "pairs", "radius_m", "placement", "clusters", "cluster_radius_m"),
    *("min_pair_distance_m", "max_pair_distance_m", "base_station_position_m"),
    *("user_positions_m", "transmitter_positions_m", "receiver_positions_m"),
)


@dataclass(frozen=True)
class Subject:
    """The problem that a command works on, and where it came from."""

    model: Model
    origin: str
    cell: "Cell | None" = None

    @property
    def posed(self) -> Model | HasModel:
        """What to hand to a method: the cell, if there is one."""
        return self.cell or self.model

    @cached_property
    def scale(self) -> Scale:
        return Scale.of(self.model, self.cell is not None)

    @property
    def title(self) -> str:
        sizes = {noun: counted(count, noun) for noun, count in self.sizes.items()}
        if "block" not in sizes:
            free = self.cell.scenario.free_blocks if self.cell else 0
            blocks = f", {counted(free, 'free block')}" if free else ""
            return f"{self.origin}: {' × '.join(sizes.values())}{blocks}"
        if not self.model.users:
            del sizes["user"]
        return f"{self.origin}: {', '.join(sizes.values())}"

    @property
    def sizes(self) -> dict[str, int]:
        """How many users and pairs there are, and of whatever else an allocation names."""
        others = {noun: len(ids) for noun, ids in self.model.row_ids.items() if noun != "user"}
        users = len(self.cell.user_ids) if self.cell else self.model.users
        return {"user": users, "pair": self.model.pairs} | others

    def to_dict(self) -> dict[str, Any]:
        return {"source": self.origin, **{f"{noun}s": count for noun, count in self.sizes.items()}}


def load(file: str | None, source: SourceOptions) -> Subject:
    """Read or simulate the problem, and refuse any flag that would have no effect on it."""
    with printing_to_stderr():
        return _load(file, source)


def _load(file: str | None, source: SourceOptions) -> Subject:
    if file is not None:
        ending = file.lower().removesuffix(".gz").rpartition(".")[2]
        if not (name := {"toml": "scenario", "json": "gymd2d"}.get(ending)):
            return _from_file(file, source)
        if getattr(source, name) is not None:
            raise InputError(f"Give {file} or --{name} {getattr(source, name)}, not both.")
        source = replace(source, **dict[str, Any]({name: file}))
    given = source.given()
    readers: dict[str, Callable[[SourceOptions], Subject]] = {
        "sum_rate": _from_matrices,
        "gains": _from_gains,
        "links": _from_links,
        "positions": _from_positions,
        "gymd2d": _from_gymd2d,
        "random": _random_instance,
        "delta": _random_instance,
    }
    for name, needed in (
        ("interference", "sum_rate"),
        ("base_rate", "sum_rate"),
        ("devices", "links"),
    ):
        if name in given and needed not in given:
            raise InputError(f"{FLAGS.name(name)} needs {FLAGS.name(needed)}.")
    return next((read for name, read in readers.items() if name in given), _simulated)(source)


def assignments(flag: str, entries: list[str] | None, example: str) -> dict[str, str]:
    """Turn the values of a repeatable ``--flag KEY=VALUE`` into a mapping."""
    found: dict[str, str] = {}
    for entry in entries or ():
        key, equals, value = entry.partition("=")
        if not (equals and (key := key.strip().replace("-", "_"))):
            raise InputError(f"{flag} is {entry!r}; it must be of the form {example}.")
        if key in found:
            raise InputError(f"{flag} gives {key} twice, as {found[key]!r} and as {value!r}.")
        found[key] = value.strip()
    return found


def _from_file(file: str, source: SourceOptions) -> Subject:
    what = f"{file}, which holds the whole problem"
    if file.lower().endswith((".npz", ".mat", ".npy", ".h5", ".hdf5")):
        what += ". To read a network with other settings, give it as --gains FILE"
    _refuse_others(source, what, _PROBLEM)
    return Subject(io.read_problem(file, **_keywords(source, _PROBLEM)), file)


def _from_matrices(source: SourceOptions) -> Subject:
    usable = (*_PROBLEM, "sum_rate", "interference", "base_rate")
    _refuse_others(source, "--sum-rate", usable)
    return Subject(io.read_matrices(**_keywords(source, usable)), str(source.sum_rate))


def _from_gains(source: SourceOptions) -> Subject:
    reading = (
        *_TABLE,
        "unit",
        "transpose",
        "labels",
        "forbidden",
        "axes",
        "drop",
        "links_per_drop",
    )
    _refuse_others(source, "--gains", (*reading, *_FOR_GAINS, "gains", "set"))
    path, settings = str(source.gains), _settings(source, _keywords(source, _FOR_GAINS))
    if flags := [key for key in settings if key in (*reading, "names", "units", "path")]:
        raise InputError(f"{listing(flags)} cannot be given by --set: it is no setting.")
    network = io.read_gains(path, **_keywords(source, reading), **settings)
    return Subject(network, path if source.drop is None else f"{path}, drop {source.drop}")


def _from_links(source: SourceOptions) -> Subject:
    from underlay.io.links import read_links

    _refuse_others(source, "--links", (*_CELL, *_TABLE, *_LINKS, "links", "devices", "one_way"))
    if source.links is None or source.devices is None:
        raise InputError("--links needs --devices, a table with the columns id and role.")
    drop, keywords = _drop(source, placed_by=source.devices), _keywords(source, _TABLE + _LINKS)
    cell = read_links(
        source.links, source.devices, *drop, reciprocal=not source.one_way, **keywords
    )
    return _subject(cell, source.links)


def _from_positions(source: SourceOptions) -> Subject:
    from underlay.io.positions import read_positions

    _refuse_others(source, "--positions", (*_CELL, *_TABLE, "positions"))
    path = str(source.positions)
    return _subject(read_positions(path, *_drop(source, path), **_keywords(source, _TABLE)), path)


def _from_gymd2d(source: SourceOptions) -> Subject:
    from underlay.io.gymd2d import read_gymd2d

    _refuse_others(source, "a GymD2D file", (*_CELL, "gymd2d", "encoding"))
    path = str(source.gymd2d)
    return _subject(read_gymd2d(path, *_drop(source, path), encoding=source.encoding), path)


def _simulated(source: SourceOptions) -> Subject:
    encoding = () if source.scenario is None else ("encoding",)
    _refuse_others(source, "a simulated cell", (*_CELL, *encoding))
    return _subject(underlay.simulate(*_drop(source)), source.scenario)


def _random_instance(source: SourceOptions) -> Subject:
    _refuse_others(source, "a random instance", ("users", "pairs", "seed", "delta", "random"))
    size, seed = _drop(source)
    delta = 0.4 if source.delta is None else source.delta
    problem = underlay.random_problem(size.users, size.pairs, delta, seed)
    return Subject(problem, f"Random instance, δ = {delta:g}, seed {seed}")


def _subject(cell: "Cell", path: str | None) -> Subject:
    geometry = cell.scenario.geometry
    kind = f"Simulated {geometry.name}" if path is None else f"{path}, {geometry.title}"
    return Subject(cell.posed, f"{kind}, seed {cell.seed}", cell)


def _drop(source: SourceOptions, placed_by: str | None = None) -> tuple["Scenario", int]:
    """Return the scenario and the seed: the file's, overridden by the flags."""
    settings = _settings(source, source.settings.given() | _keywords(source, ["preset"]))
    if placed_by and (idle := [key for key in settings if key in _PLACING]):
        raise InputError(f"{listing(idle)} cannot be set: the devices come from {placed_by}.")
    if source.scenario is None:
        return underlay.Scenario(**settings), source.seed or 0
    if "preset" in settings:
        raise InputError(
            f"Give --preset or {source.scenario}, not both. The file may have its own preset line."
        )
    from underlay.io.scenario import read_scenario

    scenario, seed = read_scenario(source.scenario, encoding=None if placed_by else source.encoding)
    return scenario.replace(**settings), (seed or 0) if source.seed is None else source.seed


def _settings(source: SourceOptions, flags: dict[str, Any]) -> dict[str, Any]:
    """Return the settings that have their own flags, and those of ``--set``."""
    others = assignments("--set", source.set, "radius_m=500")
    if twice := flags.keys() & others.keys():
        raise InputError(f"{listing(sorted(twice))} is given both by its own flag and by --set.")
    return flags | others


def _keywords(source: SourceOptions, names: Collection[str]) -> dict[str, Any]:
    """Return those of the named flags that were given, as a reader's keywords."""
    keywords = {name: value for name, value in source.given().items() if name in names}
    for name, example in (("name", "sum_rate=R"), ("unit", "interference=dBm")):
        if name in keywords:
            keywords[f"{name}s"] = assignments(f"--{name}", keywords.pop(name), example)
    return keywords


def _refuse_others(source: SourceOptions, what: str, usable: Collection[str]) -> None:
    if idle := [FLAGS.name(name) for name in source.given() if name not in usable]:
        raise InputError(f"{listing(idle)} cannot be used with {what}.")

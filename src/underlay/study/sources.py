"""Where a study's drops come from: the radio model, the user's generator, or a file of gains."""

import hashlib
import inspect
import json
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np

from underlay._common.importing import load_function
from underlay.errors import InputError, shown
from underlay.io.gains import GainsFile
from underlay.io.gains.settings import from_keywords
from underlay.methods.own import OwnMethod, described
from underlay.model.base import HasModel, Model
from underlay.radio import Scenario, simulate

Drop = Model | HasModel
Draw = Callable[[int, int], Drop]
"""Makes a drop from its number and its seed."""

_IF_SEED_IS_TOO_LARGE = ". Use numpy.random.default_rng(seed), which takes a seed of any size."
_READING = tuple(inspect.signature(GainsFile).parameters)[1:]


class Source(ABC):
    """It makes drops from the settings of a point: those of ``[cell]``, and the varied ones."""

    @abstractmethod
    def at(self, settings: Mapping[str, Any]) -> Draw:
        """Check a point's settings, and return what makes its drops."""

    def scenario(self, settings: Mapping[str, Any]) -> Scenario | None:
        return None

    def plain_values(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Return a point's settings as a file could hold them, with any defaults."""
        return {key: _as_json(key, value) for key, value in settings.items()}

    def identity(self) -> dict[str, str]:
        """Return what tells this source from others, under its key in a study's settings."""
        return {}

    def functions(self, cell: Mapping[str, Any], vary: Mapping[str, Any]) -> dict[str, Any]:
        """Return, by name, what may be the user's own functions among all that makes the drops."""
        return {}


@dataclass(frozen=True)
class Simulation(Source):
    def at(self, settings: Mapping[str, Any]) -> Draw:
        scenario = self.scenario(settings)
        return lambda _, seed: simulate(scenario, seed)

    def scenario(self, settings: Mapping[str, Any]) -> Scenario:
        return Scenario(**settings)

    def plain_values(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        return self.scenario(settings).plain_values()

    def functions(self, cell: Mapping[str, Any], vary: Mapping[str, Any]) -> dict[str, Any]:
        return {
            f"{key} {OwnMethod.of(each).name}" if callable(each) else each: each
            for key in ("base_station_path_loss", "device_path_loss")
            for each in vary.get(key, [cell.get(key)])
            if each
        }


@dataclass(frozen=True)
class OwnGenerator(Source):
    """The user's function from a seed and a point's settings to a model or a cell."""

    function: str | Callable[..., Any]

    @classmethod
    def of(cls, given: Any) -> Self:
        if not (callable(given) or (isinstance(given, str) and ":" in given)):
            raise InputError(f"generator is {shown(given)}; it must be module:function.")
        return cls(given.strip() if isinstance(given, str) else given)

    @property
    def name(self) -> str:
        return self.function if isinstance(self.function, str) else OwnMethod.of(self.function).name

    def at(self, settings: Mapping[str, Any]) -> Draw:
        function = self._loaded()
        try:
            inspect.signature(function).bind(0, **settings)
        except TypeError as error:
            call = ", ".join(["seed", *(f"{key}=…" for key in settings)])
            raise InputError(
                f"generator cannot be called as {self.name}({call}): {error}."
            ) from None

        def draw(_: int, seed: int) -> Drop:
            try:
                drop = function(seed, **settings)
            except (Exception, SystemExit) as error:
                hint = _IF_SEED_IS_TOO_LARGE if "2**32" in str(error) else ""
                raise InputError(f"{self.name} raised {described(error)}{hint}") from error
            if not isinstance(drop, Drop):
                kind = type(drop).__name__
                raise InputError(f"{self.name} gave a {kind}, not a Problem, Network or Cell.")
            return drop

        return draw

    def identity(self) -> dict[str, str]:
        return {"generator": self.name}

    def functions(self, cell: Mapping[str, Any], vary: Mapping[str, Any]) -> dict[str, Any]:
        return {"the generator": self.function}

    def _loaded(self) -> Callable[..., Any]:
        try:
            return load_function(self.function) if isinstance(self.function, str) else self.function
        except InputError as error:
            raise InputError(f"generator is {self.name!r}; {error}") from error.__cause__


@dataclass(frozen=True)
class Stack(Source):
    """A file with a matrix of gains for each drop. The settings are those of `read_gains`."""

    path: Path
    digest: str

    @classmethod
    def of(cls, path: Path) -> Self:
        return cls(path, _digest(path))

    def drops(self, settings: Mapping[str, Any]) -> int:
        if not (drops := self._file(settings).drops):
            raise InputError(f"{self.path} holds one matrix of gains, not a stack of drops.")
        return drops

    def at(self, settings: Mapping[str, Any]) -> Draw:
        stated = from_keywords({key: settings[key] for key in settings if key not in _READING})
        return lambda drop, _: self._file(settings).network(drop, stated)

    def identity(self) -> dict[str, str]:
        return {"gains": f"a file whose SHA-256 starts {self.digest}"}

    def _file(self, settings: Mapping[str, Any]) -> GainsFile:
        return _read(self, json.dumps({key: settings[key] for key in _READING if key in settings}))


def seed_globals(seed: int, stream: int = 0) -> None:
    """Seed the generators that the user's own code may draw from. Ours uses neither."""
    state = np.random.SeedSequence([stream, seed]).generate_state(4)
    np.random.seed(state)  # noqa: NPY002
    random.seed(state.tobytes())


@contextmanager
def globals_seeded(seed: int) -> Iterator[None]:
    """Seed them for a while, in the user's own process."""
    of_numpy, of_python = np.random.get_state(), random.getstate()  # noqa: NPY002
    seed_globals(seed)
    try:
        yield
    finally:
        np.random.set_state(of_numpy)  # noqa: NPY002
        random.setstate(of_python)


def forget_files() -> None:
    """Free the memory of the last stack that was read."""
    _read.cache_clear()


@lru_cache(maxsize=1)
def _read(stack: Stack, options: str) -> GainsFile:
    if _digest(stack.path) != stack.digest:
        raise InputError(f"{stack.path} has changed, or is not the same on every worker.")
    return GainsFile(stack.path, **json.loads(options))


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {str(error.strerror).lower()}.") from error


def _as_json(key: str, value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    try:
        json.dumps(value)
    except (TypeError, ValueError):
        raise InputError(
            f"{key} is {shown(value)}; a study keeps its settings, so it must be a number, a "
            "switch, text, or a list or table of those."
        ) from None
    return value

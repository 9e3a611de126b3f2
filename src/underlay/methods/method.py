"""What a method declares, and how one of ours is loaded."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple, Self

from underlay._common.deadline import Stop
from underlay.errors import InputError
from underlay.methods.protocol import Answer, Request
from underlay.model.base import Model
from underlay.model.network import Network
from underlay.model.outline import CannotServeAll
from underlay.model.problem import Problem
from underlay.objectives import GOALS, Goal

Run = Callable[[Request[Any]], Answer]

_SOLVERS: dict[type[Model], str] = {
    Problem: "underlay.exact.matching",
    Network: "underlay.methods.network",
}
"""For each model, the package with its `outline` and its ``load(model, fair)`` for kernels."""


class Shape(NamedTuple):
    """What decides whether a method takes a model. A study knows it before it has any drop."""

    kind: type[Model]
    is_one_band: bool = False
    is_uniform: bool = False


class Method(ABC):
    """A way to find an allocation. Unless it says otherwise, it takes any model and any goal."""

    name: str

    def check_goal(self, kind: type[Goal], fair: bool) -> None:  # noqa: B027
        """Raise an `InputError` if the method does not take such a goal."""

    def check_shape(self, shape: Shape) -> None:  # noqa: B027
        """Raise an `InputError` if the method does not take such a model."""

    def check_model(self, model: Model) -> None:  # noqa: B027
        """Raise an `InputError` if a model of a shape that it takes lacks something else."""

    @property
    def has_further_needs(self) -> bool:
        """Whether `check_model` can refuse anything."""
        return False

    @abstractmethod
    def load(self, model: Model, fair: bool) -> Run:
        """Get ready for a model, so that no time limit has to pay for imports or compiling."""

    def guarded(self) -> Self:
        """Return the method with whatever a user's code raises turned into an `InputError`."""
        return self


def _no_reason(model: Any) -> str:
    return ""


@dataclass(frozen=True, eq=False)
class BuiltIn(Method):
    """An entry in the table of methods."""

    name: str
    summary: str
    modules: Mapping[type[Model], str]
    """For each model that it takes, the module in this package that has its ``run(request)``."""
    objectives: Collection[str] = ("interference", "rate")
    can_be_fair: bool = True
    needs_kernels: bool = True
    """Whether it uses those for a `Problem`. A module that needs others has a `load` too."""
    needs_uniform: bool = False
    needs_one_band: bool = False
    why_not: Callable[[Any], str] = _no_reason
    """For any other need: what the model lacks, or nothing."""
    is_slow: bool = False
    """Whether it may well take its whole time limit."""

    def takes(self, kind: type[Model]) -> bool:
        return _entry_for(kind, self.modules) is not None

    def suits(self, model: Model) -> bool:
        """Whether it belongs in a comparison of all methods on this model."""
        has_band = is_one_band(model) or not self.needs_one_band
        return self.takes(type(model)) and has_band and not self.why_not(model)

    def check_goal(self, kind: type[Goal], fair: bool) -> None:
        if kind.objective not in self.objectives:
            titles = " or the ".join(GOALS[each].title for each in self.objectives)
            raise InputError(
                f"method {self.name!r} does not take the objective {kind.objective!r}: it looks "
                f"for the {titles} only."
            )
        if fair and not self.can_be_fair:
            raise InputError(
                f"method {self.name!r} cannot honour fair: it may leave pairs unserved."
            )

    def check_shape(self, shape: Shape) -> None:
        if not self.takes(shape.kind):
            taken = " or a ".join(each.__name__ for each in self.modules)
            raise InputError(f"method {self.name!r} takes a {taken}, not a {shape.kind.__name__}.")
        if self.needs_uniform and not shape.is_uniform:
            raise InputError(
                f"method {self.name!r} needs uniform interference, and here it varies."
            )
        if self.needs_one_band and not shape.is_one_band:
            raise InputError(
                f"method {self.name!r} schedules one free band, with no users and one block."
            )

    def check_model(self, model: Model) -> None:
        if reason := self.why_not(model):
            raise InputError(f"method {self.name!r} {reason}.")

    @property
    def has_further_needs(self) -> bool:
        return self.why_not is not _no_reason

    def load(self, model: Model, fair: bool) -> Run:
        if self.needs_uniform or self.needs_one_band:  # Finding out takes time.
            self.check_shape(Shape(type(model), is_one_band(model), model.is_uniform))
        module = _module(self, type(model))
        self.check_model(model)
        if self.needs_kernels and isinstance(model, Problem):
            solver_of(Problem).load(model)
        if "load" in vars(module):
            module.load(model, fair)
        return partial(_run, module)


def unless_all_can_send(network: Network) -> str:
    if network.has_room_for_all:
        return ""
    return "chooses no blocks, so it needs a network in which every pair may be on every block"


def unless_power_control(network: Network) -> str:
    if network.is_continuous:
        return unless_all_can_send(network)
    return "needs power_control 'continuous' or 'continuous-pairs'"


def is_one_band(model: Model) -> bool:
    """Whether a model is one block with no users on it."""
    return isinstance(model, Network) and model.blocks == 1 and not model.users


@cache
def solver_of(kind: type[Model]) -> ModuleType:
    """Import the exact solver of a kind of model."""
    return import_module(str(_entry_for(kind, _SOLVERS)))


@cache
def _module(method: BuiltIn, kind: type[Model]) -> ModuleType:
    # This checks the kind alone. `load` checks the rest, for the methods that need more.
    method.check_shape(Shape(kind, is_one_band=True, is_uniform=True))
    return import_module(f"{__package__}.{_entry_for(kind, method.modules)}")


def _run(module: ModuleType, request: Request[Any]) -> Answer:
    try:
        return module.run(request)  # type: ignore[no-any-return]
    except MemoryError:
        return Answer(stopped=Stop.MEMORY_LIMIT)
    except CannotServeAll as proof:
        reason, details = proof.explained(request.model)
        return Answer(bound=request.goal.out_of_reach, reason=reason, details=details)


def _entry_for(kind: type[Model], table: Mapping[type[Model], str]) -> str | None:
    return next((table[each] for each in kind.__mro__ if each in table), None)

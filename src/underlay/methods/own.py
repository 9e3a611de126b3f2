"""A user's own function as a method."""

import inspect
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from underlay._common.importing import load_function
from underlay.errors import InputError
from underlay.methods.method import Method, Run
from underlay.methods.protocol import Answer, Request
from underlay.model.base import Model
from underlay.stated.schedules import any_allocation

_PACKAGE = Path(__file__).parents[1]
_LONGEST_MESSAGE = 500


@dataclass(frozen=True)
class OwnMethod(Method):
    """A function from a model and the target or budget to an allocation, or to None for a miss."""

    name: str
    function: Callable[..., Any]
    is_guarded: bool = False

    @classmethod
    def of(cls, function: Callable[..., Any]) -> Self:
        named = function
        if isinstance(function, partial) and not hasattr(function, "__name__"):
            named = function.func
        return cls(str(getattr(named, "__name__", type(named).__name__)), function)

    @classmethod
    def named(cls, name: str) -> Self:
        """Import ``module:function``."""
        try:
            return cls(name, load_function(name))
        except InputError as error:
            raise InputError(f"method is {name!r}; {error}") from error.__cause__

    def __hash__(self) -> int:
        return hash(self.name)  # The function may be an object that has no hash.

    def guarded(self) -> Self:
        return replace(self, is_guarded=True)

    def load(self, model: Model, fair: bool) -> Run:
        return partial(self._run, _cell_parameter(self.function))

    def _run(self, cell: inspect.Parameter | None, request: Request[Any]) -> Answer:
        if cell and request.cell is None and cell.default is cell.empty:
            raise InputError(f"{self.name} has a parameter named cell, but there is no cell here.")
        keywords = {"cell": request.cell} if cell else {}
        model = request.model if request.cell is None else request.cell.model
        try:
            sharings = self.function(model, request.goal.limit, **keywords)
        except (Exception, SystemExit) as error:
            if self.is_guarded:
                raise InputError(f"{self.name} raised {described(error)}") from error
            raise
        if sharings is None:
            return Answer()
        return Answer(any_allocation(request.model, sharings, name="the method's matching"))


def described(error: BaseException) -> str:
    """Say on one line what was raised, and at which line of the user's code."""
    text = traceback.format_exception_only(error)[-1].strip()[:_LONGEST_MESSAGE]
    if isinstance(error, InputError):
        text = str(error)[:_LONGEST_MESSAGE]
    frames = traceback.extract_tb(error.__traceback__)
    if own := [frame for frame in frames if not Path(frame.filename).is_relative_to(_PACKAGE)]:
        text += f" ({Path(own[0].filename).name}, line {own[0].lineno})"
    return " ".join(text.split()).encode(errors="backslashreplace").decode()


def _cell_parameter(function: Callable[..., Any]) -> inspect.Parameter | None:
    """Return the parameter that asks for the cell: past the first two, with no value yet."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None
    for place, each in enumerate(parameters):
        is_extra = each.kind is each.KEYWORD_ONLY or (
            place >= 2 and each.kind is each.POSITIONAL_OR_KEYWORD
        )
        if (
            each.name == "cell"
            and is_extra
            and (each.default is None or each.default is each.empty)
        ):
            return each
    return None

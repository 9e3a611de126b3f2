"""A user's own path-loss function: naming it, calling it, and checking what it returns."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from underlay._common.arrays import Floats, as_floats
from underlay._common.importing import importable_name, load_function
from underlay.errors import InputError
from underlay.radio.path_loss import Parameters, PathLossModel, PathState

OwnLoss = Callable[..., Any]
"""Takes distances in metres, and optionally the carrier in GHz; returns losses in dB."""


def name_of(setting: str, function: OwnLoss) -> str:
    """Return the ``module:function`` under which another process finds `function`."""
    if name := importable_name(function):
        return name
    raise InputError(
        f"{setting} is {function!r}, which cannot be written as module:function. "
        "Define it at the top level of a module that can be imported."
    )


def as_model(setting: str, function: str | OwnLoss) -> PathLossModel:
    """Wrap a user's function, or its name, as a model with no range and no shadowing of its own."""
    function = load_function(function) if isinstance(function, str) else function
    return PathLossModel(PathState(partial(_checked_loss, setting, function), None))


def _checked_loss(setting: str, function: OwnLoss, d: Floats, setup: Parameters) -> Floats:
    extra = (setup.carrier_ghz,) if _takes_carrier(function) else ()
    try:
        returned = _call(function, d.ravel(), extra) if d.size else []
    except (Exception, SystemExit) as error:
        raise InputError(f"{setting} raised {type(error).__name__}: {error}") from error
    loss = as_floats(f"{setting}(distance_m)", returned)
    if loss.shape not in ((), (d.size,)):
        raise InputError(f"{setting} returned shape {loss.shape} for {d.size} distances.")
    loss = loss.reshape(d.shape) if loss.ndim else np.full(d.shape, loss)
    faulty = ~(loss >= 0)
    if faulty.any():
        raise InputError(
            f"{setting} returned {loss[faulty][0]:g} at {d[faulty][0]:g} m; "
            "it must return a loss in dB, zero or more."
        )
    return loss


def _call(function: OwnLoss, distances: Floats, extra: tuple[float, ...]) -> Any:
    try:
        return function(distances.copy(), *extra)
    except (TypeError, ValueError):  # What `math.log10` and `if` raise when they meet an array.
        return [function(distance, *extra) for distance in distances.tolist()]


def _takes_carrier(function: OwnLoss) -> bool:
    """A second parameter with a default is the user's own, unless its name says otherwise."""
    try:
        second = list(inspect.signature(function).parameters.values())[1]
    except (IndexError, TypeError, ValueError):
        return False
    positional = second.kind in (second.POSITIONAL_ONLY, second.POSITIONAL_OR_KEYWORD)
    return positional and (second.default is second.empty or second.name == "carrier_ghz")

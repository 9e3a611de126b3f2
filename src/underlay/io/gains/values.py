"""What the numbers in an array of gains stand for: gains or losses, and in which unit."""

import logging
from dataclasses import replace

import numpy as np

from underlay._common.arrays import Floats
from underlay._common.units import RATIO, is_linear
from underlay.errors import InputError
from underlay.io._tables.conversion import converted
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.marks import has_mark
from underlay.model.network_inputs import looks_like_losses

log = logging.getLogger(__name__)

_IF_NO_PATH = "If it marks no path, give --forbidden 0."


def linear_gains(array: FileArray, kind: str, marks: list[float]) -> Floats:
    """Convert from a gain or a loss, which is the `kind`, and refuse what looks like the other.

    An entry that has one of the `marks` is no path, and gets a gain of 0.
    """
    unit = array.unit.casefold()
    if array.was_complex and (kind == "loss" or not (unit == "amplitude" or is_linear(unit))):
        raise InputError(f"{array.name} holds complex coefficients, which are no losses or dB.")
    if kind == "loss" and not unit:
        raise InputError(
            f"{array.name} is named as a loss, but states no unit. Give --unit gain=dB, loss=dB, "
            "gain=linear or loss=linear."
        )
    no_path = has_mark(array.values, marks)
    if marks:
        log.warning("%s: entries that are marked as no path: %d.", array.name, no_path.sum())
        array = replace(array, values=np.where(no_path, 1.0, array.values))
    gain = _power_ratios(array, kind)
    if kind == "loss":
        array.refuse(gain == 0, f"a loss of that size is an infinite gain. {_IF_NO_PATH}")
        log.warning("%s is read as losses.", array.name)
        gain = 1 / gain
    gain = np.where(no_path, 0.0, gain) if marks else gain
    array.refuse(np.isinf(gain), "a gain must be finite.")
    if gain.size and gain.shape[-1] > 1:
        is_zero_db = (array.values == 0) & (unit == "db")
        if (kind, unit) != ("gain", "linear") and looks_like_losses(np.where(is_zero_db, 0, gain)):
            raise InputError(_looks_like_the_other(array, kind, array.values[~no_path]))
        if len(zeros := np.argwhere(is_zero_db)):
            place = array.place(tuple(zeros[0].tolist()))
            log.warning("%s is 0 dB, which is a gain of 1. %s", place, _IF_NO_PATH)
        if not gain.diagonal(0, -2, -1).any():
            log.warning("%s has only zeros where the links' own gains belong.", array.name)
    return gain


def _power_ratios(array: FileArray, kind: str) -> Floats:
    if array.was_complex or array.unit.casefold() == "amplitude":
        held = "complex coefficients" if array.was_complex else "amplitudes"
        log.warning("%s holds %s h, and each is read as |h|².", array.name, held)
        array.refuse(np.isnan(array.values), "it must be a number.")
        with np.errstate(over="ignore"):
            return array.values**2
    ratios = converted(array, kind, RATIO)
    if not array.unit:
        log.warning(
            "%s states no unit, and is read as gains of power, |h|². If it holds amplitudes |h|, "
            "give --unit gain=amplitude.",
            array.name,
        )
    return ratios


def _looks_like_the_other(array: FileArray, kind: str, values: Floats) -> str:
    if kind == "gain":
        meant, units = "a loss in dB", "loss=dB, or else loss=linear or gain=linear"
    elif array.unit.casefold() == "db":
        meant, units = "a gain in dB", "gain=dB"
    else:
        meant, units = "a linear gain", "gain=linear"
    return (
        f"{array.name} runs from {values.min():g} to {values.max():g}. As a {kind}, that makes "
        f"each link's own path the weakest, so it looks like {meant}. Give --unit {units}."
    )

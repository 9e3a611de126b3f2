"""The units in which a problem's rates and interference are shown to people."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from underlay._common.arrays import Floats
from underlay._common.units import watts_to_dbm
from underlay.model.base import Model
from underlay.model.metrics import ABOVE_OPTIMUM, Metric, Unit

_IN_MEGABITS = {Unit.RATE: "Mbit/s", Unit.EFFICIENCY: "Mbit/J"}


class Scale(NamedTuple):
    """Mbit/s and dBm for a radio problem, and plain numbers for any other."""

    in_mbps: bool = True
    in_dbm: bool = True

    @classmethod
    def of(cls, model: Model, is_a_cells: bool = False) -> Self:
        """Judge from its values whether a model is in bit/s and watts.

        A cell's problem always is. A network's bandwidth tells, since it may be normalised to 1.
        """
        if is_a_cells and not model.chooses_power:
            return cls()
        in_mbps = model.has_radio_rates
        return cls(in_mbps, in_mbps and not model.is_uniform)

    def unit_name(self, unit: Unit) -> str:
        """Return the unit that `column` leaves out, or nothing."""
        if unit in _IN_MEGABITS and self.in_mbps:
            return _IN_MEGABITS[unit]
        return "dBm" if unit is Unit.POWER and self.in_dbm else ""

    def label(self, unit: Unit, name: str) -> str:
        """Return a heading, with its unit in brackets."""
        return f"{name} ({self.unit_name(unit)})" if self.unit_name(unit) else name

    def column(self, unit: Unit, values: Sequence[float], apart: bool = False) -> list[str]:
        """Write values alike; with `apart`, in enough digits to tell them apart."""
        if unit in _IN_MEGABITS:
            return self.rate_column(values, apart)
        if unit is Unit.POWER:
            return self.power_column(values, len(values) if apart else 0)
        return [_WRITERS[unit](value) for value in values]

    def apart(self, unit: Unit, *values: float) -> list[str]:
        """Write values with their unit, in enough digits to tell them apart."""
        name = self.unit_name(unit)
        texts = self.column(unit, values, apart=True)
        return [f"{text} {name}" if name and text != "none" else text for text in texts]

    def write(self, unit: Unit, value: float) -> str:
        return self.apart(unit, value)[0]

    def rate(self, rate: float) -> str:
        return self.write(Unit.RATE, rate)

    def power(self, power: float) -> str:
        return self.write(Unit.POWER, power)

    def scores(self, metric: Metric, shares: Sequence[float]) -> list[str]:
        """Write scores alike: as percentages, or in dB if any interference is double the least."""
        is_excess = metric.name == ABOVE_OPTIMUM.name
        if is_excess and self.in_dbm and any(1 <= each < math.inf for each in shares):
            return [_in_db(share) for share in shares]
        return [percent(share) for share in shares]

    def score(self, metric: Metric, share: float) -> str:
        return self.scores(metric, [share])[0]

    def rate_values(self, rates: ArrayLike) -> Any:
        return np.asarray(rates, np.float64) / (1e6 if self.in_mbps else 1)

    def power_values(self, powers: ArrayLike) -> Any:
        return watts_to_dbm(powers) if self.in_dbm else np.asarray(powers, np.float64)

    def rate_column(self, rates: ArrayLike, apart: bool = False) -> list[str]:
        """Write rates without their unit; with `apart`, in enough digits to tell them apart."""
        values = self.rate_values(rates).tolist()
        return _column(values, 2 if self.in_mbps else None, len(values) if apart else 0)

    def power_column(self, powers: ArrayLike, apart: int = 0) -> list[str]:
        """Write interference without its unit, in enough digits to tell the first `apart` apart."""
        texts = _column(self.power_values(powers).tolist(), 2 if self.in_dbm else None, apart)
        return ["none" if text == "-inf" else text for text in texts]

    def power_columns(self, powers: Floats, others: Floats) -> tuple[list[str], list[str]]:
        """Write two columns alike, in enough digits to tell the first one's values apart."""
        texts = self.power_column(np.concatenate([powers, others]), apart=len(powers))
        return texts[: len(powers)], texts[len(powers) :]


RADIO, PLAIN = Scale(), Scale(in_mbps=False, in_dbm=False)


def percent(share: float) -> str:
    """Write a share in three digits, or more if it would be mistaken for the whole."""
    if not math.isfinite(share):
        return "infinite" if share == math.inf else "-"
    if 0 < share < 1e-6:
        return "<0.0001%"
    if share >= 9.995:
        return f"{100 * share:,.0f}%"
    texts = (f"{100 * share:.{digits}g}%" for digits in range(3, 11))
    return next((text for text in texts if text != "100%"), "100%")


def duration(seconds: float) -> str:
    if seconds < 0.9995:
        return f"{seconds * 1e3:.{2 if seconds < 0.01 else 3}g} ms"
    return f"{seconds:,.{2 if seconds < 10 else 1}f} s"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def brief(text: str, width: int = 50) -> str:
    return text if len(text) <= width else f"{text[: width - 1]}…"


def _in_db(excess: float) -> str:
    if not 0 < excess < math.inf:
        return percent(excess) if excess else "0 dB"
    rise = 10 * math.log10(1 + excess)
    return "<0.01 dB" if rise < 0.01 else f"{rise:.{2 if rise < 1 else 1}f} dB"


_WRITERS: dict[Unit, Callable[[float], str]] = {
    Unit.COUNT: "{:,.6g}".format,
    Unit.SHARE: percent,
    Unit.SECONDS: duration,
}


def _column(values: Sequence[float], decimals: int | None, apart: int) -> list[str]:
    """Write numbers alike: to `decimals` places, or more if the first `apart` would look equal."""
    finite = [value for value in values if math.isfinite(value)]
    largest = max(map(abs, finite), default=0.0)
    if decimals is None and all(value.is_integer() for value in finite):
        decimals = 0
    elif largest:
        decimals = max(
            decimals or 0, (3 if decimals is None else 2) - math.floor(math.log10(largest))
        )
    kind, digits = ("f", decimals or 0) if not largest or 1e-3 <= largest < 1e12 else ("e", 3)
    for more in range(16):
        texts = [f"{value:,.{digits + more}{kind}}" for value in values]
        if len(set(texts[:apart])) == len(set(values[:apart])):
            break
    return texts

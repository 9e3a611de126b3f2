"""One of the two links of a sharing: its rate, and the powers at which it keeps its floors."""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Floats
from underlay.radio import fading

_HALVINGS = 60
WIDEST_RATIO = 1e40
"""Between the ends of a search for a power."""


class RateFunction(NamedTuple):
    """How far a link's rate falls short of Shannon's. Both values are linear."""

    cap: float
    """The SINR past which the rate stops rising."""
    gap: float

    def effective_sinr(self, sinr: Any) -> Any:
        """Return the SINR that goes into Shannon's formula."""
        return sinr if self == (inf, 1) else np.minimum(sinr, self.cap) / self.gap

    def nats(self, sinr: Any) -> Any:
        return np.log(1 + self.effective_sinr(sinr))


class Radio(NamedTuple):
    """What a scenario fixes for one of the two links."""

    max_power: float
    noise: float
    floor: float
    """The least SINR, linear; 0 if there is none."""
    weight: float = 1.0
    rate_function: RateFunction = RateFunction(inf, 1.0)
    is_ergodic: bool = False
    """Whether its fading is not known, so that its gains are means and its rate is one too."""
    outage: float | None = None
    """If it is ergodic, how often it may be below `floor`. If None, mean gains must keep it."""
    ergodic_floor: float = 0.0
    """If it is ergodic, its least rate in nats."""


class Link(NamedTuple):
    """One of the two links, in each of many sharings. The arrays broadcast together."""

    gain: Floats
    cross: Floats
    """The gain from the other link's transmitter to this link's receiver."""
    radio: Radio

    def sinr(self, power: Any, other_power: Any) -> Any:
        return power * self.gain / (self.radio.noise + other_power * self.cross)

    def nats(self, power: Any, other_power: Any) -> Any:
        """Return its rate in nats for each second and hertz, with no weight."""
        if self.radio.is_ergodic:
            return self.ergodic_nats(power, other_power)
        return self.radio.rate_function.nats(self.sinr(power, other_power))

    def ergodic_nats(self, power: Any, other_power: Any) -> Floats:
        noise, (cap, gap) = self.radio.noise, self.radio.rate_function
        snr, inr = power * self.gain / noise, other_power * self.cross / noise
        return fading.ergodic_nats(snr / gap, inr, cap / gap)

    def keeps_floors(self, power: Any, other_power: Any) -> Any:
        radio, kept = self.radio, True
        if radio.outage:
            kept = power >= self._power_for_sinr_floor(other_power)
        elif radio.floor:
            kept = self.sinr(power, other_power) >= radio.floor
        if radio.ergodic_floor:
            kept = kept & (self.nats(power, other_power) >= radio.ergodic_floor)
        return kept

    def least_power(self, other_power: Any) -> Any:
        """Return the least power that keeps its floors. It is above the limit if none does."""
        if not self.radio.ergodic_floor:
            return self._power_for_sinr_floor(other_power)
        limit = self.radio.max_power
        least = boundary(
            lambda power: self.keeps_floors(power, other_power), limit, limit / WIDEST_RATIO
        )
        return np.where(self.keeps_floors(limit, other_power), least, inf)

    def most_other_power(self, power: Any) -> Any:
        """Return the other link's greatest power at which it keeps its SINR floor."""
        radio = self.radio
        if not radio.outage:
            return (power * self.gain / radio.floor - radio.noise) / self.cross
        inr = fading.most_interference(power * self.gain / radio.noise, radio.floor, radio.outage)
        return inr * radio.noise / self.cross

    def with_floor(self, floor: float) -> "Link":
        return self._replace(radio=self.radio._replace(floor=floor))

    def _power_for_sinr_floor(self, other_power: Any) -> Any:
        radio, heard = self.radio, other_power * self.cross
        if not radio.outage:
            return radio.floor * (radio.noise + heard) / self.gain
        snr = fading.least_snr(heard / radio.noise, radio.floor, radio.outage)
        return snr * radio.noise / self.gain


def boundary(holds: Callable[[Any], Any], inside: Any, outside: Any) -> Any:
    """Return the last value at which a condition holds, by bisection on a log scale."""
    for _ in range(_HALVINGS):
        middle = np.sqrt(inside) * np.sqrt(outside)
        is_inside = holds(middle)
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    return inside

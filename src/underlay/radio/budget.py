"""The link budget of a sharing: powers, admission, SINR, rate and interference, in SI units.

A sharing has two links, the user's and the pair's, and each disturbs the other in the same way.
best-rate and least-power follow Feng, Lu, Yuan-Wu, Li, Feng and Li (2013). user-loss is the rule
of Janis et al. (2009) and Yu et al. (2009).
"""

from collections.abc import Iterator
from math import inf, log
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Bools, Floats
from underlay._common.units import db_to_linear, dbm_to_watts
from underlay.radio.channel import LinkGains
from underlay.radio.scenario import Scenario


class Radio(NamedTuple):
    """What a scenario fixes for one of the two links."""

    max_power: float
    noise: float
    floor: float
    """The least SINR, linear; 0 if there is none."""


class RateFunction(NamedTuple):
    """How far a link's rate falls short of Shannon's. Both values are linear."""

    cap: float
    """The SINR past which the rate stops rising."""
    gap: float

    def effective_sinr(self, sinr: Any) -> Any:
        """Return the SINR that goes into Shannon's formula."""
        return sinr if self == (inf, 1) else np.minimum(sinr, self.cap) / self.gap


class Link(NamedTuple):
    """One of the two links, in each of many sharings. The arrays broadcast together."""

    gain: Floats
    cross: Floats
    """The gain from the other link's transmitter to this link's receiver."""
    max_power: float
    noise: float
    floor: float

    def sinr(self, power: Any, other_power: Any) -> Any:
        return power * self.gain / (self.noise + other_power * self.cross)


class Outcome(NamedTuple):
    """How one link fares in each sharing."""

    power: Floats
    interference: Floats
    """What its receiver picks up from the other link."""
    sinr: Floats
    rate: Floats


class LinkBudget:
    """Works out sharings from a cell's link gains."""

    def __init__(self, scenario: Scenario, gains: LinkGains) -> None:
        self.scenario, self.gains = scenario, gains
        self.downlink = scenario.direction == "downlink"
        device_figure = scenario.device_noise_figure_db
        power, figure = scenario.base_station_power_dbm, device_figure
        if not self.downlink:
            power, figure = scenario.user_power_dbm, scenario.base_station_noise_figure_db
        self.user = self._radio(power, figure, scenario.user_sinr_floor_db)
        highest_dbm = scenario.pair_levels_dbm[-1]
        self.pair = self._radio(highest_dbm, device_figure, scenario.pair_sinr_floor_db)
        cap_db = inf if scenario.sinr_cap_db is None else scenario.sinr_cap_db
        self.rate_function = RateFunction(*db_to_linear([cap_db, scenario.sinr_gap_db]).tolist())
        circuit_dbm = scenario.circuit_power_dbm
        self.circuit_power = 0.0 if circuit_dbm is None else float(dbm_to_watts(circuit_dbm))

    def base_power(self) -> Floats:
        """Return what each user sends alone: full power, or with least-power its floor's."""
        power = np.full(len(self.gains.user), self.user.max_power)
        if self.scenario.power_control == "least-power":
            with np.errstate(divide="ignore"):
                power = np.minimum(power, self.user.floor * self.user.noise / self.gains.user)
        return power

    def base_rate(self) -> Floats:
        """Return each user's rate alone: at full power, or with least-power at its floor."""
        snr = self.user.max_power * self.gains.user / self.user.noise
        if self.scenario.power_control == "least-power":
            snr = np.minimum(snr, self.user.floor)
        return self._rate(snr)

    def sharings(self, users: Any, pairs: Any, device_cross: Floats) -> "Sharings":
        """Work out the sharings of some users and pairs, given as indices that broadcast."""
        own, base_station_cross = (
            gain[pairs] if gain.ndim == 1 else gain[users, pairs]
            for gain in (self.gains.pair, self.gains.base_station_cross)
        )
        crosses = (device_cross, base_station_cross)
        into_user, into_pair = crosses if self.downlink else crosses[::-1]
        user = Link(self.gains.user[users], into_user, *self.user)
        pair = Link(own, into_pair, *self.pair)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            user_power, pair_power, allowed = self._powers(user, pair)
        return Sharings(
            self._outcome(user, user_power, pair_power),
            self._outcome(pair, pair_power, user_power),
            allowed,
        )

    def _powers(self, user: Link, pair: Link) -> "Powers":
        match self.scenario.power_control:
            case "fixed":
                return _within_floors(user, pair, pair.max_power)
            case "user-loss":
                return _user_loss(user, pair, self.scenario.max_user_loss_db)
            case "least-power":
                return _least_power(user, pair)
            case "best-rate":
                return _best_rate(user, pair, self.rate_function)

    def _outcome(self, link: Link, power: Any, other_power: Any) -> Outcome:
        interference = other_power * link.cross
        sinr = power * link.gain / (link.noise + interference)
        return Outcome(power, interference, sinr, self._rate(sinr))

    def _rate(self, sinr: Floats) -> Floats:
        effective: Floats = self.rate_function.effective_sinr(sinr)
        return np.log(1 + effective) * (self.scenario.bandwidth_khz * 1e3 / log(2))

    def _radio(self, power_dbm: float, noise_figure_db: float, floor_db: float | None) -> Radio:
        density = dbm_to_watts(self.scenario.noise_dbm_per_hz + noise_figure_db)
        return Radio(
            max_power=float(dbm_to_watts(power_dbm)),
            noise=float(density * self.scenario.bandwidth_khz * 1e3),
            floor=0.0 if floor_db is None else float(db_to_linear(floor_db)),
        )


class Sharings(NamedTuple):
    user: Outcome
    pair: Outcome
    allowed: Bools | bool


class Powers(NamedTuple):
    """The two transmit powers. Where a rule finds none that fit, both are at their caps."""

    user: Floats | float
    pair: Floats | float
    allowed: Bools | bool


def _within_floors(user: Link, pair: Link, pair_power: Floats | float) -> Powers:
    """With the user's link at its cap, allow the sharings that keep both floors."""
    allowed = True
    for link, powers in (
        (user, (user.max_power, pair_power)),
        (pair, (pair_power, user.max_power)),
    ):
        if link.floor:
            allowed = allowed & (link.sinr(*powers) >= link.floor)
    return Powers(user.max_power, pair_power, allowed)


def _user_loss(user: Link, pair: Link, max_loss_db: float) -> Powers:
    """Lower the pair's power to the user's limit: its SINR falls by (noise + heard) / noise."""
    tolerable = user.noise * np.expm1(max_loss_db * log(10) / 10)
    return _within_floors(user, pair, np.fmin(tolerable / user.cross, pair.max_power))


def _least_power(user: Link, pair: Link) -> Powers:
    """Solve the two linear equations that put both links exactly on their floors."""
    determinant = user.gain * pair.gain - user.floor * pair.floor * user.cross * pair.cross
    user_power, pair_power = (
        link.floor
        * (link.noise * other.gain + other.floor * other.noise * link.cross)
        / determinant
        for link, other in ((user, pair), (pair, user))
    )
    allowed = (determinant > 0) & (user_power <= user.max_power) & (pair_power <= pair.max_power)
    return Powers(
        np.where(allowed, user_power, user.max_power),
        np.where(allowed, pair_power, pair.max_power),
        allowed,
    )


def _best_rate(user: Link, pair: Link, rate_function: RateFunction) -> Powers:
    """Try the corners of the admissible powers at which one transmitter is at its cap.

    Raising both powers in proportion raises both SINRs, so the best point has one at its cap.
    Along such an edge the sum rate has no inner maximum, except where a link meets the SINR cap.
    """
    corners = [
        Powers(user.max_power, power, fits) for power, fits in _corners(user, pair, rate_function)
    ]
    corners += [
        Powers(power, pair.max_power, fits) for power, fits in _corners(pair, user, rate_function)
    ]
    best: Any = -1.0
    user_power: Any = user.max_power
    pair_power: Any = pair.max_power
    for corner in corners:
        user_sinr = rate_function.effective_sinr(user.sinr(corner.user, corner.pair))
        pair_sinr = rate_function.effective_sinr(pair.sinr(corner.pair, corner.user))
        merit = user_sinr + pair_sinr + user_sinr * pair_sinr  # Rises with the sum rate.
        better = corner.allowed & (merit > best)
        best = np.where(better, merit, best)
        user_power = np.where(better, corner.user, user_power)
        pair_power = np.where(better, corner.pair, pair_power)
    if rate_function.cap < inf:  # If both links can reach it, more power only adds interference.
        enough = _least_power(
            *(link._replace(floor=max(link.floor, rate_function.cap)) for link in (user, pair))
        )
        user_power = np.where(enough.allowed, enough.user, user_power)
        pair_power = np.where(enough.allowed, enough.pair, pair_power)
    return Powers(user_power, pair_power, best >= 0)


def _corners(
    capped: Link, free: Link, rate_function: RateFunction
) -> Iterator[tuple[Floats, Bools]]:
    """With one link at its cap, yield the other's powers that may be best, and if any fits."""

    def reaching(sinr: float) -> Floats:
        return sinr * (free.noise + capped.max_power * free.cross) / free.gain

    def leaving(sinr: float) -> Floats:
        return (capped.max_power * capped.gain / sinr - capped.noise) / capped.cross

    least, greatest = reaching(free.floor), np.fmin(leaving(capped.floor), free.max_power)
    fits = least <= greatest
    yield least, fits
    yield greatest, fits
    if rate_function.cap < inf:
        for power in (reaching(rate_function.cap), leaving(rate_function.cap)):
            yield np.clip(power, least, greatest), fits


Budget = LinkBudget  # The name in the pickles of release 0.1.0.

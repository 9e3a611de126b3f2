"""The link budget of a sharing: powers, admission, SINR, rate and interference, in SI units.

A sharing has two links, the user's and the pair's, and each disturbs the other in the same way.
"""

from math import expm1, inf, log
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Bools, Floats
from underlay._common.units import db_to_linear, dbm_to_watts
from underlay.radio import power_rules
from underlay.radio.channel import LinkGains
from underlay.radio.link import Link, Radio, RateFunction
from underlay.radio.scenario import Scenario


class Outcome(NamedTuple):
    """How one link fares in each sharing. Where fading is not known, the gains are means."""

    power: Floats
    interference: Floats
    """What its receiver picks up from the other link."""
    sinr: Floats
    rate: Floats
    """With no weight."""


NO_USER = Outcome(*np.array([0.0, np.nan, np.nan, 0.0]))
"""What stands for the user of a free block."""


class Sharings(NamedTuple):
    user: Outcome
    pair: Outcome
    allowed: Bools | bool


class LinkBudget:
    """Works out sharings from a cell's link gains."""

    def __init__(self, scenario: Scenario, gains: LinkGains) -> None:
        self.scenario, self.gains = scenario, gains
        self.downlink = scenario.direction == "downlink"
        cap_db = inf if scenario.sinr_cap_db is None else scenario.sinr_cap_db
        self.rate_function = RateFunction(*db_to_linear([cap_db, scenario.sinr_gap_db]).tolist())
        self.bits_per_nat = scenario.bandwidth_khz * 1e3 / log(2)
        """Turns nats for each second and hertz into bit/s."""
        self.user, self.pair = self._user_radio(), self._pair_radio()
        circuit_dbm = scenario.circuit_power_dbm
        self.circuit_power = 0.0 if circuit_dbm is None else float(dbm_to_watts(circuit_dbm))

    def noise(self, figure_db: float) -> float:
        """Return the noise in one block, at a receiver with some noise figure."""
        density = dbm_to_watts(self.scenario.noise_dbm_per_hz + figure_db)
        return float(density * self.scenario.bandwidth_khz * 1e3)

    def alone(self, gain: Floats, radio: Radio) -> tuple[Outcome, Bools]:
        """Work out links that have a block to themselves, and whether they keep their floors.

        They send at full power, or with least-power at their floors.
        """
        link, silence = Link(gain, np.zeros(()), radio), np.zeros(gain.shape)
        at_full_power = self._outcome(link, np.full(gain.shape, radio.max_power), silence)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            allowed = np.full(gain.shape, link.keeps_floors(radio.max_power, 0.0))
            if self.scenario.power_control != "least-power":
                return at_full_power, allowed
            power = np.minimum(radio.max_power, link.least_power(0.0))
        if radio.is_ergodic:
            return self._outcome(link, power, silence), allowed
        sinr = np.minimum(at_full_power.sinr, radio.floor)  # Exactly, with no rounding.
        return Outcome(power, silence, sinr, self.rate(sinr)), allowed

    def rate(self, sinr: Floats) -> Floats:
        """Return the rate in bit/s at an SINR that is known."""
        rate: Floats = self.rate_function.nats(sinr) * self.bits_per_nat
        return rate

    def sharings(self, users: Any, pairs: Any, device_cross: Floats) -> Sharings:
        """Work out the sharings of some users and pairs, given as indices that broadcast."""
        own, base_station_cross = (
            gain[pairs] if gain.ndim == 1 else gain[users, pairs]
            for gain in (self.gains.pair, self.gains.base_station_cross)
        )
        crosses = (device_cross, base_station_cross)
        into_user, into_pair = crosses if self.downlink else crosses[::-1]
        user, pair = (
            Link(self.gains.user[users], into_user, self.user),
            Link(own, into_pair, self.pair),
        )
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            user_power, pair_power, allowed = self._powers(user, pair)
        return Sharings(
            self._outcome(user, user_power, pair_power),
            self._outcome(pair, pair_power, user_power),
            allowed,
        )

    def _powers(self, user: Link, pair: Link) -> power_rules.Powers:
        match self.scenario.power_control:
            case "user-loss":
                return power_rules.user_loss(user, pair, self.scenario.max_user_loss_db)
            case "least-power":
                return power_rules.least_power(user, pair)
            case "best-rate":
                return power_rules.best_rate(user, pair)
        return power_rules.fixed(user, pair, self.pair.max_power)

    def _outcome(self, link: Link, power: Any, other_power: Any) -> Outcome:
        interference = other_power * link.cross
        sinr = power * link.gain / (link.radio.noise + interference)
        if not link.radio.is_ergodic:
            return Outcome(power, interference, sinr, self.rate(sinr))
        rate = link.ergodic_nats(power, other_power) * self.bits_per_nat
        return Outcome(power, interference, sinr, rate)

    def _user_radio(self) -> Radio:
        scenario = self.scenario
        power_dbm, figure_db = scenario.base_station_power_dbm, scenario.device_noise_figure_db
        if not self.downlink:
            power_dbm, figure_db = scenario.user_power_dbm, scenario.base_station_noise_figure_db
        radio = self._radio(power_dbm, figure_db, scenario.user_sinr_floor_db, scenario.user_weight)
        least_nats = (scenario.user_rate_floor_bps_per_hz or 0.0) * log(2)
        if scenario.channel_knowledge == "mean":
            return radio._replace(is_ergodic=True, ergodic_floor=least_nats)
        return radio._replace(floor=max(radio.floor, self.rate_function.gap * expm1(least_nats)))

    def _pair_radio(self) -> Radio:
        scenario = self.scenario
        power_dbm, figure_db = scenario.pair_levels_dbm[-1], scenario.device_noise_figure_db
        radio = self._radio(power_dbm, figure_db, scenario.pair_sinr_floor_db, scenario.pair_weight)
        if scenario.channel_knowledge == "full":
            return radio
        return radio._replace(is_ergodic=True, outage=scenario.pair_outage if radio.floor else None)

    def _radio(
        self, power_dbm: float, figure_db: float, floor_db: float | None, weight: float
    ) -> Radio:
        floor = 0.0 if floor_db is None else float(db_to_linear(floor_db))
        power = float(dbm_to_watts(power_dbm))
        return Radio(power, self.noise(figure_db), floor, weight, self.rate_function)


Budget = LinkBudget  # The name in the pickles of release 0.1.0.

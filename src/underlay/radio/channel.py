"""From a layout to link gains: path loss, shadowing and fading."""

import logging
import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Bools, Floats, frozen
from underlay.radio import own_model
from underlay.radio.layout import Layout
from underlay.radio.path_loss import MODELS, Parameters
from underlay.radio.scenario import Scenario
from underlay.radio.sizes import row_chunks
from underlay.radio.streams import Purpose, stream

log = logging.getLogger(__name__)

_noted: set[str] = set()  # A study makes a great many drops, and needs each note once.


class LinkGains(NamedTuple):
    """The linear power gains of the four links that a sharing involves.

    Where they differ by block, `pair` and `base_station_cross` are users × pairs. The other two
    are on one user's block anyway.
    """

    user: Floats
    """For each user: between it and the base station."""
    pair: Floats
    """For each pair: from its transmitter to its receiver."""
    base_station_cross: Floats
    """For each pair: base station to receiver (downlink), or transmitter to base station."""
    device_cross: Floats
    """Users × pairs: transmitter to user (downlink), or user to receiver."""


def model_gains(scenario: Scenario, layout: Layout, seed: int) -> LinkGains:
    """Draw the gain of every link that matters in the scenario's direction."""
    near_base_station, near_users = layout.receivers, layout.transmitters
    if scenario.direction == "uplink":
        near_base_station, near_users = near_users, near_base_station
    kinds = ("base_station", "device", "base_station", "device")
    channels = [_Channel(scenario, kind, seed, part) for part, kind in enumerate(kinds)]
    user, pair, base_station_cross, device_cross = channels

    user.antenna_db += scenario.user_antenna_gain_db
    pair.antenna_db = scenario.pair_antenna_gain_db
    gains = LinkGains(
        user.gains(layout.base_station, layout.users),
        pair.gains_by_block(layout.transmitters, layout.receivers),
        base_station_cross.gains_by_block(layout.base_station, near_base_station)
        if scenario.geometry.has_base_station
        else np.zeros(scenario.pairs),
        np.empty((len(layout.users), len(near_users))),
    )
    near_users = np.asfortranarray(near_users)  # Each coordinate is then one contiguous run.
    for rows in row_chunks(*gains.device_cross.shape):
        gains.device_cross[rows] = device_cross.gains(layout.users[rows, None], near_users)
    _note({each for channel in channels for each in channel.out_of_range})
    return LinkGains(*map(frozen, gains))


def model_pair_cross(scenario: Scenario, layout: Layout, seed: int) -> Floats:
    """Draw the gains between pairs, [receiver, transmitter], for each block if those differ."""
    channel = _Channel(scenario, "device", seed, part=len(LinkGains._fields))
    gains = channel.gains_by_block(layout.receivers[:, None], layout.transmitters)
    _note(channel.out_of_range)
    return gains


class _Channel:
    """The gains of one set of links. Its draws run on from call to call."""

    def __init__(self, scenario: Scenario, kind: str, seed: int, part: int) -> None:
        self.scenario, self.geometry = scenario, scenario.geometry
        self.name = getattr(scenario, f"{kind}_path_loss")
        if isinstance(self.name, str) and self.name in MODELS:
            self.model = MODELS[self.name]
        else:
            self.model = own_model.as_model(f"{kind}_path_loss", self.name)
        mast_height_m, self.antenna_db = scenario.device_height_m, 0.0
        if kind == "base_station":
            mast_height_m = scenario.base_station_height_m or self.model.mast_height_m
            self.antenna_db = scenario.base_station_antenna_gain_dbi
        self.setup = Parameters(
            scenario.carrier_ghz,
            mast_height_m,
            scenario.device_height_m,
            getattr(scenario, f"{kind}_exponent"),
            getattr(scenario, f"{kind}_loss_at_1m_db"),
        )
        self.shadowing_db: float | None = getattr(scenario, f"{kind}_shadowing_db")
        if self.shadowing_db is None and not scenario.shadowing:
            self.shadowing_db = 0.0
        self.draws = cache(partial(stream, seed, part=part))
        self.out_of_range: set[str] = set()
        """The ways in which the model has been used outside its range."""

    def gains(self, here: Floats, there: Floats) -> Floats:
        """Return the gains between positions that broadcast against each other, on one block."""
        gain = self._unfaded(here, there)
        if self.scenario.fading != "none":
            gain *= self.draws(Purpose.FADING).standard_exponential(gain.shape)
        return gain

    def gains_by_block(self, here: Floats, there: Floats) -> Floats:
        """Return the same for links that may be on any block. If blocks differ, they come first."""
        if self.scenario.fading != "rayleigh-per-block" or not self.scenario.users:
            return self.gains(here, there)
        mean = self._unfaded(here, there)
        shape = (self.scenario.users, *mean.shape)
        gain: Floats = self.draws(Purpose.BLOCK_FADING).standard_exponential(shape)
        gain *= mean
        return gain

    def _unfaded(self, here: Floats, there: Floats) -> Floats:
        distance = np.maximum(self.geometry.distance(here, there), self.scenario.min_distance_m)
        gain: Floats = np.exp((self.antenna_db - self._loss_db(distance)) * (math.log(10) / 10))
        return gain

    def _loss_db(self, distance: Floats) -> Floats:
        path, los_path = self.model.path, self.model.los_path
        loss = path.loss_db(distance, self.setup)
        own_sigma: Floats | float = path.shadowing_db or 0.0
        in_sight = None
        if los_path is not None:
            chance = self.draws(Purpose.LINE_OF_SIGHT).random(distance.shape)
            in_sight = chance < self.model.los_probability(distance)
            loss[in_sight] = los_path.loss_db(distance[in_sight], self.setup)
            own_sigma = np.where(in_sight, los_path.shadowing_db or 0.0, own_sigma)
        self._check_range(distance, in_sight)
        if self.shadowing_db != 0:
            sigma = own_sigma if self.shadowing_db is None else self.shadowing_db
            loss += sigma * self.draws(Purpose.SHADOWING).standard_normal(distance.shape)
        return loss

    def _check_range(self, distance: Floats, in_sight: Bools | None) -> None:
        model = self.model
        if in_sight is None or model.los_range_m is None:
            self._check_distances("links", distance, model.range_m)
        else:
            self._check_distances("links in sight", distance[in_sight], model.los_range_m)
            self._check_distances("links out of sight", distance[~in_sight], model.range_m)
        lowest, highest = model.range_ghz
        if not lowest <= self.setup.carrier_ghz <= highest:
            self.out_of_range.add(f"{self.name} outside {lowest:g} to {highest:g} GHz")

    def _check_distances(self, links: str, distance: Floats, range_m: tuple[float, float]) -> None:
        nearest, farthest = range_m
        if distance.min(initial=nearest) < nearest:
            self.out_of_range.add(f"{self.name} on {links} under {nearest:,} m")
        if distance.max(initial=farthest) > farthest:
            self.out_of_range.add(f"{self.name} on {links} over {farthest:,} m")


def _note(out_of_range: set[str]) -> None:
    if new := out_of_range - _noted:
        _noted.update(new)
        log.warning("Path loss is extended past its model's range: %s.", "; ".join(sorted(new)))

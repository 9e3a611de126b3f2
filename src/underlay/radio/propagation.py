"""The gains of one kind of path: path loss, antennas, shadowing and the fading that is known."""

import logging
import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from underlay._common.arrays import Bools, Floats
from underlay.radio import own_model
from underlay.radio.path_loss import MODELS, Parameters
from underlay.radio.scenario import Scenario
from underlay.radio.streams import Purpose

log = logging.getLogger(__name__)

_noted: set[str] = set()  # A study makes a great many drops, and needs each note once.

Kind = Literal["base_station", "device"]
Draw = Callable[[Purpose, tuple[int, ...]], Floats]
"""Gives a random number for each path, in an array of some shape."""

DISTRIBUTIONS: dict[Purpose, Callable[[np.random.Generator, tuple[int, ...]], Floats]] = {
    Purpose.LINE_OF_SIGHT: np.random.Generator.random,
    Purpose.SHADOWING: np.random.Generator.standard_normal,
    Purpose.FADING: np.random.Generator.standard_exponential,
    Purpose.BLOCK_FADING: np.random.Generator.standard_exponential,
}


class Propagation:
    """The paths that end at a base station, or those between devices."""

    def __init__(self, scenario: Scenario, kind: Kind) -> None:
        self.scenario, self.geometry = scenario, scenario.geometry
        self.name = getattr(scenario, f"{kind}_path_loss")
        if isinstance(self.name, str) and self.name in MODELS:
            self.model = MODELS[self.name]
        else:
            self.model = own_model.as_model(f"{kind}_path_loss", self.name)
        mast_height_m, far_antenna_db = scenario.device_height_m, scenario.device_antenna_gain_dbi
        if kind == "base_station":
            mast_height_m = scenario.base_station_height_m or self.model.mast_height_m
            far_antenna_db = scenario.base_station_antenna_gain_dbi
        self.antenna_db = far_antenna_db + scenario.device_antenna_gain_dbi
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
        self.has_known_fading = scenario.fading != "none" and (
            scenario.channel_knowledge in ("full", kind.replace("_", "-"))
        )
        self.out_of_range: set[str] = set()
        """The ways in which the model has been used outside its range."""

    def gains(
        self, here: Floats, there: Floats, draw: Draw, blocks: int = 0, extra_db: float = 0.0
    ) -> Floats:
        """Return the gains between positions that broadcast together, with any known fading.

        Paths that may be on any of some `blocks` get those as a first axis, if they fade apart.
        """
        gain = self.mean_gains(here, there, draw, extra_db)
        if not self.has_known_fading:
            return gain
        if blocks and self.scenario.fading == "rayleigh-per-block":
            faded = draw(Purpose.BLOCK_FADING, (blocks, *gain.shape))
        else:
            faded = draw(Purpose.FADING, gain.shape)
        faded *= gain
        return faded

    def mean_gains(self, here: Floats, there: Floats, draw: Draw, extra_db: float = 0.0) -> Floats:
        """Return the same with no fading."""
        loss_db = self._loss_db(here, there, draw)
        gain: Floats = np.exp((self.antenna_db + extra_db - loss_db) * (math.log(10) / 10))
        return gain

    def _loss_db(self, here: Floats, there: Floats, draw: Draw) -> Floats:
        model = self.model
        distance = np.maximum(self.geometry.distance(here, there), self.scenario.min_distance_m)
        if not self.geometry.has_positions:
            return np.zeros_like(distance)
        loss = model.path.loss_db(distance, self.setup)
        own_sigma: Floats | float = model.path.shadowing_db or 0.0
        in_sight = None
        if model.los_path is not None:
            in_sight = draw(Purpose.LINE_OF_SIGHT, distance.shape) < model.los_probability(distance)
            loss[in_sight] = model.los_path.loss_db(distance[in_sight], self.setup)
            own_sigma = np.where(in_sight, model.los_path.shadowing_db or 0.0, own_sigma)
        if model.corner_path and (corners := self.geometry.corners(here, there)):
            legs = corners.east_m, corners.north_m
            loss[corners.is_blocked] = model.corner_path.loss_db(*legs, self.setup)
            own_sigma = np.where(corners.is_blocked, model.corner_path.shadowing_db, own_sigma)
        self._check_range(distance, in_sight)
        if self.shadowing_db != 0:
            sigma = own_sigma if self.shadowing_db is None else self.shadowing_db
            loss += sigma * draw(Purpose.SHADOWING, distance.shape)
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


def note_ranges(*kinds: Propagation) -> None:
    """Say where a model was used outside its range, once in a process."""
    if new := {each for kind in kinds for each in kind.out_of_range} - _noted:
        _noted.update(new)
        log.warning("Path loss is extended past its model's range: %s.", "; ".join(sorted(new)))

"""Pairs in a square, on one band with no users, after Cui, Shen and Yu (2019)."""

from itertools import count
from typing import Any, ClassVar

import numpy as np

from underlay._common.arrays import Floats
from underlay.errors import InputError
from underlay.radio.layouts.scattered import PLACEMENT, Scattered, polar
from underlay.radio.settings import Length, SharedSettings, setting
from underlay.radio.streams import Purpose, stream


class OneBandSettings(SharedSettings):
    square_side_m: Length = setting(500.0, "Side of the square of one band.", gt=0, since=2)


class OneBand(Scattered):
    scenario: OneBandSettings
    settings = ("square_side_m", *PLACEMENT)
    summary = "One band has no base station or user, and its size is square_side_m."
    defaults: ClassVar[dict[str, Any]] = {"users": 0, "pairs_per_block": None}
    has_base_station = False
    title = "one band"
    name = "band"
    blocks = 1

    def check(self) -> None:
        """Refuse a square that has too little room for what is drawn in it."""
        super().check()
        scenario = self.scenario
        if scenario.transmitter_positions_m is not None:
            return
        scenario.check_order("max_pair_distance_m", "square_side_m")
        clustered = [] if scenario.placement == "uniform" else ["cluster_radius_m"]
        for key in ["min_pair_distance_m", *clustered]:
            if getattr(scenario, key) > scenario.square_side_m / 2:
                raise InputError(
                    f"{key} is {getattr(scenario, key):g}, which is more than half of "
                    f"square_side_m, {scenario.square_side_m:g}."
                )

    def in_area(self, draws: Floats, margin_m: float = 0) -> Floats:
        return (draws[:, :2] - 0.5) * (self.scenario.square_side_m - 2 * margin_m)

    def receiver_offsets(self, seed: int, transmitters: Floats) -> Floats:
        """Draw a uniform distance and angle until the receiver is inside.

        Transmitters whose positions are given have no square.
        """
        scenario, from_centre = self.scenario, transmitters - self.centre
        nearest, farthest = scenario.min_pair_distance_m, scenario.max_pair_distance_m
        half_side = np.inf if scenario.transmitter_positions_m else scenario.square_side_m / 2
        offsets, pending = np.empty_like(transmitters), np.arange(scenario.pairs)
        for attempt in count():
            draws = stream(seed, Purpose.RECEIVERS, attempt).random(transmitters.shape)[pending]
            offsets[pending] = polar(nearest + draws[:, 0] * (farthest - nearest), draws[:, 1])
            pending = pending[np.abs(from_centre + offsets)[pending].max(axis=1) > half_side]
            if not len(pending):
                break
        return offsets

    def outline(self) -> list[Floats]:
        return [self.centre + self.in_area(np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]))]

"""The freeway of TR 36.885, as Liang, Li and Xu (2017) use it: six lanes past a base station."""

from math import sqrt
from typing import Any, ClassVar

import numpy as np

from underlay._common.arrays import Floats
from underlay.errors import InputError
from underlay.radio.layouts.vehicles import VEHICULAR, Vehicles, VehicleSettings
from underlay.radio.settings import setting
from underlay.radio.sizes import MOST_DEVICES

_TO_ROAD_M, _LANE_WIDTH_M = 35, 4
_LANES_M = _TO_ROAD_M + _LANE_WIDTH_M * np.arange(1.0, 7)
_HEADWAY_S = 2.5
_MOST_DEVIATIONS = 4  # A Poisson number is further above its mean too seldom to wait for.


class FreewaySettings(VehicleSettings):
    speed_kmh: float = setting(
        70.0,
        "On the freeway: vehicles in a lane are 2.5 s apart on average.",
        gt=0,
        le=1000,
        since=4,
    )


class Freeway(Vehicles):
    scenario: FreewaySettings
    settings = ("speed_kmh", "radius_m", *VEHICULAR)
    summary = "The freeway's vehicles are placed by speed_kmh and radius_m, and paired by distance."
    defaults: ClassVar[dict[str, Any]] = Vehicles.defaults | {
        "users": 20,
        "pairs": 20,
        "radius_m": 500.0,
    }
    title = name = "freeway"
    map_stretch = 6

    def check(self) -> None:
        super().check()
        scenario = self.scenario
        if not scenario.draws_positions:
            return
        if scenario.radius_m <= _TO_ROAD_M:
            raise InputError(
                f"radius_m is {scenario.radius_m:g}, but the freeway is {_TO_ROAD_M} m away."
            )
        mean = self._mean_vehicles
        holds = f"At speed_kmh {scenario.speed_kmh:g} the freeway has about {mean:,.0f} vehicles"
        if mean > MOST_DEVICES:
            raise InputError(f"{holds}; the limit is {MOST_DEVICES:,}.")
        if self.vehicles_needed > mean + _MOST_DEVIATIONS * sqrt(mean):
            raise InputError(
                f"{holds}, but {scenario.users:,} users and {scenario.pairs:,} pairs need "
                f"{self.vehicles_needed:,}. Lower those or the speed, or raise radius_m."
            )

    def traffic(self, generator: np.random.Generator) -> Floats:
        """Give each lane a Poisson number: that is one such number, with a random lane for each."""
        needed = self.vehicles_needed
        while (vehicles := generator.poisson(self._mean_vehicles)) < needed:
            pass
        along = generator.uniform(-self._half_length_m, self._half_length_m, vehicles)
        return np.column_stack([along, generator.choice(_LANES_M, vehicles)])

    def outline(self) -> list[Floats]:
        edges = np.append(_LANES_M, _LANES_M[-1] + _LANE_WIDTH_M) - _LANE_WIDTH_M / 2
        end = self._half_length_m
        return [self.centre + np.array([(-end, y), (end, y)]) for y in edges]

    @property
    def _half_length_m(self) -> float:
        """The road's near edge ends where it leaves the cell."""
        return sqrt(self.scenario.radius_m**2 - _TO_ROAD_M**2)

    @property
    def _mean_vehicles(self) -> float:
        spacing_m = _HEADWAY_S * self.scenario.speed_kmh / 3.6
        return len(_LANES_M) * 2 * self._half_length_m / spacing_m

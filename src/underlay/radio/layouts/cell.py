"""One round cell, with its base station in the centre."""

import numpy as np

from underlay._common.arrays import Floats
from underlay.radio.layouts.scattered import PLACEMENT, Scattered, in_ring, polar
from underlay.radio.settings import CELLULAR


class SingleCell(Scattered):
    settings = ("radius_m", *PLACEMENT, *CELLULAR)
    summary = "A cell's size is radius_m."

    def check(self) -> None:
        super().check()
        if self.scenario.placement != "uniform":
            self.scenario.check_order("cluster_radius_m", "radius_m")

    def in_area(self, draws: Floats, margin_m: float = 0) -> Floats:
        return in_ring(draws, self.scenario.radius_m - margin_m)

    def outline(self) -> list[Floats]:
        return [self.centre + polar(self.scenario.radius_m, np.linspace(0, 1, 181))]

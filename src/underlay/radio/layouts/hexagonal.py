"""Rings of hexagonal cells, with no wrap-round, after Nasir and Guo (2020).

Each cell has `users` users, and its user k is on block k. Pairs stand anywhere in the cells.
"""

from itertools import count
from math import sqrt
from typing import Any, ClassVar

import numpy as np

from underlay._common.arrays import Floats, frozen
from underlay.errors import InputError, listing
from underlay.radio.layout import Layout
from underlay.radio.layouts.scattered import PLACEMENT, Scattered, polar
from underlay.radio.settings import CELLULAR, Length, SharedSettings, setting
from underlay.radio.streams import Purpose, stream

_RINGS = {1: 0, 7: 1, 19: 2, 37: 3}
_TO_NEIGHBOURS = polar(1, np.arange(6) / 6)
_TO_CORNERS = polar(1 / sqrt(3), (np.arange(7) + 0.5) / 6)
"""The seventh is the first again. Both are in units of the distance between sites."""


class HexagonalSettings(SharedSettings):
    cells: int = setting(19, "Hexagonal cells: 1, 7, 19 or 37.", since=4)
    site_distance_m: Length = setting(800.0, "Between neighbouring base stations.", gt=0, since=4)
    min_user_distance_m: Length = setting(
        35.0, "Nearest a user is to its base station, in hexagonal cells.", since=4
    )


class Hexagonal(Scattered):
    scenario: HexagonalSettings
    settings = ("cells", "site_distance_m", "min_user_distance_m", *PLACEMENT, *CELLULAR)
    summary = "The size of hexagonal cells is site_distance_m."
    defaults: ClassVar[dict[str, Any]] = {"users": 1, "pairs": 0, "pairs_per_block": None}
    shares_paths = True

    @property
    def cells(self) -> int:
        if self.scenario.cells not in _RINGS:
            raise InputError(
                f"cells is {self.scenario.cells}; it must be one of {listing(_RINGS)}, "
                "which fill whole rings."
            )
        return self.scenario.cells

    @property
    def title(self) -> str:
        return f"{self.scenario.direction}, {self.cells} cell{'s' * (self.cells > 1)}"

    @property
    def name(self) -> str:
        return f"hexagonal {self.title}"

    def check(self) -> None:
        super().check()
        scenario = self.scenario
        if scenario.placement == "clustered":
            raise InputError(
                "placement 'clustered' cannot go with layout 'hexagonal', where each user is in "
                "its own cell. For hot spots of pairs, set 'clustered-pairs'."
            )
        clustered = [] if scenario.placement == "uniform" else ["cluster_radius_m"]
        for key in ["min_user_distance_m", *clustered]:
            if getattr(scenario, key) > scenario.site_distance_m / 2:
                raise InputError(
                    f"{key} is {getattr(scenario, key):g}, which is more than half of "
                    f"site_distance_m, {scenario.site_distance_m:g}."
                )

    def place(self, seed: int) -> Layout:
        return super().place(seed)._replace(base_station=frozen(self.centre + self._sites()))

    def place_users(self, seed: int) -> Floats:
        """Draw each user in its hexagon, until it is far enough from the base station."""
        shape = (self.scenario.users, self.cells, 2)
        offsets, pending = np.empty(shape), np.full(shape[:2], True)
        for attempt in count():
            draws = stream(seed, Purpose.USERS, attempt).random(shape)[pending]
            offsets[pending] = _in_hexagon(draws) * self.scenario.site_distance_m
            pending = np.linalg.norm(offsets, axis=2) < self.scenario.min_user_distance_m
            if not pending.any():
                break
        return (self.centre + self._sites() + offsets).swapaxes(0, 1).reshape(-1, 2)

    def in_area(self, draws: Floats, margin_m: float = 0) -> Floats:
        rest, cell = np.modf(draws[:, 0] * self.cells)
        width_m = self.scenario.site_distance_m - 2 * margin_m
        offsets = _in_hexagon(np.column_stack([rest, draws[:, 1]])) * width_m
        return self._sites()[cell.astype(np.int64)] + offsets

    def outline(self) -> list[Floats]:
        corners = self.centre + _TO_CORNERS * self.scenario.site_distance_m
        return [site + corners for site in self._sites()]

    def _sites(self) -> Floats:
        """Return the base stations' offsets from the central one, ring by ring."""
        sites = [np.zeros(2)] + [
            ring * _TO_NEIGHBOURS[side] + step * _TO_NEIGHBOURS[(side + 2) % 6]
            for ring in range(1, _RINGS[self.cells] + 1)
            for side in range(6)
            for step in range(ring)
        ]
        return np.array(sites) * self.scenario.site_distance_m


def _in_hexagon(draws: Floats) -> Floats:
    """Map two uniform numbers to a uniform point, in one of the hexagon's three rhombuses."""
    along, rhombus = np.modf(draws[:, 0] * 3)
    corner = 2 * rhombus.astype(np.int64)
    point: Floats = along[:, None] * _TO_CORNERS[corner] + draws[:, 1:] * _TO_CORNERS[corner + 2]
    return point

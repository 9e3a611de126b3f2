"""The urban grid of TR 36.885, as Ye and Li (2019) use it: streets round nine city blocks."""

from itertools import pairwise, product
from typing import Any, ClassVar

import numpy as np

from underlay._common.arrays import Floats
from underlay.radio.layout import Corners
from underlay.radio.layouts.vehicles import VEHICULAR, Vehicles

_SIZE_M = np.array([750.0, 1299.0])
_STREETS_M = np.linspace(0, _SIZE_M, 4)
"""The x of each street that runs north, and the y of each that runs east."""
_LANES_M = (_STREETS_M[:, None] + np.array([-5.25, -1.75, 1.75, 5.25])[:, None]).reshape(-1, 2)[
    2:-2
]
"""The same for the lanes. The outer streets have only their inner two."""
_HALF_STREET_M = 7


class Grid(Vehicles):
    settings = VEHICULAR
    summary = "The grid has a fixed size, and only the vehicles that its users and pairs need."
    defaults: ClassVar[dict[str, Any]] = Vehicles.defaults | {
        "users": 4,
        "pairs": 4,
        "pair_transmitters": "users",
        "base_station_position_m": (375.0, 649.5),
    }
    title = name = "city grid"

    def traffic(self, generator: np.random.Generator) -> Floats:
        """Draw each vehicle uniformly over the whole length of the lanes."""
        draws = generator.random((self.vehicles_needed, 4))
        on_lanes = _LANES_M[(draws[:, 0] * len(_LANES_M)).astype(np.int64)]
        runs_north = draws[:, 1] < _SIZE_M[1] / _SIZE_M.sum()
        is_along = np.column_stack([~runs_north, runs_north])
        offsets: Floats = np.where(is_along, draws[:, 2:] * _SIZE_M, on_lanes) - _SIZE_M / 2
        return offsets

    def corners(self, here: Floats, there: Floats) -> Corners:
        east, north = np.moveaxis(np.abs(here - there), -1, 0)
        is_blocked = np.minimum(east, north) >= _HALF_STREET_M
        return Corners(is_blocked, east[is_blocked], north[is_blocked])

    def outline(self) -> list[Floats]:
        """Return the edge of the area, and of each city block."""
        boxes = [(0, _SIZE_M[0], 0, _SIZE_M[1])] + [
            np.add([*east, *north], [_HALF_STREET_M, -_HALF_STREET_M] * 2)
            for east, north in product(*map(pairwise, _STREETS_M.T))
        ]
        return [
            self.centre - _SIZE_M / 2 + np.array([(a, c), (b, c), (b, d), (a, d), (a, c)])
            for a, b, c, d in boxes
        ]

"""The Gaussian interference channel of Sun et al. (2018): links with gains, and no positions."""

from typing import Any, ClassVar

import numpy as np

from underlay._common.arrays import Floats
from underlay.radio.layout import Geometry, Layout


class Gaussian(Geometry):
    settings = ()
    summary = "The Gaussian channel has pairs with random gains, and no positions or path loss."
    defaults: ClassVar[dict[str, Any]] = {
        "users": 0,
        "pairs": 10,
        "pairs_per_block": None,
        "fading": "rayleigh",
        "pair_power_dbm": 30.0,  # 1 W,
        "bandwidth_khz": 0.001,  # in 1 Hz,
        "noise_dbm_per_hz": 30.0,  # over 1 W of noise.
    }
    has_base_station = False
    has_positions = False
    title = name = "Gaussian channel"
    blocks = 1

    def check(self) -> None:
        """Any number of links can be drawn."""

    def place(self, seed: int) -> Layout:
        """Return positions that only count the links."""
        nowhere = np.zeros((self.scenario.pairs, 2))
        return Layout(self.centre, nowhere[:0], nowhere, nowhere)

    def outline(self) -> list[Floats]:
        return []

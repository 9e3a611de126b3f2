"""Path-loss models: the loss in dB over a ground distance d in metres, at a carrier in GHz.

The 3GPP formulas are as ns-3 and NIST's psc-ns3 document them. Those of TR 36.885 are as in the
public code of Liang and of Ye.
"""

from collections.abc import Callable
from functools import partial
from math import e, inf, log10, pi
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats


class Parameters(NamedTuple):
    """What a formula may depend on, beside the distance."""

    carrier_ghz: float
    mast_height_m: float
    """The height of the base station, or on a device link that of the other device."""
    device_height_m: float
    exponent: float
    loss_at_1m_db: float | None


class PathState(NamedTuple):
    """One state of a link, in or out of sight."""

    loss_db: Callable[[Floats, Parameters], Floats]
    shadowing_db: float | None


class CornerState(NamedTuple):
    """The same for a link that goes round a corner. Its loss depends on both legs."""

    loss_db: Callable[[Floats, Floats, Parameters], Floats]
    shadowing_db: float


class PathLossModel(NamedTuple):
    """A path-loss model, and where it holds."""

    path: PathState
    los_path: PathState | None = None
    """If there is one, each link is drawn to be in sight, and then takes it instead of `path`."""
    los_decay_m: float = 36
    mast_height_m: float = 10
    range_m: tuple[float, float] = (0, inf)
    range_ghz: tuple[float, float] = (0, inf)
    los_range_m: tuple[float, float] | None = None
    """The range of the links in sight, if it is not `range_m`."""
    reads: tuple[str, ...] = ("carrier_ghz",)
    """What its formulas depend on, among ``carrier_ghz``, ``heights`` and ``exponent``."""
    corner_path: CornerState | None = None
    """If there is one, it is for the paths that go round a corner of a layout's streets."""

    def los_probability(self, d: Floats) -> Floats:
        near = np.minimum(18 / d, 1)
        probability: Floats = near + np.exp(-d / self.los_decay_m) * (1 - near)
        return probability


def _log10(values: Floats) -> Floats:
    return np.log(values) * log10(e)  # On most processors, much quicker than `np.log10`.


def _tr36814_umi(d: Floats, setup: Parameters) -> Floats:
    return 36.7 * _log10(d) + (22.7 + 26 * log10(setup.carrier_ghz))


def _macro(d: Floats, setup: Parameters) -> Floats:
    return 128.1 + 37.6 * _log10(d / 1000)


def free_space_at_1m_db(carrier_ghz: float) -> float:
    return 20 * log10(4 * pi * carrier_ghz * 1e9 / 299_792_458)


def _log_distance(d: Floats, setup: Parameters) -> Floats:
    free_space = free_space_at_1m_db(setup.carrier_ghz)
    at_1m = free_space if setup.loss_at_1m_db is None else setup.loss_at_1m_db
    return at_1m + 10 * setup.exponent * _log10(d)


def _p1411_los(d: Floats, setup: Parameters) -> Floats:
    """ITU-R P.1411 in sight, as Cui, Shen and Yu (2019) use it: two slopes, and 6 dB more."""
    wavelength = 299_792_458 / (setup.carrier_ghz * 1e9)
    heights = setup.mast_height_m * setup.device_height_m
    knee, at_knee = 4 * heights / wavelength, abs(20 * log10(wavelength**2 / (8 * pi * heights)))
    return at_knee + 6 + np.where(d <= knee, 20, 40) * _log10(d / knee)


def _breakpoint_m(carrier_ghz: float, effective_height_m: float, other_m: float) -> float:
    return 4 * effective_height_m * other_m * carrier_ghz * 1e9 / 3e8


def _tr38901_los(d: Floats, setup: Parameters, offset: float, slope: float) -> Floats:
    rise = setup.mast_height_m - setup.device_height_m
    knee = _breakpoint_m(setup.carrier_ghz, setup.mast_height_m - 1, setup.device_height_m - 1)
    log_d3 = _log10(d * d + rise * rise) / 2
    beyond = 40 * log_d3 - (40 - slope) / 2 * log10(knee * knee + rise * rise)
    return offset + 20 * log10(setup.carrier_ghz) + np.where(d <= knee, slope * log_d3, beyond)


_umi_los = partial(_tr38901_los, offset=32.4, slope=21)
_uma_los = partial(_tr38901_los, offset=28, slope=22)


def _umi_nlos(d: Floats, setup: Parameters) -> Floats:
    log_d3 = _log10(np.hypot(d, setup.mast_height_m - setup.device_height_m))
    offset = 22.4 + 21.3 * log10(setup.carrier_ghz) - 0.3 * (setup.device_height_m - 1.5)
    return np.maximum(_umi_los(d, setup), offset + 35.3 * log_d3)


def _uma_nlos(d: Floats, setup: Parameters) -> Floats:
    log_d3 = _log10(np.hypot(d, setup.mast_height_m - setup.device_height_m))
    offset = 13.54 + 20 * log10(setup.carrier_ghz) - 0.6 * (setup.device_height_m - 1.5)
    return np.maximum(_uma_los(d, setup), offset + 39.08 * log_d3)


def _tr36843_los(d: Floats, setup: Parameters) -> Floats:
    log_d, log_fc, height = _log10(d), log10(setup.carrier_ghz), 0.8
    within = 22.7 * log_d + 27 + 20 * log_fc
    beyond = 40 * log_d + 7.56 - 34.6 * log10(height) + 2.7 * log_fc
    knee = _breakpoint_m(setup.carrier_ghz, height, height)
    return _at_least_free_space(np.where(d <= knee, within, beyond), d, setup)


def _tr36843_nlos(d: Floats, setup: Parameters) -> Floats:
    fc, log_height = setup.carrier_ghz, log10(1.5)
    offset, slope = (16.33, 26.16) if fc <= 1.5 else (14.78, 34.97) if fc <= 2 else (18.38, 23)
    at_1m = 5.83 * log_height + offset + slope * log10(fc) - 5
    return _at_least_free_space(at_1m + (44.9 - 6.55 * log_height) * _log10(d), d, setup)


def _at_least_free_space(loss_db: Floats, d: Floats, setup: Parameters) -> Floats:
    free_space = 20 * _log10(d) + 46.4 + 20 * log10(setup.carrier_ghz / 5)
    return np.where(d < 3, free_space, np.maximum(free_space, loss_db))


def _tr36885_v2i(d: Floats, setup: Parameters) -> Floats:
    return _macro(np.hypot(d, setup.mast_height_m - setup.device_height_m), setup)


def _tr36885_los(d: Floats, setup: Parameters) -> Floats:
    """WINNER+ B1 in sight, from 3 m on."""
    d, log_fc = np.maximum(d, 3), log10(setup.carrier_ghz / 5)
    heights = setup.mast_height_m - 1, setup.device_height_m - 1
    within = 22.7 * _log10(d) + 41 + 20 * log_fc
    beyond = 40 * _log10(d) + 9.45 - 17.3 * log10(heights[0] * heights[1]) + 2.7 * log_fc
    return np.where(d <= _breakpoint_m(setup.carrier_ghz, *heights), within, beyond)


def _tr36885_corner(east: Floats, north: Floats, setup: Parameters) -> Floats:
    """WINNER+ B1 round a corner, by the better of the two streets to start on."""

    def starting_on(first: Floats, second: Floats) -> Floats:
        n = np.maximum(2.8 - 0.0024 * second, 1.84)
        turn = 20 - 12.5 * n + 10 * n * _log10(second) + 3 * log10(setup.carrier_ghz / 5)
        return _tr36885_los(first, setup) + turn

    return np.minimum(starting_on(east, north), starting_on(north, east))


def _by_sight(name: str, model: PathLossModel) -> dict[str, PathLossModel]:
    """Offer a model with its line of sight drawn, always there, and never there."""
    out_of_sight = model._replace(los_path=None, los_range_m=None)
    in_sight = out_of_sight._replace(
        path=model.los_path or model.path, range_m=model.los_range_m or model.range_m
    )
    return {name: model, f"{name}-los": in_sight, f"{name}-nlos": out_of_sight}


_WITH_HEIGHTS = ("carrier_ghz", "heights")
_UMI = PathLossModel(
    PathState(_umi_nlos, 7.82),
    PathState(_umi_los, 4),
    range_m=(10, 5000),
    range_ghz=(0.5, 100),
    reads=_WITH_HEIGHTS,
)
_UMA = _UMI._replace(
    path=PathState(_uma_nlos, 6), los_path=PathState(_uma_los, 4), los_decay_m=63, mast_height_m=25
)
_D2D = PathLossModel(
    PathState(_tr36843_nlos, 7),
    PathState(_tr36843_los, 7),
    range_m=(0, 2000),
    los_range_m=(0, 5000),
    range_ghz=(0.45, 6),
)

MODELS = {
    "tr36814-umi": PathLossModel(PathState(_tr36814_umi, 4), range_m=(10, 2000)),
    "macro": PathLossModel(PathState(_macro, 8), reads=()),
    **_by_sight("tr38901-umi", _UMI),
    **_by_sight("tr38901-uma", _UMA),
    **_by_sight("tr36843", _D2D),
    "tr36885-v2i": PathLossModel(PathState(_tr36885_v2i, 8), mast_height_m=25, reads=("heights",)),
    "tr36885-v2v": PathLossModel(
        PathState(_tr36885_los, 3), reads=_WITH_HEIGHTS, corner_path=CornerState(_tr36885_corner, 4)
    ),
    "p1411-los": PathLossModel(PathState(_p1411_los, None), reads=_WITH_HEIGHTS),
    "log-distance": PathLossModel(
        PathState(_log_distance, None), reads=("carrier_ghz", "exponent")
    ),
}

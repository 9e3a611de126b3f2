"""The settings that layouts share, with the default cell's values. A layout adds its own."""

import json
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from underlay._common.arguments import plain_name
from underlay._common.arrays import as_floats
from underlay._common.importing import load_function
from underlay._common.settings import Settings
from underlay.errors import InputError, listing, suggestion
from underlay.model.network_inputs import MOST_LEVELS
from underlay.radio import own_model
from underlay.radio.path_loss import MODELS

FARTHEST_M = 100_000_000  # Room for any map grid.


def _path_loss(value: Any) -> Any:
    if callable(value):
        return value
    if isinstance(value, str) and ":" in value:
        load_function(value)
        return value
    name = plain_name(value)
    if name not in MODELS:
        raise InputError(
            f"it must be one of {listing(MODELS)}, or your own module:function."
            + suggestion(name, MODELS)
        )
    return name


def _coordinates(value: Any, dimensions: int, form: str) -> Any:
    try:
        array = as_floats("", json.loads(value) if isinstance(value, str) else value)
    except ValueError:
        raise InputError(f"it must be {form}.") from None
    if array.shape[-1:] != (2,) or array.ndim != dimensions:
        if dimensions == 2 and array.shape == (0,):
            return ()
        raise InputError(f"it must be {form}, but has shape {array.shape}.")
    faulty = ~(np.abs(array) <= FARTHEST_M)
    if faulty.any():
        raise InputError(f"it holds {array[faulty][0]:g}, which is no coordinate in metres.")
    return array.tolist()


def _power_levels(value: Any) -> Any:
    if isinstance(value, str):
        value = value.strip("[]() ").replace("−", "-").replace(",", " ").split()
    listed = value if isinstance(value, list | tuple | set | range) else [value]
    try:
        levels = sorted(float(str(each)) for each in listed)
    except ValueError:
        raise InputError("it must be a list of powers in dBm, such as [0, 10, 20].") from None
    if not 1 <= len(levels) <= MOST_LEVELS:
        raise InputError(f"it must have from 1 to {MOST_LEVELS} levels.")
    if len(set(levels)) < len(levels):
        raise InputError("it has a level twice.")
    return levels


_Loss = Annotated[str | own_model.OwnLoss, BeforeValidator(_path_loss)]
_Point = Annotated[tuple[float, float], BeforeValidator(lambda xy: _coordinates(xy, 1, "[x, y]"))]
_Points = Annotated[
    tuple[tuple[float, float], ...],
    BeforeValidator(lambda rows: _coordinates(rows, 2, "a list of [x, y]")),
]
_Count = Annotated[int, Field(ge=0)]
Length = Annotated[float, Field(ge=0, le=FARTHEST_M)]
_Level = Annotated[float, Field(ge=-200, le=200)]
_Levels = Annotated[tuple[_Level, ...], BeforeValidator(_power_levels)]
_Limit = Annotated[int, Field(ge=1)]
_Extra = Annotated[float, Field(ge=0, le=50)]
_Weight = Annotated[float, Field(ge=0, le=1e6)]
_Exponent = Annotated[float, Field(gt=0, le=10)]
_Attenuation = Annotated[float, Field(ge=0, le=300)]


def setting(default: Any, description: str, since: int = 1, **limits: Any) -> Any:
    """Declare a setting. `since` is the first version of the scenario file that has it."""
    return Field(default, description=description, json_schema_extra={"since": since}, **limits)


class SharedSettings(Settings):
    """Each setting with its type, its default and its description."""

    users: _Count = setting(250, "Cellular users, each with one resource block.")
    pairs: _Count = setting(100, "D2D pairs.")
    direction: Literal["downlink", "uplink"] = setting(
        "downlink", "Which blocks the pairs reuse: downlink or uplink."
    )
    layout: str = "cell"
    pairs_per_block: _Limit | None = setting(
        1, "Most pairs on one block; none is no limit.", since=2
    )
    blocks_per_pair: _Limit | None = setting(
        1, "Most blocks for one pair; none is no limit.", since=2
    )

    free_blocks: _Count = setting(0, "Further blocks, which have no user.", le=2000, since=4)

    radius_m: Length = setting(1000.0, "Radius of the cell.", gt=0)
    max_pair_distance_m: Length = setting(15.0, "Farthest a receiver is from its transmitter.")
    min_pair_distance_m: Length = setting(0.0, "Nearest a receiver is to its transmitter.")
    placement: Literal["uniform", "clustered", "clustered-pairs"] = setting(
        "uniform", "uniform by area, clustered (users and pairs), or clustered-pairs."
    )
    clusters: int = setting(5, "Hot spots of a clustered placement.", ge=1, le=1_000_000)
    cluster_radius_m: Length = setting(100.0, "Radius of each hot spot.")
    base_station_position_m: _Point = setting((0.0, 0.0), "[x, y] of the cell's centre.")
    user_positions_m: _Points | None = setting(None, "[x, y] of each user; drawn if unset.")
    transmitter_positions_m: _Points | None = setting(
        None, "[x, y] of each pair's transmitter; drawn if unset."
    )
    receiver_positions_m: _Points | None = setting(
        None, "[x, y] of each pair's receiver; drawn if unset."
    )

    carrier_ghz: float = setting(1.7, "Carrier frequency.", ge=0.001, le=300)
    bandwidth_khz: float = setting(180.0, "Width of one resource block.", ge=0.001, le=1e8)
    noise_dbm_per_hz: float = setting(-174.0, "Thermal noise density.", ge=-300, le=100)
    base_station_noise_figure_db: _Extra = setting(0.0, "Noise figure of the base station.")
    device_noise_figure_db: _Extra = setting(0.0, "Noise figure of users and pairs.")

    base_station_power_dbm: _Level = setting(46.0, "Downlink power on one block, or its cap.")
    user_power_dbm: _Level = setting(20.0, "A user's uplink power, or its cap.")
    pair_power_dbm: _Level = setting(20.0, "A pair's transmit power, or its cap.")
    pair_power_levels_dbm: _Levels | None = setting(
        None, "Powers from which one is chosen for a pair on each of its blocks.", since=2
    )
    user_sinr_floor_db: _Level | None = setting(
        None, "Forbid sharings that leave the user's link below this SINR."
    )
    pair_sinr_floor_db: _Level | None = setting(
        None, "Forbid sharings that leave the pair's link below this SINR."
    )
    user_rate_floor_bps_per_hz: float | None = setting(
        None, "Forbid sharings that leave the user a lower rate.", gt=0, le=60, since=4
    )
    pair_outage: float | None = setting(
        None,
        "The highest probability that unknown fading puts a pair below its SINR floor.",
        ge=1e-12,
        lt=1,
        since=4,
    )
    user_weight: _Weight = setting(1.0, "Of a user's rate in the sum; 0 leaves it out.", since=4)
    pair_weight: _Weight = setting(1.0, "Of a pair's rate in the sum; 0 leaves it out.", since=4)
    power_control: Literal[
        "fixed", "best-rate", "least-power", "user-loss", "continuous", "continuous-pairs"
    ] = setting(
        "fixed",
        "fixed; chosen for each sharing: best-rate, least-power or user-loss; "
        "or chosen by the solver: continuous or continuous-pairs.",
    )
    max_user_loss_db: _Level = setting(
        3.0, "For user-loss: the most that a pair may take off its user's SINR.", gt=0, since=2
    )
    sinr_cap_db: _Level | None = setting(None, "A higher SINR adds no rate.", since=2)
    sinr_gap_db: _Extra = setting(0.0, "Taken off the SINR in Shannon's formula.", since=2)
    amplifier_loss: float = setting(
        1.0, "For efficiency: the watts that are drawn for each watt sent.", gt=0, le=1e6, since=4
    )
    circuit_power_dbm: _Level | None = setting(
        None, "For efficiency: what all circuits draw together, whatever is sent.", since=4
    )

    base_station_path_loss: _Loss = setting(
        "tr36814-umi", "Model of the base station's links: a name, or your own module:function."
    )
    device_path_loss: _Loss = setting(
        "tr36814-umi", "Model of the links between devices: a name, or your own module:function."
    )
    min_distance_m: float = setting(1.0, "Shorter links count as this long.", ge=0.001, le=1e4)
    base_station_height_m: float | None = setting(
        None,
        "For tr38901, tr36885 and p1411; if unset, 25 m in UMa and V2I, and else 10 m.",
        gt=1,
        le=1000,
    )
    device_height_m: float = setting(1.5, "For tr38901, tr36885 and p1411.", gt=1, le=13)
    base_station_exponent: _Exponent = setting(3.5, "For log-distance on base-station links.")
    device_exponent: _Exponent = setting(4.0, "For log-distance on device links.")
    base_station_loss_at_1m_db: _Attenuation | None = setting(
        None, "For log-distance on base-station links; free space if unset."
    )
    device_loss_at_1m_db: _Attenuation | None = setting(
        None, "For log-distance on device links; free space if unset."
    )
    base_station_antenna_gain_dbi: _Level = setting(0.0, "Added to its modelled links.")
    device_antenna_gain_dbi: _Level = setting(
        0.0, "Added to a modelled link for each end that is a device.", since=4
    )
    user_antenna_gain_db: _Level = setting(
        0.0, "Added to a user's own modelled path only.", since=3
    )
    pair_antenna_gain_db: _Level = setting(
        0.0, "Added to a pair's own modelled path only.", since=2
    )

    shadowing: bool = setting(False, "Log-normal shadowing, with each model's own σ.")
    base_station_shadowing_db: _Extra | None = setting(
        None, "σ on base-station links, whatever the model and the shadowing switch say."
    )
    device_shadowing_db: _Extra | None = setting(
        None, "σ on device links, whatever the model and the shadowing switch say."
    )
    fading: Literal["none", "rayleigh", "rayleigh-per-block"] = setting(
        "none", "none, rayleigh (one draw for each link in a drop), or rayleigh-per-block."
    )
    channel_knowledge: Literal["full", "mean", "base-station"] = setting(
        "full",
        "Where fading is known: full, base-station (on paths into it) or mean (nowhere).",
        since=4,
    )

    @property
    def draws_positions(self) -> bool:
        """Whether any user or transmitter is placed at random."""
        users, transmitters = self.user_positions_m, self.transmitter_positions_m
        return bool((self.users and users is None) or (self.pairs and transmitters is None))

    @property
    def pair_levels_dbm(self) -> tuple[float, ...]:
        """The powers that a pair may send at, from the lowest up."""
        return self.pair_power_levels_dbm or (self.pair_power_dbm,)

    def check_order(self, lesser: str, greater: str) -> None:
        """Refuse a setting that is more than another."""
        low, high = getattr(self, lesser), getattr(self, greater)
        if low > high:
            raise InputError(f"{lesser} is {low:g}, which is more than {greater}, {high:g}.")


CELLULAR = tuple(
    key
    for key in SharedSettings.model_fields
    if key.startswith(("direction", "free_blocks", "user_", "base_station_"))
    and "position" not in key
)
"""The radio settings of users and of the base station."""
PROPAGATION = (
    *("carrier_ghz", "min_distance_m", "shadowing", "base_station_position_m"),
    *("device_path_loss", "device_height_m", "device_exponent", "device_loss_at_1m_db"),
    *("device_shadowing_db", "transmitter_positions_m", "receiver_positions_m"),
)
"""The settings of any layout that has positions."""

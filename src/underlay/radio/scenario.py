"""Every setting of the radio model. The defaults are the default cell."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_serializer, model_validator

from underlay.arguments import plain_name
from underlay.arrays import as_floats
from underlay.errors import InputError, listing, suggestion
from underlay.importing import importable_name, load_function
from underlay.model.base import Model
from underlay.model.network import Network
from underlay.model.network_inputs import MOST_LEVELS
from underlay.model.problem import Problem
from underlay.radio import own_model, sharing_rules
from underlay.radio.path_loss import MODELS
from underlay.radio.presets import PRESETS, preset_name
from underlay.radio.sizes import check_size
from underlay.settings import Settings

FARTHEST_M = 100_000_000  # Room for any map grid.
_COUNTED_BY = {"users": "user_positions_m", "pairs": "transmitter_positions_m"}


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
_Length = Annotated[float, Field(ge=0, le=FARTHEST_M)]
_Level = Annotated[float, Field(ge=-200, le=200)]
_Levels = Annotated[tuple[_Level, ...], BeforeValidator(_power_levels)]
_Limit = Annotated[int, Field(ge=1)]
_Extra = Annotated[float, Field(ge=0, le=50)]
_Exponent = Annotated[float, Field(gt=0, le=10)]
_Attenuation = Annotated[float, Field(ge=0, le=300)]


def _setting(default: Any, description: str, since: int = 1, **limits: Any) -> Any:
    """Declare a setting. `since` is the first version of the scenario file that has it."""
    return Field(default, description=description, json_schema_extra={"since": since}, **limits)


class Scenario(Settings):
    """A cell's settings, as keywords with the unit in the name. With a seed they fix one drop.

    `preset` names the scenario that the keywords change: ``"urban-uplink"``, ``"dense-reuse"``,
    ``"one-band"``, or the default, ``"thesis"``. ``Scenario.model_fields`` has each setting's
    default and description. Numbers may be given as text, and ``"none"`` unsets an optional one.

    Raises
    ------
    InputError
        If a key is unknown, a value is bad, or two settings disagree.
    """

    users: _Count = _setting(250, "Cellular users, each with one resource block.")
    pairs: _Count = _setting(100, "D2D pairs.")
    direction: Literal["downlink", "uplink"] = _setting(
        "downlink", "Which blocks the pairs reuse: downlink or uplink."
    )
    layout: Literal["cell", "one-band"] = _setting(
        "cell", "cell, or one-band: pairs in a square on one free band, with no users.", since=2
    )
    pairs_per_block: _Limit | None = _setting(
        1, "Most pairs on one block; none is no limit.", since=2
    )
    blocks_per_pair: _Limit | None = _setting(
        1, "Most blocks for one pair; none is no limit.", since=2
    )

    radius_m: _Length = _setting(1000.0, "Radius of the cell.", gt=0)
    square_side_m: _Length = _setting(500.0, "Side of the square of one band.", gt=0, since=2)
    max_pair_distance_m: _Length = _setting(15.0, "Farthest a receiver is from its transmitter.")
    min_pair_distance_m: _Length = _setting(0.0, "Nearest a receiver is to its transmitter.")
    placement: Literal["uniform", "clustered", "clustered-pairs"] = _setting(
        "uniform", "uniform by area, clustered (users and pairs), or clustered-pairs."
    )
    clusters: int = _setting(5, "Hot spots of a clustered placement.", ge=1, le=1_000_000)
    cluster_radius_m: _Length = _setting(100.0, "Radius of each hot spot.")
    base_station_position_m: _Point = _setting((0.0, 0.0), "[x, y] of the cell's centre.")
    user_positions_m: _Points | None = _setting(None, "[x, y] of each user; drawn if unset.")
    transmitter_positions_m: _Points | None = _setting(
        None, "[x, y] of each pair's transmitter; drawn if unset."
    )
    receiver_positions_m: _Points | None = _setting(
        None, "[x, y] of each pair's receiver; drawn if unset."
    )

    carrier_ghz: float = _setting(1.7, "Carrier frequency.", ge=0.001, le=300)
    bandwidth_khz: float = _setting(180.0, "Width of one resource block.", ge=0.001, le=1e8)
    noise_dbm_per_hz: float = _setting(-174.0, "Thermal noise density.", ge=-300, le=0)
    base_station_noise_figure_db: _Extra = _setting(0.0, "Noise figure of the base station.")
    device_noise_figure_db: _Extra = _setting(0.0, "Noise figure of users and pairs.")

    base_station_power_dbm: _Level = _setting(46.0, "Downlink power on one block, or its cap.")
    user_power_dbm: _Level = _setting(20.0, "A user's uplink power, or its cap.")
    pair_power_dbm: _Level = _setting(20.0, "A pair's transmit power, or its cap.")
    pair_power_levels_dbm: _Levels | None = _setting(
        None, "Powers from which one is chosen for a pair on each of its blocks.", since=2
    )
    user_sinr_floor_db: _Level | None = _setting(
        None, "Forbid sharings that leave the user's link below this SINR."
    )
    pair_sinr_floor_db: _Level | None = _setting(
        None, "Forbid sharings that leave the pair's link below this SINR."
    )
    power_control: Literal["fixed", "best-rate", "least-power", "user-loss"] = _setting(
        "fixed", "fixed, or chosen for each sharing: best-rate, least-power or user-loss."
    )
    max_user_loss_db: _Level = _setting(
        3.0, "For user-loss: the most that a pair may take off its user's SINR.", gt=0, since=2
    )
    sinr_cap_db: _Level | None = _setting(None, "A higher SINR adds no rate.", since=2)
    sinr_gap_db: _Extra = _setting(0.0, "Taken off the SINR in Shannon's formula.", since=2)

    base_station_path_loss: _Loss = _setting(
        "tr36814-umi", "Model of the base station's links: a name, or your own module:function."
    )
    device_path_loss: _Loss = _setting(
        "tr36814-umi", "Model of the links between devices: a name, or your own module:function."
    )
    min_distance_m: float = _setting(1.0, "Shorter links count as this long.", ge=0.001, le=1e4)
    base_station_height_m: float | None = _setting(
        None, "For tr38901 and p1411; if unset, 25 m in UMa and else 10 m.", gt=1, le=1000
    )
    device_height_m: float = _setting(1.5, "For tr38901 and p1411.", gt=1, le=13)
    base_station_exponent: _Exponent = _setting(3.5, "For log-distance on base-station links.")
    device_exponent: _Exponent = _setting(4.0, "For log-distance on device links.")
    base_station_loss_at_1m_db: _Attenuation | None = _setting(
        None, "For log-distance on base-station links; free space if unset."
    )
    device_loss_at_1m_db: _Attenuation | None = _setting(
        None, "For log-distance on device links; free space if unset."
    )
    base_station_antenna_gain_dbi: _Level = _setting(0.0, "Added to its modelled links.")
    user_antenna_gain_db: _Level = _setting(
        0.0, "Added to a user's own modelled path only.", since=3
    )
    pair_antenna_gain_db: _Level = _setting(
        0.0, "Added to a pair's own modelled path only.", since=2
    )

    shadowing: bool = _setting(False, "Log-normal shadowing, with each model's own σ.")
    base_station_shadowing_db: _Extra | None = _setting(
        None, "σ on base-station links, whatever the model and the shadowing switch say."
    )
    device_shadowing_db: _Extra | None = _setting(
        None, "σ on device links, whatever the model and the shadowing switch say."
    )
    fading: Literal["none", "rayleigh", "rayleigh-per-block"] = _setting(
        "none", "none, rayleigh (one draw for each link in a drop), or rayleigh-per-block."
    )

    _hints: ClassVar[Mapping[str, str]] = {
        "seed": "A seed picks one drop of a scenario, so it is given beside the settings.",
    }

    def __init__(self, /, preset: str | None = None, **settings: Any) -> None:
        start = {} if preset is None else PRESETS[preset_name(preset)]
        super().__init__(**unchanged(start, settings) | settings)

    @property
    def model_kind(self) -> type[Model]:
        """The kind of model that its cells pose."""
        return Network if sharing_rules.network_setting(self) else Problem

    @property
    def is_one_band(self) -> bool:
        return self.layout == "one-band"

    @property
    def has_groups(self) -> bool:
        """Whether several pairs can be on one block."""
        return self.pairs_per_block != 1 and self.pairs > 1

    @property
    def pair_levels_dbm(self) -> tuple[float, ...]:
        """The powers that a pair may send at, from the lowest up."""
        return self.pair_power_levels_dbm or (self.pair_power_dbm,)

    def changes(self) -> dict[str, Any]:
        """Return the settings that differ from the default cell's."""
        return {key: value for key, value in vars(self).items() if value != _DEFAULTS[key]}

    def replace(self, /, **changes: Any) -> Self:
        """Return a copy with some settings changed, checked like a new one."""
        kept = {key: getattr(self, key) for key in self.model_fields_set}
        if kept and changes.get("preset") is not None:
            raise InputError("Give a preset or a scenario, not both: each sets the whole cell.")
        return type(self)(**unchanged(kept, changes) | changes)

    def to_dict(self) -> dict[str, Any]:
        """Return the settings as JSON or TOML values, which ``Scenario(**values)`` takes back."""
        return {key: _by_name(key, value) for key, value in self.plain_values().items()}

    def plain_values(self) -> dict[str, Any]:
        """Return the same, but keep a function as it is if no other process could import it."""
        return {
            key: "none" if value is None else _plain(value)
            for key, value in self
            if value is not None or _DEFAULTS[key] is not None
        }

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """Give the settings that an earlier release lacked their defaults."""
        super().__setstate__(state | {"__dict__": _DEFAULTS | state["__dict__"]})

    def __repr_args__(self) -> list[tuple[str | None, Any]]:
        return list(self.changes().items())

    @field_serializer("base_station_path_loss", "device_path_loss", when_used="json")
    def _loss_by_name(self, model: str | own_model.OwnLoss) -> Any:
        return _by_name("The path loss", model)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        self._follow_other_settings()
        self._count_positions()
        check_size(self.users, self.pairs)
        sharing_rules.check_layout(self)
        if setting := sharing_rules.network_setting(self):
            sharing_rules.check_network(self, setting)
        if self.pair_levels_dbm[-1] > self.pair_power_dbm:
            raise InputError(
                f"pair_power_levels_dbm has {self.pair_levels_dbm[-1]:g}, which is more than the "
                f"cap, pair_power_dbm, {self.pair_power_dbm:g}."
            )
        self._check_order("min_pair_distance_m", "max_pair_distance_m")
        if self.is_one_band:
            self._check_square()
        elif self.placement != "uniform":
            self._check_order("cluster_radius_m", "radius_m")
        floors = (self.user_sinr_floor_db, self.pair_sinr_floor_db)
        if self.power_control in ("best-rate", "least-power") and None in floors:
            raise InputError(
                f"power_control {self.power_control!r} needs user_sinr_floor_db and "
                "pair_sinr_floor_db: without both, it would switch a link off."
            )
        if self.shadowing:
            self._check_shadowing("base_station")
            self._check_shadowing("device")
        return self

    def _follow_other_settings(self) -> None:
        """Change the defaults that one band, or a list of levels, would contradict."""
        implied: dict[str, Any] = {"pair_power_dbm": self.pair_levels_dbm[-1]}
        if self.is_one_band:
            implied |= {"users": 0, "pairs_per_block": None}
        for key in implied.keys() - self.model_fields_set:
            self.__dict__[key] = implied[key]

    def _count_positions(self) -> None:
        """Take the numbers of users and pairs from their positions, where those are given."""
        for count, key in _COUNTED_BY.items():
            given, positions = getattr(self, count), getattr(self, key)
            if positions is None:
                continue
            if count in self.model_fields_set and given != len(positions):
                raise InputError(f"{count} is {given}, but {key} has {len(positions)} positions.")
            self.__dict__[count] = len(positions)
        receivers, transmitters = self.receiver_positions_m, self.transmitter_positions_m or ()
        if receivers is not None and not len(receivers) == len(transmitters) == self.pairs:
            raise InputError(
                f"receiver_positions_m has {len(receivers)} positions and transmitter_positions_m "
                f"has {len(transmitters)}; each receiver needs its transmitter."
            )

    def _check_order(self, lesser: str, greater: str) -> None:
        low, high = getattr(self, lesser), getattr(self, greater)
        if low > high:
            raise InputError(f"{lesser} is {low:g}, which is more than {greater}, {high:g}.")

    def _check_square(self) -> None:
        """Refuse a square that has too little room for what is drawn in it."""
        if self.transmitter_positions_m is not None:
            return
        self._check_order("max_pair_distance_m", "square_side_m")
        clustered = [] if self.placement == "uniform" else ["cluster_radius_m"]
        for key in ["min_pair_distance_m", *clustered]:
            if getattr(self, key) > self.square_side_m / 2:
                raise InputError(
                    f"{key} is {getattr(self, key):g}, which is more than half of square_side_m, "
                    f"{self.square_side_m:g}."
                )

    def _check_shadowing(self, kind: str) -> None:
        name = getattr(self, f"{kind}_path_loss")
        model = MODELS.get(name) if isinstance(name, str) else None
        has_own = model is not None and model.path.shadowing_db is not None
        if not has_own and getattr(self, f"{kind}_shadowing_db") is None:
            raise InputError(
                f"shadowing is on, but {kind}_path_loss {name!r} has no σ of its own: "
                f"set {kind}_shadowing_db."
            )


_DEFAULTS = {key: field.default for key, field in Scenario.model_fields.items()}


def first_version(setting: str) -> int:
    """Return the first version of the scenario file that has a setting."""
    extra: Any = Scenario.model_fields[setting].json_schema_extra
    return int(extra["since"])


def unchanged(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that some changes leave. Positions replace the number of devices too."""
    counted = [count for count, key in _COUNTED_BY.items() if changes.get(key) is not None]
    return {key: value for key, value in settings.items() if key not in (*changes, *counted)}


def _by_name(key: str, value: Any) -> Any:
    return own_model.name_of(key, value) if callable(value) else value


def _plain(value: Any) -> Any:
    if callable(value):
        return importable_name(value) or value
    return np.array(value).tolist() if isinstance(value, tuple) else value

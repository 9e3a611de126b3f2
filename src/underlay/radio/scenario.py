"""A scenario: all settings of the radio model, checked against each other."""

import inspect
import textwrap
from collections.abc import Mapping
from typing import Any, ClassVar, Self, Unpack

import numpy as np
from pydantic import field_serializer, model_validator

from underlay._common.importing import importable_name
from underlay.errors import InputError
from underlay.model.base import Model
from underlay.model.network import Network
from underlay.model.problem import Problem
from underlay.radio import own_model, sharing_rules
from underlay.radio.keywords import ScenarioChanges, ScenarioSettings
from underlay.radio.layouts import LayoutSettings
from underlay.radio.path_loss import MODELS
from underlay.radio.presets import PRESETS, preset_name
from underlay.radio.sizes import check_size

_COUNTED_BY = {"users": "user_positions_m", "pairs": "transmitter_positions_m"}


class Scenario(LayoutSettings):
    """All settings of the radio model. With a seed, they fix one drop.

    Each setting is a keyword and an attribute, and has its unit in its name. The names are the same
    in a scenario file and in a study. Numbers may be given as text, and ``"none"`` unsets an
    optional setting or lifts a limit. A scenario is immutable: `replace` makes a changed copy.

    Parameters
    ----------
    preset
        The scenario that the keywords change:

        - ``"urban-uplink"``: one uplink cell, with one pair on a block.
        - ``"dense-reuse"``: the same cell, with up to three pairs on a block.
        - ``"one-band"``: links on one band, each on or off.
        - ``"gaussian"``: the Gaussian interference channel, with continuous power.
        - ``"hexagonal"``: 19 downlink cells, with continuous power.
        - ``"freeway"``: vehicles on a freeway, with one pair on a block.
        - ``"freeway-reuse"``: the same road, with any number of pairs on a block.
        - ``"city-grid"``: vehicles in a grid of streets, with three power levels.
        - ``"thesis"``, or None: the default cell, a downlink.
    **settings
        Any of the settings below. The defaults are those of the default cell. A preset or another
        layout has some of its own. A setting of another layout is refused, and any other that has
        no effect gets a note when a cell is made.

    Other Parameters
    ----------------
    {settings}

    Raises
    ------
    InputError
        If a key is unknown, a value is bad, or two settings disagree.

    Examples
    --------
    >>> import underlay
    >>> scenario = underlay.Scenario("freeway", speed_kmh=140)
    >>> scenario.speed_kmh, scenario.user_power_dbm
    (140.0, 23.0)
    """

    _hints: ClassVar[Mapping[str, str]] = {
        "seed": "A seed picks one drop of a scenario, so it is given beside the settings.",
    }

    def __init__(self, /, preset: str | None = None, **settings: Unpack[ScenarioSettings]) -> None:
        start = {} if preset is None else PRESETS[preset_name(preset)]
        super().__init__(**_with_changes(start, settings))

    @property
    def model_kind(self) -> type[Model]:
        """`Problem` or `Network`: the kind of model that its cells pose."""
        return Network if sharing_rules.network_setting(self) else Problem

    @property
    def is_one_band(self) -> bool:
        """Whether it has one block, and no users."""
        return self.geometry.blocks == 1 and not self.users

    @property
    def has_groups(self) -> bool:
        """Whether several pairs can be on one block."""
        return self.pairs_per_block != 1 and self.pairs > 1

    @property
    def has_relays(self) -> bool:
        """Whether a pair may send through the base station: on a free block, one to one."""
        return self.free_blocks > 0 and self.model_kind is Problem

    def changes(self) -> dict[str, Any]:
        """Return the settings that differ from the default cell's."""
        return {key: value for key, value in vars(self).items() if value != _DEFAULTS[key]}

    def defaults(self) -> dict[str, Any]:
        """Return the value that each setting has if it is not given. Some follow other settings."""
        defaults = _DEFAULTS | self.geometry.defaults
        if self.pair_power_levels_dbm:
            defaults["pair_power_dbm"] = self.pair_power_levels_dbm[-1]
        if self.channel_knowledge != "full":
            defaults["fading"] = "rayleigh"
        return defaults

    def replace(self, /, **changes: Unpack[ScenarioChanges]) -> Self:
        """Return a copy with some settings changed.

        Parameters
        ----------
        **changes
            New values for any settings, in the units of their names.

        Returns
        -------
        Scenario
            The copy, checked like a new one.

        Examples
        --------
        >>> import underlay
        >>> underlay.Scenario(users=10).replace(pairs=5)
        Scenario(users=10, pairs=5)
        """
        kept = {key: getattr(self, key) for key in self.model_fields_set}
        if kept and changes.get("preset") is not None:
            raise InputError("Give a preset or a scenario, not both: each sets the whole cell.")
        return type(self)(**_with_changes(kept, changes))

    def to_dict(self) -> dict[str, Any]:
        """Return the settings as plain values.

        Returns
        -------
        dict
            JSON or TOML values, which ``Scenario(**values)`` takes back.

        Examples
        --------
        >>> import underlay
        >>> underlay.Scenario("dense-reuse").to_dict()["pairs_per_block"]
        3
        """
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
        defaults = self.defaults()
        vars(self).update({key: defaults[key] for key in defaults.keys() - self.model_fields_set})
        self._count_positions()
        check_size(self.users + self.free_blocks, self.pairs)
        self.check_layout(key for key, value in vars(self).items() if value != defaults[key])
        if setting := sharing_rules.network_setting(self):
            sharing_rules.check_network(self, setting)
        elif self.geometry.shares_paths:  # It draws a network's gains all the same.
            sharing_rules.check_network_size(self)
        sharing_rules.check_powers(self)
        sharing_rules.check_rates(self)
        if self.shadowing:
            self._check_shadowing("base_station")
            self._check_shadowing("device")
        return self

    def _count_positions(self) -> None:
        """Take the numbers of users and pairs from their positions, where those are given."""
        for count, key in _COUNTED_BY.items():
            given, positions = getattr(self, count), getattr(self, key)
            if positions is None:
                continue
            cells = self.geometry.cells if count == "users" else 1
            found, rest = divmod(len(positions), cells)
            if rest or (count in self.model_fields_set and given != found):
                each = f" in each of {cells} cells" if cells > 1 else ""
                raise InputError(
                    f"{count} is {given}{each}, but {key} has {len(positions)} positions."
                )
            self.__dict__[count] = found
        receivers, transmitters = self.receiver_positions_m, self.transmitter_positions_m or ()
        if receivers is not None and not len(receivers) == len(transmitters) == self.pairs:
            raise InputError(
                f"receiver_positions_m has {len(receivers)} positions and transmitter_positions_m "
                f"has {len(transmitters)}; each receiver needs its transmitter."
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


def _described(setting: str) -> str:
    """Return a setting's entry in the docstring of `Scenario`."""
    field = Scenario.model_fields[setting]
    text = f"{field.description} Default: ``{field.default!r}``."
    return "\n    ".join([setting, *textwrap.wrap(text, 88, break_on_hyphens=False)])


if Scenario.__doc__:  # Python drops docstrings when it is run with -OO.
    Scenario.__doc__ = inspect.cleandoc(Scenario.__doc__).replace(
        "{settings}", "\n".join(map(_described, _DEFAULTS))
    )


def first_version(setting: str) -> int:
    """Return the first version of the scenario file that has a setting."""
    extra: Any = Scenario.model_fields[setting].json_schema_extra
    return int(extra["since"])


def unchanged(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that some changes leave. Positions replace the number of devices too."""
    counted = [count for count, key in _COUNTED_BY.items() if changes.get(key) is not None]
    return {key: value for key, value in settings.items() if key not in (*changes, *counted)}


def _with_changes(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    return {**unchanged(settings, changes), **changes}


def _by_name(key: str, value: Any) -> Any:
    return own_model.name_of(key, value) if callable(value) else value


def _plain(value: Any) -> Any:
    if callable(value):
        return importable_name(value) or value
    return np.array(value).tolist() if isinstance(value, tuple) else value

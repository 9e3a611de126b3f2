"""Cells of real devices: gains from their positions, from measurements, or from both."""

import logging
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from underlay._common.arguments import whole_number
from underlay._common.arrays import Floats, Ints, frozen
from underlay._common.units import db_to_linear
from underlay.errors import InputError, listing
from underlay.radio.cell import Cell, as_scenario, modelled_cell
from underlay.radio.channel import LinkGains, model_gains, model_pair_cross, model_relay_gains
from underlay.radio.layout import Layout
from underlay.radio.scenario import Scenario
from underlay.radio.sharing_rules import check_one_cell

log = logging.getLogger(__name__)

Missing = Literal["model"] | float | None
"""Where a link that was not measured gets its gain: the model, a floor in dB, or nowhere."""


class Devices(NamedTuple):
    """The ids of a cell's devices by role, and where they stand, if that is known."""

    base_station: str | int
    users: Sequence[str | int]
    pairs: Sequence[str | int]
    transmitters: Sequence[str | int]
    receivers: Sequence[str | int]
    layout: Layout | None

    @property
    def ids(self) -> list[str | int]:
        return [self.base_station, *self.users, *self.transmitters, *self.receivers]


class Measurements(NamedTuple):
    """One linear gain for each directed link, whose ends are indices into `Devices.ids`."""

    source: str
    senders: Ints
    hearers: Ints
    gains: Floats


class _Links(NamedTuple):
    """The links of one kind. Their ends broadcast to the shape of their gains."""

    senders: Ints
    hearers: Ints
    gains: Floats
    """NaN until a measurement is found."""


class _Origins(NamedTuple):
    """How many links have their gain from where."""

    direct: int
    mirrored: int
    absent: int

    def note(self, source: str, what: str, missing: Missing) -> None:
        origins = [f"{self.direct:,} measured"]
        if self.mirrored:
            origins.append(f"{self.mirrored:,} from the reverse direction")
        if self.absent:
            origin = "the path-loss model" if missing == "model" else f"the floor of {missing:g} dB"
            origins.append(f"{self.absent:,} from {origin}")
        level = logging.WARNING if self.mirrored or self.absent else logging.INFO
        needs = f"{sum(self):,} {what}"
        log.log(level, "%s: the cell needs %s: %s.", source, needs, listing(origins))


def located_cell(devices: Devices, scenario: Scenario | str | None, seed: int) -> Cell:
    """Return the cell of devices whose positions are known, with every gain from the model."""
    scenario, seed = _scenario_of(devices, scenario), whole_number("seed", seed)
    return modelled_cell(scenario, seed, devices.users, devices.pairs)


def measured_cell(
    devices: Devices,
    measured: Measurements,
    scenario: Scenario | str | None,
    seed: int,
    missing: Missing,
    reciprocal: bool,
) -> Cell:
    """Give each link its measured gain, or the reverse link's, or else what `missing` says."""
    scenario, seed = _scenario_of(devices, scenario), whole_number("seed", seed)
    kinds = _sharing_links(devices, scenario)
    if scenario.has_groups:
        kinds.append(_links_between_pairs(devices))
    if scenario.has_relays:
        kinds += _hops(devices)
    origins = _look_up(kinds, measured, reciprocal)
    needed = sum(origins)
    if origins.absent and missing is None:
        raise InputError(
            f"{measured.source} lacks {origins.absent:,} of the {needed:,} links that this "
            f"{scenario.geometry.name} needs, such as {_first_absent(devices, kinds)}. "
            "Set the missing option to 'model', or to a floor gain in dB such as -110."
        )
    if needed and origins.absent == needed:
        raise InputError(f"{measured.source} has none of the {needed:,} links that the cell needs.")

    stand_ins: list[Any] = [_floor(missing)] * len(kinds)
    if origins.absent and missing == "model":
        if devices.layout is None:
            raise InputError("missing is 'model', which needs the devices' positions, x and y.")
        stand_ins = [*model_gains(scenario, devices.layout, seed)]
        if scenario.has_groups:
            stand_ins.append(model_pair_cross(scenario, devices.layout, seed))
        if scenario.has_relays:
            stand_ins += model_relay_gains(scenario, devices.layout, seed)
    gains = list(map(_completed, kinds, stand_ins))
    origins.note(measured.source, "links", missing)
    later = partial(
        _late_pair_cross,
        devices,
        _among_pairs(devices, measured),
        scenario,
        seed,
        missing,
        reciprocal,
    )
    return Cell(
        LinkGains(*gains[: len(LinkGains._fields)]),
        scenario,
        pair_cross=gains[-1] if scenario.has_groups else later,
        relay=(gains[-2], gains[-1]) if scenario.has_relays else None,
        layout=devices.layout,
        seed=seed,
        user_ids=devices.users,
        pair_ids=devices.pairs,
    )


def _late_pair_cross(
    devices: Devices,
    measured: Measurements,
    scenario: Scenario,
    seed: int,
    missing: Missing,
    reciprocal: bool,
) -> Floats | None:
    """Find the gains between pairs for a cell that can do without them, if the rules give them."""
    links, stand_in = _links_between_pairs(devices), _floor(missing)
    origins = _look_up([links], measured, reciprocal)
    if origins.absent and stand_in is None:
        if missing is None or devices.layout is None:
            return None
        stand_in = model_pair_cross(scenario, devices.layout, seed)
    origins.note(measured.source, "links between pairs for its network", missing)
    return _completed(links, stand_in)


def _scenario_of(devices: Devices, scenario: Scenario | str | None) -> Scenario:
    layout, scenario = devices.layout, as_scenario(scenario)
    check_one_cell(scenario)
    return scenario.replace(
        users=len(devices.users),
        pairs=len(devices.pairs),
        base_station_position_m=layout.base_station
        if layout
        else scenario.defaults()["base_station_position_m"],
        user_positions_m=layout and layout.users,
        transmitter_positions_m=layout and layout.transmitters,
        receiver_positions_m=layout and layout.receivers,
    )


def _roles(devices: Devices) -> list[Ints]:
    """Return the indices of the base station, the users, the transmitters and the receivers."""
    starts = np.cumsum([1, len(devices.users), len(devices.pairs)])
    return np.split(np.arange(len(devices.ids)), starts)


def _unknown(senders: Ints, hearers: Ints) -> _Links:
    return _Links(senders, hearers, np.full(np.broadcast(senders, hearers).shape, np.nan))


def _sharing_links(devices: Devices, scenario: Scenario) -> list[_Links]:
    """Return the links of each entry in `LinkGains`."""
    base, users, transmitters, receivers = _roles(devices)
    pair = (transmitters, receivers)
    ends = [(users, base), pair, (transmitters, base), (users[:, None], receivers)]
    if scenario.direction == "downlink":
        ends = [(base, users), pair, (base, receivers), (transmitters, users[:, None])]
    user, own, base_station_cross, device_cross = (_unknown(*each) for each in ends)
    if not scenario.geometry.has_base_station:
        base_station_cross.gains[:] = 0
    return [user, own, base_station_cross, device_cross]


def _links_between_pairs(devices: Devices) -> _Links:
    *_, transmitters, receivers = _roles(devices)
    links = _unknown(transmitters, receivers[:, None])
    np.fill_diagonal(links.gains, 0)  # A pair's own link is in `LinkGains`.
    return links


def _hops(devices: Devices) -> list[_Links]:
    """Return the links of a relay: up to the base station, and down."""
    base, _, transmitters, receivers = _roles(devices)
    return [_unknown(transmitters, base), _unknown(base, receivers)]


def _among_pairs(devices: Devices, measured: Measurements) -> Measurements:
    kept = np.minimum(measured.senders, measured.hearers) > len(devices.users)
    return Measurements(
        measured.source, measured.senders[kept], measured.hearers[kept], measured.gains[kept]
    )


def _look_up(kinds: list[_Links], measured: Measurements, reciprocal: bool) -> _Origins:
    """Fill in the gains that were measured, in their own direction or else in the other."""
    direct, mirrored = sum(_fill(links, measured) for links in kinds), 0
    if reciprocal:
        back = measured._replace(senders=measured.hearers, hearers=measured.senders)
        mirrored = sum(_fill(links, back) for links in kinds)
    return _Origins(direct, mirrored, sum(int(np.isnan(links.gains).sum()) for links in kinds))


def _fill(links: _Links, measured: Measurements) -> int:
    """Write the measurements that fit into the entries that have none, and count them."""
    senders, hearers, gains = links
    if not gains.size:
        return 0
    # Each role is one run of indices, so a device's place among its kind is a subtraction away.
    places = (measured.senders - senders.min(), measured.hearers - hearers.min())
    fits = np.full(len(measured.gains), True)
    axes: dict[int, Ints] = {}
    for end, at in zip((senders, hearers), places, strict=True):
        fits &= (at >= 0) & (at < end.size)
        if end.size > 1:
            fits &= axes.setdefault(gains.ndim - end.ndim, at) == at
    index = tuple(axes.get(axis, np.zeros_like(places[0]))[fits] for axis in range(gains.ndim))
    empty = np.isnan(gains[index])
    gains[index] = np.where(empty, measured.gains[fits], gains[index])
    return int(empty.sum())


def _first_absent(devices: Devices, kinds: list[_Links]) -> str:
    links = next(each for each in kinds if np.isnan(each.gains).any())
    first, ends = np.isnan(links.gains).argmax(), np.broadcast_arrays(links.senders, links.hearers)
    return " → ".join(repr(devices.ids[end.flat[first]]) for end in ends)


def _floor(missing: Missing) -> Any:
    return None if missing is None or missing == "model" else db_to_linear(missing)


def _completed(links: _Links, stand_in: Any) -> Floats:
    """Fill in the rest. Where the stand-ins differ by block, a measured gain holds on each."""
    is_absent = np.isnan(links.gains)
    return frozen(np.where(is_absent, stand_in, links.gains) if is_absent.any() else links.gains)

"""From a layout to the link gains of a drop."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats, frozen
from underlay.radio.layout import Layout
from underlay.radio.propagation import DISTRIBUTIONS, Draw, Propagation, note_ranges
from underlay.radio.scenario import Scenario
from underlay.radio.shared_paths import SharedPaths
from underlay.radio.sizes import row_chunks
from underlay.radio.streams import stream

# The streams of the links, where each path is part of one link only. Never change a number.
_USER, _PAIR, _BASE_STATION_CROSS, _DEVICE_CROSS, _PAIR_CROSS, _OTHER_HOP = range(6)


class LinkGains(NamedTuple):
    """The linear power gains of the four links that a sharing involves. It is a named tuple.

    Parameters
    ----------
    user
        For each user: between it and the base station.
    pair
        For each pair: from its transmitter to its receiver. If it differs by block, blocks × pairs,
        with any free blocks after the users'.
    base_station_cross
        For each pair: from the base station to its receiver (downlink), or from its transmitter to
        the base station (uplink). If it differs by block, users × pairs.
    device_cross
        Users × pairs: from the pair's transmitter to the user (downlink), or from the user to the
        pair's receiver (uplink).

    Examples
    --------
    >>> from underlay.radio import Cell, LinkGains
    >>> gains = LinkGains(
    ...     user=[1e-9, 4e-11],
    ...     pair=[1e-6],
    ...     base_station_cross=[2e-12],
    ...     device_cross=[[1e-12], [3e-13]],
    ... )
    >>> Cell(gains).problem
    <Problem: 2 users × 1 pairs>
    """

    user: Floats
    pair: Floats
    base_station_cross: Floats
    device_cross: Floats


class RelayGains(NamedTuple):
    """The linear power gains of a pair's two hops through the base station, on a free block.

    It is a named tuple. Each part has a value for each pair, or is free blocks × pairs.

    Parameters
    ----------
    up
        From the pair's transmitter to the base station.
    down
        From the base station to the pair's receiver.

    Examples
    --------
    The pair's own link is weak, so on the free block, which is block 1, it is relayed:

    >>> from underlay.radio import Cell, LinkGains, RelayGains, Scenario
    >>> gains = LinkGains([1e-9], [1e-14], [1e-9], [[1e-12]])
    >>> cell = Cell(gains, Scenario(free_blocks=1), relay=RelayGains(up=[1e-9], down=[1e-9]))
    >>> cell.links([(1, 0)])["mode"].tolist()
    ['relayed']
    """

    up: Floats
    down: Floats


def model_gains(scenario: Scenario, layout: Layout, seed: int) -> LinkGains:
    """Draw the gain of every link that matters in the scenario's direction."""
    geometry = scenario.geometry
    if geometry.shares_paths:
        return link_gains_in(SharedPaths(scenario, layout, seed).network_gain(), scenario)
    near_base_station, near_users = layout.receivers, layout.transmitters
    if scenario.direction == "uplink":
        near_base_station, near_users = near_users, near_base_station
    mast, device = Propagation(scenario, "base_station"), Propagation(scenario, "device")
    site, users, draws = layout.base_station, layout.users, partial(_in_turn, seed)
    gains = LinkGains(
        mast.gains(site, users, draws(_USER), extra_db=scenario.user_antenna_gain_db),
        device.gains(
            layout.transmitters,
            layout.receivers,
            draws(_PAIR),
            _blocks_that_differ(scenario),
            scenario.pair_antenna_gain_db,
        ),
        mast.gains(site, near_base_station, draws(_BASE_STATION_CROSS), scenario.users)
        if geometry.has_base_station
        else np.zeros(scenario.pairs),
        np.empty((len(users), len(near_users))),
    )
    near_users = np.asfortranarray(near_users)  # Each coordinate is then one contiguous run.
    draw = draws(_DEVICE_CROSS)
    for rows in row_chunks(*gains.device_cross.shape):
        gains.device_cross[rows] = device.gains(users[rows, None], near_users, draw)
    note_ranges(mast, device)
    return LinkGains(*map(frozen, gains))


def model_pair_cross(scenario: Scenario, layout: Layout, seed: int) -> Floats:
    """Draw the gains between pairs, [receiver, transmitter], for each block if those differ."""
    if scenario.geometry.shares_paths:
        pairs = slice(len(layout.users), None)
        return SharedPaths(scenario, layout, seed).network_gain()[..., pairs, pairs]
    device, draw = Propagation(scenario, "device"), _in_turn(seed, _PAIR_CROSS)
    blocks = _blocks_that_differ(scenario)
    gains = device.gains(layout.receivers[:, None], layout.transmitters, draw, blocks)
    note_ranges(device)
    return gains


def model_relay_gains(scenario: Scenario, layout: Layout, seed: int) -> RelayGains:
    """Draw both hops on the free blocks. One of them is the path of `base_station_cross`."""
    mast, blocks = Propagation(scenario, "base_station"), scenario.geometry.blocks
    if scenario.geometry.shares_paths:
        paths = SharedPaths(scenario, layout, seed)
        draws = [paths.draw(paths.sites, ends) for ends in (paths.transmitters, paths.receivers)]
    else:
        parts = (_BASE_STATION_CROSS, _OTHER_HOP)[:: 1 if scenario.direction == "uplink" else -1]
        draws = [_in_turn(seed, part) for part in parts]
    up = mast.gains(layout.base_station, layout.transmitters, draws[0], blocks)
    mast.has_known_fading &= scenario.channel_knowledge == "full"  # The next path leaves it.
    down = mast.gains(layout.base_station, layout.receivers, draws[1], blocks)
    note_ranges(mast)
    return RelayGains(*(hop[scenario.users :] if hop.ndim == 2 else hop for hop in (up, down)))


def link_gains_in(gain: Floats, scenario: Scenario) -> LinkGains:
    """Pick the gains of the sharings out of a network's, [block,] receiver, transmitter."""
    geometry = scenario.geometry
    user, pairs = np.arange(geometry.users), slice(geometry.users, None)
    on_own_block = (geometry.user_blocks,) if gain.ndim == 3 else ()
    into_user, into_pair = (
        each[*on_own_block, user, pairs] for each in (gain, gain.swapaxes(-1, -2))
    )
    of_site, of_devices = (into_user, into_pair)[:: 1 if scenario.direction == "uplink" else -1]
    if not geometry.users:
        of_site = np.zeros(scenario.pairs)
    elif gain.ndim == 2 and geometry.cells == 1:
        of_site = of_site[0]  # It is the same for every user.
    own = gain[..., pairs, pairs].diagonal(0, -2, -1).copy()
    return LinkGains(*map(frozen, (gain[*on_own_block, user, user], own, of_site, of_devices)))


def _blocks_that_differ(scenario: Scenario) -> int:
    """One band has the same fading with either setting."""
    return scenario.geometry.blocks if scenario.geometry.has_base_station else 0


def _in_turn(seed: int, part: int) -> Draw:
    """Return draws from the streams of one set of links. They run on from call to call."""
    streams = cache(partial(stream, seed, part=part))
    return lambda purpose, shape: DISTRIBUTIONS[purpose](streams(purpose), shape)

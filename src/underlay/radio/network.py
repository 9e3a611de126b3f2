"""A cell as a `Network`: user u is on block u, and the pairs follow the users."""

import logging
from collections.abc import Iterable

import numpy as np

from underlay._common.arrays import Floats, place_of
from underlay._common.units import db_to_linear
from underlay.errors import InputError
from underlay.model import network_inputs
from underlay.model.allocation import Allocation
from underlay.model.network import Network
from underlay.radio.budget import LinkBudget, Outcome
from underlay.radio.channel import LinkGains

log = logging.getLogger(__name__)


def gain_array(gains: LinkGains, pair_cross: Floats | None, downlink: bool) -> Floats:
    """Return ``gain[receiver, transmitter]``, for each block if the blocks differ.

    A user's link ends at the base station: at its transmitter in the downlink, and at its receiver
    in the uplink. Gains between links that are never on one block are left at zero.
    """
    users, pairs = gains.device_cross.shape
    by_block = gains.pair.ndim == 2 or gains.base_station_cross.ndim == 2
    by_block |= pair_cross is not None and pair_cross.ndim == 3
    layers = users if by_block else 1
    network_inputs.check_size(users, pairs, max(1, users), layers=layers)
    gain = np.zeros((layers, users + pairs, users + pairs))

    user, pair = np.arange(users), users + np.arange(pairs)
    layer = user if by_block else np.zeros_like(user)
    crosses = (gains.device_cross, gains.base_station_cross)
    into_user, into_pair = crosses if downlink else crosses[::-1]
    gain[layer, user, user] = gains.user
    gain[layer, user, users:] = into_user
    gain[layer, users:, user] = into_pair
    if pair_cross is not None:
        gain[:, users:, users:] = pair_cross
    gain[:, pair, pair] = gains.pair
    return gain if by_block else gain[0]


def network_of(
    budget: LinkBudget,
    gain: Floats,
    user_ids: Iterable[str | int] | None,
    pair_ids: Iterable[str | int] | None,
) -> Network:
    """Return the network of a cell's gains, under its scenario's powers, noise and rules."""
    scenario, levels_dbm = budget.scenario, np.array(budget.scenario.pair_levels_dbm)
    counts = [scenario.users, scenario.pairs]
    power, noise, floor = np.repeat([budget.user, budget.pair], counts, axis=0).T
    return Network(
        gain,
        power,
        noise,
        user_blocks=scenario.geometry.user_blocks,
        pairs_per_block=scenario.pairs_per_block,
        blocks_per_pair=scenario.blocks_per_pair,
        power_levels=db_to_linear(levels_dbm - levels_dbm.max()),
        sinr_floor=floor,
        sinr_gap=budget.rate_function.gap,
        sinr_cap=budget.rate_function.cap,
        bandwidth=scenario.bandwidth_khz * 1e3,
        amplifier_loss=scenario.amplifier_loss,
        circuit_power=budget.circuit_power,
        user_ids=user_ids,
        pair_ids=pair_ids,
    )


def outcomes(network: Network, allocation: Allocation) -> dict[str, Outcome]:
    """Return how each row's user fares, if there are users, and how its pair does."""
    _check_rows(network, allocation)
    matching, power, _ = allocation
    if power is None and (note := network.note_on_missing_power(matching)):
        log.warning("%s", note)
    on_air = network.on_air(allocation)
    places = {"user": matching[:, 0]} if network.users else {}
    places["pair"] = network.users + np.arange(len(matching))
    return {
        side: Outcome(on_air.power[at], on_air.heard[at], on_air.sinr[at], on_air.rate[at])
        for side, at in places.items()
    }


def _check_rows(network: Network, allocation: Allocation) -> None:
    """Refuse what no radio can do. Rows that only break the scenario's rules have their SINRs."""
    matching, power, _ = allocation
    rows, times = np.unique(matching, axis=0, return_counts=True)
    if (times > 1).any():
        raise InputError(f"matching has the row {rows[times.argmax()].tolist()} more than once.")
    if power is None:
        return
    highest = network.highest_power[network.users + matching[:, 1]]
    sent = np.asarray(network.with_powers(allocation).power)
    if (faulty := ~((sent >= 0) & (sent <= highest))).any():
        raise InputError(
            f"{place_of('power', faulty)} is {power[faulty][0]:g}; it must be in watts, from 0 to "
            f"the pair's highest power, {highest[faulty][0]:g}."
        )

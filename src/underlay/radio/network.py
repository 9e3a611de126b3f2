"""A cell as a `Network`: the users come first, each on its block, and the pairs follow them."""

import logging
from collections.abc import Iterable

import numpy as np

from underlay._common.arrays import Floats, place_of
from underlay._common.units import db_to_linear
from underlay.errors import InputError
from underlay.model import network_inputs
from underlay.model.allocation import Allocation
from underlay.model.network import Network
from underlay.radio import fading
from underlay.radio.budget import NO_USER, LinkBudget, Outcome
from underlay.radio.notes import note_once

log = logging.getLogger(__name__)


def gain_array(budget: LinkBudget, pair_cross: Floats | None) -> Floats:
    """Return ``gain[receiver, transmitter]`` in one cell, for each block if the blocks differ.

    A user's link ends at the base station: at its transmitter in the downlink, and at its receiver
    in the uplink. Gains between links that are never on one block are left at zero.
    """
    gains, blocks = budget.gains, budget.scenario.geometry.blocks
    users, pairs = gains.device_cross.shape
    by_block = gains.pair.ndim == 2 or gains.base_station_cross.ndim == 2
    by_block |= pair_cross is not None and pair_cross.ndim == 3
    layers = blocks if by_block else 1
    network_inputs.check_size(users, pairs, blocks, layers=layers)
    gain = np.zeros((layers, users + pairs, users + pairs))

    user, pair = np.arange(users), users + np.arange(pairs)
    layer = user if by_block else np.zeros_like(user)
    crosses = (gains.device_cross, gains.base_station_cross)
    into_user, into_pair = crosses if budget.downlink else crosses[::-1]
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
    block_ids: Iterable[str | int] | None,
) -> Network:
    """Return the network of a cell's gains, under its scenario's powers, noise and rules."""
    scenario, levels_dbm = budget.scenario, np.array(budget.scenario.pair_levels_dbm)
    geometry, user, pair = scenario.geometry, budget.user, budget.pair
    if pair.outage:
        pair = pair._replace(floor=fading.sufficient_floor(pair.floor, pair.outage))
    if pair.is_ergodic and pair.weight and scenario.pairs:
        note_once(
            "In a network, a pair whose fading is not known has the rate of its mean gains, which "
            "is not its ergodic rate. pair_weight = 0 leaves it out of the sum."
        )
    radios = [(each.max_power, each.noise, each.floor, each.weight) for each in (user, pair)]
    power, noise, floor, weight = np.repeat(radios, [geometry.users, scenario.pairs], axis=0).T
    return Network(
        gain,
        power,
        noise,
        user_blocks=geometry.user_blocks,
        blocks=geometry.blocks,
        pairs_per_block=scenario.pairs_per_block,
        blocks_per_pair=scenario.blocks_per_pair,
        power_levels=db_to_linear(levels_dbm - levels_dbm.max()),
        sinr_floor=floor,
        sinr_gap=budget.rate_function.gap,
        sinr_cap=budget.rate_function.cap,
        bandwidth=scenario.bandwidth_khz * 1e3,
        weight=weight,
        power_control=scenario.power_control,
        amplifier_loss=scenario.amplifier_loss,
        circuit_power=budget.circuit_power,
        user_ids=user_ids,
        pair_ids=pair_ids,
        block_ids=block_ids,
    )


def outcomes(network: Network, budget: LinkBudget, allocation: Allocation) -> dict[str, Outcome]:
    """Return how each row's pair fares, and its block's user if no block has more than one."""
    _check_rows(network, allocation)
    matching, power, _ = allocation
    if power is None and (note := network.note_on_missing_power(matching)):
        log.warning("%s", note)
    on_air = network.on_air(allocation)
    figures = np.array([on_air.power, on_air.heard, on_air.sinr, budget.rate(on_air.sinr)])
    pairs = Outcome(*figures[:, network.users :])
    if not budget.scenario.geometry.has_block_for_each_user:
        return {"pair": pairs}
    blocks = matching[:, 0]
    users = np.where(
        blocks[:, None] < network.users, figures[:, blocks.clip(max=network.users)].T, NO_USER
    )
    return {"user": Outcome(*users.T), "pair": pairs}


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

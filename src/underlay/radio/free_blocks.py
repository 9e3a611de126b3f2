"""Mode selection, after Doppler et al. (2009): how a pair uses a block that it has to itself.

It sends directly, or through the base station, whichever is faster. The two hops take turns, so the
relayed rate is half that of the slower one. Each hop must keep the pair's floor.
"""

from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Bools, Floats
from underlay._common.units import dbm_to_watts
from underlay.radio.budget import LinkBudget, Outcome
from underlay.radio.channel import RelayGains


class FreeBlocks(NamedTuple):
    """Free blocks × pairs: how that pair would fare alone on that block, in its better mode."""

    pair: Outcome
    """If it is relayed, the power is its own transmitter's, and the SINR the slower hop's."""
    allowed: Bools
    is_relayed: Bools
    mean_power: Floats
    """What is sent on the block over time. In a relay, the base station sends half of the time."""


def select_modes(budget: LinkBudget, relay: RelayGains | None) -> FreeBlocks:
    """Choose each pair's mode on each free block. With no gains of the hops, it sends directly."""
    scenario, own = budget.scenario, budget.gains.pair
    shape = (scenario.free_blocks, scenario.pairs)
    own = np.broadcast_to(own[scenario.users :] if own.ndim == 2 else own, shape)
    direct, is_allowed = budget.alone(own, budget.pair)
    if relay is None:
        return FreeBlocks(direct, is_allowed, np.full(shape, False), direct.power)

    to_mast = budget.pair._replace(noise=budget.noise(scenario.base_station_noise_figure_db))
    if scenario.channel_knowledge == "base-station":
        to_mast = to_mast._replace(is_ergodic=False, outage=None)
    from_mast = budget.pair._replace(max_power=float(dbm_to_watts(scenario.base_station_power_dbm)))
    up, can_go_up = budget.alone(np.broadcast_to(relay.up, shape), to_mast)
    down, can_go_down = budget.alone(np.broadcast_to(relay.down, shape), from_mast)
    sinr = np.where(up.rate <= down.rate, up.sinr, down.sinr)
    relayed = Outcome(up.power, up.interference, sinr, np.minimum(up.rate, down.rate) / 2)

    is_relayed = can_go_up & can_go_down & (~is_allowed | (relayed.rate > direct.rate))
    chosen = Outcome(*np.where(is_relayed, relayed, direct))
    mean_power = np.where(is_relayed, (up.power + down.power) / 2, direct.power)
    return FreeBlocks(chosen, is_allowed | is_relayed, is_relayed, mean_power)

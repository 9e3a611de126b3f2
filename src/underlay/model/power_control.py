"""The least powers that keep the floors of some links on one block."""

from typing import TYPE_CHECKING

import numpy as np

from underlay.arrays import Bools, Floats, Ints
from underlay.model.evaluation import TOLERANCE

if TYPE_CHECKING:
    from underlay.model.network import Network


def least_powers(
    network: "Network", block: int, links: Ints, floors: Floats, is_fixed: Bools | bool = False
) -> Floats | None:
    """Return the least powers at which the links have these SINRs, or None if there are none.

    They solve a linear system (Foschini and Miljanic, 1993). A link that `is_fixed` sends at full
    power, whatever its floor needs.
    """
    limit = network.highest_power[links]
    received = network.gain_by_block[block][links[:, None], links] * limit
    own = received.diagonal().copy()
    np.fill_diagonal(received, 0.0)
    if (floors[own == 0] > 0).any():
        return None
    share = np.where(is_fixed, 1.0, np.zeros(len(links)))  # Of each link's limit.
    free = ((floors > 0) & (share == 0)).nonzero()[0]
    ratio = floors[free] / own[free]
    system = np.eye(len(free)) - ratio[:, None] * received[free[:, None], free]
    needed = ratio * (network.noise[links] + received @ share)[free]
    try:
        share[free] = np.linalg.solve(system, needed)
        share[free] += np.linalg.solve(system, needed - system @ share[free])
    except np.linalg.LinAlgError:
        return None
    if not (share[free] > 0).all():
        return None
    share = np.minimum(share, 1.0)
    are_kept = own * share >= floors * (1 - TOLERANCE) * (network.noise[links] + received @ share)
    return share * limit if are_kept.all() else None


def users_at_lawful_power(network: "Network") -> tuple[Floats, Bools]:
    """Return powers at which users with no pair keep their floors, and the blocks that have none.

    A block's users send at full power if that keeps their floors, or if nothing does.
    """
    users = slice(network.users)
    power, is_closed = network.power[users].copy(), np.zeros(network.blocks, np.bool_)
    is_short = network.users_alone.sinr < network.least_sinr[users]
    for block in np.unique(network.user_blocks[is_short]):
        links = (network.user_blocks == block).nonzero()[0]
        least = least_powers(network, block, links, network.sinr_floor[links])
        if least is None:
            is_closed[block] = True
        else:
            power[links] = least
    return power, is_closed

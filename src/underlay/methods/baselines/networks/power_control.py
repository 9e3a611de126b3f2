"""What the baselines for continuous power share. They set every link's power, block by block.

Like the published code, they know nothing of floors, caps, targets or budgets, and may miss those.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats
from underlay._common.deadline import Cutoff
from underlay.methods.protocol import Answer, Request
from underlay.model.allocation import Allocation
from underlay.model.network import Network

ROUNDS = 100
TINY = 1e-300
"""It keeps a link that has fallen silent from dividing 0 by 0."""
OFF = 1e-12
"""The rounds never quite reach 0. A link whose share of power and SNR end below this is off."""


class Channel(NamedTuple):
    """The links of one block at full power, in units of each receiver's noise."""

    signal: Floats
    """Over the SINR gap."""
    cross: Floats
    """Receiver × transmitter, with 0 on the diagonal."""
    weight: Floats


Update = Callable[[Channel, Floats], Floats]
"""One round: from each link's share of its full power to its next."""


def control(request: Request[Network], update: Update) -> Answer:
    """Start at full power, and update all links together for a fixed number of rounds."""
    network, users = request.model, request.model.users
    user_share, pair_share = np.ones(users), np.ones(network.shape)
    with Cutoff() as cutoff:
        for block in range(network.blocks):
            own = (network.user_blocks == block).nonzero()[0]
            links = np.append(own, np.arange(users, len(network.power)))
            cross = network.gain_by_block[block][links[:, None], links] * network.power[links]
            cross /= network.noise[links, None]
            weight = network.weight[links] / (network.weight.max(initial=0.0) or 1.0)
            channel = Channel(cross.diagonal() / network.sinr_gap, cross, weight)
            np.fill_diagonal(cross, 0.0)
            share, fixed = np.ones(len(links)), 0 if network.chooses_user_power else len(own)
            for _ in range(ROUNDS):
                request.deadline.check()
                share[fixed:] = update(channel, share)[fixed:]
            share[np.maximum(share, share * channel.signal) < OFF] = 0.0
            user_share[own], pair_share[block] = np.split(share, [len(own)])
    power = pair_share * network.power[users:]
    found = Allocation(np.argwhere(power), power[power > 0], user_share * network.power[:users])
    return Answer(found, stopped=cutoff.stopped)

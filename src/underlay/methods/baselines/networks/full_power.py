"""Every link on every block, at full power: what power control must beat."""

import numpy as np

from underlay.methods.protocol import Answer, Request
from underlay.model.allocation import Allocation
from underlay.model.network import Network


def run(request: Request[Network]) -> Answer:
    network = request.model
    rows = np.argwhere(np.ones(network.shape))
    return Answer(Allocation(rows, user_power=network.power[: network.users]))

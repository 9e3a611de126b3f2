"""WMMSE (Shi, Razaviyayn, Luo and He 2011), for single antennas.

With v = √power, T all that a receiver picks up and G the gains, a round is::

    u[i] = √G[i, i] v[i] / T[i]
    m[i] = 1 + SINR[i]
    v[i] = w[i] m[i] u[i] √G[i, i] / Σ w[j] m[j] u[j]² G[j, i],  and at most √(full power)
"""

import numpy as np

from underlay._common.arrays import Floats
from underlay.methods.baselines.networks.power_control import TINY, Channel, control
from underlay.methods.protocol import Answer, Request
from underlay.model.network import Network


def run(request: Request[Network]) -> Answer:
    return control(request, _round)


def _round(channel: Channel, share: Floats) -> Floats:
    signal, unwanted = channel.signal * share, 1 + channel.cross @ share
    worth = channel.weight / unwanted  # w·m / T
    harm = worth * signal / (signal + unwanted)  # w·m·u²
    gained = worth * channel.signal * np.sqrt(share)
    return (gained / np.maximum(gained, harm @ channel.cross + harm * channel.signal + TINY)) ** 2

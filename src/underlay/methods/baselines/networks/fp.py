"""Closed-form fractional programming (Shen and Yu 2018).

With T all that a receiver picks up and G the gains, a round is::

    c[i] = w[i] (1 + SINR[i]) G[i, i]
    y[i]² = c[i] p[i] / T[i]²
    p[i] = y[i]² c[i] / (Σ y[j]² G[j, i])²,  and at most full power

For single antennas that is the same map as a round of WMMSE, so the two differ only by rounding.
"""

import numpy as np

from underlay._common.arrays import Floats
from underlay.methods.baselines.networks.power_control import TINY, Channel, control
from underlay.methods.protocol import Answer, Request
from underlay.model.network import Network


def run(request: Request[Network]) -> Answer:
    return control(request, next_shares)


def next_shares(channel: Channel, share: Floats) -> Floats:
    signal, unwanted = channel.signal * share, 1 + channel.cross @ share
    c = channel.weight * (1 + signal / unwanted) * channel.signal
    y = np.sqrt(c * share) / (signal + unwanted)
    gained, harm = y * np.sqrt(c), y**2 @ channel.cross + y**2 * channel.signal
    return (gained / np.maximum(gained, harm + TINY)) ** 2

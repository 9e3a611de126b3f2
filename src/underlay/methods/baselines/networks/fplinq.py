"""FPLinQ (Shen and Yu 2017), as Cui, Shen and Yu (2019) run it on one free band.

Fractional programming tunes each link's fraction x of full power. All start at 1. A round is::

    z[i] = the SINR of link i
    y[i] = √(w[i] (1 + z[i]) snr[i, i] x[i]) / (1 + Σ snr[i, j] x[j])
    x[i] = min(1, y[i] √(w[i] (1 + z[i]) snr[i, i]) / Σ y[j]² snr[j, i])²

After 100 rounds, with no SINR gap or cap, the links with x above 1/4 are on. That is rounding √x,
so with several power levels we take the nearest in amplitude. We switch the links on from the
highest rate down, and pass over one that would break a floor, the limit on pairs or the budget.
"""

import numpy as np

from underlay._common.arrays import Floats
from underlay._common.deadline import Deadline
from underlay.methods.baselines.networks.band import over_noise
from underlay.methods.baselines.networks.draft import Draft, allocate
from underlay.methods.protocol import Answer, Request
from underlay.model.network import Network

_ROUNDS = 100


def run(request: Request[Network]) -> Answer:
    return allocate(request, lambda allocation: _fill(allocation, request.model))


def _fill(allocation: Draft, network: Network) -> None:
    fraction, sinr = _tune(network, allocation.deadline)
    amplitudes = np.sqrt(np.array([0.0, *network.power_levels]) / network.power_levels[-1])
    level = np.abs(np.sqrt(fraction)[:, None] - amplitudes).argmin(axis=1) - 1
    order = np.argsort(-network.rate(slice(None), sinr), kind="stable")
    for pair in order[level[order] >= 0].tolist():
        allocation.add(0, pair, level[pair])


def _tune(network: Network, deadline: Deadline) -> tuple[Floats, Floats]:
    """Return each link's fraction of full power, and its SINR at that."""
    crossing = over_noise(network)
    own = crossing.diagonal().copy()
    np.fill_diagonal(crossing, 0.0)
    weight, x = network.weight / (network.weight.max() or 1.0), np.ones(network.pairs)
    for _ in range(_ROUNDS):
        deadline.check()
        signal, unwanted = own * x, 1 + crossing @ x
        worth = weight * (1 + signal / unwanted)
        y = np.sqrt(worth * signal) / (signal + unwanted)
        gained, harm = y * np.sqrt(worth * own), y**2 @ crossing + y**2 * own
        x = np.divide(gained, np.maximum(gained, harm), out=np.zeros_like(x), where=gained > 0) ** 2
    return x, own * x / (1 + crossing @ x)

"""ITLinQ (Naderializadeh and Avestimehr 2014), in its distributed form, on one free band.

Links decide in order of priority. One goes on if, with each link that is on already, both the INR
that it hears and the INR that it causes are at most M · SNR^η, for its own SNR.

M = 25 dB, η = 0.5 and full power are as in Naderializadeh's own later code (Resilient_RRM_GNN),
which is given the priorities. Ours is the weighted rate of a link alone, so the strongest link goes
first. A link that would break a floor, the limit on pairs or the budget stays off.
"""

import numpy as np

from underlay.methods.baselines.networks.band import over_noise
from underlay.methods.baselines.networks.draft import Draft, allocate
from underlay.methods.protocol import Answer, Request
from underlay.model.network import Network

_M, _ETA = 10**2.5, 0.5


def run(request: Request[Network]) -> Answer:
    return allocate(request, lambda allocation: _fill(allocation, request.model))


def _fill(allocation: Draft, network: Network) -> None:
    snr, full_power = over_noise(network), len(network.power_levels) - 1
    most = _M * snr.diagonal() ** _ETA
    rate_alone = network.rate(slice(None), snr.diagonal())
    may_go_on = rate_alone > 0
    for pair in np.lexsort((-snr.diagonal(), -rate_alone)).tolist():  # A cap makes rates tie.
        if may_go_on[pair] and allocation.add(0, pair, full_power):
            may_go_on &= np.maximum(snr[:, pair], snr[pair]) <= most

"""The yardsticks for networks: the two usual heuristics for one band, in plain NumPy."""

import numpy as np

import underlay

ROUNDS = 100


def fplinq(network: underlay.Network) -> np.ndarray:
    """Return which links FPLinQ (Shen and Yu, 2017) turns on."""
    gain = network.gain * network.power / network.noise[:, None]
    own, on = gain.diagonal(), np.ones(len(gain))
    cross = gain - np.diag(own)
    for _ in range(ROUNDS):
        worth = (1 + own * on / (cross @ on + 1)) * own
        slope = np.sqrt(worth * on) / (gain @ on + 1)
        on = np.minimum(1, worth * (slope / (slope**2 @ gain)) ** 2)
    return on > 0.25


def wmmse(network: underlay.Network) -> np.ndarray:
    """Return the powers of WMMSE (Shi et al., 2011)."""
    gain, limit = network.gain, np.sqrt(network.power)
    direct, amplitude = np.sqrt(gain.diagonal()), limit
    for _ in range(ROUNDS):
        receiver = direct * amplitude / (gain @ amplitude**2 + network.noise)
        weight = 1 / (1 - receiver * direct * amplitude)
        amplitude = np.clip(weight * receiver * direct / ((weight * receiver**2) @ gain), 0, limit)
    return amplitude**2

"""Drops for the benchmarks of continuous power on one block, as plain arrays."""

import numpy as np

from underlay import simulate
from underlay.exact.blocks.continuous import Problem, improve

_SPACING_M = 800
_NEAREST_M = 35


def gaussian(seed: int, links: int) -> Problem:
    """Every gain is exponential with mean 1, and the SNR is 20 dB."""
    return Problem(np.random.default_rng(seed).exponential(size=(links, links)), 0.01, 1.0)


def hexagonal(seed: int, links: int = 19, cap: float = 1000.0) -> Problem:
    """The downlink of up to 19 cells with one user each, after Nasir and Guo (2020)."""
    random, turn = np.random.default_rng(seed), np.exp(1j * np.pi / 3)
    grid = np.array([a + b * turn for a in range(-2, 3) for b in range(-2, 3) if abs(a + b) <= 2])
    sites = _SPACING_M * grid[np.argsort(abs(grid).round(6), kind="stable")][:links]
    offsets: list[complex] = []
    while len(offsets) < links:
        offset = _SPACING_M * complex(*random.uniform(-0.6, 0.6, 2))
        if abs(offset) > _NEAREST_M and (offset * turn ** np.arange(6)).real.max() < _SPACING_M / 2:
            offsets.append(offset)
    distance_km = abs((sites + offsets)[:, None] - sites) / 1000
    loss_db = 128.1 + 37.6 * np.log10(distance_km) + 10 * random.normal(size=distance_km.shape)
    gain = 10 ** (-loss_db / 10) * random.exponential(size=loss_db.shape)
    return Problem(gain, 10**-14.4, 10**0.8, cap=cap)


def one_band(seed: int, links: int) -> Problem:
    network = simulate("one-band", seed, pairs=links).network
    return Problem(
        network.gain_by_block[0], network.noise, network.power, sinr_gap=network.sinr_gap
    )


def small_group(seed: int, links: int) -> Problem:
    """A user of `dense-reuse` and some pairs that can share its block, all required."""
    network, random = simulate("dense-reuse", seed).network, np.random.default_rng(seed)
    while True:
        block = random.integers(network.blocks)
        chosen = [block, *(network.blocks + random.choice(network.pairs, links - 1, replace=False))]
        gain = network.gain_by_block[block][np.ix_(chosen, chosen)]
        noise, high = network.noise[chosen], network.power[chosen]
        group = Problem(gain, noise, high, floor=1.0, cap=1000.0, is_required=True)
        if improve(group, effort=0).value > -np.inf:
            return group


def wmmse(problem: Problem, rounds: int = 100) -> np.ndarray:
    """Return the powers of WMMSE (Shi et al., 2011) in plain NumPy. Its time is the yardstick."""
    gain, limit = problem.gain, np.sqrt(np.broadcast_to(problem.high, len(problem.gain)))
    direct, amplitude = np.sqrt(gain.diagonal()), limit
    for _ in range(rounds):
        receiver = direct * amplitude / (gain @ amplitude**2 + problem.noise)
        weight = problem.weight / (1 - receiver * direct * amplitude)
        amplitude = np.clip(weight * receiver * direct / ((weight * receiver**2) @ gain), 0, limit)
    return amplitude**2


def sum_rate(problem: Problem, power: np.ndarray) -> float:
    """Return the weighted sum rate in nats."""
    signal = problem.gain.diagonal() * power
    heard = (problem.gain - np.diag(problem.gain.diagonal())) @ power + problem.noise
    return np.sum(
        problem.weight * np.log1p(np.minimum(signal / heard, problem.cap) / problem.sinr_gap)
    )

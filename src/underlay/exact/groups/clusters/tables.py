"""All clusters side by side in arrays, so that one NumPy call serves them all."""

import math
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints, frozen
from underlay.exact.groups.instance import ROUNDING
from underlay.model.allocation import Allocation
from underlay.model.network import Network


class Worth(NamedTuple):
    """What an option that is on adds: ``share × (rate − interference_price × heard) + reward``."""

    share: Floats
    interference_price: float
    reward: Floats


class Tables:
    """Each array has a row for each cluster, and a column for each of its options.

    A group is such a row too, with 1 for an option that is on and 0 for one that is off.
    """

    def __init__(self, network: Network, pairs: Ints) -> None:
        levels = np.array(network.power_levels)
        self.network, self.pair = network, pairs.repeat(len(levels), axis=1)
        level = np.tile(np.arange(len(levels)), pairs.shape)
        self.option = self.pair * len(levels) + level
        self.sent = network.power[self.pair] * levels[level]
        self.noise = network.noise[self.pair]
        self.weight = network.weight[self.pair] * (network.bandwidth / math.log(2))
        self.cap = np.broadcast_to(network.sinr_cap, network.pairs)[self.pair]

        receiver, transmitter = self.pair[:, :, None], self.pair[:, None, :]
        is_same_pair = receiver == transmitter
        self.received = network.gain_by_block[0][receiver, transmitter] * self.sent[:, None, :]
        """Clusters × options × options: what the first hears from the second."""
        self.signal = self.received.diagonal(0, 1, 2).copy()
        self.received[is_same_pair] = 0.0
        self.conflicts = is_same_pair & ~np.eye(self.pair.shape[1], dtype=np.bool_)
        if network.exclusive:
            self.conflicts |= network.conflicts[receiver, transmitter]
        floor = network.least_sinr[self.pair]
        self.room = np.divide(self.signal, floor, np.full(floor.shape, np.inf), where=floor > 0)
        """The most noise and interference at which each option keeps its floor."""

    def total(self, values: Floats) -> Floats:
        """Replace each entry by the sum of its option's entries in all clusters."""
        return np.bincount(self.option.ravel(), values.ravel())[self.option]  # type: ignore[no-any-return]

    def heard(self, on: Floats) -> Floats:
        """Return the interference at each option from a group of its cluster."""
        return (self.received @ on[:, :, None])[:, :, 0]  # type: ignore[no-any-return]

    def rate(self, heard: Floats) -> Floats:
        sinr = np.minimum(self.signal / (self.noise + heard), self.cap)
        return self.weight * np.log1p(sinr / self.network.sinr_gap)  # type: ignore[no-any-return]

    def groups_of(self, allocation: Allocation) -> Floats:
        """Return each cluster's part of an allocation."""
        sent = np.full(self.network.pairs, -1.0)
        sent[allocation.matching[:, 1]] = self.network.with_powers(allocation).power
        is_on = sent[self.pair] == self.sent
        return (is_on & (self.signal > 0)).astype(np.float64)  # type: ignore[no-any-return]

    def network_of(self, cluster: int, share: Floats) -> Network:
        """Return a cluster with a pair for each option, which counts with its share.

        Scaling a receiver's gains and noise alike scales its interference and keeps its SINR.
        """
        network, pair = self.network, self.pair[cluster]
        gain = network.gain_by_block[0][np.ix_(pair, pair)]
        conflicts = np.argwhere(np.triu(self.conflicts[cluster]))
        return network.changed(
            gain=frozen(gain * share[:, None]),
            noise=frozen(self.noise[cluster] * share),
            weight=frozen(network.weight[pair] * share),
            power=frozen(self.sent[cluster].copy()),
            power_levels=(1.0,),
            sinr_floor=frozen(network.sinr_floor[pair] * (1 - ROUNDING)),
            sinr_cap=frozen(self.cap[cluster].copy()),
            exclusive=tuple(map(tuple, conflicts.tolist())),
            pairs_per_block=None,
            pair_ids=range(len(pair)),
        )

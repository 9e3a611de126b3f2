"""Overlapping clusters of the pairs that disturb each other most, chosen from the gains alone."""

from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import Deadline
from underlay.model.allocation import Allocation
from underlay.model.network import Network

_CORE = 0.5  # Of a cluster.
_UNSERVED = 0.3  # How much a pair counts if it is off in the known allocation.
_SHARPNESS = 6  # So a pair fits only the clusters that hold nearly all that it hears.


class Cover(NamedTuple):
    pairs: Ints
    """A row for each cluster. Every pair is in at least one."""
    fit: Floats
    """From 0 to 1: how well the cluster accounts for what each of its pairs hears."""


def cover(network: Network, known: Allocation, size: int, deadline: Deadline) -> Cover:
    """Put each pair in a core of near pairs, and add to each core those that it hears most."""
    importance = np.full(network.pairs, _UNSERVED)
    importance[known.matching[:, 1]] = 1.0
    harm = _harm(network, known) * importance
    in_core, clusters, fits = np.zeros(network.pairs, np.bool_), [], []
    for centre in np.argsort(-importance, kind="stable"):
        if in_core[centre]:
            continue
        deadline.check()
        nearness = harm[centre] / importance + harm[:, centre] / importance[centre]
        core = _highest(nearness, max(int(_CORE * size), 1), [centre])
        pairs = _highest(importance[core] @ harm[core], size, core)
        in_core[core] = True
        heard = harm[pairs]
        inside = heard[:, pairs].sum(axis=1) / np.maximum(heard.sum(axis=1), 1e-300)
        clusters.append(pairs)
        fits.append(inside**_SHARPNESS)
    return Cover(np.array(clusters), np.array(fits))


def _harm(network: Network, known: Allocation) -> Floats:
    """Receivers × transmitters: how loud each is, from 0 to 1, beside the known allocation."""
    received = network.gain_by_block[0] * network.highest_power
    np.fill_diagonal(received, 0.0)
    usual = network.noise + received[:, known.matching[:, 1]].sum(axis=1)
    harm: Floats = received / (received + usual[:, None])
    if network.exclusive:
        harm[network.conflicts] = 1.0
    return harm


def _highest(score: Floats, count: int, kept: Ints | list[int]) -> Ints:
    """Return `count` rising indices: those in `kept`, and those with the highest score."""
    score[kept] = np.inf
    return np.sort(np.argsort(-score, kind="stable")[:count])

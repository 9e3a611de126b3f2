"""The order in which the search over sets takes a block's pairs, and which of them clash."""

from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Bools, Floats, Ints
from underlay.model.network import Network

_SURELY = 1 + 1e-9


class PairOrder(NamedTuple):
    """All but `pairs` go by place in that order."""

    pairs: Ints
    clashes: Bools
    """Whether two pairs can be in no group together. It is empty where that would save little."""
    clique: Ints
    """A number for each pair, such that those with the same number all clash."""


def pair_order(network: Network, block: int, users: Ints, has_room: bool) -> PairOrder:
    """If groups may be large, the pairs that do most harm go first.

    A set's bound counts the harm of the pairs in it, and none of later ones. `has_room` says
    whether groups may be large.
    """
    pairs = np.arange(network.pairs)
    if not has_room:
        return PairOrder(pairs, network.conflicts, pairs)
    gain, links = network.gain_by_block[block], network.users + pairs
    with np.errstate(divide="ignore", invalid="ignore"):
        needed = np.nan_to_num(
            network.sinr_floor / gain.diagonal(), posinf=0.0
        )  # For a watt heard.
    order = np.argsort(-_harm(network, gain, users, needed), kind="stable")
    coupling = needed[links, None] * gain[links[:, None], links]
    clashes = coupling * coupling.T > _SURELY
    if network.exclusive:
        clashes |= network.conflicts
    clashes = clashes[order[:, None], order]
    return PairOrder(order, clashes, _cliques(clashes))


def _harm(network: Network, gain: Floats, users: Ints, needed: Floats) -> Floats:
    """Estimate the nats that each pair on its floor takes from the links that have a weight."""
    pairs = np.arange(network.users, len(gain))
    is_weighted = network.weight[pairs] > 0
    victims = np.append(users, pairs[is_weighted])[:, None]
    heard = network.noise[pairs] + gain[pairs, victims] * network.power[victims]
    lost = np.log1p(needed[pairs] * heard * gain[victims, pairs] / network.noise[victims])
    return np.where(is_weighted, np.inf, lost.sum(axis=0))


def _cliques(clashes: Bools) -> Ints:
    """Cover the pairs greedily. A clique grows by the pair that keeps the most others open."""
    clique = np.full(len(clashes), -1)
    while (is_open := clique < 0).any():
        number = clique.max() + 1
        while is_open.any():
            pair = np.where(is_open, clashes[:, is_open].sum(axis=1), -1).argmax()
            clique[pair] = number
            is_open &= clashes[pair]
            is_open[pair] = False
    return clique

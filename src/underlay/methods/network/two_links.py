"""The best powers of a user and one pair, for the highest sum rate, in closed form.

Raising both powers in proportion raises both SINRs, so one link sends at its limit. Along such an
edge the best power of the other is at an end, where a link meets its cap, or where the slope of the
sum rate is 0, which is a quadratic equation.
"""

from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import EPSILON, Floats, Ints
from underlay._common.deadline import Deadline
from underlay.exact.blocks.interface import check_time
from underlay.model.network import Network

_FOR_ROUNDING = 1 + 16 * EPSILON
_SHARINGS_AT_A_TIME = 20_000


class BestPowers(NamedTuple):
    """Blocks × pairs."""

    rate: Floats
    """Of both links together. It is −1 where no powers keep the floors."""
    user_power: Floats
    pair_power: Floats


class _Link(NamedTuple):
    """At full power, and in units of its noise."""

    signal: Any
    heard: Any
    floor: Any
    cap: Any
    weight: Any


def applies(network: Network) -> bool:
    """Whether each block has one user, and room for one pair."""
    is_one_cell = network.users == network.blocks == len(set(network.user_blocks.tolist()))
    return network.is_continuous and is_one_cell and network.most_on_a_block == 1


def best_powers(network: Network, deadline: Deadline) -> BestPowers:
    parts, count = [], 1 + network.blocks * network.pairs // _SHARINGS_AT_A_TIME
    for blocks in np.array_split(np.arange(network.blocks), min(count, network.blocks)):
        check_time(network, deadline)
        parts.append(_on_blocks(network, blocks[:, None]))
    return BestPowers(*map(np.concatenate, zip(*parts, strict=True)))


def _on_blocks(network: Network, block: Ints) -> BestPowers:
    gain, users = network.gain_by_block, network.user_blocks.argsort()[block]
    pairs = np.arange(network.users, len(network.power))
    cap = np.full(len(network.power), network.sinr_cap)

    def link(own: Any, other: Any) -> _Link:
        per_noise = 1 / network.noise[own]
        signal = gain[block, own, own] * (network.power[own] * per_noise)
        heard = gain[block, own, other] * (network.power[other] * per_noise)
        floor = network.least_sinr[own] * _FOR_ROUNDING
        return _Link(signal, heard, floor, cap[own], network.weight[own])

    user, pair = link(users, pairs), link(pairs, users)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        nats, of_pair = _best_on_edge(user, pair, network.sinr_gap)
        of_user = np.ones(nats.shape)
        if network.chooses_user_power:
            other_nats, share = _best_on_edge(pair, user, network.sinr_gap)
            is_better = other_nats > nats
            nats, of_pair = np.maximum(nats, other_nats), np.where(is_better, 1.0, of_pair)
            of_user = np.where(is_better, share, 1.0)
    rate = np.where(nats < 0, -1.0, nats * (network.bandwidth / np.log(2)))
    return BestPowers(rate, of_user * network.power[users], of_pair * network.power[pairs])


def _best_on_edge(full: _Link, free: _Link, gap: float) -> tuple[Floats, Floats]:
    """With one link at its limit, return the best weighted nats and the other's share of power."""
    slope = free.signal / (1 + free.heard)  # Its SINR for a share of 1.

    def leaving(sinr: Any) -> Any:
        return (full.signal / sinr - 1) / full.heard

    low = np.where(free.floor > 0, free.floor / slope, 0.0)
    high = np.where(full.floor > 0, np.fmin(leaving(full.floor), 1.0), 1.0)
    shares = [low, high]
    if np.isfinite(free.cap).any() or np.isfinite(full.cap).any():
        shares += [free.cap / slope, leaving(full.cap)]
    if (full.weight != free.weight).any():  # With equal weights the slope is 0 only at a minimum.
        shares += _level_points(full, free, slope / gap, full.signal / gap)
    share = np.fmin(np.fmax(np.array(shares), low), high).clip(min=0.0)
    nats = full.weight * np.log1p(
        np.minimum(full.signal / (1 + full.heard * share), full.cap) / gap
    )
    nats += free.weight * np.log1p(np.minimum(slope * share, free.cap) / gap)
    best = nats.argmax(axis=0)[None]
    nats, share = (np.take_along_axis(each, best, 0)[0] for each in (nats, share))
    return np.where(low <= high, nats, -1.0), share


def _level_points(full: _Link, free: _Link, b: Any, a: Any) -> list[Any]:
    """Solve d/dx [w·ln(1 + a/(1 + cx)) + v·ln(1 + bx)] = 0, in the form that loses no digits."""
    w, v, c = full.weight, free.weight, full.heard
    square, linear = v * b * c * c, b * c * (v * (2 + a) - w * a)
    constant = v * b * (1 + a) - w * a * c
    half = -(linear + np.copysign(np.sqrt(linear**2 - 4 * square * constant), linear)) / 2
    return [half / square, constant / half]

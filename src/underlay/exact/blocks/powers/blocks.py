"""A network's blocks as problems of continuous power, and their solutions as groups."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.blocks.continuous import Problem
from underlay.exact.blocks.interface import BlockRules, Groups
from underlay.model.alone import Alone
from underlay.model.network import Network
from underlay.model.program import Prices


class Group(NamedTuple):
    block: int
    links: Ints
    """Its users, and then its pairs."""
    power: Floats


class Blocks:
    def __init__(self, network: Network) -> None:
        self.network, quiet = network, network.users_alone
        self.users = [(network.user_blocks == each).nonzero()[0] for each in range(network.blocks)]
        self.weight = network.weight * (network.bandwidth / math.log(2))
        """For each link, the rate of a nat."""
        self.cap = np.full(len(network.power), network.sinr_cap)
        self.is_closed = np.zeros(network.blocks, np.bool_)
        """Whether a block's users miss their floors with any pair, or with none."""
        self.is_closed[quiet.block[quiet.sinr < network.least_sinr[quiet.link]]] = True
        if network.chooses_user_power:
            self.is_closed = network.closed_blocks
        self.alone = Alone(network)
        self.most_interference = math.inf
        """That a group may cause."""
        self._base_rate = network.base_rates()
        fixed_power = quiet.power * (not network.chooses_user_power)
        self._base_power = np.bincount(quiet.block, fixed_power, network.blocks)

    def base_worth(self, prices: Prices) -> Floats:
        return prices.rate * self._base_rate - prices.power * self._base_power

    @cached_property
    def into_users(self) -> Floats:
        """Blocks × pairs: what the block's users hear of each watt that the pair sends."""
        return self.alone.interference(np.ones(1), 0.0)

    def highest_pair_power(self, block: int | slice) -> Floats:
        """Return the most that each pair may send. It is −1 if it hears too much to be there."""
        limit = self.network.power[self.network.users :]
        if self.most_interference == math.inf:
            return limit
        heard = 0.0 if self.network.chooses_user_power else self.alone.heard[block]
        spare = self.most_interference - heard
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(spare < 0, -1.0, np.fmin(spare / self.into_users[block], limit))

    def ranges(self, block: int, rules: BlockRules | None = None) -> tuple[Floats, Floats]:
        """Return the least and the most that each link may send on a block."""
        network = self.network
        low, high = np.zeros(len(network.power)), network.power.copy()
        high[network.users :] = self.highest_pair_power(block).clip(min=0.0)
        if self.is_closed[block] or not network.chooses_user_power:
            low[: network.users] = high[: network.users]
        for (place, link), (least, most) in rules.power.items() if rules else ():
            if place == block:
                low[link], high[link] = max(low[link], least), min(high[link], most)
        return low, high

    def problem(
        self, block: int, links: Ints, prices: Prices, rules: BlockRules | None = None
    ) -> Problem:
        """Return the problem of a block's users and some pairs, which are all optional."""
        network, (low, high) = self.network, self.ranges(block, rules)
        gain, is_user = network.gain_by_block[block], links < network.users
        conflict = None
        if network.exclusive and network.pairs:
            pairs = np.maximum(links - network.users, 0)
            conflict = network.conflicts[pairs[:, None], pairs] & ~(is_user | is_user[:, None])
        return Problem(
            gain if len(links) == len(gain) else gain[links[:, None], links],
            network.noise[links],
            high[links],
            low[links],
            weight=prices.rate * self.weight[links],
            sinr_gap=network.sinr_gap,
            cap=self.cap[links],
            floor=network.sinr_floor[links] * (not self.is_closed[block]),
            power_price=prices.power,
            is_user=is_user,
            interference_price=prices.interference,
            most=network.most_on_a_block,
            conflict=conflict,
        )

    def groups(self, found: Sequence[Group]) -> Groups:
        """Add up each group's totals. Users whose power is fixed are then left off its list."""
        network, sizes = self.network, np.array([len(each.links) for each in found], np.int64)
        block = np.array([each.block for each in found], np.int64)
        is_member = np.arange(sizes.max(initial=0)) < sizes[:, None]
        links, power = np.zeros(is_member.shape, np.int64), np.zeros(is_member.shape)
        if found:
            links[is_member] = np.concatenate([each.links for each in found])
            power[is_member] = np.concatenate([each.power for each in found])
        gain = network.gain_by_block[block[:, None, None], links[:, :, None], links[:, None]]
        received, own = gain * power[:, None], np.arange(is_member.shape[1])
        signal = received[:, own, own]
        received[:, own, own] = 0.0
        rates = network.rate(links, signal / (network.noise[links] + received.sum(axis=2)))
        is_pair = is_member & (links >= network.users)
        counts = is_member[:, :, None] & (is_pair[:, :, None] | is_pair[:, None])
        totals = np.empty((len(block), 3))
        totals[:, 0] = rates.sum(axis=1) - self._base_rate[block]
        totals[:, 1] = (received * counts).sum(axis=(1, 2))
        totals[:, 2] = power.sum(axis=1) - self._base_power[block]
        if not network.chooses_user_power:
            order = (~is_pair).argsort(axis=1, kind="stable")
            links, power = np.take_along_axis(links, order, 1), np.take_along_axis(power, order, 1)
            sizes = np.count_nonzero(is_pair, axis=1).astype(np.int64)
        return Groups(block, sizes, links, power, totals)

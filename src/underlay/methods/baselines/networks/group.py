"""A block with its pairs, and what adding or removing a pair does to it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats
from underlay.model.network import Network
from underlay.model.problem import Problem


class Effects(NamedTuple):
    """Power levels × pairs: what each pair would add to a block's totals by joining it."""

    rate: Floats
    """−∞ if it may not join: it is there already, the block is full, or a rule would break."""
    interference: Floats


class Group(ABC):
    """The pairs on one block. A group never changes, so its effects are worked out only once."""

    block: int
    members: Mapping[int, int]
    """For each of its pairs, the index of the power level."""
    rate: float
    """Of the block's users and pairs together."""
    interference: float
    is_lawful: bool
    is_full: bool

    @abstractmethod
    def joined(self, pair: int, level: int) -> "Group": ...

    @abstractmethod
    def without(self, pair: int) -> "Group": ...

    @abstractmethod
    def _effects(self) -> Effects: ...

    @cached_property
    def effects(self) -> Effects:
        return self._effects()


def empty_groups(model: Network | Problem) -> list[Group]:
    """Return each block with no pair on it."""
    if isinstance(model, Problem):
        return [_OneToOne(model, user, {}) for user in range(model.users)]
    return [_Interfering(model, block, {}) for block in range(model.blocks)]


class _Interfering(Group):
    """A block of a network. Its arrays have a value for each link on it, the users first."""

    def __init__(
        self, network: Network, block: int, members: Mapping[int, int], heard: Floats | None = None
    ) -> None:
        self._network, self.block, self.members = network, block, members
        self._gain = gain = network.gain if network.gain.ndim == 2 else network.gain[block]
        users = (network.user_blocks == block).nonzero()[0]
        pairs = network.users + np.fromiter(members, np.int64)
        self._links = links = np.concatenate([users, pairs])
        self._sent = network.power[links]
        self._sent[len(users) :] *= [network.power_levels[level] for level in members.values()]

        between_users = gain[users[:, None], users] * self._sent[: len(users)]
        np.fill_diagonal(between_users, 0.0)
        if heard is None:  # Afresh: to subtract a loud pair would leave only rounding.
            parts = gain[links[:, None], links] * self._sent
            np.fill_diagonal(parts, 0.0)
            parts[: len(users), : len(users)] = 0.0
            heard = parts.sum(axis=1)
        self._heard = heard
        self._signal = gain[links, links] * self._sent
        self._unwanted = network.noise[links] + heard
        self._unwanted[: len(users)] += between_users.sum(axis=1)

        sinr = self._signal / self._unwanted
        self._rates = network.rate(links, sinr)
        self.rate, self.interference = float(self._rates.sum()), float(heard.sum())
        keeps_floors = not members or bool((sinr >= network.least_sinr[links]).all())
        self.is_lawful = keeps_floors and len(members) <= network.most_on_a_block
        if network.exclusive:
            self.is_lawful &= not network.conflicts[np.ix_(list(members), list(members))].any()
        self.is_full = len(members) >= network.most_on_a_block

    def joined(self, pair: int, level: int) -> Group:
        network, link = self._network, self._network.users + pair
        sent = network.power[link] * network.power_levels[level]
        at_members = self._heard + self._gain[self._links, link] * sent
        heard = np.append(at_members, self._gain[link, self._links] @ self._sent)
        return _Interfering(network, self.block, {**self.members, pair: level}, heard)

    def without(self, pair: int) -> Group:
        members = {each: level for each, level in self.members.items() if each != pair}
        return _Interfering(self._network, self.block, members)

    def _effects(self) -> Effects:
        network, links, pairs = self._network, self._links, slice(self._network.users, None)
        shape = len(network.power_levels), network.pairs
        rate, interference = np.full(shape, -np.inf), np.zeros(shape)
        if self.is_full:
            return Effects(rate, interference)
        least_sinr = network.least_sinr
        at_pairs = self._gain[pairs, links] @ self._sent
        for index, level in enumerate(network.power_levels):
            sent = network.power[pairs] * level
            at_members = self._gain[links, pairs] * sent
            member_sinr = self._signal[:, None] / (self._unwanted[:, None] + at_members)
            own_sinr = self._gain.diagonal()[pairs] * sent / (network.noise[pairs] + at_pairs)
            lost = (self._rates[:, None] - network.rate(links[:, None], member_sinr)).sum(axis=0)
            allowed = (member_sinr >= least_sinr[links, None]).all(axis=0)
            allowed &= own_sinr >= least_sinr[pairs]
            rate[index] = np.where(allowed, network.rate(pairs, own_sinr) - lost, -np.inf)
            interference[index] = at_members.sum(axis=0) + at_pairs
        rate[:, list(self.members)] = -np.inf
        if network.exclusive:
            rate[:, network.conflicts[list(self.members)].any(axis=0)] = -np.inf
        return Effects(rate, interference)


class _OneToOne(Group):
    """A user of a `Problem`, as a block with room for one pair at one power level."""

    def __init__(self, problem: Problem, user: int, members: Mapping[int, int]) -> None:
        self._problem, self.block, self.members = problem, user, members
        self.rate, self.interference = float(problem.base_rate[user]), 0.0
        self.is_lawful, self.is_full = True, bool(members)
        for pair in members:
            self.rate = float(problem.sum_rate[user, pair])
            self.interference = float(problem.interference[user, pair])
            self.is_lawful = len(members) == 1 and bool(problem.allowed[user, pair])

    def joined(self, pair: int, level: int) -> Group:
        return _OneToOne(self._problem, self.block, {**self.members, pair: level})

    def without(self, pair: int) -> Group:
        return _OneToOne(self._problem, self.block, {})

    def _effects(self) -> Effects:
        problem, user = self._problem, self.block
        allowed = problem.allowed[user] & (not self.is_full)
        rate = np.where(allowed, problem.sum_rate[user] - self.rate, -np.inf)
        return Effects(rate[None], problem.interference[user][None])

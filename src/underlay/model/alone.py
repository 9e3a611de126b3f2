"""Every pair alone on every block of a network, beside users at full power."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Bools, Floats
from underlay.model.radio_links import RadioLinks

_WIDER = 1 + 1e-9  # A bound must count every power that the audit would allow.


class Sharings(NamedTuple):
    """Blocks × pairs."""

    block_rate: Floats
    """Of the pair and the block's users together."""
    interference: Floats
    allowed: Bools
    """Whether every link keeps its floor."""


class Alone:
    """Its arrays are blocks × pairs. A `sent` is each pair's power, or one for each sharing."""

    def __init__(self, network: RadioLinks) -> None:
        self._network, self._pairs = network, slice(network.users, None)
        self._own_gain = network.gain_by_block.diagonal(0, 1, 2)[:, self._pairs]

    @cached_property
    def heard(self) -> Floats:
        """What the pair hears of the block's users."""
        network, users = self._network, np.arange(self._network.users)
        gains = network.gain_by_block[network.user_blocks, self._pairs, users]
        heard: Floats = self.by_block(np.add, gains * network.power[users, None], 0.0)
        return heard

    @cached_property
    def into_users(self) -> Floats:
        """Users × pairs: the gain from the pair to the user."""
        network = self._network
        return network.gain_by_block[network.user_blocks, np.arange(network.users), self._pairs]

    def pair_sinr(self, sent: Floats, heard: Any) -> Floats:
        return self._own_gain * sent / (self._network.noise[self._pairs] + heard)  # type: ignore[no-any-return]

    def user_sinr(self, sent: Floats) -> Floats:
        """Return users × pairs."""
        signal, unwanted = self._user_terms
        return signal / (unwanted + self.into_users * sent)

    def interference(self, sent: Floats, heard: Any) -> Floats:
        return self.by_block(np.add, self.into_users, 0.0) * sent + heard  # type: ignore[no-any-return]

    def sharings(self, sent: Floats) -> Sharings:
        network, users = self._network, np.arange(self._network.users)[:, None]
        pair_sinr, user_sinr = self.pair_sinr(sent, self.heard), self.user_sinr(sent)
        allowed = pair_sinr >= network.least_sinr[self._pairs]
        if network.sinr_floor[users].any():
            allowed &= self.by_block(np.logical_and, user_sinr >= network.least_sinr[users], True)
        user_rate = self.by_block(np.add, network.rate(users, user_sinr), 0.0)
        block_rate = user_rate + network.rate(self._pairs, pair_sinr)
        return Sharings(block_rate, self.interference(sent, self.heard), allowed)

    @property
    def least_heard(self) -> Any:
        """The least that the pair can hear of the block's users."""
        return 0.0 if self._network.chooses_user_power else self.heard

    def highest_pair_rate(self) -> Floats:
        """Return a rate that the pair is not above, whoever else is on the block."""
        highest = self._network.highest_power[self._pairs]
        return self._network.rate(self._pairs, self.pair_sinr(highest, self.least_heard))

    def least_power(self) -> Floats:
        """Return a power that the pair is not below; infinite if it cannot be on the block."""
        network, pairs = self._network, self._pairs
        with np.errstate(divide="ignore", invalid="ignore"):
            needed = network.least_sinr[pairs] / self.pair_sinr(np.ones(1), self.least_heard)
            sent = np.where(network.least_sinr[pairs] > 0, needed / _WIDER, 0.0)
            if not network.is_continuous:
                levels = np.array([*network.power_levels, math.inf])
                share = np.nan_to_num(sent / network.power[pairs], posinf=math.inf)
                sent = levels[levels.searchsorted(share)] * network.power[pairs]
        is_allowed = sent <= np.minimum(network.highest_power[pairs], self._most_for_users())
        return np.where(is_allowed, sent, math.inf)

    def by_block(self, combine: np.ufunc, of_users: Any, if_none: Any) -> Any:
        """Combine the rows of the users that are on each block."""
        blocks = self._network.user_blocks
        combined = np.full((self._network.blocks, self._network.pairs), if_none)
        counts = np.bincount(blocks)
        combined[blocks] = of_users
        for block in (counts > 1).nonzero()[0]:
            combined[block] = combine.reduce(of_users[blocks == block])
        return combined

    @cached_property
    def _user_terms(self) -> tuple[Floats, Floats]:
        """Columns of each user's signal, and of its noise plus what it hears of other users."""
        network, users = self._network, np.arange(self._network.users)
        signal = network.gain_by_block[network.user_blocks, users, users] * network.power[users]
        return signal[:, None], (network.noise[users] + network.users_alone.heard)[:, None]

    def _most_for_users(self) -> Any:
        """Return a power above which the pair breaks the floor of one of the block's users."""
        network, (signal, unwanted) = self._network, self._user_terms
        floor = network.least_sinr[: network.users, None]
        if not floor.any() or network.chooses_user_power:
            return math.inf
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.where(floor > 0, _WIDER * signal / floor - unwanted, math.inf)
            most = np.where(self.into_users > 0, room / self.into_users, math.inf)
        return self.by_block(np.minimum, np.where(room < 0, -1.0, most), math.inf)

"""A network's numbers, and the SINRs and rates that follow from them."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from underlay._common.arrays import Bools, Floats, Ids, Ints, frozen
from underlay.model.allocation import NO_SHARING, Allocation
from underlay.model.base import LEAST_RADIO_RATE, Model
from underlay.model.least_powers import least_powers
from underlay.model.on_air import OnAir, heard_and_caused
from underlay.model.tolerance import TOLERANCE

_SAME_POWER = 1e-6  # Relative. A power may have been written in dBm, or in single precision.


class RadioLinks(Model):
    """The part of a `Network` that its rules and its bounds are worked out from."""

    has_power = chooses_power = True

    gain: Floats
    power: Floats
    noise: Floats
    user_blocks: Ints
    blocks: int
    pairs_per_block: int | None
    blocks_per_pair: int | None
    power_levels: tuple[float, ...]
    """From the lowest up."""
    sinr_floor: Floats
    sinr_gap: float
    sinr_cap: Any
    """One number, or an array with one for each link, as it was given."""
    bandwidth: float
    weight: Floats
    power_control: str
    exclusive: tuple[tuple[int, ...], ...]
    block_ids: Ids

    @property
    def gain_by_block(self) -> Floats:
        """Blocks × links × links. If all blocks have the same gains, this takes no more memory."""
        return np.broadcast_to(self.gain, (self.blocks, *self.gain.shape[-2:]))

    @property
    def most_on_a_block(self) -> int:
        return min(self.pairs_per_block or self.pairs, self.pairs)

    @property
    def most_for_a_pair(self) -> int:
        return min(self.blocks_per_pair or self.blocks, self.blocks)

    @property
    def is_continuous(self) -> bool:
        return self.power_control != "fixed"

    @property
    def chooses_user_power(self) -> bool:
        return self.power_control == "continuous" and self.users > 0

    @property
    def has_room_for_all(self) -> bool:
        """Whether every pair may be on every block at once, floors aside."""
        is_limited = self.most_on_a_block < self.pairs or self.most_for_a_pair < self.blocks
        return not (self.pairs and (is_limited or self.conflicts.any()))

    @property
    def finest_gap(self) -> float:  # type: ignore[override]
        return 1e-9 if self.is_continuous else 0.0

    def has_independent_blocks(self, fair: bool) -> bool:
        """Whether what one block does leaves the others free."""
        return (
            self.blocks == 1 or not self.pairs or (self.most_for_a_pair == self.blocks and not fair)
        )

    @cached_property
    def highest_power(self) -> Floats:
        """For each link, the most that it may send."""
        is_user = np.arange(len(self.power)) < self.users
        return frozen(self.power * np.where(is_user, 1.0, self.power_levels[-1]))

    @cached_property
    def least_sinr(self) -> Floats:
        """For each link, the least SINR that counts as keeping its floor."""
        return frozen(self.sinr_floor * (1 - TOLERANCE))

    @cached_property
    def users_alone(self) -> OnAir:
        """How the users fare at full power, with no pair."""
        return self.on_air(NO_SHARING._replace(user_power=self.power[: self.users]))

    @property
    def closed_blocks(self) -> Bools:
        """If the users' power is chosen: the blocks on which none keeps their floors."""
        return self._lawful_users[1]

    @cached_property
    def conflicts(self) -> Bools:
        """Pairs × pairs: whether they are exclusive. It is empty if none are."""
        found = np.zeros((self.pairs if self.exclusive else 0,) * 2, np.bool_)
        for pairs in self.exclusive:
            found[np.ix_(pairs, pairs)] = True
        np.fill_diagonal(found, False)
        return found

    @property
    def row_ids(self) -> dict[str, Ids]:
        return {"block": self.block_ids, "pair": self.pair_ids}

    @property
    def is_uniform(self) -> bool:
        return False

    @property
    def has_radio_rates(self) -> bool:
        return self.bandwidth >= LEAST_RADIO_RATE / 10  # A link carries some bits for each hertz.

    def rate(self, links: Any, sinr: Any) -> Floats:
        """Return the rates of some links at some SINRs."""
        cap = self.sinr_cap if isinstance(self.sinr_cap, float) else self.sinr_cap[links]
        nats = np.log1p(np.minimum(sinr, cap) / self.sinr_gap)
        return self.weight[links] * (self.bandwidth / math.log(2)) * nats  # type: ignore[no-any-return]

    def name_of(self, link: int) -> str:
        if link < self.users:
            return f"user {self.user_ids[link]}"
        return f"pair {self.pair_ids[link - self.users]}"

    def nearest_level(self, links: Ints, sent: Floats) -> Floats:
        """Return the power of each pair's level that is nearest to `sent`."""
        if len(self.power_levels) == 1:
            return self.highest_power[links]
        choices = np.outer(self.power[links], self.power_levels)
        nearest = np.abs(choices - sent[:, None]).argmin(axis=1)
        return np.take_along_axis(choices, nearest[:, None], axis=1)[:, 0]

    def with_powers(self, allocation: Allocation) -> Allocation:
        """A power that misses its level or passes its limit by rounding alone stands for that."""
        matching, power, user_power = allocation
        links, limit = self.users + matching[:, 1], self.power[: self.users]
        if power is None:
            power = self.highest_power[links]
        elif self.is_continuous:
            power = _snapped(power, np.minimum(power, self.power[links]))
        else:
            power = _snapped(power, self.nearest_level(links, power))
        if user_power is None:
            user_power = self._lawful_users[0] if self.chooses_user_power else limit
        elif user_power is not limit:
            meant = np.minimum(user_power, limit) if self.chooses_user_power else limit
            user_power = _snapped(user_power, meant)
        return Allocation(matching, power, user_power)

    def on_air(self, allocation: Allocation) -> OnAir:
        """Work out every link's SINR and rate."""
        (matching, power, user_power), users = self.with_powers(allocation), self.users
        link = np.concatenate([np.arange(users), users + matching[:, 1]])
        block = np.concatenate([self.user_blocks, matching[:, 0]])
        sent = np.concatenate([user_power, power])
        layers = self.gain if self.gain.ndim == 3 else self.gain[None]
        heard, interference = heard_and_caused(layers, users, link, block, sent)
        interference += heard
        interference[:users] = 0.0
        own_gain = layers[block if len(layers) > 1 else 0, link, link]
        sinr = own_gain * sent / (self.noise[link] + heard)
        return OnAir(link, block, sent, heard, sinr, self.rate(link, sinr), interference)

    def base_rates(self) -> Floats:
        """Return each block's rate with no pair on it, and its users at full power."""
        return np.bincount(self.user_blocks, self.users_alone.rate, self.blocks).astype(np.float64)

    def highest_user_rates(self) -> Floats:
        """Return each user's rate at full power, if it heard no other link."""
        users = self.users_alone
        return self.rate(users.link, users.sinr * (1 + users.heard / self.noise[users.link]))

    def least_powers(self, block: int, links: Ints, floors: Floats) -> Floats | None:
        """Return the least powers at which some links alone on a block have these SINRs."""
        gain, limit = self.gain_by_block[block][links[:, None], links], self.highest_power[links]
        is_fixed = (links < self.users) & (not self.chooses_user_power)
        return least_powers(gain, self.noise[links], limit, floors, is_fixed)

    @cached_property
    def _lawful_users(self) -> tuple[Floats, Bools]:
        """Powers at which users with no pair keep their floors, and the blocks that have none.

        A block's users send at full power if that keeps their floors, or if nothing does.
        """
        power, is_closed = self.power[: self.users].copy(), np.zeros(self.blocks, np.bool_)
        is_short = self.users_alone.sinr < self.least_sinr[: self.users]
        for block in np.unique(self.user_blocks[is_short]):
            links = (self.user_blocks == block).nonzero()[0]
            if (least := self.least_powers(block, links, self.sinr_floor[links])) is None:
                is_closed[block] = True
            else:
                power[links] = least
        return frozen(power), frozen(is_closed)


def _snapped(power: Floats, meant: Floats) -> Floats:
    return np.where(np.abs(meant - power) <= _SAME_POWER * meant, meant, power)

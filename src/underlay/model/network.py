"""A network: the gain from every transmitter to every receiver, and any rule of sharing."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from underlay.arrays import Bools, Floats, Ints, frozen
from underlay.errors import InputError
from underlay.model import frames
from underlay.model import network_inputs as inputs
from underlay.model.base import LEAST_RADIO_RATE, NO_SHARING, Ids, Model, Totals
from underlay.model.checks import checked_ids
from underlay.model.evaluation import TOLERANCE

_SAME_POWER = 1e-6  # Relative. A power may have been written in dBm, or in single precision.


class OnAir(NamedTuple):
    """How each transmission of an allocation fares: every user's, then one for each row."""

    link: Ints
    block: Ints
    power: Floats
    heard: Floats
    """The power that its receiver picks up from the block's other links."""
    sinr: Floats
    rate: Floats
    interference: Floats
    """Its part of the total: for a row, what its pair hears and what users hear of it."""


class Alone(NamedTuple):
    """Blocks × pairs: what happens if that pair is the only one on that block."""

    block_rate: Floats
    """Of the pair and the block's users together."""
    pair_rate: Floats
    interference: Floats
    allowed: Bools
    """Whether every link keeps its floor."""


class Network(Model):
    """Which pairs should send on which blocks, where every link on a block hears every other?

    A *link* is a transmitter and its receiver. The first ``len(user_blocks)`` links are cellular
    users, and the rest are pairs, counted from 0. An allocation is a set of rows (block, pair).
    On a block, link i has::

        SINR[i] = power[i] · gain[i, i] / (noise[i] + Σ power[j] · gain[i, j])
        rate[i] = weight[i] · bandwidth · log₂(1 + min(SINR[i], sinr_cap) / sinr_gap)

    The sum rate adds up every user and every row. The interference is all the power that links hear
    from each other, but for what users hear from users. All values are linear. A network is
    immutable and holds its own copies. A data frame's labels align it, and name the links.

    Parameters
    ----------
    gain
        ``gain[receiver, transmitter]``, or ``gain[block, receiver, transmitter]``.
    power, noise
        One number, or one for each link. Power is per block.
    user_blocks
        The block that each user is always on. One cell has ``range(users)``. Two users on one block
        are in different cells. With no users, the blocks are free bands.
    blocks
        How many there are. If left out, what `gain` or `user_blocks` implies, and at least 1.
    pairs_per_block, blocks_per_pair
        The most rows that a block, and a pair, may be in. None is no limit.
    power_levels
        In each row, the pair sends at its power times one of these.
    sinr_floor
        One number, or one for each link. On a block that has a pair, every link must keep it.
    sinr_gap, sinr_cap, bandwidth, weight
        As in the formula. `weight` is one number, or one for each link.
    user_ids, pair_ids, block_ids
        Names to show in place of the indices. In one cell, a block has its user's.

    Raises
    ------
    InputError
        If a value is negative or not a number, the shapes disagree, or the network is too large.
    """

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
    sinr_cap: float
    bandwidth: float
    weight: Floats
    block_ids: Ids

    def __init__(
        self,
        gain: ArrayLike,
        power: ArrayLike,
        noise: ArrayLike,
        *,
        user_blocks: ArrayLike = (),
        blocks: int | None = None,
        pairs_per_block: int | None = None,
        blocks_per_pair: int | None = 1,
        power_levels: ArrayLike = (1,),
        sinr_floor: ArrayLike = 0,
        sinr_gap: float = 1,
        sinr_cap: float = math.inf,
        bandwidth: float = 1,
        weight: ArrayLike = 1,
        user_ids: Iterable[str | int] | None = None,
        pair_ids: Iterable[str | int] | None = None,
        block_ids: Iterable[str | int] | None = None,
    ) -> None:
        for_links = {"power": power, "noise": noise, "sinr_floor": sinr_floor, "weight": weight}
        gain, (power, noise, sinr_floor, weight), link_ids = frames.aligned_links(gain, for_links)
        gains = inputs.gain_array(gain)
        links, fixed = gains.shape[-1], inputs.users_blocks(user_blocks, gains.shape[-1])
        count, levels = inputs.block_count(blocks, gains, fixed), inputs.levels(power_levels)
        inputs.check_size(len(fixed), links - len(fixed), count, len(levels))
        if len(link_ids) == links > 0:
            user_ids = frames.link_names("user_ids", user_ids, link_ids[: len(fixed)])
            pair_ids = frames.link_names("pair_ids", pair_ids, link_ids[len(fixed) :])
        users = checked_ids("user_ids", user_ids, len(fixed), "user_blocks")
        if block_ids is None and fixed.tolist() == list(range(count)):
            block_ids = users
        vars(self).update(
            gain=frozen(gains),
            power=frozen(inputs.for_each_link("power", power, links)),
            noise=frozen(inputs.for_each_link("noise", noise, links, above_zero=True)),
            user_blocks=frozen(fixed),
            blocks=count,
            pairs_per_block=inputs.limit("pairs_per_block", pairs_per_block),
            blocks_per_pair=inputs.limit("blocks_per_pair", blocks_per_pair),
            power_levels=levels,
            sinr_floor=frozen(inputs.for_each_link("sinr_floor", sinr_floor, links)),
            sinr_gap=inputs.positive("sinr_gap", sinr_gap),
            sinr_cap=inputs.positive("sinr_cap", sinr_cap, finite=False),
            bandwidth=inputs.positive("bandwidth", bandwidth),
            weight=frozen(inputs.for_each_link("weight", weight, links)),
            user_ids=users,
            pair_ids=checked_ids("pair_ids", pair_ids, links - len(fixed), "gain"),
            block_ids=checked_ids("block_ids", block_ids, count, "blocks"),
        )
        self._check_span(float(gains.max(initial=0.0)))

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
    def least_sinr(self) -> Floats:
        """For each link, the least SINR that counts as keeping its floor."""
        return self.sinr_floor * (1 - TOLERANCE)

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
        nats = np.log1p(np.minimum(sinr, self.sinr_cap) / self.sinr_gap)
        return self.weight[links] * (self.bandwidth / math.log(2)) * nats  # type: ignore[no-any-return]

    def power_choices(self, pairs: Ints) -> Floats:
        """Return a row for each of some pairs, with its power at each level."""
        return np.outer(self.power[self.users + pairs], self.power_levels)

    def row_power(self, matching: Ints, power: Floats | None = None) -> Floats:
        """Return each row's power: the level that `power` stands for, or else the highest."""
        choices = self.power_choices(matching[:, 1])
        if power is None:
            return choices[:, -1]
        nearest = choices[np.arange(len(power)), np.abs(choices - power[:, None]).argmin(axis=1)]
        return np.where(np.abs(nearest - power) <= _SAME_POWER * nearest, nearest, power)

    def note_on_missing_power(self, matching: Ints) -> str:
        if len(self.power_levels) == 1 or not len(matching):
            return ""
        return "The allocation gives no powers, so every pair is taken at its highest level."

    def on_air(self, matching: Ints, power: Floats | None = None) -> OnAir:
        """Work out every link's SINR and rate."""
        users = self.users
        link = np.concatenate([np.arange(users), users + matching[:, 1]])
        block = np.concatenate([self.user_blocks, matching[:, 0]])
        sent = np.concatenate([self.power[:users], self.row_power(matching, power)])
        hearer, sender = _on_one_block(block)
        gain = self.gain_by_block
        parts = gain[block[hearer], link[hearer], link[sender]] * sent[sender]
        heard = np.bincount(hearer, parts, len(link)).astype(np.float64)
        sinr = gain[block, link, link] * sent / (self.noise[link] + heard)
        charged = np.bincount(np.where(hearer < users, sender, hearer), parts, len(link))
        interference = np.where(np.arange(len(link)) < users, 0.0, charged)
        return OnAir(link, block, sent, heard, sinr, self.rate(link, sinr), interference)

    def base_rates(self) -> Floats:
        """Return each block's rate with no pair on it."""
        on_air = self.on_air(NO_SHARING)
        return np.bincount(on_air.block, on_air.rate, self.blocks).astype(np.float64)

    def alone(self, level: float) -> Alone:
        """Work out every pair alone on every block, at one of the power levels."""
        users, gain, blocks = np.arange(self.users), self.gain_by_block, self.user_blocks
        pairs, quiet = slice(self.users, None), self.on_air(NO_SHARING)
        sent = self.power[pairs] * level
        has_shared_block = len(set(blocks.tolist())) < self.users

        def by_block(of_users: Any) -> Floats:
            total = np.zeros((self.blocks, self.pairs))
            if has_shared_block:
                np.add.at(total, blocks, of_users)
            else:
                total[blocks] = of_users
            return total

        at_users = gain[blocks, users, pairs] * sent
        at_pairs = by_block(gain[blocks, pairs, users] * self.power[users, None])
        signal = (gain[blocks, users, users] * self.power[users])[:, None]
        user_sinr = signal / ((self.noise[users] + quiet.heard)[:, None] + at_users)
        pair_sinr = gain.diagonal(0, 1, 2)[:, pairs] * sent / (self.noise[pairs] + at_pairs)
        allowed = pair_sinr >= self.least_sinr[pairs]
        if self.sinr_floor[users].any():
            allowed &= by_block(1.0 * (user_sinr < self.least_sinr[users, None])) == 0
        pair_rate = self.rate(pairs, pair_sinr)
        block_rate = by_block(self.rate(users[:, None], user_sinr)) + pair_rate
        return Alone(block_rate, pair_rate, by_block(at_users) + at_pairs, allowed)

    def violations(self, matching: Ints, power: Floats | None = None) -> list[str]:
        blocks, pairs = matching.T.tolist()
        found = [
            f"pair {self.pair_ids[pair]} is on block {self.block_ids[block]} {times} times"
            for (block, pair), times in Counter(zip(blocks, pairs, strict=True)).items()
            if times > 1
        ]
        if power is not None:
            found += self._powers_that_are_no_level(matching, power)
        if found:
            return found
        for kind, names, indices, most, others in (
            ("block", self.block_ids, blocks, self.most_on_a_block, "pairs"),
            ("pair", self.pair_ids, pairs, self.most_for_a_pair, "blocks"),
        ):
            found += [
                f"{kind} {names[each]} has {times} {others}, of at most {most}"
                for each, times in sorted(Counter(indices).items())
                if times > most
            ]
        return found + self._floors_broken(matching, power)

    def totals(self, matching: Ints, power: Floats | None = None) -> Totals:
        on_air = self.on_air(matching, power)
        return Totals(math.fsum(on_air.rate.tolist()), math.fsum(on_air.interference.tolist()))

    def figures(self, matching: Ints, power: Floats | None = None) -> dict[str, Floats]:
        on_air = self.on_air(matching, power)
        names = ("power", "sinr", "rate", "interference")
        return {name: getattr(on_air, name)[self.users :] for name in names}

    def interference_of_serving_all(self) -> float:
        """Return the sum of each pair's least interference alone on a block."""
        least = np.full(self.pairs, np.inf)
        for alone in map(self.alone, self.power_levels):
            least = np.minimum(
                least, alone.interference.min(axis=0, initial=np.inf, where=alone.allowed)
            )
        return math.fsum(least.tolist())

    def least_positive_rate(self) -> float:
        loudest = self.power * max(1.0, self.power_levels[-1])
        quietest = self.power * min(1.0, self.power_levels[0])
        sinr = self.gain.diagonal(0, -2, -1) * quietest / (self.noise + self.gain @ loudest)
        rates = self.rate(slice(None), sinr)
        return float(rates.min(initial=np.inf, where=rates > 0))

    def settings(self) -> dict[str, Any]:
        """Return the arguments that make this network again."""
        return dict(vars(self))

    def arrays(self) -> dict[str, Any]:
        limits = {"pairs_per_block": self.most_on_a_block, "blocks_per_pair": self.most_for_a_pair}
        return {name: each for name, each in self.settings().items() if "_ids" not in name} | limits

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Network, **self.settings()), ()

    def __repr__(self) -> str:
        return f"<Network: {self.users} users, {self.pairs} pairs, {self.blocks} blocks>"

    def _powers_that_are_no_level(self, matching: Ints, power: Floats) -> list[str]:
        choices = self.power_choices(matching[:, 1])
        is_level = (choices == self.row_power(matching, power)[:, None]).any(axis=1)
        return [
            f"pair {self.pair_ids[pair]} sends {sent:g}, which is none of its power levels"
            for pair, sent in zip(matching[~is_level, 1], power[~is_level], strict=True)
        ]

    def _floors_broken(self, matching: Ints, power: Floats | None) -> list[str]:
        if not self.sinr_floor.any():
            return []
        on_air, found = self.on_air(matching, power), []
        is_held = np.bincount(matching[:, 0], minlength=self.blocks)[on_air.block] > 0
        for at in (is_held & (on_air.sinr < self.least_sinr[on_air.link])).nonzero()[0]:
            link, block = on_air.link[at], self.block_ids[on_air.block[at]]
            if link < self.users:
                who = f"user {self.user_ids[link]}"
            else:
                who = f"pair {self.pair_ids[link - self.users]}"
            found.append(
                f"{who} has an SINR of {on_air.sinr[at]:.6g} on block {block}, "
                f"below its floor of {self.sinr_floor[link]:.6g}"
            )
        return found

    def _check_span(self, highest_gain: float) -> None:
        sent = float(self.power.max(initial=0.0)) * max(1.0, self.power_levels[-1])
        quietest = float(self.noise.min(initial=1.0)) * min(1.0, self.sinr_gap)
        if quietest < 1 / inputs.LARGEST or highest_gain * sent > inputs.LARGEST * min(quietest, 1):
            raise InputError(
                f"A gain of {highest_gain:g} at a power of {sent:g}, over a noise of "
                f"{self.noise.min():g}, spans too many orders of magnitude."
            )


def _on_one_block(block: Ints) -> tuple[Ints, Ints]:
    """Return every ordered couple of different transmissions that are on the same block."""
    order, sizes = block.argsort(kind="stable"), np.bincount(block)
    size, first = sizes[block], (sizes.cumsum() - sizes)[block]
    hearer = np.repeat(np.arange(len(block)), size)
    sender = order[np.arange(len(hearer)) + np.repeat(first - size.cumsum() + size, size)]
    differ = hearer != sender
    return hearer[differ], sender[differ]

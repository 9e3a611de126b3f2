"""A network: the gain from every transmitter to every receiver, and any rule of sharing."""

import inspect
import math
from collections.abc import Iterable
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from underlay._common.arrays import Bools, Floats, Ints, frozen
from underlay._labelled import frames
from underlay.errors import InputError
from underlay.model import network_inputs as inputs
from underlay.model import network_rules
from underlay.model.allocation import Allocation, Evaluation, LinkTotals, least_of
from underlay.model.alone import Alone
from underlay.model.checks import checked_ids
from underlay.model.link_table import link_table
from underlay.model.on_air import OnAir
from underlay.model.radio_links import RadioLinks


class Network(RadioLinks):
    """The general problem: which pairs should send on which blocks, and at which power?

    A *link* is a transmitter and its receiver. The first ``len(user_blocks)`` links are cellular
    users, and the rest are pairs, counted from 0. An allocation is a set of rows (block, pair).
    On a block, link i hears every other link j of that block, and has::

        SINR[i] = power[i] · gain[i, i] / (noise[i] + Σ power[j] · gain[i, j])
        rate[i] = weight[i] · bandwidth · log₂(1 + min(SINR[i], sinr_cap) / sinr_gap)

    The sum rate adds up every user and every row. The interference is all the power that links hear
    from each other, but for what users hear from users.

    All values are linear, never in dB. A network is immutable. It holds its own copy of each
    argument, as an attribute of the same name. A data frame's labels align it, and name the links.

    Parameters
    ----------
    gain
        The power gains, as ``gain[receiver, transmitter]`` or
        ``gain[block, receiver, transmitter]``. Each link's own gain is on the diagonal.
    power, noise
        The transmit power and the noise power on one block, both in one unit, such as watts. Each
        is one number, or one for each link.
    user_blocks
        The block that each user is always on. One cell has ``range(users)``. Two users on one block
        are in different cells. With no users, the blocks are free bands.
    blocks
        How many there are. If left out, what `gain` or `user_blocks` implies, and at least 1.
    pairs_per_block, blocks_per_pair
        The most pairs on a block, and the most blocks for a pair. None is no limit.
    power_levels
        Up to 32 factors. In each row, the pair sends at its power times one of these. They cannot
        go with continuous power.
    sinr_floor
        One number, or one for each link. On a block that has a pair, every link must keep it. With
        ``"continuous"``, users keep it on every block, if they can.
    sinr_gap, sinr_cap, weight
        As in the formula. `sinr_cap` and `weight` are one number, or one for each link. A weight
        of 0 leaves a link out of the sum rate.
    bandwidth
        The width of one block. In Hz, it gives rates in bit/s. With 1, they are in bit/s/Hz.
    power_control
        ``"fixed"``: users send at their power, and pairs at a level. ``"continuous"``: every link
        sends anything up to its power. ``"continuous-pairs"``: pairs do, and users keep theirs.
    exclusive
        Lists of pairs, by index. No two pairs of one list share a block.
    amplifier_loss, circuit_power
        The efficiency is the sum rate over ``amplifier_loss × total power + circuit_power``.
        `circuit_power` is for all links together, in the unit of `power`.
    user_ids, pair_ids, block_ids
        Names to show in messages and written allocations. If left out, the indices from 0. In one
        cell, a block has its user's name.

    Raises
    ------
    InputError
        If a value is negative or not a number, the shapes disagree, or the network is too large.

    Examples
    --------
    Two links disturb each other so much that only the stronger one should send:

    >>> import underlay
    >>> network = underlay.Network([[3, 100], [100, 15]], power=1, noise=1)
    >>> result = underlay.solve(network, objective="rate")
    >>> result.matching.tolist(), result.sum_rate
    ([[0, 1]], 4.0)
    """

    _loudest_heard: float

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
        sinr_cap: ArrayLike = math.inf,
        bandwidth: float = 1,
        weight: ArrayLike = 1,
        power_control: str = "fixed",
        exclusive: Iterable[Iterable[int]] = (),
        amplifier_loss: float = 1,
        circuit_power: float = 0,
        user_ids: Iterable[str | int] | None = None,
        pair_ids: Iterable[str | int] | None = None,
        block_ids: Iterable[str | int] | None = None,
    ) -> None:
        for_links = {"power": power, "noise": noise, "sinr_floor": sinr_floor, "weight": weight}
        gain, vectors, link_ids = frames.aligned_links(gain, for_links | {"sinr_cap": sinr_cap})
        power, noise, sinr_floor, weight, sinr_cap = vectors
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
            sinr_cap=inputs.caps(sinr_cap, links),
            bandwidth=inputs.positive("bandwidth", bandwidth),
            weight=frozen(inputs.for_each_link("weight", weight, links)),
            power_control=inputs.power_control(power_control, levels, fixed),
            exclusive=inputs.exclusive(exclusive, links - len(fixed)),
            amplifier_loss=inputs.positive("amplifier_loss", amplifier_loss),
            circuit_power=inputs.bounded("circuit_power", circuit_power),
            user_ids=users,
            pair_ids=checked_ids("pair_ids", pair_ids, links - len(fixed), "gain"),
            block_ids=checked_ids("block_ids", block_ids, count, "blocks"),
        )
        inputs.check_span(self.gain, self.highest_power, self.noise, self.sinr_gap)
        vars(self)["_loudest_heard"] = float((self.gain @ self.highest_power).sum(axis=-1).mean())

    def links(self, result: Any) -> dict[str, Any]:
        """Return how each link fares under an allocation, users too.

        Parameters
        ----------
        result
            A `Result`, or a point of a `Frontier`.

        Returns
        -------
        dict
            Columns with a row for each link, users first: ``link`` (its index), ``kind`` (user or
            pair), ``id``, ``block``, ``power``, ``interference`` (what it hears), ``sinr`` and
            ``rate`` (weighted). All are linear. A pair on several blocks has a row for each, and an
            unserved one has the block −1 and zeros.

        Examples
        --------
        >>> import underlay
        >>> network = underlay.Network([[3, 100], [100, 15]], power=1, noise=1)
        >>> network.links(underlay.solve(network, objective="rate"))["sinr"].tolist()
        [0.0, 15.0]
        """
        return link_table(self, result)

    def check_fair(self) -> None:
        if self.is_continuous and not (floors := self.sinr_floor[self.users :]).all():
            raise InputError(
                f"With continuous power, fair needs an SINR floor on every pair, and "
                f"{self.name_of(self.users + int(floors.argmin()))} has none: any power above 0 "
                "would serve it. Set a floor, or ask for the objective 'max-min'."
            )

    def note_on_missing_power(self, matching: Ints) -> str:
        if (len(self.power_levels) == 1 and not self.is_continuous) or not len(matching):
            return ""
        highest = "full power" if self.is_continuous else "its highest level"
        return f"The allocation gives no powers, so every pair is taken at {highest}."

    def violations(self, allocation: Allocation) -> list[str]:
        return network_rules.violations(self, allocation)

    def evaluate(self, allocation: Allocation) -> Evaluation:
        on_air = self.on_air(allocation)
        rate, interference = (
            math.fsum(on_air.rate.tolist()),
            math.fsum(on_air.interference.tolist()),
        )
        return Evaluation(rate, interference, partial(self._link_totals, on_air))

    def figures(self, allocation: Allocation) -> dict[str, Floats]:
        on_air = self.on_air(allocation)
        names = ("power", "sinr", "rate", "interference")
        return {name: getattr(on_air, name)[self.users :] for name in names}

    def interference_of_serving_all(self) -> float:
        """Return the sum of each pair's least interference alone on a block."""
        alone = Alone(self)
        sent = alone.least_power()
        is_allowed = sent < math.inf
        least = alone.interference(np.where(is_allowed, sent, 0.0), alone.least_heard)
        return math.fsum(least.min(axis=0, initial=np.inf, where=is_allowed).tolist())

    def most_interference(self) -> float:
        """Return an interference that no allocation is above."""
        return self.blocks * self._loudest_heard

    def least_total_power(self) -> float:
        least = self.power * np.where(
            np.arange(len(self.power)) < self.users, 1, self.power_levels[0]
        )
        if self.is_continuous:
            chosen = slice(0 if self.chooses_user_power else self.users, None)
            with np.errstate(divide="ignore", invalid="ignore"):
                needed = self.least_sinr * self.noise / self._best_own_gain()
            needed[self.sinr_floor == 0] = 0.0
            least[chosen] = np.minimum(needed, least)[chosen]
        return float(least[: self.users].sum() or least.min(initial=math.inf, where=self.adds_rate))

    @property
    def adds_rate(self) -> Bools:
        """Whether each link can add anything to the sum rate."""
        return (self.weight > 0) & (self.power > 0) & (self._best_own_gain() > 0)

    def _best_own_gain(self) -> Floats:
        own_gains = np.atleast_2d(self.gain.diagonal(0, -2, -1))
        return own_gains.max(axis=0)  # type: ignore[no-any-return]

    def least_positive_rate(self) -> float:
        quietest = self.power * min(1.0, self.power_levels[0])
        unwanted = self.noise + self.gain @ self.highest_power
        rates = self.rate(slice(None), self.gain.diagonal(0, -2, -1) * quietest / unwanted)
        return float(rates.min(initial=np.inf, where=rates > 0))

    def settings(self) -> dict[str, Any]:
        """Return the arguments that make this network again."""
        return {name: getattr(self, name) for name in _ARGUMENTS}

    def changed(self, **settings: Any) -> Self:
        """Return a network with the same gains and some other settings, given as attributes."""
        other = object.__new__(type(self))
        vars(other).update(self.settings() | settings, _loudest_heard=self._loudest_heard)
        return other

    def with_pairs(self, pairs: Ints) -> "Network":
        """Return the network that has only some of the pairs, in their order."""
        if len(pairs) == self.pairs:
            return self
        links = np.append(np.arange(self.users), self.users + pairs)
        place = {pair: at for at, pair in enumerate(pairs.tolist())}
        for_links = ("power", "noise", "sinr_floor", "weight")
        return self.changed(
            gain=frozen(np.ascontiguousarray(self.gain[..., links[:, None], links])),
            **{name: frozen(getattr(self, name)[links]) for name in for_links},
            sinr_cap=self.sinr_cap if np.isscalar(self.sinr_cap) else self.sinr_cap[links],
            exclusive=tuple(tuple(place[p] for p in each if p in place) for each in self.exclusive),
            pair_ids=[self.pair_ids[pair] for pair in place],
        )

    def arrays(self) -> dict[str, Any]:
        """Settings that the first networks lacked are left out while they have their defaults."""
        limits = {"pairs_per_block": self.most_on_a_block, "blocks_per_pair": self.most_for_a_pair}
        arrays = {
            name: each
            for name, each in self.settings().items()
            if "_ids" not in name and not (name in LATER_DEFAULTS and each == LATER_DEFAULTS[name])
        }
        if self.exclusive:
            arrays["exclusive"] = inputs.membership(self.exclusive, self.pairs)
        return arrays | limits

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Network, **self.settings()), ()

    def __repr__(self) -> str:
        return f"<Network: {self.users} users, {self.pairs} pairs, {self.blocks} blocks>"

    def _link_totals(self, on_air: OnAir) -> LinkTotals:
        rates = np.bincount(on_air.link, on_air.rate, len(self.power)).astype(np.float64)
        total = math.fsum(on_air.power.tolist())
        return LinkTotals(least_of(rates[self.weight > 0]), total, self.consumed(total))


_ARGUMENTS = tuple(inspect.signature(Network).parameters)

LATER_DEFAULTS = {
    "power_control": "fixed",
    "exclusive": (),
    "amplifier_loss": 1,
    "circuit_power": 0,
}
"""The settings that version 2 of a network's file lacks."""

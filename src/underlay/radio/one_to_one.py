"""A cell as a `Problem`: a row for each user, and then one for each free block."""

from collections.abc import Iterable
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from underlay._common.arrays import Ints
from underlay.model.problem import Problem
from underlay.model.radio_problem import BlockFigures, Radios
from underlay.radio.budget import NO_USER, LinkBudget, Outcome, Sharings
from underlay.radio.channel import RelayGains
from underlay.radio.free_blocks import FreeBlocks, select_modes
from underlay.radio.sizes import row_chunks


class OneToOne(Radios):
    """The links behind each entry of the problem."""

    def __init__(self, budget: LinkBudget, relay: RelayGains | None) -> None:
        self._budget, self._relay, scenario = budget, relay, budget.scenario
        self._users, self._free_blocks = scenario.users, scenario.free_blocks
        self.amplifier_loss, self.circuit_power = scenario.amplifier_loss, budget.circuit_power
        self.pair_counts = scenario.pair_weight > 0

    def problem(
        self, row_ids: Iterable[str | int] | None, pair_ids: Iterable[str | int] | None
    ) -> Problem:
        budget, (users, pairs) = self._budget, self._budget.gains.device_cross.shape
        shape = (users + self._free_blocks, pairs)
        sum_rate, interference, allowed = (
            np.empty(shape),
            np.zeros(shape),
            np.empty(shape, np.bool_),
        )
        each_user, each_pair = np.arange(users)[:, None], np.arange(pairs)
        for rows in row_chunks(users, pairs):
            chunk = budget.sharings(each_user[rows], each_pair, budget.gains.device_cross[rows])
            rates = chunk.user.rate * budget.user.weight, chunk.pair.rate * budget.pair.weight
            np.add(*rates, out=sum_rate[rows])
            np.add(chunk.user.interference, chunk.pair.interference, out=interference[rows])
            allowed[rows] = chunk.allowed
        if self._free_blocks:
            sum_rate[users:] = self._free.pair.rate * budget.pair.weight
            allowed[users:] = self._free.allowed
        base_rate = self._with_free_blocks(self._users_alone.rate * budget.user.weight, 0.0)
        return Problem(
            sum_rate, interference, base_rate, allowed, user_ids=row_ids, pair_ids=pair_ids
        )

    def outcomes(self, rows: Ints, pairs: Ints) -> dict[str, Outcome]:
        """Return how the user and the pair fare in some entries. A free block has no user."""
        if not self._free_blocks:
            found = self._sharings(rows, pairs)
            return {"user": found.user, "pair": found.pair}
        rows, pairs = np.broadcast_arrays(rows, pairs)
        is_free, (user, pair) = rows >= self._users, np.empty((2, len(NO_USER), *rows.shape))
        reuse = self._sharings(rows[~is_free], pairs[~is_free])
        user[:, ~is_free], pair[:, ~is_free] = (np.broadcast_arrays(*each) for each in reuse[:2])
        user[:, is_free] = np.array(NO_USER)[:, None]
        pair[:, is_free] = np.array(self._free.pair)[:, rows[is_free] - self._users, pairs[is_free]]
        return {"user": Outcome(*user), "pair": Outcome(*pair)}

    def is_relayed(self, rows: Ints, pairs: Ints) -> Any:
        return self._on_free_blocks(self._free.is_relayed, rows, pairs, False)

    def shared(self, users: Ints, pairs: Ints) -> BlockFigures:
        user, pair = self.outcomes(users, pairs).values()
        user_rate = np.where(users < self._users, _counted(user, self._budget.user.weight), inf)
        least_rate = np.minimum(user_rate, _counted(pair, self._budget.pair.weight))
        if not self._free_blocks:
            return BlockFigures(user.power, pair.power, least_rate)
        power = self._on_free_blocks(self._free.mean_power, users, pairs, pair.power)
        return BlockFigures(user.power, power, least_rate)

    def unshared(self) -> BlockFigures:
        return self._unshared

    @cached_property
    def _unshared(self) -> BlockFigures:
        power = self._with_free_blocks(self._users_alone.power, 0.0)
        rate = _counted(self._users_alone, self._budget.user.weight)
        return BlockFigures(power, np.zeros(len(power)), self._with_free_blocks(rate, inf))

    @cached_property
    def _users_alone(self) -> Outcome:
        return self._budget.alone(self._budget.gains.user, self._budget.user)[0]

    @cached_property
    def _free(self) -> FreeBlocks:
        return select_modes(self._budget, self._relay)

    def _sharings(self, users: Ints, pairs: Ints) -> Sharings:
        return self._budget.sharings(users, pairs, self._budget.gains.device_cross[users, pairs])

    def _with_free_blocks(self, of_users: Any, value: float) -> Any:
        return np.append(of_users, np.full(self._free_blocks, value))

    def _on_free_blocks(self, values: Any, rows: Ints, pairs: Ints, elsewhere: Any) -> Any:
        block = rows - self._users
        return np.where(block >= 0, values[block.clip(0), pairs], elsewhere)


def _counted(link: Outcome, weight: float) -> Any:
    """Return a link's weighted rate, or infinity if max-min does not count it."""
    return link.rate * weight if weight else np.full(link.rate.shape, inf)

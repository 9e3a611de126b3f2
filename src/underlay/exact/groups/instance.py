"""A network and a program in the search's terms, and what the search knows so far.

Every total is counted from the base, in which no pair is served and the users send at full power.
Where users choose their power, that total is counted from 0, since the optimum may be far below it.
The limit is one row, ``limited total ≥ right-hand side``: the rate for a target, and minus the
interference for a budget.
"""

import math
from typing import Any

import numpy as np

from underlay._common.arrays import EPSILON, Floats
from underlay.exact.blocks.interface import FORBIDDEN, FREE, Groups
from underlay.model.allocation import Allocation
from underlay.model.alone import Alone
from underlay.model.base import unserved
from underlay.model.network import Network
from underlay.model.program import INTERFERENCE, Program, working_gap
from underlay.model.tolerance import TOLERANCE, least_rate, most_interference

ROUNDING = 32 * EPSILON
"""The share of its terms by which a value that the kernels add up may be off."""

_FIRST_LEEWAY = 1e-6
_MOST_TO_SORT = 100_000
_NEAR_CEILING = 0.1


class Instance:
    def __init__(self, network: Network, program: Program) -> None:
        self.network, self.program, self.has_limit = network, program, program.has_limit
        users, blocks = network.users_alone, network.blocks
        self.bases = np.zeros((blocks, 3))
        """Each block's rate, interference and power in the base."""
        self.bases[:, 0] = np.bincount(users.block, users.rate, blocks)
        if not network.chooses_user_power:
            self.bases[:, 2] = np.bincount(users.block, users.power, blocks)
        self.base_rate, _, self.base_power = map(math.fsum, self.bases.T.tolist())
        self.base_cost = program.prices.cost(self.base_rate, 0.0, self.base_power)

        self.alone = Alone(network)
        self.pair_rates = self.alone.highest_pair_rate()
        """Blocks × pairs: no pair adds more."""
        is_idle = (self.pair_rates == 0) & (not program.fair)
        self.first_rule = np.where(is_idle, FORBIDDEN, FREE).astype(np.int8)
        """A pair stays off a block where it has no rate, unless it must be served."""
        self.users_rise = 0.0
        """The most that the users' rates can be above the base."""
        if network.chooses_user_power:
            self.users_rise = float(network.highest_user_rates().sum()) - self.base_rate
        best_rows = _best_of_each_column(self.pair_rates, network.most_for_a_pair)
        self.most_added = self.users_rise + float(best_rows.sum())

        self.is_separable = not self.has_limit and network.has_independent_blocks(program.fair)
        """Whether each block's best group is part of the optimum."""
        self.has_budget = program.budget < math.inf
        self.rhs, scale = least_rate(program.target) - self.base_rate, self.highest_rate
        if self.has_budget:
            self.rhs, scale = -most_interference(program.budget), program.budget
            scale = scale or float(network.noise.min(initial=1.0))
        self.fewest_rows = 0.0
        """That can reach the target. The program cannot see that a row is short by a hair."""
        if program.target and len(best_rows) <= _MOST_TO_SORT:
            reached = self.users_rise + np.append(0.0, np.sort(best_rows)[::-1].cumsum())
            rounding = (ROUNDING + len(reached) * EPSILON) * self.highest_rate
            self.fewest_rows = float(reached.searchsorted(self.rhs - rounding))
        self.limit_scale = scale or 1.0
        """No lawful group's limited total is larger than this, or further below zero."""
        self.cost_row = np.array(program.prices) * (-1, 1, 1)
        self.limit_row = np.array([0.0, -1.0, 0.0] if self.has_budget else [1.0, 0.0, 0.0])
        """Times a group's totals, these give its cost and its limited total."""

    @property
    def highest_rate(self) -> float:
        return self.base_rate + self.most_added

    def allocation(self, groups: Groups, chosen: Any = True) -> Allocation:
        """Return the allocation that some groups make, at most one for each block."""
        network, size = self.network, groups.size * chosen
        is_member = np.arange(groups.links.shape[1]) < size[:, None]
        links, power = groups.links[is_member], groups.power[is_member]
        is_row, user_power = links >= network.users, None
        if network.chooses_user_power:
            user_power = network.power[: network.users].copy()
            user_power[links[~is_row]] = power[~is_row]
        if network.is_continuous:
            is_row &= power > 0
        matching = np.column_stack([groups.block.repeat(size), links - network.users])
        return Allocation(matching[is_row], power[is_row], user_power)

    def groups(self, allocation: Allocation) -> Groups:
        """The reverse of `allocation`."""
        network, on_air = self.network, self.network.on_air(allocation)
        figures = on_air.rate, on_air.interference, on_air.power
        totals = np.column_stack(
            [np.bincount(on_air.block, each, network.blocks) for each in figures]
        )
        first = 0 if network.chooses_user_power else network.users
        order = first + on_air.block[first:].argsort(kind="stable")
        size = np.bincount(on_air.block[first:], minlength=network.blocks)
        is_member = np.arange(size.max()) < size[:, None]
        links, power = np.zeros(is_member.shape, np.int64), np.zeros(is_member.shape)
        links[is_member], power[is_member] = on_air.link[order], on_air.power[order]
        used = (size + network.chooses_user_power).nonzero()[0]
        return Groups(used, size[used], links[used], power[used], (totals - self.bases)[used])


class Progress:
    """The best allocation within the limit, and a bound on the cost of any such allocation."""

    def __init__(self, instance: Instance) -> None:
        network, program = instance.network, instance.program
        self._instance, self._gap = instance, working_gap(program.gap)
        self.best: Allocation | None = None
        self.best_cost = math.inf
        prices, is_fair_least = program.prices, program.fair and program.prices == INTERFERENCE
        self._unavoidable = network.interference_of_serving_all() if is_fair_least else 0.0

        most_power = network.most_for_a_pair * float(network.highest_power[network.users :].sum())
        most_power += float(network.power[: network.users].sum()) * network.chooses_user_power
        most_added, most_interference = instance.most_added, network.most_interference()
        rounding = ROUNDING * (most_added + instance.base_rate * network.chooses_user_power)
        self.bound = prices.cost(most_added + rounding, self._unavoidable, 0.0)
        worst = prices.cost(-instance.base_rate, most_interference, most_power)
        self.cost_scale = worst + prices.rate * most_added or 1.0
        self._ceiling = program.ceiling - instance.base_cost
        self.cutoff = min(worst + self.cost_scale, self._ceiling)
        """The bound that proves the best allocation optimal, or that none is of any use."""
        if program.fair and network.pairs > network.blocks * network.most_on_a_block:
            self.bound = self.cutoff

    @property
    def proven(self) -> bool:
        return bool(self.bound >= self.cutoff)

    @property
    def leeway(self) -> float:
        """How far a bound may be below the best allocation's cost, and still prove it."""
        if self.best is None:
            return _FIRST_LEEWAY * self.cost_scale
        return float(self.best_cost - self.cutoff)

    @property
    def total_bound(self) -> float:
        """The bound on the whole cost, with the base's."""
        instance, bound = self._instance, self._instance.base_cost + self.bound
        if self.proven and self.cutoff == self._ceiling:
            return max(bound, instance.program.ceiling)  # type: ignore[no-any-return]
        return math.inf if self.proven and self.best is None else bound

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self.cutoff))

    def offer(self, allocation: Allocation) -> bool:
        """Keep an allocation if it passes the audit at less cost, and say whether it did."""
        instance = self._instance
        network, program, prices = instance.network, instance.program, instance.program.prices
        totals = network.evaluate(allocation)
        whole_cost = prices.cost_of(totals)
        cost = whole_cost - instance.base_cost
        if cost >= self.best_cost or not program.is_met_by(totals):
            return False
        if network.violations(allocation):
            return False
        if program.fair and unserved(network, allocation.matching):
            return False
        self.best, self.best_cost = allocation, cost
        size = whole_cost + 2 * prices.rate * totals.sum_rate
        if not prices.rate:
            self.cost_scale = size or self.cost_scale
        if cost < self._ceiling:
            leeway = max(self._gap * (size - self._unavoidable), TOLERANCE / 2 * size)
            if self._ceiling < math.inf:
                leeway = max(leeway, _NEAR_CEILING * (self._ceiling - cost))
            self.cutoff = min(self.cutoff, cost - leeway)  # Closed nodes must stay closed.
        return True


def _best_of_each_column(rates: Floats, count: int) -> Floats:
    """Return the `count` highest entries of each column, all in one vector."""
    if count == 1:
        return rates.max(axis=0)  # type: ignore[no-any-return]
    return np.partition(rates, -count, axis=0)[-count:].ravel()

"""The linear program over the groups that are known.

It has a row for each block, a row for each pair, and one each for the number of occupied blocks,
the number of sharings and the limit. Its duals are the prices at which the blocks are searched for
better groups.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import Deadline
from underlay.exact.blocks.interface import FORBIDDEN, FORCED, Groups
from underlay.exact.compiled.jit import kernel
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH
from underlay.exact.groups import simplex
from underlay.exact.groups.instance import ROUNDING, Instance
from underlay.exact.groups.linear_program import (
    NOT_BASIC,
    LinearProgram,
    product,
    set_entries,
    set_single_entries,
    set_up,
    sizes_for,
)
from underlay.exact.groups.rules import OCCUPIED, Rules
from underlay.model.program import Prices

WHOLE = 1e-9
"""A share that is this near to a whole number counts as one."""

SLACK = 1.0
"""By how much the program widens a range that cannot bind, so that no dual lands on it."""
FINER = 100.0
"""The limit's row is stretched by this, since it needs a finer tolerance than the counts."""
_MOST_ATTEMPTS = 200
_FIRST_MEMBERS = 8
LARGEST_DUAL = 1e100
"""A basis that rounding has spoilt may give more, or NaN."""


class Duals(NamedTuple):
    """Any duals give a bound, as long as that of the limit is not negative."""

    limit: float
    pair: Floats
    sharings: float
    occupied: float = 0.0

    @property
    def pair_prices(self) -> Floats:
        return -(self.pair + self.sharings)

    def towards(self, other: "Duals", share: float) -> "Duals":
        """Return the duals that lie a share of the way to some others."""
        ends: Any = zip(self, other, strict=True)
        return Duals(*((1 - share) * own + share * theirs for own, theirs in ends))


class Solution(NamedTuple):
    """The groups that the program chose, and the share of its block that each has."""

    groups: Groups
    share: Floats

    @property
    def is_whole(self) -> bool:
        return bool((np.minimum(self.share, 1 - self.share) < WHOLE).all())


class Trades(NamedTuple):
    """Columns of no block: one that uses each pair, and then one that supplies each."""

    cost: Floats
    limited: Floats
    most: float


class Pool(Struct):
    """The program, and the group behind each of its columns from `first` on."""

    lp: LinearProgram
    first: int
    users: int
    blocks: int
    block: Ints = array(int, "variables")
    size: Ints = array(int, "variables")
    links: Ints = array(int, "variables", "members")
    power: Floats = array(float, "variables", "members")
    totals: Floats = array(float, "variables", 3)
    pair_rows: Any = array(np.uint32, "members")


class Master:
    def __init__(self, instance: Instance, cost_scale: float, has_trades: bool) -> None:
        network = instance.network
        self._instance, self._scales = instance, (cost_scale, instance.limit_scale / FINER)
        self._blocks, self.rows = network.blocks, network.blocks + network.pairs + 3
        self._trades = slice(self.rows, self.rows + 2 * network.pairs * has_trades)
        self._cost_row = instance.cost_row / cost_scale
        self._limit_row = instance.limit_row * (instance.has_limit / self._scales[1])
        self._pool = self._new_pool(10 * self.rows, min(network.most_on_a_block, _FIRST_MEMBERS))
        self._basis, self._counts_blocks = simplex.new_basis(self.rows), False

    @property
    def pivots(self) -> int:
        return self._basis.pivots

    @property
    def is_trading(self) -> bool:
        """Whether the last solution has some trade, and so need not keep the pairs' rows."""
        return bool((self._pool.lp.value[self._trades] > WHOLE).any())

    def rescale(self, cost_scale: float) -> None:
        """Keep the costs near 1 as better allocations turn up, for the sake of the tolerances."""
        if cost_scale < self._scales[0] / 10:
            for each in (self._pool.lp.cost, self._basis.duals, self._cost_row):
                each *= self._scales[0] / cost_scale
            self._scales = cost_scale, self._scales[1]

    def impose(self, rules: Rules) -> None:
        """Set the rows' ranges, and rule out the groups that break the rules."""
        lower, upper = self._pool.lp.lower[: self.rows], self._pool.lp.upper[: self.rows]
        most, has_limit = rules.most[:OCCUPIED], self._instance.has_limit
        lower[: self._blocks] = np.where(rules.blocks.needs_group, 1.0, -SLACK)
        upper[: self._blocks] = 1.0
        lower[self._blocks : -1] = np.where(rules.least > 0, rules.least, -SLACK)
        upper[self._blocks : -3] = np.where(most >= self._blocks, most + SLACK, most)
        upper[-3:-1] = rules.most[OCCUPIED:]
        self._counts_blocks = rules.counts_blocks
        lower[-1] = self._instance.rhs / self._scales[1] if has_limit else -SLACK
        upper[-1] = 2 * self._blocks * FINER  # No group adds more than the scale.
        ranges = np.array([(*place, *ends) for place, ends in rules.blocks.power.items()], float)
        _apply_rules(
            self._pool, rules.blocks.rule, rules.forced, rules.blocks.sizes, ranges.reshape(-1, 4)
        )

    def allow(self, trades: Trades) -> None:
        lp, (cost_scale, limit_scale) = self._pool.lp, self._scales
        lp.cost[self._trades], lp.upper[self._trades] = trades.cost / cost_scale, trades.most
        lp.limited[self._trades] = trades.limited / limit_scale

    def add(self, groups: Groups) -> float:
        """Add groups, and return what each block's best gains at the last duals, in all.

        They count as keeping the rules until those are next imposed.
        """
        (room, width), used = self._pool.links.shape, self._pool.lp.used
        needed, members = used + len(groups.block), groups.links.shape[1]
        if needed + WIDTH > room or members > width:
            wider = members + _FIRST_MEMBERS if members > width else width
            self._keep(np.arange(used), self._new_pool(max(2 * needed, room - WIDTH), wider))
        return self._append(groups) * self._scales[0]

    def solve(self, ceiling: float, deadline: Deadline) -> tuple[bool, float, Duals]:
        """Return whether there is an optimum below `ceiling`, a bound on it, and the duals."""
        cost_scale, limit_scale = self._scales
        for _ in range(_MOST_ATTEMPTS):
            ending, objective = simplex.solve(self._pool.lp, self._basis, ceiling / cost_scale)
            if ending != simplex.UNFINISHED:
                break
            deadline.check()
        if not abs(self._basis.duals.sum()) < LARGEST_DUAL:
            self.start_afresh()
            ending = simplex.UNFINISHED
        duals = self._basis.duals[self._blocks : self.rows] * cost_scale
        limit = max(float(duals[-1]) / limit_scale, 0.0) if self._instance.has_limit else 0.0
        is_solved = ending == simplex.SOLVED
        occupied = float(duals[-3]) if self._counts_blocks else 0.0
        return (
            is_solved,
            objective * cost_scale,
            Duals(limit, duals[:-3], float(duals[-2]), occupied),
        )

    def solve_each(self, nodes: Iterable[Rules], ceiling: float, deadline: Deadline) -> list[float]:
        """Return each node's optimum, but at most `ceiling`. The first one's basis is kept."""
        optima: list[float] = []
        for rules in nodes:
            deadline.check()
            self.impose(rules)
            is_solved, value, _ = self.solve(ceiling, deadline)
            if not optima:
                first, age = [each.copy() for each in self._what_pivots_change()], self._basis.age
            optima.append(min(value, ceiling) if is_solved else ceiling)
            for now, before in zip(self._what_pivots_change(), first, strict=True):
                now[:] = before
            self._basis.age = age
        return optima

    def start_afresh(self) -> None:
        """Give up the basis, which rounding may have spoilt."""
        lp, pivots = self._pool.lp, self.pivots
        lp.place[: self.rows], lp.place[self.rows :] = np.arange(self.rows), NOT_BASIC
        lp.value[:] = 0.0
        self._basis = simplex.new_basis(self.rows)
        self._basis.pivots = pivots

    def raise_to_best_known(self, prices: Prices, pair_prices: Floats, known: Floats) -> None:
        """Raise each block's worth to that of its best group here, and by the rounding in that."""
        _raise_to_best(self._pool, prices, pair_prices, self._instance.bases, known)

    def solution(self) -> Solution:
        """Return the groups that the last solve chose, and their shares, the largest first."""
        basic = self._basis.basic[self._basis.basic >= self._pool.first]
        share = self._pool.lp.value[basic]
        order = (-share).argsort(kind="stable")[: np.count_nonzero(share > 1e-14)]
        return Solution(self._groups(basic[order]), share[order])

    def all_groups(self) -> Groups:
        return self._groups(np.arange(self._pool.first, self._pool.lp.used))

    def thin(self, most: int) -> None:
        """If there are over twice `most` groups, keep that many: those nearest to being chosen."""
        lp, first = self._pool.lp, self._pool.first
        if lp.used - first > 2 * most:
            rank = np.where(lp.place == NOT_BASIC, np.abs(lp.reduced), -1.0)[: lp.used]
            rank[:first] = -1.0
            self._keep(np.sort(rank.argpartition(first + most)[: first + most]), self._pool)

    def _what_pivots_change(self) -> tuple[Any, ...]:
        lp, basis = self._pool.lp, self._basis
        return lp.value, lp.reduced, lp.place, basis.basic, basis.inverse, basis.norms, basis.duals

    def _groups(self, columns: Ints) -> Groups:
        pool = self._pool
        fields: Any = pool.block, pool.size, pool.links, pool.power, pool.totals
        return Groups(*(each.take(columns, axis=0) for each in fields))

    def _append(self, groups: Groups) -> float:
        return _append(self._pool, groups, self._cost_row, self._limit_row, self._basis)

    def _keep(self, kept: Ints, pool: Pool) -> None:
        """Move some variables to the front of a pool, which then is the master's."""
        groups = self._groups(kept[pool.first :])
        states = [each[kept] for each in _states(self._pool.lp)]
        self._pool, pool.lp.used = pool, pool.first
        self._append(groups)
        for each, state in zip(_states(pool.lp), states, strict=True):
            each[: len(kept)] = state
        self._basis.basic[:] = kept.searchsorted(self._basis.basic)

    def _new_pool(self, variables: int, members: int) -> Pool:
        pool = Pool.new(**sizes_for(variables, members), members=members)
        set_up(pool.lp, self.rows)
        pool.users, pool.blocks = self._instance.network.users, self._blocks
        pool.first = pool.lp.used = self._trades.stop
        if self._trades.stop > self.rows:
            pair_rows = np.arange(self._blocks, self.rows - 3)
            signs: Floats = np.array([1.0, -1.0]).repeat(len(pair_rows))
            pool.lp.counted[self._trades] = signs
            set_single_entries(pool.lp, self.rows, np.tile(pair_rows, 2), signs)
        return pool


def _states(lp: LinearProgram) -> tuple[Any, ...]:
    return lp.cost, lp.limited, lp.lower, lp.upper, lp.value, lp.reduced, lp.place


@kernel
def _append(
    pool: Pool, groups: Groups, cost_row: Floats, limit_row: Floats, basis: simplex.Basis
) -> float:
    """Give each group a column: its block's row, its pairs' rows, the counts and the limit."""
    lp, gains = pool.lp, basis.sums[: pool.blocks]
    for block in range(pool.blocks):
        gains[block] = 0.0
    for new in range(len(groups.block)):
        column, pairs = lp.used, 0
        pool.block[column], pool.size[column] = groups.block[new], groups.size[new]
        lp.cost[column] = lp.limited[column] = lp.value[column] = lp.reduced[column] = 0.0
        for total in range(3):
            pool.totals[column, total] = groups.totals[new, total]
            lp.cost[column] += groups.totals[new, total] * cost_row[total]
            lp.limited[column] += groups.totals[new, total] * limit_row[total]
        for place in range(len(pool.pair_rows)):
            is_member = place < groups.size[new]
            pool.links[column, place] = link = groups.links[new, place] if is_member else 0
            pool.power[column, place] = groups.power[new, place] if is_member else 0.0
            if is_member and link >= pool.users:  # A user has no row.
                pool.pair_rows[pairs], pairs = pool.blocks + link - pool.users, pairs + 1
        set_entries(lp, column, groups.block[new], pool.pair_rows[:pairs])
        lp.counted[column], lp.upper[column], lp.place[column] = pairs, 1 + SLACK, NOT_BASIC
        lp.occupied[column] = pairs > 0
        lp.used += 1
        gain = product(lp, basis.duals, column) - lp.cost[column]
        gains[groups.block[new]] = max(gains[groups.block[new]], gain)
    found = 0.0
    for gain in gains:
        found += gain
    return found


@kernel
def _apply_rules(pool: Pool, rule: Ints, forced: Ints, sizes: Ints, ranges: Floats) -> None:
    """`ranges` has a row (block, link, low, high) for each range of power."""
    for column in range(pool.first, pool.lp.used):
        block = pool.block[column]
        missing, is_forbidden = (
            forced[block],
            not sizes[block, 0] <= pool.lp.counted[column] <= sizes[block, 1],
        )
        for place in range(pool.size[column]):
            link, power = pool.links[column, place], pool.power[column, place]
            if link >= pool.users:
                missing -= rule[block, link - pool.users] == FORCED
                is_forbidden |= rule[block, link - pool.users] == FORBIDDEN
            for row in range(len(ranges)):
                if ranges[row, 0] == block and ranges[row, 1] == link:
                    is_forbidden |= not ranges[row, 2] <= power <= ranges[row, 3]
        pool.lp.upper[column] = 0.0 if missing or is_forbidden else 1 + SLACK


@kernel
def _raise_to_best(
    pool: Pool, prices: Prices, pair_prices: Floats, bases: Floats, known: Floats
) -> None:
    for column in range(pool.first, pool.lp.used):
        if pool.lp.upper[column]:
            block, totals = pool.block[column], pool.totals[column]
            cost = prices.interference * totals[1]
            worth = prices.rate * totals[0] - cost - prices.power * totals[2]
            size = prices.rate * (abs(totals[0]) + bases[block, 0]) + cost
            size += prices.power * (abs(totals[2]) + bases[block, 2])
            for link in pool.links[column, : pool.size[column]]:
                if link >= pool.users:
                    paid = pair_prices[link - pool.users]
                    worth, size = worth - paid, size + abs(paid)
            known[block] = max(known[block], worth + ROUNDING * size)

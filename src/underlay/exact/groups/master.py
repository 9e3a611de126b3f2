"""The linear program over the groups that are known.

It has a row for each block, a row for each pair, one for the number of sharings, and one for the
limit. Its duals are the prices at which the blocks are searched for better groups.
"""

from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import Deadline
from underlay.exact.blocks.interface import FORBIDDEN, FORCED, Groups
from underlay.exact.compiled.jit import Records, kernel, record
from underlay.exact.groups import simplex
from underlay.exact.groups.instance import ROUNDING, Instance
from underlay.exact.groups.rules import Rules
from underlay.exact.groups.simplex import ENTRY, NOT_BASIC, VARIABLE, Program
from underlay.model.program import Prices

WHOLE = 1e-9
"""A share that is this near to a whole number counts as one."""

_GROUP = record(block=int, size=int)
_MEMBER = record(link=int, power=float)
HEAD = 3  # A column's entries before those of its members.

SLACK = 1.0
"""By how much the program widens a range that cannot bind, so that no dual lands on it."""
FINER = 100.0
"""The limit's row is stretched by this, since it needs a finer tolerance than the counts."""
_MOST_ATTEMPTS = 200
LARGEST_DUAL = 1e100
"""A basis that rounding has spoilt may give more, or NaN."""


class Duals(NamedTuple):
    """Any duals give a bound, as long as that of the limit is not negative."""

    limit: float
    pair: Floats
    sharings: float

    @property
    def pair_prices(self) -> Floats:
        return -(self.pair + self.sharings)


class Solution(NamedTuple):
    """The groups that the program chose, and the share of its block that each has."""

    groups: Groups
    share: Floats

    @property
    def is_whole(self) -> bool:
        return bool((np.minimum(self.share, 1 - self.share) < WHOLE).all())


class Shape(NamedTuple):
    users: int
    blocks: int
    rows: int


class Pool(NamedTuple):
    """The program, with each column's group and totals, and the member behind each entry."""

    program: Program
    groups: Records
    totals: Floats
    members: Records


class Master:
    def __init__(self, instance: Instance, cost_scale: float) -> None:
        network = instance.network
        self._instance, self._scales = instance, (cost_scale, instance.limit_scale / FINER)
        self._blocks, self.rows = network.blocks, network.blocks + network.pairs + 2
        self._shape = Shape(network.users, network.blocks, self.rows)
        self._columns = self._entries = self.rows
        self._room = _new_pool(8 * self.rows, 32 * self.rows)
        self._pool = self._used()
        own, entries = self._pool.program
        own["first"] = entries["row"] = np.arange(self.rows)
        own["stop"], entries["value"] = own["first"] + 1, -1.0
        self._earlier_pivots = 0
        self._set_first_basis()

    @property
    def columns(self) -> int:
        return self._columns - self.rows

    @property
    def pivots(self) -> int:
        return self._earlier_pivots + int(self._basis.pivots[1])

    def rescale(self, cost_scale: float) -> None:
        """Keep the costs near 1 as better allocations turn up, for the sake of the tolerances."""
        if cost_scale < self._scales[0] / 10:
            self._pool.program.variables["cost"] *= self._scales[0] / cost_scale
            self._basis.duals[:] *= self._scales[0] / cost_scale
            self._scales = cost_scale, self._scales[1]

    def impose(self, rules: Rules) -> None:
        """Set the rows' ranges, and rule out the groups that break the rules."""
        network, variables = self._instance.network, self._pool.program.variables
        own, most = variables[: self.rows], rules.most[:-1]
        is_loose = most >= network.blocks
        own["lower"][: self._blocks] = np.where(rules.blocks.needs_group, 1.0, -SLACK)
        own["upper"][: self._blocks] = 1.0
        own["lower"][self._blocks : -1] = np.where(rules.least > 0, rules.least, -SLACK)
        own["upper"][self._blocks : -2] = np.where(is_loose, most + SLACK, most)
        own["upper"][-2] = rules.most[-1]
        has_limit = self._instance.has_limit
        own["lower"][-1] = self._instance.rhs / self._scales[1] if has_limit else -SLACK
        own["upper"][-1] = 2 * self._blocks * FINER  # No group adds more than the scale.
        ranges = np.array([(*place, *ends) for place, ends in rules.blocks.power.items()], float)
        _apply_rules(
            self._pool, self._shape, rules.blocks.rule, rules.forced, ranges.reshape(-1, 4)
        )

    def add(self, groups: Groups) -> None:
        """Add groups. They count as keeping the rules until those are next imposed."""
        columns = self._columns + len(groups.block)
        entries = self._entries + int(groups.size.sum()) + HEAD * len(groups.block)
        if columns > len(self._room.groups) or entries > len(self._room.members):
            self._grow(2 * columns, 2 * entries)
        instance, (cost_scale, limit_scale) = self._instance, self._scales
        cost = groups.totals @ instance.cost_row / cost_scale
        limited = groups.totals @ instance.limit_row * (instance.has_limit / limit_scale)
        _append(self._room, self._columns, groups, cost, limited, self._shape)
        self._columns, self._entries = columns, entries
        self._pool = self._used()

    def solve(self, ceiling: float, deadline: Deadline) -> tuple[bool, float, Duals]:
        """Return whether there is an optimum below `ceiling`, a bound on it, and the duals."""
        cost_scale, limit_scale = self._scales
        for _ in range(_MOST_ATTEMPTS):
            ending, objective = simplex.solve(self._pool.program, self._basis, ceiling / cost_scale)
            if ending != simplex.UNFINISHED:
                break
            deadline.check()
        if not abs(self._basis.duals.sum()) < LARGEST_DUAL:
            self.start_afresh()
            ending = simplex.UNFINISHED
        duals = self._basis.duals[self._blocks : self.rows] * cost_scale
        limit = max(float(duals[-1]) / limit_scale, 0.0) if self._instance.has_limit else 0.0
        is_solved = ending == simplex.SOLVED
        return is_solved, objective * cost_scale, Duals(limit, duals[:-2], float(duals[-2]))

    def start_afresh(self) -> None:
        """Give up the basis, which rounding may have spoilt."""
        self._earlier_pivots = self.pivots
        self._set_first_basis()

    def raise_to_best_known(self, prices: Prices, pair_prices: Floats, known: Floats) -> None:
        """Raise each block's worth to that of its best group here, and by the rounding in that."""
        _raise_to_best(self._pool, self._shape, prices, pair_prices, self._instance.bases, known)

    def solution(self) -> Solution:
        """Return the groups that the last solve chose, and their shares, the largest first."""
        basic = self._basis.basic[self._basis.basic >= self.rows]
        share = self._pool.program.variables["value"][basic]
        order = (-share).argsort(kind="stable")[: np.count_nonzero(share > 1e-14)]
        return Solution(self._groups(basic[order]), share[order])

    def all_groups(self) -> Groups:
        return self._groups(np.arange(self.rows, self._columns))

    def thin(self, most: int) -> None:
        """If there are over twice `most` groups, keep that many: those nearest to being chosen."""
        if self.columns <= 2 * most:
            return
        variables = self._pool.program.variables
        rank = np.where(variables["place"] == NOT_BASIC, np.abs(variables["reduced"]), -1.0)
        rank[: self.rows] = -1.0
        kept = np.sort(rank.argpartition(self.rows + most)[: self.rows + most])
        lengths = (variables["stop"] - variables["first"])[kept]
        stops = lengths.cumsum()
        moved_by = variables["first"][kept] - (stops - lengths)
        entries = np.arange(stops[-1]) + moved_by.repeat(lengths)
        self._columns, self._entries, room = len(kept), len(entries), self._room
        for array in (variables, room.groups, room.totals):
            array[: len(kept)] = array[kept]
        for array in (room.program.entries, room.members):
            array[: len(entries)] = array[entries]
        self._pool = self._used()
        variables = self._pool.program.variables
        variables["first"], variables["stop"] = stops - lengths, stops
        self._basis.basic[:] = kept.searchsorted(self._basis.basic)

    def _set_first_basis(self) -> None:
        place = self._pool.program.variables["place"]
        place[: self.rows], place[self.rows :] = np.arange(self.rows), NOT_BASIC
        self._pool.program.variables["value"] = 0.0
        self._basis = simplex.new_basis(self.rows, len(self._room.groups))

    def _groups(self, columns: Ints) -> Groups:
        groups, first = self._pool.groups[columns], self._pool.program.variables["first"][columns]
        places = first[:, None] + HEAD + np.arange(groups["size"].max(initial=0))
        members = self._pool.members.take(places, mode="clip")
        totals = self._pool.totals[columns]
        return Groups(groups["block"], groups["size"], members["link"], members["power"], totals)

    def _used(self) -> Pool:
        (variables, entries), groups, totals, members = self._room
        columns, used = slice(self._columns), slice(self._entries)
        program = Program(variables[columns], entries[used])
        return Pool(program, groups[columns], totals[columns], members[used])

    def _grow(self, columns: int, entries: int) -> None:
        old, self._room = self._pool, _new_pool(columns, entries)
        new = self._used()
        for source, target in zip((*old.program, *old[1:]), (*new.program, *new[1:]), strict=True):
            target[:] = source
        self._basis = self._basis._replace(
            slopes=np.empty(columns), candidates=np.empty(columns, np.int64)
        )


def _new_pool(columns: int, entries: int) -> Pool:
    program = Program(np.zeros(columns, VARIABLE), np.empty(entries, ENTRY))
    groups, totals = np.zeros(columns, _GROUP), np.empty((columns, 3))
    return Pool(program, groups, totals, np.zeros(entries, _MEMBER))


@kernel
def _append(
    pool: Pool, columns: int, groups: Groups, cost: Floats, limited: Floats, shape: Shape
) -> None:
    """Give each group a column: its block's row, the count, the limit, and its pairs' rows."""
    variables, entries = pool.program
    for new in range(len(groups.block)):
        variable, group = variables[columns + new], pool.groups[columns + new]
        group.block, group.size = groups.block[new], groups.size[new]
        for total in range(3):
            pool.totals[columns + new, total] = groups.totals[new, total]
        first = variable.first = variables[columns + new - 1].stop
        variable.stop, variable.cost = first + HEAD + group.size, cost[new]
        variable.lower, variable.upper, variable.value, variable.reduced = 0.0, 1 + SLACK, 0.0, 0.0
        variable.place, pairs = NOT_BASIC, 0
        for place in range(group.size):
            entry, member = entries[first + HEAD + place], pool.members[first + HEAD + place]
            member.link, member.power = groups.links[new, place], groups.power[new, place]
            is_pair = member.link >= shape.users  # A user has no row.
            entry.row = shape.blocks + member.link - shape.users if is_pair else group.block
            entry.value, pairs = 1.0 * is_pair, pairs + is_pair
        entries[first].row, entries[first].value = group.block, 1.0
        entries[first + 1].row, entries[first + 1].value = shape.rows - 2, pairs
        entries[first + 2].row, entries[first + 2].value = shape.rows - 1, limited[new]


@kernel
def _apply_rules(pool: Pool, shape: Shape, rule: Ints, forced: Ints, ranges: Floats) -> None:
    """`ranges` has a row (block, link, low, high) for each range of power."""
    for column in range(shape.rows, len(pool.groups)):
        variable, block = pool.program.variables[column], pool.groups[column].block
        missing, is_forbidden = forced[block], False
        for at in range(variable.first + HEAD, variable.stop):
            link, power = pool.members[at].link, pool.members[at].power
            if link >= shape.users:
                missing -= rule[block, link - shape.users] == FORCED
                is_forbidden |= rule[block, link - shape.users] == FORBIDDEN
            for row in range(len(ranges)):
                if ranges[row, 0] == block and ranges[row, 1] == link:
                    is_forbidden |= not ranges[row, 2] <= power <= ranges[row, 3]
        variable.upper = 0.0 if missing or is_forbidden else 1 + SLACK


@kernel
def _raise_to_best(
    pool: Pool, shape: Shape, prices: Prices, pair_prices: Floats, bases: Floats, known: Floats
) -> None:
    for column in range(shape.rows, len(pool.groups)):
        variable, block = pool.program.variables[column], pool.groups[column].block
        if variable.upper:
            totals, base = pool.totals[column], bases[block]
            cost = prices.interference * totals[1]
            worth = prices.rate * totals[0] - cost - prices.power * totals[2]
            size = prices.rate * (abs(totals[0]) + base[0]) + cost
            size += prices.power * (abs(totals[2]) + base[2])
            for at in range(variable.first + HEAD, variable.stop):
                if pool.members[at].link >= shape.users:
                    paid = pair_prices[pool.members[at].link - shape.users]
                    worth, size = worth - paid, size + abs(paid)
            known[block] = max(known[block], worth + ROUNDING * size)

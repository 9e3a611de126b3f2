"""The linear program over the groups that are known.

It has a row for each block, a row for each pair, one for the number of sharings, and one for the
limit. Its duals are the prices at which the blocks are searched for better groups.
"""

from typing import NamedTuple

import numpy as np

from underlay.arrays import Floats, Ints
from underlay.deadline import Deadline
from underlay.exact.compiled.jit import Records, kernel, record
from underlay.exact.groups import simplex
from underlay.exact.groups.block_bound import Prices
from underlay.exact.groups.block_search import FORBIDDEN, FORCED
from underlay.exact.groups.instance import ROUNDING, Groups, Instance
from underlay.exact.groups.rules import Rules
from underlay.exact.groups.simplex import ENTRY, NOT_BASIC, VARIABLE, Program

_GROUP = record(block=int, size=int, rate=float, interference=float)

_SLACK = 1.0
"""By how much the program widens a range that cannot bind, so that no dual lands on it."""
_FINER = 100.0
"""The limit's row is stretched by this, since it needs a finer tolerance than the counts."""
_MOST_ATTEMPTS = 200


class Duals(NamedTuple):
    """Any duals give a bound, as long as the price is not negative."""

    price: float
    pair: Floats
    sharings: float

    @property
    def toll(self) -> Floats:
        return -(self.pair + self.sharings)


class Pool(NamedTuple):
    """The program, with each column's group and the option of each of its entries."""

    program: Program
    groups: Records
    options: Ints


class Master:
    def __init__(self, instance: Instance, cost_scale: float) -> None:
        network = instance.network
        self._instance, self._scales = instance, (cost_scale, instance.gain_scale / _FINER)
        self._blocks, self.rows = network.blocks, network.blocks + network.pairs + 2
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
        own["lower"][: self._blocks] = np.where(rules.forced > 0, 1.0, -_SLACK)
        own["upper"][: self._blocks] = 1.0
        own["lower"][self._blocks : -1] = np.where(rules.least > 0, rules.least, -_SLACK)
        own["upper"][self._blocks : -2] = np.where(is_loose, most + _SLACK, most)
        own["upper"][-2] = rules.most[-1]
        has_limit = self._instance.has_limit
        own["lower"][-1] = self._instance.need / self._scales[1] if has_limit else -_SLACK
        own["upper"][-1] = 2 * self._blocks * _FINER  # No group gains more than the scale.
        _apply_rules(self._pool, self.rows, rules.rule, rules.forced)

    def add(self, groups: Groups) -> None:
        """Add groups. They count as keeping the rules until those are next imposed."""
        columns = self._columns + len(groups.block)
        entries = self._entries + int(groups.size.sum()) + 3 * len(groups.block)
        if columns > len(self._room.groups) or entries > len(self._room.options):
            self._grow(2 * columns, 2 * entries)
        cost, gain = self._instance.cost_and_gain(groups.rate, groups.interference)
        gain = gain / self._scales[1] if self._instance.has_limit else 0 * gain
        layout = self._blocks, self._instance.levels, self.rows
        _append(self._room, self._columns, groups, cost / self._scales[0], gain, layout)
        self._columns, self._entries = columns, entries
        self._pool = self._used()

    def solve(self, ceiling: float, deadline: Deadline) -> tuple[bool, float, Duals]:
        """Return whether there is an optimum below `ceiling`, a bound on it, and the duals."""
        cost_scale, gain_scale = self._scales
        for _ in range(_MOST_ATTEMPTS):
            ending, objective = simplex.solve(self._pool.program, self._basis, ceiling / cost_scale)
            if ending != simplex.UNFINISHED:
                break
            deadline.check()
        duals = self._basis.duals[self._blocks : self.rows] * cost_scale
        price = max(float(duals[-1]) / gain_scale, 0.0) if self._instance.has_limit else 0.0
        is_solved = ending == simplex.SOLVED
        return is_solved, objective * cost_scale, Duals(price, duals[:-2], float(duals[-2]))

    def start_afresh(self) -> None:
        """Give up the basis, which rounding may have spoilt."""
        self._earlier_pivots = self.pivots
        self._set_first_basis()

    def raise_to_best_known(self, prices: Prices, toll: Floats, known: Floats) -> None:
        """Raise each block's value to that of its best group here, and by the rounding in that."""
        _raise_to_best(self._pool, self.rows, prices, toll, self._instance.base_rates, known)

    def solution(self) -> tuple[Groups, Floats]:
        """Return the groups that the last solve chose, and their shares, the largest first."""
        basic = self._basis.basic[self._basis.basic >= self.rows]
        share = self._pool.program.variables["value"][basic]
        order = (-share).argsort(kind="stable")[: np.count_nonzero(share > 1e-14)]
        return self._groups(basic[order]), share[order]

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
        for array in (variables, room.groups):
            array[: len(kept)] = array[kept]
        for array in (room.program.entries, room.options):
            array[: len(entries)] = array[entries]
        self._pool = self._used()
        variables = self._pool.program.variables
        variables["first"], variables["stop"] = stops - lengths, stops
        self._basis.basic[:] = kept.searchsorted(self._basis.basic)

    def _set_first_basis(self) -> None:
        place = self._pool.program.variables["place"]
        place[: self.rows], place[self.rows :] = np.arange(self.rows), NOT_BASIC
        self._basis = simplex.new_basis(self.rows, len(self._room.groups))

    def _groups(self, columns: Ints) -> Groups:
        groups, first = self._pool.groups[columns], self._pool.program.variables["first"][columns]
        places = first[:, None] + 3 + np.arange(groups["size"].max(initial=0))
        options = self._pool.options.take(places, mode="clip")
        return Groups(
            groups["block"], groups["size"], options, groups["rate"], groups["interference"]
        )

    def _used(self) -> Pool:
        (variables, entries), groups, options = self._room
        program = Program(variables[: self._columns], entries[: self._entries])
        return Pool(program, groups[: self._columns], options[: self._entries])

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
    return Pool(program, np.empty(columns, _GROUP), np.empty(entries, np.int64))


@kernel
def _append(
    pool: Pool,
    columns: int,
    groups: Groups,
    cost: Floats,
    gain: Floats,
    layout: tuple[int, int, int],
) -> None:
    """Give each group a column: its block's row, the count, the limit, and its pairs' rows."""
    (blocks, levels, rows), (variables, entries) = layout, pool.program
    for new in range(len(groups.block)):
        variable, group = variables[columns + new], pool.groups[columns + new]
        size = groups.size[new]
        group.block, group.size = groups.block[new], size
        group.rate, group.interference = groups.rate[new], groups.interference[new]
        first = variable.first = variables[columns + new - 1].stop
        variable.stop, variable.cost, variable.place = first + 3 + size, cost[new], NOT_BASIC
        variable.lower, variable.upper, variable.value, variable.reduced = 0.0, 1 + _SLACK, 0.0, 0.0
        entries[first].row, entries[first].value = group.block, 1.0
        entries[first + 1].row, entries[first + 1].value = rows - 2, size
        entries[first + 2].row, entries[first + 2].value = rows - 1, gain[new]
        for place in range(size):
            at = first + 3 + place
            pool.options[at] = groups.options[new, place]
            entries[at].row, entries[at].value = blocks + pool.options[at] // levels, 1.0


@kernel
def _apply_rules(pool: Pool, rows: int, rule: Ints, forced: Ints) -> None:
    for column in range(rows, len(pool.groups)):
        variable, block = pool.program.variables[column], pool.groups[column].block
        missing, is_forbidden = forced[block], False
        for at in range(variable.first + 3, variable.stop):
            missing -= rule[block, pool.options[at]] == FORCED
            is_forbidden |= rule[block, pool.options[at]] == FORBIDDEN
        variable.upper = 0.0 if missing or is_forbidden else 1 + _SLACK


@kernel
def _raise_to_best(
    pool: Pool, rows: int, prices: Prices, toll: Floats, base_rates: Floats, known: Floats
) -> None:
    blocks = len(known)
    for column in range(rows, len(pool.groups)):
        variable, group = pool.program.variables[column], pool.groups[column]
        if variable.upper:
            cost = prices.interference * group.interference
            value = prices.rate * group.rate - cost
            magnitude = prices.rate * (abs(group.rate) + base_rates[group.block]) + cost
            for at in range(variable.first + 3, variable.stop):
                paid = toll[pool.program.entries[at].row - blocks]
                value, magnitude = value - paid, magnitude + abs(paid)
            known[group.block] = max(known[group.block], value + ROUNDING * magnitude)

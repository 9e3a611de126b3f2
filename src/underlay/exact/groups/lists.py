"""Closing a node's gap without pricing again.

An allocation costs at least the Lagrangian bound, plus what each of its groups is worth less than
its block's best. So an allocation within δ of the bound has only groups within δ of the best. The
blocks list all of those, and one kernel searches the list. δ grows until the optimum is within it.
"""

import math
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.blocks.interface import Groups
from underlay.exact.groups import list_tree, simplex
from underlay.exact.groups.columns import Columns, Relaxed
from underlay.exact.groups.instance import Instance
from underlay.exact.groups.linear_program import LinearProgram, set_up, sizes_for
from underlay.exact.groups.list_lp import NOWHERE
from underlay.exact.groups.master import FINER, SLACK
from underlay.exact.groups.pseudo_costs import new_pseudo_costs
from underlay.exact.groups.rules import Rules

_FIRST_WIDTH = 5e-4  # Of the cost's scale.
_FIRST_GROUPS = 10  # For each row.
_WIDER = 1.7  # This about trebles a list.
_ROOT_OF_LENGTH = 0.4  # The width grows about as this power of the length.
_EFFORT_AT_ROOT = 20_000_000
_SLOTS_FOR_A_ROW = 4
_EFFORT_PER_CALL = 2_000_000
_MOST_DEPTH = 2000


class Lengths(NamedTuple):
    at_root: int
    """After a list of this length, the root gets no longer one."""
    most: int


_SHORT_GROUPS, _LONG_GROUPS = Lengths(8_000, 60_000), Lengths(2_000, 15_000)
"""Long groups take longer to list, and their number grows faster with the width."""


class Lists:
    def __init__(self, columns: Columns) -> None:
        network = columns.instance.network
        self._columns, self.scale = columns, columns.progress.cost_scale
        self.pseudo_costs = new_pseudo_costs(network.blocks + network.pairs + 3)
        """In units of `scale`."""
        self._at_root, self._most = _LONG_GROUPS if columns.walks else _SHORT_GROUPS
        self._reach = 0.0
        """The widest gap whose list is likely to fit."""

    @property
    def has_run(self) -> bool:
        return self._reach > 0

    def raise_root(self, rules: Rules, relaxed: Relaxed) -> None:
        """Search ever longer lists while they are short. Each one raises the bound."""
        progress = self._columns.progress
        width, most = _FIRST_WIDTH * progress.cost_scale, _FIRST_GROUPS * len(rules.least)
        while not progress.proven:
            if (
                listing := self._columns.list_groups(rules, relaxed.duals, width, most, True)
            ) is None:
                return
            groups, ceiling, reached = listing
            self._reach = self._widest(groups, reached)
            if not self._search(rules, groups, ceiling, _EFFORT_AT_ROOT):
                return
            progress.raise_bound(ceiling)
            if len(groups.block) > self._at_root or (reached < width and most == self._most):
                return
            growth = _WIDER * (2 if len(groups.block) < len(rules.least) else 1)
            width, most = growth * reached, min(4 * most, self._most)

    def close(self, rules: Rules, relaxed: Relaxed) -> bool:
        """Search all that is left of a node, if one list holds it. Return whether it did."""
        progress = self._columns.progress
        if (gap := progress.cutoff - relaxed.bound) > self._reach:
            return False
        listing = self._columns.list_groups(rules, relaxed.duals, 2 * gap, self._most, False)
        if listing is None or listing[1] < progress.cutoff:
            self._reach = gap / _WIDER
            return False
        self._reach = max(self._reach, min(self._widest(listing[0], gap), 1.3 * gap))
        return self._search(rules, listing[0], math.inf, math.inf)

    def _widest(self, groups: Groups, width: float) -> float:
        return width * math.pow(self._most / max(len(groups.block), 1), _ROOT_OF_LENGTH)

    def _search(self, rules: Rules, groups: Groups, ceiling: float, effort: float) -> bool:
        search = _Search(self._columns, rules, groups)
        per_unit = self.scale / self._columns.progress.cost_scale
        search.tree.pseudo_costs[:] = self.pseudo_costs * (per_unit, 1)
        is_done = search.run(ceiling, effort)
        self.pseudo_costs[:] = search.tree.pseudo_costs / (per_unit, 1)
        return is_done


class _Search:
    def __init__(self, columns: Columns, rules: Rules, groups: Groups) -> None:
        self._columns, self._groups, self.effort = columns, groups, 0
        instance, self._scale = columns.instance, columns.progress.cost_scale
        rows, count = instance.network.blocks + len(rules.least) + 1, len(groups.block)
        width = groups.links.shape[1]
        slots = rows + min(max(count, 1), _SLOTS_FOR_A_ROW * rows)
        self.tree = list_tree.Tree.new(
            columns=count, width=width, rows=rows, rows_and_one=rows + 1, slots=slots
        )
        self._splits = np.empty(_MOST_DEPTH, list_tree.SPLIT)
        self._lp, self.basis = LinearProgram.new(**sizes_for(slots, width)), simplex.new_basis(rows)
        set_up(self._lp, rows)
        self._lp.used = slots
        self._fill(instance, rules)
        list_tree.fill_slots(self.tree, self._lp)

    def run(self, ceiling: float, effort: float) -> bool:
        """Offer all that is below the ceiling and beats the best. Return whether that is done."""
        columns, tree, progress = self._columns, self.tree, self._columns.progress
        tree.bound, ending = progress.bound / self._scale, list_tree.PAUSED
        try:
            while ending in (list_tree.PAUSED, list_tree.FOUND) and self.effort < effort:
                columns.deadline.check()
                tree.cutoff = min(ceiling, progress.cutoff) / self._scale
                ending = list_tree.explore(
                    tree, self._splits, self._lp, self.basis, _EFFORT_PER_CALL
                )
                self.effort += tree.listed.effort
                if ending == list_tree.FOUND:
                    self._offer(tree.chosen[: tree.listed.blocks])
        finally:
            columns.listed_nodes += tree.nodes
            columns.listed_pivots += self.basis.pivots
        return ending == list_tree.DONE

    def _offer(self, chosen: Ints) -> None:
        groups = Groups(*(each[chosen[chosen != NOWHERE]] for each in self._groups))
        self._columns.progress.offer(self._columns.instance.allocation(groups))

    def _fill(self, instance: Instance, rules: Rules) -> None:
        network, groups, tree, listed = instance.network, self._groups, self.tree, self.tree.listed
        blocks, rows, count = network.blocks, len(listed.least), len(groups.block)
        per_limit = instance.has_limit * FINER / instance.limit_scale
        listed.blocks, listed.loose, listed.alive = blocks, blocks, count
        listed.block[:], listed.size[:] = groups.block, groups.size
        listed.member[:] = np.sort(
            np.where(groups.is_member, groups.links + (blocks - network.users), rows)
        )
        listed.cost[:] = groups.totals @ (instance.cost_row / self._scale)
        listed.limited[:] = groups.totals @ (instance.limit_row * per_limit)
        bases: Floats = np.array([instance.base_rate, 0.0, instance.base_power])
        listed.base_cost = float(bases @ np.abs(instance.cost_row)) / self._scale
        listed.base_limited = float(bases @ np.abs(instance.limit_row)) * per_limit
        listed.least[:blocks], listed.most[:blocks] = rules.blocks.needs_group, 1.0
        listed.least[blocks:-1], listed.most[blocks:-1] = rules.least, rules.most
        listed.least[-1] = instance.rhs * per_limit if instance.has_limit else -SLACK
        listed.most[-1] = 2 * blocks * FINER
        listed.order[:] = listed.place[:] = np.arange(count)
        listed.slot[:] = listed.column[:] = NOWHERE
        tree.together[:] = 0.0
        tree.kind_of_block[:blocks] = _kinds_of_blocks(instance, rules)
        tree.has_limit = instance.has_limit


def _kinds_of_blocks(instance: Instance, rules: Rules) -> Ints:
    """Give the same number to the free bands that have the same gains and the same rules."""
    network, kinds = instance.network, np.arange(instance.network.blocks)
    if network.gain.ndim == 2:
        first: dict[bytes, int] = {}
        special = {*network.user_blocks.tolist(), *(block for block, _ in rules.blocks.power)}
        for block in sorted({*range(network.blocks)} - special):
            key = rules.blocks.rule[block].tobytes() + rules.blocks.sizes[block].tobytes()
            kinds[block] = first.setdefault(key, block)
    return kinds

"""The bound of one node, by column generation.

Give the limit a Lagrange multiplier, and each pair a price. Every block then has a best group of
its own, and these add up to a Lagrangian bound, whatever the duals are. The master program proposes
duals, the blocks answer with better groups, and so on until the two agree.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats
from underlay._common.deadline import Deadline
from underlay.exact.blocks.interface import NO_GROUPS, BlockSolver, Groups, Priced, Query
from underlay.exact.groups.effort import Depth, Effort, WalksFirst
from underlay.exact.groups.instance import ROUNDING, Instance, Progress
from underlay.exact.groups.master import WHOLE, Duals, Master, Solution
from underlay.exact.groups.price_box import PriceBox
from underlay.exact.groups.rules import Rules
from underlay.model.allocation import Allocation
from underlay.model.at_limit import at_limit, between
from underlay.model.program import INTERFERENCE

_NODES_FOR_A_LIST = 20_000
_WIDEST = 0.005
"""A gap counts as no wider than this, or a poor allocation would leave every bound rough."""

_LITTLE = 0.2
"""A round has gained little if that is below this share of the precision that is asked."""

_FEWEST_GROUPS, _MOST_GROUPS = 2, 12  # For each row of the master.
_ROUNDS_FOR_MORE_GROUPS = 100


class Relaxed(NamedTuple):
    bound: float
    solution: Solution | None
    """None if the known groups cannot beat the best allocation."""
    duals: Duals
    is_finished: bool = True
    """Whether more effort would add little."""


class Columns:
    """The groups that are known, and the means to find more."""

    def __init__(
        self, instance: Instance, progress: Progress, blocks: BlockSolver, deadline: Deadline
    ) -> None:
        self.instance, self.progress, self.deadline = instance, progress, deadline
        self.nodes = self.listed_nodes = self.listed_pivots = 0
        self.blocks, self._rounds = blocks, 0
        self._last: tuple[Rules, Duals, Query] | None = None
        self.walks = blocks.walks and instance.network.blocks == 1
        """Whether the rounds rest on walks, and leave the full search of a block to the last."""
        self._box: PriceBox | None = None
        may_have_box = blocks.walks and instance.network.blocks > 1
        self._master = Master(instance, progress.cost_scale, may_have_box)
        if progress.best is not None:
            self.learn(progress.best)

    def turn_to_walks(self) -> None:
        """Rest the later rounds on walks, if the solver has them, and keep the prices in a box."""
        if self.blocks.walks and not self.walks:
            self.walks, self._box = True, PriceBox(self.instance, self.progress.best)

    def counts(self) -> dict[str, int]:
        return {
            "nodes": self.nodes + self.listed_nodes,
            "rounds": self._rounds,
            "pivots": self._master.pivots + self.listed_pivots,
            "block_nodes": self.blocks.nodes,
        }

    def learn(self, allocation: Allocation) -> None:
        """Take in the groups of an allocation."""
        self._master.add(self.instance.groups(allocation))

    def offer_best_of_each_block(self, groups: Groups) -> None:
        """Take in some groups, and offer the allocation in which each block has its best known."""
        self._master.add(groups)
        known = self._master.all_groups()
        cost = known.totals @ self.instance.cost_row
        order, chosen = np.lexsort((cost, known.block)), np.zeros(len(cost), np.bool_)
        chosen[order] = np.diff(known.block[order], prepend=-1) != 0
        self.progress.offer(self.instance.allocation(known, chosen))

    def relax(self, rules: Rules, bound: float, effort: Effort) -> Relaxed:
        """Raise the bound of a node, which `bound` is known to be, and offer what turns up."""
        master, progress, box = self._master, self.progress, self._box
        master.rescale(progress.cost_scale)
        master.impose(rules)
        if box:
            box.shrink()
        depth, rounds, is_fresh = self._first_depth(rules, effort), 0, False
        while True:
            is_solved, value, duals = self._solve_master(bound, rounds)
            chosen, is_trading = master.solution(), is_solved and master.is_trading
            solution = chosen if is_solved else None
            if solution and not is_trading:
                self._offer(solution)
            if bound >= progress.cutoff:
                return Relaxed(bound, None, duals)
            left = progress.cutoff - value
            enough = effort.precision * min(left, _WIDEST * progress.cost_scale)
            can_split = solution and not (is_trading or solution.is_whole)
            if can_split and rounds and value - bound <= enough:
                return Relaxed(bound, solution, duals)
            if rounds >= effort.rounds and (solution or rounds >= 4 * effort.rounds):
                return Relaxed(bound, solution, duals, is_finished=False)

            starts = chosen.groups if self.walks else NO_GROUPS
            priced, found = self.price(rules, duals, depth.nodes, starts)
            bound, rounds = max(bound, found), rounds + 1
            if rules.is_root:
                progress.raise_bound(bound)
            if bound >= progress.cutoff:
                return Relaxed(bound, None, duals)
            count = len(priced.groups.block)
            if count and master.add(priced.groups) > max(_LITTLE * enough, -left / 2):
                depth.note_gain(count)
            elif box and is_trading and (left > 0 or priced.is_complete):
                box.grow()
            elif not priced.is_complete:
                if not depth.deepen():
                    return Relaxed(bound, solution, duals, is_finished=False)
            elif not count:
                if solution or is_fresh:
                    return Relaxed(bound, solution, duals)
                master.start_afresh()  # Pricing contradicts the program.
                is_fresh = True

    def price(
        self,
        rules: Rules,
        duals: Duals,
        node_limit: int,
        starts: Groups = NO_GROUPS,
        *,
        is_for_all: bool = False,
    ) -> tuple[Priced, float]:
        """Search the blocks, and return the bound that the duals give. Nothing else is trusted.

        Unless it `is_for_all`, it holds only for allocations that beat the best.
        """
        instance, self._rounds = self.instance, self._rounds + 1
        prices, pair_prices = instance.program.lagrangian(duals.limit), duals.pair_prices
        known = np.where(rules.blocks.needs_group, -np.inf, -duals.occupied)
        self._master.raise_to_best_known(prices, pair_prices, known)
        most = -instance.rhs * (1 + ROUNDING) if instance.has_budget else math.inf
        if instance.program.prices == INTERFERENCE and not is_for_all:
            most = self.progress.cutoff
        query = Query(prices, pair_prices, known, most, node_limit, self._tolerance(), starts)
        priced = self.blocks.search(rules.blocks, query)
        self._last = rules, duals, query._replace(known=priced.bound, starts=NO_GROUPS)
        if priced.bound.min() == -np.inf:  # Some block has no group that keeps the rules.
            return priced, math.inf
        return priced, self._lagrangian(rules, duals, priced.bound)

    def estimates(self, nodes: Iterable[Rules]) -> list[float]:
        """Return the cost of each node with the known groups alone, but at most the cutoff."""
        if self._box:
            self._master.allow(self._box.trades()._replace(most=0.0))
        return self._master.solve_each(nodes, self.progress.cutoff, self.deadline)

    def list_groups(
        self, rules: Rules, duals: Duals, width: float, most: int, may_narrow: bool
    ) -> tuple[Groups, float, float] | None:
        """Return all groups of the allocations below some cost, that cost, and the list's width."""
        if self.instance.network.is_continuous:  # There is no end to its groups.
            return None
        if self._last is None or self._last[0] is not rules or self._last[1] is not duals:
            self.price(rules, duals, _NODES_FOR_A_LIST)
        assert self._last
        query = self._last[2]._replace(node_limit=_NODES_FOR_A_LIST + 8 * most)
        if not np.isfinite(query.known).all():
            return None
        bound = self._lagrangian(rules, duals, query.known)
        width = min(width, max(self.progress.cutoff - bound, 0.0) * (1 + 1e-9))
        if (found := self.blocks.list_groups(rules.blocks, query, width, most, may_narrow)) is None:
            return None
        return found[0], bound + found[1], found[1]

    def _first_depth(self, rules: Rules, effort: Effort) -> Depth | WalksFirst:
        if self.walks:
            return WalksFirst(effort.nodes, rules.is_root)
        return Depth(effort.nodes, self.instance.network.blocks)

    def _solve_master(self, bound: float, rounds_here: int) -> tuple[bool, float, Duals]:
        master, scale = self._master, self.progress.cost_scale
        master.thin(self._groups_for_a_row(rounds_here) * master.rows)
        if self._box:
            master.allow(self._box.trades())
        # Duals from above the cutoff leave room for the groups that are not yet known.
        above = min(2 * (self.progress.cutoff - bound), scale) + 1e-9 * scale
        is_solved, value, duals = master.solve(self._cost_to_beat() + above, self.deadline)
        if self._box and is_solved:
            self._box.move_to(duals)
        return is_solved, value, duals

    def _lagrangian(self, rules: Rules, duals: Duals, block_bounds: Floats) -> float:
        instance, prices = self.instance, self.instance.program.lagrangian(duals.limit)
        row_duals = np.append(duals.pair, (duals.occupied, duals.sharings))
        terms = np.concatenate(
            [
                row_duals * np.where(row_duals > 0, rules.least, rules.most),
                -block_bounds,
                [-duals.occupied * len(block_bounds)],
                [duals.limit * instance.rhs if duals.limit else 0.0],
            ]
        )
        of_the_base = prices.rate * instance.base_rate + prices.power * instance.base_power
        return float(terms.sum() - ROUNDING * (np.abs(terms).sum() + of_the_base))

    def _tolerance(self) -> float:
        """Share out among the blocks what the gap allows. The tree needs part of it, if it runs."""
        if not self.instance.network.is_continuous:
            return 0.0
        share = 0.98 if self.instance.is_separable else 0.4
        return share * self.progress.leeway / self.instance.network.blocks

    def _groups_for_a_row(self, rounds_here: int) -> int:
        """Few groups make pivots quick, but a long search would keep finding them again."""
        usual = min(_FEWEST_GROUPS + self._rounds // _ROUNDS_FOR_MORE_GROUPS, _MOST_GROUPS)
        return usual + rounds_here // _ROUNDS_FOR_MORE_GROUPS

    def _cost_to_beat(self) -> float:
        """The blocks' tolerance takes part of the gap, so the allocation cannot have all of it."""
        return float(self.progress.cutoff + 2 * self._tolerance() * self.instance.network.blocks)

    def _offer(self, solution: Solution) -> None:
        """Offer the groups that have over half their blocks, if their totals promise well."""
        instance, chosen = self.instance, solution.share > 0.5
        totals = chosen @ solution.groups.totals
        cost, limited = totals @ instance.cost_row, totals @ instance.limit_row
        rounding = ROUNDING * (abs(limited) + (0.0 if instance.has_budget else instance.base_rate))
        if cost < self._cost_to_beat() and limited + rounding >= instance.rhs:
            self.progress.offer(instance.allocation(solution.groups, chosen))
        if instance.has_limit and instance.network.is_continuous and not solution.is_whole:
            self._offer_blend(solution)

    def _offer_blend(self, solution: Solution) -> None:
        """Offer powers between those of the groups that share a block, just within the limit."""
        instance, (groups, share) = self.instance, solution
        if share @ groups.totals @ instance.cost_row >= self._cost_to_beat():
            return
        order = np.lexsort((groups.totals @ instance.limit_row, groups.block))
        is_last = np.diff(groups.block[order], append=-1) != 0
        has_whole_block = np.bincount(groups.block, share)[groups.block] > 1 - WHOLE
        lowest, highest = np.zeros((2, len(share)), np.bool_)
        lowest[order], highest[order] = np.roll(is_last, 1), is_last
        ends = (instance.allocation(groups, each) for each in (lowest & has_whole_block, highest))
        path = between(instance.network, *ends)
        if (blend := at_limit(instance.network, instance.program, path)) is not None:
            self.progress.offer(blend)

"""Searching all blocks at given prices, where power is continuous."""

import math
from collections.abc import Iterator

import numpy as np

from underlay._common.deadline import Deadline, OutOfTime, Stop
from underlay.exact.blocks import continuous
from underlay.exact.blocks.continuous import Start
from underlay.exact.blocks.interface import (
    FORBIDDEN,
    FORCED,
    BlockRules,
    BlockSolver,
    LocalSearch,
    Priced,
    Query,
)
from underlay.exact.blocks.powers import local
from underlay.exact.blocks.powers.blocks import Blocks, Group
from underlay.exact.blocks.powers.small_groups import Found, SmallGroups, has_small_groups
from underlay.model.allocation import Allocation
from underlay.model.network import Network

_NARROWEST = 1e-13  # Of a range of power, as a share of its upper end.
_SECONDS_FOR_A_CUBE = 1e-9  # On a slow machine.


class ContinuousSolver(BlockSolver):
    chooses_power = is_small = True

    def __init__(self, network: Network, deadline: Deadline) -> None:
        self._network, self._deadline, self._blocks = network, deadline, Blocks(network)
        self._small = SmallGroups(self._blocks, deadline) if has_small_groups(network) else None
        # One node inverts a matrix with a row for each link that sends, and cannot be cut short.
        links = max(map(len, self._blocks.users)) + network.most_on_a_block
        longest_step = links**3 * _SECONDS_FOR_A_CUBE
        self._last_start = deadline.earlier(longest_step) if longest_step > 0.1 else deadline
        self._last: dict[int, Group] = {}
        self._nodes = 0
        self._stopped: Stop | None = None

    @property
    def nodes(self) -> int:  # type: ignore[override]
        return self._nodes + (self._small.nodes if self._small else 0)

    def improve(self, task: LocalSearch) -> Iterator[Allocation]:
        self.raise_if_stopped()
        deadline = self._last_start if self._network.sinr_floor.any() else self._deadline
        if deadline is not self._deadline:
            deadline.check()
        return local.allocations(self._blocks, task, deadline)

    def cut(self, link: int, low: float, high: float, near: float) -> tuple[float, float] | None:
        """Keep off the ends, so that both parts shrink. A range from 0 is cut wherever asked."""
        if high - low <= _NARROWEST * high or high < 1e-100 * self._network.power[link]:
            return None
        least = low + (high - low) / 20 if low else high * 1e-6
        place = min(max(near, least), high - (high - low) / 20)
        return place, place

    def search(self, rules: BlockRules, query: Query) -> Priced:
        self.raise_if_stopped()
        self._blocks.most_interference = query.most_interference
        base = self._blocks.base_worth(query.prices)
        known = query.known + base
        if self._small:
            found = self._small.search(rules, query, known)
        else:
            found = [self._solve(block, rules, query, known[block]) for block in range(len(base))]
        groups, bounds, are_complete = zip(*found, strict=True)
        listed = self._blocks.groups([group for each in groups for group in each])
        return Priced(listed, np.maximum(bounds - base, query.known), all(are_complete))

    def raise_if_stopped(self) -> None:
        """Raise what cut the last search short. That one returned, so as to lose nothing."""
        if self._stopped is Stop.INTERRUPT:
            raise KeyboardInterrupt
        if self._stopped:
            raise MemoryError if self._stopped is Stop.MEMORY_LIMIT else OutOfTime

    def _solve(self, block: int, rules: BlockRules, query: Query, known: float) -> Found:
        """Choose a block's pairs and all its powers in one tree."""
        self.raise_if_stopped()
        if self._last_start is not self._deadline:
            self._last_start.check()
        blocks, network, rule = self._blocks, self._network, rules.rule[block]
        is_possible = (blocks.highest_pair_power(block) > 0) & ~blocks.is_closed[block]
        if (rule[~is_possible] == FORCED).any():
            return [], -math.inf, True
        users, pairs = blocks.users[block], (rule != FORBIDDEN) & is_possible
        links = np.append(users, network.users + pairs.nonzero()[0])
        problem = blocks.problem(block, links, query.prices, rules)._replace(
            cost=np.append(np.zeros(len(users)), query.pair_prices[pairs]),
            is_required=np.append(np.full(len(users), True), rule[pairs] == FORCED),
        )
        starts = []
        if last := self._last.get(block):
            power = np.zeros(len(network.power))
            power[last.links] = last.power
            starts.append(Start(power[links]))
        found = continuous.solve(
            problem,
            starts,
            known=known + query.tolerance,
            absolute=query.tolerance,
            relative=0.0,
            node_limit=query.node_limit,
            deadline=self._last_start,
        )
        self._nodes, self._stopped = self._nodes + found.nodes, found.stopped
        if found.value <= known + query.tolerance / 100:
            return [], found.bound, found.is_complete
        self._last[block] = group = Group(block, links[found.members], found.power[found.members])
        return [group], found.bound, found.is_complete

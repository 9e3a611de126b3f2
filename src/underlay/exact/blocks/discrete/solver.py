"""Searching all blocks at given prices, on two threads.

The threads work in turns of a fixed effort, and share their work and their findings only between
turns. So the outcome depends neither on timing nor on whether there is a second core.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np

from underlay._common import cores
from underlay._common.arrays import Ints
from underlay._common.deadline import Deadline
from underlay.exact.blocks.discrete.bound import FEW
from underlay.exact.blocks.discrete.frames import (
    WANTED,
    Findings,
    Searcher,
    Task,
    new_catalogue,
    new_searcher,
)
from underlay.exact.blocks.discrete.links import LINK, SENT, radio_of
from underlay.exact.blocks.discrete.local import tabu
from underlay.exact.blocks.discrete.search import search_blocks
from underlay.exact.blocks.interface import (
    FORBIDDEN,
    FORCED,
    BlockRules,
    BlockSolver,
    Groups,
    LocalSearch,
    Priced,
    Query,
    check_time,
)
from underlay.exact.compiled.jit import Records
from underlay.model.allocation import Allocation
from underlay.model.network import Network

_FIRST_TURN = 60_000  # A search that is over by then would gain nothing from a second thread.
_TURN = 400_000
_FEW_OPTIONS = 100
_FEW_PAIRS = 20  # With no more, the full search is quicker than the rounds that walks take.
_SECONDS_FOR_A_CROSSING = 2e-8  # On a slow machine.


class DiscreteSolver(BlockSolver):
    def __init__(self, network: Network, deadline: Deadline) -> None:
        self._network, self._radio = network, radio_of(network)
        options = network.pairs * self._radio.levels
        # One step sets every user of a block against every option, and cannot be cut short.
        longest_step = self._radio.most_users * options * _SECONDS_FOR_A_CROSSING
        self._deadline = deadline.earlier(longest_step) if longest_step > 0.1 else deadline
        self._size = network.blocks, options
        self._link = self._radio.options[LINK].astype(np.int64)
        self._pair = self._link[:options] - network.users
        self._sent = self._radio.options[SENT]
        self._searchers: list[Searcher] = []
        self._last_rules: tuple[BlockRules | None, Any] = None, None
        self.walks = self._radio.most > FEW and network.pairs > _FEW_PAIRS
        self.chooses_power, self.is_small = self._radio.levels > 1, options <= _FEW_OPTIONS

    @property
    def nodes(self) -> int:  # type: ignore[override]
        return sum(each.nodes for each in self._searchers)

    def improve(self, task: LocalSearch) -> Iterator[Allocation]:
        check_time(self._network, self._deadline)
        return tabu.climb(self._network, self._radio, task, self._deadline)

    def cut(self, link: int, low: float, high: float, near: float) -> tuple[float, float] | None:
        powers = np.unique(self._sent[: len(self._pair)][self._pair == link - self._network.users])
        powers = powers[(low <= powers) & (powers <= high)]
        if len(powers) < 2:
            return None
        above = min(max(int(powers.searchsorted(near, "right")), 1), len(powers) - 1)
        return float(powers[above - 1]), float(powers[above])

    def list_groups(
        self, rules: BlockRules, query: Query, width: float, most: int, may_narrow: bool
    ) -> tuple[Groups, float] | None:
        task = self._task(rules, query._replace(known=query.known - width))
        searcher = self._with_all_blocks(task)
        catalogue = new_catalogue(
            2 * most + searcher.free.shape[2], searcher.found.options.shape[2]
        )
        searcher.listed = 0
        while True:
            self._deadline.check()
            self._work(task._replace(catalogue=catalogue, width=width), searcher, _TURN)
            groups, is_done = catalogue.groups[: searcher.listed], _is_idle(searcher)
            if (searcher.found.open_bound > searcher.found.best).any():
                return None
            if len(groups) > most and not may_narrow:
                return None
            if is_done or len(groups) > 2 * most:
                short = query.known[groups["block"]] - groups["value"]
                kept = short.argsort(kind="stable")
                if len(kept) > most:
                    width = max(float(short[kept[most]]), 0.0)
                    kept = kept[: np.count_nonzero(short < width)]
                    task.known[:] = searcher.found.best[:] = query.known - width
                if not width:
                    return None
                if is_done:
                    kept = kept[groups["size"][kept] > 0]
                    return self._groups(groups[kept], catalogue.options[kept]), width
                for each in catalogue:
                    each[: len(kept)] = each[kept]
                searcher.listed = len(kept)

    def search(self, rules: BlockRules, query: Query) -> Priced:
        first = self._with_all_blocks(task := self._task(rules, query))
        self._deadline.check()
        self._work(task, first, _FIRST_TURN)
        if _is_idle(first):
            return self._priced(first.found)
        second = self._searcher(1, task)
        while not (_is_idle(first) and _is_idle(second)):
            self._deadline.check()
            best = np.maximum(first.found.best, second.found.best)
            first.found.best[:] = second.found.best[:] = best
            _share(first, second)
            _share(second, first)
            other = self._thread and self._thread.submit(self._work, task, second, _TURN)
            self._work(task, first, _TURN)
            if other:
                other.result()
            else:
                self._deadline.check()
                self._work(task, second, _TURN)
        return self._priced(first.found, second.found)

    def __exit__(self, *_: object) -> None:
        if thread := vars(self).get("_thread"):
            thread.shutdown()

    @cached_property
    def _thread(self) -> ThreadPoolExecutor | None:
        return ThreadPoolExecutor(1, "underlay-blocks") if cores.available() > 1 else None

    def _task(self, rules: BlockRules, query: Query) -> Task:
        self._starts = query.starts
        costs = query.pair_prices[self._pair]
        if query.prices.power:
            costs += query.prices.power * self._sent[: len(costs)]
        rule, most = self._rule_by_option(rules), query.most_interference
        return Task(query.prices, costs, rule, rules.sizes, query.known, most, query.node_limit)

    def _with_all_blocks(self, task: Task) -> Searcher:
        first = self._searcher(0, task)
        first.queue[:], first.queued = np.arange(len(first.queue))[::-1], len(first.queue)
        return first

    def _searcher(self, index: int, task: Task) -> Searcher:
        """Return one of the two searchers, with nothing to do and nothing found."""
        if index == len(self._searchers):
            self._searchers.append(new_searcher(self._radio, *self._size))
        searcher = self._searchers[index]
        searcher.depth, searcher.bottom, searcher.queued = -1, 0, 0
        searcher.found.best[:] = task.known
        searcher.found.open_bound.fill(-np.inf)
        searcher.found.groups["value"] = -np.inf
        return searcher

    def _work(self, task: Task, searcher: Searcher, effort: int) -> None:
        if not search_blocks(self._radio, task, self._starts, searcher, effort):
            raise MemoryError

    def _rule_by_option(self, rules: BlockRules) -> Any:
        levels = self._radio.levels
        if levels == 1:
            return rules.rule
        if self._last_rules[0] is not rules:
            rule = rules.rule[..., None].repeat(levels, axis=2)
            sent = self._sent[: len(self._pair)].reshape(-1, levels)
            for (block, link), (low, high) in rules.power.items():
                pair = link - self._network.users
                rule[block, pair, (sent[pair] < low) | (sent[pair] > high)] = FORBIDDEN
            is_forced = rule == FORCED
            rule[is_forced & (is_forced.sum(axis=2, keepdims=True) > 1)] = WANTED
            self._last_rules = rules, rule.reshape(self._size)
        return self._last_rules[1]

    def _priced(self, *found: Findings) -> Priced:
        best, open_bound = found[0].best, found[0].open_bound
        groups, options = found[0].groups, found[0].options
        for other in found[1:]:
            best, open_bound = (
                np.maximum(best, other.best),
                np.maximum(open_bound, other.open_bound),
            )
            groups = np.concatenate([groups, other.groups], axis=1, dtype=groups.dtype)
            options = np.concatenate([options, other.options], axis=1)
        is_kept = groups["value"] > -np.inf
        listed = self._groups(groups[is_kept], options[is_kept])
        return Priced(listed, np.maximum(best, open_bound), bool((open_bound <= best).all()))

    def _groups(self, kept: Records, options: Ints) -> Groups:
        size, totals = kept["size"].copy(), np.empty((len(kept), 3))
        options = options[:, : size.max(initial=0)]
        totals[:, 0], totals[:, 1], totals[:, 2] = kept["rate"], kept["interference"], kept["power"]
        links, power = self._link.take(options), self._sent.take(options)
        return Groups(kept["block"].copy(), size, links, power, totals)


def _is_idle(searcher: Searcher) -> bool:
    return searcher.depth < searcher.bottom and not searcher.queued


def _share(giver: Searcher, taker: Searcher) -> None:
    """Even out the queued blocks. With none left, hand an idle searcher the lowest open frame."""
    is_idle = _is_idle(taker)
    if (blocks := (giver.queued - taker.queued + is_idle) // 2) > 0:
        giver.queued -= blocks
        taker.queue[taker.queued :][:blocks] = giver.queue[giver.queued :][:blocks]
        taker.queued += blocks
    elif is_idle and giver.depth > giver.bottom:
        lower = giver.frames[giver.bottom : giver.depth]
        is_open = (lower["count"] > 0) & (lower["bound"] > giver.found.best[giver.block])
        if is_open.any():
            depth = giver.bottom + is_open.argmax()
            for name in ("block", "fewest", "most", "users", "base_rate", "block_nodes"):
                setattr(taker, name, getattr(giver, name))
            taker.depth = taker.bottom = depth
            taker.frames[depth] = giver.frames[depth]
            taker.members[depth], taker.free[depth] = giver.members[depth], giver.free[depth]
            giver.bottom = depth + 1

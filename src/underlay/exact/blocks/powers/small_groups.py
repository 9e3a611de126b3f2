"""The search over sets of pairs on all blocks, of which each of two threads has half."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from threading import Event

import numpy as np

from underlay._common import cores
from underlay._common.arrays import Floats
from underlay._common.deadline import Deadline
from underlay.exact.blocks.continuous import small_sizes
from underlay.exact.blocks.interface import BlockRules, Query
from underlay.exact.blocks.powers import subsets
from underlay.exact.blocks.powers.blocks import Blocks, Group
from underlay.exact.blocks.powers.pair_order import pair_order
from underlay.exact.blocks.powers.subsets import BEST_SLACKS, NO_CHILDREN, Radios, Search, Task
from underlay.model.network import Network
from underlay.model.program import Prices

_MOST_ENTRIES = 2**24  # In each of the two tries, at 17 bytes each.
_FEW_LINKS = 4
_MOST_PAIRS = 200
_TURN = 2_000_000
_SETS_FOR_A_NODE = 30  # What is found of a set is kept, so a longer search is seldom wasted.

Found = tuple[list[Group], float, bool]
"""Of a block: its new groups, a bound counted from 0, and whether the search was complete."""


def has_small_groups(network: Network) -> bool:
    """Whether few of a group's links have a rate to trade, so that its powers are quickly found.

    A pair of weight 0 sits on its floor.
    """
    pairs, most = slice(network.users, None), network.most_on_a_block
    if not network.pairs or np.bincount(network.user_blocks).max(initial=0) > _FEW_LINKS:
        return False
    if most <= _FEW_LINKS:
        return most < network.pairs or network.blocks > 1
    on_floors = np.count_nonzero((network.weight[pairs] == 0) & (network.sinr_floor[pairs] > 0))
    return network.blocks > 1 and network.pairs <= min(2 * int(on_floors), _MOST_PAIRS)


class SmallGroups:
    def __init__(self, blocks: Blocks, deadline: Deadline) -> None:
        self._blocks, self._deadline = blocks, deadline
        self._prices: Prices | None = None
        self._most_interference = math.inf
        network = self._network = blocks.network
        most, pairs = network.most_on_a_block, network.pairs
        sets = sum(math.comb(pairs, size) for size in range(min(most, 30) + 1))
        fixed = network.blocks + (most + 2) * pairs
        sizes = small_sizes(most + max(map(len, blocks.users)))
        entries = fixed + min(sets * (network.blocks + 1) // 2 + sets, _MOST_ENTRIES)
        self._searches = [
            Search.new(**sizes, entries=entries, depths=most + 1, pairs=pairs)
            for _ in range(min(2, network.blocks))
        ]
        self._orders = [
            pair_order(network, block, users, most > BEST_SLACKS + 1)
            for block, users in enumerate(blocks.users)
        ]
        self._stop = Event()

    @property
    def nodes(self) -> int:
        return sum(each.nodes for each in self._searches)

    def search(self, rules: BlockRules, query: Query, known: Floats) -> list[Found]:
        """Search every block. `known` is counted from 0, not from the base."""
        if query.prices != self._prices or query.most_interference > self._most_interference:
            self._start_afresh(query.prices)
        self._most_interference = query.most_interference
        halves = range(len(self._searches))
        with ExitStack() as stack:
            if len(halves) > 1 and cores.available() > 1:
                thread = stack.enter_context(ThreadPoolExecutor(1, "underlay-blocks"))
                stack.callback(self._stop.set)
                self._stop.clear()
                other = thread.submit(self._search_half, 1, rules, query, known)
                found = [self._search_half(0, rules, query, known), other.result()]
            else:
                found = [self._search_half(half, rules, query, known) for half in halves]
        return [found[block % 2][block // 2] for block in range(self._network.blocks)]

    def _start_afresh(self, prices: Prices) -> None:
        """Forget all bounds, since they hold only at the prices that they were found for."""
        network, blocks = self._network, self._blocks
        self._prices, self._alone = prices, _worth_alone(blocks, prices)
        self._radios = Radios(
            network.gain if network.gain.ndim == 3 else network.gain[None],
            network.noise.copy(),
            prices.rate * blocks.weight,
            blocks.cap,
            network.sinr_floor.copy(),
            network.users,
            network.most_on_a_block,
            network.sinr_gap,
            prices.power,
            prices.interference,
        )
        for search in self._searches:
            roots = slice(network.blocks)
            search.bound[roots], search.state[roots], search.children[roots] = (
                np.inf,
                0,
                NO_CHILDREN,
            )
            search.used = network.blocks

    def _search_half(
        self, half: int, rules: BlockRules, query: Query, known: Floats
    ) -> list[Found]:
        blocks, search, found = self._blocks, self._searches[half], []
        has_ranges = {block for block, _ in rules.power}
        for block in range(half, self._network.blocks, 2):
            order = self._orders[block]
            task = Task(
                block if len(self._radios.gain) > 1 else 0,
                block,
                blocks.users[block],
                *blocks.ranges(block, rules),
                order,
                rules.rule[block, order.pairs],
                self._alone[block, order.pairs],
                query.pair_prices[order.pairs],
                float(known[block]),
                float(query.tolerance),
                min(_SETS_FOR_A_NODE * query.node_limit, 2**62),
                bool(self._network.chooses_user_power and not blocks.is_closed[block]),
                block not in has_ranges,
            )
            self._deadline.check()
            subsets.begin(self._radios, task, search)
            while not subsets.resume(self._radios, task, search, _TURN):
                self._deadline.check()
                if half and self._stop.is_set():
                    return []
            groups = [
                Group(block, search.link[at, :size].copy(), search.power[at, :size].copy())
                for at, size in enumerate(search.size)
                if search.value[at] > -np.inf
            ]
            found.append((groups, max(search.best, search.closed), not search.is_cut_short))
        return found


def _worth_alone(blocks: Blocks, prices: Prices) -> Floats:
    """Return blocks × pairs: the most that the pair adds to any group, by water-filling."""
    network, alone, pairs = blocks.network, blocks.alone, slice(blocks.network.users, None)
    least, heard = alone.least_power(), alone.least_heard
    highest = blocks.highest_pair_power(slice(None))
    is_allowed = (least <= highest) & (highest > 0) & ~blocks.is_closed[:, None]
    per_watt = alone.pair_sinr(np.ones(1), heard)
    price = prices.power + prices.interference * blocks.into_users
    with np.errstate(divide="ignore", invalid="ignore"):
        best = prices.rate * blocks.weight[pairs] / price - network.sinr_gap / per_watt
        best = np.nan_to_num(np.fmin(best, blocks.cap[pairs] / per_watt), posinf=np.inf)
    sent = np.minimum(np.maximum(best, np.where(is_allowed, least, 0.0)), highest.clip(min=0.0))
    earned = prices.rate * network.rate(pairs, per_watt * sent)
    spent = price * sent + prices.interference * heard
    return np.where(is_allowed, earned * (1 + 1e-13) - spent * (1 - 1e-13), -np.inf)

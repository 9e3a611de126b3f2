"""The bound of one set of clusters, and the multipliers that make it tight.

The multipliers take subgradient steps towards clusters that agree (as in Komodakis, Paragios and
Tziritas, 2007), and the shares take exponentiated ones (Kivinen and Warmuth, 1997). The steps see
only a pool of known groups, which a tabu search fills. The proof searches every cluster exactly.
"""

import math

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import Deadline
from underlay.exact.blocks.discrete.solver import DiscreteSolver
from underlay.exact.blocks.interface import FREE, BlockRules, Query
from underlay.exact.groups.clusters.cover import cover
from underlay.exact.groups.clusters.tables import Tables
from underlay.exact.groups.clusters.tabu import Worth, climb
from underlay.exact.groups.columns import ALL_NODES
from underlay.exact.groups.instance import ROUNDING, Instance
from underlay.model.allocation import Allocation
from underlay.model.program import Prices

_POOL = 40
_STEPS_FOR_A_ROUND = 5
_REWARD_STEP, _SHARE_STEP, _LIMIT_STEP = 0.45, 0.65, 0.2
_LEAST_SHARE = 1e-4
_LEAST_PULL = 0.02
_CLIP = 1.5


class Decomposition:
    """Worths and rewards are in units of rate, so they keep their scale as the multiplier moves."""

    def __init__(
        self,
        instance: Instance,
        known: Allocation,
        size: int,
        multiplier: float,
        deadline: Deadline,
    ) -> None:
        network = instance.network
        pairs, fit = cover(network, known, size, deadline)
        self._instance, self._deadline = instance, deadline
        self._tables = tables = Tables(network, pairs)
        self.multiplier = multiplier
        """Of the target or the budget."""
        self.clusters, self.nodes = len(pairs), 0
        self._row_price = 0.0
        """The multiplier of `pairs_per_block`."""
        self._share = self._shares(fit.repeat(len(network.power_levels), axis=1))
        self._reward = np.zeros(self._share.shape)
        self._on, self._rate, self._heard = np.zeros((3, len(pairs), _POOL, self._share.shape[1]))
        self._last_used, self._clock = np.zeros((len(pairs), _POOL)), 0
        self._all = np.arange(len(pairs))

        on = tables.groups_of(known)
        self._remember(on)
        self._unit = network.evaluate(known).sum_rate / len(known.matching)
        self._usual_heard = tables.total(self._share * tables.heard(on))
        self._usual_rate = tables.rate(self._usual_heard)

    def tighten(self, rounds: int) -> None:
        """Look for better groups and step the multipliers in turn, by ever shorter steps."""
        rng = np.random.default_rng(0)
        for turn in range(rounds):
            # Thinning leads to the sparse groups, whose few links have high rates.
            start = self._on[self._all, rng.integers(_POOL, size=self.clusters)]
            start *= rng.random(start.shape) < rng.random((self.clusters, 1))
            self._remember(climb(self._tables, self._worth(), start, rng, self._deadline))
            for _ in range(_STEPS_FOR_A_ROUND):
                self._step((1 - turn / rounds) ** 2)

    def prove(self) -> float:
        """Return a cost that no allocation is below. It holds whatever the multipliers are."""
        instance, network, worth = self._instance, self._instance.network, self._worth()
        known = self._values().max(axis=1).clip(min=0.0)
        bounds = [self._search(each, worth, known[each]) for each in range(self.clusters)]
        unbalanced = np.bincount(self._tables.option.ravel(), self._reward.ravel())
        most = math.fsum(bounds) + np.abs(unbalanced).sum()
        most += self._row_price * network.most_on_a_block
        sizes = instance.highest_rate + np.abs(self._reward).sum() + most
        most += ROUNDING * self.clusters * sizes
        limit = self.multiplier * instance.rhs if instance.has_limit else 0.0
        return float(limit - ROUNDING * abs(limit) - self._prices().rate * most)

    def _search(self, cluster: int, worth: Worth, known: float) -> float:
        """Return the worth of a cluster's best group., or `known` if that is more."""
        network = self._tables.network_of(cluster, worth.share[cluster])
        rules = BlockRules(np.full((1, network.pairs), FREE, np.int8), {}, np.zeros(1, np.bool_))
        prices, pair_prices = Prices(1.0, worth.interference_price), -worth.reward[cluster]
        query = Query(prices, pair_prices, np.array([known]), math.inf, ALL_NODES, 0.0)
        with DiscreteSolver(network, self._deadline) as solver:
            bound = solver.search(rules, query).bound
            self.nodes += solver.nodes
        return float(bound[0])

    def _step(self, length: float) -> None:
        """Move each option's rewards and shares away from the clusters that make most of it."""
        instance, tables, share = self._instance, self._tables, self._share
        best, price = (self._all, self._best()), self._worth().interference_price
        on, rate, heard = self._on[best], self._rate[best], self._heard[best]
        self._last_used[best] = self._clock

        # A share takes its usual worth along, so that it moves only for the rest of its worth.
        usual = np.maximum(self._usual_rate - price * self._usual_heard, 0.0)
        surplus = ((rate - price * heard - usual * on) / self._unit).clip(-_CLIP, _CLIP)
        pull = share + _LEAST_PULL
        self._share = self._shares(share * np.exp(-length * _SHARE_STEP * surplus))
        disagreement = on - tables.total(pull * on) / tables.total(pull)
        self._reward -= length * _REWARD_STEP * self._unit * pull * disagreement
        self._reward -= (self._share - share) * (usual - self._power_costs())

        if instance.network.pairs_per_block:
            excess = min((share * on).sum() / instance.network.most_on_a_block - 1, 1.0)
            self._row_price = max(self._row_price + length * self._unit * excess * 0.3, 0.0)
        if instance.has_limit:
            limited = (share * (-heard if instance.has_budget else rate)).sum()
            short = (instance.rhs - limited) / abs(instance.rhs)
            self.multiplier *= math.exp(length * _LIMIT_STEP * min(max(short, -0.2), 0.2))

    def _shares(self, sizes: Floats) -> Floats:
        """Return shares in proportion to some sizes. None is 0, so each can grow again."""
        sizes = np.maximum(sizes, _LEAST_SHARE)
        return sizes / self._tables.total(sizes)

    def _prices(self) -> Prices:
        return self._instance.program.lagrangian(self.multiplier)

    def _power_costs(self) -> Floats:
        prices = self._prices()
        return prices.power / prices.rate * self._tables.sent + self._row_price

    def _worth(self) -> Worth:
        prices = self._prices()
        reward = self._reward - self._share * self._power_costs()
        return Worth(self._share, prices.interference / prices.rate, reward)

    def _values(self) -> Floats:
        """Clusters × pool: the worth of each known group."""
        share, price, reward = self._worth()
        values = self._rate @ share[:, :, None] + self._on @ reward[:, :, None]
        if price:
            values -= price * (self._heard @ share[:, :, None])
        return values[:, :, 0]

    def _best(self) -> Ints:
        return self._values().argmax(axis=1)

    def _remember(self, on: Floats) -> None:
        """Put each cluster's group in its pool, in place of the one that is longest unused."""
        is_known = (self._on == on[:, None, :]).all(axis=2)
        place = self._all, np.where(is_known, -1, self._last_used).argmin(axis=1)
        heard = self._tables.heard(on)
        self._clock += 1
        self._on[place], self._last_used[place] = on, self._clock
        self._rate[place], self._heard[place] = on * self._tables.rate(heard), on * heard

"""The bound of one set of clusters, and the multipliers that make it tight.

The rewards take subgradient steps towards clusters that agree (as in Komodakis, Paragios and
Tziritas, 2007), and the shares take exponentiated ones (Kivinen and Warmuth, 1997). The steps see
only a pool of known groups, which a tabu search fills. The proof searches every cluster exactly.
"""

import math

import numpy as np

from underlay._common.arrays import Floats
from underlay._common.deadline import Deadline
from underlay.exact.blocks.discrete.solver import DiscreteSolver
from underlay.exact.blocks.interface import FREE, BlockRules, Query
from underlay.exact.groups.clusters.cover import cover
from underlay.exact.groups.clusters.pool import Pool
from underlay.exact.groups.clusters.tables import Tables, Worth
from underlay.exact.groups.clusters.tabu import climb
from underlay.exact.groups.effort import ALL_NODES
from underlay.exact.groups.instance import ROUNDING, Instance
from underlay.model.allocation import Allocation
from underlay.model.program import Prices

_STEPS_FOR_A_ROUND = 5
_REWARD_STEP, _SHARE_STEP, _COUNT_STEP, _LIMIT_STEP = 0.45, 0.65, 0.3, 0.2
_MOST_SURPLUS, _MOST_SHORTFALL = 1.5, 0.2  # Larger subgradients are clipped.
_LEAST_SHARE = 1e-4
_LEAST_PULL = 0.02  # Or a reward would hardly move where the share is small.


class Decomposition:
    """Clusters of `size` pairs, laid out around a known allocation that has some rate.

    Worths are divided by the price of rate, so rewards keep their scale as `multiplier` moves.
    """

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
        self.nodes_for_a_cluster = 0.0
        """In the last proof."""
        self.multiplier = multiplier
        """Of the target or the budget."""
        self._count_price = 0.0
        """The multiplier of `pairs_per_block`."""
        self._share = self._shares(fit.repeat(len(network.power_levels), axis=1))
        self._reward = np.zeros(self._share.shape)

        self._pool = Pool(tables)
        self._pool.add(on := tables.groups_of(known))
        self._mean_rate = network.evaluate(known).sum_rate / len(known.matching)
        self._usual_heard = tables.total(self._share * tables.heard(on))
        self._usual_rate = tables.rate(self._usual_heard)

    def tighten(self, rounds: int) -> None:
        """Look for better groups and step the multipliers in turn, by ever shorter steps."""
        rng, pool = np.random.default_rng(0), self._pool
        for turn in range(rounds):
            pool.add(climb(self._tables, self._worth(), pool.draw(rng), rng, self._deadline))
            length = (1 - turn / rounds) ** 2
            for _ in range(_STEPS_FOR_A_ROUND):
                on, rate, heard = pool.best(self._worth())
                self._step_clusters(length, on, rate, heard)
                self._step_limits(length, on, rate, heard)

    def prove(self) -> float:
        """Return a cost that no allocation is below. It holds whatever the multipliers are."""
        instance, worth = self._instance, self._worth()
        known = self._pool.worths(worth).max(axis=1, initial=0.0)
        bounds, nodes = zip(
            *(self._search(cluster, worth, best) for cluster, best in enumerate(known)), strict=True
        )
        self.nodes_for_a_cluster = sum(nodes) / len(nodes)
        unbalanced = np.bincount(self._tables.option.ravel(), self._reward.ravel())
        most = math.fsum(bounds) + np.abs(unbalanced).sum()
        most += self._count_price * instance.network.most_on_a_block
        # An option's shares miss 1 by up to one rounding for each cluster.
        most += ROUNDING * len(bounds) * (instance.highest_rate + np.abs(self._reward).sum() + most)
        limit = self.multiplier * instance.rhs if instance.has_limit else 0.0
        return float(limit - ROUNDING * abs(limit) - self._prices().rate * most)

    def _search(self, cluster: int, worth: Worth, known: float) -> tuple[float, int]:
        """Return the worth of a cluster's best group, or `known` if that is more, and the nodes."""
        network = self._tables.network_of(cluster, worth.share[cluster])
        rule, sizes = np.full((1, network.pairs), FREE, np.int8), np.array([[0, network.pairs]])
        rules = BlockRules(rule, {}, np.zeros(1, np.bool_), sizes)
        prices, pair_prices = Prices(1.0, worth.interference_price), -worth.reward[cluster]
        query = Query(prices, pair_prices, np.array([known]), math.inf, ALL_NODES, 0.0)
        with DiscreteSolver(network, self._deadline) as solver:
            return float(solver.search(rules, query).bound[0]), solver.nodes

    def _step_clusters(self, length: float, on: Floats, rate: Floats, heard: Floats) -> None:
        """Move each option's rewards and shares away from the clusters that make most of it."""
        total, share, price = self._tables.total, self._share, self._worth().interference_price
        pull = share + _LEAST_PULL
        disagreement = on - total(pull * on) / total(pull)
        self._reward -= length * _REWARD_STEP * self._mean_rate * pull * disagreement

        # The rewards make up for an option's usual worth, so a share moves only for the surplus.
        usual = np.maximum(self._usual_rate - price * self._usual_heard, 0.0)
        surplus = (rate - price * heard - usual * on) / self._mean_rate
        slope = surplus.clip(-_MOST_SURPLUS, _MOST_SURPLUS)
        self._share = self._shares(share * np.exp(-length * _SHARE_STEP * slope))
        self._reward -= (self._share - share) * (usual - self._option_costs())

    def _step_limits(self, length: float, on: Floats, rate: Floats, heard: Floats) -> None:
        """Raise the multiplier of a limit that the clusters break together, or else lower it."""
        instance, share = self._instance, self._share
        excess = min((share * on).sum() / instance.network.most_on_a_block - 1, 1.0)
        step = length * _COUNT_STEP * self._mean_rate * excess
        self._count_price = max(self._count_price + step, 0.0)
        if instance.has_limit:
            limited = (share * (-heard if instance.has_budget else rate)).sum()
            shortfall = (instance.rhs - limited) / abs(instance.rhs)
            slope = min(max(shortfall, -_MOST_SHORTFALL), _MOST_SHORTFALL)
            self.multiplier *= math.exp(length * _LIMIT_STEP * slope)

    def _shares(self, sizes: Floats) -> Floats:
        """Return shares in proportion to some sizes. None is 0, so each can grow again."""
        sizes = np.maximum(sizes, _LEAST_SHARE)
        return sizes / self._tables.total(sizes)

    def _prices(self) -> Prices:
        return self._instance.program.lagrangian(self.multiplier)

    def _option_costs(self) -> Floats:
        prices = self._prices()
        return prices.power / prices.rate * self._tables.sent + self._count_price  # type: ignore[no-any-return]

    def _worth(self) -> Worth:
        prices, reward = self._prices(), self._reward - self._share * self._option_costs()
        return Worth(self._share, prices.interference / prices.rate, reward)

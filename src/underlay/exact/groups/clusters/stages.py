"""Which bands get clusters, and how the clusters grow, so that a rough bound comes early."""

import math

import numpy as np

from underlay._common.arrays import EPSILON
from underlay.exact.groups.clusters.decomposition import Decomposition
from underlay.exact.groups.columns import Columns
from underlay.exact.groups.heuristics import climb
from underlay.exact.groups.instance import Instance
from underlay.exact.groups.master import Duals
from underlay.exact.groups.rules import rules_of
from underlay.model.allocation import NO_SHARING

_FEW_PAIRS, _FEW_SERVED = 60, 12
"""With no more than either, the search of the whole band has the better chance."""
_NEAR = 30  # A gap, in mean rates of a served pair.
_EFFORT_OF_A_TRY = 300_000_000  # Nodes × pairs².

_FIRST_SIZE, _FIRST_SERVED = 16, 5.5
"""The first clusters have at least so many pairs, and so many that are served."""
_LARGEST = 2 / 3  # Of the band.
_MOST_ENTRIES = 2_000_000  # In the clusters' gains, if each pair is in one cluster.
_QUICK_NODES = 2000
_MOST_ROUNDS = 200
_STEPS_FOR_A_SIZE = 20
_RESTARTS = 0.25, 0.5, 1.0
"""A local search that starts at the wrong multiplier gets further away from the best allocation."""
_ELASTICITY = 4
"""A first guess: 1% more rate takes so many percent more interference."""


def is_large_band(instance: Instance) -> bool:
    """Whether clusters may help. They know nothing of users, of `fair` or of a budget of 0."""
    network, program = instance.network, instance.program
    is_one_band = network.blocks == 1 and not network.users and not network.is_continuous
    has_budget_to_price = program.budget > EPSILON * network.noise.min(initial=math.inf)
    return is_one_band and network.pairs > _FEW_PAIRS and has_budget_to_price and not program.fair


def bound_by_clusters(columns: Columns) -> None:
    """Raise the bound with ever larger clusters, until the whole band is as easy to search."""
    instance, progress, network = columns.instance, columns.progress, columns.instance.network
    if instance.has_limit:
        climb(columns, network.pairs, _first_multiplier(columns))
    multiplier = _first_multiplier(columns)
    served = int(np.count_nonzero(network.on_air(progress.best or NO_SHARING).rate))
    if progress.proven or served <= _FEW_SERVED or _is_easy(columns, multiplier, served):
        return
    levels = len(network.power_levels)
    size = round(max(_FIRST_SIZE, _FIRST_SERVED * network.pairs / served) / math.sqrt(levels))
    largest = min(_LARGEST * network.pairs, _MOST_ENTRIES / (network.pairs * levels**2))
    rounds = min(size**2 // 40, _MOST_ROUNDS)  # Fewer than later, for an early bound.
    while progress.best is not None and size <= largest and not progress.proven:
        clusters = Decomposition(instance, progress.best, size, multiplier, columns.deadline)
        clusters.tighten(rounds)
        progress.raise_bound(clusters.prove())
        multiplier = (multiplier + clusters.multiplier) / 2  # A weak bound drives it far too low.
        for factor in _RESTARTS if instance.has_limit else [1.0]:
            climb(columns, _STEPS_FOR_A_SIZE * size, factor * multiplier)
        size = math.ceil(size * (1.4 if clusters.nodes_for_a_cluster < _QUICK_NODES else 1.2))
        rounds = min(size**2 // 10, _MOST_ROUNDS)


def _first_multiplier(columns: Columns) -> float:
    """Guess the multiplier of the limit from the best allocation."""
    instance, program = columns.instance, columns.instance.program
    totals = instance.network.evaluate(columns.progress.best or NO_SHARING)
    if instance.has_budget:
        return totals.sum_rate / (_ELASTICITY * program.budget)
    if program.target:
        return _ELASTICITY * program.prices._replace(rate=0.0).cost_of(totals) / program.target
    return 0.0


def _is_easy(columns: Columns, multiplier: float, served: int) -> bool:
    """Whether a short search of the whole band ends. It is tried if the first bound is near."""
    instance, progress, network = columns.instance, columns.progress, columns.instance.network
    rules, duals = rules_of(instance), Duals(multiplier, np.zeros(network.pairs), 0.0)
    _, bound = columns.price(rules, duals, 1)
    progress.raise_bound(bound)
    rate = network.evaluate(progress.best or NO_SHARING).sum_rate / served
    if progress.best_cost - bound > _NEAR * rate * instance.program.lagrangian(multiplier).rate:
        return False
    nodes = max(_EFFORT_OF_A_TRY // network.pairs**2, 2 * network.pairs)
    priced, bound = columns.price(rules, duals, nodes)
    if not instance.has_limit:
        columns.offer_best_of_each_block(priced.groups)
    progress.raise_bound(bound)
    return priced.is_complete

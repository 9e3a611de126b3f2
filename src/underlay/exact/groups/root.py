"""The first bound, in stages, so that a search that is cut short has something to show."""

from itertools import count

import numpy as np

from underlay.exact.groups.columns import Columns, Relaxed
from underlay.exact.groups.effort import ALL_NODES, FEW_NODES, ONLY_WALKS, Effort
from underlay.exact.groups.first_duals import first_duals
from underlay.exact.groups.heuristics import climb, improve
from underlay.exact.groups.master import Duals
from underlay.exact.groups.rules import Rules, rules_of

_ROOT = Effort(precision=0.2, rounds=60, nodes=8 * FEW_NODES)
_ROUGH_ROOT = Effort(precision=0.2, rounds=150, nodes=FEW_NODES)
_BEFORE_WALKS = Effort(precision=0.2, rounds=40, nodes=64 * FEW_NODES)
_WALKED_ROOT = Effort(precision=0.2, rounds=100, nodes=ONLY_WALKS)
_SHORT_WALK = _WALKED_ROOT._replace(rounds=15)
_FIRST_SEARCH = 20_000_000  # Nodes × options, in all blocks.
_MANY_PAIRS = 200
_NEARLY_ALL = 0.95  # Of the pairs.
_STEPS = 0.2, 0.1, 0.05, 0.025  # Of the way from the first duals to the master's.
_NODES_FOR_A_STEP = 10_000


def bound_root(columns: Columns, rules: Rules) -> Relaxed:
    """Bound the root in ever longer stages, and improve the allocation between them."""
    network, progress, effort = columns.instance.network, columns.progress, _ROOT
    is_small = network.blocks == 1 and columns.blocks.is_small
    if _may_do_without_walks(columns):
        relaxed = columns.relax(rules, progress.bound, _BEFORE_WALKS)
        if relaxed.is_finished:
            return relaxed
    columns.turn_to_walks()
    if _is_large(columns):
        easy = _start_large(columns, 200)
        if columns.walks:
            _approach(columns, rules, easy, columns.relax(rules, progress.bound, _SHORT_WALK).duals)
    if columns.walks and network.blocks > 1:
        improve(columns, (), columns.relax(rules, progress.bound, _WALKED_ROOT), 3)
        options = network.blocks * network.pairs * len(network.power_levels)
        effort = _WALKED_ROOT._replace(nodes=max(effort.nodes, _FIRST_SEARCH // options))
    for stage in count():
        relaxed = columns.relax(rules, progress.bound, effort)
        if relaxed.is_finished or progress.proven:
            break
        if stage or network.blocks == 1:
            improve(columns, (), relaxed, 10 * 2**stage)
        nodes = ALL_NODES if is_small else min(8 * effort.nodes, ALL_NODES)
        effort = effort._replace(rounds=2 * effort.rounds, nodes=nodes)
    return relaxed


def without_branching(columns: Columns) -> None:
    """Bound the root roughly, and look for a good allocation near its solution."""
    if _is_large(columns):
        _start_large(columns, 20)
        return
    if not _may_do_without_walks(columns):
        columns.turn_to_walks()
    root = columns.relax(rules_of(columns.instance), columns.progress.bound, _ROUGH_ROOT)
    improve(columns, (), root, 30)


def block_by_block(columns: Columns) -> None:
    """Search independent blocks with no master. Several get more and more nodes, in turn."""
    instance, progress, network = columns.instance, columns.progress, columns.instance.network
    rules, duals = rules_of(instance), Duals(0.0, np.zeros(network.pairs), 0.0)
    nodes, is_complete = ALL_NODES if network.blocks == 1 else 8 * FEW_NODES, False
    while not (progress.proven or is_complete):
        priced, bound = columns.price(rules, duals, nodes)
        columns.offer_best_of_each_block(priced.groups)
        progress.raise_bound(bound)
        if not progress.proven:
            columns.blocks.raise_if_stopped()
        is_complete, nodes = priced.is_complete or nodes == ALL_NODES, min(8 * nodes, ALL_NODES)


def _may_do_without_walks(columns: Columns) -> bool:
    """Walks take many rounds. They pay where all pairs are served, since prices then swing."""
    network, best = columns.instance.network, columns.progress.best
    if columns.walks or not columns.blocks.walks or best is None or _is_large(columns):
        return False
    return len(np.unique(best.matching[:, 1])) < _NEARLY_ALL * network.pairs


def _is_large(columns: Columns) -> bool:
    network = columns.instance.network
    return network.blocks > 1 and network.most_on_a_block > 1 and network.pairs > _MANY_PAIRS


def _start_large(columns: Columns, steps_for_a_pair: int) -> Duals:
    """Get a bound and an allocation without the master, which may take all the time there is."""
    duals = first_duals(columns.instance, columns.deadline)
    _, bound = columns.price(rules_of(columns.instance), duals, FEW_NODES)
    columns.progress.raise_bound(bound)
    climb(columns, steps_for_a_pair * columns.instance.network.pairs, duals.limit)
    return duals


def _approach(columns: Columns, rules: Rules, easy: Duals, good: Duals) -> None:
    """Step from the easy duals towards the good ones, as long as that raises the bound.

    At the good ones so many groups are nearly the best that a search of the blocks may never end.
    """
    progress, share = columns.progress, 0.0
    for step in _STEPS:
        while share + step <= 1 and not progress.proven:
            _, bound = columns.price(rules, easy.towards(good, share + step), _NODES_FOR_A_STEP)
            if bound <= progress.bound:
                break
            progress.raise_bound(bound)
            share += step

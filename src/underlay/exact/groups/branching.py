"""How a node is split in two.

A bound that may serve half a pair or occupy half a block is weak. So the number of sharings is
split first, and with small groups the number of occupied blocks. Next, `trials` chooses among the
number of pairs on one block, the number of blocks that a pair has, and one pair on one block. What
one link sends there comes last.
"""

import math
from collections.abc import Iterator

import numpy as np

from underlay._common.arrays import Bools, Floats, Ints
from underlay.exact.blocks.interface import FORBIDDEN, FORCED, FREE, BlockSolver
from underlay.exact.groups.instance import Instance
from underlay.exact.groups.master import WHOLE, Solution
from underlay.exact.groups.rules import (
    ALL_PAIRS,
    OCCUPIED,
    Decision,
    Load,
    Mark,
    PowerRange,
    Rules,
    Size,
)
from underlay.model.allocation import Allocation

Split = tuple[Decision, ...]
"""Two decisions that part a node, the likelier first. It is empty if there is no way to do so."""

_MOST_LOADS, _MOST_SHARINGS = 8, 50
_FRACTION = 1e-6
_LEAST_SPREAD = 0.8  # In pairs. Sizes that are nearer are no different in kind.


def splits(
    instance: Instance, solver: BlockSolver, rules: Rules, solution: Solution | None
) -> list[Split]:
    """Return the splits that are worth a trial, or none if all is decided."""
    on, stake = _spread(instance, solution)
    load, is_free = on.sum(axis=0), rules.blocks.rule == FREE
    if instance.has_limit and _fraction(load.sum()) > _FRACTION:
        return [_on_load(ALL_PAIRS, load.sum())]
    has_small_groups = not (solver.walks or instance.network.is_continuous)
    if has_small_groups and solution and _fraction(occupied := solution.share.sum()) > _FRACTION:
        return [_on_load(OCCUPIED, occupied)]
    found = _on_size(instance, solution) if solver.walks and solution else []
    pairs = _weightiest(load, stake.sum(axis=0), _fraction(load) > _FRACTION)
    found += [_on_load(pair, load[pair]) for pair in pairs[:_MOST_LOADS]]
    places = _weightiest(on, stake, is_free & (_fraction(on) > WHOLE))
    found += [_on_sharing(on, place) for place in places[:_MOST_SHARINGS]]
    if found:
        return found
    if solver.chooses_power and solution:
        for place in _mixed_powers(instance, solution):
            if sides := _on_power(instance, solver, rules, *place):
                return [sides]

    # Only rounding leaves a node open with no fraction. All is then decided, one thing at a time.
    if is_free.any():
        return [_on_sharing(on, int(np.where(is_free, on, -1.0).argmax()))]
    blocks, links, low, high = _members(instance, rules)
    for at in np.argsort((low - high) / np.maximum(instance.network.highest_power[links], 1e-300)):
        if sides := _on_power(instance, solver, rules, blocks[at], links[at], (low + high)[at] / 2):
            return [sides]
    return []


def only_allocation(instance: Instance, rules: Rules) -> Allocation:
    """Return the allocation of a node in which all is decided."""
    blocks, links, _, high = _members(instance, rules)
    users = instance.network.users * instance.network.chooses_user_power
    matching = np.column_stack([blocks, links - instance.network.users])
    return Allocation(matching[users:], high[users:], high[:users] if users else None)


def _members(instance: Instance, rules: Rules) -> tuple[Ints, Ints, Floats, Floats]:
    """Return the block, link and range of the users that choose power, and of forced pairs."""
    network = instance.network
    users = np.arange(network.users * network.chooses_user_power)
    blocks, pairs = (rules.blocks.rule == FORCED).nonzero()
    blocks = np.append(network.user_blocks[users], blocks)
    links = np.append(users, network.users + pairs)
    ranges = [_range(instance, rules, *place) for place in zip(blocks, links, strict=True)]
    low, high = np.reshape(ranges, (-1, 2)).T
    return blocks, links, low, high


def _range(instance: Instance, rules: Rules, block: int, link: int) -> tuple[float, float]:
    return rules.blocks.power.get((block, link), (0.0, instance.network.highest_power[link]))


def _spread(instance: Instance, solution: Solution | None) -> tuple[Floats, Floats]:
    """Return each pair's share of each block, and its part in the cost."""
    network = instance.network
    on, stake = np.zeros((2, network.blocks, network.pairs))
    if solution:
        groups, share = solution
        group, place = (groups.is_member & (groups.links >= network.users)).nonzero()
        rows = groups.block[group], groups.links[group, place] - network.users
        each_part = share * np.abs(groups.totals @ instance.cost_row) / np.maximum(groups.size, 1)
        np.add.at(on, rows, share[group])
        np.add.at(stake, rows, each_part[group])
    return on, stake


def _mixed_powers(instance: Instance, solution: Solution) -> Iterator[tuple[int, int, float]]:
    """Yield (block, link, mean power) where the groups disagree, the widest spread first."""
    (groups, share), network = solution, instance.network
    group, place = (groups.is_member & (share < 1 - WHOLE)[:, None]).nonzero()
    keys = groups.block[group] * len(network.power) + groups.links[group, place]
    keys, index = np.unique(keys, return_inverse=True)
    power, share = groups.power[group, place], share[group]
    mean = np.bincount(index, share * power) / np.bincount(index, share)
    spread = np.bincount(index, share * np.abs(power - mean[index])) / np.maximum(mean, 1e-300)
    for at in np.argsort(-spread, kind="stable")[: np.count_nonzero(spread > WHOLE)]:
        yield *divmod(int(keys[at]), len(network.power)), mean[at]


def _fraction(values: Floats | float) -> Floats:
    return np.abs(values - np.round(values))


def _weightiest(share: Floats, stake: Floats, is_open: Bools) -> list[int]:
    """Return the flat places of the open shares. Those with most at stake come first."""
    weight = _fraction(share[is_open]) * stake[is_open] / share[is_open]
    return np.flatnonzero(is_open)[(-weight).argsort(kind="stable")].tolist()  # type: ignore[no-any-return]


def _likelier_first(down: Decision, up: Decision, is_up: bool) -> Split:
    return (up, down) if is_up else (down, up)


def _on_load(pair: int, load: float) -> Split:
    down, up = Load(pair, most=math.floor(load)), Load(pair, least=math.ceil(load))
    return _likelier_first(down, up, load % 1 >= 0.5)


def _on_size(instance: Instance, solution: Solution) -> list[Split]:
    """Part the small groups of a block from the large, where those are furthest apart."""
    (groups, share), blocks = solution, instance.network.blocks
    sizes = np.arange(groups.size.max(initial=0) + 1)
    by_size = np.zeros((blocks, len(sizes)))
    np.add.at(by_size, (groups.block, groups.size), share)
    by_size[:, 0] += 1 - by_size.sum(axis=1)
    beyond = sizes[:, None] - (sizes + 0.5)
    above, below = by_size @ beyond.clip(min=0.0), -by_size @ beyond.clip(max=0.0)
    spread = np.minimum(above, below)
    block, size = divmod(int(spread.argmax()), len(sizes))
    if spread[block, size] < _LEAST_SPREAD:
        return []
    is_up = by_size[block, size + 1 :].sum() >= 0.5
    return [_likelier_first(Size(block, most=size), Size(block, least=size + 1), is_up)]


def _on_sharing(on: Floats, place: int) -> Split:
    block, pair = divmod(place, on.shape[1])
    is_up = on[block, pair] >= 0.5
    return _likelier_first(Mark(block, pair, FORBIDDEN), Mark(block, pair, FORCED), is_up)


def _on_power(
    instance: Instance, solver: BlockSolver, rules: Rules, block: int, link: int, near: float
) -> Split:
    if (cut := solver.cut(link, *_range(instance, rules, block, link), near)) is None:
        return ()
    down, up = PowerRange(block, link, high=cut[0]), PowerRange(block, link, cut[1])
    return _likelier_first(down, up, 2 * near >= sum(cut))

"""How a node is split in two.

The splits are tried from the coarsest down: the number of sharings; the number of occupied blocks,
or of pairs on one block if groups can be large; the number of blocks that a pair has; one pair on
one block; and what one link sends there. A bound that may serve half a pair or crowd half a block
is weak, while a pair that is kept off one block mostly finds another that is as good.
"""

import math
from collections.abc import Iterator

import numpy as np

from underlay._common.arrays import Floats, Ints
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

_FRACTION = 1e-6
_LEAST_SPREAD = 0.8  # In pairs. Sizes that are nearer are no different in kind.


def split(
    instance: Instance, solver: BlockSolver, rules: Rules, solution: Solution | None
) -> list[Decision]:
    """Return two decisions that part a node, the likelier first, or none if all is decided."""
    on, stake = _spread(instance, solution)
    load, is_free = on.sum(axis=0), rules.blocks.rule == FREE
    if instance.has_limit and _fraction(load.sum()) > _FRACTION:
        return _on_load(ALL_PAIRS, load.sum())
    if solution and not instance.network.is_continuous:
        sides = _on_size(instance, solution) if solver.walks else _on_occupied(solution)
        if sides:
            return sides
    if (is_open := _fraction(load) > _FRACTION).any():
        weight = _fraction(load) * stake.sum(axis=0) / np.maximum(load, _FRACTION)
        pair = int(np.where(is_open, weight, -1.0).argmax())
        return _on_load(pair, load[pair])
    if (is_open := is_free & (_fraction(on) > WHOLE)).any():
        weight = _fraction(on) * stake / np.maximum(on, WHOLE)
        return _on_sharing(on, np.where(is_open, weight, -1.0))
    if solver.chooses_power and solution:
        for place in _mixed_powers(instance, solution):
            if sides := _on_power(instance, solver, rules, *place):
                return sides

    # Only rounding leaves a node open with no fraction. All is then decided, one thing at a time.
    if is_free.any():
        return _on_sharing(on, np.where(is_free, on, -1.0))
    blocks, links, low, high = _members(instance, rules)
    for at in np.argsort((low - high) / np.maximum(instance.network.highest_power[links], 1e-300)):
        if sides := _on_power(instance, solver, rules, blocks[at], links[at], (low + high)[at] / 2):
            return sides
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


def _on_load(pair: int, load: float) -> list[Decision]:
    sides: list[Decision] = [Load(pair, most=math.floor(load)), Load(pair, least=math.ceil(load))]
    return sides[::-1] if load % 1 >= 0.5 else sides


def _on_occupied(solution: Solution) -> list[Decision]:
    occupied = solution.share.sum()
    return _on_load(OCCUPIED, occupied) if _fraction(occupied) > _FRACTION else []


def _on_size(instance: Instance, solution: Solution) -> list[Decision]:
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
    sides: list[Decision] = [Size(block, most=size), Size(block, least=size + 1)]
    return sides[::-1] if by_size[block, size + 1 :].sum() >= 0.5 else sides


def _on_sharing(on: Floats, rank: Floats) -> list[Decision]:
    block, pair = divmod(int(rank.argmax()), on.shape[1])
    sides: list[Decision] = [Mark(block, pair, FORBIDDEN), Mark(block, pair, FORCED)]
    return sides[::-1] if on[block, pair] >= 0.5 else sides


def _on_power(
    instance: Instance, solver: BlockSolver, rules: Rules, block: int, link: int, near: float
) -> list[Decision]:
    if (cut := solver.cut(link, *_range(instance, rules, block, link), near)) is None:
        return []
    sides: list[Decision] = [PowerRange(block, link, high=cut[0]), PowerRange(block, link, cut[1])]
    return sides[::-1] if 2 * near >= sum(cut) else sides

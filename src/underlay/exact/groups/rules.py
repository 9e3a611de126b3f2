"""What a node of the tree rules out."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.blocks.interface import FORBIDDEN, FORCED, FREE, BlockRules
from underlay.exact.groups.instance import Instance

OCCUPIED, ALL_PAIRS = -2, -1


class Load(NamedTuple):
    """A range for the number of rows that a pair is in, of occupied blocks, or of all rows."""

    pair: int
    least: float = 0
    most: float = math.inf


class Mark(NamedTuple):
    """A rule for some pairs on some blocks, each given as an index or a slice."""

    blocks: Any
    pairs: Any
    rule: int


class PowerRange(NamedTuple):
    """A range for what a link sends on a block. One that starts above 0 puts a pair there."""

    block: int
    link: int
    low: float = 0.0
    high: float = math.inf


class Size(NamedTuple):
    """A range for the number of pairs on a block."""

    block: int
    least: int = 0
    most: float = math.inf


Decision = Load | Mark | PowerRange | Size


class Rules(NamedTuple):
    blocks: BlockRules
    forced: Ints
    """For each block, how many pairs are forced."""
    least: Floats
    most: Floats
    """The range of each pair's rows, then that of the occupied blocks, and that of all rows."""
    is_root: bool
    counts_blocks: bool
    """Whether the range of the occupied blocks says anything."""


def rules_of(instance: Instance, decisions: Sequence[Decision] = ()) -> Rules:
    network = instance.network
    rule = instance.first_rule.copy()
    power: dict[tuple[int, int], tuple[float, float]] = {}
    least = np.append(
        np.full(network.pairs, float(instance.program.fair)), (0, instance.fewest_rows)
    )
    most = np.full(network.pairs + 2, float(network.most_for_a_pair))
    most[OCCUPIED:] = network.blocks + 1, network.pairs * network.most_for_a_pair + 1
    sizes = np.tile([0, network.most_on_a_block], (network.blocks, 1))
    for decision in decisions:
        if isinstance(decision, Mark):
            rule[decision.blocks, decision.pairs] = decision.rule
        elif isinstance(decision, Load):
            least[decision.pair] = max(least[decision.pair], decision.least)
            most[decision.pair] = min(most[decision.pair], decision.most)
        elif isinstance(decision, Size):
            ends = sizes[decision.block]
            ends[:] = max(ends[0], decision.least), min(ends[1], decision.most)
        else:
            block, link, low, high = decision
            known = power.get((block, link), (0.0, network.highest_power[link]))
            power[block, link] = max(low, known[0]), min(high, known[1])
            if low and link >= network.users:
                rule[block, link - network.users] = FORCED
    if (is_everywhere := least[:OCCUPIED] >= network.blocks).any():
        rule[(rule == FREE) & is_everywhere] = FORCED
    if decisions:
        rule[(rule == FREE) & (np.count_nonzero(rule == FORCED, axis=0) >= most[:OCCUPIED])] = (
            FORBIDDEN
        )
    forced = np.count_nonzero(rule == FORCED, axis=1)
    needs_group = (forced > 0) | (sizes[:, 0] > 0) | network.chooses_user_power
    if counts_blocks := bool(least[OCCUPIED] or most[OCCUPIED] < network.blocks):
        sizes[:, 0] = sizes[:, 0].clip(min=1)  # An empty block is spared that row's price.
    blocks = BlockRules(rule, power, needs_group, sizes)
    return Rules(blocks, forced, least, most, not decisions, counts_blocks)

"""Deferred acceptance (Gale and Shapley 1962), with pairs proposing to blocks.

The preferences are our choice. A pair prefers the block where it adds the most rate when alone
there. A block chooses among the pairs that it holds and those that propose, one at a time. Of those
that fit and raise its rate, it keeps the one that adds the least interference to the links kept so
far, and then the most rate. A pair never proposes to a block twice.

With one pair a block, no budget and no stop at a target, the matching is stable. With several, what
a pair is worth depends on the others there, and no stable matching need exist.
"""

import numpy as np

from underlay._common.arrays import Ints
from underlay.methods.baselines.networks.draft import Draft, allocate
from underlay.methods.baselines.networks.group import Group
from underlay.methods.protocol import Answer, Request
from underlay.model.network import Network
from underlay.model.problem import Problem


def run(request: Request[Network | Problem]) -> Answer:
    return allocate(request, _fill)


def _fill(allocation: Draft) -> None:
    settled, alone = allocation.groups, allocation.all_offers()
    choices = np.argsort(-alone.rate, axis=0, kind="stable")
    acceptable, tried = alone.exists.sum(axis=0), np.zeros_like(allocation.load)
    while len(proposers := ((allocation.room > 0) & (tried < acceptable)).nonzero()[0]):
        asked = choices[tried[proposers], proposers]
        tried[proposers] += 1
        for block in np.unique(asked).tolist():
            held = allocation.groups[block].members.keys() - settled[block].members.keys()
            pairs = np.sort([*held, *proposers[asked == block]])
            _choose(allocation, settled[block], pairs)


def _choose(allocation: Draft, group: Group, pairs: Ints) -> None:
    """Build a block's group anew, on top of the pairs that `fair` has settled there."""
    allocation.put(group)
    while len(pairs) and not group.is_full:
        offers = allocation.offers(group)
        if not offers.exists[pairs].any():
            return
        pair = offers.quietest(pairs)
        allocation.add(group.block, pair, offers.level[pair])
        group, pairs = allocation.groups[group.block], pairs[pairs != pair]

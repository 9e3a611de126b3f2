"""A random allocation: what any method should beat.

The pairs take turns in a random order. Each takes a random block and power level, of those that
keep the rules and the budget, whatever that does to the sum rate. They go round until none can take
another. On one free band that would switch every link on, so there only a random half take part,
unless `fair` is set. The seed is fixed: the same model gives the same allocation.
"""

from collections import deque

import numpy as np

from underlay.methods.baselines.networks.draft import Draft, allocate
from underlay.methods.method import is_one_band
from underlay.methods.protocol import Answer, Request
from underlay.model.network import Network
from underlay.model.problem import Problem

_SEED = 0


def run(request: Request[Network | Problem]) -> Answer:
    rng = np.random.default_rng(_SEED)
    pairs = rng.permutation(request.model.pairs)
    if is_one_band(request.model) and not request.goal.fair:
        pairs = pairs[::2]
    return allocate(request, lambda allocation: _fill(allocation, pairs.tolist(), rng))


def _fill(allocation: Draft, pairs: list[int], rng: np.random.Generator) -> None:
    # Blocks × levels × pairs. A block only gets louder, so what does not fit now never will.
    effects = []
    for group in allocation.groups:
        allocation.deadline.check()
        effects.append(group.effects)
    is_open = np.array([each.rate > -np.inf for each in effects])
    least_cost = np.array([each.interference for each in effects])

    turns = deque(pair for pair in pairs if allocation.room[pair])
    while turns:
        pair = turns.popleft()
        choices = np.argwhere(is_open[:, :, pair] & (least_cost[:, :, pair] <= allocation.spare))
        for block, level in rng.permutation(choices):
            is_open[block, level, pair] = False
            if allocation.add(block, pair, level):
                is_open[block, :, pair] = False
                if allocation.groups[block].is_full:
                    is_open[block] = False
                if allocation.room[pair]:
                    turns.append(pair)
                break

"""The greedy heuristic of Zulhasnine, Huang and Srinivasan (2010), carried over to a network.

Blocks choose in turn, the highest base rate first. Each takes the pair that adds the least
interference, of those that raise the sum rate. Theirs ends there, with one pair on a block. Ours
goes round again until no block takes a pair.
"""

from collections import deque

import numpy as np

from underlay.methods.baselines.networks.draft import Draft, allocate
from underlay.methods.protocol import Answer, Request
from underlay.model.network import Network


def run(request: Request[Network]) -> Answer:
    return allocate(request, lambda allocation: fill(allocation, request.model))


def fill(allocation: Draft, network: Network) -> None:
    turns = deque(np.argsort(-network.base_rates(), kind="stable").tolist())
    while turns:
        block = turns.popleft()
        offers = allocation.offers(allocation.groups[block])
        if len(pairs := offers.exists.nonzero()[0]):
            pair = offers.quietest(pairs)
            if allocation.add(block, pair, offers.level[pair]):
                turns.append(block)

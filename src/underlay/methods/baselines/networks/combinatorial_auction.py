"""The reverse iterative combinatorial auction of Xu, Song, Han, Zhao, Wang, Cheng and Jiao (2013).

Blocks are the bidders, and packages of pairs are the goods. A package is worth the rate that it
adds to the block. Prices start high. A pair's price falls while nobody bids for it, and rises while
too many do. We had only the abstract, so these choices are ours:

- A block does not list every package. It adds the pair that is worth most over its price, until no
  pair is worth its price. A winner may bid again, to add to its package.
- Prices start at the highest rate gain, fall by 1/50 of that, and rise by 1/10 of a fall.
- A price rises at most 10 times. Then the bid that is worth most over its price wins.
"""

from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats
from underlay.methods.baselines.networks.draft import Draft, allocate
from underlay.methods.baselines.networks.group import Group
from underlay.methods.protocol import Answer, Request
from underlay.model.network import Network

_FALLS, _RISES = 50, 10


class _Bid(NamedTuple):
    surplus: float
    package: list[int]
    group: Group
    """The bidder, with the package."""


def run(request: Request[Network]) -> Answer:
    return allocate(request, _fill)


def _fill(allocation: Draft) -> None:
    worth = allocation.all_offers().rate
    if (highest := worth.max()) == -np.inf:
        return
    fall = abs(highest) / _FALLS  # With `fair`, a pair may be worth less than nothing.
    prices, rises = np.full(len(allocation.load), highest), np.zeros_like(allocation.load)
    while worth.max() > -np.inf:
        bidders = np.flatnonzero((worth >= prices).any(axis=1))
        if not len(bidders):
            prices -= max(fall, (prices - worth).min())
            continue
        bids = [_bid(allocation, allocation.groups[block], prices) for block in bidders]
        demand = np.bincount([pair for bid in bids for pair in bid.package], minlength=len(prices))
        is_rising = (demand > allocation.room) & (rises < _RISES)
        sold = 0
        for bid in sorted(bids, key=lambda bid: -bid.surplus):
            if bid.package and not is_rising[bid.package].any():
                sold += allocation.put(bid.group)
        if sold:
            worth = allocation.all_offers().rate
        elif not is_rising.any():
            return  # Only rounding at the budget or a floor refuses the best bid.
        prices += np.where(is_rising, fall / _RISES, np.where(demand == 0, -fall, 0.0))
        rises += is_rising


def _bid(allocation: Draft, held: Group, prices: Floats) -> _Bid:
    bid = _Bid(0.0, [], held)
    while True:
        offers = allocation.offers(bid.group, spent=bid.group.interference - held.interference)
        surplus = offers.rate - prices
        if surplus[pair := int(surplus.argmax())] < 0:
            return bid
        group = bid.group.joined(pair, offers.level[pair])
        bid = _Bid(bid.surplus + surplus[pair], [*bid.package, pair], group)

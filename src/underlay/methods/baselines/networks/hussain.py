"""One-to-many and many-to-many sharing, after Hussain, Hassan, Hossen and Choudhury (2018).

They match blocks to pairs for the highest sum rate, and leave out any sharing that lowers it. We
had only the abstract and section 3.2 of Saha's thesis, so the rest is our reading:

- One to many: a pair enters the matching once for each block that it may still take.
- Many to many: the matching is repeated, on what each pair would add to the blocks as they then
  are. Each round gives a block at most one more pair.

A round's rows are added from the highest rate gain down, as far as the budget or the target goes.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from underlay._common.arrays import Ints
from underlay.methods.baselines.networks.draft import Draft, Offers, allocate
from underlay.methods.protocol import Answer, Request
from underlay.model.network import Network

_MOST_WEIGHTS = 4_000_000
"""In one matching. Past this a pair enters fewer times, and takes its other blocks later."""


def run(request: Request[Network]) -> Answer:
    return allocate(request, _fill)


def _fill(allocation: Draft) -> None:
    added = 1
    while added and (offers := allocation.all_offers()).exists.any():
        blocks, pairs = _match(offers, allocation)
        order = np.argsort(-offers.rate[blocks, pairs], kind="stable")
        rows = zip(blocks[order].tolist(), pairs[order].tolist(), strict=True)
        added = sum(allocation.add(block, pair, offers.level[block, pair]) for block, pair in rows)


def _match(offers: Offers, allocation: Draft) -> tuple[Ints, Ints]:
    """Give each block at most one pair, for the highest sum of rate gains."""
    exists, room = offers.exists, allocation.room
    blocks = np.flatnonzero(exists.any(axis=1))
    favourites = offers.rate[blocks].argmax(axis=1)
    if (np.bincount(favourites, minlength=len(room)) <= room).all():
        return blocks, favourites

    copies = np.minimum(room, exists.sum(axis=0)).clip(max=max(1, _MOST_WEIGHTS // exists.size))
    pairs = np.repeat(np.arange(len(room)), copies)
    weights = np.where(exists, offers.rate, 0.0)
    if allocation.is_serving_all:  # One more pair served outweighs any change in the rates.
        weights += exists * (2 * min(exists.shape) * np.abs(weights).max() or 1.0)
    rows, columns = linear_sum_assignment(weights[blocks[:, None], pairs], maximize=True)
    is_offer = exists[blocks[rows], pairs[columns]]
    return blocks[rows[is_offer]], pairs[columns[is_offer]]

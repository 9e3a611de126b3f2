"""What each link of an allocation hears from the others on its block."""

from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints

_ROWS = 128  # Of the gains in one product.
_COST_OF_A_LOOKUP = 40  # In entries of a matrix product with one column.
_COLUMNS_FOR_FREE = 16  # A product with so many columns takes about twice as long as with one.


class OnAir(NamedTuple):
    """How each transmission of an allocation fares: every user's, then one for each row."""

    link: Ints
    block: Ints
    power: Floats
    heard: Floats
    """The power that its receiver picks up from the block's other links."""
    sinr: Floats
    rate: Floats
    interference: Floats
    """Its part of the total: for a row, what its pair hears and what users hear of it."""


def heard_and_caused(
    gain: Floats, users: int, link: Ints, block: Ints, sent: Floats
) -> tuple[Floats, Floats]:
    """Return what each transmission hears of the others, and what the users hear of it.

    `gain` has one matrix, or one for each block. A link's own signal is never added and then taken
    off again, since that would leave only rounding.
    """
    sizes = np.bincount(block)
    columns = len(sizes) if len(gain) == 1 else 1
    if _COST_OF_A_LOOKUP * int(sizes @ sizes) > gain.size * (1 + columns / _COLUMNS_FOR_FREE) > 1e5:
        return _by_products(gain, users, link, block, sent)
    hearer, sender = _on_one_block(block, sizes)
    parts = gain[block[hearer] if len(gain) > 1 else 0, link[hearer], link[sender]] * sent[sender]
    heard = np.bincount(hearer, parts, len(link)).astype(np.float64)
    return heard, np.bincount(sender, parts * (hearer < users), len(link)).astype(np.float64)


def _on_one_block(block: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """Return every ordered couple of different transmissions that are on the same block."""
    order = block.argsort(kind="stable")
    size, first = sizes[block], (sizes.cumsum() - sizes)[block]
    hearer = np.repeat(np.arange(len(block)), size)
    sender = order[np.arange(len(hearer)) + np.repeat(first - size.cumsum() + size, size)]
    differ = hearer != sender
    return hearer[differ], sender[differ]


def _by_products(
    gain: Floats, users: int, link: Ints, block: Ints, sent: Floats
) -> tuple[Floats, Floats]:
    """Do the same for crowded blocks, with a column of powers for each block."""
    layers, links, _ = gain.shape
    layer, column = (block, 0 * block) if layers > 1 else (0 * block, block)
    power, is_user = np.zeros((2, layers, links, column.max() + 1))
    power[layer, link, column] = sent
    is_user[layer[:users], link[:users], column[:users]] = 1.0
    heard = np.empty_like(power)
    for first in range(0, links, _ROWS):
        before, own, after = slice(first), slice(first, first + _ROWS), slice(first + _ROWS, None)
        square = gain[:, own, own]
        heard[:, own] = (square * (1 - np.eye(square.shape[1]))) @ power[:, own]
        for others in (before, after):
            heard[:, own] += gain[:, own, others] @ power[:, others]
    into_users = gain[:, :users].transpose(0, 2, 1) @ is_user[:, :users]
    return heard[layer, link, column], into_users[layer, link, column] * sent

"""A box that keeps the pairs' prices from swinging (after du Merle et al., 1999).

With large groups, the master has many optimal duals, and most are far from any that prove a good
bound. So it may buy or sell a part of each pair, for a little more or less than the pair's price at
the box's centre. The box follows the duals, and grows until nothing is bought or sold.
"""

import numpy as np

from underlay._common.arrays import Floats
from underlay.exact.groups.instance import Instance
from underlay.exact.groups.master import Duals, Trades
from underlay.model.allocation import Allocation

_FIRST_SIZE = 0.03  # Of a pair's mean price.
_GROWTH = 2.0
_LARGEST = 0.5
_PRICE_SHARE = 0.9  # Of what a pair's row is worth. The block has the rest.
_AMOUNT = 0.3


class PriceBox:
    """A pair's price at the centre is ``multiplier × limited − cost``, as a group's worth is."""

    def __init__(self, instance: Instance, known: Allocation | None) -> None:
        totals = _PRICE_SHARE * _totals_of_a_row(instance, known)
        self._cost = totals @ instance.cost_row
        self._limited = totals @ instance.limit_row * instance.has_limit
        self._means = float(np.abs(self._cost).mean()), float(np.abs(self._limited).mean())
        self._size = _FIRST_SIZE

    def trades(self) -> Trades:
        cost, limited = (self._size * mean for mean in self._means)
        return Trades(
            np.append(self._cost, -self._cost) + cost,
            np.append(self._limited, -self._limited) - limited,
            _AMOUNT if self._size <= _LARGEST else 0.0,
        )

    def move_to(self, duals: Duals) -> None:
        self._cost = duals.limit * self._limited - duals.pair_prices

    def grow(self) -> None:
        self._size *= _GROWTH

    def shrink(self) -> None:
        self._size = _FIRST_SIZE


def _totals_of_a_row(instance: Instance, known: Allocation | None) -> Floats:
    """Return pairs × 3: the mean rate, interference and power of each pair's rows."""
    network = instance.network
    if known is None:
        return np.outer(instance.pair_rates.max(axis=0), [1.0, 0.0, 0.0])
    on_air, rows = network.on_air(known), slice(network.users, None)
    pair = on_air.link[rows] - network.users
    figures = on_air.rate, on_air.interference, on_air.power
    sums = np.column_stack([np.bincount(pair, each[rows], network.pairs) for each in figures])
    return sums / np.maximum(np.bincount(pair, minlength=network.pairs), 1)[:, None]

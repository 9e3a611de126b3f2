"""The groups that are known for each cluster."""

import numpy as np

from underlay._common.arrays import Floats
from underlay.exact.groups.clusters.tables import Tables, Worth

_PLACES = 40


class Pool:
    """Its arrays are clusters × places × options. At first, every place holds the empty group."""

    def __init__(self, tables: Tables) -> None:
        clusters, options = tables.option.shape
        self._tables, self._clusters = tables, np.arange(clusters)
        self._on, self._rate, self._heard = np.zeros((3, clusters, _PLACES, options))
        self._last_used, self._clock = np.zeros((clusters, _PLACES)), 0

    def add(self, on: Floats) -> None:
        """Take in a group for each cluster, in place of the one that is longest unused."""
        is_known = (self._on == on[:, None, :]).all(axis=2)
        place = self._clusters, np.where(is_known, -1, self._last_used).argmin(axis=1)
        heard = self._tables.heard(on)
        self._clock += 1
        self._on[place], self._last_used[place] = on, self._clock
        self._rate[place], self._heard[place] = on * self._tables.rate(heard), on * heard

    def worths(self, worth: Worth) -> Floats:
        """Return clusters × places."""
        share = worth.share[:, :, None]
        found = self._rate @ share + self._on @ worth.reward[:, :, None]
        if worth.interference_price:
            found -= worth.interference_price * (self._heard @ share)
        return found[:, :, 0]

    def best(self, worth: Worth) -> tuple[Floats, Floats, Floats]:
        """Return each cluster's best group, its options' rates, and what they hear."""
        place = self._clusters, self.worths(worth).argmax(axis=1)
        self._last_used[place] = self._clock
        return self._on[place], self._rate[place], self._heard[place]

    def draw(self, rng: np.random.Generator) -> Floats:
        """Return a random part of a random group of each cluster.

        A search from a small part finds the sparse groups, whose few links have high rates.
        """
        on = self._on[self._clusters, rng.integers(_PLACES, size=len(self._clusters))]
        return on * (rng.random(on.shape) < rng.random((len(on), 1)))

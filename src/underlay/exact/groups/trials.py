"""Choosing among splits by trying them: strong branching (Applegate et al., 1995).

Each side is tried on the groups that are known, with no search for more. That overstates how far
its bound will rise, but it ranks the splits well. A split that has been tried often enough is
judged by its mean (after Achterberg, Koch and Martin, 2005). No bound rests on any of this.
"""

from collections import defaultdict
from statistics import fmean

import numpy as np

from underlay.exact.groups.branching import Split
from underlay.exact.groups.columns import Columns
from underlay.exact.groups.rules import Decision, rules_of

_ENOUGH_TRIALS = 2
_LEAST_RISE = 1e-3  # Of the node's gap.


class Trials:
    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._scores: dict[frozenset[Decision], list[float]] = defaultdict(list)

    def best(self, decisions: tuple[Decision, ...], splits: list[Split]) -> Split:
        """Return the split of a node whose two sides raise the bound most."""
        if len(splits) < 2:
            return splits[0] if splits else ()
        columns, scores = self._columns, self._scores
        new = [split for split in splits if len(scores[frozenset(split)]) < _ENOUGH_TRIALS]
        nodes = [decisions, *((*decisions, side) for split in new for side in split)]
        cost, *costs = columns.estimates(rules_of(columns.instance, each) for each in nodes)
        least = _LEAST_RISE * (columns.progress.cutoff - cost)
        rises = (np.reshape(costs, (-1, 2)) - cost).clip(min=least)
        for split, score in zip(new, np.sqrt(rises).prod(axis=1).tolist(), strict=True):
            scores[frozenset(split)].append(score)
        return max(splits, key=lambda split: fmean(scores[frozenset(split)]))

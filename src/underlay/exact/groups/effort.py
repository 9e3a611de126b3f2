"""How hard to work on one node, and how deep to search its blocks in each round."""

import math
from typing import NamedTuple

FEW_NODES = 20
"""A search of a block that stops here is little more than a greedy choice."""
ALL_NODES = 2**62
ONLY_WALKS = 1
"""A node limit that leaves a solver little but its local search."""

_DEEPER = 8
_TRIES_AT_ROOT = 3


class Effort(NamedTuple):
    """How far to take one node."""

    precision: float
    """Its bound may stay short of its best by this share of what is left to prove."""
    rounds: float = math.inf
    nodes: int = ALL_NODES
    """The most for one search of one block."""


class Depth:
    """The node limit of the next round. It is low while that finds good groups."""

    def __init__(self, most: int, blocks: int) -> None:
        self._most, self._blocks = most, blocks
        self.nodes = FEW_NODES

    def note_gain(self, groups: int) -> None:
        if self.nodes == FEW_NODES and groups < self._blocks > 1:  # It has begun to run dry.
            self.deepen()

    def deepen(self) -> bool:
        """Follow a round that gained little. Return False if there is nothing more to try."""
        if self.nodes >= self._most:
            return False
        has_failed_twice = self._blocks == 1 and self.nodes > FEW_NODES
        self.nodes = self._most if has_failed_twice else min(_DEEPER * self.nodes, self._most)
        return True


class WalksFirst:
    """The same for a solver that walks. Its full search is slow, and mostly serves as the proof."""

    def __init__(self, most: int, is_root: bool) -> None:
        self._most, self._tries = most, _TRIES_AT_ROOT * (is_root and most > ONLY_WALKS)
        self.nodes, self._tries_left = ONLY_WALKS, self._tries

    def note_gain(self, groups: int) -> None:
        self.nodes, self._tries_left = ONLY_WALKS, self._tries

    def deepen(self) -> bool:
        if self._tries_left:  # Each round's walks have other starts.
            self._tries_left -= 1
            return True
        is_deeper, self.nodes = self.nodes < self._most, self._most
        return is_deeper

"""What the search over groups asks of a block solver.

A *group* is what happens on one block: some pairs, their powers, and the users' powers if those are
chosen. Its totals are counted from the *base*, in which the block has no pair and its users send at
full power. At given prices, a group is worth minus its cost, less a price for each of its pairs.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from underlay._common.arrays import Bools, Floats, Ints
from underlay._common.deadline import Deadline
from underlay.model.allocation import Allocation
from underlay.model.network import Network
from underlay.model.program import Prices, Program

FREE, FORBIDDEN, FORCED = 0, 1, 2
"""What a rule may say of a pair on a block."""

_QUICK_TO_SET_UP = 200_000  # Gains, or ways to place a pair.


def check_time(network: Network, deadline: Deadline) -> None:
    """Read the clock between the steps of a set-up. A small network always gets through that."""
    if (
        max(network.gain.size, network.blocks * network.pairs * network.most_for_a_pair)
        > _QUICK_TO_SET_UP
    ):
        deadline.check()


class Groups(NamedTuple):
    block: Ints
    size: Ints
    links: Ints
    """A row for each group, of which the first `size` entries count."""
    power: Floats
    """What each of those links sends."""
    totals: Floats
    """Groups × 3: what each adds to the rate, the interference and the power."""

    @property
    def is_member(self) -> Bools:
        """Which places of `links` and `power` are in use."""
        return np.arange(self.links.shape[1]) < self.size[:, None]


_NONE = np.zeros(0, np.int64)
NO_GROUPS = Groups(_NONE, _NONE, _NONE.reshape(0, 0), np.zeros((0, 0)), np.zeros((0, 3)))


class BlockRules(NamedTuple):
    """Which groups are allowed, beside the network's own rules."""

    rule: Any
    """Blocks × pairs."""
    power: Mapping[tuple[int, int], tuple[float, float]]
    """For some (block, link): the least and the most that the link may send, if it is there."""
    needs_group: Bools
    """For each block: whether its base breaks these rules, or may break the network's."""
    sizes: Ints
    """Blocks × 2: the fewest and the most pairs. A continuous solver never has them narrowed."""


class Query(NamedTuple):
    """What is asked of every block."""

    prices: Prices
    pair_prices: Floats
    known: Floats
    """For each block, the worth of its best known group. Only better ones are sought."""
    most_interference: float
    """A group that causes more is of no use."""
    node_limit: int
    """For each block."""
    tolerance: float
    """How far a block's bound may stay above its best group, if the search cannot be exact."""
    starts: Groups = NO_GROUPS
    """Good groups, the likeliest first. A solver may look for better ones near them."""


class Priced(NamedTuple):
    groups: Groups
    """Some that beat the known ones, each block's best among them."""
    bound: Floats
    """For each block: no group is worth more. Minus infinity if it has none."""
    is_complete: bool
    """Whether a higher node limit would change nothing."""


class LocalSearch(NamedTuple):
    """A request for good allocations of the whole network, with no proof."""

    program: Program
    base_rate: float
    """The sum rate of all blocks' bases."""
    start: Allocation | None
    cost_to_beat: float
    """Counted from the bases."""
    steps: int
    multiplier: float
    """The Lagrange multiplier of the program's limit, or 0 if it is not known."""


class BlockSolver(ABC):
    """It is made for one network and one deadline. Use it in a ``with`` block."""

    nodes: int
    """In all its searches so far."""
    chooses_power: bool
    """Whether the same pairs can make different groups."""
    is_small: bool
    """Whether a block is likely to be searched to the end."""
    walks: bool = False
    """Whether it searches locally from a query's starts. That mostly finds a block's best group."""

    @abstractmethod
    def search(self, rules: BlockRules, query: Query) -> Priced:
        """Find the best groups of every block, and a bound on each."""

    @abstractmethod
    def improve(self, task: LocalSearch) -> Iterator[Allocation]:
        """Yield allocations that may beat the cost. The first comes before the clock is read."""

    @abstractmethod
    def cut(self, link: int, low: float, high: float, near: float) -> tuple[float, float] | None:
        """Split a range of a link's power near a point, or return None if it has one power only.

        The result is where the lower part ends, and where the upper part starts.
        """

    def list_groups(
        self, rules: BlockRules, query: Query, width: float, most: int, may_narrow: bool
    ) -> tuple[Groups, float] | None:
        """Return every group within some width of `query.known`, the nearest first, and the width.

        If it `may_narrow`, it is narrowed until there are no more than `most`. The result is None
        if there are more, if the node limit ends the search, or if there is no end to the groups.
        """
        return None

    def raise_if_stopped(self) -> None:  # noqa: B027
        """Raise what cut the last search short, if that search returned all the same."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:  # noqa: B027
        """End any thread."""

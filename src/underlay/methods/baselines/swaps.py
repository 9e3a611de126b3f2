"""What the baselines share: the sharings they consider, and swaps."""

import numpy as np

from underlay._common.arrays import Bools, Floats, Ints
from underlay.methods.protocol import Request
from underlay.model.problem import Problem

NOBODY = -1
"""The partner of whoever shares with no one. As an index, it picks a table's last row or column."""


def usable(request: Request[Problem]) -> Bools:
    """Return the sharings worth making: without `fair`, only those that raise the sum rate."""
    problem = request.model
    if request.goal.fair:
        return problem.allowed
    return problem.allowed & (problem.sum_rate > problem.base_rate[:, None])


def table(values: Floats, options: Bools, otherwise: float) -> Floats:
    """Lay out users × pairs values for `Partners`, with a last row and column for `NOBODY`."""
    return np.pad(np.where(options, values, otherwise), (0, 1))


class Partners:
    """A matching seen from both sides. In a swap, a pair and a user become partners, as do the
    two they leave. Either of those may be `NOBODY`, so a move to a free user is a swap too.
    """

    def __init__(self, matching: Ints, users: int, pairs: int) -> None:
        self.matching = matching
        self._users = np.arange(users)
        self._user_of = np.full(pairs, NOBODY)
        self._pair_of = np.full(users, NOBODY)
        self._user_of[matching[:, 1]], self._pair_of[matching[:, 0]] = matching.T

    def change(self, values: Floats, pair: int) -> Floats:
        """For each user, return what swapping `pair` to it would add to a `table`'s total."""
        left = self._user_of[pair]
        after = values[:-1, pair] + values[left, self._pair_of]
        before = values[left, pair] + values[self._users, self._pair_of]
        return after - before  # type: ignore[no-any-return]

    def swapped(self, pair: int, user: int) -> "Partners":
        """Return the partners in which `pair` has been swapped to `user`."""
        user_of = self._user_of.copy()
        if self._pair_of[user] != NOBODY:
            user_of[self._pair_of[user]] = user_of[pair]
        user_of[pair] = user
        return Partners(sharings(user_of), len(self._users), len(user_of))


def sharings(user_of: Ints) -> Ints:
    """Turn each pair's user, or `NOBODY`, into k × 2 rows of (user, pair)."""
    served = (user_of != NOBODY).nonzero()[0]
    return np.array([user_of[served], served]).T

"""The least-weight assignment of pairs to users, against the clock."""

from typing import Any

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import NEVER, Deadline
from underlay.errors import listing
from underlay.exact.assignment import dense
from underlay.exact.assignment.dense import NONE, Workspace
from underlay.exact.compiled.lanes import padded
from underlay.model.base import Model
from underlay.model.outline import CannotServeAll


class Unservable(CannotServeAll):
    """Some pairs cannot all be served: between them they may use fewer users than they number."""

    def __init__(self, pairs: Ints, users: Ints) -> None:
        super().__init__(pairs, users)
        self.pairs, self.users = pairs, users

    def explained(self, model: Model) -> tuple[str, dict[str, Any]]:
        pairs = listing(model.pair_ids[pair] for pair in self.pairs)
        users = listing(model.user_ids[user] for user in self.users)
        if len(self.users):
            reason = (
                f"The {len(self.pairs)} pairs {pairs} cannot all be served: between them they may "
                f"share with only {len(self.users)} of the users ({users})."
            )
        else:
            reason = f"Pair {pairs} cannot be served: it may share with no user."
        return reason, {"unservable_pairs": self.pairs.tolist(), "their_users": self.users.tolist()}


def idle_weight(fair: bool) -> float:
    """Return what an unserved pair weighs in an assignment."""
    return np.inf if fair else 0.0


def solve_assignment(weights: Floats, idle: float, deadline: Deadline) -> Workspace:
    """Solve for padded pairs × users weights, where an unserved pair weighs `idle`."""
    work, outcome = Workspace.new(pairs=len(weights), width=weights.shape[1]), dense.PAUSED
    while outcome == dense.PAUSED:
        deadline.check()
        outcome = dense.assign(weights, idle, work)
    if outcome == dense.STUCK:
        raise unservable(work)
    return work


def unservable(work: Workspace) -> Unservable:
    """Return the proof that an assignment has left, if it got stuck."""
    crowd = work.trail[work.trail != NONE]
    return Unservable(np.sort(crowd), np.sort(work.user_of[crowd[1:]]))


def greedy_assignment(weights: Floats, idle: float) -> Ints | None:
    """Return each pair's user after one greedy pass, or None if that fails to serve all it must."""
    work = dense.new_workspace(*weights.shape)
    return work.user_of if dense.assign_greedily(weights, idle, work) else None


def sharings(user_of: Ints) -> Ints:
    """Turn each pair's user into k × 2 rows of (user, pair)."""
    pairs = (user_of != NONE).nonzero()[0]
    return np.array((user_of[pairs], pairs)).T


def assign(weights: Floats, fair: bool = False, deadline: Deadline = NEVER) -> Ints:
    """Return the matching of least total weight, as k × 2 rows of (user, pair).

    `weights` is users × pairs, and infinite where a sharing is forbidden. Without `fair`, only
    negative weights are worth taking. With it, `Unservable` is raised if no matching serves all.
    """
    users, pairs = weights.shape
    rows = np.empty((pairs, padded(users)))
    rows[:, :users] = weights.T
    rows[:, users:] = np.inf
    return sharings(solve_assignment(rows, idle_weight(fair), deadline).user_of)

"""Upper bounds on the rate gain of a matching, by linear programming duality."""

from typing import NamedTuple

import numpy as np

from underlay._common.arrays import EPSILON, Floats
from underlay._common.deadline import Deadline
from underlay.exact.assignment import assign


class Duals(NamedTuple):
    """A value for each user and pair, such that no sharing gains more than its two values.

    So no matching gains more than the values of the users and pairs that it covers.
    """

    user: Floats
    pair: Floats

    @property
    def total(self) -> float:
        """The sum of all values, raised to cover its own rounding and that of a few terms less."""
        values = np.concatenate(self)
        return float(values.sum() + 32 * EPSILON * np.abs(values).sum())


def duals(gains: Floats, fair: bool, deadline: Deadline) -> Duals:
    """Return duals whose total is the highest gain, with as much of it on the pairs as can be.

    `gains` is users × pairs, and −∞ where a sharing is forbidden. The users' values are never
    negative, and without `fair` nor are the pairs'.
    """
    users, pairs = assign(-gains, fair, deadline).T
    held = gains[users, pairs]
    user, pair = np.zeros(len(gains)), np.zeros(gains.shape[1])
    noise = 4 * EPSILON * np.abs(held).max(initial=0.0)

    # Bellman and Ford's passes: a user is worth the most that any pair would pay to move to it.
    changed = np.arange(len(pair))
    for _ in range(len(pairs) + 1):
        deadline.check()
        pair[pairs] = held - user[users]
        offers = (gains[:, changed] - pair[changed]).max(axis=1, initial=0.0)
        raised = offers > user + noise
        user[raised], changed = offers[raised], pairs[raised[users]]
        if not len(changed):
            break
    return Duals(user, (gains - user[:, None]).max(axis=0, initial=-np.inf if fair else 0.0))

"""The allocation on a path of powers that just keeps a program's limit."""

from collections.abc import Callable

import numpy as np

from underlay.model.allocation import Allocation
from underlay.model.base import Model
from underlay.model.network import Network
from underlay.model.program import Program

_STEPS = 60
_NEAR_ENOUGH = 1e-13


def between(network: Network, first: Allocation, last: Allocation) -> Callable[[float], Allocation]:
    """Return the straight path from one allocation's powers to another's."""
    ends = [network.with_powers(each) for each in (first, last)]
    rows, place = np.unique(
        np.vstack([each.matching for each in ends]), axis=0, return_inverse=True
    )
    power = np.zeros((2, len(rows) + network.users))
    for sent, at, end in zip(
        power, np.split(place.ravel(), [len(first.matching)]), ends, strict=True
    ):
        sent[at], sent[len(rows) :] = end.power, end.user_power

    def path(share: float) -> Allocation:
        of_pairs, of_users = np.split((1 - share) * power[0] + share * power[1], [len(rows)])
        return Allocation(rows[of_pairs > 0], of_pairs[of_pairs > 0], of_users)

    return path


def at_limit(
    model: Model, program: Program, path: Callable[[float], Allocation]
) -> Allocation | None:
    """Search a path from 0 to 1 by false position. It is None unless just one end is within."""

    def spare(place: float) -> float:
        totals = model.evaluate(path(place))
        if program.target:
            return totals.sum_rate - program.target
        return program.budget - totals.interference

    (short, outside), (over, inside) = sorted([(spare(0.0), 0.0), (spare(1.0), 1.0)])
    if not short < 0 <= over:
        return None
    last_side, limit = 0, program.target or program.budget
    for _ in range(_STEPS):
        place = inside + (outside - inside) * over / (over - short)
        if (found := spare(place)) >= -_NEAR_ENOUGH * limit:
            inside, over, short = place, max(found, 0.0), short / (2 if last_side > 0 else 1)
            last_side = 1
            if found <= _NEAR_ENOUGH * limit:
                break
        else:  # An end that stays twice counts half, which is the Illinois rule.
            outside, short, over = place, found, over / (2 if last_side < 0 else 1)
            last_side = -1
    return path(inside)

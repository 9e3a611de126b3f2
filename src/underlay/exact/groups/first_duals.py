"""Duals that take no master program, for a network so large that the program is slow."""

import numpy as np

from underlay._common.deadline import Deadline
from underlay.exact.groups.instance import Instance
from underlay.exact.groups.master import Duals

_BISECTIONS = 20


def first_duals(instance: Instance, deadline: Deadline) -> Duals:
    """Return the best duals if every pair could have its best block to itself.

    They leave no group worth anything, so the bound that they give is quick to prove.
    """
    network, alone, fair = instance.network, instance.alone, instance.program.fair
    sent = network.power[network.users :] * network.power_levels[0] * (not network.is_continuous)
    rate, interference = instance.pair_rates, alone.interference(sent, alone.least_heard)
    cost = instance.program.prices.cost(rate, interference, sent)
    limited, multiplier = -interference if instance.has_budget else rate, 0.0
    if instance.has_limit:
        low, high = -300.0, 300.0  # Powers of two.
        for _ in range(_BISECTIONS):
            deadline.check()
            multiplier = 2 ** (middle := (low + high) / 2)
            place = (cost - multiplier * limited).argmin(axis=0), np.arange(network.pairs)
            is_served = (cost[place] < multiplier * limited[place]) | fair
            is_met = network.most_for_a_pair * (limited[place] @ is_served) >= instance.rhs
            low, high = (low, middle) if is_met else (middle, high)
    pair = (cost - multiplier * limited).min(axis=0)
    return Duals(multiplier, pair if fair else pair.clip(max=0.0), 0.0)

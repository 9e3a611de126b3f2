"""The links behind a cell's one-to-one problem."""

from functools import cached_property

import numpy as np

from underlay._common.arrays import Ints
from underlay.model.radio_problem import BlockFigures, Radios
from underlay.radio.budget import LinkBudget


class CellRadios(Radios):
    pair_counts = True

    def __init__(self, budget: LinkBudget) -> None:
        self._budget = budget
        self.amplifier_loss = budget.scenario.amplifier_loss
        self.circuit_power = budget.circuit_power

    def shared(self, users: Ints, pairs: Ints) -> BlockFigures:
        found = self._budget.sharings(users, pairs, self._budget.gains.device_cross[users, pairs])
        user, pair = found.user, found.pair
        return BlockFigures(user.power, pair.power, np.minimum(user.rate, pair.rate))

    def unshared(self) -> BlockFigures:
        return self._unshared

    @cached_property
    def _unshared(self) -> BlockFigures:
        power = self._budget.base_power()
        return BlockFigures(power, np.zeros(len(power)), self._budget.base_rate())

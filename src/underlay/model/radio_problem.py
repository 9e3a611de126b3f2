"""A `Problem` that also knows the links behind its numbers, as a cell or a network does."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.model.allocation import LinkTotals, least_of
from underlay.model.problem import Problem


class BlockFigures(NamedTuple):
    """For each of some blocks, with or without a pair on it."""

    user_power: Any
    pair_power: Any
    least_rate: Any
    """Of its links whose weight is above 0; infinite if there is none."""


class Radios(ABC):
    """The links of a one-to-one problem."""

    amplifier_loss: float
    circuit_power: float
    pair_counts: Any
    """For each pair, or for all: whether its weight is above 0."""

    @abstractmethod
    def shared(self, users: Ints, pairs: Ints) -> BlockFigures:
        """Return the figures of some sharings, given as indices that broadcast."""

    @abstractmethod
    def unshared(self) -> BlockFigures:
        """Return the figures of each user's block with no pair on it, as arrays."""


class RadioProblem(Problem):
    """It has powers, and its least rate is that of a link. It shares a problem's arrays."""

    has_power = True
    radios: Radios
    _problem: Problem

    def __init__(self, problem: Problem, radios: Radios) -> None:
        for name in Problem.__slots__:
            object.__setattr__(self, name, getattr(problem, name))
        vars(self).update(
            radios=radios,
            _problem=problem,
            amplifier_loss=radios.amplifier_loss,
            circuit_power=radios.circuit_power,
        )

    @cached_property
    def all_shared(self) -> BlockFigures:
        """Users × pairs."""
        found = self.radios.shared(np.arange(self.users)[:, None], np.arange(self.pairs))
        return BlockFigures(*(np.broadcast_to(each, self.allowed.shape) for each in found))

    def least_rates(self) -> tuple[Floats, Floats, Floats]:
        unserved = np.where(self.radios.pair_counts, np.zeros(self.pairs), math.inf)
        return self.all_shared.least_rate, self.radios.unshared().least_rate, unserved

    def powers(self) -> tuple[Floats, Floats]:
        """Return what each sharing adds to the total power, and each user's power alone."""
        shared, alone = self.all_shared, self.radios.unshared().user_power
        return (shared.user_power - alone[:, None]) + shared.pair_power, alone

    def least_total_power(self) -> float:
        added, alone = self.powers()
        shared = np.where(self.allowed, added + alone[:, None], math.inf)
        least = np.minimum(shared.min(axis=1, initial=math.inf), alone)
        return float(least.sum()) or float(shared.min(initial=math.inf, where=shared > 0))

    def _link_totals(self, matching: Ints, rates: Floats) -> LinkTotals:
        users, pairs = matching[:, 0], matching[:, 1]
        alone, shared = self.radios.unshared(), self.radios.shared(users, pairs)
        power, least_rate = alone.user_power.copy(), alone.least_rate.copy()
        power[users], least_rate[users] = shared.user_power + shared.pair_power, shared.least_rate
        is_missed = np.full(self.pairs, self.radios.pair_counts)
        is_missed[pairs] = False
        total = math.fsum(power.tolist())
        least = 0.0 if is_missed.any() else least_of(least_rate)
        return LinkTotals(least, total, self.consumed(total))

    def __reduce__(self) -> tuple[Any, ...]:
        return RadioProblem, (self._problem, self.radios)

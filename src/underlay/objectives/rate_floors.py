"""A floor on every link's rate, restated as a model in which every pair must be served."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from underlay._common.arrays import Floats
from underlay._common.deadline import Deadline
from underlay.model.allocation import Allocation, least_of
from underlay.model.alone import Alone
from underlay.model.base import Model
from underlay.model.network import Network
from underlay.model.problem import Problem
from underlay.model.tolerance import TOLERANCE

_BISECTIONS = 45

Restore = Callable[[Allocation], Allocation]


class RateFloors(ABC):
    highest: float
    """No allocation keeps a higher floor."""
    slack = TOLERANCE / 4
    """How far below an allocation's least rate a floor must be, for the solver to find it again."""

    @property
    @abstractmethod
    def lowest(self) -> float:
        """An allocation that keeps any floor above 0 keeps this one. It is 0 if none is known."""

    @abstractmethod
    def at(self, floor: float) -> tuple[Model | None, Restore]:
        """Return the model for a floor up to `highest`, or None if it fails, and the way back."""

    def raised(
        self, allocation: Allocation, low: float, high: float, deadline: Deadline
    ) -> Allocation | None:
        """Return the same sharings at powers that raise their least rate from `low`, if any do."""
        return None


def rate_floors(model: Model, fair: bool) -> RateFloors:
    if isinstance(model, Network):
        return _OnNetwork(model, fair)
    assert isinstance(model, Problem)
    return _OnProblem(model, fair)


class _OnNetwork(RateFloors):
    """A floor on a rate is one on an SINR. Pairs that need not be served only do harm, and go."""

    def __init__(self, network: Network, fair: bool) -> None:
        users, quiet, alone = network.users, network.users_alone, Alone(network)
        is_allowed = alone.least_power() < math.inf
        of_pairs = alone.highest_pair_rate().max(axis=0, initial=0.0, where=is_allowed)
        of_users = quiet.rate
        if network.chooses_user_power:
            is_closed = network.closed_blocks[network.user_blocks]
            of_users = np.where(is_closed, of_users, network.highest_user_rates())
        self.highest = least_of(np.append(of_users, of_pairs)[network.weight > 0])
        if network.is_continuous:  # Its powers leave no room at the floor.
            self.slack = 4 * TOLERANCE
        self._whole = network
        self._pairs = ((network.weight[users:] > 0) | fair).nonzero()[0]
        self._network = network.with_pairs(self._pairs)

    @property
    def lowest(self) -> float:
        return 0.0 if self._network.is_continuous else self._network.least_positive_rate()

    def at(self, floor: float) -> tuple[Model | None, Restore]:
        network, needed = self._network, _sinr_for(self._network, floor)
        if floor < self.highest:  # So that the floor holds with no allowance for rounding.
            needed /= 1 - TOLERANCE
        floored = network.changed(sinr_floor=np.maximum(network.sinr_floor, needed))
        if network.chooses_user_power and (floored.closed_blocks > network.closed_blocks).any():
            return None, self._restore
        return floored, self._restore

    def raised(
        self, allocation: Allocation, low: float, high: float, deadline: Deadline
    ) -> Allocation | None:
        """At continuous power, bisect on the floor, with the least powers that keep each."""
        network = self._whole
        if not network.is_continuous:
            return None
        on_air = network.on_air(allocation)
        is_open = ~network.closed_blocks if network.chooses_user_power else False
        blocks = (is_open | np.isin(np.arange(network.blocks), allocation.matching[:, 0])).nonzero()
        places = {block: (on_air.block == block).nonzero()[0] for block in blocks[0].tolist()}

        def powers(block: int, floor: float) -> Floats | None:
            deadline.check()
            links = on_air.link[places[block]]
            floors = np.maximum(network.sinr_floor, _sinr_for(network, floor))
            return network.least_powers(block, links, floors[links])

        for block in sorted(
            places, key=lambda each: on_air.rate[places[each]].min(initial=math.inf)
        ):
            if powers(block, high) is None:
                kept = low
                for _ in range(_BISECTIONS):
                    middle = (kept + high) / 2
                    kept, high = (kept, middle) if powers(block, middle) is None else (middle, high)
                high = kept
        sent = on_air.power.copy()
        for block, at in places.items():
            sent[at] = sent[at] if (least := powers(block, high)) is None else least
        user_power, power = np.split(sent, [network.users])
        return Allocation(allocation.matching[power > 0], power[power > 0], user_power)

    def _restore(self, allocation: Allocation) -> Allocation:
        blocks, pairs = allocation.matching.T
        return allocation._replace(matching=np.column_stack([blocks, self._pairs[pairs]]))


def _sinr_for(network: Network, rate: float) -> Floats:
    """Return the SINR at which each link has a rate; 0 for one whose weight is 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        nats = rate * math.log(2) / (network.bandwidth * network.weight)
        sinr = np.minimum(network.sinr_gap * np.expm1(nats), network.sinr_cap)
    return np.where(network.weight > 0, sinr, 0.0)


class _OnProblem(RateFloors):
    """The problem is made square, with partners that stand for being alone or unserved."""

    def __init__(self, problem: Problem, fair: bool) -> None:
        self._problem = problem
        shared, self._alone, unserved = problem.least_rates()
        self._shared = np.where(problem.allowed, shared, -math.inf)
        self._is_optional = (unserved > 0) & (not fair)
        of_users = np.maximum(self._shared.max(axis=1, initial=0.0), self._alone)
        of_pairs = self._shared.max(axis=0, initial=0.0)[~self._is_optional]
        self.highest = least_of(np.append(of_users, of_pairs))

    @property
    def lowest(self) -> float:
        both = self._shared, self._alone
        return float(min(rates.min(initial=math.inf, where=rates > 0) for rates in both))

    def at(self, floor: float) -> tuple[Model, Restore]:
        problem, optional = self._problem, self._is_optional.nonzero()[0]
        users, pairs = problem.shape
        rows = users + len(optional)
        rate = np.zeros((rows, max(rows, pairs)))
        allowed = np.zeros(rate.shape, np.bool_)
        rate[:users, :pairs], rate[:users, pairs:] = problem.sum_rate, problem.base_rate[:, None]
        allowed[:users, :pairs] = self._shared >= floor
        allowed[:users, pairs:] = self._alone[:, None] >= floor
        allowed[users:, optional] = allowed[users:, pairs:] = True
        return Problem(rate, allowed=allowed), self._restore

    def _restore(self, allocation: Allocation) -> Allocation:
        return Allocation(allocation.matching[(allocation.matching < self._problem.shape).all(1)])

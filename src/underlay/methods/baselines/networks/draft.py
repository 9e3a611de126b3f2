"""The allocation that a baseline builds, and the rules that all of them follow.

- A pair joins a block only if that keeps every limit, every floor and the budget.
- Where less is better, a method stops as soon as the target is met.
- With `fair`, a method runs twice. First each pair may take one block, even at a loss of rate.
  Once all have one, the method goes on as usual.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Bools, Floats, Ints
from underlay._common.deadline import Cutoff
from underlay.methods.baselines.networks.group import Effects, Group, empty_groups
from underlay.methods.baselines.room import room_in
from underlay.methods.protocol import Answer, Request
from underlay.model.allocation import Allocation
from underlay.model.network import Network
from underlay.model.problem import Problem
from underlay.model.tolerance import least_rate


class Offers(NamedTuple):
    """What joining would add, at the power level that is best for the sum rate."""

    rate: Floats
    """−∞ where there is no offer."""
    interference: Floats
    level: Ints

    @property
    def exists(self) -> Bools:
        return self.rate > -np.inf

    def quietest(self, pairs: Ints) -> int:
        """Return which of these pairs offers the least interference, and then the most rate."""
        pairs = pairs[self.exists[pairs]]
        costs = self.interference[pairs]
        ties = pairs[costs == costs.min()]
        return int(ties[self.rate[ties].argmax()])


def best_levels(effects: Effects, spare: float = np.inf) -> Offers:
    """Choose each column's power level, of those that add no more interference than is spare."""
    rate = np.where(effects.interference <= spare, effects.rate, -np.inf)
    level, column = rate.argmax(axis=0), np.arange(rate.shape[1])
    return Offers(rate[level, column], effects.interference[level, column], level)


class _TargetMet(Exception):
    """Ends a method from inside its loops."""


class Draft:
    """A group for each block. It is lawful and within the budget at every step."""

    def __init__(self, request: Request[Network | Problem]) -> None:
        self._request, model = request, request.model
        self.deadline, self.fair = request.deadline, request.goal.fair
        self.groups = empty_groups(model)
        self.load = np.zeros(model.pairs, np.int64)
        """How many blocks each pair has."""
        self.is_serving_all = self.fair
        """Whether this is the first run of `fair`."""
        self._most_for_a_pair = model.most_for_a_pair if isinstance(model, Network) else 1
        self._rates = np.array([group.rate for group in self.groups])
        self._interference = np.zeros(len(self.groups))

    @property
    def room(self) -> Ints:
        """How many more blocks each pair may take."""
        return (1 if self.is_serving_all else self._most_for_a_pair) - self.load

    @property
    def spare(self) -> float:
        """The interference that is left of the budget."""
        return max(0.0, room_in(self._request.goal.budget) - float(self._interference.sum()))

    def offers(self, group: Group, spent: float = 0.0) -> Offers:
        """Return the pairs worth adding to a group, if `spent` of the spare budget is promised."""
        self.deadline.check()
        offers = best_levels(group.effects, self.spare - spent)
        is_wanted = (self.room > 0) & (self.is_serving_all | (offers.rate > 0))
        return offers._replace(rate=np.where(is_wanted, offers.rate, -np.inf))

    def all_offers(self) -> Offers:
        """Return the offers to every block, as blocks × pairs."""
        return Offers(*map(np.array, zip(*map(self.offers, self.groups), strict=True)))

    def add(self, block: int, pair: int, level: int) -> bool:
        """Add a row if the rules allow it, whatever it does to the rate. Return whether they do."""
        return self.put(self.groups[block].joined(pair, level))

    def put(self, *groups: Group) -> bool:
        """Give some blocks new groups if the rules allow it. Return whether they do."""
        self.deadline.check()
        room, added = self.room, 0.0
        for new in groups:
            old = self.groups[new.block]
            room[list(old.members)] += 1
            room[list(new.members)] -= 1
            added += new.interference - old.interference
        if added > self.spare or room.min() < 0 or not all(new.is_lawful for new in groups):
            return False
        changed = self.groups.copy()
        for new in groups:
            changed[new.block] = new
            self._rates[new.block], self._interference[new.block] = new.rate, new.interference
        self.load += self.room - room
        self.groups = changed  # In one step, so that Ctrl-C cannot leave half a move.
        self.stop_at_target()
        return True

    def stop_at_target(self) -> None:
        goal = self._request.goal
        if not goal.stops_at_target or (self.fair and not self.load.all()):
            return
        if self._rates.sum() >= least_rate(goal.target) and self._request.is_met_by(self.rows()):
            raise _TargetMet

    def rows(self) -> Allocation:
        model = self._request.model
        listed = [(group.block, *each) for group in self.groups for each in group.members.items()]
        rows = np.array(listed, np.int64).reshape(-1, 3)
        if isinstance(model, Problem):
            return Allocation(rows[:, :2])
        levels = np.array(model.power_levels)[rows[:, 2]]
        return Allocation(rows[:, :2], model.power[model.users + rows[:, 1]] * levels)


def allocate(request: Request[Network | Problem], fill: Callable[[Draft], object]) -> Answer:
    """Let a method fill an empty allocation until it ends, meets the target or is stopped."""
    allocation = Draft(request)
    with Cutoff() as cutoff, suppress(_TargetMet):
        allocation.stop_at_target()
        if all(request.model.shape):
            fill(allocation)
            if allocation.is_serving_all and allocation.load.all():
                allocation.is_serving_all = False
                fill(allocation)
    return Answer(allocation.rows(), stopped=cutoff.stopped)

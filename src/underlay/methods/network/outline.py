"""The outline of a network's trade-off. Each end takes a search, which may stay unproven."""

import math
from functools import cached_property

import numpy as np

from underlay._common.arrays import Floats
from underlay._common.deadline import Deadline, Stop
from underlay.exact.groups.search import supporting_lines
from underlay.methods.network import exact
from underlay.methods.protocol import Request
from underlay.model.network import Network
from underlay.model.outline import Outline, Point
from underlay.model.stop_rule import StopRule
from underlay.objectives import Goal, HighestRate, LeastInterference

_LINES = 12


class NetworkOutline(Outline):
    def __init__(self, network: Network, fair: bool, stop: StopRule) -> None:
        self._network, self._fair, self._stop = network, fair, stop

    @cached_property
    def lowest(self) -> Point | None:
        least = self._best(LeastInterference(0.0, self._fair))
        return least and self._best(HighestRate(least.interference, self._fair, least))

    @cached_property
    def highest(self) -> Point | None:
        return self._best(HighestRate(math.inf, self._fair))

    def bound(self, deadline: Deadline) -> Floats:
        """Return the upper edge of some lines, each of which the duals of one target prove."""
        assert self.lowest
        assert self.highest
        first = self.lowest.sum_rate
        rates = np.linspace(first, max(self.highest.sum_rate, first), _LINES + 1)
        exact.load_groups(self._network)
        lines = [(self.lowest.interference if self.lowest.proven else 0.0, 0.0)]
        if rates[0] == rates[-1]:
            return np.array([[rates[0], lines[0][0]]])
        targets = rates[1:].tolist()
        lines += supporting_lines(
            self._network, self._fair, targets, self.highest.allocation, deadline
        )
        height, slope = np.transpose(lines)
        with np.errstate(all="ignore"):
            crossings = (height[:, None] - height) / (slope - slope[:, None])
        inside = crossings[(crossings > rates[0]) & (crossings < rates[-1])]
        corners = np.union1d(inside, rates[[0, -1]])
        heights = height + corners[:, None] * slope
        turns = np.diff(heights.argmax(axis=1)) != 0
        is_corner = np.append(True, turns) | np.append(turns, True)
        return np.column_stack([corners[is_corner], heights.max(axis=1)[is_corner]])

    def _best(self, goal: Goal) -> Point | None:
        """Search for up to half the time that is left, so that some remains for the goal itself."""
        if self.seconds > self._stop.time_limit:
            return goal.start
        network, deadline = self._network, Deadline((self._stop.time_limit - self.seconds) / 2)
        found = exact.run(Request(network, goal, max(self._stop.gap, network.finest_gap), deadline))
        self.seconds += deadline.elapsed
        if found.stopped is Stop.INTERRUPT:
            raise KeyboardInterrupt
        self.is_proven &= not found.stopped
        if found.allocation is None:
            return goal.start
        return Point.of(network, found.allocation, proven=not found.stopped)

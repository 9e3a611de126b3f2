"""The proven optimum of a `Network`."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from underlay._common.deadline import Cutoff, Deadline, Stop
from underlay.errors import listing
from underlay.exact import groups, matching
from underlay.exact.blocks.interface import check_time
from underlay.exact.groups.root import without_branching
from underlay.exact.groups.search import Strategy, optimise
from underlay.exact.groups.tree import branch_and_price
from underlay.exact.matching.rounds import branch_and_bound
from underlay.exact.matching.search import Strategy as MatchingStrategy
from underlay.methods.network import one_to_one
from underlay.methods.network.starts import best_start
from underlay.methods.protocol import Answer, Request, out_of_reach
from underlay.model.allocation import NO_SHARING, Allocation
from underlay.model.alone import Alone
from underlay.model.network import Network
from underlay.model.outline import Point
from underlay.model.program import RATE, Program, Solver
from underlay.objectives import Goal, HighestRate, LeastInterference

_STEPS_FOR_A_PAIR = 3


def load(network: Network | None, fair: bool = False) -> None:
    """Load the kernels that a network needs, or with None, those of any at fixed power."""
    fixed = network.changed(power_control="fixed") if network and network.is_continuous else network
    if fixed is None or one_to_one.applies(fixed, fair):
        matching.load_kernels()
    if network is None or not one_to_one.applies(network, fair):
        load_groups(network)


def load_groups(network: Network | None) -> None:
    groups.load_kernels()
    if network and network.is_continuous:
        from underlay.exact.blocks.powers.small_groups import has_small_groups  # Slow to import.

        groups.load_continuous_kernels(has_small_groups(network))


def run(request: Request[Network]) -> Answer:
    network, goal = request.model, request.goal
    is_plain = isinstance(goal, HighestRate) and one_to_one.takes(network, goal.program(RATE, 0.0))
    if network.is_continuous and not is_plain:
        start = best_start(request, run)
        if start.stopped is Stop.INTERRUPT:
            return start
        point = start.allocation and Point.of(network, start.allocation)
        request = replace(request, goal=replace(goal, start=point))
    return NetworkSolver(network, request).answer()


@dataclass
class NetworkSolver(Solver):
    """Hands a program to the matching search if the network is additive, or else to the groups'."""

    model: Network
    request: Request[Network]
    for_matchings: MatchingStrategy = branch_and_bound
    for_groups: Strategy = branch_and_price

    def __post_init__(self) -> None:
        self._one_to_one = one_to_one.OneToOne(self.model, self.request, self.for_matchings)

    def answer(self) -> Answer:
        """Solve the request's goal, and explain it if it is out of reach."""
        goal = self.request.goal
        found = goal.solve(self, self.request.gap)
        if found.bound != goal.out_of_reach or found.reason:
            return found
        if found.allocation is not None:
            return out_of_reach(self.request, found.allocation)
        return _why_not(self.request)

    @property
    def deadline(self) -> Deadline:
        return self.request.deadline

    def on(self, model: Network) -> "NetworkSolver":
        return replace(self, model=model)

    def minimise(self, program: Program) -> Answer:
        """A stop while the search is being set up leaves only what was known before."""
        with Cutoff() as cutoff:
            check_time(self.model, self.deadline)
            if one_to_one.takes(self.model, program):
                return self._one_to_one.minimise(program)
            return self._search_groups(program)
        known = program.start or NO_SHARING
        is_met = (program.start or not program.fair) and program.is_met_by(
            self.model.evaluate(known)
        )
        bound = -math.inf if program.prices.rate else 0.0
        return Answer(known if is_met else None, bound, stopped=cutoff.stopped)

    def improve(self, program: Program) -> Allocation | None:
        if one_to_one.takes(self.model, program):
            return None
        check_time(self.model, self.deadline)
        found = optimise(self.model, program, self.deadline, None, _STEPS_FOR_A_PAIR)
        if found.stopped is Stop.INTERRUPT:
            raise KeyboardInterrupt
        return found.allocation

    def _search_groups(self, program: Program) -> Answer:
        return optimise(self.model, program, self.deadline, self.for_groups, _STEPS_FOR_A_PAIR)


def _first_too_many(network: Network) -> str:
    """On one block, name the first pair whose floor cannot be kept with those before it."""

    def is_too_many(count: int) -> bool:
        return network.least_powers(0, np.arange(count), network.sinr_floor[:count]) is None

    links = range(network.users + 1, len(network.power) + 1)
    if (at := bisect_left(links, True, key=is_too_many)) == len(links):
        return ""
    return (
        f"No allocation serves every pair: no powers keep the floor of "
        f"{network.name_of(links[at] - 1)} together with those of the links before it."
    )


def _why_not(request: Request[Network]) -> Answer:
    """Explain a goal that is proven out of reach, as far as a short search can."""
    network, goal = request.model, request.goal
    if goal.fair and (is_lost := (Alone(network).least_power() == math.inf).all(axis=0)).any():
        pairs = listing(network.pair_ids[pair] for pair in is_lost.nonzero()[0])
        reason = f"Pair {pairs} cannot be served: it breaks a floor on every block."
        return Answer(bound=goal.out_of_reach, reason=reason)
    reason = "No allocation serves every pair within the floors and the limits on sharing."
    if goal.fair and network.blocks == 1 and network.is_continuous:
        reason = _first_too_many(network) or reason
    stopped = None
    if goal.has_limit:
        other: Goal = HighestRate(math.inf, goal.fair)
        if goal.budget < math.inf:
            other = LeastInterference(0.0, goal.fair)
        solver = NetworkSolver(network, request, for_groups=without_branching)
        nearest = other.solve(solver, request.gap)
        if nearest.allocation is not None:
            value = other.value(network.evaluate(nearest.allocation))
            if other.proof(network, value, nearest.bound)[1] <= request.gap:
                return out_of_reach(request, nearest.allocation)
        if nearest.stopped is Stop.INTERRUPT:
            stopped = nearest.stopped
        if nearest.bound != other.out_of_reach:
            with_all = " with every pair served" if goal.fair else ""
            reason = f"No allocation {goal.constraint.met}{with_all}."
    return Answer(bound=goal.out_of_reach, reason=reason, stopped=stopped)

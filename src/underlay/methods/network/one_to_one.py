"""A network with one pair on a block is additive, and so is a `Problem`.

The blocks take the place of the users. A pair that may have several blocks becomes that many
identical pairs. A problem cannot say that just one of them must be served, so that is left to the
search over groups.
"""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.errors import listing
from underlay.exact.assignment import Unservable
from underlay.exact.blocks.interface import check_time
from underlay.exact.matching.search import Strategy
from underlay.methods.exact import MatchingSolver
from underlay.methods.network import two_links
from underlay.methods.protocol import Answer, Request
from underlay.model.allocation import Allocation
from underlay.model.alone import Alone, Sharings
from underlay.model.network import Network
from underlay.model.problem import Problem
from underlay.model.program import RATE, Program

_MOST_SHARINGS = 20_000_000


def applies(network: Network, fair: bool) -> bool:
    """Whether every program on the network is one on a problem."""
    if network.is_continuous:
        return False
    return not network.pairs or (len(network.power_levels) == 1 and _is_additive(network, fair))


def takes(network: Network, program: Program) -> bool:
    """Whether this one is. At continuous power, each sharing must have one best pair of powers."""
    if not network.is_continuous:
        return applies(network, program.fair)
    is_plain = program.prices == RATE and not program.has_limit
    return is_plain and two_links.applies(network) and _is_additive(network, program.fair)


def _is_additive(network: Network, fair: bool) -> bool:
    copies = network.most_for_a_pair
    is_small = network.blocks * network.pairs * copies <= _MOST_SHARINGS
    return network.most_on_a_block == 1 and is_small and not (fair and copies > 1)


class OneToOne:
    """Solves programs on a network through its problem, which is made when it is first needed."""

    def __init__(self, network: Network, request: Request[Any], strategy: Strategy) -> None:
        self._network, self._request, self._strategy = network, request, strategy
        self._copies = network.most_for_a_pair

    def minimise(self, program: Program) -> Answer:
        solver = MatchingSolver(self._problem, self._request, self._strategy, self._powers)
        try:
            found = solver.minimise(program)
        except Unservable as crowd:
            return Answer(bound=math.inf, reason=_why_unservable(self._network, crowd))
        if found.allocation is not None:
            found.allocation = self._with_powers(found.allocation.matching // (1, self._copies))
        return found

    @cached_property
    def _best_powers(self) -> two_links.BestPowers:
        return two_links.best_powers(self._network, self._request.deadline)

    @cached_property
    def _problem(self) -> Problem:
        network, arrays = self._network, []
        check = partial(check_time, network, self._request.deadline)
        if network.is_continuous:  # Interference does not count.
            rate = self._best_powers.rate
            sharings = Sharings(rate.clip(min=0.0), np.ones(rate.shape), rate >= 0)
        else:
            sharings = Alone(network).sharings(network.highest_power[network.users :])
        for each in sharings:
            check()
            arrays.append(each.repeat(self._copies, axis=1))
        check()
        problem = Problem(arrays[0], arrays[1], network.base_rates(), arrays[2])
        check()
        return problem

    def _with_powers(self, matching: Ints) -> Allocation:
        network = self._network
        if not network.is_continuous:
            return Allocation(matching)
        best, (blocks, pairs) = self._best_powers, matching.T
        power, user_power = best.pair_power[blocks, pairs], network.power[: network.users].copy()
        user_power[network.user_blocks.argsort()[blocks]] = best.user_power[blocks, pairs]
        return Allocation(matching[power > 0], power[power > 0], user_power)

    def _powers(self) -> tuple[Floats, Floats]:
        users, sent = self._network.users, self._network.highest_power
        added = np.broadcast_to(sent[users:].repeat(self._copies), self._problem.allowed.shape)
        return added, sent[:users]


def _why_unservable(network: Network, crowd: Unservable) -> str:
    pairs = listing(network.pair_ids[pair] for pair in crowd.pairs)
    blocks = [network.block_ids[block] for block in crowd.users]
    if not blocks:
        return f"Pair {pairs} cannot be served: it breaks a floor on every block."
    return (
        f"The pairs {pairs} cannot all be served: "
        f"between them they may use only the blocks {listing(blocks)}."
    )

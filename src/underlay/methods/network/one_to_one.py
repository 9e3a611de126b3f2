"""A network with one pair on a block is additive, and so is a `Problem`.

The blocks take the place of the users. A pair that may have several blocks becomes that many
identical pairs. A problem cannot say that just one of them must be served, so that is left to the
search over groups.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from underlay._common.arrays import Floats
from underlay.errors import listing
from underlay.exact.assignment import Unservable
from underlay.exact.matching.search import Strategy
from underlay.methods.exact import MatchingSolver
from underlay.methods.protocol import Answer, Request
from underlay.model.allocation import Allocation
from underlay.model.alone import Alone
from underlay.model.network import Network
from underlay.model.problem import Problem
from underlay.model.program import Program

_MOST_SHARINGS = 20_000_000
_FEW_SHARINGS = 1_000_000  # So many are set up in a few hundredths of a second.


def applies(network: Network, fair: bool) -> bool:
    if network.is_continuous:
        return False
    if not network.pairs:
        return True
    copies = network.most_for_a_pair
    is_additive = network.most_on_a_block == 1 and len(network.power_levels) == 1
    is_small = network.blocks * network.pairs * copies <= _MOST_SHARINGS
    return is_additive and is_small and not (fair and copies > 1)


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
            found.allocation = Allocation(found.allocation.matching // (1, self._copies))
        return found

    @cached_property
    def _problem(self) -> Problem:
        network, arrays = self._network, []
        is_large = network.blocks * network.pairs * self._copies > _FEW_SHARINGS
        check_time = self._request.deadline.check if is_large else lambda: None
        for each in Alone(network).sharings(network.highest_power[network.users :]):
            check_time()
            arrays.append(each.repeat(self._copies, axis=1))
        check_time()
        problem = Problem(arrays[0], arrays[1], network.base_rates(), arrays[2])
        check_time()
        return problem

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

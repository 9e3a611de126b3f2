"""The local search of Islam, Taha, Akl and Choudhury (2015), carried over to a network.

Start from the greedy allocation. The rows take turns, and each makes the move that raises the sum
rate most. Their move is a swap of two pairs' blocks. We add the others that a network has: go to
another block, give way to another pair, change power, and leave. After each round, `greedy` fills
any room that the moves have made.
"""

from collections.abc import Iterator

import numpy as np

from underlay.methods.baselines.networks import greedy
from underlay.methods.baselines.networks.draft import Draft, Offers, allocate, best_levels
from underlay.methods.baselines.networks.group import Effects, Group
from underlay.methods.protocol import Answer, Request
from underlay.model.network import Network
from underlay.model.tolerance import TOLERANCE

Move = tuple[Group, ...]
"""The new groups of the blocks that it changes."""


def run(request: Request[Network]) -> Answer:
    return allocate(request, lambda allocation: _Search(allocation).run(request.model))


class _Search:
    def __init__(self, allocation: Draft) -> None:
        self._allocation = allocation
        self._replacements: dict[int, tuple[Group, Offers]] = {}

    def run(self, network: Network) -> None:
        allocation, improving = self._allocation, True
        while improving:
            greedy.fill(allocation, network)
            improving = False
            for block in range(network.blocks):
                for pair in allocation.groups[block].members:
                    moves = self._moves(allocation.groups[block], pair)
                    for move in sorted(moves, key=self._rise, reverse=True):
                        if self._rise(move) > 0 and allocation.put(*move):
                            improving = True
                            break

    def _rise(self, move: Move) -> float:
        """Return what a move adds to the sum rate, beyond rounding."""
        before = sum(self._allocation.groups[new.block].rate for new in move)
        return sum(new.rate for new in move) - before * (1 + TOLERANCE)

    def _moves(self, group: Group, pair: int) -> Iterator[Move]:
        """Yield a row's best move of each kind."""
        allocation, rest = self._allocation, group.without(pair)
        allocation.deadline.check()
        spare = allocation.spare + group.interference - rest.interference
        may_leave = not allocation.fair or allocation.load[pair] > 1
        if may_leave:
            yield (rest,)

        offers = best_levels(rest.effects, spare)
        may_join = offers.exists & (allocation.room > 0) & may_leave
        may_join[pair] = offers.exists[pair]  # At another power level.
        if may_join.any():
            best = int(np.where(may_join, offers.rate, -np.inf).argmax())
            yield (rest.joined(best, offers.level[best]),)

        if others := [each for each in allocation.groups if pair not in each.members]:
            rate = np.array([each.effects.rate[:, pair] for each in others]).T
            interference = np.array([each.effects.interference[:, pair] for each in others]).T
            offers = best_levels(Effects(rate, interference), spare)
            if offers.exists[best := int(offers.rate.argmax())]:
                yield rest, others[best].joined(pair, offers.level[best])
            yield from self._best_swap(rest, pair, [each for each in others if each.members], spare)

    def _best_swap(self, rest: Group, pair: int, others: list[Group], spare: float) -> list[Move]:
        if not others:
            return []
        tables = [self._replacing(each) for each in others]
        there = Offers(
            *(
                np.concatenate([each[:, pair] for each in part])
                for part in zip(*tables, strict=True)
            )
        )
        here = best_levels(rest.effects)
        partners = np.array([partner for each in others for partner in each.members])
        fits = there.interference + here.interference[partners] <= spare
        rate = np.where(fits, there.rate + here.rate[partners], -np.inf)
        if rate[best := int(rate.argmax())] == -np.inf:
            return []
        other, partner = [each for each in others for _ in each.members][best], int(partners[best])
        swapped = other.without(partner).joined(pair, there.level[best])
        return [(rest.joined(partner, here.level[partner]), swapped)]

    def _replacing(self, group: Group) -> Offers:
        """Return members × pairs: what a group's totals gain if that pair takes that place."""
        known, table = self._replacements.get(group.block, (None, None))
        if known is not group or table is None:
            rows = []
            for member in group.members:
                self._allocation.deadline.check()
                rest = group.without(member)
                rate, interference, level = best_levels(rest.effects)
                saved = group.interference - rest.interference
                rows.append((rate + (rest.rate - group.rate), interference - saved, level))
            table = Offers(*map(np.array, zip(*rows, strict=True)))
            self._replacements[group.block] = group, table
        return table

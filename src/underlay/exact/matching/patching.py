"""Mix the two assignments of the best price into one that just meets the need.

This is the patching of Berger, Bonifaci, Grandoni and Schäfer for budgeted matching (2011). The two
differ in alternating paths and cycles, each of which trades cost for gain at exactly that price.
Switching whole ones leaves a last that overshoots, and of that one a stretch is enough.
"""

from collections.abc import Iterator

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import Deadline
from underlay.exact.assignment.dense import NONE
from underlay.exact.matching.chords import Chord
from underlay.exact.matching.instance import Assignment, Instance


def patch(
    instance: Instance, chord: Chord, need: float, deadline: Deadline
) -> Iterator[Assignment]:
    """Yield allocations between the ends of the lowest chord that meet the need."""
    user_of, gain, goal = chord.under.user_of.copy(), chord.under.gain, chord.over.user_of
    for chain in _chains(user_of, goal):
        deadline.check()
        old, new = (_entries(instance.loss, chain, side[chain]).sum() for side in (user_of, goal))
        if gain + old - new < need:
            user_of[chain], gain = goal[chain], gain + old - new
            continue
        whole = user_of.copy()
        whole[chain] = goal[chain]
        yield instance.allocation(whole)
        if not instance.fair:
            yield from _best_stretch(instance, user_of, goal, chain, need - gain, deadline)
        return


def _chains(start: Ints, goal: Ints) -> list[Ints]:
    """Split the pairs that differ into chains, in which each wants the next one's user."""
    differing = (start != goal).nonzero()[0].tolist()
    holder = {start[pair]: pair for pair in differing if start[pair] != NONE}
    following = {pair: holder.get(goal[pair]) for pair in differing}
    displaced = set(following.values())
    chains = []
    for pair in sorted(differing, key=displaced.__contains__):  # Heads of paths, then cycles.
        chain = []
        while pair in following:
            chain.append(pair)
            pair = following.pop(pair)
        if chain:
            chains.append(np.array(chain))
    return chains


def _best_stretch(
    instance: Instance, user_of: Ints, goal: Ints, chain: Ints, missing: float, deadline: Deadline
) -> Iterator[Assignment]:
    """Switch the cheapest stretch of a chain that gains `missing`, and unserve the next pair."""
    if goal[chain[-1]] == NONE or goal[chain[-1]] != user_of[chain[0]]:
        chain = np.append(chain, NONE)  # A placeholder closes a path into a cycle.
    ring = np.tile(chain, 2)
    old, new = (np.where(ring == NONE, NONE, side[ring]) for side in (user_of, goal))
    old_cost, new_cost = (_entries(instance.cost, ring, side) for side in (old, new))
    old_loss, new_loss = (_entries(instance.loss, ring, side) for side in (old, new))

    least, best = np.inf, None
    for first in range(len(chain)):
        deadline.check()
        turn = slice(first, first + len(chain))
        costs = (new_cost[turn] - old_cost[turn]).cumsum() - new_cost[turn]
        gains = (old_loss[turn] - new_loss[turn]).cumsum() + new_loss[turn]
        costs[gains < missing] = np.inf
        if costs.min() < least:
            least, best = costs.min(), ring[first : first + costs.argmin() + 1]
    if best is not None:
        patched = np.append(user_of, NONE)  # The last entry takes the placeholder's writes.
        patched[best[:-1]], patched[best[-1]] = goal[best[:-1]], NONE
        yield instance.allocation(patched[:-1])


def _entries(matrix: Floats, pairs: Ints, users: Ints) -> Floats:
    return np.where(users == NONE, 0.0, matrix[pairs, users])

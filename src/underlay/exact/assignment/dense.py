"""Kernels for the dense assignment problem, by shortest augmenting paths.

The method is that of Tomizawa (1971) and of Jonker and Volgenant (1987). Weights are pairs × users,
with rows padded by infinity to whole vectors. A pair may instead stay unserved, at the weight
`idle`; an infinite `idle` serves every pair. Each user has a toll, which is its dual variable.

Invariant: tolls are at least zero, and zero on users that may stay free; and each pair placed so
far holds its cheapest option, counting weight plus toll.
"""

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.compiled.jit import WORK_PER_CALL, kernel, routine, step
from underlay.exact.compiled.lanes import (
    WIDTH,
    broadcast,
    first_at_most,
    least,
    load,
    minimum,
    store,
)
from underlay.exact.compiled.structs import Struct, array

NONE = -1
SOLVED, PAUSED, STUCK = range(3)


class Workspace(Struct):
    """A matching with its tolls, and the scratch of one path search."""

    placed: int
    effort: int
    user_of: Ints = array(int, "pairs")
    pair_of: Ints = array(int, "width")
    toll: Floats = array(float, "width")
    open_toll: Floats = array(float, "width")
    """The toll while a user is open to the search, and infinity once it is reached."""
    distance: Floats = array(float, "width")
    trail: Ints = array(int, "pairs")
    """The pairs that the search has reached, in order."""
    offset: Floats = array(float, "pairs")
    """For each step of the trail: what to add to weight plus toll to get a path's length."""
    arrival: Floats = array(float, "pairs")
    """For each step of the trail: the length of the path to that pair's user."""


def new_workspace(pairs: int, width: int) -> Workspace:
    """Return a workspace with no pair placed."""
    work = Workspace.new(pairs=pairs, width=width)
    work.user_of[:] = work.pair_of[:] = NONE
    work.toll[:] = work.open_toll[:] = 0.0
    return work


@kernel
def assign(weights: Floats, idle: float, work: Workspace) -> int:
    """Begin or go on with an assignment, as `place_pairs` does."""
    work.effort = 0
    if not work.placed:
        begin(weights, idle, work)
    return place_pairs(weights, idle, work)


@routine
def clear(work: Workspace) -> None:
    work.placed = 0
    for pair in range(len(work.user_of)):
        work.user_of[pair] = NONE
    for user in range(len(work.toll)):
        work.pair_of[user], work.toll[user], work.open_toll[user] = NONE, 0.0, 0.0


@step
def begin(weights: Floats, idle: float, work: Workspace) -> None:
    clear(work)
    if idle == np.inf and 0 <= weights.shape[1] - len(weights) < WIDTH:
        _level_users(weights, work)


@step
def place_pairs(weights: Floats, idle: float, work: Workspace) -> int:
    """Place pairs until all are placed, the effort has reached its limit, or one is stuck.

    A stuck search leaves on the trail a set of pairs with too few users between them.
    """
    pairs, width = weights.shape
    while work.placed < pairs:
        if work.effort >= WORK_PER_CALL:
            return PAUSED
        work.trail[0] = work.placed
        length, steps = _augment(weights, work, 1, idle, idle)
        if length == np.inf:
            for at in range(steps, pairs):
                work.trail[at] = NONE
            return STUCK
        work.placed += 1
        work.effort += steps * width
    return SOLVED


@kernel
def grow(weights: Floats, work: Workspace) -> float:
    """Serve one more pair along the best path from any unserved one, if that lowers the weight.

    Return the change in weight. A best matching of k sharings becomes a best one of k + 1.
    """
    sources = 0
    for pair in range(len(weights)):
        if work.user_of[pair] == NONE:
            work.trail[sources] = pair
            sources += 1
    return _augment(weights, work, sources, np.inf, 0.0)[0] if sources else 0.0


@step
def place_greedily(weights: Floats, idle: float, work: Workspace) -> bool:
    """Give each pair in turn the free user of least weight, if that is less than `idle`.

    Return whether every pair that must be served is.
    """
    for pair in range(len(weights)):
        _forget_paths(work)
        user = _relax(weights[pair], 0.0, work)
        if work.distance[user] < idle:
            work.user_of[pair], work.open_toll[user] = user, np.inf
        elif idle == np.inf:
            return False
    return True


@kernel
def assign_greedily(weights: Floats, idle: float, work: Workspace) -> bool:
    return place_greedily(weights, idle, work)


@kernel
def find_cheapest(weights: Floats, idle: float, toll: Floats, cheapest: Floats) -> None:
    cheapest_options(weights, idle, toll, cheapest)


@routine
def cheapest_options(weights: Floats, idle: float, toll: Floats, cheapest: Floats) -> None:
    """Find each pair's least weight plus toll."""
    for pair in range(len(weights)):
        row, lowest = weights[pair], broadcast(idle)
        for user in range(0, len(row), WIDTH):
            lowest = minimum(load(row, user) + load(toll, user), lowest)
        cheapest[pair] = least(lowest)


@step
def _level_users(weights: Floats, work: Workspace) -> None:
    """If no user can stay free, start from tolls under which each is some pair's first choice."""
    lowest, excess = work.offset, work.distance
    cheapest_options(weights, np.inf, work.toll, lowest)
    _forget_paths(work)
    for pair in range(len(weights)):
        if lowest[pair] == np.inf:
            return
        for user in range(0, len(excess), WIDTH):
            above = load(weights[pair], user) - lowest[pair]
            store(excess, user, minimum(load(excess, user), above))
    usable, highest = 0, 0.0
    for user in range(len(excess)):
        if excess[user] < np.inf:
            usable, highest = usable + 1, max(highest, excess[user])
    for user in range(len(excess) if usable == len(weights) else 0):
        if excess[user] < np.inf:
            work.toll[user] = work.open_toll[user] = highest - excess[user]


@routine
def _augment(
    weights: Floats, work: Workspace, sources: int, idle: float, longest: float
) -> tuple[float, int]:
    """Apply the shortest path from the first pairs on the trail, if it is shorter than `longest`.

    Return its length, and the number of pairs reached.
    """
    _forget_paths(work)
    for source in range(sources):
        work.offset[source] = 0.0
    scanned, reached = 0, sources
    quitter, quit_length = 0, longest  # The best path that ends with a pair going unserved.
    user, length = NONE, -np.inf

    while True:
        previous = length
        while scanned < reached:
            user = _relax(weights[work.trail[scanned]], work.offset[scanned], work)
            scanned += 1
        length = work.distance[user]
        if quit_length <= length:
            length, user = quit_length, NONE
            break
        if length == previous:
            user = _prefer_free(work, user)
        pair = work.pair_of[user]
        if pair == NONE:
            break
        offset = length - weights[pair, user] - work.toll[user]
        work.open_toll[user] = work.distance[user] = np.inf
        work.trail[reached], work.offset[reached], work.arrival[reached] = pair, offset, length
        if offset + idle < quit_length:
            quitter, quit_length = reached, offset + idle
        reached += 1

    if length < np.inf:
        _raise_tolls(work, sources, reached, length)
        last = quitter if user == NONE else _step_before(weights, work, reached, user, length)
        _flip_path(weights, work, sources, last, user)
    return length, reached


@step
def _forget_paths(work: Workspace) -> None:
    for user in range(len(work.distance)):
        work.distance[user] = np.inf


@step
def _relax(row: Floats, offset: float, work: Workspace) -> int:
    """Shorten the paths to open users through one more pair. Return the nearest open user."""
    shift, lowest = broadcast(offset), broadcast(np.inf)
    for user in range(0, len(row), WIDTH):
        through = load(row, user) + load(work.open_toll, user) + shift
        shortest = minimum(load(work.distance, user), through)
        store(work.distance, user, shortest)
        lowest = minimum(shortest, lowest)
    length = least(lowest)
    nearest: int = first_at_most(lowest, length)
    while work.distance[nearest] > length:
        nearest += WIDTH
    return nearest


@step
def _prefer_free(work: Workspace, user: int) -> int:
    """On a plateau of equal lengths, a free user ends the search at once."""
    length = work.distance[user]
    for start in range(0, len(work.distance), WIDTH):
        lane = first_at_most(load(work.distance, start), length)
        for other in range(start + lane, start + WIDTH):
            if work.distance[other] == length and work.pair_of[other] == NONE:
                return other
    return user


@step
def _raise_tolls(work: Workspace, sources: int, reached: int, length: float) -> None:
    """Reopen the reached users, at tolls that make the new path tight."""
    for at in range(sources, reached):
        user = work.user_of[work.trail[at]]
        work.open_toll[user] = work.toll[user] + max(0.0, length - work.arrival[at])


@step
def _step_before(weights: Floats, work: Workspace, at: int, user: int, length: float) -> int:
    """Find the earlier step that gave `user` its length, by repeating the scan's arithmetic.

    That is cheaper than recording a predecessor for every user in every scan.
    """
    at -= 1
    while at > 0 and weights[work.trail[at], user] + work.toll[user] + work.offset[at] != length:
        at -= 1
    return at


@step
def _flip_path(weights: Floats, work: Workspace, sources: int, at: int, user: int) -> None:
    """Hand `user` to the pair at step `at`, that pair's old user to the one before, and so on."""
    while True:
        pair = work.trail[at]
        released, work.user_of[pair] = work.user_of[pair], user
        if user != NONE:
            work.pair_of[user] = pair
        if at < sources:
            break
        user, at = released, _step_before(weights, work, at, released, work.arrival[at])
    for each in range(len(work.toll)):
        work.toll[each] = work.open_toll[each]

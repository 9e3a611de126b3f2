"""Uniform interference, which only counts sharings. Both objectives then take O(n³).

The best rate gain is concave in that count, and each best augmenting path leads from a best
matching of one size to a best one of the next. So paths are added until the target is reached or
the budget is spent. A few assignments skip most of the way: when a sharing must gain more than a
threshold to be taken, the best matching is also the best of its size.
"""

from collections.abc import Callable, Iterator

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import NEVER, Deadline
from underlay.exact.assignment import (
    dense,
    greedy_assignment,
    idle_weight,
    sharings,
    solve_assignment,
)
from underlay.exact.assignment.dense import NONE, Workspace
from underlay.exact.matching.instance import Assignment, loss_matrix, total
from underlay.exact.matching.progress import Progress, offer, out_of_reach, raise_bound
from underlay.model.problem import Problem

_MOST_THRESHOLDS = 4
_FEW_PATHS = 6  # With no more than this to go, paths are cheaper than another assignment.


def fewest_sharings(loss: Floats, fair: bool, progress: Progress, deadline: Deadline) -> None:
    """Find the fewest sharings that gain `progress.need`, if any do. Costs count sharings."""
    if fair:
        raise_bound(progress, len(loss))
        work = solve_assignment(loss, np.inf, deadline)
        progress.assignments += 1
        current = _counted(loss, work.user_of)
    else:
        work = _short_of_need(loss, progress, deadline)
        while (current := _counted(loss, work.user_of)).gain < progress.need:
            raise_bound(progress, current.cost + 1)
            deadline.check()
            if dense.grow(loss, work) >= 0:
                break
    offer(progress, *current)
    if progress.best_cost == np.inf:
        out_of_reach(progress, work.user_of)


def best_sharings(loss: Floats, most: int, progress: Progress, deadline: Deadline) -> None:
    """Find the highest rate gain of at most `most` sharings. Costs are minus that gain."""
    peaks = np.append(_peaks(loss), 0.0)
    raise_bound(progress, -float(peaks[:most].sum()))

    def missing(found: Assignment, threshold: float) -> float | None:
        return most - found.cost if found.cost <= most else None

    # No more than `most` pairs can gain more than this threshold.
    work = _skip_ahead(loss, peaks, float(peaks[most]), missing, progress, deadline)
    for _ in range(most - int(_counted(loss, work.user_of).cost)):
        offer(progress, *_turned(_counted(loss, work.user_of)))
        deadline.check()
        if dense.grow(loss, work) >= 0:
            break
    offer(progress, *_turned(_counted(loss, work.user_of)))
    raise_bound(progress, progress.best_cost)


def offer_few_sharings(loss: Floats, fair: bool, progress: Progress) -> None:
    """Offer a quick allocation. `fewest_sharings` has none before its end: it comes from below."""
    user_of = greedy_assignment(loss, idle_weight(fair))
    if user_of is None:
        return
    if not fair:
        pairs, gains = _best_first(loss, user_of)
        user_of[pairs[gains.cumsum().searchsorted(progress.need) + 1 :]] = NONE
    offer(progress, *_counted(loss, user_of))


def offer_good_sharings(loss: Floats, most: int, progress: Progress) -> None:
    """Offer a quick allocation, for when `best_sharings` is cut short."""
    user_of = greedy_assignment(loss, 0.0)
    assert user_of is not None
    user_of[_best_first(loss, user_of)[0][most:]] = NONE
    offer(progress, *_turned(_counted(loss, user_of)))


def best_of_each_size(problem: Problem, deadline: Deadline = NEVER) -> Iterator[Ints]:
    """Yield the highest-rate matching of 0, 1, 2, ... sharings, for as long as the rate rises."""
    loss, _ = loss_matrix(problem)
    work = dense.new_workspace(*loss.shape)
    yield sharings(work.user_of)
    while dense.grow(loss, work) < 0:
        yield sharings(work.user_of)
        deadline.check()


def _counted(loss: Floats, user_of: Ints) -> Assignment:
    return Assignment(user_of, int(np.count_nonzero(user_of != NONE)), -total(loss, user_of))


def _turned(counted: Assignment) -> Assignment:
    """Restate a counted allocation for the rate objective."""
    return Assignment(counted.user_of, -counted.gain, -counted.cost)


def _best_first(loss: Floats, user_of: Ints) -> tuple[Ints, Floats]:
    """Return the served pairs and their gains, from the highest gain down."""
    pairs = (user_of != NONE).nonzero()[0]
    gains = -loss[pairs, user_of[pairs]]
    order = (-gains).argsort()
    return pairs[order], gains[order]


def _peaks(loss: Floats) -> Floats:
    """Return the most that each pair can gain, from the highest down."""
    least = np.empty(len(loss))
    dense.find_cheapest(loss, 0.0, np.zeros(loss.shape[1]), least)
    least.sort()
    return -least


def _short_of_need(loss: Floats, progress: Progress, deadline: Deadline) -> Workspace:
    """Return a best matching of its size that is no larger than the optimum, and not far short."""
    if progress.need <= 0 or not len(loss):
        return dense.new_workspace(*loss.shape)

    def missing(found: Assignment, threshold: float) -> float | None:
        if found.gain >= progress.need:
            return None
        return (progress.need - found.gain) / threshold if threshold else 0.0

    # If no two pairs wanted the same user, this many of the best would do.
    peaks = _peaks(loss)
    fewest = min(int(peaks.cumsum().searchsorted(progress.need * (1 - 1e-13))), len(loss) - 1) + 1
    raise_bound(progress, fewest)
    return _skip_ahead(loss, peaks, float(peaks[fewest - 1]), missing, progress, deadline)


def _skip_ahead(
    loss: Floats,
    peaks: Floats,
    threshold: float,
    missing: Callable[[Assignment, float], float | None],
    progress: Progress,
    deadline: Deadline,
) -> Workspace:
    """Lower a threshold until few sharings are missing. `missing` gives None for too many."""
    start = dense.new_workspace(*loss.shape)
    for _ in range(_MOST_THRESHOLDS):
        work = solve_assignment(loss, -threshold, deadline)
        progress.assignments += 1
        found = _counted(loss, work.user_of)
        if (to_go := missing(found, threshold)) is None:
            break
        start = work
        if to_go <= _FEW_PATHS or not (found.cost and threshold):
            break
        threshold = max(0.0, threshold - (peaks[0] - threshold) * to_go / found.cost)
    return start

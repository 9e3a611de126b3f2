"""Algorithm 1 of Saha's thesis (2018), on rate gains.

Phase 1 finds the highest sum rate. Phase 2 looks for a special triple: two sharings e1 and e3 of
the matching, joined by a sharing e2 that gains at least their mean. It gives up e1 and e3 for e2,
rematches the rest, and starts again whenever the target is still met with less interference.

The result need not be optimal, even for uniform interference: see docs/thesis.md.
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from time import perf_counter

import numpy as np

from underlay._common.arrays import EPSILON, Bools, Floats, Ints
from underlay._common.deadline import Cutoff
from underlay.exact.assignment import assign
from underlay.exact.matching.extremes import max_rate_matching
from underlay.exact.matching.instance import needed_gain
from underlay.methods.baselines.swaps import usable
from underlay.methods.duals import duals
from underlay.methods.protocol import Answer, Request, out_of_reach
from underlay.model.problem import Problem
from underlay.model.tolerance import least_rate

_TIE = 1e-13  # Rates closer than this share of the largest gain differ by rounding alone.


@dataclass
class _Figures:
    """What tables 5.1 to 5.4 report."""

    size_after_phase_1: int
    size_after_phase_2: int
    seconds_phase_1: float
    seconds_searching: float = 0.0
    """Time in phase 2 that led to no update."""
    seconds_updating: float = 0.0
    triples_tried: int = 0
    subproblems: int = 0
    updates: int = 0


def run(request: Request[Problem]) -> Answer:
    start = perf_counter()
    matching = phase_1(request)
    if not request.is_met_by(matching):
        return out_of_reach(request, matching)
    figures = _Figures(len(matching), len(matching), perf_counter() - start)

    start = perf_counter()
    with Cutoff() as cutoff:
        while (better := _update(request, matching, figures)) is not None:
            matching = better
    figures.size_after_phase_2 = len(matching)
    figures.seconds_searching = perf_counter() - start - figures.seconds_updating
    return Answer(matching, stopped=cutoff.stopped, details=asdict(figures))


def phase_1(request: Request[Problem]) -> Ints:
    """Return the highest-rate matching and, as in section 4.6, of those that tie the largest."""
    problem, gains = request.model, request.model.rate_gain
    options = usable(request)
    bonus = _TIE * gains.max(where=options, initial=0.0)
    matching = assign(np.where(options, -gains - bonus, np.inf), deadline=request.deadline)
    if request.is_met_by(matching):
        return matching
    return max_rate_matching(problem, deadline=request.deadline)


def _update(request: Request[Problem], matching: Ints, figures: _Figures) -> Ints | None:
    """Lines 5 to 22: return the first improvement that a special triple leads to, if any does."""
    problem = request.model
    interference = problem.totals(matching).interference

    # Only V(M) takes part. Row k and column k of `gains` are the ends of the matching's kth edge.
    users, pairs = matching[matching[:, 0].argsort()].T
    covered = np.ix_(users, pairs)
    gains = problem.sum_rate[covered] - problem.base_rate[users, None]
    gains[~problem.allowed[covered]] = -np.inf
    hopeful = _hopeful(request, gains)

    for i, j in _special_triples(gains, pairs):
        request.deadline.check()
        figures.triples_tried += 1
        # V' lacks both ends of e2 = (i, j), and the other end of e1: i's pair, or else j's user.
        for side, (gone_users, gone_pairs) in enumerate([([i], [j, i]), ([i, j], [j])]):
            if not hopeful[side][i, j]:
                continue
            start = perf_counter()
            figures.subproblems += 1
            weights = -gains
            weights[gone_users, :] = weights[:, gone_pairs] = np.inf
            rows, columns = np.vstack([assign(weights, deadline=request.deadline), (i, j)]).T
            candidate = np.column_stack([users[rows], pairs[columns]])
            found = problem.totals(candidate)
            if (
                found.sum_rate >= least_rate(request.goal.target)
                and found.interference < interference
            ):
                figures.updates += 1
                figures.seconds_updating += perf_counter() - start
                return candidate
    return None


def _special_triples(gains: Floats, pairs: Ints) -> Iterator[tuple[int, int]]:
    """Yield the row and column of each e2, in the order of the users and then of the pairs."""
    held, columns = gains.diagonal(), pairs.argsort()
    for i, row in enumerate(gains):
        special = row >= (held[i] + held) / 2
        yield from ((i, j) for j in columns[special[columns]].tolist() if j != i)


def _hopeful(request: Request[Problem], gains: Floats) -> list[Bools]:
    """For each choice of e1, say for which e2 duality leaves room to meet the target.

    The thesis solves every subproblem. Skipping those that must fail changes only the time.
    """
    needed = needed_gain(request.model, request.goal.target) - 4 * EPSILON * request.goal.target
    masks = []
    for oriented in (gains, gains.T):
        values = duals(oriented, False, request.deadline)
        gone = (values.user + values.pair)[:, None] + values.pair
        masks.append(values.total - gone + oriented >= needed)
    return [masks[0], masks[1].T]

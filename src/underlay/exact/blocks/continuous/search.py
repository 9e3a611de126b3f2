"""The whole search: a local search for a first point, then the tree, with a bound from parts."""

import math
from collections.abc import Sequence

from underlay._common.arrays import EPSILON
from underlay._common.deadline import NEVER, Cutoff, Deadline, OutOfTime, Stop
from underlay.exact.blocks.continuous.local import improve
from underlay.exact.blocks.continuous.parts import cut
from underlay.exact.blocks.continuous.problem import Problem, Solution, Start
from underlay.exact.blocks.continuous.turns import Trees, Wishes
from underlay.exact.compiled.jit import announcing_compilation

_ENDLESS = 2**62
_MOST_LOCAL_EFFORT = 20_000_000
_MANY_LINKS = 24
_FIRST_TURNS = 4
_FIRST_PART = 8  # Links.
_PART_GROWTH = 1.25
_PART_TOLERANCE = 0.005  # The parts miss far more than this by not hearing each other.


def solve(
    problem: Problem,
    starts: Sequence[Start] = (),
    *,
    known: float = -math.inf,
    absolute: float = 0.0,
    relative: float = 1e-6,
    node_limit: int | None = None,
    deadline: Deadline = NEVER,
) -> Solution:
    """Return the best point and a bound on all.

    The search ends once the bound is no more than `known`, or is above the value by no more than
    `absolute` or by no more than `relative` times the value's size. It also ends, without raising,
    at the node limit, the deadline or Ctrl-C.
    """
    count, wishes = len(problem.gain), Wishes(known, absolute, relative)
    node_limit = _ENDLESS if node_limit is None else node_limit
    effort = min(20 * count**3, _MOST_LOCAL_EFFORT)
    first = improve(problem, starts, effort=effort, deadline=deadline)
    if wishes.are_met(first):
        return first._replace(is_complete=True)
    if first.stopped is not None:
        return first
    trees = Trees(problem, first, wishes)
    with Cutoff() as cutoff, announcing_compilation("the search for powers"):
        if count >= _MANY_LINKS:
            trees.search(node_limit, _FIRST_TURNS, deadline)
            _bound_by_parts(problem, trees, node_limit, deadline)
        trees.search(node_limit, _ENDLESS, deadline)
    return trees.solution()._replace(stopped=cutoff.stopped)


def _bound_by_parts(problem: Problem, trees: Trees, node_limit: int, deadline: Deadline) -> None:
    """Solve ever larger parts, up to two halves.

    With many links the tree's bound stays far too high until the tree is nearly done. Halves take
    next to no time beside the whole, so this is little loss if the tree does finish.
    """
    parts = len(problem.gain) // _FIRST_PART
    while parts >= 2 and trees.nodes < node_limit and not trees.solution().is_complete:
        bounds = []
        for part in cut(problem, parts):
            left = node_limit - trees.nodes
            found = solve(part, relative=_PART_TOLERANCE, node_limit=left, deadline=deadline)
            trees.other_nodes += found.nodes
            if found.stopped is not None:
                raise OutOfTime if found.stopped is Stop.TIME_LIMIT else KeyboardInterrupt
            bounds.append(found.bound)
        bound = math.fsum(bounds)
        trees.other_bound = min(trees.other_bound, bound + EPSILON * abs(bound))
        parts = int(parts / _PART_GROWTH)

"""The whole search: a local search for a first point, and then two trees that share the nodes.

The trees work in turns of a fixed effort, and share nodes and points only between turns. With one
core they take their turns one after the other. So the outcome depends on neither timing nor cores.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from underlay._common import cores
from underlay._common.deadline import NEVER, Cutoff, Deadline, Stop
from underlay.exact.blocks.continuous.box import FIELDS
from underlay.exact.blocks.continuous.links import fill, members_that_matter, prepare, sizes
from underlay.exact.blocks.continuous.local import EFFORT, improve
from underlay.exact.blocks.continuous.points import clear, copy_point
from underlay.exact.blocks.continuous.pool import highest_bound, pop, push
from underlay.exact.blocks.continuous.problem import Problem, Solution, Start
from underlay.exact.blocks.continuous.tree import Tree, explore, open_root
from underlay.exact.compiled.jit import announcing_compilation, kernel, step

POOL_BYTES = 2**26
"""For the waiting nodes of each tree. Only what is used of it is ever touched."""

_TURN = 2_000_000
_MOST_HANDED_OVER = 64
_ENDLESS = 2**62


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
    count = len(problem.gain)
    first = improve(problem, starts, effort=min(EFFORT, 40 * count**3), deadline=deadline)
    if first.bound <= max(known, first.value + max(absolute, relative * abs(first.value))):
        return first._replace(is_complete=True)
    if first.stopped is not None:
        return first
    search = _Search(problem, first, known, absolute, relative)
    with Cutoff() as cutoff, announcing_compilation("the search for powers"):
        search.run(_ENDLESS if node_limit is None else node_limit, deadline)
    return search.solution(cutoff.stopped)


class _Search:
    def __init__(
        self, problem: Problem, first: Solution, known: float, absolute: float, relative: float
    ) -> None:
        self._problem, self._first, self._wishes = problem, first, (known, absolute, relative)
        self._trees: list[Tree] = []

    @property
    def _nodes(self) -> int:
        return sum(tree.nodes for tree in self._trees)

    def run(self, node_limit: int, deadline: Deadline) -> None:
        one = self._add_tree()
        _explore(one, node_limit, _TURN)
        if not one.pool.count or one.nodes >= node_limit:
            return
        other = self._add_tree()
        with ExitStack() as stack:  # Leaving waits for the thread, so Ctrl-C loses no node.
            thread = None
            if cores.available() > 1:
                thread = stack.enter_context(ThreadPoolExecutor(1, "underlay-powers"))
            while (one.pool.count or other.pool.count) and (left := node_limit - self._nodes) > 0:
                deadline.check()
                _share(one, other)
                limit, other_limit = one.nodes + left // 2, other.nodes + left // 2
                if one.pool.count:
                    limit += left % 2
                else:
                    other_limit += left % 2
                turn = thread and thread.submit(_explore, other, other_limit, _TURN)
                _explore(one, limit, _TURN)
                if turn:
                    turn.result()
                else:
                    _explore(other, other_limit, _TURN)

    def _add_tree(self) -> Tree:
        """The first tree starts with the root, and the second with nothing."""
        count, first = len(self._problem.gain), self._first
        shape = sizes(count)
        tree = Tree.new(**shape, slots=POOL_BYTES // (8 * FIELDS * shape["lanes"]))
        fill(tree.links.given, self._problem)
        tree.known, tree.absolute, tree.relative = self._wishes
        _open(tree)
        best = tree.points.best
        best.value, best.power[:count], best.is_member[:count] = (
            first.value,
            first.power,
            first.members,
        )
        if self._trees:
            tree.pool.count = 0
        self._trees.append(tree)
        return tree

    def solution(self, stopped: Stop | None) -> Solution:
        if not self._trees:
            return self._first._replace(stopped=stopped)
        tree, count = (
            max(self._trees, key=lambda each: each.points.best.value),
            len(self._first.power),
        )
        best = tree.points.best
        power = best.power[:count].copy()
        members = members_that_matter(tree.links, best.is_member[:count], power)
        bound = max(max(each.closed, highest_bound(each.pool)) for each in self._trees)
        bound = max(min(bound, self._first.bound), best.value)
        is_complete = not any(each.pool.count or each.is_stuck for each in self._trees)
        is_complete |= bound <= max(
            tree.known, best.value + max(tree.absolute, tree.relative * abs(best.value))
        )
        return Solution(best.value, members, power, bound, self._nodes, is_complete, stopped)


@kernel
def _open(tree: Tree) -> None:
    prepare(tree.links)
    clear(tree.links, tree.points.best)
    open_root(tree)


@kernel
def _explore(tree: Tree, node_limit: int, effort: int) -> None:
    explore(tree, node_limit, effort)


@kernel
def _share(one: Tree, other: Tree) -> None:
    _give(one, other)
    _give(other, one)


@step
def _give(giver: Tree, taker: Tree) -> None:
    """Hand over a better point, and the first nodes of a pool that has more."""
    count = giver.links.count
    if giver.points.best.value > taker.points.best.value:
        copy_point(giver.links, giver.points.best, taker.points.best)
    surplus = (giver.pool.count - taker.pool.count) // 2
    for _ in range(min(surplus, _MOST_HANDED_OVER)):
        bound = pop(giver.pool, giver.node, count)
        push(taker.pool, giver.node, count, bound)

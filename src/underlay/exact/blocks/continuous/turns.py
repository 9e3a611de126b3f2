"""Two trees that share the nodes of one search, on two threads.

They work in turns of a fixed effort, and share nodes and points only between turns. With one core
they take their turns one after the other. So the outcome depends on neither timing nor cores.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import NamedTuple

from underlay._common import cores
from underlay._common.deadline import Deadline
from underlay.exact.blocks.continuous.box import FIELDS
from underlay.exact.blocks.continuous.links import fill, members_that_matter, prepare, sizes
from underlay.exact.blocks.continuous.points import clear, copy_point
from underlay.exact.blocks.continuous.pool import highest_bound, pop, push
from underlay.exact.blocks.continuous.problem import Problem, Solution
from underlay.exact.blocks.continuous.tree import Tree, explore, open_root
from underlay.exact.compiled.jit import kernel

POOL_BYTES = 2**26
"""For the waiting nodes of each tree. Only what is used of it is ever touched."""

_TURN = 800_000  # About a millisecond.
_MOST_HANDED_OVER = 64


class Wishes(NamedTuple):
    known: float
    absolute: float
    relative: float

    def are_met(self, found: Solution) -> bool:
        tolerance = max(self.absolute, self.relative * abs(found.value))
        return found.bound <= self.known or found.bound <= found.value + tolerance


class Trees:
    """`solution` is valid wherever Ctrl-C or the deadline leaves `search`."""

    def __init__(self, problem: Problem, first: Solution, wishes: Wishes) -> None:
        self._problem, self._first, self._wishes = problem, first, wishes
        self._trees: list[Tree] = []
        self.other_bound, self.other_nodes = first.bound, 0
        """A bound that was proven some other way, and the nodes that this took."""

    @property
    def nodes(self) -> int:
        return self.other_nodes + sum(tree.nodes for tree in self._trees)

    def search(self, node_limit: int, turns: int, deadline: Deadline) -> None:
        """Search, or go on searching, until it is done or one of the limits is reached."""
        if not self._trees:  # A search that is over in one turn gains nothing from a second tree.
            _explore(self._add_tree(), node_limit, _TURN)
        if self.nodes >= node_limit or self.solution().is_complete:
            return
        one, other = self._trees[0], self._trees[1] if self._trees[1:] else self._add_tree()
        with ExitStack() as stack:  # Leaving it waits for the thread.
            thread = None
            if cores.available() > 1:
                thread = stack.enter_context(ThreadPoolExecutor(1, "underlay-powers"))
                thread.submit(int).result()  # Until it has started, leaving would not wait for it.
            while turns and (one.pool.count or other.pool.count) and self.nodes < node_limit:
                deadline.check()
                _share(one, other)
                _share(other, one)
                _take_turn(one, other, node_limit - self.nodes, thread)
                turns -= 1

    def solution(self) -> Solution:
        if not self._trees:
            return self._first
        tree = max(self._trees, key=lambda each: each.points.best.value)
        best, count = tree.points.best, tree.links.count
        power = best.power[:count].copy()
        members = members_that_matter(tree.links, best.is_member[:count], power)
        bound = max(max(each.closed, highest_bound(each.pool)) for each in self._trees)
        bound = max(min(bound, self.other_bound), best.value)
        found = Solution(best.value, members, power, bound, self.nodes, False)
        is_open = any(each.pool.count or each.is_stuck for each in self._trees)
        return found._replace(is_complete=not is_open or self._wishes.are_met(found))

    def _add_tree(self) -> Tree:
        """The first tree starts with the root, and the second with nothing."""
        count, first = len(self._problem.gain), self._first
        shape = sizes(count)
        slots = POOL_BYTES // (8 * FIELDS * shape["lanes"])
        tree = Tree.new(**shape, slots=min(slots, 256 << count))
        fill(tree.links.given, self._problem)
        tree.known, tree.absolute, tree.relative = self._wishes
        _open(tree)
        best = tree.points.best
        best.value, best.power[:count] = first.value, first.power
        best.is_member[:count] = first.members
        if self._trees:
            tree.pool.count = 0
        self._trees.append(tree)
        return tree


def _take_turn(one: Tree, other: Tree, nodes: int, thread: ThreadPoolExecutor | None) -> None:
    """Let the trees visit up to this many nodes in all. An odd one goes to a tree that has work."""
    share = (nodes + bool(one.pool.count)) // 2
    limit, other_limit = one.nodes + share, other.nodes + nodes - share
    if thread is None:
        _explore(one, limit, _TURN)
        _explore(other, other_limit, _TURN)
    else:
        turn = thread.submit(_explore, other, other_limit, _TURN)
        _explore(one, limit, _TURN)
        turn.result()


@kernel
def _open(tree: Tree) -> None:
    prepare(tree.links)
    clear(tree.links, tree.points.best)
    open_root(tree)


@kernel
def _explore(tree: Tree, node_limit: int, effort: int) -> None:
    explore(tree, node_limit, effort)


@kernel
def _share(giver: Tree, taker: Tree) -> None:
    """Hand over a better point, and the first nodes of a pool that has more."""
    count = giver.links.count
    if giver.points.best.value > taker.points.best.value:
        copy_point(giver.links, giver.points.best, taker.points.best)
    surplus = (giver.pool.count - taker.pool.count) // 2
    for _ in range(min(surplus, _MOST_HANDED_OVER)):
        bound = pop(giver.pool, giver.node, count)
        push(taker.pool, giver.node, count, bound)

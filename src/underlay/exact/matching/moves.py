"""Local moves: spend an allocation's surplus gain on changes to one or two pairs that save cost."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import NEVER, Deadline
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import WORK_PER_CALL, announcing_compilation, kernel, step
from underlay.exact.matching.instance import Assignment, Instance, instance_of
from underlay.model.problem import Problem

_MOST_SWEEPS = 20  # A fixed limit keeps the running time polynomial.


class _Board(NamedTuple):
    cost: Floats
    loss: Floats
    fair: bool
    user_of: Ints
    pair_of: Ints


class _Move(NamedTuple):
    """A pair takes `user`, and the pair `other`, if there is one, takes `others_user`."""

    saving: float
    loss: float
    user: int
    other: int
    others_user: int


@cache
def load_moves() -> None:
    """Load the kernel, compiling it if need be, so that no time limit has to pay for that."""
    instance = instance_of(Problem([[1.0]]), False)
    with announcing_compilation():
        next(local_moves(instance, np.arange(1), 1.0, NEVER))


def local_moves(
    instance: Instance, start: Ints, need: float, deadline: Deadline
) -> Iterator[Assignment]:
    """Yield ever cheaper allocations, until a sweep over all pairs finds no move."""
    width = instance.cost.shape[1]
    board = _Board(instance.cost, instance.loss, instance.fair, start.copy(), np.full(width, NONE))
    served = (start != NONE).nonzero()[0]
    board.pair_of[start[served]] = served
    current, batch = instance.allocation(start), max(1, WORK_PER_CALL // (4 * width))
    for _ in range(_MOST_SWEEPS):
        cost_before = current.cost
        for first in range(0, instance.pairs, batch):
            deadline.check()
            _sweep(board, first, min(first + batch, instance.pairs), current.gain - need)
            current = instance.allocation(board.user_of.copy())
            yield current
        if current.cost >= cost_before:
            return


@kernel
def _sweep(board: _Board, first: int, last: int, surplus: float) -> None:
    for pair in range(first, last):
        move = _best_move(board, pair, surplus)
        if move.saving > 0:
            surplus -= move.loss
            for each in (pair, move.other):
                if each != NONE and board.user_of[each] != NONE:
                    board.pair_of[board.user_of[each]] = NONE
            for each, user in ((pair, move.user), (move.other, move.others_user)):
                if each != NONE:
                    board.user_of[each] = user
                    if user != NONE:
                        board.pair_of[user] = each


@step
def _best_move(board: _Board, pair: int, surplus: float) -> _Move:
    held = board.user_of[pair]
    none: Any = np.int64(NONE)  # Not a literal, which would compile each callee twice.
    best = _Move(0.0, 0.0, none, none, none)
    cheapest_free = NONE
    for user in range(NONE, len(board.pair_of)):
        if user == held or _entry(board, board.cost, pair, user) == np.inf:
            continue
        holder = NONE if user == NONE else board.pair_of[user]
        for fallback in (held, none):  # The user's holder swaps, or goes unserved.
            best = _better(board, best, surplus, pair, user, holder, fallback)
        is_free = user != NONE and holder == NONE
        if is_free and (
            cheapest_free == NONE or board.cost[pair, user] < board.cost[pair, cheapest_free]
        ):
            cheapest_free = user
    if held == NONE and cheapest_free != NONE:  # It may also come in for any other pair.
        for other in range(len(board.user_of)):
            if other != pair:
                best = _better(board, best, surplus, pair, cheapest_free, other, none)
    return best


@step
def _better(
    board: _Board, best: _Move, surplus: float, pair: int, user: int, other: int, others_user: int
) -> _Move:
    """Return the move described if it is affordable and saves more than `best`, or else `best`."""
    saving = -_change(board, board.cost, pair, user) - _change(
        board, board.cost, other, others_user
    )
    if saving > best.saving:
        loss = _change(board, board.loss, pair, user) + _change(
            board, board.loss, other, others_user
        )
        if loss <= surplus:
            return _Move(saving, loss, user, other, others_user)
    return best


@step
def _change(board: _Board, matrix: Floats, pair: int, user: int) -> float:
    if pair == NONE:
        return 0.0
    return _entry(board, matrix, pair, user) - _entry(board, matrix, pair, board.user_of[pair])


@step
def _entry(board: _Board, matrix: Floats, pair: int, user: int) -> float:
    if user == NONE:
        return np.inf if board.fair else 0.0
    return float(matrix[pair, user])

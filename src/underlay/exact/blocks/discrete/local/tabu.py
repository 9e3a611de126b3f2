"""A good allocation fast, by tabu search (after Glover).

Each step makes the best move that is not tabu, even for the worse: a pair joins a block, leaves
one, or does both. Undoing it is then tabu for a few steps. That soon gives a good allocation, but
rarely one far from it. So a longer search hands over to `annealing`. Both price the limit as
`standing` says.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay._common.deadline import Deadline
from underlay.exact.blocks.discrete import links
from underlay.exact.blocks.discrete.links import (
    ADDED,
    HEARD,
    LINK,
    PER_NOISE,
    ROOM,
    SENT,
    WEIGHT,
    Radio,
)
from underlay.exact.blocks.discrete.local import annealing
from underlay.exact.blocks.discrete.local.standing import (
    LEAST_FACTOR,
    allocation_of,
    draw,
    is_price_low,
    move_price,
    new_standing,
    note_if_best,
)
from underlay.exact.blocks.interface import LocalSearch
from underlay.exact.compiled.jit import Records, kernel, record, routine, step
from underlay.exact.compiled.lanes import first_at_most, greatest, maximum, minimum, store
from underlay.exact.compiled.vectors import WIDTH, broadcast, if_at_most, load
from underlay.model.allocation import Allocation
from underlay.model.network import Network

_EFFORT_PER_CALL = 2_000_000
_EFFORT_TO_SET_UP = 10_000_000
_STEPS_FOR_A_PAIR = 3
"""After so many, annealing makes better use of the time."""
_SMALL_SHARE = 0.03
_STEPS_BETWEEN_DROPS = 8
"""Once all pairs are served as `fair` asks, one may lose its last block only this often."""

_MOVE = record(block=int, option=int, worth=float)


class _Board(NamedTuple):
    state: Records
    users: Floats
    """For each block, the table of its users."""
    options: Floats
    """For each block, the table of all options."""
    sign: Floats
    """Blocks × options: 1 if switching it puts it on, and −1 if that takes it off."""
    rise: Floats
    """What switching it adds to the rate; minus infinity if that breaks a rule."""
    tabu: Floats
    """The step from which it may be switched again."""
    rows: Ints
    best: Ints
    """(block, option) for each row of the allocation in hand, and of the best."""
    load: Ints
    leaving: Records
    """For each pair, its best way to leave a block."""
    joining: Floats
    """For each option, what it is worth besides to join a block."""


def climb(
    network: Network, radio: Radio, task: LocalSearch, deadline: Deadline
) -> Iterator[Allocation]:
    """Search for so many steps, and yield each allocation that beats the best before it."""
    board = _new_board(network, radio, task)
    state = board.state[0]
    start = np.empty((0, 2), np.int64) if task.start is None else _options(network, task.start)
    while not _set_up(radio, board, start):
        deadline.check()
    steps = min(task.steps, _STEPS_FOR_A_PAIR * network.pairs)
    while True:
        before = state["best_cost"]
        _walk(radio, board, steps)
        if state["best_cost"] < before:
            yield allocation_of(radio, board.best[: state["best_rows"]])
        if state["steps"] >= steps:
            break
        deadline.check()
    if task.steps > steps > 0:
        moves = (task.steps - steps) * (20 + network.blocks // 2)  # They take about as long.
        rows = board.rows[: state["rows"]]
        yield from annealing.anneal(network, radio, board.state, rows, moves, deadline)


def _options(network: Network, allocation: Allocation) -> Ints:
    """Return (block, option) for each row of an allocation."""
    (blocks, pairs), power = allocation.matching.T, network.with_powers(allocation).power
    choices = np.outer(network.power[network.users + pairs], network.power_levels)
    level = np.abs(choices - np.asarray(power)[:, None]).argmin(axis=1)
    return np.column_stack([blocks, pairs * len(network.power_levels) + level])


def _new_board(network: Network, radio: Radio, task: LocalSearch) -> _Board:
    blocks, pairs = network.blocks, network.pairs
    options = links.new_tables(blocks, links=pairs * radio.levels)
    sign, rise, tabu = np.zeros((3, blocks, options.shape[-1]))
    most_rows = min(blocks * radio.most, pairs * network.most_for_a_pair) + 1
    rows, best = np.empty((2, most_rows, 2), np.int64)
    return _Board(
        new_standing(network, task),
        links.new_tables(blocks, links=radio.most_users),
        options,
        sign,
        rise,
        tabu,
        rows,
        best,
        np.zeros(pairs, np.int64),
        np.empty(pairs, _MOVE),
        np.zeros(options.shape[-1]),
    )


@kernel
def _set_up(radio: Radio, board: _Board, start: Ints) -> bool:
    """Open the blocks and switch on the start's rows, for a while. Return whether all is set."""
    state, blocks = board.state[0], len(board.sign)
    state.effort = 0
    while state.prepared < blocks + len(start) and state.effort < _EFFORT_TO_SET_UP:
        if state.prepared < blocks:
            _open_block(radio, board, state.prepared)
        else:
            _switch(
                radio, board, start[state.prepared - blocks, 0], start[state.prepared - blocks, 1]
            )
        state.prepared += 1
        if state.prepared == blocks and state.price < 0:
            state.price = _ratio_of_all(radio, board)
    return state.prepared == blocks + len(start)  # type: ignore[no-any-return]


@step
def _open_block(radio: Radio, board: _Board, block: int) -> None:
    users, table, layer = board.users[block], board.options[block], links.layer_of(radio, block)
    count = len(board.load) * radio.levels
    for option in range(count):
        links.copy_link(radio.options, option, table, option)
        links.set_signal(radio, layer, table, option)
        board.sign[block, option] = 1.0
    links.pad(radio, table, count)
    for user in range(links.load_users(radio, block, users)):
        links.switch(radio, layer, users[LINK, user], users[SENT, user], 1.0, table, count)
    _weigh_moves(radio, board, block)


@step
def _ratio_of_all(radio: Radio, board: _Board) -> float:
    """Return a first price: all the rate that options would add, over all their expense.

    With no users, an option alone causes no interference. Its noise then stands in for that.
    """
    rate = expense = noise = 0.0
    for block in range(len(board.sign)):
        for option in range(len(board.load) * radio.levels):
            if board.rise[block, option] > 0:
                rate += board.rise[block, option]
                expense += _expense(board, block, option)
                noise += board.state[0].per_interference / radio.options[PER_NOISE, option]
    return (rate or 1.0) / (expense or noise or 1.0)


@step
def _expense(board: _Board, block: int, option: int) -> float:
    state, table = board.state[0], board.options[block]
    return state.per_interference * table[ADDED, option] + state.per_power * table[SENT, option]  # type: ignore[no-any-return]


@kernel
def _walk(radio: Radio, board: _Board, steps: int) -> None:
    state = board.state[0]
    state.effort = 0
    _note_allocation(board)
    while state.steps < steps and state.effort < _EFFORT_PER_CALL:
        state.steps += 1
        leave_block, leave_option, leaving = _best_leaving(radio, board)
        block, option, joining = _best_joining(radio, board)
        if joining > -np.inf and joining >= leaving:
            pair = option // radio.levels
            if board.load[pair] == state.most_blocks:
                _switch(radio, board, board.leaving[pair].block, board.leaving[pair].option)
            _switch(radio, board, block, option)
        elif leaving > -np.inf:
            _switch(radio, board, leave_block, leave_option)
        _note_allocation(board)
        _adapt_price(state, max(joining, leaving) > 0)


@step
def _best_leaving(radio: Radio, board: _Board) -> tuple[int, int, float]:
    """Find the best row to give up, and what joining a block brings or costs each pair besides."""
    state = board.state[0]
    for pair in range(len(board.load)):
        board.leaving[pair].worth = -np.inf
    is_all_served = state.fair and not state.unserved
    may_drop = not is_all_served or state.steps % _STEPS_BETWEEN_DROPS == 0
    best_block, best_option, best = 0, 0, -np.inf
    for row in range(state.rows):
        block, option = board.rows[row, 0], board.rows[row, 1]
        if board.tabu[block, option] <= state.steps:
            worth = board.rise[block, option] + state.price * _expense(board, block, option)
            pair = option // radio.levels
            move = board.leaving[pair]
            if worth > move.worth:
                move.block, move.option, move.worth = block, option, worth
            if worth > best and (may_drop or board.load[pair] > 1):
                best_block, best_option, best = block, option, worth
    for pair in range(len(board.load)):
        besides = board.leaving[pair].worth if board.load[pair] == state.most_blocks else 0.0
        if state.fair and not board.load[pair]:  # Serving it outweighs all else.
            weight = radio.options[WEIGHT, pair * radio.levels]
            besides = 1e6 * (abs(state.rate) + weight + state.price * state.expense)
        for level in range(radio.levels):
            board.joining[pair * radio.levels + level] = besides
    return best_block, best_option, best


@step
def _best_joining(radio: Radio, board: _Board) -> tuple[int, int, float]:
    count = len(board.load) * radio.levels
    best_block, best = 0, -np.inf
    for block in range(len(board.sign)):
        highest = broadcast(-np.inf)
        for start in range(0, count, WIDTH):
            highest = maximum(highest, _worth_of_joining(board, block, start))
        if greatest(highest) > best:
            best_block, best = block, greatest(highest)
    board.state[0].effort += len(board.sign) * (count + WIDTH) // 8
    for start in range(0, count, WIDTH):
        lane = first_at_most(0.0 - _worth_of_joining(board, best_block, start), -best)
        if lane < WIDTH:
            return best_block, start + lane, best
    return 0, 0, -np.inf


@step
def _worth_of_joining(board: _Board, block: int, start: int) -> Any:
    state = board.state[0]
    cost = load(board.options[block, ADDED], start) * (state.price * state.per_interference)
    cost = cost + load(board.options[block, SENT], start) * (state.price * state.per_power)
    worth = load(board.rise[block], start) - cost + load(board.joining, start)
    worth = if_at_most(load(board.tabu[block], start), float(state.steps), worth, -np.inf)
    return if_at_most(load(board.sign[block], start), 0.0, -np.inf, worth)


@routine
def _switch(radio: Radio, board: _Board, block: int, option: int) -> None:
    """Put an option on a block, or take it off."""
    state, table, users = board.state[0], board.options[block], board.users[block]
    sign, pair = board.sign[block, option], option // radio.levels
    state.rate += board.rise[block, option]
    state.expense = max(state.expense + sign * _expense(board, block, option), 0.0)
    state.unserved -= board.load[pair] == 0
    board.load[pair] += int(sign)
    state.unserved += board.load[pair] == 0
    if sign > 0:
        board.rows[state.rows, 0], board.rows[state.rows, 1] = block, option
        state.rows += 1
    else:
        row = 0
        while board.rows[row, 0] != block or board.rows[row, 1] != option:
            row += 1
        state.rows -= 1
        for side in range(2):
            board.rows[row, side] = board.rows[state.rows, side]

    layer, link, sent = links.layer_of(radio, block), table[LINK, option], table[SENT, option]
    links.switch(radio, layer, link, sent, sign, table, len(board.load) * radio.levels)
    links.switch(radio, layer, link, sent, sign, users, links.users_on(radio, block))
    board.sign[block, option] = -sign
    board.tabu[block, option] = state.steps + _tenure(state, sign > 0)
    _weigh_moves(radio, board, block)


@routine
def _weigh_moves(radio: Radio, board: _Board, block: int) -> None:
    """Work out what switching each option on a block would add to the rate."""
    state, table, count = board.state[0], board.options[block], len(board.load) * radio.levels
    sign, rise = board.sign[block], board.rise[block]
    for start in range(0, count, WIDTH):
        heard, room = load(table[HEARD], start), load(table[ROOM], start)
        own = links.rates(table, start) * load(sign, start)
        store(rise, start, _unless_joining(load(sign, start), heard, room, own))
    for user in range(links.users_on(radio, block)):
        _count_member(radio, board, block, board.users[block], user)
    size = 0
    for row in range(state.rows):
        if board.rows[row, 0] == block:
            _count_member(radio, board, block, table, board.rows[row, 1])
            size += 1
    if size == radio.most:
        for start in range(0, count, WIDTH):
            store(rise, start, _unless_joining(load(sign, start), 1.0, 0.0, load(rise, start)))
    state.effort += (links.users_on(radio, block) + size + 4) * (count + WIDTH) + state.rows


@routine
def _count_member(radio: Radio, board: _Board, block: int, members: Floats, at: int) -> None:
    """Add what one link on a block would lose, or regain, to each option's rise."""
    table, rise, layer = board.options[block], board.rise[block], links.layer_of(radio, block)
    link, heard = members[LINK, at], members[HEARD, at]
    for start in range(0, len(board.load) * radio.levels, WIDTH):
        sign, apart = load(board.sign[block], start), load(table[LINK], start) - link
        is_other = minimum(apart * apart, 1.0)
        more = links.heard_by(radio, layer, link, table, start) * members[PER_NOISE, at] * is_other
        without = maximum(minimum(sign, 0.0) * more + heard, 1.0)
        lost = links.nats_lost(members, at, without, more) * members[WEIGHT, at]
        found = load(rise, start) - lost * sign
        found = _unless_joining(sign, more, members[ROOM, at] - heard, found)
        store(rise, start, _unless_joining(sign, 0.5, is_other, found))  # One level for a pair.
    if len(radio.conflicts):
        for option in range(len(board.load) * radio.levels):
            if links.conflict(radio, link, table[LINK, option]):
                rise[option] = -np.inf


@step
def _unless_joining(sign: Any, amount: Any, room: Any, rise: Any) -> Any:
    """Rule out the options that would join with more of something than there is room for."""
    return if_at_most(sign, 0.0, rise, if_at_most(amount + sign * 0.0, room, rise, -np.inf))


@step
def _note_allocation(board: _Board) -> None:
    state = board.state[0]
    if note_if_best(state):
        for row in range(state.rows):
            board.best[row, 0], board.best[row, 1] = board.rows[row, 0], board.rows[row, 1]


@step
def _adapt_price(state: Any, has_gained: bool) -> None:
    is_rising = is_price_low(state)
    is_small = state.price * state.expense <= _SMALL_SHARE * state.rate
    if has_gained and is_small and not is_rising and state.factor > LEAST_FACTOR:
        return  # Halving it all the way to the limit would leave it too low to recover.
    if is_rising != state.was_rising:
        state.factor = max(np.sqrt(state.factor), LEAST_FACTOR)
    move_price(state, state.factor)
    state.was_rising = is_rising


@step
def _tenure(state: Any, has_joined: bool) -> int:
    """Draw how long a switch may not be undone."""
    bits = draw(state)
    return 2 + bits % 4 if has_joined else 3 + bits % 10

"""A good allocation fast, by tabu search (after Glover).

Each step makes the best move that is not tabu, even for the worse: a pair joins a block, leaves
one, or does both. Undoing it is then tabu for a few steps. A move is worth its rate less a price on
its interference. The price falls while the rate is short or the budget is not spent, and rises
otherwise, so the search keeps crossing the limit.
"""

from typing import Any, NamedTuple

import numpy as np

from underlay.arrays import Floats, Ints
from underlay.deadline import Deadline
from underlay.exact.compiled.jit import Records, kernel, record, routine, step
from underlay.exact.compiled.lanes import first_at_most, greatest, maximum, minimum, store
from underlay.exact.compiled.vectors import WIDTH, broadcast, if_at_most, load
from underlay.exact.groups import links
from underlay.exact.groups.instance import Instance, Progress, Rows
from underlay.exact.groups.links import (
    ADDED,
    HEARD,
    LINK,
    PER_NOISE,
    ROOM,
    SENT,
    SIGNAL,
    WEIGHT,
    Radio,
)

_EFFORT_PER_CALL = 2_000_000
_LEAST_FACTOR = 1.03
_STEPS_BETWEEN_DROPS = 8
"""Once all pairs are served as `fair` asks, one may lose its last block only this often."""

_STATE = record(
    need=float,  # Of rate that the pairs add.
    budget=float,
    seeks_rate=bool,
    fair=bool,
    most_blocks=int,
    price=float,
    factor=float,  # By which the price changes in a step.
    was_rising=bool,
    rate=float,
    interference=float,
    rows=int,
    unserved=int,
    best_cost=float,
    best_rows=int,
    steps=int,
    effort=int,
    random=np.uint64,
)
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
    instance: Instance,
    progress: Progress,
    steps: int,
    deadline: Deadline,
    price: float | None = None,
    *,
    from_best: bool = True,
) -> None:
    """Search for so many steps, from the best allocation or from no sharing, and offer the best.

    `price` is the rate that a unit of interference is worth at the limit, if that is known.
    """
    board = _new_board(instance, progress, price)
    state, start = board.state[0], progress.best if from_best else None
    state["random"] = steps  # A longer search is another one.
    given = np.empty((0, 2), np.int64) if start is None else np.column_stack(start)
    _set_up(instance.radio, board, given)
    while True:
        before = state["best_cost"]
        _walk(instance.radio, board, steps)
        if state["best_cost"] < before:
            progress.offer(Rows(*board.best[: state["best_rows"]].T.copy()))
        if state["steps"] >= steps:
            return
        deadline.check()


def _new_board(instance: Instance, progress: Progress, price: float | None) -> _Board:
    network, goal, radio = instance.network, instance.goal, instance.radio
    blocks, pairs = network.blocks, network.pairs
    state = np.zeros(1, _STATE)
    state["need"] = -np.inf if instance.seeks_rate else instance.need
    state["budget"] = -instance.need if instance.seeks_rate else np.inf
    state["seeks_rate"], state["fair"] = instance.seeks_rate, goal.fair
    state["most_blocks"], state["unserved"] = network.most_for_a_pair, pairs
    state["best_cost"] = progress.best_cost
    state["price"], state["factor"] = (-1.0, 2.0) if price is None else (price, _LEAST_FACTOR)
    options = links.new_tables(blocks, links=instance.options)
    sign, rise, tabu = np.zeros((3, blocks, options.shape[-1]))
    most_rows = min(blocks * radio.most, pairs * network.most_for_a_pair) + 1
    rows, best = np.empty((2, most_rows, 2), np.int64)
    return _Board(
        state,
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
def _set_up(radio: Radio, board: _Board, start: Ints) -> None:
    state, count = board.state[0], len(board.load) * radio.levels
    for block in range(len(board.sign)):
        users, table, layer = board.users[block], board.options[block], links.layer_of(radio, block)
        for option in range(count):
            links.copy_link(radio.options, option, table, option)
            links.set_signal(radio, layer, table, option)
            board.sign[block, option] = 1.0
        links.pad(radio, table, count)
        for user in range(links.load_users(radio, block, users)):
            links.switch(radio, layer, users[LINK, user], users[SENT, user], 1.0, table, count)
        _weigh_moves(radio, board, block)
    if state.price < 0:  # Start from the ratio of all rate to all interference.
        rate = interference = 0.0
        for block in range(len(board.sign)):
            for option in range(count):
                if board.rise[block, option] > 0:
                    rate += board.rise[block, option]
                    interference += board.options[block, ADDED, option]
        state.price = rate / interference if interference else 0.0
    if state.seeks_rate and state.budget == np.inf:
        state.price = 0.0
    for row in range(len(start)):
        _switch(radio, board, start[row, 0], start[row, 1])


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
        _adapt_price(state)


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
            worth = board.rise[block, option] + state.price * board.options[block, ADDED, option]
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
            besides = 1e6 * (abs(state.rate) + weight + state.price * state.interference)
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
    cost = load(board.options[block, ADDED], start) * state.price
    worth = load(board.rise[block], start) - cost + load(board.joining, start)
    worth = if_at_most(load(board.tabu[block], start), float(state.steps), worth, -np.inf)
    return if_at_most(load(board.sign[block], start), 0.0, -np.inf, worth)


@routine
def _switch(radio: Radio, board: _Board, block: int, option: int) -> None:
    """Put an option on a block, or take it off."""
    state, table, users = board.state[0], board.options[block], board.users[block]
    sign, pair = board.sign[block, option], option // radio.levels
    state.rate += board.rise[block, option]
    state.interference = max(state.interference + sign * table[ADDED, option], 0.0)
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
        own = links.rates(radio, table, start) * load(sign, start)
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
    state.effort += (size + 4) * (count + WIDTH) + state.rows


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
        lost = links.nats_lost(radio, members[SIGNAL, at], without, more) * members[WEIGHT, at]
        found = load(rise, start) - lost * sign
        found = _unless_joining(sign, more, members[ROOM, at] - heard, found)
        store(rise, start, _unless_joining(sign, 0.5, is_other, found))  # One level for a pair.


@step
def _unless_joining(sign: Any, amount: Any, room: Any, rise: Any) -> Any:
    """Rule out the options that would join with more of something than there is room for."""
    return if_at_most(sign, 0.0, rise, if_at_most(amount + sign * 0.0, room, rise, -np.inf))


@step
def _note_allocation(board: _Board) -> None:
    state = board.state[0]
    cost = -state.rate if state.seeks_rate else state.interference
    is_met = state.rate >= state.need and state.interference <= state.budget
    is_better = cost < state.best_cost - 1e-10 * abs(cost)
    if is_met and is_better and not (state.fair and state.unserved):
        state.best_cost, state.best_rows = cost, state.rows
        for row in range(state.rows):
            board.best[row, 0], board.best[row, 1] = board.rows[row, 0], board.rows[row, 1]


@step
def _adapt_price(state: Any) -> None:
    is_rising = state.interference > state.budget if state.seeks_rate else state.rate >= state.need
    if is_rising != state.was_rising:
        state.factor = max(np.sqrt(state.factor), _LEAST_FACTOR)
    if is_rising and state.price < 1e150:
        state.price *= state.factor
    elif not is_rising and state.price > 1e-150:
        state.price /= state.factor
    state.was_rising = is_rising


@step
def _tenure(state: Any, has_joined: bool) -> int:
    """Draw how long a switch may not be undone, from Knuth's linear congruential generator."""
    state.random = state.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    draw = int(state.random >> np.uint64(40))
    return 2 + draw % 4 if has_joined else 3 + draw % 10

"""A better allocation, by simulated annealing (after Kirkpatrick, Gelatt and Vecchi).

A move is drawn at random. If it loses d, it is made with the probability exp(−d / temperature), and
the temperature falls evenly to zero. A pair may change its block or its level, leave, or take the
place of another pair, which then takes the place that it left. Or two blocks exchange all their
pairs: a user loses most to the first pairs that come, so a crowd cannot move one pair at a time.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Ints
from underlay._common.deadline import NEVER, Deadline
from underlay.exact.blocks.discrete import links
from underlay.exact.blocks.discrete.links import LINK, Radio
from underlay.exact.blocks.discrete.local.seating import (
    NONE,
    Seating,
    change,
    list_rows,
    new_seating,
    open_table,
    option_of,
    pair_at,
    weigh_change,
    weigh_group,
)
from underlay.exact.blocks.discrete.local.standing import (
    allocation_of,
    draw_below,
    draw_share,
    move_price,
    new_standing,
    note_if_best,
)
from underlay.exact.blocks.interface import LocalSearch
from underlay.exact.compiled.jit import Records, kernel, step
from underlay.model.allocation import Allocation
from underlay.model.network import Network
from underlay.model.program import RATE, Program

_EFFORT_PER_CALL = 2_000_000
_MOVES_IN_A_ROUND = 64
_FIRST_TEMPERATURE = 0.06  # Of the mean worth of a link.
_PRICE_STEP = 0.7  # Over the root of the number of rounds.
_STIFFNESS = 0.5  # Of the quadratic penalty for missing the limit.
_EXCHANGES = 0.06  # Their share of the moves, times the links on a block.
_DROPS, _NEW_LEVELS, _SWAPS = 0.03, 0.05, 0.4  # Shares of the other moves.
_SAME_LEVEL, _NEAREST_RIVAL = 0.6, 0.8

Change = tuple[int, int, int]
"""A block, the pair that leaves it, and the option that joins it."""

_NO_CHANGE = NONE, NONE, NONE


class _Plan(NamedTuple):
    start: Ints
    rounds: int
    best: Ints
    moved: Ints
    """Room for the rows of the best allocation, and for those of two blocks."""


def anneal(
    network: Network, radio: Radio, state: Records, start: Ints, moves: int, deadline: Deadline
) -> Iterator[Allocation]:
    """Try so many moves from some rows (block, option), and yield ever better allocations."""
    seating, standing = new_seating(network, radio, state), state[0]
    most_rows = min(network.blocks * radio.most, network.pairs * network.most_for_a_pair)
    best, moved = np.empty((2, most_rows, 2), np.int64)
    plan = _Plan(start, math.ceil(moves / _MOVES_IN_A_ROUND), best, moved)
    standing["prepared"] = standing["steps"] = 0
    while standing["steps"] < plan.rounds:
        deadline.check()
        before = standing["best_cost"]
        _cool(radio, seating, plan)
        if standing["best_cost"] < before:
            yield allocation_of(radio, best[: standing["best_rows"]])


def load_kernel() -> None:
    """Compile the kernel if need be, so that a later time limit does not have to pay for that."""
    network = Network(np.eye(2), 1, 1)
    state = new_standing(network, LocalSearch(Program(RATE), 0.0, None, math.inf, 1, 0.0))
    list(anneal(network, links.radio_of(network), state, np.empty((0, 2), np.int64), 1, NEVER))


@kernel
def _cool(radio: Radio, seating: Seating, plan: _Plan) -> None:
    """Set up and then anneal, for a while."""
    state, blocks = seating.state[0], len(seating.slot)
    state.effort = 0
    while state.prepared < blocks + len(plan.start) and state.effort < _EFFORT_PER_CALL:
        row = state.prepared - blocks
        if row < 0:
            open_table(radio, seating, state.prepared, state.prepared)
        else:
            change(radio, seating, plan.start[row, 0], NONE, plan.start[row, 1])
        state.prepared += 1
    while state.steps < plan.rounds and state.effort < _EFFORT_PER_CALL:
        state.steps += 1
        state.effort += _MOVES_IN_A_ROUND
        _run_round(radio, seating, plan)
        move_price(state, 1 + _PRICE_STEP / math.sqrt(plan.rounds))


@step
def _run_round(radio: Radio, seating: Seating, plan: _Plan) -> None:
    """Try some moves at one temperature and one price."""
    state, blocks = seating.state[0], len(seating.slot)
    on_air = max(radio.first_pair + state.rows, blocks)
    unit = (state.base_rate + state.rate + state.price * state.expense) / on_air + 1e-300
    temperature = _FIRST_TEMPERATURE * unit * (1 - state.steps / plan.rounds)
    exchanges = _EXCHANGES * (blocks - 1) / on_air
    for _ in range(_MOVES_IN_A_ROUND):
        needed = temperature * math.log(draw_share(state))
        if draw_share(state) < exchanges:
            is_made = _try_exchange(radio, seating, plan.moved, unit, needed)
        else:
            is_made = _try_changes(radio, seating, _draw_move(radio, seating), unit, needed)
        if is_made and note_if_best(state):
            count = 0
            for block in range(blocks):
                count = list_rows(radio, seating, block, plan.best, count)
            state.effort += blocks + count


@step
def _draw_move(radio: Radio, seating: Seating) -> tuple[Change, Change]:
    """Draw a pair's move: the changes to the block that it goes to, and to the one it is on."""
    state = seating.state[0]
    pair, kind = draw_below(state, len(seating.load)), draw_share(state)
    place = draw_below(state, min(seating.load[pair] + 1, state.most_blocks))
    source = seating.blocks_of[pair, place] if place < seating.load[pair] else NONE
    if kind < _DROPS:
        return _NO_CHANGE, (source, pair, NONE)
    target = draw_below(state, len(seating.slot))
    is_for_level = radio.levels > 1 and kind < _DROPS + _NEW_LEVELS
    if source != NONE and (is_for_level or target == source):
        option = _draw_option(radio, seating, NONE, pair)
        is_new = option != option_of(seating, source, pair)
        return _NO_CHANGE, (source if is_new else NONE, pair, option)
    if seating.slot[target, pair] != NONE:
        return _NO_CHANGE, _NO_CHANGE
    option = _draw_option(radio, seating, source, pair)
    size = seating.size[target] - links.users_on(radio, target)
    if size == 0 or (size < radio.most and kind < 1 - _SWAPS):
        return (target, NONE, option), (source, pair, NONE)
    rival = _draw_rival(radio, seating, target, pair)
    if source != NONE and seating.slot[source, rival] != NONE:
        return _NO_CHANGE, _NO_CHANGE
    return (target, rival, option), (source, pair, _draw_option(radio, seating, target, rival))


@step
def _draw_option(radio: Radio, seating: Seating, block: int, pair: int) -> int:
    """Draw a level for a pair. If it comes from a block, its level there is the likeliest."""
    state = seating.state[0]
    if radio.levels == 1:
        return pair
    if block != NONE and draw_share(state) < _SAME_LEVEL:
        return option_of(seating, block, pair)
    return pair * radio.levels + draw_below(state, radio.levels)


@step
def _draw_rival(radio: Radio, seating: Seating, block: int, pair: int) -> int:
    """Draw one of a block's pairs. Mostly it is the one with the highest gains to a given pair."""
    state, first, size = seating.state[0], links.users_on(radio, block), seating.size[block]
    chosen, highest = first + draw_below(state, size - first), 0.0
    if draw_share(state) < _NEAREST_RIVAL:
        layer, link = int(links.layer_of(radio, block)), radio.first_pair + pair
        for slot in range(first, size):
            member = int(seating.tables[block, LINK, slot])
            gain = radio.gain[layer + link * radio.links + member]
            gain += radio.gain[layer + member * radio.links + link]
            chosen, highest = slot if gain > highest else chosen, max(gain, highest)
        state.effort += size
    return pair_at(radio, seating, block, chosen)


@step
def _try_changes(
    radio: Radio, seating: Seating, changes: tuple[Change, Change], unit: float, needed: float
) -> bool:
    """Make the changes if they gain what is needed. With `fair`, serving a pair outweighs that."""
    state = seating.state[0]
    fairness = _fairness(seating, changes) if state.fair else 0
    if fairness < 0 or changes[0][0] == changes[1][0] == NONE:
        return False
    rate = expense = 0.0
    for block, pair, option in changes:
        if block != NONE:
            more_rate, more_expense = weigh_change(radio, seating, block, pair, option)
            if more_rate == -np.inf:
                return False
            rate, expense = rate + more_rate, expense + more_expense
    if not (fairness or _gain(state, unit, rate, expense) >= needed):
        return False
    for block, pair, option in changes:
        if block != NONE:
            change(radio, seating, block, pair, option)
    return True


@step
def _fairness(seating: Seating, changes: tuple[Change, Change]) -> int:
    """Return 1 if a move serves a pair that has no block, or else −1 if it leaves one with none.

    The first holds even if it pushes another pair out, since that one may be easier to place.
    """
    (target, rival, _), (source, pair, option) = changes
    if source == NONE and target != NONE:
        return 1 if seating.load[pair] == 0 else -int(rival != NONE and seating.load[rival] == 1)
    return -int(target == NONE and option == NONE and seating.load[pair] == 1)


@step
def _try_exchange(radio: Radio, seating: Seating, moved: Ints, unit: float, needed: float) -> bool:
    """Draw two blocks, and exchange their pairs if that gains what is needed."""
    state, blocks = seating.state[0], len(seating.slot)
    one = draw_below(state, blocks)
    other = (one + 1 + draw_below(state, blocks - 1)) % blocks
    rate, expense, count = 0.0, 0.0, 0
    for block in (one, other):
        more_rate, more_expense = weigh_group(radio, seating, block, one + other - block)
        if more_rate == -np.inf:
            return False
        rate, expense = rate + more_rate, expense + more_expense
        count = list_rows(radio, seating, block, moved, count)
    if not _gain(state, unit, rate, expense) >= needed:
        return False
    for row in range(count):
        change(radio, seating, moved[row, 0], moved[row, 1] // radio.levels, NONE)
    for row in range(count):
        change(radio, seating, one + other - moved[row, 0], NONE, moved[row, 1])
    return True


@step
def _gain(state: Any, unit: float, rate: float, expense: float) -> float:
    """Return what it is worth to add to the rate and the expense."""
    before, after = _miss(state, 0.0, 0.0), _miss(state, rate, expense)
    penalty = _STIFFNESS * (after - before) * (after + before) / unit
    return rate - state.price * expense - penalty  # type: ignore[no-any-return]


@step
def _miss(state: Any, rate: float, expense: float) -> float:
    """Return by how much the limit would be missed, as a rate."""
    if state.budget < np.inf:
        return max(state.price * (state.expense + expense - state.budget), 0.0)  # type: ignore[no-any-return]
    return max(state.least_rate - state.rate - rate, 0.0)  # type: ignore[no-any-return]

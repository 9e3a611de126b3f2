"""The exchanges that lead from a node's assignment to the others that are nearly as good.

In an exchange a row takes another column, whose holder takes another, and so on, until a row goes
idle, takes a free column, or takes the first row's. Any two assignments differ by exchanges that
share no row and no column, and the reduced costs of those add up.

Identical pairs that trade places change nothing. So the rows of a class have the same options, and
an exchange passes a class at most once. Even so, m of its rows could take m new columns in m! ways.
A class with several idle rows is therefore a *pool*: a row that has a column may only go idle, and
one idle row stands for all. Whether there are enough is checked when the exchanges are applied.
"""

from typing import Any

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import Records, copy, record, step
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.matching import heap
from underlay.exact.matching.flow import IDLE, Flow, charge, degree, edges_of

WORDS = 8
"""Of a set of rows and free columns, which has a bit for each that is in some exchange."""

_MOST_EXCHANGES = 4096
_MOST_STEPS = 32_768
_MOST_SUBSETS = 32_768

_OPTION = record(reduced=float, edge=int, holder=int)
_LINK = record(reduced=float, row=int, option=int, stop=int, is_lowest=bool)
_MOVE = record(row=int, edge=int)
_CLASS = record(start=int, stop=int, pooled_row=int, idle_option=int, is_on_chain=bool)
_EXCHANGE = record(reduced=float, cost=float, gain=float, start=np.int32, stop=np.int32)
_SUBSET = record(reduced=float, cost=float, gain=float, rest=np.int32, last=np.int32, next=int)


class Exchanges(Struct):
    budget: float
    """The most reduced cost that an exchange, or a set of them, may have."""
    allowance: int
    """The effort that is left."""
    credit: int
    """The effort that has been earned, and not yet lost."""
    stake: int
    """The credit that the next attempt waits for."""
    seen_effort: int

    options: Records = array(_OPTION, _MOST_STEPS)
    option_to: Ints = array(int, "columns")
    """For the class that was listed last, the option of each of its columns."""
    classes: Records = array(_CLASS, "pairs")
    """At the first row of each: its options, and the row that stands for its pool, or NONE."""
    chain: Records = array(_LINK, "pairs")
    bit_of: Ints = array(int, 2, "columns")
    bits: int

    count: int
    found: Records = array(_EXCHANGE, _MOST_EXCHANGES)
    moves: Records = array(_MOVE, _MOST_STEPS)
    """The rows of each exchange, with the edges that they take."""
    members: Ints = array(np.uint64, _MOST_EXCHANGES, WORDS)

    order: Ints = array(int, _MOST_EXCHANGES)
    ranking: Records = array(heap.ENTRY, _MOST_EXCHANGES)
    subsets: Records = array(_SUBSET, _MOST_SUBSETS)
    bucket: Ints = array(int, _MOST_SUBSETS)
    cheapest_from: Floats = array(float, _MOST_SUBSETS)
    taken: Ints = array(np.uint64, WORDS)
    chosen: Ints = array(int, _MOST_EXCHANGES)
    edge_of: Ints = array(int, "pairs")


@step
def list_exchanges(lists: Exchanges, flow: Flow, cheapest: Floats) -> bool:
    """Find every exchange within the budget. Return False if they are too many."""
    lists.count = lists.bits = 0
    for column in range(max(flow.columns, flow.rows)):
        lists.bit_of[0, column] = lists.bit_of[1, column] = NONE
    row = size = 0
    while row < flow.rows:
        lists.classes[row].pooled_row = _pooled_row(flow, row)
        row, size = flow.class_stop[row], _list_options(lists, flow, cheapest, row, size)
        if size == NONE:
            return False
    for head in range(flow.rows):
        is_pooled = _class_of(lists, flow, head).pooled_row not in (NONE, head)
        if is_pooled and flow.edges[flow.edge_of[head]].column == IDLE:
            continue
        if not _follow_chains(lists, flow, head):
            return False
    return True


@step
def apply_exchanges(lists: Exchanges, flow: Flow, count: int) -> bool:
    """Fill `edge_of` for the first `count` exchanges in `chosen`. Return False if a pool runs out.

    Pools move last, since the other moves may give them more idle rows.
    """
    copy(flow.edge_of[: flow.rows], lists.edge_of)
    for at in range(count):
        exchange = lists.found[lists.chosen[at]]
        for index in range(exchange.start, exchange.stop):
            move = lists.moves[index]
            if move.row != _class_of(lists, flow, move.row).pooled_row:
                lists.edge_of[move.row] = move.edge
    for at in range(count):
        move = lists.moves[lists.found[lists.chosen[at]].start]
        if move.row == _class_of(lists, flow, move.row).pooled_row:
            row = flow.class_start[move.row]
            while flow.edges[lists.edge_of[row]].column != IDLE:
                row += 1
                if row == flow.class_stop[move.row]:
                    return False
            lists.edge_of[row] = move.edge
    return True


@step
def _class_of(lists: Exchanges, flow: Flow, row: int) -> Any:
    return lists.classes[flow.class_start[row]]


@step
def _pooled_row(flow: Flow, first_row: int) -> int:
    """Return the idle row that stands for a class's pool, or NONE if fewer than two are idle."""
    idle = 0
    for row in range(first_row, flow.class_stop[first_row]):
        idle += flow.edges[flow.edge_of[row]].column == IDLE
        if idle == 2:
            return row
    return NONE


@step
def _list_options(lists: Exchanges, flow: Flow, cheapest: Floats, first_row: int, size: int) -> int:
    """List a class's options from `size` on. Return where they end, or NONE if they do not fit.

    An option has the least reduced cost that any source of the class has for its column.
    """
    each, row, price, budget = lists.classes[first_row], first_row, flow.price, lists.budget
    each.start, each.is_on_chain = size, False
    while row < flow.class_stop[first_row]:
        source = flow.source_of[row]
        row = flow.sources[source].stop_row
        lists.allowance -= degree(flow, source)
        for index in edges_of(flow, source):
            column = flow.edges[index].column
            reduced = charge(flow, price, flow.edges[index]) - cheapest[source]
            if column == IDLE and each.pooled_row != NONE:
                reduced = 0.0  # Exactly, so that it is within every budget.
            if reduced > budget:
                continue
            state, at = flow.states[column], lists.option_to[column]
            holder = state.holder if column != IDLE and state.load else NONE
            if each.start <= at < size and flow.edges[lists.options[at].edge].column == column:
                lists.options[at].reduced = min(lists.options[at].reduced, reduced)
            elif holder == NONE or flow.class_start[holder] != first_row:
                if size == len(lists.options):
                    return NONE
                option, lists.option_to[column] = lists.options[size], size
                option.reduced, option.edge, option.holder = reduced, index, holder
                size += 1
    each.stop, each.idle_option = size, lists.option_to[IDLE]
    return size


@step
def _follow_chains(lists: Exchanges, flow: Flow, head: int) -> bool:
    """Find the exchanges that start at a row. A cycle starts at its lowest row."""
    held, budget = flow.edges[flow.edge_of[head]].column, lists.budget
    release = 0.0 if held == IDLE else np.inf if flow.required[held] else flow.toll[held]
    depth = 0
    _extend(lists, flow, depth, head, 0.0, held != IDLE)
    while depth >= 0:
        link = lists.chain[depth]
        link.option += 1
        if link.option == link.stop:
            _class_of(lists, flow, link.row).is_on_chain = False
            depth -= 1
            continue
        lists.allowance -= 3
        option = lists.options[link.option]
        if depth == 0 and held == IDLE and flow.edges[option.edge].column == IDLE:
            continue
        reduced = link.reduced + option.reduced
        may_close = link.is_lowest and option.holder >= head
        whole = reduced + (0.0 if may_close else release)
        if whole > budget:
            continue
        if option.holder == NONE or option.holder == head:
            if (may_close or option.holder == NONE) and not _keep(lists, flow, depth, whole):
                return False
        elif not _class_of(lists, flow, option.holder).is_on_chain:
            if lists.allowance < 0:
                return False
            depth += 1
            _extend(lists, flow, depth, option.holder, reduced, may_close)
    return True


@step
def _extend(
    lists: Exchanges, flow: Flow, depth: int, row: int, reduced: float, is_lowest: bool
) -> None:
    """Add a row to the chain. A pool may be on it twice: at its start, and at its end."""
    link, each = lists.chain[depth], _class_of(lists, flow, row)
    link.row, link.reduced, link.is_lowest = row, reduced, is_lowest
    link.option, link.stop, each.is_on_chain = each.start - 1, each.stop, each.pooled_row == NONE
    if each.pooled_row not in (NONE, row):
        link.option, link.stop = each.idle_option - 1, each.idle_option + 1


@step
def _keep(lists: Exchanges, flow: Flow, depth: int, reduced: float) -> bool:
    """Record the chain as an exchange, if there is room."""
    start = lists.found[lists.count - 1].stop if lists.count else 0
    is_full = lists.count == len(lists.found) or start + depth >= len(lists.moves)
    if is_full or lists.bits + depth + 2 > 64 * WORDS:
        return False
    exchange, members = lists.found[lists.count], lists.members[lists.count]
    exchange.reduced, exchange.cost, exchange.gain = reduced, 0.0, 0.0
    exchange.start, exchange.stop = start, start + depth + 1
    for word in range(WORDS):
        members[word] = 0
    for at in range(depth + 1):
        row, option = lists.chain[at].row, lists.options[lists.chain[at].option]
        old, new = flow.edges[flow.edge_of[row]], flow.edges[option.edge]
        lists.moves[start + at].row, lists.moves[start + at].edge = row, option.edge
        exchange.cost += new.cost - old.cost
        exchange.gain += new.gain - old.gain
        if row != _class_of(lists, flow, row).pooled_row:
            _add_member(lists, members, 0, row)
        if option.holder == NONE and new.column != IDLE:
            _add_member(lists, members, 1, np.int64(new.column))  # type: ignore[arg-type]
    lists.count += 1
    lists.allowance -= 20 + 10 * depth
    return True


@step
def _add_member(lists: Exchanges, members: Ints, side: int, index: int) -> None:
    if lists.bit_of[side, index] == NONE:
        lists.bit_of[side, index] = lists.bits
        lists.bits += 1
    bit = lists.bit_of[side, index]
    members[bit >> 6] |= np.uint64(1) << np.uint64(bit & 63)

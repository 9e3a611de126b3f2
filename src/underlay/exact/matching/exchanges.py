"""The exchanges that lead from a node's assignment to the others that are nearly as good.

In an exchange a row takes another column, whose holder takes another, and so on, until a row goes
idle, takes a free column, or takes the first row's. Any two assignments differ by exchanges that
share no row and no column, and the reduced costs of those add up. No exchange need pass a source
twice, since it would then fall into two.
"""

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import Records, record, step
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.matching import heap
from underlay.exact.matching.flow import IDLE, Flow, charge, degree, edges_of, holding_source

WORDS = 8
"""Of a set of rows and free columns, which has a bit for each that is in some exchange."""

_MOST_EXCHANGES = 4096
_MOST_STEPS = 32_768
_MOST_SUBSETS = 32_768

_OPTION = record(reduced=float, edge=int, holder=int)
_LINK = record(reduced=float, row=int, option=int, stop=int, is_lowest=bool)
_MOVE = record(row=int, edge=int)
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
    first_option: Ints = array(int, "columns")
    chain: Records = array(_LINK, "pairs")
    on_chain: Ints = array(int, "pairs")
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
    edge_of: Ints = array(int, "pairs")


@step
def list_exchanges(lists: Exchanges, flow: Flow, cheapest: Floats) -> bool:
    """Find every exchange within the budget. Return False if they are too many."""
    lists.count = lists.bits = 0
    for column in range(max(flow.columns, flow.rows)):
        lists.bit_of[0, column] = lists.bit_of[1, column] = NONE
    if not _list_options(lists, flow, cheapest):
        return False
    for head in range(flow.rows):
        if not _follow_chains(lists, flow, head) or lists.allowance < 0:
            return False
    return True


@step
def _list_options(lists: Exchanges, flow: Flow, cheapest: Floats) -> bool:
    size, price, budget = 0, flow.price, lists.budget
    for source in range(flow.source_count):
        lists.first_option[source], lists.on_chain[source] = size, False
        lists.allowance -= degree(flow, source)
        for index in edges_of(flow, source):
            column = flow.edges[index].column
            reduced = charge(flow, price, flow.edges[index]) - cheapest[source]
            if reduced <= budget and holding_source(flow, column) != source:
                if size == len(lists.options):
                    return False
                option, state = lists.options[size], flow.states[column]
                option.reduced, option.edge = reduced, index
                option.holder = state.holder if column != IDLE and state.load else NONE
                size += 1
    lists.first_option[flow.source_count] = size
    return True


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
            lists.on_chain[flow.source_of[link.row]] = False
            depth -= 1
            continue
        lists.allowance -= 3
        option = lists.options[link.option]
        if option.edge == flow.edge_of[link.row]:
            continue
        reduced = link.reduced + option.reduced
        may_close = link.is_lowest and option.holder >= head
        whole = reduced + (0.0 if may_close else release)
        if whole > budget:
            continue
        if option.holder == NONE or option.holder == head:
            if (may_close or option.holder == NONE) and not _keep(lists, flow, depth, whole):
                return False
        elif not lists.on_chain[flow.source_of[option.holder]]:
            if lists.allowance < 0:
                return False
            depth += 1
            _extend(lists, flow, depth, option.holder, reduced, may_close)
    return True


@step
def _extend(
    lists: Exchanges, flow: Flow, depth: int, row: int, reduced: float, is_lowest: bool
) -> None:
    link, source = lists.chain[depth], flow.source_of[row]
    link.row, link.reduced, link.is_lowest = row, reduced, is_lowest
    link.option, link.stop = lists.first_option[source] - 1, lists.first_option[source + 1]
    lists.on_chain[source] = True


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

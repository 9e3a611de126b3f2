"""The best group of each block at given prices, by depth-first branch and bound.

Frame d of the stack has a group of d pairs, and the options that are still free beside it. A step
takes the free option with the best net into a new frame, and leaves the old frame without it. The
whole state is in arrays, so the kernel can return after any step, and a frame can be handed to
another thread.
"""

from typing import Any, NamedTuple

import numpy as np

from underlay.arrays import Floats, Ints
from underlay.exact.compiled.jit import Records, kernel, record, routine, step
from underlay.exact.compiled.lanes import store
from underlay.exact.compiled.vectors import WIDTH, if_at_most, load
from underlay.exact.groups import links
from underlay.exact.groups.block_bound import (
    Prices,
    Scratch,
    bound_free,
    new_scratch,
    place_of_greatest,
    rivalry,
    select,
)
from underlay.exact.groups.links import (
    ADDED,
    HEARD,
    LINK,
    OPTION,
    PER_NOISE,
    ROOM,
    SENT,
    TOLL,
    Radio,
)

FREE, FORBIDDEN, FORCED = 0, 1, 2
"""What a rule may say of an option on a block."""

KEPT = 4
"""How many of the groups that beat the known ones are kept for each block."""

_STATE = record(
    block=int,
    users=int,
    base_rate=float,
    depth=int,  # The top frame.
    bottom=int,  # The search of this block is over once the top is below this frame.
    block_nodes=int,
    queued=int,  # Blocks that are still to be searched.
    nodes=int,
    effort=int,
)
_FRAME = record(count=int, interference=float, tolls=float, value=float, bound=float)
_GROUP = record(value=float, rate=float, interference=float, size=int)


class Query(NamedTuple):
    """What is asked of every block."""

    prices: Prices
    toll: Floats
    """For each pair."""
    rule: Any
    """Blocks × options."""
    known: Floats
    """For each block, the value of its best known group. Only better ones are sought."""
    most_interference: float
    node_limit: int
    """For each block."""


class Findings(NamedTuple):
    best: Floats
    """For each block, the highest value that was found or known."""
    open_bound: Floats
    """A bound on what the node limit left unsearched."""
    groups: Records
    """Blocks × KEPT. The rate is what the group adds to the block's."""
    options: Ints


class Searcher(NamedTuple):
    """One thread's state."""

    state: Records
    queue: Ints
    frames: Records
    members: Floats
    """For each frame, the table of the block's users and the group."""
    free: Floats
    work: Scratch
    found: Findings


def new_searcher(radio: Radio, blocks: int, options: int) -> Searcher:
    most, users = radio.most, radio.most_users
    groups, members = np.zeros((blocks, KEPT), _GROUP), np.empty((blocks, KEPT, most), np.int64)
    return Searcher(
        np.zeros(1, _STATE),
        np.empty(blocks, np.int64),
        np.zeros(most + 2, _FRAME),
        links.new_tables(most + 2, links=users + most),
        links.new_tables(most + 2, links=options),
        new_scratch(options),
        Findings(np.empty(blocks), np.empty(blocks), groups, members),
    )


@kernel
def search_blocks(radio: Radio, query: Query, searcher: Searcher, effort: int) -> None:
    """Search the queued blocks for a while, or until all are done."""
    state = searcher.state[0]
    state.effort = 0
    while state.effort < effort:
        if state.depth < state.bottom:
            if not state.queued:
                return
            state.queued -= 1
            _open_block(radio, query, searcher, searcher.queue[state.queued])
        elif state.block_nodes >= query.node_limit:
            _give_up(searcher)
        else:
            _visit(radio, query, searcher)


@step
def _open_block(radio: Radio, query: Query, searcher: Searcher, block: int) -> None:
    """Put the block's users in the first frame, and then each forced option in one more."""
    state, members, free = searcher.state[0], searcher.members[0], searcher.free[0]
    layer, rule = links.layer_of(radio, block), query.rule[block]
    state.block, state.depth, state.bottom, state.block_nodes = block, 0, 0, 0
    state.users = links.load_users(radio, block, members)
    state.base_rate = links.sum_rate(radio, members, state.users)
    count = forced = 0
    for option in range(len(rule)):
        if rule[option] != FORBIDDEN:
            links.copy_link(radio.options, option, free, count)
            links.set_signal(radio, layer, free, count)
            free[TOLL, count] = query.toll[option // radio.levels]
            count, forced = count + 1, forced + (rule[option] == FORCED)
    links.pad(radio, free, count)
    for user in range(state.users):
        links.switch(radio, layer, members[LINK, user], members[SENT, user], 1.0, free, count)
    frame = searcher.frames[0]
    frame.count, frame.bound = count, np.inf
    frame.interference = frame.tolls = frame.value = 0.0
    _drop_unlawful(radio, query, searcher, -1.0)
    state.effort += len(rule) * (2 + state.users)

    for _ in range(forced):
        free, count, slot = searcher.free[state.depth], searcher.frames[state.depth].count, 0
        while slot < count and rule[int(free[OPTION, slot])] != FORCED:
            slot += 1
        if slot == count:  # The forced options break a rule, so the block has no group at all.
            state.depth = -1
            return
        for other in range(count):
            searcher.work.places[other] = other
        _take(radio, query, searcher, slot, count, False)
        state.bottom = state.depth
    _note_group(radio, query, searcher)


@step
def _visit(radio: Radio, query: Query, searcher: Searcher) -> None:
    """Bound the top frame. Close it, or else take its best option."""
    state, work, prices = searcher.state[0], searcher.work, query.prices
    depth, best = state.depth, searcher.found.best[state.block]
    frame, members, free = searcher.frames[depth], searcher.members[depth], searcher.free[depth]
    count, size, room = frame.count, state.users + depth, radio.most - depth
    if not count or frame.bound <= best:
        state.depth -= 1
        return
    state.nodes, state.block_nodes = state.nodes + 1, state.block_nodes + 1
    state.effort += (count + WIDTH) * (size + 4)
    layer = links.layer_of(radio, state.block)
    plain = frame.value + bound_free(radio, layer, prices, members, size, free, count, room, work)
    bound = plain
    if plain > best and room > 1:
        bound -= rivalry(radio, layer, prices, free, count, room, plain - best, work)
    if bound <= best:
        state.depth -= 1
        return

    chosen, kept = place_of_greatest(work.net, count), 0
    for slot in range(count):
        work.places[kept] = slot
        kept += (slot != chosen) & (bound + work.net[slot] > best)
    frame.bound = min(frame.bound, bound)
    _take(radio, query, searcher, chosen, kept, plain - work.net[chosen] > best)
    _note_group(radio, query, searcher)


@routine
def _take(
    radio: Radio, query: Query, searcher: Searcher, slot: int, kept: int, frame_keeps: bool
) -> None:
    """Open a frame with one more option. The options at the first `kept` places stay free.

    They stay so in the old frame too if `frame_keeps`. Otherwise that frame is done with.
    """
    state, layer = searcher.state[0], links.layer_of(radio, searcher.state[0].block)
    depth, size = state.depth, state.users + state.depth
    old, new = searcher.frames[depth], searcher.frames[depth + 1]
    free, members = searcher.free[depth], searcher.members[depth + 1]
    link, sent = free[LINK, slot], free[SENT, slot]
    _copy_table(searcher.members[depth], size, members)
    links.switch(radio, layer, link, sent, 1.0, members, size)
    links.copy_link(free, slot, members, size)
    links.pad(radio, members, size + 1)
    new.interference, new.tolls = old.interference + free[ADDED, slot], old.tolls + free[TOLL, slot]
    new.bound, new.count, state.depth = old.bound, 0, depth + 1

    has_room = depth + 1 < radio.most
    if frame_keeps or has_room:
        select(radio, free, searcher.work.places, kept, free)
    old.count = kept if frame_keeps else 0
    if has_room:
        _copy_table(free, kept, searcher.free[depth + 1])
        links.switch(radio, layer, link, sent, 1.0, searcher.free[depth + 1], kept)
        new.count = kept
        _drop_unlawful(radio, query, searcher, link)


@routine
def _drop_unlawful(radio: Radio, query: Query, searcher: Searcher, taken: float) -> None:
    """Drop the top frame's options that would break a floor, or are the link `taken` again."""
    state, places, lawful = searcher.state[0], searcher.work.places, searcher.work.received
    frame, free = searcher.frames[state.depth], searcher.free[state.depth]
    layer, members = links.layer_of(radio, state.block), searcher.members[state.depth]
    spare = query.most_interference - frame.interference
    for start in range(0, frame.count, WIDTH):
        fits = if_at_most(load(free[HEARD], start), load(free[ROOM], start), 1.0, 0.0)
        store(lawful, start, if_at_most(load(free[ADDED], start), spare, fits, 0.0))
    for member in range(state.users + state.depth):
        if members[ROOM, member] < np.inf:
            link, spare = members[LINK, member], members[ROOM, member] - members[HEARD, member]
            for start in range(0, frame.count, WIDTH):
                more = links.heard_by(radio, layer, link, free, start) * members[PER_NOISE, member]
                store(lawful, start, if_at_most(more, spare, load(lawful, start), 0.0))
    kept = 0
    for slot in range(frame.count):
        places[kept] = slot
        kept += (lawful[slot] > 0) & (free[LINK, slot] != taken)
    if kept < frame.count:
        select(radio, free, places, kept, free)
        frame.count = kept


@routine
def _note_group(radio: Radio, query: Query, searcher: Searcher) -> None:
    """Work out the value of the top frame's group, and keep the group if it is among the best."""
    state, found = searcher.state[0], searcher.found
    frame, members, block = searcher.frames[state.depth], searcher.members[state.depth], state.block
    rate = links.sum_rate(radio, members, state.users + state.depth) - state.base_rate
    costs = query.prices.interference * frame.interference + frame.tolls
    frame.value = query.prices.rate * rate - costs
    if frame.value <= query.known[block]:
        return
    found.best[block] = max(found.best[block], frame.value)
    groups, worst = found.groups[block], 0
    for place in range(KEPT):
        worst = place if groups[place].value < groups[worst].value else worst
    group = groups[worst]
    if frame.value > group.value:
        group.value, group.rate, group.interference = frame.value, rate, frame.interference
        group.size = state.depth
        for place in range(state.depth):
            found.options[block, worst, place] = members[OPTION, state.users + place]


@step
def _give_up(searcher: Searcher) -> None:
    """Leave the block, and note the most that its open frames may hold."""
    state, open_bound = searcher.state[0], searcher.found.open_bound
    while state.depth >= state.bottom:
        frame = searcher.frames[state.depth]
        if frame.count:
            open_bound[state.block] = max(open_bound[state.block], frame.bound)
        state.depth -= 1


@step
def _copy_table(source: Floats, size: int, target: Floats) -> None:
    """Copy a table with the vector of blanks after it."""
    for field in range(links.FIELDS):
        for start in range(0, size + 1, WIDTH):
            store(target[field], start, load(source[field], start))

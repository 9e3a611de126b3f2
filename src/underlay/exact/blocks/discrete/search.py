"""The best group of each block at given prices, by depth-first branch and bound.

Frame d of the stack has a group of d pairs, and the options that are still free beside it. A step
takes the free option with the best net into a new frame, and leaves the old frame without it. The
whole state is in arrays, so the kernel can return after any step, and a frame can be handed to
another thread.
"""

from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.blocks.discrete import links
from underlay.exact.blocks.discrete.bound import (
    Scratch,
    bound_free,
    new_scratch,
    pairwise_penalty,
    place_of_greatest,
    select,
)
from underlay.exact.blocks.discrete.links import (
    ADDED,
    COST,
    HEARD,
    LINK,
    OPTION,
    PER_NOISE,
    ROOM,
    SENT,
    Radio,
)
from underlay.exact.blocks.interface import FORBIDDEN, FORCED
from underlay.exact.compiled.jit import Records, kernel, record, routine, step
from underlay.exact.compiled.lanes import store
from underlay.exact.compiled.vectors import WIDTH, if_at_most, load
from underlay.model.program import Prices

WANTED = 3
"""Beside the rules for pairs, an option may be one of several levels of a pair that is forced."""

KEPT = 4
"""How many of the groups that beat the known ones are kept for each block."""

MOST_BYTES = 2**30
"""For the stack of one searcher."""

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
    is_out_of_frames=bool,
    listed=int,
)
_FRAME = record(
    count=int,
    missing=int,  # Forced pairs that have yet to choose a level.
    interference=float,
    costs=float,
    value=float,
    bound=float,
)
_GROUP = record(value=float, rate=float, interference=float, power=float, size=int, block=int)


class Task(NamedTuple):
    """A query, with a rule for each option."""

    prices: Prices
    option_costs: Floats
    """The price of its pair and of its power."""
    rule: Any
    """Blocks × options."""
    known: Floats
    most_interference: float
    node_limit: int


class Catalogue(NamedTuple):
    """If it has room, the search lists all groups above `Findings.best`, which then stays put."""

    groups: Records
    options: Ints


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
    catalogue: Catalogue


def new_searcher(radio: Radio, blocks: int, options: int) -> Searcher:
    """A group so large that its frames would pass `MOST_BYTES` has none."""
    frame_bytes = 8 * links.FIELDS * (options + radio.most_users + radio.most + 4 * WIDTH)
    most = min(radio.most, MOST_BYTES // frame_bytes)
    groups, members = np.zeros((blocks, KEPT), _GROUP), np.zeros((blocks, KEPT, most), np.int64)
    return Searcher(
        np.zeros(1, _STATE),
        np.empty(blocks, np.int64),
        np.zeros(most + 2, _FRAME),
        links.new_tables(most + 2, links=radio.most_users + most),
        links.new_tables(most + 2, links=options),
        new_scratch(options),
        Findings(np.empty(blocks), np.empty(blocks), groups, members),
        new_catalogue(0, most),
    )


def new_catalogue(groups: int, most: int) -> Catalogue:
    return Catalogue(np.empty(groups, _GROUP), np.zeros((groups, most), np.int64))


@step
def is_full(searcher: Searcher) -> bool:
    """Whether the next step may list more groups than there is room for."""
    room = len(searcher.catalogue.groups)
    return 0 < room < searcher.state[0].listed + searcher.free.shape[2]  # type: ignore[no-any-return]


@kernel
def search_blocks(radio: Radio, task: Task, searcher: Searcher, effort: int) -> bool:
    """Search the queued blocks for a while, or until all are done. False is a lack of frames."""
    state = searcher.state[0]
    state.effort = 0
    while state.effort < effort and not (state.is_out_of_frames or is_full(searcher)):
        if state.depth < state.bottom:
            if not state.queued:
                break
            state.queued -= 1
            _open_block(radio, task, searcher, searcher.queue[state.queued])
        elif state.block_nodes >= task.node_limit:
            _give_up(searcher)
        else:
            _visit(radio, task, searcher)
    return not state.is_out_of_frames


@step
def _open_block(radio: Radio, task: Task, searcher: Searcher, block: int) -> None:
    """Put the block's users in the first frame, and then each forced option in one more."""
    state, members, free = searcher.state[0], searcher.members[0], searcher.free[0]
    layer, rule = links.layer_of(radio, block), task.rule[block]
    state.block, state.depth, state.bottom, state.block_nodes = block, 0, 0, 0
    state.users = links.load_users(radio, block, members)
    state.base_rate = links.sum_rate(members, state.users)
    count = forced = missing = 0
    for option in range(len(rule)):
        if rule[option] != FORBIDDEN:
            links.copy_link(radio.options, option, free, count)
            links.set_signal(radio, layer, free, count)
            free[COST, count] = task.option_costs[option]
            is_new = not count or free[LINK, count - 1] != free[LINK, count]
            missing += is_new and rule[option] == WANTED
            count, forced = count + 1, forced + (rule[option] == FORCED)
    links.pad(radio, free, count)
    for user in range(state.users):
        links.switch(radio, layer, members[LINK, user], members[SENT, user], 1.0, free, count)
    frame = searcher.frames[0]
    frame.count, frame.missing, frame.bound = count, missing, np.inf
    frame.interference = frame.costs = frame.value = 0.0
    _drop_unlawful(radio, task, searcher, -1.0)
    state.effort += len(rule) * (2 + state.users)

    for _ in range(forced):
        free, count, slot = searcher.free[state.depth], searcher.frames[state.depth].count, 0
        while slot < count and rule[int(free[OPTION, slot])] != FORCED:
            slot += 1
        if slot == count:  # The forced options break a rule, so the block has no group at all.
            state.depth = -1
            return
        if not _has_frame(searcher):
            return
        for other in range(count):
            searcher.work.places[other] = other
        _take(radio, task, searcher, slot, count, False)
        state.bottom = state.depth
    _note_group(task, searcher)


@step
def _visit(radio: Radio, task: Task, searcher: Searcher) -> None:
    """Bound the top frame. Close it, or else take its best option."""
    state, work, prices = searcher.state[0], searcher.work, task.prices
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
        bound -= pairwise_penalty(radio, layer, prices, free, count, room, plain - best, work)
    if bound <= best:
        state.depth -= 1
        return

    if room == 1 and len(searcher.catalogue.groups) and _has_frame(searcher):
        for slot in range(count):
            if bound + min(work.net[slot], 0.0) > best:
                _take(radio, task, searcher, slot, 0, False)
                _note_group(task, searcher)
                state.depth -= 1
        state.depth -= 1
        return

    chosen, kept = place_of_greatest(work.net, count), 0
    if frame.missing:
        chosen, loss = _best_wanted(task.rule[state.block], free, count, frame.missing, work.net)
        if bound - loss <= best:
            state.depth -= 1
            return
    if not _has_frame(searcher):
        return
    for slot in range(count):
        work.places[kept] = slot
        kept += (slot != chosen) & (bound + work.net[slot] > best)
    frame.bound = min(frame.bound, bound)
    _take(radio, task, searcher, chosen, kept, plain - max(work.net[chosen], 0.0) > best)
    _note_group(task, searcher)


@step
def _best_wanted(
    rule: Any, free: Floats, count: int, missing: int, net: Floats
) -> tuple[int, float]:
    """Return the best option of any pair that must be taken, and what such pairs cost the bound.

    That is infinite if one of them has no level left.
    """
    chosen, loss, slot = -1, 0.0, 0
    while slot < count:
        top = first = slot
        while slot < count and free[LINK, slot] == free[LINK, first]:
            top, slot = slot if net[slot] > net[top] else top, slot + 1
        if rule[int(free[OPTION, first])] == WANTED:
            missing, loss = missing - 1, loss - min(net[top], 0.0)
            chosen = top if chosen < 0 or net[top] > net[chosen] else chosen
    return chosen, np.inf if missing else loss


@step
def _has_frame(searcher: Searcher) -> bool:
    """Whether the stack has room for one more pair. If not, the search ends."""
    state = searcher.state[0]
    state.is_out_of_frames = state.depth + 2 >= len(searcher.frames)
    return not state.is_out_of_frames


@routine
def _take(
    radio: Radio, task: Task, searcher: Searcher, slot: int, kept: int, frame_keeps: bool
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
    new.interference, new.costs = old.interference + free[ADDED, slot], old.costs + free[COST, slot]
    new.bound, new.count, state.depth = old.bound, 0, depth + 1
    new.missing = old.missing - (task.rule[state.block, int(free[OPTION, slot])] == WANTED)

    has_room = depth + 1 < radio.most
    if frame_keeps or has_room:
        select(radio, free, searcher.work.places, kept, free)
    old.count = kept if frame_keeps else 0
    if has_room:
        _copy_table(free, kept, searcher.free[depth + 1])
        links.switch(radio, layer, link, sent, 1.0, searcher.free[depth + 1], kept)
        new.count = kept
        _drop_unlawful(radio, task, searcher, link)


@routine
def _drop_unlawful(radio: Radio, task: Task, searcher: Searcher, taken: float) -> None:
    """Drop the top frame's options that would break a floor, or cannot go with the link `taken`."""
    state, places, lawful = searcher.state[0], searcher.work.places, searcher.work.received
    frame, free = searcher.frames[state.depth], searcher.free[state.depth]
    layer, members = links.layer_of(radio, state.block), searcher.members[state.depth]
    spare = task.most_interference - frame.interference
    for start in range(0, frame.count, WIDTH):
        fits = if_at_most(load(free[HEARD], start), load(free[ROOM], start), 1.0, 0.0)
        store(lawful, start, if_at_most(load(free[ADDED], start), spare, fits, 0.0))
    for member in range(state.users + state.depth):
        if members[ROOM, member] < np.inf:
            link, spare = members[LINK, member], members[ROOM, member] - members[HEARD, member]
            for start in range(0, frame.count, WIDTH):
                more = links.heard_by(radio, layer, link, free, start) * members[PER_NOISE, member]
                store(lawful, start, if_at_most(more, spare, load(lawful, start), 0.0))
    if len(radio.conflicts):
        for slot in range(frame.count):
            if links.conflict(radio, taken, free[LINK, slot]):
                lawful[slot] = 0.0
    kept = 0
    for slot in range(frame.count):
        places[kept] = slot
        kept += (lawful[slot] > 0) & (free[LINK, slot] != taken)
    if kept < frame.count:
        select(radio, free, places, kept, free)
        frame.count = kept


@routine
def _note_group(task: Task, searcher: Searcher) -> None:
    """Work out the value of the top frame's group, and keep the group if it is among the best."""
    state, found = searcher.state[0], searcher.found
    frame, members, block = searcher.frames[state.depth], searcher.members[state.depth], state.block
    rate = links.sum_rate(members, state.users + state.depth) - state.base_rate
    costs = task.prices.interference * frame.interference + frame.costs
    frame.value = task.prices.rate * rate - costs
    if frame.missing or frame.value <= task.known[block]:
        return
    groups, options, at = searcher.catalogue.groups, searcher.catalogue.options, state.listed
    if len(groups):
        state.listed += 1
    else:
        found.best[block] = max(found.best[block], frame.value)
        groups, options, at = found.groups[block], found.options[block], 0
        for place in range(KEPT):
            at = place if groups[place].value < groups[at].value else at
        if frame.value <= groups[at].value:
            return
    group = groups[at]
    group.value, group.rate, group.interference = frame.value, rate, frame.interference
    group.block, group.size, group.power = block, state.depth, 0.0
    for place in range(state.depth):
        group.power += members[SENT, state.users + place]
        options[at, place] = members[OPTION, state.users + place]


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

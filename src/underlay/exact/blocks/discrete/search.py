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
    FEW,
    Scratch,
    bound_free,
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
from underlay.exact.blocks.discrete.rivals import cancel_rivals, most_decisive
from underlay.exact.blocks.interface import FORBIDDEN, FORCED
from underlay.exact.compiled.jit import Records, kernel, record, routine, step
from underlay.exact.compiled.lanes import store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, if_at_most, load, place_of_greatest
from underlay.model.program import Prices

WANTED = 3
"""Beside the rules for pairs, an option may be one of several levels of a pair that is forced."""

KEPT = 4
"""How many of the groups that beat the known ones are kept for each block."""

MOST_BYTES = 2**30
"""For the stack of one searcher."""

_FRAME = record(
    count=int,
    missing=int,  # Forced pairs that have yet to choose a level.
    interference=float,
    costs=float,
    value=float,
    bound=float,
)
_GROUP = record(value=float, rate=float, interference=float, power=float, size=int, block=int)


class Catalogue(NamedTuple):
    """If it has room, the search lists all groups above `Findings.best`, which then stays put."""

    groups: Records
    options: Ints


def new_catalogue(groups: int, most: int) -> Catalogue:
    return Catalogue(np.empty(groups, _GROUP), np.zeros((groups, most), np.int64))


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
    catalogue: Catalogue = new_catalogue(0, 0)
    width: float = 0.0
    """How far below its block's best a group may be, and still be sought."""


class Findings(Struct):
    best: Floats = array(float, "blocks")
    """The highest value that was found or known."""
    open_bound: Floats = array(float, "blocks")
    """A bound on what the node limit left unsearched."""
    groups: Records = array(_GROUP, "blocks", KEPT)
    """The rate is what the group adds to the block's."""
    options: Ints = array(int, "blocks", KEPT, "most")


class Searcher(Struct):
    """One thread's state."""

    queue: Ints = array(int, "blocks")
    queued: int
    """How many blocks are still to be searched."""
    block: int
    users: int
    base_rate: float
    block_nodes: int

    depth: int
    """The top frame."""
    bottom: int
    """The search of this block is over once the top is below this frame."""
    frames: Records = array(_FRAME, "frames")
    members: Floats = array(float, "frames", links.FIELDS, "members")
    """For each frame, the table of the block's users and the group."""
    free: Floats = array(float, "frames", links.FIELDS, "options")
    work: Scratch

    found: Findings
    listed: int
    nodes: int
    effort: int
    is_out_of_frames: bool


def new_searcher(radio: Radio, blocks: int, options: int) -> Searcher:
    """A group so large that its frames would pass `MOST_BYTES` has none."""
    frame_bytes = 8 * links.FIELDS * (options + radio.most_users + radio.most + 4 * WIDTH)
    most = min(radio.most, MOST_BYTES // frame_bytes)
    members, options = (links.table_length(each) for each in (radio.most_users + most, options))
    searcher = Searcher.new(
        blocks=blocks, most=most, frames=most + 2, members=members, options=options
    )
    searcher.found.options[:] = 0
    return searcher


@step
def _is_full(task: Task, searcher: Searcher) -> bool:
    """Whether the next step may list more groups than there is room for."""
    return 0 < len(task.catalogue.groups) < searcher.listed + searcher.free.shape[2]  # type: ignore[no-any-return]


@kernel
def search_blocks(radio: Radio, task: Task, searcher: Searcher, effort: int) -> bool:
    """Search the queued blocks for a while, or until all are done. False is a lack of frames."""
    searcher.effort = 0
    while searcher.effort < effort and not (searcher.is_out_of_frames or _is_full(task, searcher)):
        if searcher.depth < searcher.bottom:
            if not searcher.queued:
                break
            searcher.queued -= 1
            _open_block(radio, task, searcher, searcher.queue[searcher.queued])
        elif searcher.block_nodes >= task.node_limit:
            _give_up(searcher)
        else:
            _visit(radio, task, searcher)
    return not searcher.is_out_of_frames


@step
def _open_block(radio: Radio, task: Task, searcher: Searcher, block: int) -> None:
    """Put the block's users in the first frame, and then each forced option in one more."""
    members, free = searcher.members[0], searcher.free[0]
    layer, rule = links.layer_of(radio, block), task.rule[block]
    searcher.block, searcher.depth, searcher.bottom, searcher.block_nodes = block, 0, 0, 0
    searcher.users = links.load_users(radio, block, members)
    searcher.base_rate = links.sum_rate(members, searcher.users)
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
    for user in range(searcher.users):
        links.switch(radio, layer, members[LINK, user], members[SENT, user], 1.0, free, count)
    frame = searcher.frames[0]
    frame.count, frame.missing, frame.bound = count, missing, np.inf
    frame.interference = frame.costs = frame.value = 0.0
    _drop_unlawful(radio, task, searcher, -1.0)
    searcher.effort += len(rule) * (2 + searcher.users)

    for _ in range(forced):
        free, count, slot = searcher.free[searcher.depth], searcher.frames[searcher.depth].count, 0
        while slot < count and rule[int(free[OPTION, slot])] != FORCED:
            slot += 1
        if slot == count:  # The forced options break a rule, so the block has no group at all.
            searcher.depth = -1
            return
        if not _has_frame(searcher):
            return
        for other in range(count):
            searcher.work.places[other] = other
        _take(radio, task, searcher, slot, count, False)
        searcher.bottom = searcher.depth
    _note_group(task, searcher)


@step
def _visit(radio: Radio, task: Task, searcher: Searcher) -> None:
    """Bound the top frame. Close it, or else take its best option."""
    work, prices = searcher.work, task.prices
    depth, best = searcher.depth, searcher.found.best[searcher.block]
    frame, members, free = searcher.frames[depth], searcher.members[depth], searcher.free[depth]
    count, size, room = frame.count, searcher.users + depth, radio.most - depth
    if not count or frame.bound <= best:
        searcher.depth -= 1
        return
    searcher.nodes, searcher.block_nodes = searcher.nodes + 1, searcher.block_nodes + 1
    searcher.effort += (count + WIDTH) * (size + 4)
    layer = links.layer_of(radio, searcher.block)
    plain = frame.value + bound_free(radio, layer, prices, members, size, free, count, room, work)
    bound = plain
    if plain > best and room > 1:
        bound -= cancel_rivals(radio, layer, prices, free, count, room, plain - best, work)
    if bound <= best:
        searcher.depth -= 1
        return

    if room == 1 and len(task.catalogue.groups) and _has_frame(searcher):
        for slot in range(count):
            if frame.value + work.entry + work.net[slot] > best:
                _take(radio, task, searcher, slot, 0, False)
                _note_group(task, searcher)
                searcher.depth -= 1
        searcher.depth -= 1
        return

    # A group gains by giving up an option whose own rate does not pay its costs.
    kept, least_own = 0, -np.inf if frame.missing else -task.width
    if not frame.missing:
        if room > FEW:
            chosen = most_decisive(radio, layer, prices, free, count, work)
        else:
            chosen = place_of_greatest(work.net, count)
    else:
        chosen, loss = _best_wanted(task.rule[searcher.block], free, count, frame.missing, work.net)
        if bound - loss <= best:
            searcher.depth -= 1
            return
    if not _has_frame(searcher):
        return
    for slot in range(count):
        work.places[kept] = slot
        is_hopeful = bound + (work.left[slot] - work.best[slot]) > best
        kept += (slot != chosen) & is_hopeful & (work.own[slot] > least_own)
    frame.bound = min(frame.bound, bound)
    lead = max(work.net[chosen], 0.0) if radio.levels == 1 else 0.0
    _take(radio, task, searcher, chosen, kept, plain - lead > best)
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
    searcher.is_out_of_frames = searcher.depth + 2 >= len(searcher.frames)
    return not searcher.is_out_of_frames


@routine
def _take(
    radio: Radio, task: Task, searcher: Searcher, slot: int, kept: int, frame_keeps: bool
) -> None:
    """Open a frame with one more option. The options at the first `kept` places stay free.

    They stay so in the old frame too if `frame_keeps`. Otherwise that frame is done with.
    """
    layer = links.layer_of(radio, searcher.block)
    depth, size = searcher.depth, searcher.users + searcher.depth
    old, new = searcher.frames[depth], searcher.frames[depth + 1]
    free, members = searcher.free[depth], searcher.members[depth + 1]
    link, sent = free[LINK, slot], free[SENT, slot]
    _copy_table(searcher.members[depth], size, members)
    links.switch(radio, layer, link, sent, 1.0, members, size)
    links.copy_link(free, slot, members, size)
    links.pad(radio, members, size + 1)
    new.interference, new.costs = old.interference + free[ADDED, slot], old.costs + free[COST, slot]
    new.bound, new.count, searcher.depth = old.bound, 0, depth + 1
    new.missing = old.missing - (task.rule[searcher.block, int(free[OPTION, slot])] == WANTED)

    has_room = depth + 1 < radio.most
    if frame_keeps or has_room:
        links.select(radio, free, searcher.work.places, kept, free)
    old.count = kept if frame_keeps else 0
    if has_room:
        _copy_table(free, kept, searcher.free[depth + 1])
        links.switch(radio, layer, link, sent, 1.0, searcher.free[depth + 1], kept)
        new.count = kept
        _drop_unlawful(radio, task, searcher, link)


@routine
def _drop_unlawful(radio: Radio, task: Task, searcher: Searcher, taken: float) -> None:
    """Drop the top frame's options that would break a floor, or cannot go with the link `taken`."""
    places, lawful = searcher.work.places, searcher.work.received
    frame, free = searcher.frames[searcher.depth], searcher.free[searcher.depth]
    layer, members = links.layer_of(radio, searcher.block), searcher.members[searcher.depth]
    spare = task.most_interference - frame.interference
    for start in range(0, frame.count, WIDTH):
        fits = if_at_most(load(free[HEARD], start), load(free[ROOM], start), 1.0, 0.0)
        store(lawful, start, if_at_most(load(free[ADDED], start), spare, fits, 0.0))
    for member in range(searcher.users + searcher.depth):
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
        links.select(radio, free, places, kept, free)
        frame.count = kept


@routine
def _note_group(task: Task, searcher: Searcher) -> None:
    """Work out the value of the top frame's group, and keep the group if it is among the best."""
    found = searcher.found
    frame, members, block = (
        searcher.frames[searcher.depth],
        searcher.members[searcher.depth],
        searcher.block,
    )
    rate = links.sum_rate(members, searcher.users + searcher.depth) - searcher.base_rate
    costs = task.prices.interference * frame.interference + frame.costs
    frame.value = task.prices.rate * rate - costs
    if frame.missing or frame.value <= task.known[block]:
        return
    groups, options, at = task.catalogue.groups, task.catalogue.options, searcher.listed
    if len(groups):
        searcher.listed += 1
    else:
        found.best[block] = max(found.best[block], frame.value)
        groups, options, at = found.groups[block], found.options[block], 0
        for place in range(KEPT):
            at = place if groups[place].value < groups[at].value else at
        if frame.value <= groups[at].value:
            return
    group = groups[at]
    group.value, group.rate, group.interference = frame.value, rate, frame.interference
    group.block, group.size, group.power = block, searcher.depth, 0.0
    for place in range(searcher.depth):
        group.power += members[SENT, searcher.users + place]
        options[at, place] = members[OPTION, searcher.users + place]


@step
def _give_up(searcher: Searcher) -> None:
    """Leave the block, and note the most that its open frames may hold."""
    open_bound = searcher.found.open_bound
    while searcher.depth >= searcher.bottom:
        frame = searcher.frames[searcher.depth]
        if frame.count:
            open_bound[searcher.block] = max(open_bound[searcher.block], frame.bound)
        searcher.depth -= 1


@step
def _copy_table(source: Floats, size: int, target: Floats) -> None:
    """Copy a table with the vector of blanks after it."""
    for field in range(links.FIELDS):
        for start in range(0, size + 1, WIDTH):
            store(target[field], start, load(source[field], start))

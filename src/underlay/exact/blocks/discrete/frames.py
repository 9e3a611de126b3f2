"""The stack of a block's search, and the groups that it has found.

Frame d has a group of d pairs, and the options that are still free beside it. The whole state is in
arrays, so a kernel can return after any step, and a frame can be handed to another thread.
"""

from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.blocks.discrete import links
from underlay.exact.blocks.discrete.bound import Scratch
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
from underlay.exact.blocks.discrete.walk import Walk
from underlay.exact.compiled.jit import Records, record, routine, step
from underlay.exact.compiled.lanes import store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import WIDTH, if_at_most, load
from underlay.model.program import Prices

WANTED = 3
"""Beside the rules for pairs, an option may be one of several levels of a pair that is forced."""

KEPT = 4
"""How many of the groups that beat the known ones are kept for each block."""

MOST_BYTES = 2**30
"""For the stack of one searcher."""

_SAME = 1e-12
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
    sizes: Ints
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
    fewest: int
    most: int
    """The pairs that a group of this block may have."""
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
    walk: Walk
    walks: int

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
def has_frame(searcher: Searcher) -> bool:
    """Whether the stack has room for one more pair. If not, the search ends."""
    searcher.is_out_of_frames = searcher.depth + 2 >= len(searcher.frames)
    return not searcher.is_out_of_frames


@routine
def take(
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
    links.copy_table(searcher.members[depth], size, members)
    links.switch(radio, layer, link, sent, 1.0, members, size)
    links.copy_link(free, slot, members, size)
    links.pad(radio, members, size + 1)
    new.interference, new.costs = old.interference + free[ADDED, slot], old.costs + free[COST, slot]
    new.bound, new.count, searcher.depth = old.bound, 0, depth + 1
    new.missing = old.missing - (task.rule[searcher.block, int(free[OPTION, slot])] == WANTED)

    has_room = depth + 1 < searcher.most
    if frame_keeps or has_room:
        links.select(radio, free, searcher.work.places, kept, free)
    old.count = kept if frame_keeps else 0
    if has_room:
        links.copy_table(free, kept, searcher.free[depth + 1])
        links.switch(radio, layer, link, sent, 1.0, searcher.free[depth + 1], kept)
        new.count = kept
        drop_unlawful(radio, task, searcher, link)


@routine
def drop_unlawful(radio: Radio, task: Task, searcher: Searcher, taken: float) -> None:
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
def note_group(task: Task, searcher: Searcher) -> None:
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
    if frame.missing or searcher.depth < searcher.fewest or frame.value <= task.known[block]:
        return
    groups, options, at = task.catalogue.groups, task.catalogue.options, searcher.listed
    if len(groups):
        searcher.listed += 1
    else:
        found.best[block] = max(found.best[block], frame.value)
        groups, options, at = found.groups[block], found.options[block], 0
        for place in range(KEPT):
            at = place if groups[place].value < groups[at].value else at
        for place in range(KEPT):  # It may have been found before, in another order.
            at = place if abs(groups[place].value - frame.value) <= _SAME * abs(frame.value) else at
        if frame.value <= groups[at].value:
            return
    group = groups[at]
    group.value, group.rate, group.interference = frame.value, rate, frame.interference
    group.block, group.size, group.power = block, searcher.depth, 0.0
    for place in range(searcher.depth):
        group.power += members[SENT, searcher.users + place]
        options[at, place] = members[OPTION, searcher.users + place]

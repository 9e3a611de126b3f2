"""The best group of each block at given prices, by depth-first branch and bound.

A step takes one free option into a new frame, and leaves the old frame without it. Where groups can
be large, short local searches come first.
"""

from typing import Any

import numpy as np

from underlay._common.arrays import Floats
from underlay.exact.blocks.discrete import links, walk
from underlay.exact.blocks.discrete.bound import FEW, bound_free
from underlay.exact.blocks.discrete.frames import (
    WANTED,
    Searcher,
    Task,
    drop_unlawful,
    has_frame,
    note_group,
    take,
)
from underlay.exact.blocks.discrete.links import COST, LINK, OPTION, SENT, Radio
from underlay.exact.blocks.discrete.rivals import cancel_rivals, most_decisive
from underlay.exact.blocks.interface import FORBIDDEN, FORCED, Groups
from underlay.exact.compiled.jit import kernel, step
from underlay.exact.compiled.vectors import WIDTH, place_of_greatest

_OWN_STARTS = 3


@step
def _is_full(task: Task, searcher: Searcher) -> bool:
    """Whether the next step may list more groups than there is room for."""
    return 0 < len(task.catalogue.groups) < searcher.listed + searcher.free.shape[2]  # type: ignore[no-any-return]


@kernel
def search_blocks(
    radio: Radio, task: Task, starts: Groups, searcher: Searcher, effort: int
) -> bool:
    """Search the queued blocks for a while, or until all are done. False is a lack of frames."""
    searcher.effort = 0
    while searcher.effort < effort and not (searcher.is_out_of_frames or _is_full(task, searcher)):
        if searcher.depth < searcher.bottom:
            if not searcher.queued:
                break
            searcher.queued -= 1
            _open_block(radio, task, searcher, searcher.queue[searcher.queued])
            if len(starts.block) and searcher.depth == searcher.bottom:
                _walk_from(radio, task, starts, searcher)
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
    searcher.fewest, searcher.most = task.sizes[block, 0], min(task.sizes[block, 1], radio.most)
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
    count *= searcher.most > 0
    links.pad(radio, free, count)
    for user in range(searcher.users):
        links.switch(radio, layer, members[LINK, user], members[SENT, user], 1.0, free, count)
    frame = searcher.frames[0]
    frame.count, frame.missing, frame.bound = count, missing, np.inf
    frame.interference = frame.costs = frame.value = 0.0
    drop_unlawful(radio, task, searcher, -1.0)
    searcher.effort += len(rule) * (2 + searcher.users)

    for _ in range(forced):
        free, count, slot = searcher.free[searcher.depth], searcher.frames[searcher.depth].count, 0
        while slot < count and rule[int(free[OPTION, slot])] != FORCED:
            slot += 1
        if slot == count:  # The forced options break a rule, so the block has no group at all.
            searcher.depth = -1
            return
        if not has_frame(searcher):
            return
        _take_and_keep_all(radio, task, searcher, slot)
        searcher.bottom = searcher.depth
    note_group(task, searcher)


@step
def _walk_from(radio: Radio, task: Task, starts: Groups, searcher: Searcher) -> None:
    """Search locally from the block's own starts, and from one of another block's."""
    depth, block, state = searcher.depth, searcher.block, searcher.walk
    frame, free, members = searcher.frames[depth], searcher.free[depth], searcher.members[depth]
    layer, count = links.layer_of(radio, block), frame.count
    room = min(searcher.most, len(searcher.frames) - 2) - depth
    if room <= FEW or searcher.is_out_of_frames:
        return
    walk.prepare(radio, task.prices, free, count, state)
    searcher.walks += 1
    borrowed, own = searcher.walks * 7919 % len(starts.block), 0
    for start in range(len(starts.block)):
        own += starts.block[start] == block
        if start == borrowed or (starts.block[start] == block and own <= _OWN_STARTS):
            walk.begin(radio, layer, members, searcher.users + depth, starts, start, room, state)
            searcher.effort += walk.climb(
                radio, layer, task.prices, searcher.fewest - depth, room, state
            )
            _replay(radio, task, searcher)
    links.copy_table(state.free, count, free)
    frame.count = count


@step
def _replay(radio: Radio, task: Task, searcher: Searcher) -> None:
    """Build the walk's best group in the frames, which check every rule and add it up afresh."""
    depth, state = searcher.depth, searcher.walk
    links.select(radio, state.hopeful, state.best, state.best_size, searcher.free[depth])
    searcher.frames[depth].count = state.best_size
    while searcher.frames[searcher.depth].count and has_frame(searcher):
        _take_and_keep_all(radio, task, searcher, 0)
    note_group(task, searcher)
    searcher.depth = depth


@step
def _take_and_keep_all(radio: Radio, task: Task, searcher: Searcher, slot: int) -> None:
    count = searcher.frames[searcher.depth].count
    for other in range(count):
        searcher.work.places[other] = other
    take(radio, task, searcher, slot, count, False)


@step
def _visit(radio: Radio, task: Task, searcher: Searcher) -> None:
    """Bound the top frame. Close it, or else take its best option."""
    work, prices = searcher.work, task.prices
    depth, best = searcher.depth, searcher.found.best[searcher.block]
    frame, members, free = searcher.frames[depth], searcher.members[depth], searcher.free[depth]
    count, size, room = frame.count, searcher.users + depth, searcher.most - depth
    if count < max(searcher.fewest - depth, 1) or frame.bound <= best:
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

    if room == 1 and len(task.catalogue.groups) and has_frame(searcher):
        for slot in range(count):
            if frame.value + work.entry + work.net[slot] > best:
                take(radio, task, searcher, slot, 0, False)
                note_group(task, searcher)
                searcher.depth -= 1
        searcher.depth -= 1
        return

    # A group gains by giving up an option whose own rate does not pay its costs.
    kept, least_own = 0, -np.inf if frame.missing or depth < searcher.fewest else -task.width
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
    if not has_frame(searcher):
        return
    for slot in range(count):
        work.places[kept] = slot
        is_hopeful = bound + (work.left[slot] - work.best[slot]) > best
        kept += (slot != chosen) & is_hopeful & (work.own[slot] > least_own)
    frame.bound = min(frame.bound, bound)
    lead = max(work.net[chosen], 0.0) if radio.levels == 1 else 0.0
    take(radio, task, searcher, chosen, kept, plain - lead > best)
    note_group(task, searcher)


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
def _give_up(searcher: Searcher) -> None:
    """Leave the block, and note the most that its open frames may hold."""
    open_bound = searcher.found.open_bound
    while searcher.depth >= searcher.bottom:
        frame = searcher.frames[searcher.depth]
        if frame.count:
            open_bound[searcher.block] = max(open_bound[searcher.block], frame.bound)
        searcher.depth -= 1

"""Kernels that add one shortest path to a node's flow, by Dijkstra's method.

A dense graph is scanned as a matrix, on vector instructions. A sparse one goes edge by edge, with a
heap.
"""

import numpy as np

from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import (
    WIDTH,
    broadcast,
    first_at_most,
    least,
    lesser,
    load,
    minimum,
    store,
)
from underlay.exact.matching import heap
from underlay.exact.matching.flow import (
    GROUPS,
    IDLE,
    Flow,
    capacity,
    degree,
    edges_of,
    rows_of,
    supply,
)


@step
def augment(flow: Flow) -> bool:
    """Apply one shortest path. Return False if there is none, so that the node is empty."""
    hub = flow.columns
    for start in range(0, hub + 1, WIDTH):
        store(flow.distance, start, broadcast(np.inf))
    for start in range(0, GROUPS, WIDTH):
        store(flow.nearest_in, start, broadcast(np.inf))
    flow.steps, flow.queued, flow.open_toll[hub] = 0, 0, 0.0
    flow.end, flow.longest, flow.reached_count = hub, np.inf, 0
    if flow.waiting:
        flow.waiting -= 1
        _scan(flow, flow.unplaced[flow.waiting], 0.0)
    else:
        _shorten(flow, hub, 0.0, NONE)

    length = -np.inf
    while True:
        index = _nearest_in_matrix(flow) if flow.width else _nearest_in_queue(flow)
        if flow.distance[index] == np.inf:
            return False
        length = max(length, flow.distance[index])  # Rounding must not shorten a path.
        flow.states[index].distance, flow.states[index].steps = flow.distance[index], flow.steps
        if _has_room(flow, index):
            break
        _close(flow, index, length)
        flow.effort += 6 + (flow.columns >> 5)
        if index == hub:
            _refresh_group(flow, index)
            _leave_hub(flow, length)
            continue
        if flow.states[index].quota < capacity(flow, index)[1]:
            _shorten(flow, hub, max(length, length - flow.toll[index]) + flow.open_toll[hub], index)
        if flow.states[index].load:
            _leave_column(flow, index, length)  # Its scans refresh every group.
        else:
            _refresh_group(flow, index)
    if index != hub and flow.states[index].load == flow.states[index].quota:
        flow.stamp[hub], index = index, hub
    _flip_path(flow, index)
    _update_tolls(flow, length)
    return True


@step
def _has_room(flow: Flow, index: int) -> bool:
    """Whether a path can end here, if need be with quota that the hub gives at no cost."""
    if index == flow.columns:
        return flow.surplus < 0
    state = flow.states[index]
    may_grow = (flow.surplus < 0) & (state.quota < capacity(flow, index)[1])
    return (state.load < state.quota) | (may_grow & (flow.toll[index] == 0))  # type: ignore[no-any-return]


@step
def _nearest_in_matrix(flow: Flow) -> int:
    """Return the nearest open column, or the hub."""
    lowest = minimum(load(flow.nearest_in, 0), load(flow.nearest_in, WIDTH))
    length = least(lowest)
    if flow.distance[flow.columns] == length:
        return flow.columns
    nearest: int = first_at_most(lowest, length)
    nearest += WIDTH * (flow.nearest_in[nearest] > length)
    while flow.distance[np.uint64(nearest)] > length:
        nearest += GROUPS
    return nearest


@step
def _nearest_in_queue(flow: Flow) -> int:
    while flow.queued and flow.queue[0].key < flow.longest:
        length, index = flow.queue[0].key, heap.pop(flow.queue, flow.queued)
        flow.queued -= 1
        if length == flow.distance[index]:
            return index
    return flow.end


@step
def _shorten(flow: Flow, index: int, length: float, stamp: int) -> None:
    """Keep a path to a column or the hub, if it can be part of the shortest."""
    if not length < min(flow.distance[index], flow.longest):
        return
    flow.distance[index], flow.stamp[index] = length, stamp
    if flow.width:
        group = index & (GROUPS - 1)
        flow.nearest_in[group] = lesser(length, flow.nearest_in[group])
    elif _has_room(flow, index):
        flow.end, flow.longest = index, length
    else:
        heap.push(flow.queue, flow.queued, length, index)
        flow.queued += 1


@step
def _close(flow: Flow, index: int, length: float) -> None:
    """Take a column that has been reached out of the search."""
    flow.states[index].arrival, flow.reached[flow.reached_count] = length, index
    flow.reached_count += 1
    flow.distance[index] = flow.open_toll[index] = np.inf


@step
def _refresh_group(flow: Flow, index: int) -> None:
    """Find the least distance in the group of a column that has been closed."""
    group, lowest = index & (GROUPS - 1), np.inf
    while flow.width and group <= flow.columns:
        lowest = lesser(flow.distance[np.uint64(group)], lowest)
        group += GROUPS
    flow.nearest_in[index & (GROUPS - 1)] = lowest


@step
def _leave_hub(flow: Flow, length: float) -> None:
    """Extend the path that reaches the hub, to the columns that can give up quota."""
    flow.trail[flow.steps], flow.offset[flow.steps] = NONE, length
    for index in range(flow.columns):
        if flow.states[index].quota > capacity(flow, index)[0]:
            _shorten(flow, index, length + flow.open_toll[index], flow.steps)
    flow.steps += 1
    flow.effort += 2 * flow.columns


@step
def _leave_column(flow: Flow, index: int, length: float) -> None:
    """Extend the path that reaches a column, through one row of each source that it holds."""
    state = flow.states[index]
    row, last = (0, flow.rows) if index == IDLE else (state.holder, state.holder + 1)
    while row < last:
        held = flow.edge_of[row]
        if held != NONE and np.int64(flow.links[held].column) == index:
            _scan(flow, row, length - flow.links[held].weight - flow.toll[index])
            row = flow.sources[flow.source_of[row]].stop_row
        else:
            row += 1


@step
def _scan(flow: Flow, row: int, offset: float) -> None:
    """Extend a path along a row's edges."""
    distance, steps, source = flow.distance, flow.steps, flow.source_of[row]
    flow.trail[steps], flow.offset[steps], flow.steps = row, offset, steps + 1
    if supply(flow, source) > 1:
        _close_held(flow, source, offset)
    if flow.width:
        matrix, open_toll, first = flow.matrix, flow.open_toll, source * flow.width
        ahead = behind = broadcast(np.inf)  # The two halves of the groups take turns.
        for start in range(0, flow.width, WIDTH):
            lengths = load(matrix, first + start) + offset + load(open_toll, start)
            lengths = minimum(load(distance, start), lengths)
            store(distance, start, lengths)
            ahead, behind = behind, minimum(ahead, lengths)
        store(flow.nearest_in, flow.width & WIDTH, ahead)
        store(flow.nearest_in, ~flow.width & WIDTH, behind)
        flow.effort += 4 + (flow.width >> 4)
        return
    for index in edges_of(flow, source):
        link = flow.links[index]
        through = link.weight + offset + flow.open_toll[link.column]
        if through < min(distance[link.column], flow.longest):  # Spares most calls.
            _shorten(flow, np.int64(link.column), through, steps)  # type: ignore[arg-type]
    flow.effort += degree(flow, source)


@step
def _close_held(flow: Flow, source: int, offset: float) -> None:
    """Close a source's own columns. They are as near as the source, and lead only back to it."""
    for row in rows_of(flow, source):
        if flow.edge_of[row] != NONE:
            link = flow.links[flow.edge_of[row]]
            length = link.weight + offset + flow.open_toll[link.column]
            if link.column != IDLE and length < np.inf:
                _close(flow, np.int64(link.column), length)  # type: ignore[arg-type]
    flow.effort += 2 * supply(flow, source)


@step
def _flip_path(flow: Flow, index: int) -> None:
    """Go back from the end of the path."""
    while index != NONE:
        if index == flow.columns:
            index = flow.stamp[index]
            if index != NONE:
                flow.states[index].quota += 1
                flow.surplus += 1
            continue
        column, row = flow.states[index], _row_before(flow, index)
        if row == NONE:
            column.quota -= 1
            flow.surplus -= 1
            index = flow.columns
            continue
        released, taken = flow.edge_of[row], flow.sources[flow.source_of[row]].start
        while np.int64(flow.links[taken].column) != index:
            taken += 1
        flow.edge_of[row], column.holder = taken, row
        column.load += 1
        if released == NONE:
            return
        index = np.int64(flow.links[released].column)  # type: ignore[assignment]
        flow.states[index].load -= 1


@step
def _row_before(flow: Flow, index: int) -> int:
    """Return the row that gave a column its distance, or NONE for the hub.

    A matrix's scan leaves no stamps. It is quicker to repeat its arithmetic for one column.
    """
    state, at = flow.states[index], flow.stamp[index]
    if flow.width:
        for at in range(state.steps - 1, -1, -1):
            row = flow.trail[at]
            weight = 0.0 if row == NONE else flow.matrix[flow.source_of[row] * flow.width + index]
            may_enter = row != NONE or state.quota > capacity(flow, index)[0]
            if may_enter and weight + flow.offset[at] + flow.toll[index] == state.distance:
                break
    return flow.trail[at]  # type: ignore[no-any-return]


@step
def _update_tolls(flow: Flow, length: float) -> None:
    """Make the new path tight, keep the hub's own toll at zero, and reopen the columns."""
    shift = 0.0
    for at in range(flow.reached_count):
        index = flow.reached[at]
        if index == flow.columns:
            shift = length - flow.states[index].arrival
        else:
            flow.toll[index] += max(length - flow.states[index].arrival, 0.0)
            flow.open_toll[index] = flow.toll[index]

    # A toll's sign must agree with the quota exactly, not just up to rounding.
    for index in range(flow.columns if shift > 0 else IDLE + 1):
        fewest, most = capacity(flow, index)
        toll, quota = flow.toll[index] - shift, flow.states[index].quota
        may_stay = quota == most if toll > 0 else quota == fewest > 0
        flow.toll[index] = flow.open_toll[index] = toll if may_stay else 0.0

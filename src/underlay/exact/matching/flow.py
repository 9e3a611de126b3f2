"""Kernels for the sparse assignment at one node and one price, from a warm start.

The column IDLE holds from `fewest_idle` to `most_idle` rows, which is how a node limits the number
of sharings.

This is a minimum-cost flow from the rows through the columns to a hub. A column's quota is its flow
to the hub: the most that it may hold if its toll is positive, and the fewest if negative.
Invariant: each placed row holds its cheapest edge, counting weight plus toll, and no column is over
its quota. Shortest paths then carry unplaced rows, or the hub's surplus, to unfilled quota.
"""

from typing import Any

import numpy as np

from underlay.arrays import EPSILON, Bools, Floats, Ints
from underlay.exact.assignment.dense import NONE
from underlay.exact.jit import Records, record, step
from underlay.exact.lanes import (
    WIDTH,
    broadcast,
    first_at_most,
    least,
    lesser,
    load,
    minimum,
    store,
)
from underlay.exact.structs import Struct, array

IDLE = 0
"""The column of the rows that stay out of all sharings. Any other column holds at most one row."""

MOST_LIMITS = 48

_GROUPS = 2 * WIDTH
_DENSE = 24  # Entries of a matrix that cost as much as one edge.

EDGE = record(
    cost=float,
    gain=float,
    row=np.uint32,
    column=np.uint32,
    size=np.float32,  # Its interference, roughly: the label by which limits count it.
    level=np.uint32,  # How many of the node's limits count it.
)
_LINK = record(weight=float, column=np.uint64)
_STATE = record(load=int, quota=int, holder=int, arrival=float, distance=float, steps=int)


class Flow(Struct):
    """One node's graph, an assignment on it, and the scratch of a path search."""

    rows: int
    columns: int
    size: int
    edges: Records = array(EDGE, "edges")
    start: Ints = array(int, "pairs")
    stop: Ints = array(int, "pairs")
    """At this node, row r has the edges from ``start[r]`` up to ``stop[r]``, and takes one."""
    required: Bools = array(bool, "columns")
    """The columns that must hold a row."""
    fewest_idle: int
    most_idle: int

    price: float
    surcharge: Floats = array(float, 1 + MOST_LIMITS)
    """What the prices of the limits add to an edge of each level."""
    toll: Floats = array(float, "columns")
    edge_of: Ints = array(int, "pairs")
    states: Records = array(_STATE, "states")
    """One for each column, and a last one for the hub."""
    surplus: int
    """All quota, less the number of rows."""
    unplaced: Ints = array(int, "pairs")
    waiting: int

    links: Records = array(_LINK, "edges")
    """Each edge's weight at the present prices."""
    width: int
    matrix: Floats = array(float, "matrix")
    """The same as rows of `width` columns, if the graph is dense. If not, the width is 0."""
    offset: Floats = array(float, "trail")
    distance: Floats = array(float, "states")
    nearest_in: Floats = array(float, _GROUPS)
    """The least distance in each group. A column's group is its remainder by their number."""
    open_toll: Floats = array(float, "states")
    """The toll while a column is open to the search, and infinity once it is reached."""
    stamp: Ints = array(int, "states")
    """The step of the search that gave each column its distance."""
    trail: Ints = array(int, "trail")
    """For each step, the row that was scanned, or NONE for the hub."""
    steps: int
    reached: Ints = array(int, "states")
    effort: int


@step
def edges_of(flow: Flow, row: int) -> range:
    # Unsigned indices spare every access the test for a negative one.
    return range(np.uint64(flow.start[row]), np.uint64(flow.stop[row]))


@step
def charge(flow: Flow, price: float, edge: Any) -> Any:
    """Return an edge's weight plus its column's toll."""
    return edge.cost - price * edge.gain + flow.surcharge[edge.level] + flow.toll[edge.column]


@step
def capacity(flow: Flow, column: int) -> tuple[int, int]:
    """Return the fewest and the most rows that a column may hold."""
    if column == IDLE:
        return flow.fewest_idle, flow.most_idle
    return int(flow.required[column]), 1


@step
def drop_edge(flow: Flow, row: int, index: int) -> None:
    """Move an edge to the end of its row's range, and shorten the range."""
    flow.stop[row] -= 1
    left, right = flow.edges[index], flow.edges[flow.stop[row]]
    left.cost, right.cost = right.cost, left.cost
    left.gain, right.gain = right.gain, left.gain
    left.column, right.column = right.column, left.column
    left.size, right.size = right.size, left.size
    left.level, right.level = right.level, left.level


@step
def choose_layout(flow: Flow) -> None:
    """Use a matrix if its rows are quicker to scan with vectors than their edges one by one."""
    width, edges = (flow.columns // WIDTH + 1) * WIDTH, 0
    for row in range(flow.rows):
        edges += flow.stop[row] - flow.start[row]
    size = flow.rows * width
    flow.width = width if size <= min(_DENSE * edges, len(flow.matrix)) else 0
    for start in range(0, flow.rows * flow.width, WIDTH):
        store(flow.matrix, start, broadcast(np.inf))
    store(flow.open_toll, width - WIDTH, broadcast(np.inf))  # A scan reads the padding too.


@step
def restart(flow: Flow, choice: Ints) -> None:
    """Restore the invariant at new prices or new tolls, keeping what it can of `choice`."""
    for index in range(flow.columns):
        flow.states[index].load = 0
    idle_room = flow.fewest_idle if flow.toll[IDLE] < 0 else flow.most_idle

    flow.waiting = 0
    for row in range(flow.rows):
        column = flow.states[choice[row]]
        flow.edge_of[row] = _edge_if_cheapest(flow, row, choice[row])
        if flow.edge_of[row] == NONE or (choice[row] == IDLE and column.load == idle_room):
            flow.edge_of[row], flow.unplaced[flow.waiting] = NONE, row
            flow.waiting += 1
        else:
            column.holder = row
            column.load += 1

    flow.surplus = -flow.rows
    for index in range(flow.columns):
        column = flow.states[index]
        fewest, most = capacity(flow, index)
        column.quota = most if flow.toll[index] > 0 else max(column.load, fewest)
        flow.surplus += column.quota
        flow.open_toll[index] = flow.toll[index]


@step
def is_complete(flow: Flow) -> bool:
    return flow.waiting == 0 and flow.surplus == 0


@step
def augment(flow: Flow) -> bool:
    """Apply one shortest path. Return False if there is none, so that the node is empty."""
    hub, source = flow.columns, NONE
    for start in range(0, hub + 1, WIDTH):
        store(flow.distance, start, broadcast(np.inf))
    for start in range(0, _GROUPS, WIDTH):
        store(flow.nearest_in, start, broadcast(np.inf))
    flow.steps, flow.open_toll[hub] = 0, 0.0
    if flow.waiting:
        flow.waiting -= 1
        _scan(flow, flow.unplaced[flow.waiting], 0.0)
    else:
        source = hub
        _shorten(flow, hub, 0.0)

    count, length, feeder = 0, -np.inf, NONE
    while True:
        index = _nearest(flow)
        if flow.distance[index] == np.inf:
            return False
        length = max(length, flow.distance[index])  # Rounding must not shorten a path.
        flow.states[index].distance, flow.states[index].steps = flow.distance[index], flow.steps
        if index != source and _has_room(flow, index):
            break
        flow.states[index].arrival, flow.reached[count] = length, index
        _close(flow, index)
        count += 1
        if index == hub:
            _leave_hub(flow, length)
            continue
        to_hub = max(length, length - flow.toll[index]) + flow.open_toll[hub]
        if flow.states[index].quota < capacity(flow, index)[1] and to_hub < flow.distance[hub]:
            feeder = index
            _shorten(flow, hub, to_hub)
        if not (flow.surplus < 0 and flow.distance[hub] <= length):  # Or else the path ends next.
            _leave_column(flow, index, length)
    _flip_path(flow, index, feeder)
    _update_tolls(flow, count, length)
    return True


@step
def _edge_if_cheapest(flow: Flow, row: int, column: int) -> int:
    """Weigh a row's edges. Return the one to `column` if no other is cheaper, or else NONE."""
    price, lowest, found = flow.price, np.inf, NONE
    for index in edges_of(flow, row):
        edge, link = flow.edges[index], flow.links[index]
        weight = edge.cost - price * edge.gain + flow.surcharge[edge.level]
        link.weight, link.column = weight, edge.column
        lowest = lesser(weight + flow.toll[edge.column], lowest)
        found = np.int64(index) if edge.column == column else found  # type: ignore[assignment]
    for index in edges_of(flow, row) if flow.width else range(np.uint64(0), np.uint64(0)):
        flow.matrix[np.uint64(row * flow.width) + flow.links[index].column] = flow.links[
            index
        ].weight
    flow.effort += 8 + 2 * (flow.stop[row] - flow.start[row])
    if found == NONE:
        return NONE
    edge = flow.edges[found]
    magnitude = abs(edge.cost) + abs(price * edge.gain) + abs(flow.surcharge[edge.level])
    rounding = 8 * EPSILON * (magnitude + abs(flow.toll[column]))
    return found if flow.links[found].weight + flow.toll[column] <= lowest + rounding else NONE


@step
def _has_room(flow: Flow, index: int) -> bool:
    if index == flow.columns:
        return flow.surplus < 0
    return flow.states[index].load < flow.states[index].quota  # type: ignore[no-any-return]


@step
def _nearest(flow: Flow) -> int:
    """Return the nearest open column, or the hub."""
    lowest = minimum(load(flow.nearest_in, 0), load(flow.nearest_in, WIDTH))
    length = least(lowest)
    if flow.distance[flow.columns] == length:
        return flow.columns
    nearest: int = first_at_most(lowest, length)
    nearest += WIDTH * (flow.nearest_in[nearest] > length)
    while flow.distance[np.uint64(nearest)] > length:
        nearest += _GROUPS
    return nearest


@step
def _shorten(flow: Flow, index: int, length: float) -> None:
    group = np.uint64(index) % np.uint64(_GROUPS)
    flow.distance[index] = lesser(length, flow.distance[index])
    flow.nearest_in[group] = lesser(length, flow.nearest_in[group])


@step
def _close(flow: Flow, index: int) -> None:
    """Take a column that has been reached out of the search."""
    flow.distance[index] = flow.open_toll[index] = lowest = np.inf
    group = index & (_GROUPS - 1)
    while group <= flow.columns:
        lowest = lesser(flow.distance[np.uint64(group)], lowest)
        group += _GROUPS
    flow.nearest_in[index & (_GROUPS - 1)] = lowest
    flow.effort += 6 + (flow.columns >> 5)


@step
def _leave_hub(flow: Flow, length: float) -> None:
    """Extend the path that reaches the hub, to the columns that can give up quota."""
    flow.trail[flow.steps], flow.offset[flow.steps] = NONE, length
    for index in range(flow.columns):
        through = length + flow.open_toll[index]
        if flow.states[index].quota > capacity(flow, index)[0] and through < flow.distance[index]:
            flow.stamp[index] = flow.steps
            _shorten(flow, index, through)
    flow.steps += 1
    flow.effort += 2 * flow.columns


@step
def _leave_column(flow: Flow, index: int, length: float) -> None:
    """Extend the path that reaches a column, through each row that it holds."""
    state = flow.states[index]
    first, last = (0, flow.rows) if index == IDLE else (state.holder, state.holder + 1)
    for row in range(first, last if state.load else first):
        held = flow.edge_of[row]
        if held != NONE and np.int64(flow.links[held].column) == index:
            _scan(flow, row, length - flow.links[held].weight - flow.toll[index])


@step
def _scan(flow: Flow, row: int, offset: float) -> None:
    """Extend a path along a row's edges. The loop has no branch, which would often be missed."""
    distance, stamp, steps = flow.distance, flow.stamp, flow.steps
    flow.trail[steps], flow.offset[steps], flow.steps = row, offset, steps + 1
    if flow.width:
        matrix, open_toll, first = flow.matrix, flow.open_toll, row * flow.width
        for start in range(0, flow.width, WIDTH):
            lengths = load(matrix, first + start) + offset + load(open_toll, start)
            store(distance, start, minimum(load(distance, start), lengths))
            group = start & (_GROUPS - 1)
            store(flow.nearest_in, group, minimum(load(flow.nearest_in, group), lengths))
        flow.effort += 4 + (flow.width >> 4)
        return
    for index in edges_of(flow, row):
        link = flow.links[index]
        column = link.column
        through = link.weight + offset + flow.open_toll[column]
        stamp[column] += (steps - stamp[column]) * (through < distance[column])
        _shorten(flow, column, through)
    flow.effort += flow.stop[row] - flow.start[row]


@step
def _flip_path(flow: Flow, index: int, feeder: int) -> None:
    """Go back from the end of the path. It enters the hub from the column `feeder`, if at all."""
    while index != NONE:
        if index == flow.columns:
            index = feeder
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
        released, taken = flow.edge_of[row], flow.start[row]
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
            weight = 0.0 if row == NONE else flow.matrix[row * flow.width + index]
            may_enter = row != NONE or state.quota > capacity(flow, index)[0]
            if may_enter and weight + flow.offset[at] + flow.toll[index] == state.distance:
                break
    return flow.trail[at]  # type: ignore[no-any-return]


@step
def _update_tolls(flow: Flow, count: int, length: float) -> None:
    """Make the new path tight, keep the hub's own toll at zero, and reopen the columns."""
    shift = 0.0
    for at in range(count):
        index = flow.reached[at]
        if index == flow.columns:
            shift = length - flow.states[index].arrival
        else:
            flow.toll[index] += length - flow.states[index].arrival
            flow.open_toll[index] = flow.toll[index]

    # A toll's sign must agree with the quota exactly, not just up to rounding.
    for index in range(flow.columns if shift > 0 else IDLE + 1):
        fewest, most = capacity(flow, index)
        toll, quota = flow.toll[index] - shift, flow.states[index].quota
        may_stay = quota == most if toll > 0 else quota == fewest > 0
        flow.toll[index] = flow.open_toll[index] = toll if may_stay else 0.0

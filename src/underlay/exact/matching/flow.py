"""Kernels for the sparse assignment at one node and one price, from a warm start.

The column IDLE holds from `fewest_idle` to `most_idle` rows, which is how a node limits the number
of sharings. The rows of a *source* share one range of edges. So identical pairs are one node with a
supply, as in a transportation problem, and cost little more than one pair.

This is a minimum-cost flow from the rows through the columns to a hub. A column's quota is its flow
to the hub: the most that it may hold if its toll is positive, and the fewest if negative.
Invariant: each placed row holds its cheapest edge, counting weight plus toll, and no column is over
its quota. Shortest paths then carry unplaced rows, or the hub's surplus, to unfilled quota.
"""

from typing import Any

import numpy as np

from underlay._common.arrays import EPSILON, Bools, Floats, Ints
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import Records, copy, record, step
from underlay.exact.compiled.lanes import WIDTH, broadcast, lesser, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.matching import heap

IDLE = 0
"""The column of the rows that stay out of all sharings. Any other column holds at most one row."""

MOST_LIMITS = 48

GROUPS = 2 * WIDTH
_DENSE = 24  # Entries of a matrix that cost as much as one edge.

EDGE = record(
    cost=float,
    gain=float,
    column=np.uint32,
    size=np.float32,  # Its interference, roughly: the label by which limits count it.
    level=np.uint32,  # How many of the node's limits count it.
)
SOURCE = record(first_row=int, stop_row=int, start=int, stop=int)
"""Each row from `first_row` up to `stop_row` takes one of the edges from `start` up to `stop`."""
_LINK = record(weight=float, column=np.uint64)
_STATE = record(load=int, quota=int, holder=int, arrival=float, distance=float, steps=int)


class Flow(Struct):
    """One node's graph, an assignment on it, and the scratch of a path search."""

    rows: int
    columns: int
    size: int
    edges: Records = array(EDGE, "edges")
    source_count: int
    sources: Records = array(SOURCE, "pairs")
    source_of: Ints = array(int, "pairs")
    class_start: Ints = array(int, "pairs")
    class_stop: Ints = array(int, "pairs")
    """For each row, the range of the rows whose pairs are identical to its own."""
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
    edge_to: Ints = array(int, "columns")
    """For the source that was weighed last, the edge to each of its columns."""
    width: int
    matrix: Floats = array(float, "matrix")
    """The weights again, `width` for each source, if the graph is dense. If not, the width is 0."""
    offset: Floats = array(float, "trail")
    distance: Floats = array(float, "states")
    nearest_in: Floats = array(float, GROUPS)
    """With a matrix: the least distance in each group. A column's group is its remainder."""
    queue: Records = array(heap.ENTRY, "queue")
    queued: int
    """With no matrix: the columns that have a path but no room, the nearest first."""
    end: int
    longest: float
    """With no matrix: the nearest column that has room, and its distance."""
    open_toll: Floats = array(float, "states")
    """The toll while a column is open to the search, and infinity once it is reached."""
    stamp: Ints = array(int, "states")
    """The step of the search that gave each column its distance. For the hub, the column."""
    trail: Ints = array(int, "trail")
    """For each step, the row that was scanned, or NONE for the hub."""
    steps: int
    reached: Ints = array(int, "states")
    reached_count: int
    effort: int


@step
def edges_of(flow: Flow, source: int) -> range:
    # Unsigned indices spare every access the test for a negative one.
    return range(np.uint64(flow.sources[source].start), np.uint64(flow.sources[source].stop))


@step
def rows_of(flow: Flow, source: int) -> range:
    return range(flow.sources[source].first_row, flow.sources[source].stop_row)


@step
def supply(flow: Flow, source: int) -> int:
    return flow.sources[source].stop_row - flow.sources[source].first_row  # type: ignore[no-any-return]


@step
def degree(flow: Flow, source: int) -> int:
    return flow.sources[source].stop - flow.sources[source].start  # type: ignore[no-any-return]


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
def drop_edge(flow: Flow, source: int, index: int) -> None:
    """Move an edge to the end of its source's range, and shorten the range."""
    flow.sources[source].stop -= 1
    left, right = flow.edges[index], flow.edges[flow.sources[source].stop]
    left.cost, right.cost = right.cost, left.cost
    left.gain, right.gain = right.gain, left.gain
    left.column, right.column = right.column, left.column
    left.size, right.size = right.size, left.size
    left.level, right.level = right.level, left.level


@step
def split_source(flow: Flow, row: int) -> None:
    """Make a row the first of a source. If that takes a new source, it gets a copy of the edges."""
    if row == flow.rows or flow.sources[flow.source_of[row]].first_row == row:
        return
    old, new = flow.sources[flow.source_of[row]], flow.sources[flow.source_count]
    new.first_row, new.stop_row, old.stop_row = row, old.stop_row, row
    new.start, new.stop = flow.size, flow.size + old.stop - old.start
    copy(flow.edges[old.start : old.stop], flow.edges[new.start : new.stop])
    for each in rows_of(flow, flow.source_count):
        flow.source_of[each] = flow.source_count
    flow.size, flow.source_count = new.stop, flow.source_count + 1


@step
def choose_layout(flow: Flow) -> None:
    """Use a matrix if its rows are quicker to scan with vectors than their edges one by one."""
    width, edges = (flow.columns // WIDTH + 1) * WIDTH, 0
    for source in range(flow.source_count):
        edges += degree(flow, source)
    size = flow.source_count * width
    flow.width = width if size <= min(_DENSE * edges, len(flow.matrix)) else 0
    for start in range(0, flow.source_count * flow.width, WIDTH):
        store(flow.matrix, start, broadcast(np.inf))
    store(flow.open_toll, width - WIDTH, broadcast(np.inf))  # A scan reads the padding too.


@step
def restart(flow: Flow, choice: Ints) -> None:
    """Restore the invariant at new prices or new tolls, keeping what it can of `choice`."""
    for index in range(flow.columns):
        flow.states[index].load = 0
    idle_room = flow.fewest_idle if flow.toll[IDLE] < 0 else flow.most_idle

    flow.waiting = 0
    for source in range(flow.source_count):
        lowest = _weigh(flow, source)
        if supply(flow, source) > 1:
            lowest = _level_tolls(flow, source, choice)
        for row in rows_of(flow, source):
            column, edge = flow.states[choice[row]], _edge_to(flow, source, choice[row])
            is_full = choice[row] == IDLE and column.load == idle_room
            if edge == NONE or is_full or not _is_cheapest(flow, edge, lowest):
                flow.edge_of[row], flow.unplaced[flow.waiting] = NONE, row
                flow.waiting += 1
            else:
                flow.edge_of[row], column.holder = edge, row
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
def _weigh(flow: Flow, source: int) -> float:
    """Weigh a source's edges, and return the least weight plus toll."""
    price, lowest, width = flow.price, np.inf, flow.width
    for index in edges_of(flow, source):
        edge, link = flow.edges[index], flow.links[index]
        column, weight = edge.column, edge.cost - price * edge.gain + flow.surcharge[edge.level]
        lowest = lesser(weight + flow.toll[column], lowest)
        link.weight, link.column, flow.edge_to[column] = weight, column, index
        if width:
            flow.matrix[np.uint64(source * width) + column] = weight
    flow.effort += 8 * supply(flow, source) + 2 * degree(flow, source)
    return lowest


@step
def _edge_to(flow: Flow, source: int, column: int) -> int:
    """Return the edge to a column from the source that was weighed last, or NONE."""
    edge, span = flow.edge_to[column], flow.sources[source]
    return edge if span.start <= edge < span.stop and flow.edges[edge].column == column else NONE


@step
def _level_tolls(flow: Flow, source: int, choice: Ints) -> float:
    """Raise the tolls of a source's chosen columns, so that as many as can tie for the cheapest.

    Return the weight plus toll at which they tie. No other source has chosen these columns, so
    none loses its place.
    """
    highest, others = -np.inf, np.inf
    for index in edges_of(flow, source):
        flow.open_toll[flow.links[index].column] = flow.toll[flow.links[index].column]
    for row in rows_of(flow, source):
        column, edge = choice[row], _edge_to(flow, source, choice[row])
        if edge != NONE:
            highest = max(highest, flow.links[edge].weight + flow.toll[column])
            if column != IDLE:
                flow.open_toll[column] = np.inf
    for index in edges_of(flow, source):
        others = lesser(flow.links[index].weight + flow.open_toll[flow.links[index].column], others)
    level = min(highest, others)
    for row in rows_of(flow, source):
        column, edge = choice[row], _edge_to(flow, source, choice[row])
        if edge != NONE and column != IDLE:
            flow.toll[column] = max(flow.toll[column], level - flow.links[edge].weight)
    return level


@step
def _is_cheapest(flow: Flow, index: int, lowest: float) -> bool:
    edge = flow.edges[index]
    magnitude = abs(edge.cost) + abs(flow.price * edge.gain) + abs(flow.surcharge[edge.level])
    rounding = 8 * EPSILON * (magnitude + abs(flow.toll[edge.column]))
    return flow.links[index].weight + flow.toll[edge.column] <= lowest + rounding  # type: ignore[no-any-return]

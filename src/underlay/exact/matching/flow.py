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

from underlay._common.arrays import EPSILON, Bools, Floats, Ints
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import Records, record, step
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

"""The tree's state: a stack of open nodes, and what is known about the node on top."""

import numpy as np

from underlay._common.arrays import Bools, Floats, Ints
from underlay.exact.compiled.jit import Records, copy, record, routine, step
from underlay.exact.compiled.lanes import padded
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.matching import heap
from underlay.exact.matching.exchanges import Exchanges
from underlay.exact.matching.flow import IDLE, MOST_LIMITS, SOURCE, Flow
from underlay.exact.matching.identical import Classes
from underlay.exact.matching.master import MOST_POINTS, Master
from underlay.exact.matching.progress import Progress, offer

UNDER, OVER, LATEST, TRIAL = range(MOST_POINTS, MOST_POINTS + 4)
"""Places in `Points`: the best-known assignment on each side of the need, the newest one, and
one that is on trial.

The places before them are those of the master's points.
"""

ANY = -1
BY_GAIN, BY_COST, BY_COLUMN = range(3)
"""The keys by which a split can part edges."""

_MOST_EDGES = 8_000_000
_MOST_STACK_BYTES = 256 << 20
_MOST_MATRIX_ENTRIES = 1 << 17  # A larger one would not stay in the cache.

NODE = record(
    source_count=int,
    size=int,  # Its sources have no edges from this one on.
    fewest_idle=int,
    most_idle=int,
    limits=int,  # How many of the tree's limits hold. The last may be new, and is then this:
    threshold=float,
    count=int,
    first_cut=int,  # Once the node is opened, the rows from this one
    stop_cut=int,  # up to this one keep only some of their edges
    column=int,  # to this column, or to ANY:
    key=int,  # those whose key
    is_high=bool,  # is above the threshold, or else the others.
    has_new_limit=bool,
    room=float,  # How far the bound of its parent is below the cutoff.
)
LIMIT = record(threshold=float, count=int, sign=float, level=int)
"""With the sign 1, at most `count` sharings are larger than `threshold`. With −1, at least."""

_POINT = record(is_known=bool, price=float, cost=float, gain=float, idle=int)


class Points(Struct):
    """Solved assignments: their totals, and the column, size, cost and gain of each row's edge."""

    totals: Records = array(_POINT, TRIAL + 1)
    choice: Ints = array(int, TRIAL + 1, "pairs")
    size: Floats = array(np.float32, TRIAL + 1, "pairs")
    cost: Floats = array(float, TRIAL + 1, "pairs")
    gain: Floats = array(float, TRIAL + 1, "pairs")
    toll: Floats = array(float, 2, "columns")
    """Those that prove UNDER and OVER."""


class Stack(Struct):
    """Open nodes: their limits, their sources, and an assignment to start from.

    All nodes share one array of edges, and a node reorders those in its ranges. A source that
    is split off gets its edges at the end, where no node that waits has any.
    """

    top: int
    """−1 once the search is complete."""
    nodes: Records = array(NODE, "depth")
    prices: Floats = array(float, "depth", 1 + MOST_LIMITS)
    sources: Records = array(SOURCE, "depth", "pairs")
    choice: Ints = array(int, "depth", "pairs")
    toll: Floats = array(float, "depth", "columns")
    required: Bools = array(bool, "depth", "columns")


class Tree(Struct):
    """Rows are the pairs that still have a choice. Columns are IDLE, then their users."""

    flow: Flow
    stack: Stack
    points: Points
    master: Master
    exchanges: Exchanges
    classes: Classes
    progress: Progress
    """The tree's own, in which an allocation is each row's column."""
    ceiling: float
    floor: float
    reach: float
    """As the best allocation improves, the ceiling stays this share of the way from the floor."""
    tries: int
    """Prices tried at the top node."""
    work: int
    """Assignments solved, and as many again as the limits have cost."""

    class_count: int
    """Among the rows. A pair that is like no other is a class of its own."""
    pair_at: Ints = array(int, "pairs")
    user_at: Ints = array(int, "columns")
    settled: Ints = array(int, "pairs")
    """The user of each pair that has no choice, and NONE for the others."""
    settled_cost: float
    settled_gain: float

    may_count: bool
    size_cost: float
    """What an edge of size 1 adds to a bound."""
    gain_unit: float
    """The largest gain of an edge."""
    limits: Records = array(LIMIT, MOST_LIMITS)
    limit_count: int
    prices: Floats = array(float, 1 + MOST_LIMITS)
    """Of the gain, and of each limit."""
    share: Floats = array(float, LATEST + 1)
    """Each point's part in the mix that attains the node's bound."""

    cheapest: Floats = array(float, "pairs")
    """Each source's least weight plus toll."""
    held_by: Ints = array(int, "columns")
    """The source that holds each column, or NONE."""
    regret: Floats = array(float, "columns")
    """The least reduced cost at which that source could go idle or take another column instead."""
    values: Floats = array(float, 2, "columns")
    marks: Ints = array(int, 2, "columns")
    ranking: Records = array(heap.ENTRY, "ranks")
    """These three are scratch."""


def new_tree(pairs: int, width: int, depth: int) -> Tree:
    """Return a tree with room for `depth` open nodes, or for as many as the memory allows."""
    columns = 1 + width + pairs
    depth = max(2, min(depth, _MOST_STACK_BYTES // (40 * pairs + 9 * columns)))
    edges = min(pairs * (width + 1), _MOST_EDGES)
    return Tree.new(
        pairs=pairs,
        columns=columns,
        depth=depth,
        edges=edges,
        states=padded(columns + 1),
        queue=edges + 2 * columns,
        buckets=4 * pairs,
        trail=pairs + 1,
        matrix=min(pairs * padded(columns + 1), _MOST_MATRIX_ENTRIES),
        ranks=pairs * (2 + MOST_LIMITS),
    )


@step
def cutoff(tree: Tree) -> float:
    """Only allocations that cost less than this are sought."""
    return min(tree.ceiling, tree.progress.cutoff)


@routine
def add_up(tree: Tree, edge_of: Ints, place: int) -> None:
    """Record an assignment as a point, and as the best allocation if it is that."""
    points, edges = tree.points, tree.flow.edges
    cost, gain, idle = tree.settled_cost, tree.settled_gain, 0
    for row in range(tree.flow.rows):
        edge = edges[edge_of[row]]
        points.choice[place, row], points.size[place, row] = edge.column, edge.size
        points.cost[place, row], points.gain[place, row] = edge.cost, edge.gain
        cost += edge.cost
        gain += edge.gain
        idle += edge.column == IDLE
    point = points.totals[place]
    point.is_known, point.price = True, tree.flow.price
    point.cost, point.gain, point.idle = cost, gain, idle
    offer(tree.progress, points.choice[place, : tree.flow.rows], cost, gain)
    if tree.reach < 1:
        rise = tree.reach * (tree.progress.best_cost - tree.floor)
        tree.ceiling = min(tree.ceiling, tree.floor + rise)


@routine
def copy_point(tree: Tree, source: int, target: int) -> None:
    points, rows = tree.points, tree.flow.rows
    points.totals[target] = points.totals[source]
    copy(points.choice[source, :rows], points.choice[target])
    copy(points.size[source, :rows], points.size[target])
    copy(points.cost[source, :rows], points.cost[target])
    copy(points.gain[source, :rows], points.gain[target])

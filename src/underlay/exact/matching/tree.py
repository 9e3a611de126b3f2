"""Depth-first branch and bound on the sparse core.

Each node searches for its best prices, starting from its parent's. The whole state is in the tree,
so the kernel can return after any step and resume.
"""

from typing import Any

from underlay._common.arrays import EPSILON
from underlay.exact.assignment.dense import NONE
from underlay.exact.compiled.jit import WORK_PER_CALL, copy, kernel, step
from underlay.exact.matching import counts
from underlay.exact.matching.bounds import certify, drop_edges
from underlay.exact.matching.branching import branch, cut_edges
from underlay.exact.matching.chords import HIGHEST_PRICE
from underlay.exact.matching.flow import (
    IDLE,
    Flow,
    charge,
    choose_layout,
    is_complete,
    restart,
    rows_of,
    supply,
)
from underlay.exact.matching.nodes import LATEST, OVER, UNDER, Tree, add_up, copy_point, cutoff
from underlay.exact.matching.paths import augment
from underlay.exact.matching.progress import Progress, offer
from underlay.exact.matching.subsets import is_exhausted

COMPLETE, PAUSED, TOO_LONG, TOO_DEEP, CLASH = range(5)

_MOST_PRICES = 50
_OVERSHOOT = 1.1
_LIMITS_FOR_AN_ASSIGNMENT = 4  # Pricing so many limits takes about as long as one.


@kernel
def explore(tree: Tree, progress: Progress, most_work: int) -> int:
    """Search for a while, report the best allocation, and say why the search has stopped."""
    flow, stack = tree.flow, tree.stack
    end, outcome = flow.effort + WORK_PER_CALL, PAUSED
    while outcome == PAUSED and flow.effort < end:
        if not tree.tries:
            if stack.top < 0:
                outcome = COMPLETE
            elif tree.work >= most_work:
                outcome = TOO_LONG
            elif stack.top == len(stack.nodes) - 1:
                outcome = TOO_DEEP
            if outcome != PAUSED:
                break
            _open_node(tree)
            progress.nodes += 1
        elif not is_complete(flow):
            if not augment(flow):
                tree.tries, stack.top = 0, stack.top - 1
            continue
        else:
            add_up(tree, flow.edge_of, LATEST)
            if not (counts.choose_prices(tree) if tree.limit_count else _choose_price(tree)):
                _close_node(tree)
                continue
        tree.tries += 1
        tree.work += 1 + tree.limit_count // _LIMITS_FOR_AN_ASSIGNMENT
        restart(flow, tree.points.choice[LATEST])
    return outcome if _report(tree, progress) else CLASH


@step
def _open_node(tree: Tree) -> None:
    flow, stack, top = tree.flow, tree.stack, tree.stack.top
    node, had_limits = stack.nodes[top], tree.limit_count > 0
    flow.fewest_idle, flow.most_idle, tree.limit_count = (
        node.fewest_idle,
        node.most_idle,
        node.limits,
    )
    flow.source_count, flow.size = node.source_count, node.size
    copy(stack.sources[top, : node.source_count], flow.sources)
    for source in range(flow.source_count):
        for row in rows_of(flow, source):
            flow.source_of[row] = source
    copy(stack.required[top, : flow.columns], flow.required)
    copy(stack.toll[top, : flow.columns], flow.toll)
    copy(stack.choice[top, : flow.rows], tree.points.choice[LATEST])
    copy(stack.prices[top, : 1 + node.limits], tree.prices)
    cut_edges(flow, node)
    choose_layout(flow)
    if node.has_new_limit:
        limit = tree.limits[node.limits - 1]
        limit.threshold, limit.count = node.threshold, node.count
        limit.sign = -1.0 if node.is_high else 1.0
    tree.points.totals[UNDER].is_known = tree.points.totals[OVER].is_known = False
    flow.price = tree.prices[0]
    if node.limits:
        counts.open_limits(tree)
    elif had_limits:
        counts.apply_prices(tree)


@step
def _close_node(tree: Tree) -> None:
    bound = certify(tree)
    if bound < cutoff(tree):
        drop_edges(tree, cutoff(tree) - bound)
    if bound >= cutoff(tree) or is_exhausted(tree, bound):
        tree.stack.top -= 1
    else:
        branch(tree, cutoff(tree) - bound)
    tree.tries = 0


@step
def _choose_price(tree: Tree) -> bool:
    """Take in LATEST, and set the next price if another can help. This is for a node with one."""
    flow, points, need = tree.flow, tree.points, tree.progress.need
    under, over, latest = points.totals[UNDER], points.totals[OVER], points.totals[LATEST]
    value = _value(latest, latest.price, need)
    rounding = 16 * EPSILON * (abs(latest.cost) + latest.price * abs(latest.gain))
    if value >= cutoff(tree) or tree.tries >= _MOST_PRICES:
        return False
    if under.is_known and over.is_known and value >= _value(under, latest.price, need) - rounding:
        return False

    side = 1 if latest.gain >= need else 0
    copy_point(tree, LATEST, UNDER + side)
    copy(flow.toll[: flow.columns], points.toll[side])

    if under.is_known and over.is_known:
        price = (over.cost - under.cost) / (over.gain - under.gain)
        if not over.price > under.price:
            return False
        price = min(max(price, under.price), over.price)
        # Blended tolls stay feasible, so only the rows in which the two sides differ can move.
        share = (price - under.price) / (over.price - under.price)
        for column in range(flow.columns):
            low, high = points.toll[0, column], points.toll[1, column]
            flow.toll[column] = low + share * (high - low)
    else:
        # With one side only, go to where its line passes the cutoff: either the node is cut off
        # there, or another assignment turns up.
        rise = _OVERSHOOT * (cutoff(tree) - value) + rounding
        price = latest.price + rise / (need - latest.gain) if latest.gain != need else 0.0
        price = min(max(price, 0.0), HIGHEST_PRICE)
        # Tolls that are too high are costly to repair, and tolls that are too low are not.
        scale = price / latest.price if price < latest.price else 1.0
        for column in range(flow.columns):
            flow.toll[column] *= scale
        if flow.source_count < flow.rows:
            _keep_ties(flow, price)
    flow.price = tree.prices[0] = price
    return price != latest.price  # type: ignore[no-any-return]


@step
def _keep_ties(flow: Flow, price: float) -> None:
    """Shift the tolls of each source's columns, so that they tie at a new price as at the old."""
    for source in range(flow.source_count):
        if supply(flow, source) > 1:
            level = 0.0
            for row in rows_of(flow, source):
                level += charge(flow, price, flow.edges[flow.edge_of[row]]) / supply(flow, source)
            for row in rows_of(flow, source):
                edge = flow.edges[flow.edge_of[row]]
                if edge.column != IDLE:
                    toll = flow.toll[edge.column] + level - charge(flow, price, edge)
                    flow.toll[edge.column] = toll if flow.required[edge.column] else max(toll, 0.0)


@step
def _value(point: Any, price: float, need: float) -> Any:
    """Return the height of an assignment's line at a price."""
    return point.cost + price * (need - point.gain)


@step
def _report(tree: Tree, progress: Progress) -> bool:
    """Pass the tree's best allocation on. Return False if it uses a reserve's user twice."""
    if tree.progress.best_cost >= progress.best_cost:
        return True
    user_of, taken = tree.marks[0, : len(tree.settled)], tree.marks[1]
    copy(tree.settled, user_of)
    for row in range(tree.flow.rows):
        user_of[tree.pair_at[row]] = tree.user_at[tree.progress.best[row]]
    for user in range(len(taken)):
        taken[user] = 0
    for pair in range(len(user_of)):
        if user_of[pair] != NONE:
            if taken[user_of[pair]]:
                return False
            taken[user_of[pair]] = 1
    offer(progress, user_of, tree.progress.best_cost, progress.need)
    return True

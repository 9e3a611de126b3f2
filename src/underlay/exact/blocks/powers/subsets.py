"""The best groups of each block where groups are small: a search over sets of pairs.

The *worth* of a set is that of its best powers, without the pairs' prices. Those prices change in
every round of column generation, and the worth does not. So a trie keeps a bound on the worth of
each set that was met, and powers are worked out only for a set whose bound is too high.

Taking a pair out of a group harms no other link. So a set is worth no more than the same set
without one of its pairs, plus the most that this pair is worth *alone*.

A set's children add one later pair. They are visited from the last pair back, so that what the
later pairs can still add is known when a child is reached.
"""

from typing import Any, NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.blocks.continuous import Tree, solve_small
from underlay.exact.blocks.interface import FORBIDDEN, FORCED
from underlay.exact.blocks.powers.pair_order import PairOrder
from underlay.exact.compiled.jit import kernel, routine, step
from underlay.exact.compiled.structs import Struct, array

KEPT = 6
"""How many of the groups that beat the known ones are kept for each block."""
BEST_SLACKS = 3
"""With room for more pairs than this, all later pairs count in a bound."""
NO_CHILDREN = -(2**62)

_UNSOLVED, _CUT_OFF, _SOLVED = 0, 1, 2
_EFFORT_OF_A_NODE = 1000  # In entries of the trie that could be scanned instead.


class Radios(NamedTuple):
    """The network. `weight` has the price of rate in it."""

    gain: Floats
    noise: Floats
    weight: Floats
    cap: Floats
    floor: Floats
    first_pair: int
    most: int
    sinr_gap: float
    power_price: float
    interference_price: float


class Task(NamedTuple):
    """What is asked of one block."""

    layer: int
    root: int
    """Its entry in the trie."""
    users: Ints
    low: Floats
    high: Floats
    order: PairOrder
    """Here a pair is known by its place in this order."""
    rule: Any
    alone: Floats
    pair_prices: Floats
    known: float
    tolerance: float
    node_limit: int
    has_floors_alone: bool
    """Whether the users' floors bind with no pair."""
    may_keep_bounds: bool
    """False if the ranges of power are narrower than the network's."""


class Search(Struct):
    tree: Tree
    bound: Floats = array(float, "entries")
    """For each set, a bound on its worth."""
    state: Any = array(np.int8, "entries")
    children: Ints = array(int, "entries")
    """The entry of the child that adds pair j is this plus j."""
    used: int
    """Entries in use. The last rows are spare, for when the trie is full."""

    depth: int
    pair: Ints = array(int, "depths")
    """For each depth: the pair that is being tried as the set's next."""
    row: Ints = array(int, "depths")
    first_forced: Ints = array(int, "depths")
    """The first pair after the set's own that it must take, or else the number of pairs."""
    paid: Floats = array(float, "depths")
    slack_sum: Floats = array(float, "depths")
    clique_slacks: Floats = array(float, "depths", "pairs")
    best_slacks: Floats = array(float, "depths", BEST_SLACKS)
    """Of the pairs after `pair` that can join the set. A slack is worth alone less price, and
    the sum has the best of each clique.
    """

    best: float
    closed: float
    """No set that was passed over is worth more, after its prices."""
    is_cut_short: bool
    solved: int
    nodes: int
    effort: int
    value: Floats = array(float, KEPT)
    size: Ints = array(int, KEPT)
    link: Ints = array(int, KEPT, "links")
    power: Floats = array(float, KEPT, "links")


@kernel
def begin(radios: Radios, task: Task, search: Search) -> None:
    """Look at the set with no pair, and open its children."""
    search.best, search.closed, search.is_cut_short = task.known, -np.inf, False
    search.solved = search.depth = 0
    for place in range(KEPT):
        search.value[place] = -np.inf
    first_forced = _forced_after(task, -1)
    is_group = first_forced == len(task.rule)
    bound = _refined(radios, task, search, task.root, 0, 0.0, np.inf, is_group)
    search.depth = -1
    if bound > -np.inf and radios.most:
        _open(radios, task, search, task.root, 0.0, first_forced)


@kernel
def resume(radios: Radios, task: Task, search: Search, effort: int) -> bool:
    """Go on for a while, and return whether the block is done."""
    search.effort = 0
    while search.depth >= 0 and search.effort < effort:
        depth = search.depth
        search.pair[depth] -= 1
        if search.pair[depth] <= (search.pair[depth - 1] if depth else -1):
            search.depth -= 1
        elif task.rule[search.pair[depth]] != FORBIDDEN:
            _visit(radios, task, search)
        search.effort += 1
    return search.depth < 0


@step
def _visit(radios: Radios, task: Task, search: Search) -> None:
    """Bound the next child with all below it. Work out its powers or open it, if need be."""
    depth = search.depth
    pair, room = search.pair[depth], radios.most - depth - 1
    entry = search.row[depth] + pair
    bound = search.bound[entry]
    if bound == -np.inf:
        return
    later, paid = (
        _later_slacks(task, search, pair, room),
        search.paid[depth] + task.pair_prices[pair],
    )
    is_promising = bound - paid + later > search.best + task.tolerance
    if pair <= search.first_forced[depth] and is_promising:
        first_forced = _forced_after(task, pair)
        is_group = first_forced == len(task.rule)
        bound = _refined(radios, task, search, entry, depth + 1, paid, later, is_group)
        if bound > -np.inf:
            _add_slack(task, search, pair)
        is_promising = bound - paid + later > search.best + task.tolerance
        if is_promising and room and _may_open(task, search, entry):
            _open(radios, task, search, entry, paid, first_forced)
        elif room or is_group:
            search.closed = max(search.closed, bound - paid + later)
        return
    if pair <= search.first_forced[depth]:
        search.closed = max(search.closed, bound - paid + later)
    _add_slack(task, search, pair)


@routine
def _refined(
    radios: Radios,
    task: Task,
    search: Search,
    entry: int,
    size: int,
    paid: float,
    later: float,
    is_group: bool,
) -> float:
    """Return a bound on a set's worth, made tighter if that can help. Keep it if it is a best."""
    wanted = search.best + task.tolerance + paid
    if search.state[entry] == _UNSOLVED:
        search.bound[entry] = min(search.bound[entry], _from_subsets(task, search, size))
    bound, state = search.bound[entry], search.state[entry]
    may_win = is_group and bound > wanted
    if bound > -np.inf and (may_win or (state != _SOLVED and bound + later > wanted)):
        if size and search.solved >= task.node_limit:
            search.is_cut_short = True
        else:
            _pose(radios, task, search, size)
            known = wanted - later if state != _CUT_OFF and later < np.inf else -np.inf
            limit = min(max(task.node_limit, 1000), 100_000)
            found = solve_small(search.tree, known, task.tolerance / 2, 0.0, limit)
            bound, search.solved = min(bound, found), search.solved + 1
            search.nodes += search.tree.nodes
            search.effort += _EFFORT_OF_A_NODE * (1 + search.tree.nodes)
            if task.may_keep_bounds:
                search.bound[entry] = bound
                search.state[entry] = max(state, _CUT_OFF if found <= known else _SOLVED)
            if is_group:
                _keep(radios, task, search, size, paid)
    if is_group:
        search.closed = max(search.closed, bound - paid)
    return bound  # type: ignore[no-any-return]


@step
def _from_subsets(task: Task, search: Search, size: int) -> float:
    """Bound a set by each set that has one pair fewer, as far as the trie has those."""
    bound = np.inf
    for left_out in range(size):
        entry, place = task.root, 0
        while place < size and (place == left_out or search.children[entry] != NO_CHILDREN):
            entry = entry if place == left_out else search.children[entry] + search.pair[place]
            place += 1
        if place == size and search.bound[entry] < np.inf:
            bound = min(bound, search.bound[entry] + task.alone[search.pair[left_out]])
    return bound


@step
def _pose(radios: Radios, task: Task, search: Search, size: int) -> None:
    """Write the problem of the users and the set's pairs, all of them required."""
    given, users = search.tree.links.given, len(task.users)
    given.count, given.most, given.has_conflicts = users + size, size, False
    given.sinr_gap, given.interference_price = radios.sinr_gap, radios.interference_price
    for place in range(users + size):
        link = _link(radios, task, search, place)
        for other in range(users + size):
            given.gain[place, other] = radios.gain[
                task.layer, link, _link(radios, task, search, other)
            ]
        given.noise[place], given.weight[place] = radios.noise[link], radios.weight[link]
        given.cap[place] = radios.cap[link]
        given.floor[place] = radios.floor[link] if size or task.has_floors_alone else 0.0
        given.low[place], given.high[place] = task.low[link], task.high[link]
        given.power_price[place], given.cost[place] = radios.power_price, 0.0
        given.is_user[place], given.is_required[place] = place < users, True


@step
def _link(radios: Radios, task: Task, search: Search, place: int) -> int:
    if place < len(task.users):
        return int(task.users[place])
    return int(radios.first_pair + task.order.pairs[search.pair[place - len(task.users)]])


@step
def _keep(radios: Radios, task: Task, search: Search, size: int, paid: float) -> None:
    """Keep the powers that were just found, if they beat the known groups and one that is kept."""
    point, worst = search.tree.points.best, 0
    search.best = max(search.best, point.value - paid)
    for place in range(KEPT):
        worst = place if search.value[place] < search.value[worst] else worst
    if point.value - paid > max(search.value[worst], task.known + task.tolerance / 100):
        search.value[worst], search.size[worst] = point.value - paid, len(task.users) + size
        for place in range(search.size[worst]):
            search.link[worst, place] = _link(radios, task, search, place)
            search.power[worst, place] = point.power[place]


@step
def _may_open(task: Task, search: Search, entry: int) -> bool:
    """Whether the set has children already, or the node limit allows making them."""
    if search.children[entry] == NO_CHILDREN and search.solved >= task.node_limit:
        search.is_cut_short = True
        return False
    return True


@routine
def _open(
    radios: Radios, task: Task, search: Search, entry: int, paid: float, first_forced: int
) -> None:
    """Go down to a set's children. New ones take their bounds from it and from its siblings."""
    depth, pairs = search.depth + 1, len(task.rule)
    last, row = search.pair[depth - 1] if depth else -1, search.children[entry]
    if row == NO_CHILDREN:
        spare = len(search.bound) - len(search.row) * pairs
        row = spare + depth * pairs
        if search.used + pairs <= spare and entry < spare:
            row = search.children[entry] = search.used - last - 1
            search.used += pairs - last - 1
        for pair in range(last + 1, pairs):
            bound = -np.inf
            if task.alone[pair] > -np.inf:
                bound = search.bound[entry] + task.alone[pair]
            if depth:
                bound = min(bound, search.bound[search.row[depth - 1] + pair] + task.alone[last])
                if len(task.order.clashes) and task.order.clashes[last, pair]:
                    bound = -np.inf
            search.bound[row + pair], search.state[row + pair] = bound, _UNSOLVED
            search.children[row + pair] = NO_CHILDREN
        search.solved += 1
    search.depth, search.row[depth], search.pair[depth] = depth, row, pairs
    search.paid[depth], search.first_forced[depth] = paid, first_forced
    search.slack_sum[depth] = 0.0
    for clique in range(pairs):
        search.clique_slacks[depth, clique] = 0.0
    for place in range(BEST_SLACKS):
        search.best_slacks[depth, place] = 0.0


@step
def _forced_after(task: Task, pair: int) -> int:
    pair += 1
    while pair < len(task.rule) and task.rule[pair] != FORCED:
        pair += 1
    return pair


@step
def _later_slacks(task: Task, search: Search, pair: int, room: int) -> float:
    """Return the most that `room` of the later pairs can add beside this one."""
    depth, found = search.depth, 0.0
    if room > BEST_SLACKS:
        return search.slack_sum[depth] - search.clique_slacks[depth, task.order.clique[pair]]  # type: ignore[no-any-return]
    for place in range(room):
        found += search.best_slacks[depth, place]
    return found


@step
def _add_slack(task: Task, search: Search, pair: int) -> None:
    slack = task.alone[pair] - task.pair_prices[pair]
    if slack > 0:
        best, of_cliques = search.best_slacks[search.depth], search.clique_slacks[search.depth]
        more = max(slack - of_cliques[task.order.clique[pair]], 0.0)
        of_cliques[task.order.clique[pair]] += more
        search.slack_sum[search.depth] += more
        for place in range(BEST_SLACKS):
            best[place], slack = max(best[place], slack), min(best[place], slack)

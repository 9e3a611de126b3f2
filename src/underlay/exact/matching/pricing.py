"""The best price of rate: the Lagrangian bound of the whole problem.

At a price λ ≥ 0, the assignment with weights ``cost − λ·gain`` yields the lower bound
``least weight + λ·need``. The next price to try is the slope of the lowest chord, in the plane of
gain and cost, from a known allocation under the need to one over it (Kelley's cutting planes).
The chord's height at the need caps every such bound, so the search ends when the two meet.
"""

import math

import numpy as np

from underlay._common.arrays import EPSILON, Floats, Ints
from underlay._common.deadline import Deadline, OutOfTime
from underlay.exact.assignment import dense, unservable
from underlay.exact.assignment.dense import NONE, PAUSED, SOLVED, STUCK, Workspace
from underlay.exact.compiled.jit import Records, copy, kernel, record, routine, step
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.matching import heap
from underlay.exact.matching.chords import HIGHEST_PRICE, Chord
from underlay.exact.matching.instance import Assignment, Instance, add_up
from underlay.exact.matching.matrices import weigh
from underlay.exact.matching.progress import Progress, offer, out_of_reach, raise_bound

UNDER, OVER = 0, 1
"""The places in `Prices.points` of the ends of the lowest chord. Newer points follow them."""

_POINT = record(is_known=bool, cost=float, gain=float)


class Dual(Struct):
    """A certificate: an allocation that meets the need costs `bound` plus its reduced costs."""

    is_known: bool
    price: float
    bound: float
    rounding: float
    """What was taken off the bound to cover its rounding error."""
    toll: Floats = array(float, "width")
    cheapest: Floats = array(float, "pairs")
    """Each pair's least weight plus toll. An option's reduced cost is its excess over this."""
    user_of: Ints = array(int, "pairs")
    pair_of: Ints = array(int, "width")


class Prices(Struct):
    """The search for the best price. It reports each allocation and bound to `progress`."""

    instance: Instance
    progress: Progress
    dual: Dual
    """The best so far."""
    has_begun: bool
    is_assigning: bool
    price: float
    """That of `weights`. An infinite price stands for the gain alone."""
    weights: Floats = array(float, "pairs", "width")
    work: Workspace
    cheapest: Floats = array(float, "pairs")
    points: Records = array(_POINT, 5)
    user_of: Ints = array(int, 5, "pairs")
    ranking: Records = array(heap.ENTRY, "pairs")

    def refine(self, deadline: Deadline, precision: float = 0.0) -> None:
        """Make the dual's bound short of the best by at most `precision` of the gap that is left.

        Before that, find an allocation that meets the need, or prove that there is none.
        """
        while (outcome := _search(self, precision)) == PAUSED:
            try:
                deadline.check()
            except (OutOfTime, KeyboardInterrupt):
                _bound_with_no_tolls(self)
                raise
        if outcome == STUCK:
            raise unservable(self.work)

    def lowest_chord(self) -> Chord | None:
        """At the best price, both ends of this chord are assignments of least weight."""
        ends = [
            Assignment(user_of.copy(), float(point["cost"]), float(point["gain"]))
            for point, user_of in zip(self.points[:2], self.user_of, strict=False)
            if point["is_known"]
        ]
        return Chord(*ends) if len(ends) == 2 else None


def _bound_with_no_tolls(prices: Prices) -> None:
    """Make what can be made of an assignment that is cut short."""
    if prices.price < math.inf:
        cheapest, value = prices.cheapest, prices.price * prices.progress.need
        no_tolls = np.zeros(prices.weights.shape[1])
        dense.find_cheapest(prices.weights, prices.instance.idle, no_tolls, cheapest)
        rounding = 16 * EPSILON * (float(abs(cheapest).sum()) + abs(value))
        raise_bound(prices.progress, math.fsum(cheapest) + value - rounding)


@kernel
def _search(prices: Prices, precision: float) -> int:
    """Search for a while, and return how the last assignment has ended."""
    instance, work = prices.instance, prices.work
    work.effort = 0
    if not prices.has_begun:
        _begin(prices)
    while prices.is_assigning or _choose_price(prices, precision):
        weights = instance.loss if prices.price == np.inf else prices.weights
        if not prices.is_assigning:
            dense.begin(weights, instance.idle, work)
            prices.is_assigning = True
            prices.progress.assignments += 1
        outcome = dense.place_pairs(weights, instance.idle, work)
        if outcome != SOLVED:
            return outcome
        prices.is_assigning = False
        _learn(prices, work.user_of)
        if prices.price < np.inf:
            _certify(prices)
        elif not prices.points[OVER].is_known:
            out_of_reach(prices.progress, work.user_of)
    if prices.dual.is_known and prices.progress.bound < prices.progress.cutoff:
        _set_price(prices, prices.dual.price)
    return SOLVED


@step
def _begin(prices: Prices) -> None:
    """Learn the allocations that take no assignment: the empty one, and a greedy one."""
    instance, work = prices.instance, prices.work
    prices.has_begun, prices.price = True, np.nan
    for index in range(len(prices.points)):
        prices.points[index].is_known = False
    dense.clear(work)
    if not instance.fair:
        _learn(prices, work.user_of)
    rate_loss = instance.cost if instance.seeks_rate else instance.loss
    if dense.place_greedily(rate_loss, instance.idle, work):
        _learn(prices, work.user_of)


@step
def _choose_price(prices: Prices, precision: float) -> bool:
    """Set the next price, if another can help."""
    progress, dual, under, over = prices.progress, prices.dual, prices.points[0], prices.points[1]
    if progress.bound >= progress.cutoff:
        return False
    if not over.is_known:
        prices.price = np.inf
        return True
    price = 0.0
    if under.is_known:
        price = min(max((over.cost - under.cost) / (over.gain - under.gain), 0.0), HIGHEST_PRICE)
        enough = max(precision * (progress.cutoff - dual.bound), 2 * dual.rounding)
        if dual.is_known and _height(prices, UNDER, OVER) - dual.bound <= enough:
            return False
    return _set_price(prices, price)


@routine
def _set_price(prices: Prices, price: float) -> bool:
    """Weigh the sharings at a price, and return whether it is a new one."""
    if price == prices.price:
        return False
    prices.price = price
    weigh(prices.instance.cost, prices.instance.loss, price, prices.weights)
    return True


@step
def _certify(prices: Prices) -> None:
    """Raise the bound. It is read off the tolls alone, so it holds whatever they are."""
    work, dual = prices.work, prices.dual
    dense.cheapest_options(prices.weights, prices.instance.idle, work.toll, prices.cheapest)
    value = prices.price * prices.progress.need
    bound, magnitude = value, abs(value) + abs(add_up(prices.instance.cost, work.user_of))
    lowest = tolls = 0.0
    for pair in range(len(prices.cheapest)):
        lowest += prices.cheapest[pair]
        magnitude += abs(prices.cheapest[pair])
    for user in range(len(work.toll)):
        tolls += work.toll[user]
    rounding = 8 * EPSILON * (magnitude + tolls)
    bound += lowest - tolls - rounding
    raise_bound(prices.progress, bound)
    if not dual.is_known or bound >= dual.bound:
        dual.is_known, dual.price, dual.bound, dual.rounding = True, prices.price, bound, rounding
        copy(work.toll, dual.toll)
        copy(prices.cheapest, dual.cheapest)
        copy(work.user_of, dual.user_of)
        copy(work.pair_of, dual.pair_of)


@routine
def _learn(prices: Prices, user_of: Ints) -> None:
    """Take in an allocation, and keep the lowest chord that is then known."""
    need, found = prices.progress.need, prices.points[2]
    copy(user_of, prices.user_of[2])
    _add_point(prices, 2)
    if not prices.instance.fair and (found.gain >= need) != (need <= 0):
        _add_trimmed(prices)
    under = over = NONE
    for index in range(len(prices.points)):
        point = prices.points[index]
        if point.is_known and point.gain >= need:
            over = index if over == NONE or point.cost < prices.points[over].cost else over
        elif point.is_known:
            under = index if under == NONE else under
    if under != NONE and over != NONE:
        under, over = _lowest_chord(prices)
    for end, index in ((UNDER, under), (OVER, over)):
        if index != NONE:
            prices.points[end] = prices.points[index]
            copy(prices.user_of[index], prices.user_of[end])
    for index in range(2, len(prices.points)):
        prices.points[index].is_known = False


@step
def _lowest_chord(prices: Prices) -> tuple[int, int]:
    need, points = prices.progress.need, prices.points
    lowest, ends = np.inf, (0, 0)
    for under in range(len(points)):
        for over in range(len(points)):
            are_known = points[under].is_known and points[over].is_known
            if are_known and points[under].gain < need <= points[over].gain:
                height = _height(prices, under, over)
                if height < lowest:
                    lowest, ends = height, (under, over)
    return ends


@step
def _height(prices: Prices, under: int, over: int) -> float:
    low, high = prices.points[under], prices.points[over]
    share = (prices.progress.need - low.gain) / (high.gain - low.gain)
    return low.cost + share * (high.cost - low.cost)  # type: ignore[no-any-return]


@routine
def _add_point(prices: Prices, index: int) -> None:
    point, user_of = prices.points[index], prices.user_of[index]
    point.is_known, point.cost = True, add_up(prices.instance.cost, user_of)
    point.gain = -add_up(prices.instance.loss, user_of)
    offer(prices.progress, user_of, point.cost, point.gain)


@step
def _add_trimmed(prices: Prices) -> None:
    """Keep the sharings with the least interference for their rate: up to the limit, and one more.

    In a cell, the chord between these two is nearly the lowest, which saves most prices.
    """
    instance, need, size = prices.instance, prices.progress.need, 0
    whole, fewer, more = prices.user_of[2], prices.user_of[3], prices.user_of[4]
    for pair in range(len(whole)):
        fewer[pair] = more[pair] = NONE
        if whole[pair] != NONE:
            cost, gain = instance.cost[pair, whole[pair]], -instance.loss[pair, whole[pair]]
            heap.push(
                prices.ranking, size, gain / cost if instance.seeks_rate else cost / gain, pair
            )
            size += 1
    total = 0.0
    for left in range(size, 0, -1):
        pair = heap.pop(prices.ranking, left)
        total -= instance.loss[pair, whole[pair]]
        more[pair] = whole[pair]
        if (total >= need) != (need <= 0):
            break
        fewer[pair] = whole[pair]
    _add_point(prices, 3)
    _add_point(prices, 4)

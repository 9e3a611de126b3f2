"""The small linear program that proposes prices where a node has several.

Each known point has a cost, and an excess over each of the node's limits. The program mixes points
at the least cost, so that no limit is exceeded. Its duals are the next prices to try (Dantzig and
Wolfe, 1960). They are kept in a box round the best prices so far (Marsten, Hogan and Blankenship,
1975): a limit may be exceeded at the box's highest price, and room below it sells at the lowest.

This is a primal simplex method on a dense inverse. Nothing is proven by it.
"""

import numpy as np

from underlay._common.arrays import Bools, Floats, Ints
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.matching.flow import MOST_LIMITS

MOST_POINTS = 192

_ROWS = 2 + MOST_LIMITS
_LEAST_PIVOT = 1e-9


class Master(Struct):
    """A row for each price, and a last one that makes the shares add up to 1.

    The variables are the points, and then for each price its row's excess and its room.
    """

    size: int
    """The number of prices."""
    is_point: Bools = array(bool, MOST_POINTS)
    cost: Floats = array(float, MOST_POINTS)
    entries: Floats = array(float, MOST_POINTS, _ROWS)
    newest: int

    centre: Floats = array(float, _ROWS)
    radius: Floats = array(float, _ROWS)
    bound: float
    """At the centre."""
    has_ended: bool
    """Whether the flow is going back to the centre, for the last time."""

    basic: Ints = array(int, _ROWS)
    values: Floats = array(float, _ROWS)
    inverse: Floats = array(float, _ROWS, _ROWS)
    prices: Floats = array(float, _ROWS)
    """The last is minus the program's value."""
    column: Floats = array(float, _ROWS)


@step
def begin(master: Master, point: int) -> None:
    """Start from the basis of one point."""
    last = master.size
    for row in range(last + 1):
        for other in range(last + 1):
            master.inverse[row, other] = 0.0
    for row in range(last):
        excess = master.entries[point, row]
        master.basic[row] = MOST_POINTS + 2 * row + (excess <= 0)
        master.values[row] = master.inverse[row, last] = abs(excess)
        master.inverse[row, row] = 1.0 if excess <= 0 else -1.0
    master.basic[last], master.values[last], master.inverse[last, last] = point, 1.0, 1.0


@step
def solve(master: Master, tolerance: float) -> int:
    """Pivot until no variable lowers the cost by more than `tolerance`. Return the effort."""
    rows, effort = master.size + 1, 0
    for _ in range(10 * (rows + 1)):
        effort += rows * (rows + MOST_POINTS // 4)
        _find_prices(master)
        entering = _steepest(master, tolerance)
        if entering < 0 or not _pivot(master, entering):
            break
    return effort


@step
def is_boxed(master: Master) -> bool:
    """Whether the box holds a price back, so that the mix may not keep to the limits."""
    for row in range(master.size + 1):
        variable = master.basic[row]
        if variable >= MOST_POINTS and master.values[row] > 1e-5 and _cost(master, variable):
            return True
    return False


@step
def _cost(master: Master, variable: int) -> float:
    if variable < MOST_POINTS:
        return master.cost[variable]  # type: ignore[no-any-return]
    row = (variable - MOST_POINTS) >> 1
    if variable & 1:
        return -max(master.centre[row] - master.radius[row], 0.0)  # type: ignore[no-any-return]
    return master.centre[row] + master.radius[row]  # type: ignore[no-any-return]


@step
def _find_prices(master: Master) -> None:
    prices = master.prices[: master.size + 1]
    for other in range(len(prices)):
        prices[other] = 0.0
    for row in range(len(prices)):
        cost, inverse = _cost(master, master.basic[row]), master.inverse[row]
        for other in range(len(prices)):
            prices[other] -= cost * inverse[other]


@step
def _steepest(master: Master, tolerance: float) -> int:
    """Return the variable with the least reduced cost, or −1 if none is worth bringing in."""
    prices, chosen, least = master.prices[: master.size + 1], -1, -tolerance
    for variable in range(MOST_POINTS + 2 * master.size):
        reduced = _cost(master, variable)
        if variable >= MOST_POINTS:
            price = prices[(variable - MOST_POINTS) >> 1]
            reduced += price if variable & 1 else -price
        elif master.is_point[variable]:
            entries = master.entries[variable]
            for row in range(len(prices)):
                reduced += prices[row] * entries[row]
        else:
            continue
        if reduced < least:
            chosen, least = variable, reduced
    return chosen


@step
def _pivot(master: Master, entering: int) -> bool:
    rows, column, leaving, length = master.size + 1, master.column, -1, np.inf
    for row in range(rows):
        if entering >= MOST_POINTS:
            entry = master.inverse[row, (entering - MOST_POINTS) >> 1]
            column[row] = entry if entering & 1 else -entry
        else:
            column[row] = 0.0
            for other in range(rows):
                column[row] += master.inverse[row, other] * master.entries[entering, other]
        # Of rows that tie, the small addition favours the largest pivot.
        if column[row] > _LEAST_PIVOT and (master.values[row] + 1e-12) / column[row] < length:
            leaving, length = row, (master.values[row] + 1e-12) / column[row]
    if leaving < 0:
        return False
    length, pivot_row = master.values[leaving] / column[leaving], master.inverse[leaving]
    for other in range(rows):
        pivot_row[other] /= column[leaving]
    for row in range(rows):
        if row != leaving and column[row]:
            master.values[row] = max(master.values[row] - length * column[row], 0.0)
            for other in range(rows):
                master.inverse[row, other] -= column[row] * pivot_row[other]
    master.basic[leaving], master.values[leaving] = entering, length
    return True

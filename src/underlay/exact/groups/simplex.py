"""A dual simplex method for the small linear programs that choose among groups.

Since every variable has a range, any basis is a valid start: each other variable goes to the end of
its range that its reduced cost asks for. So columns can be added and ranges changed between solves.
A solve is a few pivots on a dense inverse, and takes less time than a call of HiGHS does. Nothing
is proven by it: it only proposes prices.

The leaving row is chosen by steepest edge (Forrest and Goldfarb, 1992), and the entering variable
by the long step that flips bounds (Maros, 2003).
"""

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.compiled.jit import WORK_PER_CALL, kernel, routine, step
from underlay.exact.compiled.lanes import first_at_most, least, maximum, minimum, padded, store
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.compiled.vectors import (
    WIDTH,
    broadcast,
    if_at_most,
    load,
    place_of_greatest,
    total,
)
from underlay.exact.groups.linear_program import (
    NOT_BASIC,
    LinearProgram,
    add_column,
    products,
    row_of,
)

SOLVED, ABOVE_CEILING, UNFINISHED = 0, 1, 2

_FEASIBLE = 1e-9
_NO_COST = 1e-13
_LEAST_PIVOT = 1e-9
_PIVOTS_BETWEEN_INVERSIONS = 500


class Basis(Struct):
    basic: Ints = array(int, "rows")
    inverse: Floats = array(float, "rows", "width")
    """Transposed: row r is what the basic variables do for a unit of constraint r."""
    norms: Floats = array(float, "width")
    """The squared norm of each row of the inverse, which measures steepness."""
    duals: Floats = array(float, "width")
    pivots: int
    age: int
    """The pivots since the last inversion."""

    value: Floats = array(float, "width")
    lower: Floats = array(float, "width")
    upper: Floats = array(float, "width")
    """Those of the basic variables, while the simplex runs."""
    column: Floats = array(float, "width")
    row: Floats = array(float, "width")
    sums: Floats = array(float, "width")
    touched: Ints = array(int, "rows")


def new_basis(rows: int) -> Basis:
    """Return the basis of the rows' own variables."""
    basis = Basis.new(rows=rows, width=padded(rows + 1, WIDTH))
    basis.basic[:], basis.inverse[:], basis.norms[:] = np.arange(rows), 0.0, 1.0
    np.fill_diagonal(basis.inverse, -1.0)
    basis.duals[:] = basis.value[:] = basis.lower[:] = basis.upper[:] = basis.row[:] = 0.0
    return basis


@kernel
def solve(lp: LinearProgram, basis: Basis, ceiling: float) -> tuple[int, float]:
    """Do `advance` for Python."""
    return advance(lp, basis, ceiling)


@step
def reset(lp: LinearProgram, basis: Basis) -> None:
    """Go back to the basis of the rows' own variables."""
    for place in range(lp.rows):
        lp.place[basis.basic[place]] = NOT_BASIC
    for row in range(lp.rows):
        basis.basic[row] = lp.place[row] = row
    for vector in (lp.value, basis.duals, basis.value, basis.row):
        _clear(vector)
    basis.age = _PIVOTS_BETWEEN_INVERSIONS + 1


@routine
def advance(lp: LinearProgram, basis: Basis, ceiling: float) -> tuple[int, float]:
    """Pivot for a while, or until the optimum is found or known to be above `ceiling`.

    Return which, and the bound that the duals give.
    """
    if basis.age > _PIVOTS_BETWEEN_INVERSIONS:
        _invert(lp, basis)
    objective, ending = _restart(lp, basis), UNFINISHED
    for _ in range(1 + WORK_PER_CALL // (lp.rows * lp.rows // WIDTH + lp.used)):
        place = _steepest_row(lp, basis)
        if place == NOT_BASIC or objective > ceiling:
            ending = SOLVED if place == NOT_BASIC else ABOVE_CEILING
            break
        value, leaving = basis.value[place], basis.basic[place]
        end = basis.lower[place] if value < basis.lower[place] else basis.upper[place]
        direction = 1.0 if value < end else -1.0
        _set_ratios(lp, basis, place, direction)
        entering, flipped, length, gained = _long_step(lp, abs(value - end), ceiling - objective)
        _move_duals(lp, basis, -direction * length, length)
        if entering == NOT_BASIC:
            ending, objective = ABOVE_CEILING, ceiling
            break
        objective += gained
        lp.reduced[leaving], lp.reduced[entering] = direction * length, 0.0
        lp.side[leaving], lp.side[entering] = direction * (lp.lower[leaving] < lp.upper[leaving]), 0
        _flip(lp, basis, flipped)
        _enter(lp, basis, entering, place, end)
        if basis.age > _PIVOTS_BETWEEN_INVERSIONS:
            break
    _write_values(lp, basis)
    return ending, _restart(lp, basis) if ending == SOLVED else objective


@routine
def _restart(lp: LinearProgram, basis: Basis) -> float:
    """Mend the duals and the values by their residuals, and return the objective."""
    _set_reduced(lp, basis)
    for _ in range(2):
        _clear(basis.column)
        for place in range(lp.rows):
            basis.column[place] = lp.reduced[basis.basic[place]]
        for row in range(lp.rows):
            basis.duals[row] += _dot(basis.inverse[row], basis.column, lp.rows)
        _set_reduced(lp, basis)
    for start in range(0, lp.used, WIDTH):
        lower, upper = load(lp.lower, start), load(lp.upper, start)
        least_cost = if_at_most(load(lp.value, start), lower, -10 * _NO_COST, 10 * _NO_COST)
        side = if_at_most(least_cost, load(lp.reduced, start), 1.0, -1.0)
        store(lp.side, start, if_at_most(upper, lower, 0.0, side))
    store(lp.side, lp.used, broadcast(0.0))
    for place in range(lp.rows):
        index = basis.basic[place]
        basis.value[place], lp.side[index] = lp.value[index], 0.0
        basis.lower[place], basis.upper[place] = lp.lower[index], lp.upper[index]
    for start in range(0, lp.used, WIDTH):
        end = if_at_most(0.0, load(lp.side, start), load(lp.lower, start), load(lp.upper, start))
        store(lp.value, start, end)
    store(lp.value, lp.used, broadcast(0.0))
    _write_values(lp, basis)
    for _ in range(2):
        _clear(basis.row)
        for index in range(lp.used):
            add_column(lp, index, lp.value[index], basis.row)
        _move_basic(lp, basis, basis.row)
        _write_values(lp, basis)
    return _dot(lp.cost, lp.value, lp.used)


@routine
def _set_reduced(lp: LinearProgram, basis: Basis) -> None:
    for start in range(0, lp.used, WIDTH):
        store(lp.reduced, start, load(lp.cost, start) - products(lp, basis.duals, start))


@routine
def _write_values(lp: LinearProgram, basis: Basis) -> None:
    for place in range(lp.rows):
        lp.value[basis.basic[place]] = basis.value[place]


@step
def _steepest_row(lp: LinearProgram, basis: Basis) -> int:
    for start in range(0, lp.rows, WIDTH):
        value = load(basis.value, start)
        excess = maximum(load(basis.lower, start) - value, value - load(basis.upper, start))
        steepness = excess * excess / load(basis.norms, start)
        store(basis.sums, start, if_at_most(_FEASIBLE, excess, steepness, 0.0))
    place = place_of_greatest(basis.sums, lp.rows)
    return place if place < lp.rows and basis.sums[place] > 0 else NOT_BASIC


@step
def _set_ratios(lp: LinearProgram, basis: Basis, place: int, direction: float) -> None:
    """Give a finite ratio to the variables that can bring the one at `place` towards its range."""
    _set_row(lp, basis, place)
    for start in range(0, lp.used, WIDTH):
        slope, side = products(lp, basis.row, start) * -direction, load(lp.side, start)
        size, cost = slope * side, maximum(load(lp.reduced, start) * side, 0.0)
        per_size = 1.0 / maximum(size, _LEAST_PIVOT)
        loose_ratio = (cost + _NO_COST) * per_size
        store(lp.slope, start, slope)
        store(lp.ratio, start, if_at_most(_LEAST_PIVOT, size, cost * per_size, np.inf))
        store(lp.loose_ratio, start, if_at_most(_LEAST_PIVOT, size, loose_ratio, np.inf))


@step
def _long_step(lp: LinearProgram, slope: float, spare: float) -> tuple[int, int, float, float]:
    """Pass the variables by rising ratio while the bound still rises, and list them as chosen.

    Return the one to enter, how many were passed, the step, and the bound's rise. If that reaches
    `spare`, as it does for an infeasible program, the step ends there and none enters.
    """
    length = gained = 0.0
    for passed in range(lp.used):
        index = _next_to_pass(lp)
        if index == NOT_BASIC:
            break
        further = max(lp.ratio[index] - length, 0.0)
        if gained + further * slope > spare:
            break
        lp.chosen[passed], lp.ratio[index], lp.loose_ratio[index] = index, np.inf, np.inf
        length, gained = length + further, gained + further * slope
        slope -= abs(lp.slope[index]) * (lp.upper[index] - lp.lower[index])
        if slope <= _FEASIBLE:
            return index, passed, length, gained
    return NOT_BASIC, 0, length + (spare - gained) / slope, spare


@step
def _next_to_pass(lp: LinearProgram) -> int:
    """Follow Harris's rule: of those whose ratios nearly tie, take the largest pivot."""
    lowest = broadcast(np.inf)
    for start in range(0, lp.used, WIDTH):
        lowest = minimum(lowest, load(lp.loose_ratio, start))
    reach, chosen, largest = least(lowest), NOT_BASIC, 0.0
    for start in range(0, lp.used if reach < np.inf else 0, WIDTH):
        if first_at_most(load(lp.ratio, start), reach) < WIDTH:
            for index in range(start, start + WIDTH):
                size = abs(lp.slope[index]) * (lp.ratio[index] <= reach)
                chosen, largest = index if size > largest else chosen, max(size, largest)
    return chosen


@step
def _move_duals(lp: LinearProgram, basis: Basis, along_row: float, length: float) -> None:
    _add_line(basis.row, along_row, basis.duals)
    for start in range(0, lp.used, WIDTH):
        store(lp.reduced, start, load(lp.reduced, start) - load(lp.slope, start) * length)


@step
def _flip(lp: LinearProgram, basis: Basis, count: int) -> None:
    """Move the first of the chosen to the other end of their ranges."""
    for index in lp.chosen[:count]:
        end = lp.upper[index] if lp.side[index] > 0 else lp.lower[index]
        _set_column(lp, basis, index)
        _add_line(basis.column, lp.value[index] - end, basis.value)
        lp.value[index], lp.side[index] = end, -lp.side[index]


@step
def _enter(lp: LinearProgram, basis: Basis, entering: int, place: int, end: float) -> None:
    """Bring a variable into the basis, as far as takes the one at `place` to `end`."""
    _set_column(lp, basis, entering)
    change = (basis.value[place] - end) / basis.column[place]
    _add_line(basis.column, -change, basis.value)
    lp.value[basis.basic[place]], basis.value[place] = end, lp.value[entering] + change
    basis.lower[place], basis.upper[place] = lp.lower[entering], lp.upper[entering]
    _pivot(lp, basis, entering, place)


@routine
def _pivot(lp: LinearProgram, basis: Basis, entering: int, place: int) -> None:
    """Update the inverse, once the entering column and the leaving row have been set."""
    column, sums, rows, count = basis.column, basis.sums, lp.rows, 0
    lp.place[basis.basic[place]] = NOT_BASIC
    basis.basic[place], lp.place[entering] = entering, place
    per_pivot = 1 / column[place]
    column[place] -= 1
    for row in range(rows):
        basis.touched[count] = row
        count += basis.row[row] != 0
    _clear(sums)
    for row in basis.touched[:count]:
        line, factor = basis.inverse[row], basis.row[row] * per_pivot
        for start in range(0, rows, WIDTH):
            old = load(line, start)
            store(line, start, old - load(column, start) * factor)
            store(sums, start, load(sums, start) + old * factor)
        line[place] = factor
    norm = _dot(basis.row, basis.row, rows) * per_pivot * per_pivot
    for start in range(0, rows, WIDTH):
        change = load(column, start) * (load(column, start) * norm - load(sums, start) * 2.0)
        store(basis.norms, start, maximum(load(basis.norms, start) + change, 1e-6))
    basis.norms[place] = max(norm, 1e-6)
    basis.age, basis.pivots = basis.age + 1, basis.pivots + 1


@step
def _invert(lp: LinearProgram, basis: Basis) -> None:
    """Build the inverse afresh, from the rows' own variables. A dependent column stays out."""
    count, must_leave = 0, lp.slope
    for index in basis.basic:
        if index >= lp.rows:
            lp.chosen[count], lp.place[index], count = index, NOT_BASIC, count + 1
    for row in range(lp.rows):
        must_leave[row] = lp.place[row] == NOT_BASIC
        _clear(basis.inverse[row])
        basis.inverse[row, row], basis.norms[row] = -1.0, 1.0
        basis.basic[row] = lp.place[row] = row
    for index in lp.chosen[:count]:
        _set_column(lp, basis, index)
        place, largest = NOT_BASIC, _LEAST_PIVOT
        for row in range(lp.rows):
            if must_leave[row] and abs(basis.column[row]) > largest:
                place, largest = row, abs(basis.column[row])
        if place != NOT_BASIC:
            must_leave[place] = 0
            _set_row(lp, basis, place)
            _pivot(lp, basis, index, place)
    basis.age = 0


@step
def _set_row(lp: LinearProgram, basis: Basis, place: int) -> None:
    for row in range(lp.rows):
        basis.row[row] = basis.inverse[row, place]


@routine
def _set_column(lp: LinearProgram, basis: Basis, index: int) -> None:
    """Express a variable's column in the basis."""
    _clear(basis.column)
    _add_line(basis.inverse[lp.rows - 3], lp.occupied[index], basis.column)
    _add_line(basis.inverse[lp.rows - 2], lp.counted[index], basis.column)
    _add_line(basis.inverse[lp.rows - 1], lp.limited[index], basis.column)
    for at in range(lp.length[index]):
        _add_line(basis.inverse[row_of(lp, index, at)], lp.sign[index], basis.column)


@step
def _move_basic(lp: LinearProgram, basis: Basis, excess: Floats) -> None:
    """Change the basic variables so as to take an excess off the constraints."""
    _clear(basis.column)
    for row in range(lp.rows):
        if excess[row]:
            _add_line(basis.inverse[row], excess[row], basis.column)
    _add_line(basis.column, -1.0, basis.value)


@step
def _dot(left: Floats, right: Floats, count: int) -> float:
    found = broadcast(0.0)
    for start in range(0, count, WIDTH):
        found = found + load(left, start) * load(right, start)
    return total(found)  # type: ignore[no-any-return]


@step
def _add_line(line: Floats, times: float, vector: Floats) -> None:
    for start in range(0, len(vector), WIDTH):
        store(vector, start, load(vector, start) + load(line, start) * times)


@step
def _clear(vector: Floats) -> None:
    for start in range(0, len(vector), WIDTH):
        store(vector, start, broadcast(0.0))

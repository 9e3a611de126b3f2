"""A dual simplex method for the small linear programs that choose among groups.

It minimises ``cost · x`` subject to ``A x = 0`` and a range for each variable. The first variables
are the rows' own, with the entry −1. With ranges, any basis is a valid start: each other variable
goes to the end of its range that its reduced cost asks for. So columns can be added and ranges
changed between solves. A solve is a few pivots on a dense inverse, and takes less time than a call
of HiGHS does. Nothing is proven by it: it only proposes prices.

The leaving row is chosen by steepest edge (Forrest and Goldfarb, 1992), and the entering variable
by the long step that flips bounds (Maros, 2003).
"""

from typing import NamedTuple

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.compiled.jit import WORK_PER_CALL, Records, kernel, record, routine, step
from underlay.exact.compiled.lanes import padded, store
from underlay.exact.compiled.vectors import WIDTH, broadcast, load, total

SOLVED, ABOVE_CEILING, UNFINISHED = 0, 1, 2
NOT_BASIC = -1

VARIABLE = record(
    first=int,  # Its entries are those from `first` up to `stop`.
    stop=int,
    cost=float,
    lower=float,
    upper=float,
    value=float,
    reduced=float,
    place=int,  # Its row in the basis.
)
ENTRY = record(row=int, value=float)

_FEASIBLE = 1e-9
_NO_COST = 1e-13
_LEAST_PIVOT = 1e-9
_PIVOTS_BETWEEN_INVERSIONS = 500


class Program(NamedTuple):
    variables: Records
    entries: Records


class Basis(NamedTuple):
    basic: Ints
    inverse: Floats
    """Transposed: row r is what the basic variables do for a unit of constraint r."""
    norms: Floats
    """The squared norm of each row of the inverse, which measures steepness."""
    duals: Floats
    pivots: Ints
    """Since the last inversion, and in all."""
    column: Floats
    row: Floats
    slopes: Floats
    """For each variable, how fast it mends the row that is leaving."""
    candidates: Ints


def new_basis(rows: int, variables: int) -> Basis:
    """Return the basis of the rows' own variables."""
    width = padded(rows, WIDTH)
    duals, column, row = np.zeros((3, width))
    return Basis(
        np.arange(rows),
        -np.eye(rows, width),
        np.ones(width),
        duals,
        np.zeros(2, np.int64),
        column,
        row,
        np.empty(variables),
        np.empty(variables, np.int64),
    )


@kernel
def solve(program: Program, basis: Basis, ceiling: float) -> tuple[int, float]:
    """Do `advance` for Python."""
    return advance(program, basis, ceiling)


@step
def reset(program: Program, basis: Basis) -> None:
    """Go back to the basis of the rows' own variables."""
    for place in range(len(basis.basic)):
        program.variables[basis.basic[place]].place = NOT_BASIC
    for row in range(len(basis.basic)):
        basis.basic[row] = program.variables[row].place = row
    for index in range(len(program.variables)):
        program.variables[index].value = 0.0
    for vector in (basis.duals, basis.column, basis.row, basis.norms):
        _clear(vector)
    basis.pivots[0] = _PIVOTS_BETWEEN_INVERSIONS + 1


@routine
def advance(program: Program, basis: Basis, ceiling: float) -> tuple[int, float]:
    """Pivot for a while, or until the optimum is found or known to be above `ceiling`.

    Return which, and the bound that the duals give.
    """
    variables, rows = program.variables, len(basis.basic)
    if basis.pivots[0] > _PIVOTS_BETWEEN_INVERSIONS:
        _invert(program, basis)
    objective = _restart(program, basis)
    for _ in range(1 + WORK_PER_CALL // (rows * rows // WIDTH + len(program.entries))):
        place = _steepest_row(program, basis)
        if place == NOT_BASIC:
            return SOLVED, _restart(program, basis)
        if objective > ceiling:
            return ABOVE_CEILING, objective
        leaving = variables[basis.basic[place]]
        end = leaving.lower if leaving.value < leaving.lower else leaving.upper
        direction = 1.0 if leaving.value < end else -1.0
        count = _list_candidates(program, basis, place, direction)
        excess, spare = abs(leaving.value - end), ceiling - objective
        entering, flipped, length, gained = _long_step(program, basis, count, excess, spare)
        _move_duals(program, basis, -direction * length, length)
        if entering == NOT_BASIC:
            return ABOVE_CEILING, ceiling
        objective += gained
        leaving.reduced, variables[entering].reduced = direction * length, 0.0
        _flip(program, basis, flipped)
        _enter(program, basis, entering, place, end)
        if basis.pivots[0] > _PIVOTS_BETWEEN_INVERSIONS:
            break
    return UNFINISHED, objective


@routine
def _restart(program: Program, basis: Basis) -> float:
    """Mend the duals and the values by their residuals, and return the objective."""
    variables, rows = program.variables, len(basis.basic)
    for _ in range(2):
        for place in range(rows):
            index = basis.basic[place]
            basis.column[place] = variables[index].cost - _dot(program, index, basis.duals)
        for row in range(rows):
            found = broadcast(0.0)
            for start in range(0, rows, WIDTH):
                found = found + load(basis.inverse[row], start) * load(basis.column, start)
            basis.duals[row] += total(found)
    for index in range(len(variables)):
        variable = variables[index]
        if variable.place == NOT_BASIC:
            variable.reduced = variable.cost - _dot(program, index, basis.duals)
            stays_up = variable.value > variable.lower and variable.reduced < 10 * _NO_COST
            is_up = stays_up or variable.reduced < -10 * _NO_COST
            variable.value = variable.upper if is_up else variable.lower
    for _ in range(2):
        _clear(basis.row)
        for index in range(len(variables)):
            _add_column(program, index, variables[index].value, basis.row)
        _move_basic(program, basis, basis.row)
    objective = 0.0
    for index in range(len(variables)):
        objective += variables[index].cost * variables[index].value
    return objective


@step
def _steepest_row(program: Program, basis: Basis) -> int:
    chosen, steepest = NOT_BASIC, 0.0
    for place in range(len(basis.basic)):
        variable = program.variables[basis.basic[place]]
        excess = max(variable.lower - variable.value, variable.value - variable.upper)
        if excess > _FEASIBLE and excess * excess > steepest * basis.norms[place]:
            chosen, steepest = place, excess * excess / basis.norms[place]
    return chosen


@step
def _list_candidates(program: Program, basis: Basis, place: int, direction: float) -> int:
    """List the variables that can bring the one at `place` towards its range."""
    for row in range(len(basis.basic)):
        basis.row[row] = basis.inverse[row, place]
    count = 0
    for index in range(len(program.variables)):
        variable, slope = program.variables[index], 0.0
        if variable.place == NOT_BASIC and variable.lower < variable.upper:
            slope = -direction * _dot(program, index, basis.row)
            basis.candidates[count] = index
            count += (-slope if variable.value > variable.lower else slope) > _LEAST_PIVOT
        basis.slopes[index] = slope
    return count


@step
def _long_step(
    program: Program, basis: Basis, count: int, slope: float, spare: float
) -> tuple[int, int, float, float]:
    """Pass the candidates in turn while the bound still rises, and put those at the list's front.

    Return the one to enter, how many were passed, the step, and the bound's rise. If that reaches
    `spare`, as it does for an infeasible program, the step ends there and none enters.
    """
    candidates, length, gained = basis.candidates, 0.0, 0.0
    for passed in range(count):
        reach = np.inf  # Harris's rule: of those that nearly tie, take the largest pivot.
        for at in range(passed, count):
            size = abs(basis.slopes[candidates[at]])
            cost = program.variables[candidates[at]].reduced * np.sign(basis.slopes[candidates[at]])
            reach = min(reach, (max(cost, 0.0) + _NO_COST) / size)
        chosen, largest = passed, 0.0
        for at in range(passed, count):
            size = abs(basis.slopes[candidates[at]])
            cost = program.variables[candidates[at]].reduced * np.sign(basis.slopes[candidates[at]])
            if size > largest and cost <= reach * size:
                chosen, largest = at, size
        index = candidates[chosen]
        candidates[chosen], candidates[passed] = candidates[passed], index
        variable = program.variables[index]
        further = max(variable.reduced / basis.slopes[index] - length, 0.0)
        if gained + further * slope > spare:
            break
        length, gained = length + further, gained + further * slope
        slope -= abs(basis.slopes[index]) * (variable.upper - variable.lower)
        if slope <= _FEASIBLE:
            return index, passed, length, gained
    return NOT_BASIC, 0, length + (spare - gained) / slope, spare


@step
def _move_duals(program: Program, basis: Basis, along_row: float, length: float) -> None:
    for row in range(len(basis.basic)):
        basis.duals[row] += along_row * basis.row[row]
    for index in range(len(program.variables)):
        program.variables[index].reduced -= length * basis.slopes[index]


@step
def _flip(program: Program, basis: Basis, count: int) -> None:
    """Move the first candidates to the other end of their ranges."""
    if count:
        _clear(basis.row)
        for index in basis.candidates[:count]:
            variable = program.variables[index]
            end = variable.lower if variable.value > variable.lower else variable.upper
            _add_column(program, index, end - variable.value, basis.row)
            variable.value = end
        _move_basic(program, basis, basis.row)


@step
def _enter(program: Program, basis: Basis, entering: int, place: int, end: float) -> None:
    """Bring a variable into the basis, as far as takes the one at `place` to `end`."""
    variables = program.variables
    _set_column(program, basis, entering)
    leaving = variables[basis.basic[place]]
    change = (leaving.value - end) / basis.column[place]
    for other in range(len(basis.basic)):
        variables[basis.basic[other]].value -= change * basis.column[other]
    leaving.value = end
    variables[entering].value += change
    _pivot(program, basis, entering, place)


@routine
def _pivot(program: Program, basis: Basis, entering: int, place: int) -> None:
    """Update the inverse for the entering variable, whose column has been set."""
    column, norms, rows = basis.column, basis.norms, len(basis.basic)
    program.variables[basis.basic[place]].place = NOT_BASIC
    basis.basic[place], program.variables[entering].place = entering, place
    pivot = column[place]
    column[place] -= 1
    for row in range(rows):
        factor = basis.inverse[row, place] / pivot
        if factor:
            line = basis.inverse[row]
            for start in range(0, rows, WIDTH):
                old = load(line, start)
                new = old - load(column, start) * factor
                store(line, start, new)
                store(norms, start, load(norms, start) + (new - old) * (new + old))
            line[place] = factor
    for other in range(rows):
        norms[other] = max(norms[other], 1e-6)
    basis.pivots[0] += 1
    basis.pivots[1] += 1


@step
def _invert(program: Program, basis: Basis) -> None:
    """Build the inverse afresh, from the rows' own variables. A dependent column stays out."""
    variables, rows, wanted = program.variables, len(basis.basic), basis.candidates
    count = 0
    for row in range(rows):
        if basis.basic[row] >= rows:
            wanted[count], count = basis.basic[row], count + 1
            variables[basis.basic[row]].place = NOT_BASIC
    for row in range(rows):
        basis.slopes[row] = variables[row].place == NOT_BASIC  # Whether its own must leave.
        _clear(basis.inverse[row])
        basis.inverse[row, row], basis.norms[row] = -1.0, 1.0
        basis.basic[row] = variables[row].place = row
    for index in wanted[:count]:
        _set_column(program, basis, index)
        place, largest = NOT_BASIC, _LEAST_PIVOT
        for row in range(rows):
            if basis.slopes[row] and abs(basis.column[row]) > largest:
                place, largest = row, abs(basis.column[row])
        if place != NOT_BASIC:
            basis.slopes[place] = 0
            _pivot(program, basis, index, place)
    basis.pivots[0] = 0


@routine
def _set_column(program: Program, basis: Basis, index: int) -> None:
    """Express a variable's column in the basis."""
    _clear(basis.column)
    for at in range(program.variables[index].first, program.variables[index].stop):
        _add_line(basis.inverse[program.entries[at].row], program.entries[at].value, basis.column)


@routine
def _move_basic(program: Program, basis: Basis, excess: Floats) -> None:
    """Change the basic variables so as to take an excess off the constraints."""
    _clear(basis.column)
    for row in range(len(basis.basic)):
        if excess[row]:
            _add_line(basis.inverse[row], excess[row], basis.column)
    for place in range(len(basis.basic)):
        program.variables[basis.basic[place]].value -= basis.column[place]


@step
def _dot(program: Program, index: int, vector: Floats) -> float:
    variable, found = program.variables[np.uint64(index)], 0.0
    for at in range(np.uint64(variable.first), np.uint64(variable.stop)):
        found += program.entries[at].value * vector[np.uint64(program.entries[at].row)]
    return found


@step
def _add_column(program: Program, index: int, times: float, vector: Floats) -> None:
    if times:
        for at in range(program.variables[index].first, program.variables[index].stop):
            vector[program.entries[at].row] += times * program.entries[at].value


@step
def _add_line(line: Floats, times: float, vector: Floats) -> None:
    for start in range(0, len(vector), WIDTH):
        store(vector, start, load(vector, start) + load(line, start) * times)


@step
def _clear(vector: Floats) -> None:
    for start in range(0, len(vector), WIDTH):
        store(vector, start, broadcast(0.0))

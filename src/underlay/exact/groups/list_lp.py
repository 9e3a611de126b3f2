"""The linear program of a node, over a list that has every group that can matter.

Only a working set of the list is in the simplex. The rest is priced after each solve, and the best
of it takes the places of columns that are far from being chosen. This is called sifting.
"""

from typing import Any

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.compiled.jit import routine, step
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.groups import simplex
from underlay.exact.groups.instance import ROUNDING
from underlay.exact.groups.linear_program import NOT_BASIC, LinearProgram, set_entries
from underlay.exact.groups.master import LARGEST_DUAL, SLACK
from underlay.exact.groups.simplex import Basis

NOWHERE = -1

_MOST_ROUNDS = 200
_NEW_FOR_A_BLOCK = 4
_NO_GAIN = 1e-12


class Listed(Struct):
    """Rows are those of the master: the blocks, the pairs, the two counts and the limit."""

    blocks: int
    block: Ints = array(int, "columns")
    size: Ints = array(int, "columns")
    member: Any = array(np.uint32, "columns", "width")
    """The row of each of its pairs, and after those the number of rows."""
    cost: Floats = array(float, "columns")
    limited: Floats = array(float, "columns")
    least: Floats = array(float, "rows")
    most: Floats = array(float, "rows")
    loose: float
    """A pair's row cannot bind if it may be this high."""
    base_cost: float
    base_limited: float
    """What the groups' cost and limited total are counted from, which says how they round."""

    alive: int
    order: Ints = array(int, "columns")
    """The columns that this node allows come first."""
    place: Ints = array(int, "columns")
    slot: Ints = array(int, "columns")
    """Its variable in the simplex, if it has one."""
    column: Ints = array(int, "slots")
    hand: int
    """The slot that was last given away."""

    duals: Floats = array(float, "rows_and_one")
    value: Floats = array(float, "columns")
    """By place in the order: the cost at the duals, without that of the block."""
    lowest: Floats = array(float, "rows")
    """For each block, the least of those values."""
    entered: Ints = array(int, "rows")
    is_solved: bool
    """Whether the simplex holds an optimum."""
    effort: int


@routine
def relax(listed: Listed, lp: LinearProgram, basis: Basis, bound: float, cutoff: float) -> float:
    """Return the node's bound, and drop the columns that it shows to be of no use."""
    _impose(listed, lp)
    is_fresh = False
    for _ in range(_MOST_ROUNDS):
        ending, objective, pivots = simplex.UNFINISHED, 0.0, basis.pivots
        while ending == simplex.UNFINISHED and basis.pivots < pivots + 50 * len(listed.least):
            ending, objective = simplex.advance(lp, basis, 2 * cutoff - bound + 1e-9)
        listed.is_solved = ending == simplex.SOLVED and abs(objective) < LARGEST_DUAL
        listed.effort += (basis.pivots - pivots + 5) * lp.used + 2 * listed.alive
        found = _price(listed, basis)
        bound = max(bound, found)
        if bound >= cutoff:
            break
        _drop(listed, lp, cutoff - found)
        if not _sift(listed, lp, basis, cutoff - bound):
            if listed.is_solved or is_fresh:
                break
            simplex.reset(lp, basis)  # Pricing contradicts the program.
            is_fresh = True
    return bound


@step
def _impose(listed: Listed, lp: LinearProgram) -> None:
    """Set the ranges. One that cannot bind is widened, so that no dual lands on it."""
    rows = lp.rows
    for row in range(rows - 1):
        lp.lower[row] = listed.least[row] if listed.least[row] > 0 else -SLACK
        is_loose = listed.blocks <= row < rows - 3 and listed.most[row] >= listed.loose
        lp.upper[row] = listed.most[row] + SLACK * is_loose
    lp.lower[rows - 1], lp.upper[rows - 1] = listed.least[-1], listed.most[-1]
    for slot in range(rows, lp.used):
        column = listed.column[slot]
        is_alive = column != NOWHERE and listed.place[column] < listed.alive
        lp.upper[slot] = 1 + SLACK if is_alive else 0.0


@step
def _price(listed: Listed, basis: Basis) -> float:
    """Return the Lagrangian bound of the simplex's duals. Nothing else is trusted."""
    rows, duals = len(listed.least), listed.duals
    for row in range(rows):
        duals[row] = basis.duals[row] if abs(basis.duals[row]) < LARGEST_DUAL else 0.0
    duals[rows - 1], duals[rows] = max(duals[rows - 1], 0.0), 0.0
    bound, size = 0.0, listed.base_cost + duals[rows - 1] * listed.base_limited
    for row in range(listed.blocks, rows):
        term = duals[row] * (listed.least[row] if duals[row] > 0 else listed.most[row])
        bound, size = bound + term, size + abs(term) + abs(duals[row])
    for block in range(listed.blocks):
        listed.lowest[block] = np.inf if listed.least[block] > 0 else 0.0
    for place in range(listed.alive):
        column = listed.order[place]
        value = listed.cost[column] - duals[rows - 1] * listed.limited[column]
        value -= duals[rows - 2] * listed.size[column] + duals[rows - 3]
        for at in range(listed.member.shape[1]):
            value -= duals[listed.member[column, at]]
        listed.value[place], block = value, listed.block[column]
        listed.lowest[block] = min(listed.lowest[block], value)
    for block in range(listed.blocks):
        bound, size = bound + listed.lowest[block], size + abs(listed.lowest[block])
    return bound - ROUNDING * size if bound < np.inf else np.inf


@step
def _drop(listed: Listed, lp: LinearProgram, room: float) -> None:
    """Drop the columns whose reduced cost alone closes the gap."""
    for place in range(listed.alive - 1, -1, -1):
        column = listed.order[place]
        if listed.value[place] - listed.lowest[listed.block[column]] >= room:
            slot = listed.slot[column]
            if slot == NOWHERE or not lp.value[slot]:
                listed.value[place] = listed.value[listed.alive - 1]
                remove(listed, place)
                if slot != NOWHERE:
                    lp.upper[slot] = 0.0


@step
def remove(listed: Listed, place: int) -> None:
    """Move a column behind the living ones. Raising `alive` again brings it back."""
    listed.alive -= 1
    column, last = listed.order[place], listed.order[listed.alive]
    listed.order[place], listed.order[listed.alive] = last, column
    listed.place[last], listed.place[column] = place, listed.alive


@step
def _sift(listed: Listed, lp: LinearProgram, basis: Basis, gap: float) -> bool:
    """Take in each block's best column and a few nearly as good. Return whether any helps."""
    for block in range(listed.blocks):
        listed.entered[block] = 0
    has_entered = False
    for place in range(listed.alive):
        column, value = listed.order[place], listed.value[place]
        block = listed.block[column]
        gain, best = listed.duals[block] - value, listed.duals[block] - listed.lowest[block]
        if gain > _NO_GAIN and listed.slot[column] == NOWHERE:
            is_good = gain > best / 2 and listed.entered[block] < _NEW_FOR_A_BLOCK
            if is_good or gain >= best or not has_entered:
                has_entered |= load(listed, lp, _free_slot(listed, lp, gap), column)
                listed.entered[block] += 1
    return has_entered


@step
def _free_slot(listed: Listed, lp: LinearProgram, gap: float) -> int:
    """Go round the slots for one that is dead or dear, and be less choosy on each round."""
    rows, slots = len(listed.least), lp.used
    for turn in range(4):
        dear = (gap / 2, gap / 8, 0.0, -1.0)[turn]
        for _ in range(slots - rows):
            listed.hand = listed.hand + 1 if rows <= listed.hand < slots - 1 else rows
            slot = listed.hand
            if lp.place[slot] == NOT_BASIC and (not lp.upper[slot] or lp.reduced[slot] > dear):
                return slot
    return NOWHERE


@routine
def load(listed: Listed, lp: LinearProgram, slot: int, column: int) -> bool:
    """Write a column into a slot, if there is one."""
    if slot == NOWHERE:
        return False
    if listed.column[slot] != NOWHERE:
        listed.slot[listed.column[slot]] = NOWHERE
    listed.column[slot], listed.slot[column] = column, slot
    lp.cost[slot], lp.upper[slot] = listed.cost[column], 1 + SLACK
    lp.value[slot], lp.reduced[slot] = 0.0, -1.0  # So that it keeps its place until the next solve.
    lp.occupied[slot] = 1.0
    lp.counted[slot], lp.limited[slot] = listed.size[column], listed.limited[column]
    set_entries(lp, slot, listed.block[column], listed.member[column, : listed.size[column]])
    return True

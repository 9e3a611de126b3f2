"""Depth-first branch and bound over a list of groups, within one kernel.

A node is split on the number of sharings, on the number of occupied blocks, on the number of blocks
that a pair has, on whether two rows are covered by one group (Ryan and Foster, 1981), or else on
one group.
"""

from typing import Any

import numpy as np

from underlay._common.arrays import Floats, Ints
from underlay.exact.compiled.jit import Records, kernel, record, step
from underlay.exact.compiled.structs import Struct, array
from underlay.exact.groups.linear_program import LinearProgram
from underlay.exact.groups.list_lp import NOWHERE, Listed, load, relax, remove
from underlay.exact.groups.master import WHOLE
from underlay.exact.groups.pseudo_costs import ON_RANGE, ON_TWO_ROWS, learn, score
from underlay.exact.groups.simplex import Basis

DONE, PAUSED, FOUND, TOO_DEEP = range(4)

_ON_COLUMN = 2  # A third kind of split.
_FRACTION = 1e-6

SPLIT = record(
    kind=int,
    one=int,  # A row, or for a split on one group its column.
    other=int,
    level=float,  # For a range: the most that its lower side allows.
    fraction=float,
    is_up=bool,
    is_second=bool,
    alive=int,
    bound=float,
    least=float,  # Of the row that the split changes, as it was before.
    most=float,
)


class Tree(Struct):
    listed: Listed
    has_limit: bool
    cutoff: float
    bound: float
    """Of the node in hand."""
    depth: int
    is_relaxed: bool
    """Whether that node has been bounded, and any allocation of it has been offered."""
    nodes: int
    chosen: Ints = array(int, "rows")
    """For each block, its column in the allocation that was found."""
    kind_of_block: Ints = array(int, "rows")
    """Blocks with the same number have the same groups."""
    together: Floats = array(float, "rows", "rows")
    """The share of groups that cover two rows. It is all zero between uses."""
    pseudo_costs: Floats = array(float, 2, 2, "rows_and_one", 2)


@kernel
def fill_slots(tree: Tree, lp: LinearProgram) -> None:
    """Start the working set with the first columns, which are the likeliest."""
    listed, rows = tree.listed, len(tree.listed.least)
    for column in range(min(listed.alive, lp.used - rows)):
        load(listed, lp, rows + column, column)


@kernel
def explore(tree: Tree, splits: Records, lp: LinearProgram, basis: Basis, effort: int) -> int:
    """Search for a while, or until an allocation turns up that may beat the cutoff."""
    listed = tree.listed
    listed.effort = 0
    while listed.effort < effort:
        if not tree.is_relaxed:
            tree.bound = relax(listed, lp, basis, tree.bound, tree.cutoff)
            tree.nodes, tree.is_relaxed = tree.nodes + 1, True
            if tree.depth and splits[tree.depth - 1].kind != _ON_COLUMN:
                last = splits[tree.depth - 1]
                sums, rise = tree.pseudo_costs[last.kind], min(tree.bound, tree.cutoff) - last.bound
                learn(sums, last.one, last.other, last.is_up, last.fraction, rise)
            if tree.bound < tree.cutoff and _note_allocation(tree, lp, basis):
                return FOUND
        tree.is_relaxed = False
        if tree.depth == len(splits):
            return TOO_DEEP
        split = splits[tree.depth]
        if tree.bound < tree.cutoff and _choose_split(tree, lp, basis, split):
            split.is_second, split.alive, split.bound = False, listed.alive, tree.bound
            tree.depth += 1
            _take(tree, splits)
        elif not _backtrack(tree, splits):
            return DONE
    return PAUSED


@step
def _backtrack(tree: Tree, splits: Records) -> bool:
    """Go to the next open side of a split. Return whether there is one."""
    listed = tree.listed
    while tree.depth:
        split = splits[tree.depth - 1]
        row = listed.block[split.one] if split.kind == _ON_COLUMN else split.one
        listed.alive, listed.least[row], listed.most[row] = split.alive, split.least, split.most
        if not split.is_second and split.bound < tree.cutoff:
            split.is_second, split.is_up, tree.bound = True, not split.is_up, split.bound
            _take(tree, splits)
            return True
        tree.depth -= 1
    return False


@step
def _take(tree: Tree, splits: Records) -> None:
    """Go down one side of the last split."""
    listed, split = tree.listed, splits[tree.depth - 1]
    row = listed.block[split.one] if split.kind == _ON_COLUMN else split.one
    split.least, split.most = listed.least[row], listed.most[row]
    if split.kind == ON_RANGE:
        if split.is_up:
            listed.least[row] = split.level + 1
        else:
            listed.most[row] = split.level
        return
    if split.is_up:
        listed.least[row] = 1.0
    is_other_single = split.kind == ON_TWO_ROWS and listed.most[split.other] <= 1
    for place in range(listed.alive - 1, -1, -1):
        column = listed.order[place]
        has_one, has_other = _covers(listed, column, row), column == split.one
        if split.kind == ON_TWO_ROWS:
            has_other = _covers(listed, column, split.other)
        is_apart = (has_one and not has_other) or (has_other and not has_one and is_other_single)
        if is_apart if split.is_up else has_one and has_other:
            remove(listed, place)
    if split.kind == ON_TWO_ROWS and row < listed.blocks and not split.is_up:
        _keep_off_equal_blocks(tree, splits)


@step
def _keep_off_equal_blocks(tree: Tree, splits: Records) -> None:
    """A pair that is kept off a block may as well be kept off all that are still just like it.

    The other side of the split has each such allocation, with two blocks exchanged.
    """
    listed, last, is_equal = tree.listed, splits[tree.depth - 1], tree.listed.entered
    for block in range(listed.blocks):
        is_equal[block] = tree.kind_of_block[block] == tree.kind_of_block[last.one]
    is_untouched = True
    for depth in range(tree.depth - 1):
        split = splits[depth]
        row = listed.block[split.one] if split.kind == _ON_COLUMN else split.one
        if row < listed.blocks:
            is_equal[row], is_untouched = False, is_untouched and row != last.one
    for place in range(listed.alive - 1 if is_untouched else -1, -1, -1):
        column = listed.order[place]
        if is_equal[listed.block[column]] and _covers(listed, column, last.other):
            remove(listed, place)


@step
def _covers(listed: Listed, column: int, row: int) -> bool:
    found = listed.block[column] == row
    for at in range(listed.member.shape[1]):
        found |= listed.member[column, at] == row
    return found  # type: ignore[no-any-return]


@step
def _note_allocation(tree: Tree, lp: LinearProgram, basis: Basis) -> bool:
    """If the solution is whole, or no choice is left, write the allocation down."""
    listed = tree.listed
    for block in range(listed.blocks):
        tree.chosen[block] = NOWHERE
    if _open_column(tree, lp) == NOWHERE:
        for place in range(listed.alive):
            tree.chosen[listed.block[listed.order[place]]] = listed.order[place]
        return True
    for slot in basis.basic:
        if slot >= len(listed.least) and lp.value[slot] > WHOLE:
            if lp.value[slot] < 1 - WHOLE:
                return False
            tree.chosen[listed.block[listed.column[slot]]] = listed.column[slot]
    return listed.is_solved


@step
def _open_column(tree: Tree, lp: LinearProgram) -> int:
    """Return the column with the largest share, of those whose block still has a choice."""
    listed, chosen, largest = tree.listed, NOWHERE, -1.0
    for block in range(listed.blocks):
        listed.entered[block] = listed.least[block] <= 0
    for place in range(listed.alive):
        listed.entered[listed.block[listed.order[place]]] += 1
    for place in range(listed.alive):
        column = listed.order[place]
        if listed.entered[listed.block[column]] > 1:
            slot = listed.slot[column]
            share = 0.0 if slot == NOWHERE else lp.value[slot]
            share += WHOLE < share < 1 - WHOLE  # A fraction goes before all else.
            if share > largest:
                chosen, largest = column, share
    return chosen


@step
def _choose_split(tree: Tree, lp: LinearProgram, basis: Basis, split: Any) -> bool:
    """Fill in a split of the node. Return False if it has only one allocation."""
    listed, rows = tree.listed, len(tree.listed.least)
    if listed.is_solved:
        count = lp.value[rows - 2]
        if tree.has_limit and _fraction(count) > _FRACTION:
            _on_range(split, rows - 2, count)
            return True
        if _fraction(lp.value[rows - 3]) > _FRACTION:
            _on_range(split, rows - 3, lp.value[rows - 3])
            return True
        if _on_load(tree, lp, split) or _on_two_rows(tree, lp, basis, split):
            return True
    split.kind, split.one, split.is_up = _ON_COLUMN, _open_column(tree, lp), True
    return split.one != NOWHERE  # type: ignore[no-any-return]


@step
def _on_load(tree: Tree, lp: LinearProgram, split: Any) -> bool:
    highest = -1.0
    for row in range(tree.listed.blocks, len(tree.listed.least) - 2):
        load = lp.value[row]
        if _fraction(load) > _FRACTION:
            found = score(tree.pseudo_costs[ON_RANGE], row, row, load - np.floor(load))
            if found > highest:
                highest = found
                _on_range(split, row, load)
    return highest >= 0


@step
def _on_two_rows(tree: Tree, lp: LinearProgram, basis: Basis, split: Any) -> bool:
    """Choose two rows that are in one group for a part. The first can be in only one group."""
    listed, rows, highest = tree.listed, len(tree.listed.least), -1.0
    for is_adding in (True, False):
        for slot in basis.basic:
            column = listed.column[slot]
            for at in range(listed.size[column] if slot >= rows and column != NOWHERE else 0):
                other = int(listed.member[column, at])
                for before in range(-1, at):
                    one = (
                        int(listed.member[column, before]) if before >= 0 else listed.block[column]
                    )
                    share = tree.together[one, other]
                    tree.together[one, other] = (share + lp.value[slot]) * is_adding
                    if not is_adding and listed.most[one] <= 1 and _fraction(share) > _FRACTION:
                        found = score(tree.pseudo_costs[ON_TWO_ROWS], one, other, share)
                        if found > highest:
                            split.kind, split.one, split.other = ON_TWO_ROWS, one, other
                            split.fraction, split.is_up, highest = share, share >= 0.5, found
    return highest >= 0


@step
def _on_range(split: Any, row: int, value: float) -> None:
    split.kind, split.one, split.level = ON_RANGE, row, np.floor(value)
    split.other, split.fraction = row, value - split.level
    split.is_up = split.fraction >= 0.5


@step
def _fraction(value: float) -> float:
    return abs(value - np.floor(value + 0.5))  # type: ignore[no-any-return]

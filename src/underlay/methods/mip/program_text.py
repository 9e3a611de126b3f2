"""The scaled integer program, spelt out in CPLEX's LP format or in free MPS."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from underlay.methods.mip.program import Program
from underlay.model.base import Model
from underlay.objectives import Goal

_SIGNS = {"G": ">=", "L": "<=", "E": "="}
_TERMS_A_LINE = 3  # CPLEX reads no line of over 560 characters.


class _Row(NamedTuple):
    name: str
    sense: str
    """As MPS has it: G, L or E."""
    bound: float


class ProgramText:
    """A program with a name for each variable and each row."""

    def __init__(self, model: Model, goal: Goal, program: Program) -> None:
        self.names = [f"x_{user}_{pair}" for user, pair in program.sharings.tolist()]
        if not self.names:  # Neither format has a way to write no variables.
            nothing = sparse.csc_array((len(program.lower), 1))
            program, self.names = replace(program, cost=np.ones(1), matrix=nothing), ["unused"]
        self.rows = _rows(model, goal, program)
        self._program, self._heading = program, _heading(goal, program)

    def lp(self) -> Iterator[str]:
        yield from (f"\\ {line}" for line in self._heading)
        yield from _lp(self._program, self.names, self.rows)

    def mps(self) -> Iterator[str]:
        yield from (f"* {line}" for line in self._heading)
        yield from _mps(self._program, self.names, self.rows)


def _heading(goal: Goal, program: Program) -> list[str]:
    aim = goal.title.capitalize()
    if goal.limit < math.inf:
        aim += f" for a {goal.constraint.name} of {goal.limit!r}"
    if goal.fair:
        aim += ", every pair served"
    return [
        f"{aim}. Written by Underlay.",
        "x_c_d is 1 if user c shares with pair d, counting from 0.",
        f"{goal.optimised.name} = {program.offset!r} + {program.unit!r} * objective",
    ]


def _rows(model: Model, goal: Goal, program: Program) -> dict[int, _Row]:
    """Name the limit's row, and those of the users and pairs who have a variable."""
    names = [f"user_{user}" for user in range(model.users)]
    names += [f"pair_{pair}" for pair in range(model.pairs)]
    rows = {0: _Row(goal.constraint.name, "G", float(program.lower[0]))}
    for row in np.setdiff1d(program.matrix.indices, [0]).tolist():
        rows[row] = _Row(names[row - 1], "L" if program.lower[row] == -math.inf else "E", 1.0)
    return rows


def _lp(program: Program, names: list[str], rows: dict[int, _Row]) -> Iterator[str]:
    def terms(values: Iterable[float], variables: Iterable[int]) -> Iterator[str]:
        words = (f"{value:+} {names[each]}" for value, each in zip(values, variables, strict=True))
        return _lines(words)

    yield from ("Minimize", " objective:")
    yield from terms(program.cost.tolist(), range(len(names)))
    yield "Subject To"
    matrix = program.matrix.tocsr()
    for index, row in rows.items():
        part = slice(matrix.indptr[index], matrix.indptr[index + 1])
        yield f" {row.name}:"
        yield from terms(matrix.data[part].tolist() or [0.0], matrix.indices[part].tolist() or [0])
        yield f"   {_SIGNS[row.sense]} {row.bound!r}"
    yield "Binary"
    yield from _lines(iter(names))
    yield "End"


def _lines(words: Iterator[str]) -> Iterator[str]:
    while line := " ".join(islice(words, _TERMS_A_LINE)):
        yield f"   {line}"


def _mps(program: Program, names: list[str], rows: dict[int, _Row]) -> Iterator[str]:
    yield from ("NAME underlay", "ROWS", " N  objective")
    yield from (f" {row.sense}  {row.name}" for row in rows.values())
    yield from ("COLUMNS", "    MARKER  'MARKER'  'INTORG'")
    matrix = program.matrix
    for index, (name, cost) in enumerate(zip(names, program.cost.tolist(), strict=True)):
        part = slice(matrix.indptr[index], matrix.indptr[index + 1])
        yield f"    {name}  objective  {cost!r}"
        for row, value in zip(matrix.indices[part], matrix.data[part].tolist(), strict=True):
            yield f"    {name}  {rows[row].name}  {value!r}"
    yield from ("    MARKER  'MARKER'  'INTEND'", "RHS")
    yield from (f"    RHS  {row.name}  {row.bound!r}" for row in rows.values())
    yield "BOUNDS"
    yield from (f" UP BOUND  {name}  1" for name in names)
    yield "ENDATA"

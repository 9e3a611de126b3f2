"""The scaled integer program as an LP or MPS file, for other solvers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from underlay import methods
from underlay.arguments import PathLike, model_or_problem
from underlay.deadline import NEVER
from underlay.errors import InputError
from underlay.io._files.atomic import atomic_write, check_writable
from underlay.methods.mip.program import Program, allocation_program, safest_allocation
from underlay.methods.protocol import Request
from underlay.model.base import HasModel, Model, as_model
from underlay.model.goal import DEFAULT_OBJECTIVE, Goal
from underlay.model.problem import Problem
from underlay.model.result import Result
from underlay.model.stated_goal import state_goal
from underlay.model.stop_rule import StopRule
from underlay.solver import run_method
from underlay.targets import resolve_goal

SUFFIXES = (".lp", ".mps")

_SIGNS = {"G": ">=", "L": "<=", "E": "="}
_TERMS_A_LINE = 3  # CPLEX reads no line of over 560 characters.


class Exported(NamedTuple):
    """The size of a written program. The optimised total is ``offset + unit * objective``."""

    variables: int
    constraints: int
    offset: float
    unit: float


class _Row(NamedTuple):
    name: str
    sense: str
    """As MPS has it: G, L or E."""
    bound: float


@model_or_problem
def export_ilp(
    model: Model | HasModel,
    target: float | str | None = None,
    path: PathLike | None = None,
    fair: bool = False,
    *,
    objective: str = DEFAULT_OBJECTIVE,
    budget: float | str | None = None,
    target_gain: float | str | None = None,
) -> Exported:
    """Write the integer program that the method ``ilp`` solves, scaled for a solver's tolerances.

    `path` ends in .lp (CPLEX's LP format) or .mps (free MPS). The variable ``x_3_7`` is 1 if user 3
    shares with pair 7, counting from 0. Sharings that no optimum has are left out. The other
    arguments are those of `solve`.

    Raises
    ------
    InputError
        If an argument is bad, the file cannot be written, or the goal is out of reach.
    """
    posed, stated = as_model(model), state_goal(objective, target, target_gain, budget, fair)
    if path is None:
        raise InputError("Say where the program should go, as in path='cell.lp'.")
    check_writable(path, SUFFIXES)
    check_exportable(posed)
    goal = resolve_goal(posed, stated)
    if proof := proof_of_no_solution(posed, goal):
        raise InputError(f"Cannot write {path}: the program has no solution. {proof.reason}")
    return write_program(posed, goal, path)


def check_exportable(model: Model) -> None:
    """Refuse a model that is no linear program in its sharings."""
    if not isinstance(model, Problem):
        raise InputError(
            "A network cannot be exported: its rates depend on all that share a block, so they "
            "are not linear in the sharings. write_problem, or simulate --out, saves it as "
            ".npz or .mat."
        )


def proof_of_no_solution(model: Model, goal: Goal) -> Result | None:
    """Return the result that shows a goal to be out of reach, if it is."""
    any_allocation = StopRule(gap=math.inf, time_limit=math.inf)
    result = run_method(model, goal, methods.find("approx"), any_allocation)
    return None if result.meets_target else result


def write_program(model: Model, goal: Goal, path: PathLike) -> Exported:
    """Do the work of `export_ilp`, for a goal that is in reach."""
    suffix = check_writable(path, SUFFIXES)
    request: Request[Any] = Request(model, goal, 0.0, NEVER)
    program = allocation_program(request, safest_allocation(request))
    names = [f"x_{user}_{pair}" for user, pair in program.sharings.tolist()]
    if not names:  # Neither format has a way to write no variables.
        nothing = sparse.csc_array((len(program.lower), 1))
        program, names = replace(program, cost=np.ones(1), matrix=nothing), ["unused"]
    rows = _rows(model, goal, program)
    comment, write = ("\\", _lp) if suffix == ".lp" else ("*", _mps)
    with atomic_write(path) as file:
        file.writelines(f"{comment} {line}\n".encode() for line in _heading(goal, program))
        file.writelines(f"{line}\n".encode() for line in write(program, names, rows))
    return Exported(len(names), len(rows), program.offset, program.unit)


def _heading(goal: Goal, program: Program) -> list[str]:
    aim = goal.title.capitalize()
    if goal.limit < math.inf:
        aim += f" for a {goal.limit_name} of {goal.limit!r}"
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
    rows = {0: _Row(goal.limit_name, "G", float(program.lower[0]))}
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

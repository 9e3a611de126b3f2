"""The scaled integer program as an LP or MPS file, for other solvers."""

import math
from typing import Any, NamedTuple

from underlay import methods
from underlay._common.arguments import PathLike, model_or_problem
from underlay._common.deadline import NEVER
from underlay.errors import InputError
from underlay.io._files.atomic import atomic_write, check_writable
from underlay.methods.mip.program import allocation_program, safest_allocation
from underlay.methods.mip.program_text import ProgramText
from underlay.methods.protocol import Request
from underlay.model.base import HasModel, Model, as_model
from underlay.model.problem import Problem
from underlay.model.stop_rule import StopRule
from underlay.objectives import DEFAULT_OBJECTIVE, Goal
from underlay.result import Result
from underlay.solver import run_method
from underlay.stated.goal import StatedGoal, state_goal
from underlay.targets import resolve_goal

SUFFIXES = (".lp", ".mps")


class Exported(NamedTuple):
    """The size of a written program. The optimised total is ``offset + unit * objective``."""

    variables: int
    constraints: int
    offset: float
    unit: float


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
    """Write the integer program of a one-to-one problem, for another solver.

    It is the program that the method ``"ilp"`` solves, scaled for a solver's tolerances. The
    variable ``x_3_7`` is 1 if user 3 shares with pair 7, counting from 0. Sharings that no optimum
    has are left out. The file's objective is always minimised, and::

        interference or sum rate = offset + unit × objective

    Parameters
    ----------
    model
        A `Problem`, or a `Cell` that poses one. A network is refused.
    target, target_gain, budget
        The sum rate to reach, or the most interference, as in `solve`. Numbers are in the model's
        units: for a cell, bit/s and watts.
    path
        The file to write, which must be given. It ends in .lp (CPLEX's format) or .mps (free MPS).
    fair
        Give every pair a block.
    objective
        ``"interference"`` or ``"rate"``.

    Returns
    -------
    tuple
        A named tuple: the numbers of ``variables`` and ``constraints``, and the ``offset`` and
        ``unit`` of the formula. For the rate, ``unit`` is negative.

    Raises
    ------
    InputError
        If an argument is bad, the file cannot be written, or the limit is out of reach.

    Examples
    --------
    >>> import underlay
    >>> problem = underlay.Problem([[5, 1], [4, 3]], interference=[[2, 1], [1, 3]])
    >>> underlay.export_ilp(problem, target=7, path="cell.lp").variables
    3
    """
    posed, stated = as_model(model), state_goal(objective, target, target_gain, budget, fair)
    if path is None:
        raise InputError("Say where the program should go, as in path='cell.lp'.")
    check_writable(path, SUFFIXES)
    check_objective(stated)
    check_exportable(posed)
    goal = resolve_goal(posed, stated)
    if proof := proof_of_no_solution(posed, goal):
        raise InputError(f"Cannot write {path}: the program has no solution. {proof.reason}")
    return write_program(posed, goal, path)


def check_objective(stated: StatedGoal) -> None:
    """Refuse an objective that the method ``ilp`` has no program for."""
    if stated.kind.objective not in (taken := methods.METHODS["ilp"].objectives):
        raise InputError(
            f"{stated.spelling.setting('objective', stated.kind.objective)} cannot be exported: "
            f"the integer program is written for the objectives {' and '.join(taken)} only. "
            f"solve finds the {stated.kind.title}."
        )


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
    text = ProgramText(model, goal, program)
    lines = text.lp() if suffix == ".lp" else text.mps()
    with atomic_write(path) as file:
        file.writelines(f"{line}\n".encode() for line in lines)
    return Exported(len(text.names), len(text.rows), program.offset, program.unit)

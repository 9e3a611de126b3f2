"""``underlay verify``: check someone else's allocation."""

import math
from dataclasses import replace
from typing import Annotated

from cyclopts import Group

from underlay import io
from underlay.cli import options, outputs, screen, wording
from underlay.cli.asking import read_flags
from underlay.cli.exits import Exit
from underlay.cli.options import ARGUMENTS, Count, Text, Texts, flag
from underlay.cli.source import Subject, assignments, load
from underlay.cli.streams import note, print_json
from underlay.errors import InputError
from underlay.model.allocation import Allocation
from underlay.result import Result, Status, score_texts
from underlay.stated.goal import StatedGoal
from underlay.verification import Verdict, judge

_ALLOCATION = Group("How to read the allocation", sort_key=8)
_VIOLATIONS_SHOWN = 10


def command(
    problem: Annotated[
        Text,
        flag(ARGUMENTS, "FILE", f"{options.FILE_HELP} Leave it out if flags give the problem."),
    ] = None,
    allocation: Annotated[
        Text,
        flag(
            ARGUMENTS,
            "FILE",
            "A table of user and pair (for a network: block, pair, power), a vector, a matrix of "
            "0 and 1 or of powers, a solver's .sol file, or what solve wrote. With no target and "
            "no objective, it is judged at the rate that it reaches.",
        ),
    ] = None,
    /,
    *,
    goal: options.GoalOptions = options.NO_GOAL,
    solver: options.SolverOptions = options.NO_SOLVER,
    json: options.Json = False,
    source: options.SourceOptions = options.NO_SOURCE,
    index_base: Annotated[
        Count, flag(_ALLOCATION, "0|1", "It holds indices counted from this, not ids.")
    ] = None,
    one_for: Annotated[
        Text,
        flag(_ALLOCATION, "KIND", "It is a vector with an entry for each user, block or pair."),
    ] = None,
    allocation_name: Annotated[
        Texts, flag(_ALLOCATION, "OURS=YOURS", "As --name, such as pair=D2D or matching=X.")
    ] = None,
    allocation_sheet: Annotated[Text, flag(_ALLOCATION, "NAME", "As --sheet.")] = None,
    allocation_encoding: Annotated[Text, flag(_ALLOCATION, "NAME", "As --encoding.")] = None,
) -> Exit:
    if allocation is None and source.given():
        problem, allocation = None, problem
    if allocation is None:
        raise InputError(
            "Give a problem and an allocation: underlay verify PROBLEM ALLOCATION, or for a "
            "simulated cell, underlay verify ALLOCATION --seed N."
        )
    stated, stop = read_flags(goal, solver)
    names = assignments("--allocation-name", allocation_name, "user=CU")
    subject = load(problem, source)
    found = io.read_allocation(
        allocation,
        subject.model,
        names=names,
        index_base=index_base,
        one_for=one_for,
        encoding=allocation_encoding,
        sheet=allocation_sheet,
    )

    if stated.is_default:
        note("No target given: judging the allocation at the rate that it reaches.")
    given = found if isinstance(found, Allocation) else list(map(tuple, found))
    verdict = judge(subject.model, given, stated, stop)
    if json:
        print_json(outputs.document(subject, **verdict.to_dict()))
    else:
        _show(subject, stated, verdict)
    return Exit.OK if verdict.valid else Exit.VIOLATION


def _show(subject: Subject, stated: StatedGoal, verdict: Verdict) -> None:
    goal, optimum = verdict.goal, verdict.optimum
    if optimum:
        goal = replace(goal, is_proven=optimum.details.get("target_proven", True))
    rows: dict[str, screen.Words] = {
        "Verdict": screen.verdict("valid" if verdict.valid else "invalid")
    }
    if not stated.is_default:
        rows |= wording.limit_fact(goal, stated, subject.scale)
    if not math.isnan(verdict.sum_rate):
        rows |= wording.totals_facts(verdict, subject)
    if optimum:
        label = "Best found" if optimum.status is Status.FEASIBLE else "Optimum"
        rows[label] = _optimum(subject, optimum)
    if optimum and optimum.meets_target and verdict.valid:
        value, best = goal.value(verdict), goal.value(optimum)
        (score,) = score_texts([value], optimum, subject.scale)
        if wording.is_settled(optimum) and goal.scores(value, best) == goal.scores(best, best):
            score += ": it is optimal"
        rows[goal.score.label.capitalize()] = score
    screen.heading(subject.title)
    screen.facts(rows)
    screen.paragraph(*_faults(subject, verdict))


def _optimum(subject: Subject, optimum: Result) -> str:
    if not optimum.meets_target:
        return f"none. {wording.reason(optimum, subject)}"
    goal, scale = optimum.goal, subject.scale
    best = scale.write(goal.optimised.unit, goal.value(optimum))
    other = scale.write(goal.constraint.metric.unit, goal.constraint.total(optimum))
    return f"{best} ({goal.constraint.metric.label} {other}), {wording.proof(optimum)}"


def _faults(subject: Subject, verdict: Verdict) -> list[str]:
    faults = [f"Violation: {each}." for each in verdict.violations[:_VIOLATIONS_SHOWN]]
    if rest := len(verdict.violations) - len(faults):
        faults.append(f"… and {rest:,} more; --json lists them all.")
    if verdict.misses_target:
        goal = verdict.goal
        both = wording.beside_limit(goal.constraint.total(verdict), goal, subject.scale)
        faults.append(f"Violation: the {goal.constraint.miss(*both)}.")
    return faults

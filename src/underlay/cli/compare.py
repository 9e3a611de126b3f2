"""``underlay compare``: several methods on one problem."""

from collections.abc import Iterator
from typing import Annotated

from underlay.cli import options, outputs, screen, wording
from underlay.cli.asking import read_flags
from underlay.cli.exits import Exit, exit_for
from underlay.cli.options import SOLVER, Text, Texts, flag, output_flag
from underlay.cli.source import Subject, load
from underlay.cli.streams import print_json, printing_to_stderr
from underlay.comparison import NOT_APPLICABLE, Comparison, choose_methods, run_methods, table_of
from underlay.methods import METHODS
from underlay.model.metrics import PAIRS_SERVED, SECONDS
from underlay.result import Status
from underlay.stated.goal import StatedGoal
from underlay.targets import resolve_goal

_SLOW = " and ".join(name for name, method in METHODS.items() if method.is_slow)


def command(
    file: options.File = None,
    /,
    *,
    goal: options.GoalOptions = options.NO_GOAL,
    methods: Annotated[
        Texts,
        flag(
            SOLVER,
            "NAMES",
            "Names or module:function, with commas between, or all. "
            f"Default: all but {_SLOW}. exact always runs.",
            "--methods",
            "--method",
        ),
    ] = None,
    solver: options.SolverOptions = options.NO_SOLVER,
    out: Annotated[Text, output_flag("The table: .csv, .tsv or .json.")] = None,
    json: options.Json = False,
    source: options.SourceOptions = options.NO_SOURCE,
) -> Exit:
    stated, stop = read_flags(goal, solver)
    outputs.check_outputs([file, *source.paths()], out, outputs.TABLE_SUFFIXES, json=json)
    subject = load(file, source)
    with screen.progress("Comparing") as reword, printing_to_stderr():
        chosen = choose_methods(",".join(methods).split(",") if methods else None, subject.model)
        resolved = resolve_goal(subject.model, stated, stop)
        found = run_methods(
            subject.posed, resolved, chosen, stop, lambda name: reword(f"Running {name}")
        )

    rows, document = found.rows_without_misses(), outputs.document(subject, **found.to_dict())
    with outputs.then(lambda: print_json(document) if json else _show(subject, stated, found), out):
        if out is not None:
            table = {name: [row[name] for row in rows] for name in rows[0]}
            outputs.write_report(out, table, document)
    return exit_for(*(row["status"] for row in rows))


def _show(subject: Subject, stated: StatedGoal, found: Comparison) -> None:
    goal = found.goal
    screen.heading(subject.title)
    screen.facts(wording.limit_fact(goal, stated, subject.scale))
    columns = table_of(found, subject.scale)
    statuses = [screen.verdict(status) for status in columns["status"]]
    spare = PAIRS_SERVED.heading, SECONDS.heading
    screen.table({**columns, "status": statuses}, left=("method", "status"), spare=spare)
    meaning = f'"{goal.score.heading.capitalize()}" is {goal.score_words}.'
    screen.paragraph(meaning, *_remarks(subject, found))


def _remarks(subject: Subject, found: Comparison) -> list[str]:
    """Explain every refusal, miss, early stop and wide gap, each wording once."""
    remarks = list(_refusals(found))
    for name, result in found.results.items():
        if not result.meets_target:
            remarks.append(wording.reason(result, subject))
        if result.stopped or (result.status is Status.OPTIMAL and not wording.is_settled(result)):
            remarks.append(f"{name}: {wording.proof(result)}.")
    return list(dict.fromkeys(remarks))


def _refusals(found: Comparison) -> Iterator[str]:
    """Give each cause once, with the methods that have it."""
    names: dict[str, list[str]] = {}
    for name, why in found.refusals.items():
        names.setdefault(why.removeprefix(f"method {name!r} "), []).append(name)
    for first, *others in names.values():
        same = f" The same holds for {', '.join(others)}." if others else ""
        yield f"{NOT_APPLICABLE}: {found.refusals[first]}{same}"

"""``underlay export``: the integer program, for CPLEX, Gurobi or any other solver."""

from typing import Annotated

from underlay.cli import options, outputs, screen, wording
from underlay.cli.asking import read_flags
from underlay.cli.exits import Exit
from underlay.cli.options import SOLVER, flag, output_flag
from underlay.cli.source import load
from underlay.cli.streams import note, print_json
from underlay.result import strict_json
from underlay.targets import resolve_goal


def command(
    file: options.File = None,
    /,
    *,
    out: Annotated[str, output_flag("The integer program: .lp or .mps.")],
    goal: options.GoalOptions = options.NO_GOAL,
    fair: Annotated[bool, flag(SOLVER, None, options.FAIR_HELP)] = False,
    json: options.Json = False,
    source: options.SourceOptions = options.NO_SOURCE,
) -> Exit:
    from underlay.io.ilp import (
        SUFFIXES,
        check_exportable,
        check_objective,
        proof_of_no_solution,
        write_program,
    )

    stated, _ = read_flags(goal, options.SolverOptions(fair=fair))
    check_objective(stated)
    outputs.check_outputs([file, *source.paths()], out, SUFFIXES, json=json)
    subject = load(file, source)
    check_exportable(subject.model)
    resolved = resolve_goal(subject.model, stated)
    if proof := proof_of_no_solution(subject.model, resolved):
        note(f"Nothing written. {wording.reason(proof, subject)}")
        if json:
            print_json(outputs.document(subject, **proof.to_dict()))
        return Exit.INFEASIBLE

    written = write_program(subject.model, resolved, out)
    outputs.wrote(out)
    if json:
        fields = {"out": out, **strict_json(resolved.fields()), **written._asdict()}
        print_json(outputs.document(subject, **fields))
    elif out != outputs.STDOUT:
        total = f"{written.unit:g} × objective"
        if written.offset:
            total = f"{written.offset!r} + {total}".replace("+ -", "− ")
        screen.heading(subject.title)
        screen.facts(
            {
                **wording.limit_fact(resolved, stated, subject.scale),
                "Program": f"{written.variables:,} binary variables, {written.constraints:,} rows",
                "Sharings": "x_c_d is 1 if user c shares with pair d, counting from 0",
                resolved.optimised.label.capitalize(): total,
            }
        )
    return Exit.OK

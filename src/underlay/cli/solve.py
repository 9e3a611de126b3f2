"""``underlay solve``: one allocation."""

import math
from typing import Annotated, Any

import numpy as np

import underlay
from underlay import methods
from underlay._common.arrays import Floats
from underlay._common.units import linear_to_db
from underlay.cli import outputs, screen, wording
from underlay.cli.asking import read_flags
from underlay.cli.exits import Exit, exit_for
from underlay.cli.options import (
    NO_GOAL,
    NO_SOLVER,
    NO_SOURCE,
    SOLVER,
    File,
    GoalOptions,
    Json,
    Map,
    SolverOptions,
    SourceOptions,
    Text,
    flag,
    output_flag,
)
from underlay.cli.source import Subject, load
from underlay.cli.streams import note, print_json, printing_to_stderr
from underlay.io._tables import csv_writer
from underlay.io.results import RESULT_SUFFIXES, result_document, write_result
from underlay.methods import METHODS
from underlay.model.metrics import ABOVE_OPTIMUM, INTERFERENCE, SUM_RATE, Unit
from underlay.model.outline import Point
from underlay.model.stop_rule import StopRule
from underlay.model.tolerance import TOLERANCE
from underlay.objectives import Goal
from underlay.result import Result
from underlay.scales import Scale, duration, percent
from underlay.solver import run_method
from underlay.stated.goal import StatedGoal
from underlay.stated.rows import chooses_user_power
from underlay.targets import resolve_goal

_BRIEF_SEARCH = StopRule(time_limit=1.0)
"""For a highest rate that is only shown beside the result."""
_SHARINGS_SHOWN, _USERS_SHOWN = 8, 19
_FIGURES = {
    "power": Unit.POWER,
    "sum_rate": Unit.RATE,
    "rate": Unit.RATE,
    "interference": Unit.POWER,
}
"""Those that are shown for a sharing, if its model has them."""


def command(
    file: File = None,
    /,
    *,
    goal: GoalOptions = NO_GOAL,
    method: Annotated[
        str,
        flag(SOLVER, "NAME", f"{', '.join(METHODS)}, or your own module:function. Default exact."),
    ] = "exact",
    solver: SolverOptions = NO_SOLVER,
    out: Annotated[
        Text, output_flag("The whole allocation: .csv, .tsv, .json, .npz or .mat.")
    ] = None,
    plot: Map = None,
    json: Json = False,
    source: SourceOptions = NO_SOURCE,
) -> Exit:
    stated, stop = read_flags(goal, solver)
    with printing_to_stderr():
        chosen = methods.find(method).guarded()
    chosen.check_goal(stated.kind, stated.fair)
    outputs.check_outputs([file, *source.paths()], out, RESULT_SUFFIXES, plot, json)
    subject = load(file, source)
    cell = outputs.mapped_cell(subject) if plot is not None else None
    if subject.cell and not (subject.cell.scenario.pair_weight or stated.fair):
        note("pair_weight is 0, so serving a pair gains nothing. --fair serves them all.")

    with printing_to_stderr():
        resolved = resolve_goal(subject.model, stated, stop)
        result = run_method(subject.posed, resolved, chosen, stop)
    max_rate = _max_rate(subject, resolved, result)
    links = subject.cell.links(result) if subject.cell else None

    def show() -> None:
        if json:
            fields = result_document(subject.model, result, links)
            totals = max_rate and {
                "sum_rate": max_rate.sum_rate,
                "interference": max_rate.interference,
                **({} if max_rate.proven else {"proven": False}),
            }
            print_json(outputs.document(subject, **fields, max_rate=totals))
        else:
            _show(subject, stated, resolved, result, max_rate)
            _show_users(subject, result)
            _show_sharings(subject, result, links, out)

    with outputs.then(show, out):
        if out is not None:
            _write(subject, result, out, links)
        if cell and plot:
            outputs.write_plot(plot, underlay.plot_cell(cell, result))
    return exit_for(result.status)


def _write(subject: Subject, result: Result, path: str, links: csv_writer.Columns | None) -> None:
    if result.meets_target or path.lower().endswith((".json", ".npz", ".mat")):
        write_result(subject.model, result, path, links)
        outputs.wrote(path)
    else:
        goal = result.goal
        missed = f"the {goal.constraint.name if goal.has_limit else 'goal'} is not met"
        note(f"{path} is not written: a table could not say that {missed}.")


def _max_rate(subject: Subject, goal: Goal, result: Result) -> Point | None:
    """Return the totals of the max-rate allocation, to set a complete result against."""
    if not result.meets_target or result.stopped or goal.optimised not in (INTERFERENCE, SUM_RATE):
        return None
    if goal.limit == math.inf and wording.is_settled(result):
        return Point(result.sum_rate, result.interference, result.matching)
    highest = goal.start or methods.outline(subject.model, result.fair, _BRIEF_SEARCH).highest
    return highest if highest and (highest.proven or highest.sum_rate > result.sum_rate) else None


def _show(
    subject: Subject, stated: StatedGoal, goal: Goal, result: Result, max_rate: Point | None
) -> None:
    scale = subject.scale
    rows: dict[str, screen.Words] = {
        "Status": screen.verdict(result.status, wording.proof(result)),
        **wording.limit_fact(goal, stated, scale),
    }
    if result.meets_target:
        rows |= wording.totals_facts(result, subject)
        if not wording.is_settled(result) and result.bound != goal.no_bound:
            value, bound = scale.apart(goal.optimised.unit, goal.value(result), result.bound)
            rows[goal.optimised.label.capitalize()] = value
            rows[goal.bound_name.replace("_", " ").capitalize()] = bound
    else:
        rows["Reason"] = wording.reason(result, subject)
    if max_rate and not (goal.limit == math.inf and wording.is_settled(result)):
        rows["Max rate"] = f"{scale.rate(max_rate.sum_rate)} {_cost(max_rate.interference, scale)}"
        if not max_rate.proven:
            rows["Max rate"] = f"{rows['Max rate']}, the best found, unproven"
        rows["Saving"] = _saving(result, max_rate, scale)
    after = f", after {duration(goal.seconds)} to work out the target" if goal.seconds else ""
    rows["Time"] = f"{duration(result.seconds)} ({result.method}){after}"
    screen.heading(subject.title)
    screen.facts(rows)


def _cost(interference: float, scale: Scale) -> str:
    if not interference:
        return "with no interference"
    return f"at {'' if scale.in_dbm else 'interference '}{scale.power(interference)}"


def _saving(result: Result, max_rate: Point, scale: Scale) -> str:
    if result.interference >= max_rate.interference:
        return "none"
    saved = percent(1 - result.interference / max_rate.interference)
    if scale.in_dbm and 0 < 2 * result.interference <= max_rate.interference:
        saved = scale.score(ABOVE_OPTIMUM, max_rate.interference / result.interference - 1)
    lost = 1 - result.sum_rate / max_rate.sum_rate if max_rate.sum_rate else 0
    cost = f"for {percent(lost)} less rate" if lost > TOLERANCE else "at the same rate"
    return f"{saved} less interference, {cost}"


def _show_users(subject: Subject, result: Result) -> None:
    """Give users a table of their own, if their powers are chosen or there are several cells."""
    network: Any = subject.model
    has_cells = subject.cell and subject.cell.scenario.geometry.cells > 1 and network.users
    if not (result.meets_target and (has_cells or chooses_user_power(network))):
        return
    scale, shown = subject.scale, min(network.users, _USERS_SHOWN)
    links = {name: column[:shown] for name, column in network.links(result).items()}
    blocks = [str(network.block_ids[block]) for block in links["block"]]
    columns = {"user": list(map(str, links["id"])), "block": blocks}
    for name in ("power", "rate"):
        unit = _FIGURES[name]
        columns[scale.label(unit, name)] = scale.column(unit, links[name].tolist())
    screen.table(columns | {"SINR (dB)": _in_db(linear_to_db(links["sinr"]))})
    if rest := network.users - shown:
        print(f"… and {rest:,} more.")


def _in_db(sinrs_db: Floats) -> list[str]:
    """A link that is off, or the user of a free block, has none."""
    return [f"{each:.1f}" if math.isfinite(each) else "none" for each in sinrs_db]


def _show_sharings(
    subject: Subject, result: Result, links: csv_writer.Columns | None, out: str | None
) -> None:
    if not (result.meets_target and len(result.matching)):
        return
    model, scale, first = subject.model, subject.scale, result.matching[:_SHARINGS_SHOWN]
    columns = {
        name: [str(ids[index]) for index in indices]
        for (name, ids), indices in zip(model.row_ids.items(), first.T, strict=True)
    }
    figures = {
        name: np.asarray(values[: len(first)])
        for name, values in {
            **model.figures(result.allocation),
            **(links or {}),
        }.items()
    }
    if "sinr" in figures:
        figures["pair_sinr_db"] = linear_to_db(figures["sinr"])
    for name, unit in _FIGURES.items():
        if name in figures:
            heading = scale.label(unit, name.replace("_", " "))
            columns[heading] = scale.column(unit, figures[name].tolist())
    for side in ("user", "pair"):
        if (sinrs := figures.get(f"{side}_sinr_db")) is not None:
            columns[f"{side} SINR (dB)"] = _in_db(sinrs)
    if "mode" in figures:
        columns["mode"] = figures["mode"].tolist()
    screen.table(columns)
    if rest := len(result.matching) - len(first):
        print(f"… and {rest:,} more{'' if out else '; --out FILE writes them all'}.")

"""``underlay frontier``: the trade-off curve."""

import math
from itertools import count
from typing import Annotated

from underlay._common.deadline import Stop
from underlay.cli import options, outputs, screen
from underlay.cli.asking import read_flags
from underlay.cli.exits import Exit
from underlay.cli.options import GOAL, Count, Text, flag, output_flag
from underlay.cli.source import Subject, load
from underlay.cli.streams import note, print_json
from underlay.cli.wording import STOPS, proven
from underlay.model.metrics import Unit
from underlay.scales import counted, duration
from underlay.tradeoff import Frontier, trace

_STEPS_SHOWN = 20


def command(
    file: options.File = None,
    /,
    *,
    points: Annotated[
        Count,
        flag(
            GOAL,
            "N",
            "Evenly spaced targets. Default 11, or for uniform interference the complete curve.",
        ),
    ] = None,
    complete: Annotated[bool, flag(GOAL, None, "Find every point of the curve.")] = False,
    max_points: Annotated[
        Count, flag(GOAL, "N", "Where to cut the complete curve short. Default 1,000.")
    ] = None,
    solver: options.SolverOptions = options.NO_SOLVER,
    out: Annotated[Text, output_flag("Every point: .csv, .tsv or .json.")] = None,
    plot: Annotated[Text, output_flag("The curve and its bound: .png, .pdf or .svg.")] = None,
    json: options.Json = False,
    source: options.SourceOptions = options.NO_SOURCE,
) -> Exit:
    _, stop = read_flags(options.NO_GOAL, solver)
    outputs.check_outputs([file, *source.paths()], out, outputs.TABLE_SUFFIXES, plot, json)
    subject = load(file, source)
    with screen.progress("Finding the curve") as reword:
        found = count(1)
        curve = trace(
            subject.model,
            solver.fair,
            stop if solver.gap else stop._replace(gap=0.0),
            points,
            complete=complete,
            max_points=max_points,
            on_point=lambda _: reword(f"{counted(next(found), 'point')}; Ctrl-C stops here"),
        )
    if curve.stopped:
        note(f"The curve is cut short: {_cause(curve)}.")

    def show() -> None:
        if json:
            print_json(outputs.document(subject, **curve.to_dict()))
        else:
            _show(subject, curve)

    with outputs.then(show, out):
        if not curve.points and (out or plot):
            note("There is no point to write.")
        if curve.points and out is not None:
            outputs.write_report(out, curve.columns(), outputs.document(subject, **curve.to_dict()))
        if curve.points and plot is not None:
            from underlay.report.frontier_plot import draw_frontier

            outputs.write_plot(plot, draw_frontier(curve, subject.scale))
    return Exit.OK if curve.points else Exit.UNKNOWN if curve.stopped else Exit.INFEASIBLE


def _cause(curve: Frontier) -> str:
    if curve.stopped == "max_points":
        return f"it has more than {counted(len(curve.points), 'point')} (see --max-points)"
    return f"a search was {STOPS[Stop(str(curve.stopped))]}"


def _show(subject: Subject, curve: Frontier) -> None:
    screen.heading(subject.title)
    extent = "the complete curve" if curve.complete else "cut short" if curve.stopped else ""
    unproven = sum(not point.proven for point in curve.points)
    state = [
        f"{unproven:,} of them unproven (*)" if unproven else proven(curve.gap),
        *filter(None, [extent]),
    ]
    if not curve.points:
        screen.paragraph(curve.reason or "No point was found.")
        return
    screen.facts(
        {"Points": ", ".join([f"{len(curve.points):,}", *state]), "Time": duration(curve.seconds)}
    )

    last = len(curve.points) - 1
    shown = [*range(0, last, math.ceil(last / _STEPS_SHOWN) or 1), last]
    table = {name: values[shown] for name, values in curve.columns().items()}
    scale = subject.scale
    powers, bounds = scale.power_columns(table["interference"], table["convex_bound"])
    if unproven:
        marks = [" " if is_proven else "*" for is_proven in table["proven"]]
        powers = [text + mark for text, mark in zip(powers, marks, strict=True)]
    prices = table["price"][1:] * (1e6 if scale.in_mbps else 1)
    screen.table(
        {
            "gain": [f"{share:.1%}" for share in table["target_gain"]],
            scale.label(Unit.RATE, "sum rate"): scale.rate_column(table["sum_rate"], apart=True),
            scale.label(Unit.POWER, "interference"): powers,
            scale.label(Unit.POWER, "bound"): bounds,
            scale.label(Unit.POWER, "price"): ["-", *scale.power_column(prices)],
            "pairs": [f"{served:,}" for served in table["pairs_served"]],
        }
    )
    unit = "Mbit/s" if scale.in_mbps else "unit of rate"
    lines = [
        "gain:  the share of the rate gain, as --target-gain takes it",
        "bound: the convex bound at that rate",
        f"price: the interference added by each extra {unit} since the previous point",
    ]
    if len(shown) < len(curve.points):
        lines.append(f"These are {len(shown)} of the points; --out FILE writes them all.")
    screen.paragraph(*lines)

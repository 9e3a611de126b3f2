"""``underlay simulate``: write a problem to a file."""

import sys
from typing import Annotated

import underlay
from underlay._common.display import printable
from underlay.cli import outputs
from underlay.cli.options import NO_SOURCE, File, Json, Map, SourceOptions, Text, output_flag
from underlay.cli.source import Subject, load
from underlay.cli.streams import print_json
from underlay.errors import InputError
from underlay.io.problems import PROBLEM_SUFFIXES


def command(
    file: File = None,
    /,
    *,
    out: Annotated[
        Text,
        output_flag("The problem as .npz, .mat or, unless a network, .csv or .tsv; or .toml."),
    ] = None,
    plot: Map = None,
    json: Json = False,
    source: SourceOptions = NO_SOURCE,
) -> None:
    if out is None and plot is None:
        if json or sys.stdout.isatty():
            raise InputError("Say where the problem should go, as in --out cell.csv.")
        out = outputs.STDOUT
    outputs.check_outputs([file, *source.paths()], out, (*PROBLEM_SUFFIXES, ".toml"), plot, json)
    subject = load(file, source)
    cell = outputs.mapped_cell(subject) if plot is not None else None

    if out is not None:
        _write(subject, source, out)
    if cell and plot:
        outputs.write_plot(plot, underlay.plot_cell(cell))
    if json:
        print_json(outputs.document(subject, out=out, plot=plot))
    elif out != outputs.STDOUT:
        print(printable(subject.title))


def _write(subject: Subject, source: SourceOptions, path: str) -> None:
    if not path.lower().endswith(".toml"):
        underlay.write_problem(subject.model, path)
    elif subject.cell and source.links is None:
        from underlay.io.scenario import write_scenario

        write_scenario(path, subject.cell.scenario, subject.cell.seed)
    else:
        raise InputError(f"Cannot write {path}: no scenario stands for {subject.origin}.")
    outputs.wrote(path)

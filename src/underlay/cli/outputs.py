"""Output files: checking them before the work, and writing those that several commands share."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import combinations
from typing import TYPE_CHECKING, Any

from underlay._common.arguments import expand_home
from underlay.cli.source import Subject
from underlay.cli.streams import as_json, note
from underlay.errors import InputError
from underlay.io._files.atomic import atomic_write, check_ready, check_writable
from underlay.io._tables import csv_writer
from underlay.io.results import version_for
from underlay.objectives import DEFAULT_OBJECTIVE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from underlay.radio import Cell

TABLE_SUFFIXES = (*csv_writer.SUFFIXES, ".json")
STDOUT = "/dev/stdout"


def check_outputs(
    inputs: Iterable[str | None],
    out: str | None,
    suffixes: Collection[str],
    plot: str | None = None,
    json: bool = False,
) -> None:
    """Refuse an ``--out`` or ``--plot`` that cannot be written, or that would replace an input."""
    if out is not None:
        check_ready(out, suffixes)
    if plot is not None:
        from underlay.report.style import figure_format

        figure_format(plot)
        check_ready(plot)
    if json and out == STDOUT:
        raise InputError(f"--json and --out {out} would both write to standard output.")
    outputs = [path for path in (out, plot) if path is not None]
    for path in inputs:
        for output in outputs:
            if path is not None and _same_file(path, output):
                raise InputError(f"Cannot write {output}: it would replace the input {path}.")
    for one, other in combinations(outputs, 2):
        if _same_file(one, other):
            raise InputError(f"--out and --plot are the same file, {one}.")


def mapped_cell(subject: Subject) -> "Cell":
    """Return the cell for ``--plot`` to draw."""
    if subject.cell is None or subject.cell.layout is None:
        raise InputError(
            f"--plot draws a map, and there are no positions in {subject.origin}. "
            "underlay frontier --plot draws any problem's trade-off curve."
        )
    return subject.cell


@contextmanager
def then(show: Callable[[], None], out: str | None) -> Iterator[None]:
    """Write the files first and `show` the outcome after, so that neither failure costs the other.

    Nothing is shown if `out` has taken standard output.
    """
    try:
        yield
    except InputError:
        show()
        raise
    if out != STDOUT:
        show()


def write_report(path: str, columns: csv_writer.Columns, document: dict[str, Any]) -> None:
    """Write a command's table, or for a name that ends in .json, what ``--json`` prints."""
    if check_writable(path, TABLE_SUFFIXES) == ".json":
        with atomic_write(path) as file:
            file.write(f"{as_json(document)}\n".encode())
    else:
        csv_writer.write_table(path, columns)
    wrote(path)


def write_plot(path: str, ax: "Axes") -> None:
    from underlay.report.style import figure_of, save_figure

    save_figure(figure_of(ax), path)
    wrote(path)


def document(subject: Subject, **fields: Any) -> dict[str, Any]:
    """Return a command's JSON object: the format's version, the problem, and `fields`."""
    version = version_for(subject.model, fields.get("objective", DEFAULT_OBJECTIVE))
    return {"format_version": version, **fields, "problem": subject.to_dict()}


def wrote(path: str) -> None:
    if path != STDOUT:
        note(f"Wrote {path}.")


def _same_file(one: str, other: str) -> bool:
    one, other = (os.path.realpath(expand_home(path)) for path in (one, other))
    with suppress(OSError):
        return os.path.samefile(one, other) and os.path.isfile(one)  # noqa: PTH113, PTH121
    return one == other

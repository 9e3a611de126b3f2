"""``underlay study``: many drops, from one settings file."""

from typing import Annotated

from cyclopts import Group

import underlay
from underlay.cli import screen
from underlay.cli.exits import Exit
from underlay.cli.options import ARGUMENTS, OUTPUT, Count, flag
from underlay.model.metrics import coverage
from underlay.scales import counted

_WORKERS = Group("Workers", sort_key=4)
_ROWS_SHOWN = 24


def command(
    file: Annotated[str, flag(ARGUMENTS, "FILE", "The study's settings, in TOML.")],
    /,
    *,
    out: Annotated[
        str, flag(OUTPUT, "DIR", "The folder for the results. The same command resumes there.")
    ],
    jobs: Annotated[
        Count, flag(_WORKERS, "N", "Processes on this machine. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, flag(_WORKERS, "ADDRESS", "Run on the workers of this Dask scheduler instead.")
    ] = None,
) -> Exit:
    from underlay.study import files
    from underlay.study.result import leading_metrics, size_of, table_of

    study = underlay.run_study(file, out, jobs=jobs, scheduler=scheduler)
    screen.heading(f"Study {file}: {size_of(study)}")
    columns = {heading: texts[:_ROWS_SHOWN] for heading, texts in table_of(study).items()}
    headings = list(columns)
    screen.table(columns, left=headings[: headings.index("met")], spare=headings[-1:])
    if (rest := len(study.summary) - _ROWS_SHOWN) > 0:
        print(f"… and {counted(rest, 'more row')}.")
    screen.paragraph(*coverage(leading_metrics(study)))
    paths = {
        "Report": study.folder / files.REPORT,
        "Tables": f"{study.folder / files.RUNS}, {study.folder / files.SUMMARY}",
        "Figures": study.folder / files.FIGURES,
    }
    if (dataset := study.folder / files.DATASET).is_dir():
        paths["Data set"] = dataset
    screen.facts({label: screen.unbroken(path) for label, path in paths.items()})
    return Exit.OK

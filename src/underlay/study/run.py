"""`run_study`: from settings to a folder of results."""

import logging
import os
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from underlay._common import cores
from underlay._common.arguments import PathLike, expand_home
from underlay._common.arrays import Bools
from underlay._common.importing import importing_from
from underlay.errors import InputError
from underlay.scales import Scale
from underlay.study import own_code
from underlay.study.execution.dispatch import dispatch
from underlay.study.execution.job import Job
from underlay.study.execution.pools import Pool, local_pool
from underlay.study.files import check_outputs
from underlay.study.notes import note_once
from underlay.study.plan import Plan
from underlay.study.progress import Pace, showing
from underlay.study.records import Batch, Run, Sample
from underlay.study.result import StudyResult
from underlay.study.settings import read_plan
from underlay.study.store import Store, open_store

log = logging.getLogger(__name__)

_MOST_JOBS = 1024


def run_study(
    settings: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> StudyResult:
    """Run several methods on the same random drops, and write tables, figures and a report.

    Runs are stored as they arrive. The same call resumes a study that was stopped, and with more
    ``drops`` or ``methods`` it runs only the new ones. A script needs no ``__main__`` guard.

    Parameters
    ----------
    settings
        A TOML file, or a mapping with the same keys, which may hold functions as they are. Every
        key is optional:

        - ``seed``, ``drops``: drop k of each point has the seed ``seed × 10⁹ + k``. If left out,
          the seed is 0, and there are 100 drops.
        - ``methods``: names, or your own as ``"module:function"``. If left out, ``["exact"]``.
        - ``objective``, ``target``, ``target_gain``, ``budget``, ``fair``, ``gap``, ``time_limit``:
          as in `solve`, for each run. A share is worked out for each drop. Bare numbers are in
          bit/s, watts and seconds, and ``time_limit = inf`` is no limit.
        - ``preset``: the scenario that ``cell`` and ``vary`` change. If left out, ``"thesis"``.
        - ``generator`` or ``gains``: in its place, your own drops, from a function or a file.
        - ``cell``: a table of any settings of `Scenario`.
        - ``vary``: a table with a list of values for any such setting, or for ``target``,
          ``target_gain`` or ``budget``. Each combination of values is a *point*.
        - ``labels``: a table of what the figures and the report call each method.
        - ``dataset``: if true, each drop and its optimum are also written as a data set.
    out
        The study's folder. It is made if need be.
    jobs
        Worker processes on this machine. If left out, one for each core, within any CPU quota.
    scheduler
        The address of a Dask scheduler, whose workers then run the drops.
    progress
        Whether to show progress: in a notebook as a bar, and elsewhere on standard error.

    Returns
    -------
    StudyResult
        The folder, the number of runs, and the summary of each method at each point.

    Raises
    ------
    InputError
        If a setting is bad, the folder holds another study or cannot be written, or the cluster is
        lost. What a method raises is recorded in its run instead.

    Examples
    --------
    >>> import underlay
    >>> settings = {"drops": 3, "methods": ["exact", "greedy"], "vary": {"pairs": [2, 4]}}
    >>> study = underlay.run_study(settings, "growth", jobs=1, progress=False)
    >>> [(row["pairs"], row["method"]) for row in study.summary]
    [(2, 'exact'), (2, 'greedy'), (4, 'exact'), (4, 'greedy')]
    """
    _check_arguments(out, jobs, scheduler)
    plan = read_plan(settings)
    folder = expand_home(out)
    with importing_from(*plan.folders):
        plan = replace(plan, code=own_code.identify(plan))
    with importing_from(*plan.folders), open_store(folder, plan) as store:
        check_outputs(folder, plan)
        stored = store.count()
        try:
            if not (is_done := store.done()).all():
                note = note_once()
                pool = _pool(plan, jobs, scheduler, note)
                _run_pending(plan, store, is_done, pool, note, progress)
            summary, scale = _load_writer()(folder, plan, store)
        except (KeyboardInterrupt, InputError):
            if kept := store.count():
                log.warning(
                    "%s of %s runs are stored in %s. Run the same study again to resume.",
                    *(f"{kept:,}", f"{plan.runs:,}", folder),
                )
            raise
    return StudyResult(folder, plan.runs, plan.runs - stored, summary, plan.kind.objective, scale)


def _check_arguments(out: object, jobs: object, scheduler: object) -> None:
    if not isinstance(out, str | os.PathLike) or not os.fspath(out):
        raise InputError(f"out is {out!r}; it must be a folder's name.")
    if jobs is not None and (isinstance(jobs, bool) or jobs not in range(1, _MOST_JOBS + 1)):
        raise InputError(f"jobs is {jobs!r}; it must be a whole number from 1 to {_MOST_JOBS:,}.")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler is {scheduler!r}; it must be an address, as tcp://HOST:8786.")
    if jobs is not None and scheduler is not None:
        raise InputError("Give jobs or scheduler, not both: a cluster has its own workers.")


def _pool(
    plan: Plan, jobs: int | None, scheduler: str | None, note: Callable[[str], None]
) -> AbstractContextManager[Pool]:
    if scheduler is None:
        return local_pool(Job.of(plan), int(jobs or cores.available()), note)
    from underlay.study.execution.cluster import cluster_pool

    return cluster_pool(Job.of(plan), scheduler.strip(), note)


def _run_pending(
    plan: Plan,
    store: Store,
    is_done: Bools,
    pool: AbstractContextManager[Pool],
    note: Callable[[str], None],
    progress: bool,
) -> None:
    pace, counted = Pace(store.count(), plan.runs), Run
    if pace.done == pace.total:  # Only the data set is left.
        drops = is_done[..., -1]
        pace, counted = Pace(int(drops.sum()), drops.size, "drops"), Sample  # type: ignore[assignment]
    with ExitStack() as stack:
        redraw = stack.enter_context(showing(pace)) if progress else lambda: None

        def keep(batches: list[Batch]) -> None:
            for text in (text for batch in batches for text in batch.notes):
                note(text)
            records = [record for batch in batches for record in batch.records]
            store.add(records)
            pace.advance(sum(isinstance(record, counted) for record in records))
            redraw()

        dispatch(stack.enter_context(pool), is_done, keep, meanwhile=_load_writer)


def _load_writer() -> Callable[[Path, Plan, Store], tuple[list[dict[str, Any]], Scale]]:
    """Import what the report needs. That takes a second, and the workers need none of it."""
    from underlay.study.outputs import write_outputs

    return write_outputs

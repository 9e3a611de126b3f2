"""From a complete store to the study's tables, figures and report."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from underlay.model.base import LEAST_RADIO_RATE
from underlay.model.metrics import SUM_RATE, Covers
from underlay.model.stop_rule import DEFAULT_GAP
from underlay.scales import RADIO, Scale, counted, percent
from underlay.stated.goal import Form
from underlay.study import digests, figures, files, page, tables
from underlay.study.plan import Plan, as_text
from underlay.study.records import ERROR
from underlay.study.store import Store
from underlay.study.summary import Summary, summarise

log = logging.getLogger(__name__)


def write_outputs(folder: Path, plan: Plan, store: Store) -> tuple[list[dict[str, Any]], Scale]:
    """Write every file but the store. Return the rows of summary.csv, and the units to show."""
    files.make_folder(folder / files.FIGURES)
    summaries = [
        summary
        for point in range(plan.points)
        for summary in summarise(plan, point, store.runs(point))
    ]
    scale = _scale(plan, summaries)
    notes = list(_notes(plan, store, summaries, scale))
    for note in notes:
        log.warning("%s", note)
    rows = tables.summary_rows(plan, summaries)
    tables.write_runs(folder, plan, store)
    tables.write_summary(folder, rows)
    tables.write_scenarios(folder, plan)
    pictures = figures.write_figures(folder, plan, store, summaries, scale)
    page.write_page(folder, plan, summaries, scale, pictures, notes, next(store.runs(0, drops=1)))
    if plan.has_dataset:
        from underlay.study.dataset import write_dataset  # It loads h5py.

        write_dataset(folder, plan, store)
    elif (folder / files.DATASET).exists():
        log.warning("%s is left as it was, since dataset is not set.", folder / files.DATASET)
    return rows, scale


def _scale(plan: Plan, summaries: Sequence[Summary]) -> Scale:
    """Judge from the totals whether the user's own drops are in bit/s and watts."""
    scenario = plan.point(0).scenario
    if scenario and scenario.bandwidth_khz >= 1:  # The Gaussian channel has 1 Hz.
        return RADIO
    in_mbps = any(each.estimates["sum_rate"].mean >= LEAST_RADIO_RATE for each in summaries)
    counts_sharings = any(each.estimates["interference"].mean >= 1 for each in summaries)
    return Scale(in_mbps, in_mbps and not counts_sharings)


def _notes(plan: Plan, store: Store, summaries: Sequence[Summary], scale: Scale) -> Iterator[str]:
    """Say what a reader of the means must know."""
    yield from _notes_on_equal_drops(plan, store)
    runs = counted(plan.points * plan.drops, "run")
    for method, label in enumerate(plan.methods):
        own = summaries[method :: len(plan.methods)]
        if errors := sum(each.errors for each in own):
            there = store.runs(next(each.point for each in own if each.errors))
            first = next(run for run in there if (run.method, run.status) == (method, ERROR))
            yield f"{label} failed in {errors:,} of {runs}. The first: {first.reason}"
        elif not any(each.met for each in own):
            first = next(run for run in store.runs(0, drops=1) if run.method == method)
            limit = plan.kind.constraint
            goal = "goal" if first.limit == limit.unlimited else limit.name
            yield f"{label} never met the {goal}. The first run: {first.reason}"
        if stopped := sum(each.stopped for each in own):
            yield (
                f"{label} was cut short in {stopped:,} of {runs}. Such runs depend on the "
                "machine, and are marked as stopped in runs.csv."
            )
    if scale.in_mbps:
        yield from dict.fromkeys(_notes_on_the_limit(plan, summaries))
    yield from _notes_on_the_optimum(plan, summaries)


def _notes_on_equal_drops(plan: Plan, store: Store) -> Iterator[str]:
    for point in range(plan.points):
        if repeats := store.repeats(point):
            yield (
                f"Other seeds gave the same drop: {repeats:,} of the {plan.drops:,} drops"
                f"{plan.place(point)} repeat an earlier one. Unless that is meant, the intervals "
                f"are too narrow. {digests.ADVICE}"
            )
            return


def _notes_on_the_limit(plan: Plan, summaries: Sequence[Summary]) -> Iterator[str]:
    for summary in summaries[:: len(plan.methods)]:
        goal = plan.point(summary.point).goal
        notes, (value, form) = list(goal.notes(None)), goal.limit
        yield from notes
        is_idle = summary.met == summary.drops and not summary.estimates["pairs_served"].mean
        if (
            is_idle
            and not notes
            and goal.kind.constraint.metric is SUM_RATE
            and form is Form.BARE
            and value
        ):
            yield (
                f"The target of {as_text(value)} is in bit/s, and is met with no pair served. "
                'For a share or another unit, write it as "95%" or "700Mbps".'
            )


def _notes_on_the_optimum(plan: Plan, summaries: Sequence[Summary]) -> Iterator[str]:
    score = plan.kind.score
    if plan.stop.gap > DEFAULT_GAP:
        yield f"Here an optimum is proven within {percent(plan.stop.gap)}, and no closer."
    if "exact" not in plan.methods:
        if not any(each.estimates[score.name].drops for each in summaries):
            yield "No method proved an optimum. For the distance from it, add exact to methods."
        return
    exact = [each for each in summaries if each.method == "exact"]
    if score.covers is Covers.ALL:
        left_out = sum(each.drops - each.estimates[score.name].drops for each in exact)
        if left_out:
            drops = counted(left_out, "drop")
            yield f"The {score.label} leaves out {drops} with no proven optimum."

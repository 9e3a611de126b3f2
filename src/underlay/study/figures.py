"""Which figures a study has, what goes into each, and their files. `report` draws them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from underlay.io._files.atomic import atomic_write
from underlay.model.metrics import Covers, Metric
from underlay.model.stated_goal import LIMIT_KEYWORDS
from underlay.radio import simulate
from underlay.report import curves, style
from underlay.report.cell_map import draw_cell
from underlay.report.scales import brief
from underlay.report.sinr_plot import plot_sinr
from underlay.report.study_page import Picture
from underlay.study.files import FIGURES, MAP_FIGURE, SINR_FIGURE
from underlay.study.notes import muted
from underlay.study.plan import Plan, as_text, describe
from underlay.study.records import DETAILED_DROPS, Run
from underlay.study.store import Store
from underlay.study.summary import Summary

MOST_PANELS = 12


def write_figures(
    folder: Path, plan: Plan, store: Store, summaries: Sequence[Summary]
) -> list[Picture]:
    """Save every figure as PNG and PDF, one at a time."""
    pictures = []
    with style.paper_style():
        for name, caption, figure in _figures(plan, store, summaries):
            style.fix_layout(figure)
            png = style.figure_bytes(figure, "png")
            for suffix, content in (("png", png), ("pdf", style.figure_bytes(figure, "pdf"))):
                with atomic_write(folder / FIGURES / f"{name}.{suffix}") as file:
                    file.write(content)
            pictures.append(Picture(name, caption, png, figure.get_figwidth() > style.COLUMN_WIDTH))
    return pictures


def metric_figure(
    plan: Plan, summaries: Sequence[Summary], metric: Metric, statistic: str
) -> Figure:
    """Draw a metric against the first varied setting, in a panel for each value of the others."""
    axis = _axis(plan)
    shape = len(axis.places), plan.points // len(axis.places), len(plan.methods)
    estimates = [each.estimates[metric.name].with_interval(statistic) for each in summaries]
    values = np.reshape(estimates, (*shape, 3))
    is_partial = np.reshape(
        [metric.covers is Covers.MET and each.met < each.drops for each in summaries], shape
    )
    panels = [
        curves.Panel(
            describe(dict(list(plan.varied(panel).items())[1:])),
            values[:, panel],
            is_partial[:, panel],
        )
        for panel in range(min(shape[1], MOST_PANELS))
    ]
    label = f"{statistic.capitalize()} {metric.label}"
    return curves.plot_curves(axis, panels, list(plan.methods), label, metric.unit)


def _figures(
    plan: Plan, store: Store, summaries: Sequence[Summary]
) -> Iterator[tuple[str, str, Figure]]:
    panels = plan.points // len(_axis(plan).places)
    cut = f"These are the first {MOST_PANELS} of {panels:,} panels." if panels > MOST_PANELS else ""
    for metric in plan.metrics:
        for statistic, name in metric.figures.items():
            shows = f"{statistic.capitalize()} {metric.label}, over {metric.covers.value}."
            caption = " ".join(filter(None, [shows, metric.remark, cut]))
            yield name, caption, metric_figure(plan, summaries, metric, statistic)

    serving = (each.point for each in summaries if each.estimates["pairs_served"].mean > 0)
    point = max(serving, default=plan.points - 1)
    runs, at = list(store.runs(point, DETAILED_DROPS)), plan.place(point)
    first = f" among the first {DETAILED_DROPS}" if plan.drops > DETAILED_DROPS else ""
    has_users = not plan.point(point).scenario.is_one_band
    links = "every link on a shared block" if has_users else "every link that is on"
    caption = f"SINR of {links}{at}, on the drops{first} that meet the goal."
    yield SINR_FIGURE, caption, _sinr_figure(plan, runs, has_users)

    run = next((run for run in runs if run.matching), runs[0])
    allocation = f", as {list(plan.methods)[run.method]} allocates it" if run.matching else ""
    yield MAP_FIGURE, f"Drop {run.drop}{at}{allocation}.", _map_figure(plan, run)


def _axis(plan: Plan) -> curves.Axis:
    if not plan.vary:
        return curves.Axis("", np.zeros(1), [])
    key, values = next(iter(plan.vary.items()))
    names = [brief(as_text(value), 24) for value in values]
    if key not in LIMIT_KEYWORDS:
        return curves.setting_axis(key, values, names)
    firsts = range(0, plan.points, plan.points // len(values))
    return curves.limit_axis([plan.point(point).goal for point in firsts], names)


def _sinr_figure(plan: Plan, runs: Sequence[Run], has_users: bool) -> Figure:
    samples = {}
    for method, label in enumerate(plan.methods):
        stored = b"".join(run.sinr_db or b"" for run in runs if run.method == method)
        samples[label] = np.frombuffer(stored, "<f4").reshape(-1, 2)
    return plot_sinr(samples, has_users)


def _map_figure(plan: Plan, run: Run) -> Figure:
    """Draw a drop from its stored matching, with no need to load the solver."""
    with muted("underlay.radio"):  # The worker that ran this drop has given its notes.
        cell = simulate(plan.point(run.point).scenario, plan.drop_seed(run.drop))
    matching = None
    if run.matching:
        matching = np.frombuffer(run.matching, "<i4").reshape(-1, 2).astype(np.int64)
    return style.figure_of(draw_cell(cell, matching))

"""Which figures a study has, what goes into each, and their files. `report` draws them."""

import logging
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from underlay._common.arrays import Floats
from underlay.errors import listing
from underlay.io._files.atomic import atomic_write
from underlay.model.metrics import OF_OPTIMUM, Covers, Metric, Unit
from underlay.radio import Cell
from underlay.report import curves, style
from underlay.report.cell_map import draw_cell
from underlay.report.distributions import plot_scores, plot_sinr
from underlay.report.study_page import Picture
from underlay.result import Status
from underlay.scales import RADIO, Scale, brief, counted
from underlay.stated.goal import LIMIT_KEYWORDS
from underlay.study.digests import digest_of, is_same_drop
from underlay.study.files import (
    FIGURES,
    MAP_FIGURE,
    MISSED_FIGURE,
    SINR_FIGURE,
    distribution_figure,
)
from underlay.study.notes import muted
from underlay.study.plan import Plan, as_text, describe
from underlay.study.records import DETAILED_DROPS, Run, Task
from underlay.study.sources import Stack, globals_seeded
from underlay.study.store import Store
from underlay.study.summary import Outcomes, Summary, share_with_interval

log = logging.getLogger(__name__)

MOST_PANELS = 12
_LEAST_SINR_DB = -60
"""Power control can leave a link all but off, which would stretch the axis without end."""

Drawing = tuple[str, str, Figure]
"""A figure's name, its caption, and the figure."""


def write_figures(
    folder: Path, plan: Plan, store: Store, summaries: Sequence[Summary], scale: Scale
) -> list[Picture]:
    """Save every figure as PNG and PDF, one at a time."""
    pictures = []
    serving = (each.point for each in summaries if each.estimates["pairs_served"].mean > 0)
    point = max(serving, default=plan.points - 1)
    drawings = chain(
        _curves(plan, summaries, scale),
        _distribution(plan, store, point, scale),
        _links(plan, store, list(store.runs(point, DETAILED_DROPS))),
    )
    with style.paper_style():
        for name, caption, figure in drawings:
            style.fix_layout(figure)
            png = style.figure_bytes(figure, "png")
            for suffix, content in (("png", png), ("pdf", style.figure_bytes(figure, "pdf"))):
                with atomic_write(folder / FIGURES / f"{name}.{suffix}") as file:
                    file.write(content)
            is_wide = figure.get_figwidth() >= style.PAGE_WIDTH
            pictures.append(Picture(name, caption, png, is_wide))
    return pictures


def metric_figure(
    plan: Plan, summaries: Sequence[Summary], metric: Metric, statistic: str, scale: Scale = RADIO
) -> Figure:
    """Draw a metric against the first varied setting, in a panel for each value of the others."""
    values = np.array([each.estimates[metric.name].with_interval(statistic) for each in summaries])
    if _is_on_log_scale(metric, statistic, scale):
        values = _with_log_intervals(values)
    if metric.name == OF_OPTIMUM.name:
        values = np.minimum(values, 1.0)
    is_partial = [metric.covers is Covers.MET and each.met < each.drops for each in summaries]
    drawn = curves.drawn_as(metric, values[:, 0], scale)
    return _plot(plan, values, is_partial, f"{statistic.capitalize()} {metric.title}", drawn, scale)


def _curves(plan: Plan, summaries: Sequence[Summary], scale: Scale) -> Iterator[Drawing]:
    panels = plan.points // len(_axis(plan, scale).places)
    cut = f"These are the first {MOST_PANELS} of {panels:,} panels." if panels > MOST_PANELS else ""
    for metric in plan.kind.shown_metrics():
        for statistic, name in metric.figures.items():
            shows = f"{statistic.capitalize()} {metric.title}, over {metric.covers.value}."
            is_log = _is_on_log_scale(metric, statistic, scale)
            how = "Its interval is Student's, taken on the log scale." if is_log else ""
            off = _off_the_scale(plan, summaries, metric, statistic, scale)
            caption = " ".join(filter(None, [shows, metric.remark, how, off, cut]))
            yield name, caption, metric_figure(plan, summaries, metric, statistic, scale)

    values = np.array(
        [share_with_interval(each.drops - each.met, each.drops) for each in summaries]
    )
    drawn = curves.drawn_in(Unit.SHARE, scale)
    figure = _plot(plan, values, [False] * len(summaries), "Drops missed", drawn, scale)
    figure.axes[0].set_ylim(-4, 104)
    caption = "The share of all drops on which the goal was not met, with Wilson's interval."
    yield MISSED_FIGURE, f"{caption} {cut}".strip(), figure


def _off_the_scale(
    plan: Plan, summaries: Sequence[Summary], metric: Metric, statistic: str, scale: Scale
) -> str:
    """Name the methods that have values which no axis can show."""
    values = np.array(
        [each.estimates[metric.name].with_interval(statistic)[0] for each in summaries]
    )
    is_off = np.isinf(curves.drawn_as(metric, values, scale).convert(values))
    names = np.array(plan.legend)[is_off.reshape(-1, len(plan.methods)).any(axis=0)]
    cause = f"no {metric.label}"
    if metric.unit is not Unit.POWER:
        cause = f"{plan.kind.optimised.label} and the optimum none"
    return f"No point is drawn for {listing(names)} where it has {cause}." if len(names) else ""


def _plot(
    plan: Plan,
    values: Floats,
    is_partial: list[bool],
    label: str,
    drawn: curves.Drawn,
    scale: Scale,
) -> Figure:
    axis = _axis(plan, scale)
    shape = len(axis.places), plan.points // len(axis.places), len(plan.methods)
    panels = [
        curves.Panel(
            describe(dict(list(plan.varied(panel).items())[1:])),
            values.reshape(*shape, 3)[:, panel],
            np.reshape(is_partial, shape)[:, panel],
        )
        for panel in range(min(shape[1], MOST_PANELS))
    ]
    return curves.plot_curves(axis, panels, plan.legend, label, drawn)


def _is_on_log_scale(metric: Metric, statistic: str, scale: Scale) -> bool:
    return metric.unit is Unit.POWER and statistic == "mean" and scale.in_dbm


def _with_log_intervals(values: Floats) -> Floats:
    """Restate intervals of means by the delta method, so that none reaches zero."""
    mean, _, high = values.T
    with np.errstate(divide="ignore", invalid="ignore"):
        factor = np.exp(high / mean - 1)
    return np.column_stack([mean, mean / factor, mean * factor])


def _axis(plan: Plan, scale: Scale) -> curves.Axis:
    if not plan.vary:
        return curves.Axis("", np.zeros(1), [])
    key, values = next(iter(plan.vary.items()))
    names = [brief(as_text(value), 24) for value in values]
    if key not in LIMIT_KEYWORDS:
        return curves.setting_axis(key, values, names)
    firsts = range(0, plan.points, plan.points // len(values))
    return curves.limit_axis([plan.point(point).goal for point in firsts], names, scale)


def _distribution(plan: Plan, store: Store, point: int, scale: Scale) -> Iterator[Drawing]:
    """Draw the scores of all drops at a point that have a proven optimum."""
    outcomes, score = Outcomes(plan, store.runs(point)), plan.kind.score
    scores = outcomes.values[score.name][outcomes.has(Status.OPTIMAL).any(axis=1)]
    drawn = curves.drawn_as(score, scores, scale)
    columns = list(drawn.convert(np.where(np.isnan(scores), np.inf, scores)).T)
    figure = plot_scores(
        columns, plan.legend, drawn.label(score.title.capitalize()), describe(plan.varied(point))
    )
    misses = (
        "A miss counts as 0."
        if score.covers is Covers.ALL
        else f"Misses, and any {plan.kind.optimised.label} where the optimum has none, keep a "
        "curve below 1."
    )
    drops = f"the {counted(len(scores), 'drop')} with a proven optimum"
    caption = f"Distribution of the {score.title}{plan.place(point)}, over {drops}. {misses}"
    yield distribution_figure(plan), caption, figure


def _links(plan: Plan, store: Store, runs: Sequence[Run]) -> Iterator[Drawing]:
    """Draw the SINRs and a map at one point, if its drops have them."""
    samples = [
        np.frombuffer(
            b"".join(run.sinr_db or b"" for run in runs if run.method == method), "<f4"
        ).reshape(-1, 2)
        for method in range(len(plan.methods))
    ]
    knows_users, knows_pairs = (~np.isnan(np.vstack(samples))).any(axis=0).tolist()
    scenario, at = plan.point(runs[0].point).scenario, plan.place(runs[0].point)
    if not (scenario or knows_pairs):
        return
    has_users = scenario.users > 0 if scenario else knows_users
    first = f" among the first {DETAILED_DROPS}" if plan.drops > DETAILED_DROPS else ""
    links = "every link on a shared block" if has_users else "every pair that is served"
    caption = f"SINR of {links}{at}, on the drops{first} that meet the goal."
    if any((each < _LEAST_SINR_DB).any() for each in samples):
        samples = [np.maximum(each, _LEAST_SINR_DB) for each in samples]
        caption += f" An SINR below −{-_LEAST_SINR_DB} dB is drawn there."
    has_pairs = knows_pairs or not knows_users
    yield SINR_FIGURE, caption, plot_sinr(samples, plan.legend, has_users, has_pairs)

    run = next((run for run in runs if run.matching), runs[0])
    if not isinstance(plan.source, Stack) and (figure := _map(plan, store, run)):
        allocation = f", as {plan.legend[run.method]} allocates it" if run.matching else ""
        yield MAP_FIGURE, f"Drop {run.drop}{at}{allocation}.", figure


def _map(plan: Plan, store: Store, run: Run) -> Figure | None:
    """Draw a drop from its stored matching, with no need to load the solver."""
    seed = plan.drop_seed(run.drop)
    with muted("underlay.radio"), globals_seeded(seed):  # The workers have given the notes.
        cell = plan.source.at(plan.point(run.point).settings)(run.drop, seed)
    matching = np.frombuffer(run.matching or b"", "<i4").reshape(-1, 2).astype(np.int64)
    if not (isinstance(cell, Cell) and cell.layout and (matching < cell.model.shape).all()):
        return None
    stored = store.digest(run.point, run.drop)
    if stored and not is_same_drop(stored, digest_of(cell, Task(run.point, run.drop))):
        name = plan.drop_name(run.point, run.drop)
        log.warning("%s: it is not the drop that the stored runs had, so no map is drawn.", name)
        return None
    return style.figure_of(draw_cell(cell, matching if run.matching else None))

"""Cumulative distributions: of the SINR of many links, and of the distance from the optimum."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from underlay._common.arrays import Floats
from underlay.report import style
from underlay.scales import brief

_MOST_STEPS = 400
_MARKERS = 7
_OFF_DB = -100  # WMMSE only turns a link down, by thousands of dB.


def plot_sinr(
    samples: Sequence[NDArray[Any]], methods: Sequence[str], has_users: bool, has_pairs: bool = True
) -> Figure:
    """Draw each method's sharings, given as rows of the user's and the pair's SINR in dB.

    NaN is no sample. A link that is as good as off counts, but lies beyond the axis.
    """
    links = {0: "sharing users", 1: "served pairs"} if has_users else {1: "served pairs"}
    if has_users and not has_pairs:
        links = {0: "users"}
    figure = style.new_figure(style.COLUMN_WIDTH, 3.85 if len(links) > 1 else 2.3)
    samples = [np.where(each < _OFF_DB, -np.inf, each) for each in samples]
    shown: dict[int, str] = {}
    for ax, column in zip(figure.subplots(len(links), squeeze=False)[:, 0], links, strict=True):
        shown |= _draw(ax, [each[:, column] for each in samples], methods)
        ax.set(xlabel=f"SINR of {links[column]} (dB)", ylabel="Cumulative share")
    style.add_legend(figure, shown)
    return figure


def plot_scores(scores: Sequence[Floats], methods: Sequence[str], label: str, title: str) -> Figure:
    """Draw each method's scores. NaN is no sample, and infinity one that is past every other."""
    figure = style.new_figure(style.COLUMN_WIDTH, 2.35)
    ax = figure.add_subplot()
    style.add_legend(figure, _draw(ax, scores, methods))
    ax.set(xlabel=label, ylabel="Cumulative share of drops", title=style.literal(brief(title)))
    return figure


def _draw(ax: Axes, samples: Sequence[NDArray[Any]], methods: Sequence[str]) -> dict[int, str]:
    """Return the methods that have a curve, by their indices."""
    shown = {}
    for method, values in enumerate(samples):
        values = np.sort(values[~np.isnan(values)])
        if not (finite := int(np.count_nonzero(values < np.inf))):
            continue
        ranks = np.unique(np.linspace(0, finite - 1, _MOST_STEPS).astype(np.int64))
        x, shares = values[np.r_[0, ranks]], np.r_[0, ranks + 1] / len(values)
        look = style.series_style(method)
        ax.plot(x, shares, drawstyle="steps-post", **look | {"marker": ""})
        # Each method has its markers at other heights, so that equal curves can be told apart.
        heights = (np.arange(_MARKERS) + (method + 0.5) / len(samples)) / _MARKERS
        heights = heights[heights < shares[-1]] if heights[0] < shares[-1] else shares[-1:] / 2
        ax.plot(x[shares.searchsorted(heights)], heights, **look | {"linestyle": "none"}, zorder=3)
        shown[method] = methods[method]
    ax.set_ylim(0, 1.02)
    ax.grid(True)
    if not shown:
        style.say_empty(ax)
    return shown

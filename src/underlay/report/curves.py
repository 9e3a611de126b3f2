"""A metric of several methods against one setting, with intervals."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import CARETDOWN
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import offset_copy

from underlay._common.arrays import Bools, Floats
from underlay._common.units import linear_to_db
from underlay.model.metrics import ABOVE_OPTIMUM, Metric, Unit
from underlay.report import style
from underlay.scales import Scale, brief
from underlay.stated.goal import Form, StatedGoal

_MOST_TICKS = 8
_POINTS_APART, _MOST_POINTS_APART = 3.6, 18.0
_MARKER_SHARE = 0.025  # Of the height of the axes.
_LABEL_WIDTH = 30
_UNITS = {"_dbm_per_hz": "dBm/Hz", "_dbm": "dBm", "_dbi": "dBi", "_db": "dB", "_m": "m"}
_UNITS |= {"_ghz": "GHz", "_khz": "kHz", "_kmh": "km/h", "_bps_per_hz": "bit/s/Hz"}
_SHARES_OF = {Form.OF_MAXIMUM: "the maximum sum rate", Form.OF_GAIN: "the rate gain"}


class Drawn(NamedTuple):
    """How the values of one unit are drawn."""

    unit_name: str
    convert: Callable[[Floats], Floats]
    is_log: bool = False

    def label(self, name: str) -> str:
        return f"{name} ({self.unit_name})" if self.unit_name else name


def drawn_in(unit: Unit, scale: Scale) -> Drawn:
    return {
        Unit.RATE: Drawn(scale.unit_name(unit), scale.rate_values),
        Unit.EFFICIENCY: Drawn(scale.unit_name(unit), scale.rate_values),
        Unit.POWER: Drawn(scale.unit_name(unit), scale.power_values),
        Unit.COUNT: Drawn("", np.asarray),
        Unit.SHARE: Drawn("%", lambda shares: 100 * shares),
        Unit.SECONDS: Drawn("ms", lambda seconds: 1e3 * seconds, is_log=True),
    }[unit]


def drawn_as(metric: Metric, values: Floats, scale: Scale) -> Drawn:
    """Choose dB for a total above the optimum, if any is double the least."""
    if metric.name == ABOVE_OPTIMUM.name and (values[np.isfinite(values)] >= 1).any():
        return Drawn("dB", lambda excess: linear_to_db(1 + excess))
    return drawn_in(metric.unit, scale)


class Axis(NamedTuple):
    label: str
    places: Floats
    names: list[str] | None = None
    """The ticks of a setting that is no number. With none at all, the methods are the ticks."""

    @property
    def is_numeric(self) -> bool:
        return self.names is None

    @property
    def has_setting(self) -> bool:
        return self.names != []


class Panel(NamedTuple):
    title: str
    values: Floats
    """Places × methods × 3: a value, and the two ends of its interval."""
    is_partial: Bools
    """Places × methods: whether the value leaves out some drops."""


class _Series(NamedTuple):
    """One method in one panel, from left to right."""

    look: dict[str, Any]
    x: Floats
    values: Floats
    is_partial: Bools
    aside: Floats
    """How far each marker is moved to the right, in points."""


def plot_curves(
    axis: Axis, panels: Sequence[Panel], methods: list[str], label: str, drawn: Drawn
) -> Figure:
    """Draw a line for each method in each panel. One with nothing to show is left out."""
    figure, axes = _panels(len(panels))
    order = axis.places.argsort()
    values = np.stack([drawn.convert(panel.values[order]) for panel in panels])
    if drawn.is_log:
        values[values <= 0] = -np.inf
    values[~np.isfinite(values[..., 0])] = np.nan
    shown = np.flatnonzero(~np.isnan(values[..., 0]).all(axis=(0, 1))).tolist()
    lowest = values.min(initial=np.inf, where=np.isfinite(values))
    heights = np.maximum(values, lowest)
    asides = np.zeros(values.shape[:-1])
    if axis.is_numeric:  # On any other axis, each method has a place of its own.
        asides = _asides(np.log(heights) if drawn.is_log else heights)
    for ax, panel, own, aside in zip(axes, panels, values, asides, strict=True):
        for rank, method in enumerate(shown):
            look, x = style.series_style(method), axis.places[order]
            if not axis.is_numeric:
                x = x + (0.6 * ((rank + 0.5) / len(shown) - 0.5) if axis.has_setting else rank)
                look["linestyle"] = "none"
            is_partial = panel.is_partial[order, method]
            _draw_series(ax, _Series(look, x, own[:, method], is_partial, aside[:, method]), lowest)
        ax.set_title(style.literal(brief(panel.title)))
        ax.set(xlabel=style.literal(axis.label), ylabel=fill(drawn.label(label), _LABEL_WIDTH))
    for ax in axes:
        _finish(ax, axis, drawn, None if axis.has_setting else [methods[each] for each in shown])
    if axis.has_setting:
        style.add_legend(figure, {each: methods[each] for each in shown})
    return figure


def setting_axis(key: str, values: Sequence[Any], names: list[str]) -> Axis:
    """Return the axis of a varied setting. `names` are its values as text."""
    if all(type(value) in (int, float) and math.isfinite(value) for value in values):
        return Axis(_label(key), np.array(values, np.float64))
    return Axis(_label(key), np.arange(len(names), dtype=np.float64), names)


def limit_axis(goals: Sequence[StatedGoal], names: list[str], scale: Scale) -> Axis:
    """Return the axis of a varied target or budget."""
    kind, numbers = goals[0].kind, np.array([goal.limit.value for goal in goals])
    title = kind.constraint.name.capitalize()
    wholes = {_SHARES_OF.get(goal.limit.form) for goal in goals}
    if wholes == {None}:
        drawn = drawn_in(kind.constraint.metric.unit, scale)
        if np.isfinite(places := drawn.convert(numbers)).all():
            return Axis(drawn.label(title), places)
    elif len(wholes) == 1:
        return Axis(f"{title} (% of {wholes.pop()})", 100 * numbers)
    return setting_axis(kind.constraint.name, names, names)


def _label(key: str) -> str:
    """Turn ``radius_m`` into ``Radius (m)``."""
    suffix = next((suffix for suffix in _UNITS if key.endswith(suffix)), "")
    words = re.sub(
        r"\b(sinr|snr|sir)\b",
        lambda found: found[0].upper(),
        key.removesuffix(suffix).replace("_", " "),
    )
    words = words if len(words) == 1 else words[:1].upper() + words[1:]
    return f"{words} ({_UNITS[suffix]})" if suffix else words


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    width = style.COLUMN_WIDTH if count == 1 else style.PAGE_WIDTH
    figure = style.new_figure(width, 2.35 if count == 1 else 2.1 * rows)
    panels = [figure.add_subplot(rows, columns, 1)]
    panels += [figure.add_subplot(rows, columns, n + 1, sharey=panels[0]) for n in range(1, count)]
    return figure, panels


def _asides(heights: Floats) -> Floats:
    """Spread out the markers and intervals that would hide each other. The lines stay true."""
    finite = heights[np.isfinite(heights)]
    reach = _MARKER_SHARE / 2 * np.ptp(finite) if len(finite) else 0.0
    asides = np.zeros(heights.shape[:-1])
    for place in np.ndindex(asides.shape[:-1]):
        value, low, high = heights[place].T
        bottom, top = np.fmin(low, value - reach), np.fmax(high, value + reach)
        rising = bottom.argsort()[: np.count_nonzero(~np.isnan(value))]
        gaps = np.flatnonzero(bottom[rising[1:]] > np.maximum.accumulate(top[rising])[:-1]) + 1
        for crowd in np.split(rising, gaps):
            step = min(_POINTS_APART, _MOST_POINTS_APART / max(1, len(crowd)))
            asides[place][np.sort(crowd)] = step * (np.arange(len(crowd)) - (len(crowd) - 1) / 2)
    return asides


def _draw_series(ax: Axes, series: _Series, lowest: float) -> None:
    """An interval that reaches zero on a log scale ends in an arrow, at `lowest`."""
    ax.plot(series.x, series.values[:, 0], **series.look | {"marker": ""})
    colour, marker = series.look["color"], series.look | {"linestyle": "none", "zorder": 3}
    hollow = marker | {"markerfacecolor": "white", "markersize": 4.5}
    thin: dict[str, Any] = {"color": colour, "linestyle": "none", "markeredgewidth": 0.7}
    for aside in np.unique(series.aside):
        at, place = (
            series.aside == aside,
            offset_copy(ax.transData, style.figure_of(ax), aside, 0, "points"),
        )
        x, (value, low, high), is_partial = series.x[at], series.values[at].T, series.is_partial[at]
        is_open, draw = low == -np.inf, partial(ax.plot, transform=place)
        ax.vlines(x, np.maximum(low, lowest), high, colour, linewidth=0.7, transform=place)
        draw([*x[~is_open], *x], [*low[~is_open], *high], marker="_", **thin)
        draw(x[is_open], np.full(is_open.sum(), lowest), marker=CARETDOWN, **thin)
        draw(x[~is_partial], value[~is_partial], **marker)
        draw(x[is_partial], value[is_partial], **hollow)
    ax.update_datalim([(series.x[0], each) for each in series.values[np.isfinite(series.values)]])


def _finish(ax: Axes, axis: Axis, drawn: Drawn, methods: list[str] | None) -> None:
    ax.grid(True)
    ax.autoscale_view()
    if (names := axis.names if methods is None else methods) is not None:
        is_crowded = len(names) * max(map(len, names), default=0) > 40
        tilt: dict[str, Any] = {"rotation": 30, "ha": "right"} if is_crowded else {}
        ax.set_xticks(range(len(names)), [style.literal(brief(name, 24)) for name in names], **tilt)
        ax.set_xlim(-0.5, max(1, len(names)) - 0.5)
        ax.grid(False, axis="x")
    else:
        _tick_numbers(ax, np.sort(axis.places))
    if not any(np.isfinite(line.get_ydata()).any() for line in ax.get_lines()):
        style.say_empty(ax)
    elif drawn.is_log:
        ax.set_yscale("log")
        low, high = ax.get_ylim()
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.ticklabel_format(axis="y", useOffset=False)


def _tick_numbers(ax: Axes, places: Floats) -> None:
    """Tick the setting's own values where there is room, on a log scale if they span decades."""
    is_log = (
        len(places) > 2 and places[-1] > 50 * places[0] > 0 and places[-1] > 4 * np.median(places)
    )
    spread = np.log(places) if is_log else places
    if is_log:
        ax.set_xscale("log")
    margin = 0.08 * np.ptp(spread) or 1
    limits = np.array([spread[0] - margin, spread[-1] + margin])
    ax.set_xlim(*(np.exp(limits) if is_log else limits))
    if len(places) <= _MOST_TICKS and (np.diff(spread) >= np.ptp(spread) / 12).all():
        ax.set_xticks(places, [f"{place:g}".replace("-", "−") for place in places])
        ax.set_xticks([], minor=True)
    elif not is_log:
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=bool((places % 1 == 0).all())))

"""The trade-off curve: the least interference at each sum rate, above its convex bound."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from underlay._common.arguments import model_or_problem
from underlay._common.arrays import Floats
from underlay.errors import InputError
from underlay.model.base import HasModel, Model, as_model
from underlay.model.metrics import Unit
from underlay.model.stop_rule import DEFAULT_GAP
from underlay.report import style
from underlay.report.inline import own_axes
from underlay.scales import Scale, counted, percent
from underlay.tradeoff import Frontier

_MOST_MARKED = 60  # More markers than this would merge into a band.


@model_or_problem
def plot_frontier(model: Model | HasModel, curve: Frontier, ax: Axes | None = None) -> Axes:
    """Draw a trade-off curve above its convex bound.

    A complete curve is a staircase: each point answers every target since the one before.

    Parameters
    ----------
    model
        The `Problem`, `Network` or `Cell` of the curve. If its values are those of a radio link in
        bit/s and watts, the axes are in Mbit/s and dBm.
    curve
        What `frontier` returned for that model.
    ax
        The Matplotlib axes to draw on. If left out, the plot gets a figure of its own.

    Returns
    -------
    matplotlib.axes.Axes
        The plot. A notebook shows it. In a script, save its ``figure``.

    Raises
    ------
    InputError
        If the curve has no points.

    Examples
    --------
    >>> import underlay
    >>> cell = underlay.simulate("urban-uplink", users=5, pairs=4)
    >>> ax = underlay.plot_frontier(cell, underlay.frontier(cell))
    >>> ax.get_xlabel()
    'Sum rate (Mbit/s)'
    >>> ax.figure.savefig("frontier.pdf")
    """
    if not isinstance(model, Model | HasModel) or not isinstance(curve, Frontier):
        given = f"a {type(model).__name__} and a {type(curve).__name__}"
        raise InputError(f"A Problem and then its Frontier are needed, not {given}.")
    if ax is None and curve.points:
        ax = own_axes()
    return draw_frontier(curve, Scale.of(as_model(model)), ax)


def draw_frontier(curve: Frontier, scale: Scale, ax: Axes | None = None) -> Axes:
    """Draw a frontier in the given units."""
    if not curve.points:
        raise InputError(f"This frontier has no point to draw. {curve.reason}".strip())
    scale = scale._replace(in_dbm=scale.in_dbm and curve.points[-1].interference > 0)
    with style.paper_style():
        if ax is None:
            ax = style.new_figure().add_subplot()
        _draw_points(ax, curve, scale)
        _draw_bound(ax, curve, scale)
        ax.set(
            xlabel=scale.label(Unit.RATE, "Sum rate"),
            ylabel=scale.label(Unit.POWER, "Interference"),
        )
        ax.set_title(_title(curve, scale))
        ax.xaxis.set_major_locator(MaxNLocator(5))
        ax.grid(visible=True)
        ax.legend(loc="upper left")
    return ax


def _draw_points(ax: Axes, curve: Frontier, scale: Scale) -> None:
    rates, powers = scale.rate_values(curve.sum_rate), scale.power_values(curve.interference)
    proven = np.array([point.proven for point in curve.points])
    rates, powers, proven = (each[np.isfinite(powers)] for each in (rates, powers, proven))
    is_staircase = curve.complete or curve.stopped == "max_points"
    label = "proven optimum" if curve.gap <= DEFAULT_GAP else f"proven within {percent(curve.gap)}"
    ax.plot(
        rates[proven],
        powers[proven],
        color=style.BLUE,
        marker="" if is_staircase and len(rates) > _MOST_MARKED else "o",
        linestyle="-" if is_staircase else "",
        drawstyle="steps-pre",
        zorder=3,
        label=label if proven.any() else None,
    )
    if not proven.all():
        hollow = {"color": style.VERMILION, "markerfacecolor": "white", "zorder": 3}
        ax.plot(rates[~proven], powers[~proven], "s", label="best found", **hollow)  # type: ignore[arg-type]


def _draw_bound(ax: Axes, curve: Frontier, scale: Scale) -> None:
    rates = _rates_spanned(curve, scale)
    powers = scale.power_values(np.interp(rates, *curve.bound.T))
    ax.plot(scale.rate_values(rates), powers, "--", color="0.35", lw=0.8, label="convex bound")


def _rates_spanned(curve: Frontier, scale: Scale) -> Floats:
    """Sample the bound at its corners and between them, since decibels bend its edges."""
    # In dBm the curve falls without end towards no interference, which would flatten the rest.
    drawn = curve.sum_rate[curve.interference > 0] if scale.in_dbm else curve.sum_rate
    corners = curve.bound[:, 0]
    between = corners[(corners > drawn[0]) & (corners < drawn[-1])]
    return np.union1d(between, np.linspace(drawn[0], drawn[-1], 400))


def _title(curve: Frontier, scale: Scale) -> str:
    extent = "Complete trade-off" if curve.complete else "Trade-off"
    is_hidden = scale.in_dbm and not curve.points[0].interference
    remarks = [counted(len(curve.points) - is_hidden, "point")]
    if curve.fair:
        remarks.append("every pair served")
    if curve.stopped:
        remarks.append("cut short")
    title = f"{extent}: {', '.join(remarks)}"
    if is_hidden:
        return f"{title}\n(and no interference up to {scale.rate(curve.points[0].sum_rate)})"
    return title

"""The look that every figure shares: sized for a two-column paper, and legible in grey.

Nothing here touches pyplot, and Matplotlib's own settings are left as they were found.
"""

import math
from collections.abc import Mapping
from contextlib import AbstractContextManager
from io import BytesIO
from textwrap import fill
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from underlay._common.arguments import PathLike
from underlay.io._files.atomic import atomic_write, check_writable
from underlay.scales import brief

COLUMN_WIDTH = 3.5
"""Inches across one column of a two-column paper."""
PAGE_WIDTH = 7.16
"""Inches across both columns."""

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLACK, BLUE, VERMILION, GREEN = "#000000", "#0072b2", "#d55e00", "#009e73"
PURPLE, ORANGE, SKY, GREY = "#cc79a7", "#e69f00", "#56b4e9", "#999999"

_COLOURS = (BLACK, VERMILION, BLUE, GREEN, PURPLE, ORANGE, SKY, GREY, "#663300", "#332288")
_MARKERS = "os^DvPX*<>h"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)), (0, (2, 2)), (0, (1, 3)))

# No dates, so that the same figure gives the same bytes.
_METADATA: dict[str, dict[str, Any] | None] = {
    "png": None,
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "eps": None,
    "jpg": None,
    "jpeg": None,
}

_SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "grid.color": "0.88",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "text.usetex": False,
    "pdf.fonttype": 42,  # Publishers refuse the default Type 3 fonts.
    "ps.fonttype": 42,
    "svg.hashsalt": "underlay",
    "savefig.dpi": 300,
}


def paper_style() -> AbstractContextManager[None]:
    """Apply the style to whatever is drawn inside a ``with`` block."""
    return matplotlib.rc_context(_SETTINGS)


def series_style(index: int) -> dict[str, Any]:
    """Return `Axes.plot` keywords for one series: its colour, marker and dashes all differ."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[(index + index // len(_DASHES)) % len(_DASHES)],
    }


def literal(text: object) -> str:
    """Return a user's text so that it is drawn as it stands, and never read as mathematics."""
    return "".join(each if each.isprintable() else " " for each in str(text)).replace("$", r"\$")


def new_figure(
    width: float = COLUMN_WIDTH, height: float | None = None, kind: type[Figure] = Figure
) -> Figure:
    """Return an empty figure, sized in inches. Add its axes and draw inside `paper_style`."""
    with paper_style():
        return kind(figsize=(width, height or 0.72 * width), dpi=150, layout="constrained")


def add_legend(figure: Figure, labels: Mapping[int, str]) -> None:
    """Name some series, given by their indices, above the panels where no data is hidden."""
    if not labels:
        return
    handles = [Line2D([], [], **series_style(index)) for index in labels]
    names = [fill(literal(brief(label, 150)), 45) for label in labels.values()]
    widths = np.array([0.49 + 0.055 * min(len(name), 45) for name in names])
    for rows in range(1, len(names) + 1):
        columns = math.ceil(len(names) / rows)
        if sum(map(max, np.array_split(widths, columns))) <= figure.get_figwidth():
            break
    figure.set_figheight(figure.get_figheight() + 0.15 * (rows + "".join(names).count("\n")))
    figure.legend(
        handles, names, loc="outside upper center", ncols=columns, handlelength=3, columnspacing=1
    )


def say_empty(ax: Axes) -> None:
    ax.text(0.5, 0.5, "nothing to show", ha="center", transform=ax.transAxes)
    ax.tick_params(left=False, labelleft=False)


def figure_of(ax: Axes) -> Figure:
    assert isinstance(ax.figure, Figure)
    return ax.figure


def fix_layout(figure: Figure) -> None:
    """Lay a figure out once. With any layout engine, even "none", each file is drawn twice."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def figure_format(path: PathLike) -> str:
    """Return the format that a file name asks for. Call it early, to refuse before long work."""
    return check_writable(path, [f".{each}" for each in _METADATA]).removeprefix(".")


def figure_bytes(figure: Figure, suffix: str, dpi: int | None = None) -> bytes:
    """Render a figure in a format that `figure_format` returns."""
    buffer = BytesIO()
    with paper_style():
        figure.savefig(buffer, format=suffix, dpi=dpi, metadata=_METADATA[suffix])
    return buffer.getvalue()


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write a figure atomically, in the format that the name's ending gives."""
    content = figure_bytes(figure, figure_format(path))
    with atomic_write(path) as file:
        file.write(content)

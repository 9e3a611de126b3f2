"""Short texts beside the marks of a map, each on the side where it covers least."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from underlay._common.arrays import Floats
from underlay.report import style

_LONGEST = 20
_MARK_POINTS = 2.8  # Half the width of a mark, and some air.
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])


class Tag(NamedTuple):
    at: Floats
    text: str
    colour: str


def place_tags(ax: Axes, tags: Sequence[Tag], other_marks: Floats, size: float) -> None:
    """Place the tags one by one. `size` is that of their font, in points."""
    marks = np.vstack([*(tag.at for tag in tags), other_marks])
    box = ax.get_window_extent()
    room, stretch = np.array(box.size) * 72 / ax.figure.dpi, np.array([1, float(ax.get_aspect())])
    extent = np.maximum(np.ptp(marks, axis=0), ax.dataLim.size) * stretch
    points_per_metre = stretch / ((extent / room).max() or 1)
    centres, halves = marks * points_per_metre, np.full(marks.shape, _MARK_POINTS)
    for tag in tags:
        text = tag.text[:_LONGEST]
        half = np.array([0.32 * len(text), 0.42]) * size
        offsets = _SIDES * (half + _MARK_POINTS / np.hypot(*_SIDES.T)[:, None] ** 2)
        places = tag.at * points_per_metre + offsets
        overlaps = (half + halves - np.abs(places[:, None] - centres)).clip(0).prod(axis=2)
        side = overlaps.sum(axis=1).round(6).argmin()
        centres, halves = np.vstack([centres, places[side]]), np.vstack([halves, half])
        ax.annotate(
            style.literal(text),
            tuple(tag.at),
            tuple(offsets[side]),
            textcoords="offset points",
            size=size,
            color=tag.colour,
            ha="center",
            va="center_baseline",
            in_layout=False,
            zorder=6,
        )

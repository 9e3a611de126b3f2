"""A map of a cell: who stands where, and who shares with whom."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Polygon

from underlay._common.arrays import Floats, Ints
from underlay.errors import InputError
from underlay.model.allocation import Allocation
from underlay.radio import Cell, Layout
from underlay.report import style
from underlay.report.inline import own_axes
from underlay.report.tags import Tag, place_tags
from underlay.result import Result
from underlay.stated.rows import as_matching

_MOST_NAMED = 24  # With more users and pairs than this, their ids would hide the map.
_MOST_TIES = 12  # More lines than this would be a tangle.
_MOST_TAGS = 400
_TAG_POINTS = 5.5
_GROUP_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.PURPLE, "#9c7400", style.BLACK)


def plot_cell(cell: Cell, result: Result | None = None, ax: Axes | None = None) -> Axes:
    """Draw the base station, the users and the pairs, and show which of them share a block.

    A pair is marked at its transmitter, with a stroke to its receiver. A user and the pairs on its
    block have one colour, and each is tagged with the user's id. A few sharings are joined by lines
    too. On one band, the links that are on stand out. Without `ax`, the map gets a figure of its
    own, which is ``plot_cell(...).figure``, and which a notebook shows.

    Raises
    ------
    InputError
        If the cell has no positions, or `result` is not one of its allocations.
    """
    if not isinstance(cell, Cell):
        raise InputError(f"cell is a {type(cell).__name__}; a map needs a Cell, from simulate.")
    if not isinstance(result, Result | None):
        raise InputError(f"result is a {type(result).__name__}; it must be what solve returns.")
    matching = None if result is None else as_matching(cell.model, result.matching)
    if ax is None and cell.layout:
        ax = own_axes(*_size(cell, matching))
    if result is None or result.meets_target:
        return draw_cell(cell, matching, ax)
    return draw_cell(cell, matching, ax, f"(the {result.goal.constraint.name} is not met)")


def draw_cell(cell: Cell, matching: Ints | None, ax: Axes | None = None, remark: str = "") -> Axes:
    """Draw a cell with an allocation that has been checked, and a remark under the title."""
    if cell.layout is None:
        raise InputError("This cell has link gains but no positions, so it has no map.")
    with style.paper_style():
        if ax is None:
            ax = style.new_figure(*_size(cell, matching)).add_subplot()
        draw = _draw_devices if cell.scenario.geometry.has_base_station else _draw_band
        draw(ax, cell.layout, matching)
        for line in cell.scenario.geometry.outline() if cell.scenario.draws_positions else ():
            ax.add_patch(Polygon(line, closed=False, fill=False, color="0.7", lw=0.6))
        if cell.model.users + cell.model.pairs <= _MOST_NAMED:
            _name_devices(ax, cell, cell.layout, matching)
        elif matching is not None and cell.model.users:
            remark = f"{_tag_sharings(ax, cell, cell.layout, matching)}\n{remark}".strip()
        ax.set(xlabel="x (m)", ylabel="y (m)", title=f"{_title(cell, matching)}\n{remark}".strip())
        ax.set_aspect("equal", adjustable="datalim")
        ax.locator_params(nbins=5)
        ax.autoscale_view()
        _add_legend(ax)
    return ax


def _size(cell: Cell, matching: Ints | None) -> tuple[float, float]:
    """Return a figure's width and height. Many tags need more than one column of a paper."""
    sharings = 0 if matching is None or not cell.model.users else len(matching)
    width = style.COLUMN_WIDTH if sharings <= 45 else 5.0 if sharings <= 110 else style.PAGE_WIDTH
    return width, width + 0.6


def _scale(layout: Layout) -> float:
    """Return the size of marks, which shrink as a map fills up."""
    devices = max(1, len(layout.users) + len(layout.transmitters))
    return float(np.clip(np.sqrt(350 / devices), 0.2, 1.6))


def _mark(
    ax: Axes, scale: float, points: Floats, label: str, marker: str, area: float, **look: Any
) -> None:
    look = {"linewidths": 0.6 * min(scale, 1), "zorder": 3, **look}
    ax.scatter(points[:, 0], points[:, 1], s=area * scale, marker=marker, label=label, **look)


def _draw_band(ax: Axes, layout: Layout, matching: Ints | None) -> None:
    scale, ends = _scale(layout), np.stack([layout.transmitters, layout.receivers], axis=1)

    def draw(links: Floats, label: str, colour: str, width: float, zorder: int) -> None:
        lines = LineCollection(list(links), colors=colour, lw=width * scale, label=label)
        ax.add_collection(lines).set_zorder(zorder)
        _mark(ax, scale, links[:, 0], "", "^", 10, color=colour, zorder=zorder)
        _mark(ax, scale, links[:, 1], "", "o", 4, fc="white", ec=colour, zorder=zorder + 1)

    if matching is None:
        draw(ends, "link", style.VERMILION, 0.7, zorder=3)
    else:
        draw(ends[matching[:, 1]], "link on", style.VERMILION, 0.8, zorder=3)
        draw(np.delete(ends, matching[:, 1], axis=0), "link off", "0.7", 0.4, zorder=1)
    _mark(ax, 1.6, np.empty((0, 2)), "transmitter", "^", 10, color="0.3")
    _mark(ax, 1.6, np.empty((0, 2)), "receiver", "o", 4, fc="white", ec="0.3")


def _draw_devices(ax: Axes, layout: Layout, matching: Ints | None) -> None:
    users, transmitters, scale = layout.users, layout.transmitters, _scale(layout)
    mark, (x, y) = partial(_mark, ax, scale), layout.base_station
    ax.scatter(
        x, y, s=110, marker="*", c="black", ec="white", lw=0.5, zorder=5, label="base station"
    )
    strokes = list(np.stack([transmitters, layout.receivers], axis=1))
    ax.add_collection(LineCollection(strokes, colors="0.65", lw=0.8, zorder=2))
    if matching is None:
        mark(users, "user", "o", 5, color=style.BLUE)
        mark(transmitters, "pair", "^", 14, color=style.VERMILION)
        return
    (sharing, served), colours = matching.T, _colours(matching)
    if len(alone := np.delete(users, sharing, axis=0)):
        mark(alone, "user alone", "o", 3, color="0.75", zorder=1)
    mark(users[sharing], "user sharing", "o", 9, color=colours or "0.3")
    if len(unserved := np.delete(transmitters, served, axis=0)):
        mark(unserved, "pair unserved", "^", 10, facecolor="white", edgecolor="0.6")
    mark(transmitters[served], "pair served", "^", 12, color=colours or "0.3")
    if 0 < len(matching) <= _MOST_TIES:
        ties = _arcs(users[sharing], transmitters[served])
        look: dict[str, Any] = {"lw": 0.3 * scale, "zorder": 2, "label": "same block"}
        ax.add_collection(LineCollection(ties, colors=colours, **look))


def _colours(matching: Ints) -> list[str]:
    """Give each row the colour of its block. Colours come round again."""
    _, groups = np.unique(matching[:, 0], return_inverse=True)
    return [_GROUP_COLOURS[group % len(_GROUP_COLOURS)] for group in groups]


def _arcs(starts: Floats, ends: Floats) -> list[Floats]:
    """Join points with curves.

    Partners tend to stand on opposite sides of the cell, so straight lines would all cross at the
    base station, and look like its links.
    """
    along = np.linspace(0, 1, 25)[:, None]
    chords = (ends - starts)[:, None]
    sideways = chords[..., ::-1] * (-1, 1)
    return list(starts[:, None] + along * chords + 0.4 * along * (1 - along) * sideways)


def _name_devices(ax: Axes, cell: Cell, layout: Layout, matching: Ints | None) -> None:
    """Tag each device of a small cell with its id. With no lines, a pair names its users too."""
    model, rows = cell.model, [] if matching is None or not cell.model.users else matching.tolist()
    tags = [
        Tag(at, str(name), "0.2") for name, at in zip(model.user_ids, layout.users, strict=True)
    ]
    for pair, at in enumerate(layout.transmitters):
        hosts = [str(model.user_ids[user]) for user, each in rows if each == pair]
        has_hosts = hosts and len(rows) > _MOST_TIES
        name = f"{model.pair_ids[pair]} on {','.join(hosts)}" if has_hosts else model.pair_ids[pair]
        tags.append(Tag(at, str(name), "0.2"))
    place_tags(ax, tags, _other_marks(layout), 6)


def _tag_sharings(ax: Axes, cell: Cell, layout: Layout, matching: Ints) -> str:
    """Tag each sharing user, and each pair on its block, with the user's id. Say what was done."""
    if not 0 < len(matching) <= _MOST_TAGS:
        return "(too many sharings to tag)" if len(matching) else ""
    tags: dict[tuple[int, int | None], Tag] = {}
    for (user, pair), colour in zip(matching.tolist(), _colours(matching), strict=True):
        name = str(cell.model.user_ids[user])
        tags[user, None] = Tag(layout.users[user], name, colour)
        tags[user, pair] = Tag(layout.transmitters[pair], name, colour)
    place_tags(ax, list(tags.values()), _other_marks(layout), _TAG_POINTS)
    return "Devices with the same tag share that user's block"


def _other_marks(layout: Layout) -> Floats:
    """Return the places that a tag should keep clear of, beside the devices that have tags."""
    return np.vstack([layout.base_station, layout.receivers[:_MOST_TAGS]])


def _add_legend(ax: Axes) -> None:
    """Put the legend under the map, the base station above the ties in its first column."""
    entries = {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    labels = sorted(entries, key=lambda label: label not in ("base station", "same block"))
    legend = ax.legend(
        [entries[label] for label in labels],
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        ncols=2 if len(labels) == 4 else 3,
        columnspacing=1,
        handlelength=1.4,
        handletextpad=0.3,
    )
    for label, handle in zip(labels, legend.legend_handles, strict=True):
        if label in ("user sharing", "pair served", "same block"):  # Theirs are of many colours.
            handle.set_color("0.2")  # type: ignore[union-attr]


def _title(cell: Cell, matching: Ints | None) -> str:
    pairs = f"{cell.model.pairs:,} pairs"
    if matching is not None:
        pairs = f"{Allocation(matching).pairs_served:,} of {pairs} served"
    users = f"{cell.model.users:,} users, " if cell.model.users else ""
    return f"{cell.scenario.geometry.title.capitalize()}: {users}{pairs}"

"""A map of a cell: who stands where, and who shares with whom."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from underlay._common.arrays import Floats, Ints
from underlay.errors import InputError
from underlay.radio import Cell
from underlay.report import style
from underlay.report.inline import own_axes
from underlay.report.map_marks import MOST_TIES, OF_MANY_COLOURS, Marks
from underlay.report.tags import Tag, place_tags
from underlay.result import Result
from underlay.stated.rows import as_matching

_MOST_NAMED = 24  # With more users and pairs than this, their ids would hide the map.
_MOST_TAGS = 400
_TAG_POINTS = 5.5


def plot_cell(cell: Cell, result: Result | None = None, ax: Axes | None = None) -> Axes:
    """Draw a map of the base stations, the users and the pairs, and show which share a block.

    A pair is marked at its transmitter, with a stroke to its receiver. If users send the pairs, the
    mark is on the stroke. A user and the pairs on its block have one colour, and the user's id as
    their tag. A few sharings are joined by lines too. On one band, the links that are on stand out.
    With several cells, a line joins each user to its base station, and shows its power.

    Parameters
    ----------
    cell
        A `Cell` that has positions, as from `simulate`.
    result
        What `solve` returned for that cell. If left out, the map has the devices alone.
    ax
        The Matplotlib axes to draw on. If left out, the map gets a figure of its own.

    Returns
    -------
    matplotlib.axes.Axes
        The map, in metres. A notebook shows it. In a script, save its ``figure``.

    Raises
    ------
    InputError
        If the cell has no positions, or `result` is not one of its allocations.

    Examples
    --------
    >>> import underlay
    >>> ax = underlay.plot_cell(underlay.simulate("city-grid"))
    >>> ax.get_title()
    'City grid: 4 users, 4 pairs'
    >>> ax.figure.savefig("cell.pdf")
    """
    if not isinstance(cell, Cell):
        raise InputError(f"cell is a {type(cell).__name__}; a map needs a Cell, from simulate.")
    if not isinstance(result, Result | None):
        raise InputError(f"result is a {type(result).__name__}; it must be what solve returns.")
    matching = None if result is None else as_matching(cell.model, result.matching)
    if ax is None and cell.layout:
        ax = own_axes(*_size(cell, matching))
    if result is None:
        return draw_cell(cell, matching, ax)
    if result.user_power is not None and len(result.user_power) != len(cell.user_ids):
        raise InputError(f"The result is of another model than {cell!r}.")
    remark = "" if result.meets_target else f"(the {result.goal.constraint.name} is not met)"
    return draw_cell(cell, matching, ax, remark, result.user_power)


def draw_cell(
    cell: Cell,
    matching: Ints | None,
    ax: Axes | None = None,
    remark: str = "",
    user_power: Floats | None = None,
) -> Axes:
    """Draw a cell with an allocation that has been checked, and a remark under the title."""
    if cell.layout is None:
        raise InputError("This cell has link gains but no positions, so it has no map.")
    geometry = cell.scenario.geometry
    with style.paper_style():
        if ax is None:
            ax = style.new_figure(*_size(cell, matching)).add_subplot()
        marks = Marks(ax, cell, cell.layout)
        marks.draw(matching, user_power)
        for line in geometry.outline() if cell.scenario.draws_positions else ():
            ax.add_patch(Polygon(line, fill=False, color="0.78", lw=0.6))
        ax.set_aspect(geometry.map_stretch, adjustable="datalim")
        if _is_small(cell):
            _name_devices(marks, matching)
        elif matching is not None and geometry.has_base_station:
            remark = f"{_tag_sharings(marks, matching)}\n{remark}".strip()
        y_unit = (
            "m" if geometry.map_stretch == 1 else f"m, stretched {geometry.map_stretch:g} times"
        )
        title = f"{_title(cell, matching)}\n{remark}".strip()
        ax.set(xlabel="x (m)", ylabel=f"y ({y_unit})", title=title)
        ax.locator_params(nbins=5)
        ax.autoscale_view()
        _add_legend(ax, is_wide=geometry.map_stretch > 1)
    return ax


def _size(cell: Cell, matching: Ints | None) -> tuple[float, float]:
    """Return a figure's width and height. Many tags need more than one column of a paper."""
    if cell.scenario.geometry.map_stretch > 1:
        return style.PAGE_WIDTH, 3.8
    sharings = 0 if matching is None or not cell.user_ids else len(matching)
    width = style.COLUMN_WIDTH if sharings <= 45 else 5.0 if sharings <= 110 else style.PAGE_WIDTH
    return width, width + 0.6


def _is_small(cell: Cell) -> bool:
    """Whether each device can show its id."""
    is_few = len(cell.user_ids) + cell.model.pairs <= _MOST_NAMED
    return is_few and cell.scenario.geometry.cells == 1


def _block_names(cell: Cell) -> list[str]:
    blocks, _ = cell.model.row_ids.values()
    return list(map(str, blocks))


def _name_devices(marks: Marks, matching: Ints | None) -> None:
    """Tag each device with its id. A pair that no line joins to a user names its blocks too."""
    cell, layout, names = marks.cell, marks.layout, _block_names(marks.cell)
    rows = (
        [] if matching is None or not cell.scenario.geometry.has_base_station else matching.tolist()
    )
    has_ties = len(rows) <= MOST_TIES and not marks.users_send
    tags = [Tag(at, str(name), "0.2") for name, at in zip(cell.user_ids, layout.users, strict=True)]
    for index, (name, at) in enumerate(zip(cell.model.pair_ids, marks.pairs, strict=True)):
        blocks = [block for block, each in rows if each == index]
        untied = [names[each] for each in blocks if each >= len(layout.users) or not has_ties]
        on = f" on {','.join(untied)}" if untied else ""
        tags.append(Tag(at, f"{name}{on}", "0.2"))
    place_tags(marks.ax, tags, _other_marks(marks), 6)


def _tag_sharings(marks: Marks, matching: Ints) -> str:
    """Tag each served pair, and in one cell its block's user, with the block's id. Say so."""
    if not 0 < len(matching) <= _MOST_TAGS:
        return "(too many sharings to tag)" if len(matching) else ""
    names, users = _block_names(marks.cell), marks.layout.users
    is_one_cell = marks.cell.scenario.geometry.cells == 1
    if len(names) == 1 and not is_one_cell:
        return ""
    tags: dict[tuple[int, int | None], Tag] = {}
    for (block, pair), colour in zip(matching.tolist(), marks.colours(matching[:, 0]), strict=True):
        if is_one_cell and block < len(users):
            tags[block, None] = Tag(users[block], names[block], colour)
        tags[block, pair] = Tag(marks.pairs[pair], names[block], colour)
    place_tags(marks.ax, list(tags.values()), _other_marks(marks), _TAG_POINTS)
    if is_one_cell:
        return "Devices with the same tag share that user's block"
    return "Each block has a colour, and a pair's tag names it"


def _other_marks(marks: Marks) -> Floats:
    """Return the places that a tag should keep clear of, beside the devices that have tags."""
    return np.vstack([marks.layout.base_station, marks.layout.receivers[:_MOST_TAGS]])


def _add_legend(ax: Axes, is_wide: bool) -> None:
    """Put the legend under the map, the base station above the ties in its first column."""
    entries = {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    labels = sorted(entries, key=lambda label: label not in ("base station", "same block"))
    legend = ax.legend(
        [entries[label] for label in labels],
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        ncols=len(labels) if is_wide else 2 if len(labels) == 4 else 3,
        columnspacing=1,
        handlelength=1.4,
        handletextpad=0.3,
    )
    for label, handle in zip(labels, legend.legend_handles, strict=True):
        if label in OF_MANY_COLOURS:
            handle.set_color("0.2")  # type: ignore[union-attr]


def _title(cell: Cell, matching: Ints | None) -> str:
    pairs = f"{cell.model.pairs:,} pairs"
    if matching is not None:
        pairs = f"{len(np.unique(matching[:, 1])):,} of {pairs} served"
    counts = [f"{len(cell.user_ids):,} users"] if cell.user_ids else []
    counts += [pairs] if cell.model.pairs or not counts else []
    return f"{cell.scenario.geometry.title.capitalize()}: {', '.join(counts)}"

"""The marks of a map: base stations, users and pairs, in the colours of their blocks."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from underlay._common.arrays import Floats, Ints
from underlay.radio import Cell, Layout
from underlay.report import style

MOST_TIES = 12
"""More lines than this would be a tangle."""
OF_MANY_COLOURS = (
    "user sharing",
    "pair served",
    "same block",
    "relayed",
    "full power",
    "less power",
)

_BLOCK_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.PURPLE, "#9c7400", style.BLACK)
_OFF, _FULL = 1e-6, 0.999  # Shares of a power limit.


class Marks:
    """Draws the devices of one cell."""

    def __init__(self, ax: Axes, cell: Cell, layout: Layout) -> None:
        self.ax, self.cell, self.layout = ax, cell, layout
        devices = max(1, len(layout.users) + len(layout.transmitters))
        self.scale = float(np.clip(np.sqrt(350 / devices), 0.2, 1.6))
        """Marks shrink as a map fills up."""
        self.users_send = cell.scenario.pair_transmitters == "users"
        along = 0.7 if self.users_send else 0
        self.pairs = layout.transmitters + along * (layout.receivers - layout.transmitters)
        """Where each pair is marked: at its transmitter, or on its stroke if that is a user."""

    def draw(self, matching: Ints | None, user_power: Floats | None) -> None:
        geometry = self.cell.scenario.geometry
        if not geometry.has_base_station:
            self._draw_band(matching)
            return
        x, y = self.layout.base_station.T
        look: dict[str, Any] = {"c": "black", "ec": "white", "lw": 0.5, "zorder": 5}
        area = 110 if geometry.cells == 1 else 40
        self.ax.scatter(x, y, s=area, marker="*", label="base station", **look)
        if geometry.cells > 1:
            self._draw_user_links(user_power)
        elif matching is None:
            self._mark(self.layout.users, "user", "o", 5, color=style.BLUE)
        else:
            self._draw_users(matching)
        if len(self.pairs):
            self._draw_pairs(matching)

    def colours(self, blocks: Ints) -> list[str]:
        """Give each of some blocks its colour. In one cell, only those that are given take one."""
        if self.cell.scenario.geometry.cells == 1:
            _, blocks = np.unique(blocks, return_inverse=True)
        return [_BLOCK_COLOURS[block % len(_BLOCK_COLOURS)] for block in blocks]

    def _draw_band(self, matching: Ints | None) -> None:
        ends = np.stack([self.layout.transmitters, self.layout.receivers], axis=1)

        def draw(links: Floats, label: str, colour: str, width: float, zorder: int) -> None:
            self._lines(links, label, colour, lw=width * self.scale, zorder=zorder)
            self._mark(links[:, 0], "", "^", 10, color=colour, zorder=zorder)
            self._mark(links[:, 1], "", "o", 4, fc="white", ec=colour, zorder=zorder + 1)

        if matching is None:
            draw(ends, "link", style.VERMILION, 0.7, zorder=3)
        else:
            draw(ends[matching[:, 1]], "link on", style.VERMILION, 0.8, zorder=3)
            draw(np.delete(ends, matching[:, 1], axis=0), "link off", "0.7", 0.4, zorder=1)
        nowhere, enlarged = np.empty((0, 2)), 1.6 / self.scale
        self._mark(nowhere, "transmitter", "^", 10 * enlarged, color="0.3")
        self._mark(nowhere, "receiver", "o", 4 * enlarged, fc="white", ec="0.3")

    def _draw_user_links(self, user_power: Floats | None) -> None:
        """Join each user to its base station, with a line that shows the power if it is chosen."""
        geometry, users = self.cell.scenario.geometry, self.layout.users
        links = np.stack([self.layout.base_station[geometry.user_cells], users], axis=1)
        colours = np.array(self.colours(geometry.user_blocks))
        kinds = {"": np.full(len(users), True)}
        if user_power is not None and self.cell.scenario.power_control == "continuous":
            share = user_power / self.cell.network.power[: len(users)]
            kinds = {"full power": share >= _FULL, "less power": (share > _OFF) & (share < _FULL)}
            if (is_off := share <= _OFF).any():
                self._mark(users[is_off], "user off", "o", 6, fc="white", ec="0.5")
        for label, chosen in kinds.items():
            dashes = (0, (1.5, 1)) if label == "less power" else "-"
            if chosen.any():
                self._lines(links[chosen], label, colours[chosen], lw=0.6 * self.scale, ls=dashes)
        is_on = np.any(list(kinds.values()), axis=0)
        if is_on.any():
            self._mark(users[is_on], "user", "o", 6, color=colours[is_on])

    def _draw_users(self, matching: Ints) -> None:
        users, is_reuse = self.layout.users, matching[:, 0] < len(self.layout.users)
        (sharing, served), colours = matching[is_reuse].T, self._row_colours(matching)[is_reuse]
        if len(alone := np.delete(users, sharing, axis=0)):
            self._mark(alone, "user alone", "o", 9 if self.users_send else 3, color="0.7", zorder=1)
        self._mark(users[sharing], "user sharing", "o", 9, color=colours.tolist() or "0.3")
        if len(sharing) and len(matching) <= MOST_TIES and not self.users_send:
            ties = _arcs(users[sharing], self.pairs[served])
            self._lines(ties, "same block", colours, lw=0.3 * self.scale)

    def _draw_pairs(self, matching: Ints | None) -> None:
        strokes = np.stack([self.layout.transmitters, self.layout.receivers], axis=1)
        self._lines(strokes, "", "0.6", lw=0.8)
        if matching is None:
            self._mark(self.pairs, "pair", "^", 14, color=style.VERMILION)
            return
        served, colours = matching[:, 1], self._row_colours(matching)
        if len(unserved := np.delete(self.pairs, served, axis=0)):
            self._mark(unserved, "pair unserved", "^", 10, facecolor="white", edgecolor="0.6")
        if self.users_send:
            self._lines(strokes[served], "", colours, lw=0.8)
        self._mark(self.pairs[served], "pair served", "^", 12, color=colours.tolist() or "0.3")
        if self.cell.scenario.has_relays:
            is_relayed = self.cell.links(matching)["mode"] == "relayed"
            hops = np.insert(strokes[served[is_relayed]], 1, self.layout.base_station, axis=1)
            if len(hops):
                self._lines(hops, "relayed", colours[is_relayed], lw=0.5, ls=(0, (3, 2)))

    def _row_colours(self, matching: Ints) -> Any:
        return np.array(self.colours(matching[:, 0]))

    def _mark(self, points: Floats, label: str, marker: str, area: float, **look: Any) -> None:
        look = {"linewidths": 0.6 * min(self.scale, 1), "zorder": 3, **look}
        self.ax.scatter(
            points[:, 0], points[:, 1], s=area * self.scale, marker=marker, label=label, **look
        )

    def _lines(self, lines: Any, label: str, colours: Any, **look: Any) -> None:
        look = {"zorder": 2, "colors": colours, "label": label, **look}
        self.ax.add_collection(LineCollection(list(lines), **look))


def _arcs(starts: Floats, ends: Floats) -> list[Floats]:
    """Join points with curves.

    Partners tend to stand on opposite sides of the cell, so straight lines would all cross at the
    base station, and look like its links.
    """
    along = np.linspace(0, 1, 25)[:, None]
    chords = (ends - starts)[:, None]
    sideways = chords[..., ::-1] * (-1, 1)
    return list(starts[:, None] + along * chords + 0.4 * along * (1 - along) * sideways)

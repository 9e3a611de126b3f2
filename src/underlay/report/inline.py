"""Figures that a notebook shows by itself, and just once."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from underlay._common.display import notebook, show
from underlay.report import style

_SCREEN_DPI = 130


class _InlineFigure(Figure):
    is_shown = False

    def _ipython_display_(self) -> None:
        png = style.figure_bytes(self, "png", 2 * _SCREEN_DPI)
        size = {"image/png": {"width": round(self.get_figwidth() * _SCREEN_DPI)}}
        self.is_shown = True
        show({"image/png": png, "text/plain": "<Figure>"}, metadata=size)


def own_axes(width: float = style.COLUMN_WIDTH, height: float | None = None) -> Axes:
    """Return the axes of a new figure. A notebook shows it by the end of the cell."""
    shell = notebook()
    figure: Any = style.new_figure(width, height, _InlineFigure if shell else Figure)

    def show_once() -> None:
        shell.events.unregister("post_execute", show_once)
        if not figure.is_shown:
            figure._ipython_display_()

    if shell:
        shell.events.register("post_execute", show_once)
    with style.paper_style():
        return figure.add_subplot()  # type: ignore[no-any-return]

"""The table of layouts. A new one is a file here, a row, and a base of `LayoutSettings`."""

from collections.abc import Iterable
from typing import Literal

from underlay.errors import InputError, listing
from underlay.radio.layout import Geometry
from underlay.radio.layouts.cell import SingleCell
from underlay.radio.layouts.freeway import Freeway, FreewaySettings
from underlay.radio.layouts.gaussian import Gaussian
from underlay.radio.layouts.grid import Grid
from underlay.radio.layouts.hexagonal import Hexagonal, HexagonalSettings
from underlay.radio.layouts.one_band import OneBand, OneBandSettings
from underlay.radio.settings import setting

LAYOUTS: dict[str, type[Geometry]] = {
    "cell": SingleCell,
    "one-band": OneBand,
    "gaussian": Gaussian,
    "hexagonal": Hexagonal,
    "freeway": Freeway,
    "grid": Grid,
}

_OF_SOME_LAYOUT = {key for geometry in LAYOUTS.values() for key in geometry.settings}


class LayoutSettings(FreewaySettings, HexagonalSettings, OneBandSettings):
    """The shared settings, and every layout's own."""

    layout: Literal["cell", "one-band", "gaussian", "hexagonal", "freeway", "grid"] = setting(
        "cell", "cell, one-band, gaussian, hexagonal, freeway or grid.", since=2
    )

    @property
    def geometry(self) -> Geometry:
        return LAYOUTS[self.layout](self)

    def takes(self, key: str) -> bool:
        """Whether the layout takes a setting."""
        return key not in _OF_SOME_LAYOUT or key in LAYOUTS[self.layout].settings

    def check_layout(self, changed: Iterable[str]) -> None:
        """Refuse a changed setting that is for other layouts, and whatever this one refuses."""
        geometry = self.geometry
        if self.users and not geometry.has_base_station:
            raise InputError(
                f"layout {self.layout!r} has pairs only, but users is {self.users}. "
                "For pairs that share users' blocks, keep layout 'cell' and set pairs_per_block."
            )
        for key in changed:
            if not self.takes(key):
                others = listing(repr(name) for name in LAYOUTS if key in LAYOUTS[name].settings)
                raise InputError(
                    f"{key} cannot be set with layout {self.layout!r}: it is for {others}. "
                    + geometry.summary
                )
        geometry.check()

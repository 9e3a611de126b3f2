"""A cell from a table of positions."""

from underlay.arguments import PathLike
from underlay.io._tables.headings import Names
from underlay.io.devices import read_devices
from underlay.radio import Cell, Scenario
from underlay.radio.cell import as_scenario
from underlay.radio.measured import located_cell


def read_positions(
    path: PathLike,
    scenario: Scenario | None = None,
    seed: int = 0,
    *,
    names: Names | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Cell:
    """Read a table with the columns ``role, x, y`` and optionally ``id`` and ``pair``.

    Parameters
    ----------
    scenario, seed
        The channel model and powers, and the seed of any shadowing and fading. The file replaces
        the scenario's numbers of devices and their placement.
    names, encoding, decimal, sheet
        As `read_table` takes them.
    """
    devices = read_devices(
        path,
        for_links=False,
        one_band=as_scenario(scenario).is_one_band,
        names=names,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
    )
    return located_cell(devices, scenario, seed)

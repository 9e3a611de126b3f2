"""A cell from the device JSON that GymD2D (Cotton and Chaczko) writes with `save_device_config`.

The file maps each id to ``{"position": [x, y], "config": {...}}``.
"""

import logging
from typing import Any, Unpack

import numpy as np

from underlay._common.arguments import PathLike
from underlay._common.arrays import Floats, frozen
from underlay.errors import InputError, shown
from underlay.io._files.text import read_json
from underlay.radio import Cell, Layout, Scenario
from underlay.radio.cell import as_scenario
from underlay.radio.gymd2d import BASE_STATION, matching_settings, roles_of
from underlay.radio.keywords import ScenarioChanges
from underlay.radio.measured import Devices, located_cell
from underlay.radio.settings import FARTHEST_M

log = logging.getLogger(__name__)


def read_gymd2d(
    path: PathLike,
    scenario: Scenario | str | None = None,
    seed: int = 0,
    *,
    encoding: str | None = None,
    **settings: Unpack[ScenarioChanges],
) -> Cell:
    """Read a cell from GymD2D's device file, with the settings that give GymD2D's own SINRs.

    The file gives the positions, powers, subcarriers, noise, antenna gains, losses and margins.
    GymD2D's defaults give the rest: the uplink, and free space at 2.1 GHz. A note lists these
    settings. Devices of one role must have the same values.

    Parameters
    ----------
    path
        The JSON file that GymD2D's ``save_device_config`` writes.
    scenario
        A `Scenario` or a preset's name. What it sets takes the place of the values above.
    seed
        The seed of any shadowing and fading.
    encoding
        The text encoding, if it is not to be detected.
    **settings
        Changes to the scenario, as in `simulate`. If you name a path-loss model, GymD2D's gains and
        margins are left out. If you set any noise, its noise is left out.

    Returns
    -------
    Cell
        Its model is in bit/s and watts. ``due00`` sends to ``due01``, as the pair ``due00:due01``.

    Examples
    --------
    >>> import json
    >>> from pathlib import Path
    >>> from underlay.io.gymd2d import read_gymd2d
    >>> places = {"cue00": [100, 0], "due00": [0, 200], "due01": [10, 200]}
    >>> devices = {name: {"position": place} for name, place in places.items()}
    >>> _ = Path("device_config.json").write_text(json.dumps(devices))
    >>> cell = read_gymd2d("device_config.json", pair_power_levels_dbm=range(21))
    >>> list(cell.network.pair_ids)
    ['due00:due01']
    """
    scenario, entries = as_scenario(scenario, **settings), read_json(path, encoding)
    if not isinstance(entries, dict) or not entries:
        raise InputError(f"{path} is no GymD2D device file, which maps ids to devices.")
    try:
        roles = users, transmitters, receivers = roles_of(entries)
        entries.setdefault(BASE_STATION, {"position": [0.0, 0.0]})
        base, *others = (_positions(entries, ids) for ids in ([BASE_STATION], *roles))
        if users and not scenario.geometry.has_base_station:
            raise InputError(
                f"{shown(users[0])} is a user; layout {scenario.layout!r} has pairs only."
            )
        configs = {name: entry.get("config") or {} for name, entry in entries.items()}
        matched = matching_settings(scenario, configs, *roles)
        scenario = scenario.replace(**matched)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    listed = (
        f"{key} = {each if isinstance(each, str) else f'{each:g}'}" for key, each in matched.items()
    )
    log.warning("%s gives the positions and, to match GymD2D:%s", path, "\n  ".join(["", *listed]))
    pairs = [f"{one}:{other}" for one, other in zip(transmitters, receivers, strict=True)]
    devices = Devices(BASE_STATION, users, pairs, transmitters, receivers, Layout(base[0], *others))
    return located_cell(devices, scenario, seed)


def _positions(entries: dict[str, Any], ids: list[str]) -> Floats:
    for name in ids:
        match entries[name]:
            case {"position": [int() | float() as x, int() | float() as y]} if (
                abs(x) <= FARTHEST_M and abs(y) <= FARTHEST_M
            ):
                continue
        raise InputError(
            f"{shown(name)} is {shown(str(entries[name]))}; it needs a position, [x, y] in metres."
        )
    return frozen(np.array([entries[name]["position"] for name in ids], float).reshape(-1, 2))

"""Device tables: each device's id and role, which two make a pair, and where they stand."""

import logging

import numpy as np

from underlay._common.arrays import Floats, frozen
from underlay._labelled.labels import key_of
from underlay.errors import InputError, shown, suggestion
from underlay.io._files.source import Readable
from underlay.io._tables.headings import Column, check_names
from underlay.io._tables.ids import Id
from underlay.io._tables.reading import Names, Reading
from underlay.io._tables.table import Table, read_table
from underlay.radio import Cell, Layout, Scenario
from underlay.radio.cell import as_scenario
from underlay.radio.measured import Devices, located_cell
from underlay.radio.settings import FARTHEST_M

log = logging.getLogger(__name__)

COLUMNS = (
    Column("role", ("type", "kind", "device type", "node type"), numeric=False),
    Column("id", ("device", "device id", "name", "node", "node id"), numeric=False),
    Column("pair", ("pair id", "d2d pair"), required=False, numeric=False),
    Column("peer", ("partner", "paired with"), required=False, numeric=False),
    Column("x", ("east", "easting", "pos x", "x pos"), required=False),
    Column("y", ("north", "northing", "pos y", "y pos"), required=False),
)
_ROLES = {
    "base station": ("base", "bs", "mbs", "enb", "enodeb", "gnb", "gnodeb"),
    "user": ("ue", "cu", "cue", "cellular", "cellular user"),
    "transmitter": ("tx", "d2d tx", "due tx", "pair tx", "d2d transmitter", "pair transmitter"),
    "receiver": ("rx", "d2d rx", "due rx", "pair rx", "d2d receiver", "pair receiver"),
}
_ROLE_OF = {key_of(word): role for role, words in _ROLES.items() for word in (role, *words)}
_LEAST_CELL_M = 5
_IF_TINY = "If x and y are kilometres, put (km) in their headings; if degrees, project them first."
_METRES = {"km": 1000, **dict.fromkeys(("", "m", "metre", "metres", "meter", "meters"), 1)}


def read_positions(
    path: Readable,
    scenario: Scenario | str | None = None,
    seed: int = 0,
    *,
    names: Names | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Cell:
    """Read a cell from a table of devices and their positions.

    Parameters
    ----------
    path
        A CSV, TSV or xlsx file, gzipped or not, or a data frame. It has these columns:

        - ``role``: ``base station`` (in one row), ``user``, ``transmitter`` or ``receiver``.
        - ``x`` and ``y``: metres on a flat grid, or kilometres with ``(km)`` in the heading.
        - ``id``, optional: the device's name. Without it, each role counts from 0.
        - ``pair``, optional: the pair's name, in its transmitter's row and its receiver's.
        - ``peer``, in place of ``pair``: the other device's id, in either row or both.

        With neither of the last two, a transmitter goes with the receiver of the same id, or else
        they are paired in order, with a note.
    scenario
        A `Scenario` or a preset's name, for the channel, the powers and the rules of sharing.
    seed
        The seed of any shadowing and fading.
    names, encoding, decimal, sheet
        As in `read_problem`.

    Returns
    -------
    Cell
        Its gains come from the scenario's path loss. Its model is in bit/s and watts.

    Examples
    --------
    >>> import pandas as pd
    >>> from underlay.io.positions import read_positions
    >>> devices = pd.DataFrame(
    ...     {"role": ["bs", "user", "tx", "rx"], "x": [0, 120, 410, 425], "y": [0, 40, -95, -90]}
    ... )
    >>> read_positions(devices, "urban-uplink").layout.users.tolist()
    [[120.0, 40.0]]
    """
    check_names("names", names, [each.name for each in COLUMNS])
    reading = Reading(names or {}, encoding, decimal, sheet)
    devices = read_devices(path, reading, as_scenario(scenario), for_links=False)
    return located_cell(devices, scenario, seed)


def read_devices(
    path: Readable, reading: Reading, scenario: Scenario, *, for_links: bool
) -> Devices:
    """Read a device table. One `for_links` needs an id for each device; any other, positions."""
    required = ("role", "id") if for_links else ("role", "x", "y")
    columns = [each._replace(required=each.name in required) for each in COLUMNS]
    table = read_table(path, columns, reading)
    table.note_unused()
    base, users, transmitters, receivers = roles = _rows_by_role(table)
    if not scenario.geometry.has_base_station:
        named = f"layout {scenario.layout!r}"
        if users:
            raise InputError(f"{table.place(users[0])} has a user; {named} has pairs only.")
        if base:
            log.warning("%s: %s has no base station, so it is left out.", table.name, named)
    elif len(base) != 1:
        place = f"{table.place(base[1])} has a second" if base else f"{table.name} has no"
        hint = "" if base or users else " For pairs on a free band, set layout 'one-band'."
        raise InputError(f"{place} base station; a cell needs one row with that role.{hint}")
    ids = _ids(table, roles)
    for rows in [list(range(len(table)))] if for_links else roles:
        _by_key(table, rows, ids, "id", "the id")
    pairs, receivers = _paired(table, ids, transmitters, receivers)

    layout = None
    if "x" in table or "y" in table:
        points = np.column_stack([_coordinate(table, "x"), _coordinate(table, "y")])
        if len(points) > 1 and (span := np.ptp(points, axis=0).max()) < _LEAST_CELL_M:
            log.warning("%s: the devices span only %.3g m. %s", table.name, span, _IF_TINY)
        centre = points[base[0]] if base else np.zeros(2)
        layout = Layout(
            *map(frozen, (centre, points[users], points[transmitters], points[receivers]))
        )
    user_ids, transmitter_ids, receiver_ids = (
        [ids[row] for row in rows] for rows in (users, transmitters, receivers)
    )
    base_id = ids[base[0]] if base else ""  # No device's id is empty.
    return Devices(base_id, user_ids, pairs, transmitter_ids, receiver_ids, layout)


def _rows_by_role(table: Table) -> list[list[int]]:
    rows: dict[str, list[int]] = {role: [] for role in _ROLES}
    for row, text in enumerate(table.texts("role")):
        if key_of(text) not in _ROLE_OF:
            raise InputError(
                f"{table.place(row, 'role')} is {shown(text)}; it must be one of "
                f"{', '.join(_ROLES)}.{suggestion(text, _ROLES)}"
            )
        rows[_ROLE_OF[key_of(text)]].append(row)
    return list(rows.values())


def _ids(table: Table, roles: list[list[int]]) -> list[Id]:
    """Return each row's id. Without that column, each role counts from 0."""
    if "id" in table:
        return table.id_cells("id", blank=False)
    numbers = {row: number for rows in roles for number, row in enumerate(rows)}
    return [numbers[row] for row in range(len(table))]


def _by_key(table: Table, rows: list[int], keys: list[Id], name: str, noun: str) -> dict[str, int]:
    """Map each key to its row, and refuse one that is empty or repeated."""
    found: dict[str, int] = {}
    for row in rows:
        if keys[row] == "":
            raise InputError(f"{table.place(row, name)} is empty; this device needs its {name}.")
        first = found.setdefault(str(keys[row]), row)
        if first != row:
            raise InputError(
                f"{table.place(row, name)} repeats {noun} {shown(keys[row])}, "
                f"from line {table.lines[first]}."
            )
    return found


def _paired(
    table: Table, ids: list[Id], transmitters: list[int], receivers: list[int]
) -> tuple[list[Id], list[int]]:
    """Return the id of each transmitter's pair, and the row of its receiver."""
    name, keys = _pair_keys(table, ids, transmitters, receivers)
    sending = _by_key(table, transmitters, keys, name, "a transmitter for")
    hearing = _by_key(table, receivers, keys, name, "a receiver for")
    for these, those, lack in ((sending, hearing, "receiver"), (hearing, sending, "transmitter")):
        for key, row in these.items():
            if key not in those:
                raise InputError(f"{table.place(row)}: device {shown(ids[row])} has no {lack}.")
    labels = keys if name == "pair" else ids
    return [labels[row] for row in transmitters], [hearing[key] for key in sending]


def _pair_keys(
    table: Table, ids: list[Id], transmitters: list[int], receivers: list[int]
) -> tuple[str, list[Id]]:
    """Return the column that pairs the devices, and for each row a key that its partner shares."""
    if "pair" in table:
        return "pair", table.id_cells("pair", blank=True)
    if "peer" in table:
        return "peer", _peer_keys(table, ids, transmitters, receivers)
    keys = list(ids)
    same_ids = {ids[row] for row in transmitters} == {ids[row] for row in receivers}
    if "id" not in table or not same_ids:
        for rows in (transmitters, receivers):
            for number, row in enumerate(rows):
                keys[row] = number
        if len(transmitters) > 1:
            log.warning(
                "%s has no pair column: transmitters and receivers are paired in order.", table.name
            )
    return "role", keys


def _peer_keys(
    table: Table, ids: list[Id], transmitters: list[int], receivers: list[int]
) -> list[Id]:
    """Key each pair by its transmitter's id, whichever of the two rows names the other."""
    peers = [str(each) for each in table.id_cells("peer", blank=True)]
    keys: list[Id] = [str(each) for each in ids]
    claimed_by = {peers[row]: keys[row] for row in transmitters}
    for row in receivers:
        keys[row] = peers[row] or claimed_by.get(str(ids[row]), "")
    receiver_of = {keys[row]: str(ids[row]) for row in receivers}
    for row in transmitters:
        if peers[row] not in ("", receiver_of.get(keys[row])):
            raise InputError(
                f"{table.place(row, 'peer')} is {shown(peers[row])}, which is no receiver, "
                "or is another device's."
            )
    return keys


def _coordinate(table: Table, name: str) -> Floats:
    if name not in table:
        raise InputError(f"{table.name} has no column {name!r}; positions need both x and y.")
    array = table.numbers(name)
    unit = array.unit.lower()
    if unit not in _METRES:
        raise InputError(
            f"{array.name} has the unit {shown(unit)}; positions are on a flat grid, in m or km."
        )
    if unit == "km":
        log.warning("%s is converted from km to m.", array.name)
    metres = array.values * _METRES[unit]
    array.refuse(np.abs(metres) > FARTHEST_M, "that is too far out for a position.")
    return metres

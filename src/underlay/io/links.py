"""A cell from a table of measured or ray-traced links, and a table of its devices."""

import logging
import math
from dataclasses import replace

import numpy as np

from underlay._common.arrays import Bools, Floats, Ints
from underlay._common.units import POWER, RATIO, is_linear, linear_to_db, watts_to_dbm
from underlay.errors import InputError, all_shown, shown
from underlay.io import positions
from underlay.io._files.source import Readable
from underlay.io._tables import headings
from underlay.io._tables.conversion import converted, with_unit
from underlay.io._tables.file_array import FileArray
from underlay.io._tables.headings import Column
from underlay.io._tables.ids import Id
from underlay.io._tables.reading import Names, Reading, Units
from underlay.io._tables.table import Table, read_table
from underlay.radio import Cell, Scenario, readings
from underlay.radio.cell import as_scenario
from underlay.radio.measured import measured_cell

log = logging.getLogger(__name__)

COLUMNS = (
    Column("transmitter", ("tx", "tx id", "src", "source", "from", "sender"), numeric=False),
    Column("receiver", ("rx", "rx id", "dst", "dest", "destination", "to"), numeric=False),
    Column("gain", ("link gain", "path gain", "channel gain"), required=False),
    Column("loss", ("path loss", "link loss", "pl", "attenuation"), required=False),
    Column("rssi", ("mean rssi", "rss", "rx power", "received power"), required=False),
    Column("tx_power", ("transmit power",), required=False),
)
_STRENGTHS = ("gain", "loss", "rssi")


def read_links(
    path: Readable,
    devices: Readable,
    scenario: Scenario | str | None = None,
    seed: int = 0,
    *,
    missing: str | float | None = None,
    tx_power_dbm: float | None = None,
    repeats: str = "mean",
    reciprocal: bool = True,
    names: Names | None = None,
    units: Units | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Cell:
    """Read a cell from a table of measured or ray-traced links.

    Parameters
    ----------
    path
        A CSV, TSV or xlsx file, gzipped or not, or a data frame. It has the columns ``transmitter``
        and ``receiver``, and one of ``gain`` (dB, negative), ``loss`` (dB, positive) or ``rssi``
        (dBm). An empty entry means that the link was not measured.
    devices
        A table as `read_positions` takes it. It needs ``id``, and ``x`` and ``y`` are optional.
    scenario, seed
        The direction, powers, noise, floors and rules of sharing; and the model and seed for
        missing links. Several pairs on a block need the links between pairs too.
    missing
        For links that the table lacks: ``"model"``, which needs positions, or a gain in dB such as
        -110. If left out, a missing link is an error.
    tx_power_dbm
        The transmit power at which ``rssi`` was measured, unless a ``tx_power`` column gives it.
    repeats
        How a link's measurements are combined: ``"mean"`` (of the linear gains), ``"mean-db"``,
        ``"median"``, ``"strongest"`` or ``"weakest"``.
    reciprocal
        Whether a link that was measured only the other way round takes that gain.
    units
        What the values are, over what the heading says: ``{"gain": "linear"}``, ``{"rssi": "W"}``.
    names, encoding, decimal, sheet
        As in `read_problem`. `sheet` is the link table's; the rest apply to both tables.

    Returns
    -------
    Cell
        Measured gains are used as they stand, with no shadowing, fading or antenna gain added. Its
        model is in bit/s and watts.

    Examples
    --------
    >>> import pandas as pd
    >>> from underlay.io.links import read_links
    >>> devices = pd.DataFrame({"id": ["mast", "ann", "t", "r"], "role": ["bs", "ue", "tx", "rx"]})
    >>> links = pd.DataFrame({"tx": ["mast", "t"], "rx": ["ann", "r"], "loss_db": [100, 60]})
    >>> cell = read_links(links, devices, missing=-120)
    >>> print(f"{cell.gains.pair[0]:.0e}")
    1e-06
    """
    stand_in = readings.stand_in(missing)
    readings.check_options(repeats, tx_power_dbm)
    headings.check_names("names", names, [each.name for each in COLUMNS + positions.COLUMNS])
    units, reading = _under_our_names(units or {}), Reading(names or {}, encoding, decimal)
    cast = positions.read_devices(devices, reading, as_scenario(scenario), for_links=True)
    table = read_table(path, COLUMNS, replace(reading, sheet=sheet))
    table.note_unused()
    senders, hearers = _ends(table, cast.ids)
    relevant = (senders >= 0) & (hearers >= 0) & (senders != hearers)
    gain_db = _gain_db(table, _strength(table, reading.names), units, tx_power_dbm, relevant)
    heard = relevant & (gain_db > -np.inf)
    rows = senders[heard], hearers[heard], gain_db[heard]
    measured = readings.combined(table.name, *rows, repeats)
    return measured_cell(cast, measured, scenario, seed, stand_in, reciprocal)


def _under_our_names(units: Units) -> Units:
    """Let a unit be given under any name of its column."""
    given, quantities = list(units), COLUMNS[2:]
    found = {given[at[0]]: name for name, at in headings.candidates(given, quantities, {}).items()}
    units = {found.get(name, name): unit for name, unit in units.items()}
    headings.check_names("units", units, [each.name for each in quantities])
    if len(units.keys() & set(_STRENGTHS)) > 1:
        raise InputError("Give a unit for one of gain, loss and rssi: only one column is read.")
    return units


def _ends(table: Table, known: list[Id]) -> list[Ints]:
    """Return each row's two devices as indices into `known`, or −1 for any other device."""
    exact = {str(each): at for at, each in enumerate(known)}
    folded = {each.casefold(): at for each, at in exact.items()}
    if len(folded) < len(exact):  # Letter case tells some of these devices apart, so it counts.
        folded = {}
    ends = []
    strangers: dict[str, Id] = {}
    for name in ("transmitter", "receiver"):
        ids, rows = table.ids(name)
        found = [exact.get(each, folded.get(each.casefold(), -1)) for each in map(str, ids)]
        ends.append(np.array(found, np.int64)[rows])
        strangers |= {str(each): each for each, at in zip(ids, found, strict=True) if at < 0}
    if strangers:
        listed = all_shown(strangers.values())
        log.warning("%s: links of devices with no role are left out: %s.", table.name, listed)
    if count := np.count_nonzero((ends[0] == ends[1]) & (ends[0] >= 0)):
        log.warning("%s: links from a device to itself are left out: %s.", table.name, count)
    return ends


def _strength(table: Table, names: Names) -> str:
    """Return the column that tells how strong each link is."""
    found = [each for each in _STRENGTHS if names.get(each)]
    found = found or [each for each in _STRENGTHS if each in table]
    if len(found) != 1:
        held = all_shown([*map(table.heading, found), *table.unused])
        fault = "several columns" if found else "no column"
        raise InputError(
            f"{table.name} has {fault} 'gain', 'loss' or 'rssi', but {held}. "
            "Map the one to use, as in loss=NAME."
        )
    return found[0]


def _gain_db(
    table: Table, column: str, units: Units, tx_power_dbm: float | None, relevant: Bools
) -> Floats:
    """Return each row's gain in dB: NaN if it was not measured, and minus infinity for no path."""
    kind = next((each for each in (column, *_STRENGTHS) if each in units), column)
    array = table.numbers(column, blank=math.nan, infinite=True)
    gain_db = _decibels(array, kind, units)
    if kind == "rssi":
        if (is_zero := relevant & (gain_db == 0)).any():
            log.warning("%s is read as 0 dBm.", table.place(int(is_zero.argmax()), column))
        gain_db = gain_db - _sent_dbm(table, tx_power_dbm, units)
    elif tx_power_dbm is not None or "tx_power" in units:
        raise InputError(f"tx_power_dbm is for RSSI, but {table.name} gives each link's {kind}.")
    elif kind == "loss":
        is_ratio = is_linear(units.get(kind) or array.unit or "dB")
        if is_ratio and not (gain_db[relevant] >= 0).any():
            log.warning("%s: the losses are ratios below 1, and so are gains.", table.name)
        else:
            gain_db = -gain_db
    if count := np.count_nonzero(relevant & ~(gain_db > -np.inf)):
        log.warning("%s: rows with no value or no signal are left out: %s.", table.name, count)
    if (faulty := relevant & readings.is_absurd(gain_db)).any():
        row = int(faulty.argmax())
        raise InputError(
            f"{table.place(row, column)} is {shown(table.texts(column)[row])}, a gain of "
            f"{gain_db[row] + 0:g} dB, which no link has. In dB, gains are negative and losses "
            "positive, and a link not measured is left empty. Say what the values are: --unit "
            "gain=dB, loss=dB, gain=linear, loss=linear, rssi=dBm or rssi=W."
        )
    return gain_db


def _sent_dbm(table: Table, tx_power_dbm: float | None, units: Units) -> Floats | float:
    if ("tx_power" in table) == (tx_power_dbm is not None):
        raise InputError(
            f"{table.name} gives RSSI, so it needs the transmit power of the measurements: "
            "either a tx_power column or the tx_power_dbm option, and not both."
        )
    if tx_power_dbm is None:
        return _decibels(table.numbers("tx_power"), "tx_power", units)
    return tx_power_dbm


def _decibels(array: FileArray, name: str, units: Units) -> Floats:
    """Return a ratio in dB, or a power in dBm. Values that state no unit are in that one."""
    measure = RATIO if name in ("gain", "loss") else POWER
    array, usual = with_unit(array, units.get(name)), measure.decibels[0]
    stated, array = array.unit, replace(array, unit=array.unit or usual)
    is_usual = array.unit.casefold() == usual.casefold()
    linear = converted(array, name, measure, has_gaps=True, quietly=is_usual)
    if not stated and not (array.values < 0).any():
        log.warning("%s is read as %s. If it is not, give --unit %s=UNIT.", array.name, usual, name)
    if is_usual:
        return array.values
    return (linear_to_db if usual == "dB" else watts_to_dbm)(linear)  # type: ignore[no-any-return]

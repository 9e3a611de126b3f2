"""A cell from a table of measured or ray-traced links, and a table of its devices."""

import logging
import math
from collections.abc import Callable

import numpy as np

from underlay.arguments import PathLike
from underlay.arrays import Bools, Floats, Ints
from underlay.errors import InputError, suggestion
from underlay.io import devices as device_table
from underlay.io._tables.headings import Names, check_names
from underlay.io._tables.ids import Id, all_shown, shown
from underlay.io._tables.table import Column, Table, read_table
from underlay.radio import Cell, Scenario
from underlay.radio.cell import as_scenario
from underlay.radio.measured import Measurements, Missing, measured_cell
from underlay.units import db_to_linear, linear_to_db, split_quantity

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
_WEAKEST_DB = -1000  # A larger loss is a linear ratio that has been taken for decibels.

# Each rule takes gains in dB, sorted within each link, with each link's first index and count.
_REPEATS: dict[str, Callable[[Floats, Ints, Ints], Floats]] = {
    "mean": lambda db, first, count: linear_to_db(np.add.reduceat(db_to_linear(db), first) / count),
    "mean-db": lambda db, first, count: np.add.reduceat(db, first) / count,
    "median": lambda db, first, count: (db[first + (count - 1) // 2] + db[first + count // 2]) / 2,
    "strongest": lambda db, first, count: db[first + count - 1],
    "weakest": lambda db, first, count: db[first],
}


def read_links(
    path: PathLike,
    devices: PathLike,
    scenario: Scenario | None = None,
    seed: int = 0,
    *,
    missing: str | float | None = None,
    tx_power_dbm: float | None = None,
    repeats: str = "mean",
    reciprocal: bool = True,
    names: Names | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Cell:
    """Read a table with ``transmitter``, ``receiver``, and one of ``gain``, ``loss`` or ``rssi``.

    Parameters
    ----------
    devices
        A table with the columns ``id, role`` and optionally ``pair``, ``x`` and ``y``.
    scenario, seed
        The direction, powers, noise, floors and rules of sharing; and the model and seed for
        missing links. Several pairs on a block need the links between pairs too.
    missing
        For links that the table lacks: ``"model"``, or a floor gain in dB such as -110.
        If left out, a missing link is an error.
    tx_power_dbm
        The transmit power at which ``rssi`` was measured, unless a ``tx_power`` column gives it.
    repeats
        How a link's measurements are combined: ``mean`` (of the linear gains), ``mean-db``,
        ``median``, ``strongest`` or ``weakest``.
    reciprocal
        Whether a link that was measured only the other way round takes that gain.
    names, encoding, decimal, sheet
        As `read_table` takes them. `sheet` is the link table's; the rest apply to both tables.
    """
    stand_in = _stand_in(missing)
    if repeats not in _REPEATS:
        raise InputError(
            f"repeats is {repeats!r}; it must be one of {', '.join(_REPEATS)}."
            + suggestion(str(repeats), _REPEATS)
        )
    check_names("names", names, [each.name for each in (*COLUMNS, *device_table.COLUMNS)])
    link_names, device_names = (
        {each.name: names[each.name] for each in columns if names and each.name in names}
        for columns in (COLUMNS, device_table.COLUMNS)
    )
    cast = device_table.read_devices(
        devices,
        for_links=True,
        one_band=as_scenario(scenario).is_one_band,
        names=device_names,
        encoding=encoding,
        decimal=decimal,
    )
    table = read_table(
        path, COLUMNS, names=link_names, encoding=encoding, decimal=decimal, sheet=sheet
    )
    senders, hearers = _ends(table, cast.ids)
    relevant = (senders >= 0) & (hearers >= 0) & (senders != hearers)
    gain_db = _gain_db(table, _strength(table, link_names), tx_power_dbm, relevant)
    heard = relevant & (gain_db > -np.inf)
    measured = _combined(table.name, senders[heard], hearers[heard], gain_db[heard], repeats)
    return measured_cell(cast, measured, scenario, seed, stand_in, reciprocal)


def _stand_in(missing: str | float | None) -> Missing:
    if missing is None:
        return None
    text = str(missing).strip().lower()
    if text == "model":
        return "model"
    try:
        floor_db, unit = split_quantity("missing", text)
    except InputError:
        floor_db, unit = math.nan, ""
    if unit not in ("", "db") or not _WEAKEST_DB <= floor_db < 0:
        raise InputError(
            f"missing is {missing!r}; it must be 'model', or a negative gain in dB such as -110."
        )
    return floor_db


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
    return ends


def _strength(table: Table, names: Names) -> str:
    """Return the column that tells how strong each link is."""
    found = [each for each in _STRENGTHS if names.get(each)]
    found = found or [each for each in _STRENGTHS if each in table]
    if not found:
        raise InputError(
            f"{table.name} has no column 'gain', 'loss' or 'rssi'. Its other columns are "
            f"{all_shown(table.unused)}. To use one of them, map it, as in loss=NAME."
        )
    if len(found) > 1:
        raise InputError(
            f"{table.name} has the columns {all_shown(map(table.heading, found))}. "
            f"Map the one to use, as in {found[0]}={table.heading(found[0])}."
        )
    return found[0]


def _gain_db(table: Table, name: str, tx_power_dbm: float | None, relevant: Bools) -> Floats:
    """Return each row's gain in dB: NaN for an empty cell, and minus infinity for no path."""
    if name == "rssi":
        gain_db = _decibels(table, name, "dBm") - _sent_dbm(table, tx_power_dbm)
    elif tx_power_dbm is not None:
        raise InputError(f"tx_power_dbm is for RSSI, but {table.name} gives each link's {name}.")
    else:
        gain_db = _decibels(table, name, "dB") * (1 if name == "gain" else -1)
    faulty = relevant & ((gain_db >= 0) | ((gain_db < _WEAKEST_DB) & np.isfinite(gain_db)))
    if faulty.any():
        row = int(faulty.argmax())
        raise InputError(
            f"{table.place(row, name)} is {shown(table.texts(name)[row])}, a gain of "
            f"{gain_db[row] + 0:g} dB, which no link has. In dB, gains are negative and losses "
            "positive; ratios need '(linear)' in the heading; a link not measured is left empty."
        )
    return gain_db


def _sent_dbm(table: Table, tx_power_dbm: float | None) -> Floats | float:
    if ("tx_power" in table) == (tx_power_dbm is not None):
        raise InputError(
            f"{table.name} gives RSSI, so it needs the transmit power of the measurements: "
            "either a tx_power column or the tx_power_dbm option, and not both."
        )
    if tx_power_dbm is None:
        table.numbers("tx_power")  # Refuses an empty cell, which would drop a measurement unseen.
        return _decibels(table, "tx_power", "dBm")
    if not isinstance(tx_power_dbm, int | float | np.number) or not math.isfinite(tx_power_dbm):
        raise InputError(f"tx_power_dbm is {tx_power_dbm!r}; it must be a finite number.")
    return tx_power_dbm


def _decibels(table: Table, name: str, usual: str) -> Floats:
    """Return a column in `usual`, dB or dBm, from the unit that its heading states."""
    values, unit = table.numbers(name, blank=math.nan, infinite=True), table.unit(name)
    if unit.lower() in ("", usual.lower()):
        return values
    scales = {"linear": 1} if usual == "dB" else {"mW": 1, "W": 1000}
    scale = {key.lower(): value for key, value in scales.items()}.get(unit.lower())
    if scale is None:
        raise InputError(
            f"{table.name}, column {shown(table.heading(name))} has the unit {shown(unit)}; "
            f"it must be {' or '.join([usual, *scales])}."
        )
    if (values < 0).any():
        row = int((values < 0).argmax())
        raise InputError(f"{table.place(row, name)} is {values[row]:g}; only dB can be negative.")
    return linear_to_db(values * scale)  # type: ignore[no-any-return]


def _combined(name: str, senders: Ints, hearers: Ints, gain_db: Floats, rule: str) -> Measurements:
    """Reduce the rows to one for each directed link."""
    order = np.lexsort((gain_db, hearers, senders))
    senders, hearers = senders[order], hearers[order]
    first = np.flatnonzero(np.diff(senders, prepend=-1) | np.diff(hearers, prepend=-1))
    if len(first) < len(order):
        counts = f"{len(order):,} measurements of {len(first):,} links"
        log.warning("%s: %s are combined by the repeats rule %r.", name, counts, rule)
    combined_db = _REPEATS[rule](gain_db[order], first, np.diff(first, append=len(order)))
    return Measurements(name, senders[first], hearers[first], db_to_linear(combined_db))

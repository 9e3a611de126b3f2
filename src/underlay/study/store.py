"""A study's runs in SQLite: one writer, and every commit survives a kill.

The store keeps SQLite's plain rollback journal, which needs no shared memory. So it works on a
network file system too.
"""

import json
import logging
import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from operator import attrgetter
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from underlay import __version__
from underlay.arrays import Bools
from underlay.errors import InputError
from underlay.model import metrics
from underlay.model.goal import DEFAULT_OBJECTIVE
from underlay.radio import Scenario
from underlay.study.claim import claimed
from underlay.study.plan import Plan, as_text
from underlay.study.records import Run

log = logging.getLogger(__name__)

FILE_NAME = "study.sqlite"
FORMAT_VERSION = 1

_WAIT_SECONDS = 30
_APPLICATION_ID = int.from_bytes(b"Undl")
_CREATE = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE study (settings TEXT NOT NULL, underlay_version TEXT NOT NULL);
CREATE TABLE runs (
    point INTEGER, "drop" INTEGER, method INTEGER, status TEXT NOT NULL,
    target REAL, stopped TEXT, reason TEXT NOT NULL, matching BLOB, sinr_db BLOB,
    PRIMARY KEY (point, "drop", method)
) WITHOUT ROWID;
COMMIT;
"""
"""Each measured metric then gets a column of its own."""

_COLUMN_OF = {"limit": "target", "pairs_served": "served"}
_FIELDS = [name for name in Run._fields if name != "measured"]
_WHERE_ABSENT = {"objective": DEFAULT_OBJECTIVE} | {
    f"[cell] {key}": value for key, value in Scenario().to_dict().items()
}
"""A setting that an earlier release lacked has a default that behaves as that release did."""


class Store:
    """The stored runs of one plan. Drops past the plan's last stay in the file, unseen."""

    def __init__(
        self, connection: sqlite3.Connection, plan: Plan, check_claim: Callable[[], None]
    ) -> None:
        self._connection = connection
        self._check_claim = check_claim
        self._plan = plan
        self._metrics = [metric.name for metric in metrics.measured()]
        self._columns = ", ".join(f'"{_column(name)}"' for name in _FIELDS + self._metrics)

    def add(self, runs: Sequence[Run]) -> None:
        """Store all of `runs`, or none."""
        self._check_claim()
        marks = ", ".join("?" * (len(_FIELDS) + len(self._metrics)))
        fields = attrgetter(*_FIELDS)
        rows = ((*fields(run), *map(run.measured.get, self._metrics)) for run in runs)
        with self._connection:
            self._connection.executemany(
                f"INSERT INTO runs ({self._columns}) VALUES ({marks})", rows
            )

    def count(self) -> int:
        query = 'SELECT count(*) FROM runs WHERE "drop" < ?'
        return int(self._connection.execute(query, [self._plan.drops]).fetchone()[0])

    def done(self) -> Bools:
        """Return drops × points: whether that drop's runs are stored."""
        is_done = np.zeros((self._plan.drops, self._plan.points), np.bool_)
        query = 'SELECT "drop", point FROM runs WHERE method = 0 AND "drop" < ?'
        for place in self._connection.execute(query, [self._plan.drops]):
            is_done[place] = True
        return is_done

    def runs(self, point: int, drops: int | None = None) -> Iterator[Run]:
        """Yield a point's runs by drop, then by method: all, or those of the first `drops`."""
        which = 'WHERE point = ? AND "drop" < ? ORDER BY "drop", method'
        limit = min(self._plan.drops, drops or self._plan.drops)
        for row in self._connection.execute(
            f"SELECT {self._columns} FROM runs {which}", [point, limit]
        ):
            measured = dict(zip(self._metrics, row[len(_FIELDS) :], strict=True))
            yield Run(**dict(zip(_FIELDS, row, strict=False)), measured=measured)


@contextmanager
def open_store(folder: Path, plan: Plan) -> Iterator[Store]:
    """Become the folder's one writer, and check that what it holds belongs to `plan`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if folder.is_file() else str(error.strerror).lower()
        raise InputError(f"Cannot use {folder} as the study's folder: {cause}.") from error
    path = folder / FILE_NAME
    with _failures(path), claimed(folder) as check_claim, closing(_connect(path)) as connection:
        _check_format(connection, path)
        _check_settings(connection, folder, plan)
        _add_metric_columns(connection)
        yield Store(connection, plan, check_claim)


def _connect(path: Path) -> sqlite3.Connection:
    """Use SQLite's locks where they work: they let other programs read while the study runs."""
    if _can_lock(path.parent):
        return sqlite3.connect(path, timeout=_WAIT_SECONDS)
    without_locks = "win32-none" if os.name == "nt" else "unix-none"
    return sqlite3.connect(f"file:{quote(bytes(path), safe='')}?vfs={without_locks}", uri=True)


def _can_lock(folder: Path) -> bool:
    """Try a file that no one else has: SQLite reports missing locks as a lock that is taken."""
    trial = folder / f".trial-{os.urandom(6).hex()}"
    try:
        with closing(sqlite3.connect(trial, timeout=0)) as connection:
            connection.execute("PRAGMA journal_mode = OFF")
            connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_FULL):
            raise
        return False
    finally:
        with suppress(OSError):
            trial.unlink()
    return True


def _check_format(connection: sqlite3.Connection, path: Path) -> None:
    # Earlier releases kept a write-ahead log. In this mode, reading it needs no shared memory.
    connection.execute("PRAGMA locking_mode = EXCLUSIVE")
    application, version, tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != _APPLICATION_ID:
        raise InputError(f"{path} is a database, but not a study's. Use another folder.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this Underlay reads up to version "
            f"{FORMAT_VERSION}. Upgrade Underlay, or use another folder."
        )
    connection.execute("PRAGMA journal_mode = DELETE")  # This moves a log's runs into the file.
    connection.execute("PRAGMA locking_mode = NORMAL")
    connection.execute("PRAGMA synchronous = NORMAL")
    if not tables:
        connection.executescript(_CREATE)


def _add_metric_columns(connection: sqlite3.Connection) -> None:
    """Give each metric a column. Runs that were stored before it had one have no value for it."""
    held = {name for (name,) in connection.execute("SELECT name FROM pragma_table_info('runs')")}
    with connection:
        connection.execute("BEGIN")
        for metric in metrics.measured():
            if _column(metric.name) not in held:
                kind = "INTEGER" if metric.unit is metrics.Unit.COUNT else "REAL"
                connection.execute(f'ALTER TABLE runs ADD COLUMN "{_column(metric.name)}" {kind}')


def _column(name: str) -> str:
    return _COLUMN_OF.get(name, name)


def _check_settings(connection: sqlite3.Connection, folder: Path, plan: Plan) -> None:
    settings = _identity(plan, plan.code.digests)
    if not connection.execute("SELECT 1 FROM runs").fetchone():
        with connection:
            connection.execute("DELETE FROM study")
            connection.execute(
                "INSERT INTO study VALUES (?, ?)", [json.dumps(settings), __version__]
            )
        return
    text, version = connection.execute("SELECT settings, underlay_version FROM study").fetchone()
    if version == "0.1.0":
        settings = _identity(plan, plan.code.first_digests)
    stored, settings = _WHERE_ABSENT | json.loads(text), _WHERE_ABSENT | settings
    for key in sorted(stored | settings, key=lambda key: key.startswith("[cell]")):
        if stored.get(key) != settings.get(key):
            there, here = (as_text(each.get(key, "not set"))[:200] for each in (stored, settings))
            change = f"is {there} there, {here} here"
            if key.startswith("the code"):
                change = "has changed, or one of its parameters"
            raise InputError(
                f"{folder} holds a study with other settings: {key} {change}. "
                "Only drops may change. Use another folder, or delete this one to start afresh."
            )
    if version != __version__:
        log.warning("%s was begun with Underlay %s, and this is %s.", folder, version, __version__)


def _identity(plan: Plan, digests: dict[str, str]) -> dict[str, Any]:
    """Return all that a run's result depends on, under the names that a refusal shows."""
    settings = plan.settings()
    del settings["drops"]
    for table in ("vary", "cell"):
        settings |= {f"[{table}] {key}": value for key, value in settings.pop(table).items()}
    settings["the order of [vary]"] = list(plan.vary)
    return settings | {f"the code of {name}": digest for name, digest in digests.items()}


@contextmanager
def _failures(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        cause = {
            sqlite3.SQLITE_FULL: "the disk is full",
            sqlite3.SQLITE_BUSY: "another program is using it; close it",
        }.get(error.sqlite_errorcode, error)
        raise InputError(f"Cannot write {path}: {cause}.") from error
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{path} is damaged, or is not a study's store ({error}). Use another folder."
        ) from error

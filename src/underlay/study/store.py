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
from underlay._common.arrays import Bools
from underlay.errors import InputError
from underlay.model import metrics
from underlay.objectives import DEFAULT_OBJECTIVE
from underlay.radio import Scenario
from underlay.study.claim import claimed
from underlay.study.digests import is_same_drop
from underlay.study.plan import Plan, as_text
from underlay.study.records import Digest, Record, Run, Sample

log = logging.getLogger(__name__)

FILE_NAME = "study.sqlite"
FORMAT_VERSION = 3
"""A store has the lowest version that can hold it, so that earlier releases can open it too.

Version 2 brought added methods and the table of samples, and version 3 the table of digests.
"""

_WAIT_SECONDS = 30
_APPLICATION_ID = int.from_bytes(b"Undl")
_CREATE = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
CREATE TABLE study (settings TEXT NOT NULL, underlay_version TEXT NOT NULL);
CREATE TABLE runs (
    point INTEGER, "drop" INTEGER, method INTEGER, status TEXT NOT NULL,
    target REAL, stopped TEXT, reason TEXT NOT NULL, matching BLOB, sinr_db BLOB,
    PRIMARY KEY (point, "drop", method)
) WITHOUT ROWID;
COMMIT;
"""
"""Each measured metric then gets a column of its own. `method` is a place in the settings' list."""

_CREATE_SAMPLES = """
CREATE TABLE IF NOT EXISTS samples (
    point INTEGER, "drop" INTEGER, packed BLOB NOT NULL, PRIMARY KEY (point, "drop")
)
"""
_CREATE_DIGESTS = """
CREATE TABLE IF NOT EXISTS digests (
    point INTEGER, "drop" INTEGER, hash BLOB NOT NULL, checksum REAL NOT NULL,
    PRIMARY KEY (point, "drop")
) WITHOUT ROWID
"""

_COLUMN_OF = {"limit": "target", "pairs_served": "served"}
_FIELDS = [name for name in Run._fields if name != "measured"]
_fields_of = attrgetter(*_FIELDS)
_CELL_DEFAULTS = {f"[cell] {key}": value for key, value in Scenario().to_dict().items()}
"""A setting that an earlier release lacked has a default that behaves as that release did."""


class Store:
    """The stored runs of one plan. Other methods, and later drops, stay in the file unseen."""

    def __init__(
        self,
        connection: sqlite3.Connection,
        plan: Plan,
        numbers: list[int],
        check_claim: Callable[[], None],
    ) -> None:
        """`numbers` are those under which the plan's methods are stored."""
        self._connection = connection
        self._check_claim = check_claim
        self._plan, self._numbers = plan, numbers
        self._metrics = [metric.name for metric in metrics.measured()]
        self._columns = ", ".join(f'"{_column(name)}"' for name in _FIELDS + self._metrics)
        self._in_plan = f'"drop" < {plan.drops} AND method IN ({", ".join(map(str, numbers))})'
        cases = (f"WHEN {number} THEN {place}" for place, number in enumerate(numbers))
        self._place = f"CASE method {' '.join(cases)} END"

    def add(self, records: Sequence[Record]) -> None:
        """Store all of `records`, or none."""
        self._check_claim()
        marks = ", ".join("?" * (len(_FIELDS) + len(self._metrics)))
        rows = (self._row(each) for each in records if isinstance(each, Run))
        with self._connection:
            for digest in (each for each in records if isinstance(each, Digest)):
                self._add_digest(digest)
            self._connection.executemany(
                f"INSERT INTO runs ({self._columns}) VALUES ({marks})", rows
            )
            if samples := [each for each in records if isinstance(each, Sample)]:
                self._connection.executemany("INSERT INTO samples VALUES (?, ?, ?)", samples)

    def count(self) -> int:
        query = f"SELECT count(*) FROM runs WHERE {self._in_plan}"
        return int(self._connection.execute(query).fetchone()[0])

    def done(self) -> Bools:
        """Return drops × points × parts: whether that part is stored."""
        plan = self._plan
        is_done = np.zeros((plan.drops, plan.points, plan.parts), np.bool_)
        query = f'SELECT "drop", point, {self._place} FROM runs WHERE {self._in_plan}'
        if plan.has_dataset:  # The sample is the last part.
            query += f' UNION ALL SELECT "drop", point, -1 FROM samples WHERE "drop" < {plan.drops}'
        for place in self._connection.execute(query):
            is_done[place] = True
        return is_done

    def runs(self, point: int, drops: int | None = None) -> Iterator[Run]:
        """Yield a point's runs by drop, then by method: all, or those of the first `drops`."""
        which = f'point = ? AND "drop" < ? AND {self._in_plan} ORDER BY "drop", {self._place}'
        places = {number: place for place, number in enumerate(self._numbers)}
        for row in self._connection.execute(
            f"SELECT {self._columns} FROM runs WHERE {which}", [point, drops or self._plan.drops]
        ):
            fields = dict(zip(_FIELDS, row, strict=False))
            fields["method"] = places[fields["method"]]
            yield Run(**fields, measured=dict(zip(self._metrics, row[len(_FIELDS) :], strict=True)))

    def samples(self, point: int) -> Iterator[bytes]:
        """Yield a point's packed samples, by drop."""
        query = 'SELECT packed FROM samples WHERE point = ? AND "drop" < ? ORDER BY "drop"'
        return (packed for (packed,) in self._connection.execute(query, [point, self._plan.drops]))

    def digest(self, point: int, drop: int) -> Digest | None:
        """Return a drop's digest, if the user's code made it and this release has run it."""
        if not self._plan.has_own_drops:
            return None
        query = 'SELECT * FROM digests WHERE point = ? AND "drop" = ?'
        row = self._connection.execute(query, [point, drop]).fetchone()
        return Digest(*row) if row else None

    def repeats(self, point: int) -> int:
        """Count the drops of a point that equal an earlier one."""
        if not self._plan.has_own_drops:
            return 0
        query = 'SELECT count(*) - count(DISTINCT hash) FROM digests WHERE point = ? AND "drop" < ?'
        return int(self._connection.execute(query, [point, self._plan.drops]).fetchone()[0])

    def _add_digest(self, digest: Digest) -> None:
        if not (stored := self.digest(digest.point, digest.drop)):
            self._connection.execute("INSERT INTO digests VALUES (?, ?, ?, ?)", digest)
        elif not is_same_drop(stored, digest):
            raise InputError(
                f"{self._plan.drop_name(digest.point, digest.drop)}: it is not the drop that the "
                "stored runs had. Your code ignores the seed, or something that it reads or calls "
                "has changed. Undo that change, or use another folder."
            )

    def _row(self, run: Run) -> tuple[Any, ...]:
        run = run._replace(method=self._numbers[run.method])
        return *_fields_of(run), *map(run.measured.get, self._metrics)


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
        held = _check_settings(connection, folder, plan)
        _add_metric_columns(connection)
        if plan.has_dataset:
            _add_table(connection, _CREATE_SAMPLES, version=2)
        if plan.has_own_drops:
            _add_table(connection, _CREATE_DIGESTS, version=3)
        yield Store(connection, plan, [held.index(name) for name in plan.methods], check_claim)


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


def _add_table(connection: sqlite3.Connection, statement: str, version: int) -> None:
    with connection:
        connection.execute("BEGIN")
        connection.execute(statement)
        _raise_version(connection, version)


def _raise_version(connection: sqlite3.Connection, version: int) -> None:
    if connection.execute("PRAGMA user_version").fetchone()[0] < version:
        connection.execute(f"PRAGMA user_version = {version}")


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


def _check_settings(connection: sqlite3.Connection, folder: Path, plan: Plan) -> list[str]:
    """Take in the plan's new methods, if all else is as stored. Return the store's methods."""
    settings = _identity(plan, plan.code.digests)
    if not connection.execute("SELECT 1 FROM runs").fetchone():
        with connection:
            connection.execute("DELETE FROM study")
            connection.execute(
                "INSERT INTO study VALUES (?, ?)", [json.dumps(settings), __version__]
            )
        return list(plan.methods)
    text, version = connection.execute("SELECT settings, underlay_version FROM study").fetchone()
    if version == "0.1.0":
        settings = _identity(plan, plan.code.first_digests)
    stored = json.loads(text)
    _refuse_changes(folder, stored, settings)
    if version != __version__:
        log.warning("%s was begun with Underlay %s, and this is %s.", folder, version, __version__)
    held: list[str] = list(dict.fromkeys([*stored["methods"], *plan.methods]))
    if held != stored["methods"]:
        with connection:
            codes = {key: each for key, each in settings.items() if key.startswith("the code")}
            extended = json.dumps(stored | codes | {"methods": held})
            connection.execute("UPDATE study SET settings = ?", [extended])
            _raise_version(connection, 2)
    return held


def _refuse_changes(folder: Path, stored: dict[str, Any], settings: dict[str, Any]) -> None:
    in_one_only = set(stored["methods"]) ^ set(settings["methods"])
    free = {"methods", *(f"the code of {name}" for name in in_one_only)}
    where_absent = {"objective": DEFAULT_OBJECTIVE}
    if "generator" not in settings and "gains" not in settings:
        where_absent |= _CELL_DEFAULTS
    stored, settings = where_absent | stored, where_absent | settings
    for key in sorted(stored | settings, key=lambda key: key.startswith("[cell]")):
        there, here = (each.get(key, "not set") for each in (stored, settings))
        if key in free or there == here or as_text(there) == as_text(here):
            continue
        change = f"is {as_text(there)[:200]} there, {as_text(here)[:200]} here"
        if key.startswith("the code"):
            change = "has changed, or one of its parameters"
        is_method = key.removeprefix("the code of ") in settings["methods"]
        rename = "Give the method a new name, use" if is_method else "Use"
        raise InputError(
            f"{folder} holds a study with other settings: {key} {change}. Only drops and methods "
            f"may be added. {rename} another folder, or delete this one to start afresh."
        )


def _identity(plan: Plan, digests: dict[str, str]) -> dict[str, Any]:
    """Return all that a run's result depends on, under the names that a refusal shows."""
    settings = plan.settings()
    del settings["drops"]
    for table in ("vary", "cell"):
        settings |= {f"[{table}] {key}": value for key, value in settings.pop(table).items()}
    settings["the order of [vary]"] = list(plan.vary)
    settings |= {f"the code of {name}": digest for name, digest in digests.items()}
    return json.loads(json.dumps(settings, default=as_text))  # type: ignore[no-any-return]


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

"""The run store: each finished run under the digest of what it depends on, and the latest campaign's plan."""

import json
import sqlite3
import uuid
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path

from tunnelbench.compare.fingerprints import LoadedFile
from tunnelbench.compare.outcome import TrialOutcome
from tunnelbench.compare.results import RunPlace
from tunnelbench.compare.trial import Task
from tunnelbench.errors import InputError
from tunnelbench.execution.processes.program import without_output
from tunnelbench.files import make_folder, refuse_to_overwrite

STORE_FILE = "runs.sqlite"

# Entry k takes a store from version k to version k + 1.
_MIGRATIONS = [
    [
        """CREATE TABLE runs (
            key TEXT PRIMARY KEY, problem TEXT NOT NULL, solver TEXT NOT NULL, seed INTEGER NOT NULL,
            budget INTEGER NOT NULL, evaluations INTEGER NOT NULL, best REAL NOT NULL, minimum REAL,
            restarts INTEGER NOT NULL, seconds REAL NOT NULL, objective_seconds REAL NOT NULL, trace TEXT NOT NULL
        )"""
    ],
    [
        "ALTER TABLE runs ADD COLUMN tolerance REAL",
        "ALTER TABLE runs ADD COLUMN start_value REAL",
        "CREATE TABLE settings (json TEXT NOT NULL)",
        """CREATE TABLE plan (
            problem TEXT, kind TEXT, function TEXT, n INTEGER, solver TEXT, seed INTEGER, budget INTEGER,
            key TEXT, error TEXT
        )""",
    ],
    # Each set of the user's files that some run has loaded, as JSON.
    ["CREATE TABLE file_sets (json TEXT PRIMARY KEY)"],
    ["ALTER TABLE runs ADD COLUMN restarted_after INTEGER"],
]
STORE_VERSION = len(_MIGRATIONS)
# The fields of an outcome that are stored as they are, each in a column of its name.
_MEASURED = [field.name for field in fields(TrialOutcome) if field.name not in ("trace", "error", "files")]
_REMEDIES = {
    "SQLITE_FULL": "free some space and run the same command again; the runs stored so far are intact",
    "SQLITE_IOERR": "check that the disk is not full, and run the same command again",
    "SQLITE_BUSY": "another process is using it",
    "SQLITE_READONLY": "check that you may write to this folder",
    "SQLITE_CANTOPEN": "check that you may write to this folder, and that the disk is not full",
}


@dataclass(frozen=True, slots=True)
class Planned(RunPlace):
    """A run that a campaign asks for."""

    # Empty for a run that is not stored.
    key: str = ""
    # Why it failed. A failed run is not stored, so that it is tried again.
    error: str = ""


class Store:
    def __init__(self, connection: sqlite3.Connection, version: int) -> None:
        self._connection = connection
        self._version = version

    def __contains__(self, key: str) -> bool:
        return any(self._connection.execute("SELECT 1 FROM runs WHERE key = ?", (key,)))

    def is_empty(self) -> bool:
        return not any(self._connection.execute("SELECT 1 FROM runs LIMIT 1"))

    def get(self, key: str) -> TrialOutcome | None:
        row = self._connection.execute("SELECT * FROM runs WHERE key = ?", (key,)).fetchone()
        return row and _outcome(row)

    def everything(self) -> dict[tuple, TrialOutcome]:
        """Each stored run, by its problem, solver, seed, budget, evaluations and best value."""
        rows = self._connection.execute("SELECT * FROM runs") if self._version else ()
        return {row[1:7]: _outcome(row) for row in rows}

    def put(self, task: Task, outcome: TrialOutcome, place: int | None) -> None:
        """Each run is its own transaction, so a kill loses none that had finished. `place` is its index in the plan."""
        key = task.key(outcome.files)
        row = {"key": key, "problem": task.case.name, "solver": task.entrant.name, "seed": task.seed}
        row |= {"budget": task.budget, "trace": json.dumps(outcome.trace, separators=(",", ":"))}
        row |= {column: getattr(outcome, column) for column in _MEASURED}
        with self._connection as connection:
            connection.execute(f"INSERT OR REPLACE INTO runs ({', '.join(row)}) VALUES (:{', :'.join(row)})", row)
            connection.execute("INSERT OR IGNORE INTO file_sets VALUES (?)", (json.dumps(sorted(outcome.files)),))
            # The plan's table is emptied before it is filled, so its rows are numbered from 1.
            connection.execute("UPDATE plan SET key = ? WHERE rowid = ? + 1", (key, place))

    def retire(self, keys: Iterable[str]) -> None:
        """Hide all runs of the same problems and solvers from later campaigns. The plan, a baseline, keeps its own."""
        query = "SELECT problem, solver FROM runs WHERE key = ?"
        ending = uuid.uuid4().hex
        pairs = {(ending, *self._connection.execute(query, (key,)).fetchone()) for key in keys}
        update = "UPDATE {} SET key = key || ? WHERE key IN (SELECT key FROM runs WHERE problem = ? AND solver = ?)"
        with self._connection as connection:
            for table in ("plan", "runs"):
                connection.executemany(update.format(table), pairs)

    def file_sets(self) -> list[list[LoadedFile]]:
        rows = self._connection.execute("SELECT json FROM file_sets")
        return [[LoadedFile(*each) for each in json.loads(row[0])] for row in rows]

    def set_plan(self, settings: dict[str, object], plan: Iterable[Planned]) -> None:
        with self._connection as connection:
            connection.execute("DELETE FROM settings")
            connection.execute("DELETE FROM plan")
            connection.execute("INSERT INTO settings VALUES (?)", (json.dumps(settings),))
            slots = ", ".join("?" for _ in fields(Planned))
            connection.executemany(f"INSERT INTO plan VALUES ({slots})", map(astuple, plan))

    def settings(self) -> dict[str, object] | None:
        """The settings of the planned campaign, or None if the store has no plan."""
        row = self._connection.execute("SELECT json FROM settings").fetchone() if self._version > 1 else None
        return row and json.loads(row[0])

    def plan(self) -> list[Planned]:
        plan = (Planned(*row) for row in self._connection.execute("SELECT * FROM plan ORDER BY rowid"))
        # An older store may hold a program's output.
        return [replace(each, error=without_output(each.error)) if each.error else each for each in plan]


def _outcome(row: sqlite3.Row) -> TrialOutcome:
    measured = {column: value for column, value in dict(row).items() if column in _MEASURED}
    return TrialOutcome(**measured, trace=json.loads(row["trace"]))


@contextmanager
def open_store(folder: Path, *, writing: bool) -> Iterator[Store]:
    """Open the folder's store. It is created or migrated only if it is opened for writing."""
    path = folder / STORE_FILE
    if writing:
        make_folder(folder)
    try:
        with closing(sqlite3.connect(path, timeout=60, isolation_level="IMMEDIATE")) as connection:
            connection.row_factory = sqlite3.Row
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version > STORE_VERSION:
                raise InputError(f"{path} was written by a newer tunnelbench (store version {version}); upgrade")
            if writing and not version and any(connection.execute("SELECT 1 FROM sqlite_master")):
                refuse_to_overwrite([path])
            if writing:
                # Not WAL, which needs shared memory and so fails on the network file systems of clusters.
                connection.execute("PRAGMA journal_mode = DELETE")
                connection.execute("PRAGMA synchronous = NORMAL")
                _migrate(connection)
            yield Store(connection, STORE_VERSION if writing else version)
    except sqlite3.Error as error:
        code = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
        remedy = _REMEDIES.get(code, "move it away or choose another folder")
        raise InputError(f"cannot use the run store {path}: {error}; {remedy}") from error


def _migrate(connection: sqlite3.Connection) -> None:
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        for statements in _MIGRATIONS[version:]:
            for statement in statements:
                connection.execute(statement)
        connection.execute(f"PRAGMA user_version = {STORE_VERSION}")

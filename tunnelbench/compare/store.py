"""The run store: each finished run in SQLite, under the digest of what it depends on."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from tunnelbench.compare.trial import Outcome, Task
from tunnelbench.errors import InputError
from tunnelbench.files import make_folder

STORE_FILE = "runs.sqlite"
STORE_VERSION = 1

_CREATE = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS runs (
    key TEXT PRIMARY KEY,
    problem TEXT NOT NULL,
    solver TEXT NOT NULL,
    seed INTEGER NOT NULL,
    budget INTEGER NOT NULL,
    evaluations INTEGER NOT NULL,
    best REAL NOT NULL,
    minimum REAL,
    restarts INTEGER NOT NULL,
    seconds REAL NOT NULL,
    objective_seconds REAL NOT NULL,
    trace TEXT NOT NULL
);
PRAGMA user_version = {STORE_VERSION};
COMMIT;
"""
_OUTCOME_COLUMNS = ("evaluations", "best", "minimum", "restarts", "seconds", "objective_seconds")


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def get(self, key: str) -> Outcome | None:
        query = f"SELECT {', '.join(_OUTCOME_COLUMNS)}, trace FROM runs WHERE key = ?"
        row = self._connection.execute(query, (key,)).fetchone()
        return row and Outcome(**dict(zip(_OUTCOME_COLUMNS, row, strict=False)), trace=json.loads(row[-1]))

    def put(self, task: Task, outcome: Outcome) -> None:
        """Each run is its own transaction, so a kill loses none that had finished."""
        measured = [getattr(outcome, column) for column in _OUTCOME_COLUMNS]
        row = (task.key, task.case.name, task.solver, task.seed, task.budget, *measured, json.dumps(outcome.trace))
        self._connection.execute(f"INSERT OR REPLACE INTO runs VALUES ({', '.join('?' * len(row))})", row)


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    make_folder(folder)
    path = folder / STORE_FILE
    try:
        with closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as connection:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version > STORE_VERSION:
                raise InputError(f"{path} was written by a newer tunnelbench (store version {version}); upgrade")
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = NORMAL")
            if version == 0:
                connection.executescript(_CREATE)
            yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(f"cannot use the run store {path}: {error}; move it away or choose another --out") from error

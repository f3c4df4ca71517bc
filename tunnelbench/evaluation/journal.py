"""The journal: a CSV file with a line for each evaluation, from which a run resumes. docs/slow.md has its format."""

import csv
import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tunnelbench.solver.box import Array
from tunnelbench.solver.objective import Evaluation, Skipped

JOURNAL_VERSION = 1
_MARK = b"# tunnelbench journal "


class JournalError(ValueError):
    """The journal cannot be used or written."""


class Entry(NamedTuple):
    x: Array
    evaluation: Evaluation


class Journal:
    """Opening one locks and reads it. Nothing is changed until `begin`."""

    def __init__(self, path: Path, n: int, *, gradients: bool) -> None:
        self.path, self._n, self._gradients = path, n, gradients
        self.header: dict[str, Any] | None = None
        # By the number of the evaluation, from 1. A call of a separate `jac` is filed under the evaluations before it.
        self.entries: dict[int, Entry] = {}
        self.slopes: dict[tuple[int, bytes], Array] = {}
        self._columns = ["evaluation", *(f"x{index}" for index in range(1, n + 1)), "f"]
        self._columns += [f"g{index}" for index in range(1, n + 1) if gradients] + ["error"]
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("a+b", buffering=0)
        except OSError as error:
            raise JournalError(f"cannot open the journal {path}: {error.strerror}") from error
        try:
            self._lock()
            self._file.seek(0)
            self._content = self._file.readall()
            self._read_header()
        except BaseException:
            self.close()
            raise

    def _lock(self) -> None:
        try:
            if sys.platform == "win32":
                import msvcrt

                self._file.seek(0)
                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError) as error:
            raise JournalError(f"the journal {self.path} is in use by another run") from error
        except OSError as error:
            raise JournalError(f"cannot lock the journal {self.path}: {error.strerror}") from error

    def _read_header(self) -> None:
        first, ended, _ = self._content.partition(b"\n")
        if not (first.startswith(_MARK) or (_MARK.startswith(first) and not ended)):
            raise JournalError(f"{self.path} is not a journal, and was left as it is; choose another name")
        if self._content.count(b"\n") < 2:
            # A kill came before the first evaluation was written.
            return
        try:
            self.header = dict(json.loads(first.removeprefix(_MARK)))
            newer = self.header["format_version"] > JOURNAL_VERSION
        except (ValueError, TypeError, KeyError) as error:
            raise JournalError(f"{self.path}, line 1: the description of the run is damaged") from error
        if newer:
            raise JournalError(f"{self.path} was written by a newer tunnelbench; upgrade to resume from it")

    def read_entries(self) -> None:
        # What follows the last line end is half a line, or nothing.
        for number, line in enumerate(self._content.split(b"\n")[2:-1], 3):
            try:
                count, *cells, error = next(csv.reader([line.decode()]))
                if len(cells) != len(self._columns) - 2:
                    raise ValueError("it has the wrong number of cells")
                x, value = np.array(cells[: self._n], dtype=float), cells[self._n]
                gradient = np.array(cells[self._n + 1 :], dtype=float) if any(cells[self._n + 1 :]) else None
                if value:
                    self.entries[int(count)] = Entry(
                        x, Evaluation(float(value), gradient, Skipped(error) if error else None)
                    )
                elif gradient is not None:
                    self.slopes[int(count), x.tobytes()] = gradient
            except (ValueError, csv.Error) as problem:
                raise JournalError(f"{self.path}, line {number}: this line is damaged ({problem})") from problem

    def begin(self, header: Mapping[str, Any]) -> None:
        self._file.truncate(self._content.rfind(b"\n") + 1 if self.header else 0)
        self._content = b""
        if not self.header:
            description = json.dumps({"format_version": JOURNAL_VERSION, **header})
            self._write(f"{_MARK.decode()}{description}\n{','.join(self._columns)}\n")

    def append(self, number: int, x: Array, value: float | None, gradient: Array | None, error: str = "") -> None:
        if gradient is not None and gradient.size != self._n:
            raise ValueError(f"the gradient must have shape ({self._n},), not {gradient.shape}")
        slopes = ([""] * self._n if gradient is None else gradient.tolist()) if self._gradients else []
        numbers = ",".join(map(str, [number, *x.tolist(), "" if value is None else value, *slopes]))
        quoted = '"' + error.replace('"', '""') + '"' if error else ""
        self._write(f"{numbers},{quoted}\n")

    def _write(self, text: str) -> None:
        content = text.encode(errors="replace")
        try:
            while content:
                content = content[os.write(self._file.fileno(), content) :]
        except OSError as error:
            raise JournalError(f"cannot write the journal {self.path}: {error.strerror}") from error

    def close(self) -> None:
        self._file.close()

"""The journal: a CSV file with a line for each evaluation, from which a run resumes. docs/slow.md has its format."""

import itertools
import json
import math
import os
import sys
import threading
import weakref
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tunnelbench.errors import InputError
from tunnelbench.files import write_atomically
from tunnelbench.inputs.text.characters import decode
from tunnelbench.solver.box import Array
from tunnelbench.solver.objective import Evaluation, Skipped

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

JOURNAL_VERSION = 1
# A power cut can lose the lines of this many seconds. Syncing every line would slow a quick objective down.
SYNC_SECONDS = 1.0
# An error may quote a simulator's whole log, and spreadsheets refuse very long cells.
MAX_ERROR_LENGTH = 2000
_MARK = b"# tunnelbench journal "

# A forked process shares the lock of each open file, and would hold it after the run. So it closes them at once.
_open_files: weakref.WeakSet[Any] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: [file.close() for file in _open_files])


class JournalError(ValueError):
    """The journal cannot be used or written."""


class Entry(NamedTuple):
    x: Array
    evaluation: Evaluation


class Journal:
    """Opening a journal locks and reads it. The file is not changed until `begin`."""

    def __init__(self, path: Path, n: int, *, gradients: bool) -> None:
        self.path = path
        self._n = n
        self.header: dict[str, Any] = {}
        # Each maxfun that its runs had, with the number of evaluations before the first run that had it.
        self.budgets: list[tuple[int, int | None]] = []
        self._pending_sync: threading.Timer | None = None
        self._open()
        # A journal keeps the columns with which it began.
        self.has_gradients = bool(self.header.get("gradient", gradients))
        self._columns = ["evaluation", *(f"x{index}" for index in range(1, n + 1)), "f"]
        self._columns += [f"g{index}" for index in range(1, n + 1) if self.has_gradients] + ["error"]

    def _open(self) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self.path.open("a+b", buffering=0)
        except OSError as error:
            raise JournalError(f"cannot open the journal {self.path}: {error.strerror}") from error
        _open_files.add(self._file)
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
                self._file.seek(0)
                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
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
            is_newer = self.header["format_version"] > JOURNAL_VERSION
            if not is_newer:
                n = len(self.header["bounds"])
                self.budgets = [(int(at), size and int(size)) for at, size in self.header.get("budgets", ())]
        except (ValueError, TypeError, KeyError) as error:
            raise JournalError(f"{self.path}, line 1: the description of the run is damaged") from error
        if is_newer:
            raise JournalError(f"{self.path} was written by a newer tunnelbench; upgrade to resume from it")
        if n != self._n:
            raise self.refusal(f"is of a function with {n} variables, not {self._n}")

    def read(self) -> tuple[list[Entry], dict[bytes, Array]]:
        """The evaluations in the order of the file, and the calls of a separate `jac` by the bytes of their x."""
        entries = []
        gradients = {}
        # What follows the last line end is half a line, or nothing.
        for number, line in enumerate(self._content.split(b"\n")[2:-1], 3):
            if not line.strip():
                continue
            try:
                _, *cells, error = decode(line).strip().split(",", len(self._columns) - 1)
                if len(cells) != len(self._columns) - 2 or (error and cells[self._n] != "nan"):
                    raise ValueError("it has the wrong number of cells")
                x = np.array(cells[: self._n], dtype=float)
                value = cells[self._n]
                slopes = cells[self._n + 1 :]
                gradient = np.array(slopes, dtype=float) if any(slopes) else None
                if value:
                    skipped = Skipped(error.removeprefix('"').removesuffix('"').replace('""', '"')) if error else None
                    entries.append(Entry(x, Evaluation(float(value), gradient, skipped)))
                elif gradient is not None and np.isfinite(gradient).all():
                    gradients[x.tobytes()] = gradient
            except ValueError as problem:
                raise JournalError(f"{self.path}, line {number}: this line is damaged ({problem})") from problem
        return entries, gradients

    def budget_at(self, evaluation: int, present: float) -> float:
        """The budget that was in force at this evaluation."""
        spans = itertools.pairwise(self.budgets)
        return next((budget or math.inf for (_, budget), (until, _) in spans if evaluation < until), present)

    def refusal(self, fault: str, remedy: str = "") -> JournalError:
        return JournalError(f"the journal {self.path} {fault}, and was left as it is; {remedy}choose another name")

    def begin(self, records: Mapping[str, object]) -> None:
        header = {"format_version": JOURNAL_VERSION, **{key: value for key, value in records.items() if value}}
        header |= {"gradient": self.has_gradients, "budgets": self.budgets}
        first_line = f"{_MARK.decode()}{json.dumps(header, default=np.ndarray.tolist)}\n".encode()
        if self.header and not self._content.startswith(first_line):
            mode = self.path.stat().st_mode
            # Windows cannot replace a file that is open.
            self.close()
            try:
                write_atomically(self.path.resolve(), first_line + self._content.partition(b"\n")[2])
                self.path.chmod(mode)
            except (InputError, OSError) as error:
                raise JournalError(str(error)) from error
            self._open()
        self._file.truncate(self._content.rfind(b"\n") + 1 if self.header else 0)
        if not self.header:
            self._write(f"{first_line.decode()}{','.join(self._columns)}\n")
        self._content = b""

    def append(self, number: int, x: Array, value: float | None, gradient: Array | None, error: str = "") -> None:
        if gradient is not None and gradient.size != self._n:
            raise ValueError(f"the gradient must have shape ({self._n},), not {gradient.shape}")
        cells = [number, *x.tolist(), "" if value is None else value]
        if self.has_gradients:
            cells += [""] * self._n if gradient is None else gradient.tolist()
        quoted = '"' + error[:MAX_ERROR_LENGTH].replace('"', '""') + '"' if error else ""
        self._write(",".join(map(str, [*cells, quoted])) + "\n")

    def _write(self, text: str) -> None:
        content = text.encode(errors="replace")
        try:
            while content:
                content = content[os.write(self._file.fileno(), content) :]
        except OSError as error:
            raise JournalError(f"cannot write the journal {self.path}: {error.strerror}") from error
        # A timer does the syncing, since the next line may be hours away.
        if self._pending_sync is None:
            self._pending_sync = threading.Timer(SYNC_SECONDS, self._sync)
            self._pending_sync.start()

    def _sync(self) -> None:
        self._pending_sync = None
        # Some file systems cannot sync, and the timer may fire as the file is closed.
        with suppress(OSError, ValueError):
            os.fsync(self._file.fileno())

    def close(self) -> None:
        if timer := self._pending_sync:
            timer.cancel()
        self._sync()
        # A process that was forked a moment ago may not have closed it yet.
        if sys.platform != "win32":
            with suppress(OSError, ValueError):
                fcntl.flock(self._file, fcntl.LOCK_UN)
        self._file.close()

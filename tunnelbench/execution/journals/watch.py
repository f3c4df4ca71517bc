"""Tells the files that a command reads from those that it writes, by looking at them after each call."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from tunnelbench.files import file_digest

# A file that changes during only one of several calls is more likely to have been edited by the user.
LEAST_WRITES = 2


class FileWatch:
    def __init__(self, files: Mapping[str, Path]) -> None:
        self.paths = {name: path for name, path in files.items() if os.path.isfile(path)}
        self._digests = {name: file_digest(path) for name, path in self.paths.items()}
        self._writes: Counter[str] = Counter()
        self._calls = 0

    @contextmanager
    def call(self) -> Iterator[None]:
        before = {name: _stamp(path) for name, path in self.paths.items()}
        try:
            yield
        finally:
            self._calls += 1
            self._writes.update(name for name, path in self.paths.items() if _stamp(path) != before[name])

    def inputs(self) -> dict[str, str | None]:
        """The digests that the files had at first, without those that the command writes."""
        least = min(LEAST_WRITES, self._calls or 1)
        return {name: digest for name, digest in self._digests.items() if self._writes[name] < least}


def _stamp(path: Path) -> tuple[int, int] | None:
    """The time and size of a file, which change even if the same content is written again."""
    with suppress(OSError):
        status = path.stat()
        return status.st_mtime_ns, status.st_size
    return None

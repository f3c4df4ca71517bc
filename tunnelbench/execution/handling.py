"""How the objective is to be evaluated."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from numbers import Real

from tunnelbench.execution.processes.cores import worker_count

# A number of processes, or a function like `map`.
Workers = int | Callable[..., Iterable[object]]


@dataclass(frozen=True)
class Handling:
    maxtime: float | None = None
    journal: str | os.PathLike[str] | None = None
    workers: Workers = 1
    on_error: str = "stop"
    # Without a journal this has no effect, so it does not make a handling less plain.
    accept_edits: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        if self.maxtime is not None and not (isinstance(self.maxtime, Real) and float(self.maxtime) > 0):
            raise ValueError(f"maxtime must be a number of seconds above 0, not {self.maxtime!r}")
        if not isinstance(self.journal, str | os.PathLike | None):
            raise ValueError(f"journal must be the name of a file, not {self.journal!r:.60}")
        if self.on_error not in ("stop", "skip"):
            raise ValueError(f"on_error must be 'stop' or 'skip', not {self.on_error!r}")
        workers = getattr(self.workers, "map", self.workers)
        object.__setattr__(self, "workers", workers if callable(workers) else worker_count(workers))

    @property
    def is_plain(self) -> bool:
        return self == Handling()

"""Stands between the solver's gate and a slow objective."""

import contextvars
import math
import os
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from tunnelbench.errors import describe
from tunnelbench.evaluation.calls import Call, Caller, MapCaller, ProcessCaller, Raised
from tunnelbench.evaluation.identity import claim, fingerprint
from tunnelbench.evaluation.journal import Journal
from tunnelbench.solver.box import Array, Box
from tunnelbench.solver.objective import Evaluation, Objective, Skipped, note_place, real_numbers
from tunnelbench.solver.outcome import Status, Stop
from tunnelbench.solver.search import Search


@contextmanager
def open_search(
    objective: Objective,
    box: Box,
    definition: str,
    *,
    maxtime: float | None,
    journal: str | os.PathLike[str] | None,
    workers: Any,
    on_error: str,
    **settings: Any,
) -> Iterator[Search]:
    """A search, with its workers and journal open. `definition` stands for the function, where the caller knows it."""
    backend = SlowBackend(objective, maxtime, skip_errors=on_error == "skip")
    search = Search(objective, box, backend=backend, **settings)
    with ExitStack() as resources:
        backend.caller = _caller(Call(objective.func, objective.args), workers)
        resources.callback(backend.caller.close)
        if journal is not None:
            opened = Journal(Path(journal), box.n, gradients=bool(objective.jac))
            resources.callback(opened.close)
            function = fingerprint(definition or (objective.func, objective.args))
            claim(opened, search, function, seeded=settings.get("rng") is not None, evaluate=backend.value_at)
            backend.journal = opened
        yield search


def _caller(call: Call, workers: Any) -> Caller:
    if isinstance(workers, int):
        return MapCaller(call) if workers == 1 else ProcessCaller(call, workers)
    return MapCaller(call, workers, os.cpu_count() or 1)


class SlowBackend:
    def __init__(self, objective: Objective, maxtime: float | None, *, skip_errors: bool) -> None:
        self._objective, self._skip = objective, skip_errors
        self._deadline = time.monotonic() + (maxtime or math.inf)
        self._as_caller = contextvars.copy_context().run
        self.caller: Caller = MapCaller(Call(objective.func, objective.args))
        self.journal: Journal | None = None

    def evaluate(self, done: int, points: Array) -> Generator[Evaluation, None, None]:
        recorded = self.journal.entries if self.journal else {}
        ready = {
            index: entry.evaluation for index in range(len(points)) if (entry := recorded.pop(done + index + 1, None))
        }
        arrivals = self._call(points, [index for index in range(len(points)) if index not in ready], first=not done)
        for index in range(len(points)):
            while index not in ready:
                if (arrival := next(arrivals, None)) is None:
                    raise Stop(Status.TIME_SPENT)
                arrived, (value, gradient, error) = arrival
                ready[arrived] = arrival[1]
                if self.journal and (error is None or isinstance(error, Skipped)):
                    self.journal.append(done + arrived + 1, points[arrived], value, gradient, str(error or ""))
            yield ready.pop(index)

    def _call(self, points: Array, wanted: list[int], *, first: bool) -> Iterator[tuple[int, Evaluation]]:
        """No call begins after the deadline, except the run's first. Those that have begun are waited for."""
        together = self._objective.vectorized
        size = max(1, math.ceil(len(wanted) / self.caller.width)) if together else 1
        pending = [wanted[start : start + size] for start in range(0, len(wanted), size)]
        while pending and (first or time.monotonic() < self._deadline):
            parts, pending = pending, []
            arguments = (
                points[part].T if together else points[part[0]].copy()
                for part in parts
                if first or time.monotonic() < self._deadline
            )
            for position, returned in self.caller.call_each(arguments):
                part = parts[position]
                if isinstance(returned, Raised) and self._skip and len(part) > 1:
                    # Only the points of the batch that fail alone are skipped.
                    pending += [[index] for index in part]
                else:
                    yield from zip(part, self._read(returned, points[part]), strict=True)

    def _read(self, returned: Any, points: Array) -> list[Evaluation]:
        if isinstance(returned, Raised):
            note_place(returned.error, points)
            return [
                Evaluation(math.nan, None, Skipped(describe(returned.error)) if self._skip else returned.error)
            ] * len(points)
        if self._objective.vectorized:
            return [Evaluation(value) for value in real_numbers(returned, len(points)).tolist()]
        return [self._objective.read(returned)]

    def value_at(self, x: Array) -> float:
        return next(self._call(x[None], [0], first=True))[1].value

    def gradient(self, done: int, x: Array) -> Array:
        if self.journal and (recorded := self.journal.slopes.get((done, x.tobytes()))) is not None:
            return recorded
        assert callable(self._objective.jac)
        returned = self._as_caller(Call(self._objective.jac, self._objective.args), x.copy())
        if isinstance(returned, Raised) and not self._skip:
            note_place(returned.error, x[None])
            raise returned.error
        gradient = np.full(x.size, np.nan) if isinstance(returned, Raised) else np.array(returned, dtype=float).ravel()
        if self.journal:
            self.journal.append(done, x, None, gradient)
        return gradient

    def strays(self, done: int, points: Array) -> list[tuple[Array, float]]:
        recorded = self.journal.entries if self.journal else {}
        expected = ((recorded.get(done + index), x) for index, x in enumerate(points, 1))
        if not recorded or all(entry is None or np.array_equal(entry.x, x) for entry, x in expected):
            return []
        # Numbers that a kill left unused stay so, which keeps those of later evaluations distinct.
        rest = [recorded.pop(number, None) for number in range(done + 1, max(recorded) + 1)]
        return [(entry.x, entry.evaluation.value) if entry else (points[0], math.nan) for entry in rest]

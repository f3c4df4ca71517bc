"""Stands between the solver's evaluator and a slow objective."""

import contextvars
import math
import os
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Unpack

import numpy as np

from tunnelbench.errors import describe
from tunnelbench.evaluation.cache import JournalCache
from tunnelbench.evaluation.calls import Call, Caller, Late, Raised
from tunnelbench.evaluation.handling import Workers
from tunnelbench.evaluation.journal import Entry, Journal
from tunnelbench.evaluation.resume import earlier_budgets, resume
from tunnelbench.evaluation.workers import MapCaller, ProcessCaller
from tunnelbench.solver.box import Array, Box
from tunnelbench.solver.objective import Evaluation, Objective, Skipped, note_place, real_numbers
from tunnelbench.solver.outcome import Diverged
from tunnelbench.solver.search import Search, SearchKeywords


@contextmanager
def open_search(
    objective: Objective,
    box: Box,
    *,
    maxtime: float | None,
    journal: str | os.PathLike[str] | None,
    workers: Workers,
    on_error: str,
    definition: dict[str, object] | None = None,
    **settings: Unpack[SearchKeywords],
) -> Iterator[Search]:
    """A search, with its workers and journal open. A problem from a file has a `definition` for the journal."""
    backend = SlowBackend(objective, maxtime, skip_errors=on_error == "skip")
    search = Search(objective, box, backend=backend, **settings)
    with ExitStack() as resources:
        backend.caller = _caller(objective, box, workers)
        resources.callback(backend.caller.close)
        if journal is not None:
            opened = Journal(Path(journal), box.n, gradients=bool(objective.jac))
            resources.callback(opened.close)
            seeded = settings.get("rng") is not None
            backend.cache, backend.gradients = resume(opened, search, backend.evaluate_aside, definition, seeded=seeded)
            backend.journal = opened
            backend.earlier_budgets = earlier_budgets(opened)
        yield search


def _caller(objective: Objective, box: Box, workers: Workers) -> Caller:
    if workers == 1 or workers is map:
        return Caller(Call(objective.func, objective.args))
    return ProcessCaller(objective, box, workers) if isinstance(workers, int) else MapCaller(objective, box, workers)


class SlowBackend:
    def __init__(self, objective: Objective, maxtime: float | None, *, skip_errors: bool) -> None:
        self._objective = objective
        self._skip = skip_errors
        self._deadline = time.monotonic() + (maxtime or math.inf)
        self._as_caller = contextvars.copy_context().run
        self.caller = Caller(Call(objective.func, objective.args))
        self.journal: Journal | None = None
        self.cache = JournalCache()
        self.gradients = dict[bytes, Array]()
        # Each earlier budget of the journal, with the number of evaluations at which the next replaced it.
        self.earlier_budgets: list[tuple[int, float]] = []

    def affordable(self, points: Array, left: float, *, replaying: bool) -> int:
        if not (unused := self.cache.unused):
            return len(points)
        held = self.cache.holds(points)
        # Workers that were killed leave gaps in the journal's last batch, and that is no divergence.
        if replaying and not held.all() and held.sum() < unused:
            raise Diverged
        return int(np.searchsorted(np.cumsum(~held), max(0, left - unused), side="right"))

    def evaluate(self, done: int, points: Array) -> Generator[Evaluation | None, None, None]:
        ready = {index: found for index, x in enumerate(points) if (found := self.cache.take(x))}
        wanted = [index for index in range(len(points)) if index not in ready]
        arrivals = self._arrivals(points, wanted, first=not done)
        before = done + self.cache.unused
        for index in range(len(points)):
            while index not in ready and (arrival := next(arrivals, None)):
                arrived, evaluation = arrival
                value, gradient, error = ready[arrived] = evaluation
                if self.journal and (error is None or isinstance(error, Skipped)):
                    self.journal.append(before + arrived + 1, points[arrived], value, gradient, str(error or ""))
                    self.cache.add(Entry(points[arrived], evaluation), taken=True)
            yield ready.pop(index, None)

    def _arrivals(self, points: Array, wanted: list[int], *, first: bool) -> Iterator[tuple[int, Evaluation]]:
        """The objective is called only where the journal cannot tell what it would give."""
        while wanted and (first or time.monotonic() < self._deadline):
            unknown = []
            later = []
            seen = set()
            for index in wanted:
                if known := self.cache.repeat(points[index]):
                    yield index, known
                elif self.journal and not self.cache.noisy and points[index].tobytes() in seen:
                    later.append(index)
                else:
                    unknown.append(index)
                    seen.add(points[index].tobytes())
            yield from self._call(points, unknown, first=first)
            wanted = later

    def _call(self, points: Array, wanted: list[int], *, first: bool) -> Iterator[tuple[int, Evaluation]]:
        """No call begins after the deadline, except the run's first. Those that have begun are waited for."""
        together = self._objective.vectorized
        size = max(1, math.ceil(len(wanted) / self.caller.width)) if together else 1
        pending = [wanted[start : start + size] for start in range(0, len(wanted), size)]
        deadline = math.inf if first else self._deadline
        while pending and time.monotonic() < deadline:
            parts = pending
            pending = []
            arguments = (
                points[part].T if together else points[part[0]].copy() for part in parts if time.monotonic() < deadline
            )
            for position, returned in self.caller.call_each(arguments, deadline):
                part = parts[position]
                if isinstance(returned, Late):
                    continue
                if isinstance(returned, Raised) and self._skip and len(part) > 1:
                    # Only the points of the batch that fail alone are skipped.
                    pending += [[index] for index in part]
                else:
                    yield from zip(part, self._read(returned, points[part]), strict=True)

    def _read(self, returned: object, points: Array) -> list[Evaluation]:
        if isinstance(returned, Raised):
            note_place(returned.error, points)
            return [
                Evaluation(math.nan, None, Skipped(describe(returned.error)) if self._skip else returned.error)
            ] * len(points)
        if self._objective.vectorized:
            return [Evaluation(value) for value in real_numbers(returned, len(points)).tolist()]
        return [self._objective.read(returned)]

    def evaluate_aside(self, x: Array) -> Evaluation:
        """Evaluate f without counting it against the budget."""
        return next(self._call(x[None], [0], first=True))[1]

    def confirm_best(self, x: Array, value: float) -> None:
        if time.monotonic() < self._deadline:
            self.caller.confirm_best(x, value)

    def gradient(self, done: int, x: Array) -> Array:
        if (recorded := self.gradients.get(x.tobytes())) is not None:
            return recorded
        assert callable(self._objective.jac)
        returned = self._as_caller(Call(self._objective.jac, self._objective.args), x.copy())
        if isinstance(returned, Raised) and not self._skip:
            note_place(returned.error, x[None])
            raise returned.error
        gradient = np.full(x.size, np.nan) if isinstance(returned, Raised) else np.array(returned, dtype=float).ravel()
        if self.journal:
            self.journal.append(done, x, None, gradient)
            self.gradients[x.tobytes()] = gradient
        return gradient

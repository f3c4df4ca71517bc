"""A run with a journal. It is answered from the journal for as long as it follows the path that is recorded there."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from tunnelbench.execution.journals.cache import JournalCache
from tunnelbench.execution.journals.journal import Journal
from tunnelbench.execution.slow import Arrival, SlowEvaluator
from tunnelbench.solver.box import Array
from tunnelbench.solver.objective import Skipped
from tunnelbench.solver.outcome import Status, Stop
from tunnelbench.solver.search import Search


class _Diverged(Exception):
    """Unwinds a method that has left the path of its journal, so that it can start again from the best point."""


class JournalEvaluator(SlowEvaluator):
    # These are set when the journal is resumed. `gradients` holds the calls of a separate `jac`.
    journal: Journal
    cache: JournalCache
    gradients: dict[bytes, Array]
    # The journal's lines that this run cannot use: points outside its box, and errors that were since repaired.
    uncounted: int

    @property
    def spent(self) -> int:
        """The journal's lines count even if this run never asked for them."""
        return int(min(self.nfev + self.cache.unused, self.maxfun))

    @property
    def remaining(self) -> float:
        """While the journal is replayed, a method plans with the budget of the run that wrote it."""
        return super().remaining if self.diverged else self.journal.budget_at(self.nfev, self.maxfun) - self.nfev

    def journal_has_waited(self, patience: float) -> bool:
        return self.diverged and self.cache.waited >= max(patience, self.spent / 2)

    def adopt_recorded_best(self) -> bool:
        """Take the journal's best point if it is lower than any that this run has seen, and say whether it was."""
        if self.cache.best_value >= self.best_value:
            return False
        self.diverged = True
        self.varied = self.varied or self.cache.varied or bool(self.history)
        self._improve(self.frame.pin(self.cache.best_x), self.cache.best_value, self.nfev)
        return True

    def _give_up(self) -> None:
        if not self.cache.best_x.size:
            super()._give_up()

    def _affordable(self, points: Array) -> int:
        count = super()._affordable(points)
        if not (unused := self.cache.unused):
            return count
        held = self.cache.holds(self.frame.to_caller(points[:count]))
        # Workers that were killed leave gaps in the journal's last batch, and that is no divergence.
        if not (self.diverged or held.all()) and held.sum() < unused:
            raise _Diverged
        return int(np.searchsorted(np.cumsum(~held), max(0, self.maxfun - self.nfev - unused), side="right"))

    def _arrivals(self, points: Array) -> Iterator[Arrival]:
        recorded = {index: found for index, x in enumerate(points) if (found := self.cache.take(x))}
        wanted = [index for index in range(len(points)) if index not in recorded]
        before = self.nfev + self.cache.unused + self.uncounted
        new = self._unrecorded(points, wanted, first=not self.nfev)
        yield from recorded.items()
        for index, evaluation in new:
            value, gradient, error = evaluation
            if error is None or isinstance(error, Skipped):
                self.journal.append(before + index + 1, points[index], value, gradient, str(error or ""))
                self.cache.add(points[index], evaluation)
            yield index, evaluation

    def _unrecorded(self, points: Array, wanted: list[int], *, first: bool) -> Iterator[Arrival]:
        """The objective is called only where the journal cannot tell what it would give."""
        while wanted and (first or self.has_time):
            # A point that stands twice in a batch waits for the next round, which may know its value.
            unknown: dict[bytes | int, int] = {}
            later = []
            for index in wanted:
                key = index if self.cache.noisy else points[index].tobytes()
                if known := self.cache.repeat(points[index]):
                    yield index, known
                elif unknown.setdefault(key, index) != index:
                    later.append(index)
            yield from self._call(points, list(unknown.values()), first=first)
            wanted = later

    def _call_jac(self, jac: Callable[..., Any], x: Array) -> Array:
        if (key := x.tobytes()) not in self.gradients:
            self.gradients[key] = super()._call_jac(jac, x)
            if self.journal.has_gradients:
                self.journal.append(self.nfev, x, None, self.gradients[key])
        return self.gradients[key]


class JournalSearch(Search):
    evaluator: JournalEvaluator

    def _run_method(self, start: Array) -> str:
        """A run that leaves its journal's path, or stops short of its best point, starts again from that point."""
        evaluator = self.evaluator
        with suppress(_Diverged):
            reason = super()._run_method(start)
            if not evaluator.adopt_recorded_best():
                return reason
        evaluator.diverged = True
        if self._has_guess and not evaluator.nfev and evaluator.remaining:
            # A new x0 may be lower than all that the journal holds.
            evaluator.value(start)
        evaluator.adopt_recorded_best()
        self._begin()
        return super()._run_method(evaluator.best_point if evaluator.history else start)

    def result(self, status: Status, message: str = "") -> OptimizeResult:
        try:
            self.evaluator.adopt_recorded_best()
        except Stop as stop:
            status = stop.status
        return super().result(status, message)

    def _remark_on_journal(self) -> str:
        evaluator = self.evaluator
        if not evaluator.diverged:
            return ""
        if (held := evaluator.nfev + evaluator.cache.unused) > evaluator.maxfun:
            return f"The journal holds {held:,} evaluations, more than maxfun, and the result is the best of them all."
        return "This run took another path than its journal, and went on from the journal's best point."

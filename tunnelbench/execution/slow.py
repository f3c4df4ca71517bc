"""The evaluator for a slow objective. It keeps a time limit, skips errors, and makes its calls through workers."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Any

import numpy as np

from tunnelbench.errors import describe
from tunnelbench.execution.calls import Call, Caller, Late, Raised
from tunnelbench.execution.handling import Handling
from tunnelbench.solver.box import Array, Frame
from tunnelbench.solver.evaluator import Evaluator, pass_on
from tunnelbench.solver.objective import Evaluation, Objective, Skipped, note_place, real_numbers
from tunnelbench.solver.outcome import Status, Stop

# The index of a point in its batch, and what f gave there.
Arrival = tuple[int, Evaluation]
# If this many calls at the start of a run all fail, the fault is most likely in f, and not in the points.
HOPELESS_FAILURES = 20


class SlowEvaluator(Evaluator):
    def __init__(
        self, handling: Handling, objective: Objective, frame: Frame, maxfun: int | None, f_target: float | None
    ) -> None:
        super().__init__(objective, frame, maxfun, f_target)
        self._in_batches = True
        self._skip = handling.on_error == "skip"
        self._deadline = time.monotonic() + (handling.maxtime or math.inf)
        self.caller = Caller(Call(objective.func, objective.args))

    @property
    def has_time(self) -> bool:
        return time.monotonic() < self._deadline

    def evaluate_aside(self, x: Array) -> Evaluation:
        """Evaluate f without counting it against the budget."""
        return next(self._call(x[None], [0], first=True))[1]

    def confirm_best(self, x: Array, value: float) -> None:
        if self.has_time:
            self.caller.confirm_best(x, value)

    def _count_known(self, points: Array, values: Array) -> None:
        """Known values are evaluated again, so that the time limit and the journal apply to them."""
        self.values(points)

    def _evaluate_together(self, points: Array) -> Array:
        """Results are counted in order, so that the run is the same whichever of them finished first."""
        values: dict[int, float] = {}
        before = self.nfev
        try:
            with closing(self._in_order(self.frame.to_caller(points))) as arrivals:
                for index, (value, gradient, error) in arrivals:
                    if error and not isinstance(error, Skipped):
                        pass_on(error)
                    if error:
                        self.nerrors += 1
                        self.first_error = self.first_error or str(error)
                    values[index] = value if self.objective.vectorized else self._count(points[index], value, gradient)
                    if self.nerrors == before + len(values) == HOPELESS_FAILURES:
                        self._give_up()
        finally:
            counted = np.array(list(values.values()))
            if self.objective.vectorized and values:
                counted = self._count_together(points[list(values)], counted)
        if len(values) < len(points):
            raise Stop(Status.TIME_SPENT)
        return counted

    def _give_up(self) -> None:
        raise Stop(Status.NO_FINITE_VALUE)

    def _in_order(self, points: Array) -> Generator[Arrival, None, None]:
        """The arrivals in the order of their points, without those that the time limit left no room for."""
        ready: dict[int, Evaluation] = {}
        arrivals = self._arrivals(points)
        for index in range(len(points)):
            while index not in ready and (arrival := next(arrivals, None)):
                ready[arrival[0]] = arrival[1]
            if index in ready:
                yield index, ready.pop(index)

    def _arrivals(self, points: Array) -> Iterator[Arrival]:
        return self._call(points, list(range(len(points))), first=not self.nfev)

    def _call(self, points: Array, wanted: list[int], *, first: bool) -> Iterator[Arrival]:
        """No call begins after the deadline, except the run's first. Those that have begun are waited for."""
        together = self.objective.vectorized
        size = max(1, math.ceil(len(wanted) / self.caller.width)) if together else 1
        pending = [wanted[start : start + size] for start in range(0, len(wanted), size)]
        deadline = math.inf if first else self._deadline
        while pending and time.monotonic() < deadline:
            parts = pending
            pending = []
            in_time = (part for part in parts if time.monotonic() < deadline)
            arguments = (points[part].T if together else points[part[0]].copy() for part in in_time)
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
            error = Skipped(describe(returned.error)) if self._skip else returned.error
            return [Evaluation(math.nan, None, error)] * len(points)
        if self.objective.vectorized:
            return [Evaluation(value) for value in real_numbers(returned, len(points)).tolist()]
        return [self.objective.read(returned)]

    def _call_jac(self, jac: Callable[..., Any], x: Array) -> Array:
        returned = self.as_caller(Call(jac, self.objective.args), x.copy())
        if isinstance(returned, Raised) and not self._skip:
            note_place(returned.error, x[None])
            raise returned.error
        return np.full(x.size, np.nan) if isinstance(returned, Raised) else np.array(returned, dtype=float).ravel()

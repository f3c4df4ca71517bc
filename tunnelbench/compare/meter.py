"""The objective as a solver of a campaign sees it: of the free variables, clipped to the box, and counted."""

import math
import threading
import time

import numpy as np

from tunnelbench.compare.outcome import TrialOutcome
from tunnelbench.problems.suites.instance import Instance
from tunnelbench.solver.box import Array
from tunnelbench.solver.handed_over import Finished
from tunnelbench.solver.scales import search_frame

# Scaled solvers see every variable in [−5, 5], the size that the libraries' default steps and tolerances suit.
_STANDARD_REACH = 5.0


class Lost(BaseException):
    """The solver asked for f at NaN, as L-BFGS-B does after an infinite value, and would go on doing so."""


class Meter:
    def __init__(self, instance: Instance, outcome: TrialOutcome, budget: int, *, scaled: bool, unit: float) -> None:
        frame = search_frame(instance.box)
        self.finished = False
        self._instance = instance
        self._outcome = outcome
        self._budget = budget
        self._unit = unit if scaled else 1.0
        self._frame = frame
        self._centre = frame.centre if scaled else 0.0
        self._stretch = (frame.upper / 2 - frame.lower / 2) / _STANDARD_REACH if scaled else 1.0
        own = [(low, high) for low, high in frame.box.pairs() if low < high]
        self.bounds = [(-_STANDARD_REACH, _STANDARD_REACH)] * frame.n if scaled else own
        self._lowest_seen = math.inf
        # A solver may call from threads. Each call claims its evaluation first, and f itself runs outside the lock.
        self._lock = threading.Lock()
        self._claimed = 0
        self._target = -math.inf
        # With noise a run may pass the target and leave it again, so it is judged only at the end of its budget.
        if outcome.minimum is not None and outcome.tolerance is not None and not instance.disturb:
            self._target = outcome.minimum + outcome.tolerance

    def for_solver(self, x: Array) -> Array:
        free = self._frame.from_caller(x)
        return np.clip((free - self._centre) / self._stretch, *np.array(self.bounds).reshape(-1, 2).T)

    def residuals(self, x: Array) -> Array:
        """The residuals of a fit at x, which cost one evaluation."""
        assert self._instance.residuals
        self(x)
        return self._instance.residuals(self._whole_point(x))

    def _whole_point(self, x: Array) -> Array:
        free = x * self._stretch + self._centre
        if any(map(math.isnan, free.tolist())):
            raise Lost
        return self._frame.to_caller(free)

    def __call__(self, x: Array) -> float:
        instance = self._instance
        point = self._claim(x)
        started = time.perf_counter()
        try:
            true = float(instance.function(point))
        except Exception:
            with self._lock:
                self._claimed -= 1
            raise
        with self._lock:
            seen = instance.disturb(true) if instance.disturb else true
            seen = seen if math.isfinite(seen) else math.inf
            self._count(true, seen, time.perf_counter() - started)
        return seen / self._unit

    def _claim(self, x: Array) -> Array:
        with self._lock:
            if self.finished or self._claimed == self._budget:
                self.finished = True
                raise Finished
            point = self._whole_point(x)
            self._claimed += 1
        return point

    def _count(self, true: float, seen: float, seconds: float) -> None:
        outcome = self._outcome
        outcome.objective_seconds += seconds
        outcome.evaluations += 1
        if seen < self._lowest_seen:
            self._lowest_seen = seen
            outcome.best = true
            outcome.trace.append((outcome.evaluations, true))
        if seen <= self._target or outcome.evaluations == self._budget:
            self.finished = True
            raise Finished

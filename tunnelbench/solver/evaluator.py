"""Evaluates the objective for every method: it counts the calls, keeps the best point, and ends the run at a limit."""

import contextvars
import math
from collections import deque
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from tunnelbench.solver.box import Array, Evaluated, Frame, Trace
from tunnelbench.solver.objective import Objective, Squares, note_place, real_numbers
from tunnelbench.solver.outcome import Smuggled, Status, Stop
from tunnelbench.solver.penalties import Penalties


class Evaluator:
    """Keeps calls inside the box and the budget, and remembers the best point.

    Methods see every non-finite value as +inf. The objective gets a fresh array on each call, so it
    may change it.
    """

    # Whether this run went on from the best point of an earlier one, whose path it could not follow.
    diverged = False

    def __init__(
        self, objective: Objective, frame: Frame, maxfun: int | None = None, f_target: float | None = None
    ) -> None:
        self.objective = objective
        self.frame = frame
        self._in_batches = objective.vectorized
        self.maxfun = math.inf if maxfun is None else maxfun
        self.f_target = -math.inf if f_target is None else f_target
        self.nfev = self.njev = self.nerrors = 0
        # The message of the first error that was skipped.
        self.first_error = ""
        # Whether two finite values have differed.
        self.varied = False
        # A method that sets this sees penalties as +inf too.
        self.penalties: Penalties | None = None
        # A method that sets this gets each point and its finite value added to it.
        self.evaluated: deque[Evaluated] | None = None
        self.best_point: Array = frame.centre
        self.best_value = math.inf
        self.history: Trace = []
        self._latest_gradient: tuple[Array, Any] = (np.empty(0), None)
        # Methods silence NumPy's floating-point warnings; the caller's code keeps the caller's settings.
        self.as_caller: Callable[..., Any] = contextvars.copy_context().run

    @property
    def spent(self) -> int:
        """The evaluations that count against the budget."""
        return self.nfev

    @property
    def remaining(self) -> float:
        """The budget with which a method is to plan."""
        return self.maxfun - self.spent

    def journal_has_waited(self, patience: float) -> bool:
        """Whether earlier runs went `patience` evaluations without a gain, which a restarted method would not know."""
        return False

    def confirm_best(self, x: Array, value: float) -> None:
        """Raise if the caller's own objective has another value there. Only one that workers evaluated can."""

    def value(self, point: Array) -> float:
        if self._in_batches:
            return float(self.values(point[None])[0])
        return self._evaluate(point, self.frame.to_caller(point))

    def values(self, points: Array) -> Array:
        """The values at the rows of `points`. A batch that overruns the budget is evaluated up to it."""
        if not self._in_batches:
            pairs = zip(points, self.frame.to_caller(points), strict=True)
            return np.array([self._evaluate(point, x.copy()) for point, x in pairs])
        count = self._affordable(points)
        values = self._evaluate_together(points[:count]) if count else np.empty(0)
        if count < len(points):
            raise Stop(Status.BUDGET_SPENT)
        return values

    def residuals(self, points: Array) -> Array:
        """A row for each point, each of which counts as an evaluation. Only for an objective that is `Squares`."""
        squares = self.objective.func
        rows = []
        assert isinstance(squares, Squares)
        for start in range(0, len(points), squares.batch):
            part = points[start : start + squares.batch]
            found = squares.residuals(self.frame.to_caller(part).T)
            rows.append(found.T)
            self._count_known(part, squares.total(found))
        return np.concatenate(rows)

    def gradient(self, point: Array) -> Array:
        """The caller's gradient; only for an objective with `jac`."""
        x = self.frame.to_caller(point)
        if callable(jac := self.objective.jac):
            returned = self._call_jac(jac, x.copy())
        else:
            if not np.array_equal(point, self._latest_gradient[0]):
                self.value(point)
            returned = np.full(x.size, np.nan) if self._latest_gradient[1] is None else self._latest_gradient[1]
        self.njev += 1
        return self.frame.gradient_from_caller(np.array(returned, dtype=float).ravel(), x)

    def _call_jac(self, jac: Callable[..., Any], x: Array) -> Any:
        return self.as_caller(jac, x, *self.objective.args)

    def _affordable(self, points: Array) -> int:
        """How many of these points the budget has room for."""
        return int(min(len(points), self.maxfun - self.nfev))

    def _count_known(self, points: Array, values: Array) -> None:
        """Count points whose values have been computed along with their residuals."""
        if self._affordable(points) < len(points):
            self.values(points)
        else:
            self._count_together(points, values)

    def _evaluate(self, point: Array, x: Array) -> float:
        if self.nfev >= self.maxfun:
            raise Stop(Status.BUDGET_SPENT)
        try:
            returned = self.as_caller(self.objective.func, x, *self.objective.args)
        except Exception as error:
            note_place(error, self.frame.to_caller(point[None]))
            pass_on(error)
        if isinstance(returned, float) and self.objective.jac is not True:
            return self._count(point, float(returned), None)
        value, gradient, _ = self.objective.read(returned)
        return self._count(point, value, gradient)

    def _count(self, point: Array, value: float, gradient: Any) -> float:
        self.nfev += 1
        if self.objective.jac is True:
            self._latest_gradient = point.copy(), gradient
        if not math.isfinite(value):
            return math.inf
        self.varied = self.varied or value != self.best_value < math.inf
        if self.evaluated is not None:
            self.evaluated.append((self.frame.clip(point), value))
        if value < self.best_value:
            self._improve(point, value, self.nfev)
        return math.inf if self.penalties and self.penalties.is_penalty(point, value, self.best_value) else value

    def _evaluate_together(self, points: Array) -> Array:
        try:
            returned = self.as_caller(self.objective.func, self.frame.to_caller(points).T, *self.objective.args)
        except Exception as error:
            note_place(error, self.frame.to_caller(points))
            pass_on(error)
        return self._count_together(points, real_numbers(returned, len(points)))

    def _count_together(self, points: Array, values: Array) -> Array:
        self.nfev += len(points)
        values[~np.isfinite(values)] = np.inf
        lowest = int(values.argmin())
        if not self.varied:
            self.varied = len({*values.tolist(), self.best_value} - {math.inf}) > 1
        if self.evaluated is not None:
            finite = values < math.inf
            self.evaluated += zip(self.frame.clip(points[finite]), values[finite].tolist(), strict=True)
        if values[lowest] < self.best_value:
            self._improve(points[lowest], float(values[lowest]), self.nfev - len(points) + lowest + 1)
        if penalties := self.penalties:
            for index, value in enumerate(values.tolist()):
                if value < math.inf and penalties.is_penalty(points[index], value, self.best_value):
                    values[index] = np.inf
        return values

    def _improve(self, point: Array, value: float, nfev: int) -> None:
        self.best_point = self.frame.clip(point)
        self.best_value = value
        self.history.append((nfev, value))
        if value <= self.f_target:
            raise Stop(Status.TARGET_REACHED)


def pass_on(error: BaseException) -> NoReturn:
    raise Smuggled(error) if isinstance(error, StopIteration) else error

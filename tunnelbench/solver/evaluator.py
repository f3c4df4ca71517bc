"""Evaluates the objective for every method: it counts the calls, keeps the best point, and ends the run at a limit."""

import contextvars
import math
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, NoReturn, Protocol

import numpy as np

from tunnelbench.solver.box import Array, Evaluated, Frame, Trace
from tunnelbench.solver.objective import Evaluation, Objective, Skipped, Squares, note_place, real_numbers
from tunnelbench.solver.outcome import Smuggled, Status, Stop
from tunnelbench.solver.penalties import Penalties


class Recorded(Protocol):
    """What is known of a journal."""

    # Evaluations that an earlier run paid for, and that this one has not asked for.
    unused: int
    # The evaluations, of this run and of earlier ones, since f last fell.
    waited: int
    best_x: Array
    best_value: float


class Backend(Protocol):
    """Evaluates the objective in the evaluator's place. `done` is the number of evaluations before these points."""

    earlier_budgets: list[tuple[int, float]]

    @property
    def cache(self) -> Recorded: ...

    def evaluate(self, done: int, points: Array) -> Generator[Evaluation | None, None, None]:
        """In the order of the points, with None for those that the time limit left no room for."""

    def gradient(self, done: int, x: Array) -> Any:
        """From the objective's own `jac`."""

    def confirm_best(self, x: Array, value: float) -> None:
        """Raise if the caller's own objective has another value there."""

    def affordable(self, points: Array, left: float, *, replaying: bool) -> int:
        """How many of these points fit in `left`, less the journal's unused lines. It may raise Diverged."""


class Evaluator:
    """Keeps calls inside the box and the budget, and remembers the best point.

    Methods see every non-finite value as +inf. The objective gets a fresh array on each call, so it
    may change it.
    """

    def __init__(
        self,
        objective: Objective,
        frame: Frame,
        maxfun: int | None = None,
        f_target: float | None = None,
        backend: Backend | None = None,
    ) -> None:
        self.objective = objective
        self.frame = frame
        self.backend = backend
        self._in_batches = objective.vectorized or backend is not None
        self.maxfun = math.inf if maxfun is None else maxfun
        self.f_target = -math.inf if f_target is None else f_target
        self.nfev = self.njev = self.nerrors = 0
        # The message of the first error that was skipped.
        self.first_error = ""
        self.diverged = False
        # Whether two finite values have differed.
        self.varied = False
        # A method that sets this sees penalties as +inf too.
        self.penalties: Penalties | None = None
        # A method that sets this gets each point and its finite value added to it.
        self.evaluated: list[Evaluated] | None = None
        self.best_point: Array = frame.centre
        self.best_value = math.inf
        self.history: Trace = []
        self._latest_gradient: tuple[Array, Any] = (np.empty(0), None)
        # Methods silence NumPy's floating-point warnings; the caller's code keeps the caller's settings.
        self.as_caller: Callable[..., Any] = contextvars.copy_context().run

    @property
    def spent(self) -> int:
        """The evaluations that count against the budget: `nfev`, and a journal's lines that were never asked for."""
        return int(min(self.nfev + (self.backend.cache.unused if self.backend else 0), self.maxfun))

    @property
    def remaining(self) -> float:
        """The budget that is left. While a journal is replayed, it is that of the run which wrote the journal."""
        if self.diverged or not self.backend:
            return self.maxfun - self.spent
        budgets = (budget for until, budget in self.backend.earlier_budgets if self.nfev < until)
        return next(budgets, self.maxfun) - self.nfev

    def journal_has_waited(self, patience: float) -> bool:
        """Whether the journal shows `patience` evaluations without a gain, which a restarted method would not know."""
        return bool(self.diverged and self.backend and self.backend.cache.waited >= max(patience, self.spent / 2))

    def adopt_recorded_best(self) -> bool:
        """True if the journal holds a lower point than this run has seen, which is then the best."""
        if not self.backend or (recorded := self.backend.cache).best_value >= self.best_value:
            return False
        self.diverged = True
        self.varied = self.varied or bool(self.history)
        self._improve(self.frame.from_caller(recorded.best_x), recorded.best_value, self.nfev)
        return True

    def value(self, point: Array) -> float:
        if self._in_batches:
            return float(self.values(point[None])[0])
        return self._evaluate(point, self.frame.to_caller(point))

    def values(self, points: Array) -> Array:
        """The values at the rows of `points`. A batch that overruns the budget is evaluated up to it."""
        if not self._in_batches:
            pairs = zip(points, self.frame.to_caller(points), strict=True)
            return np.array([self._evaluate(point, x.copy()) for point, x in pairs])
        count = int(min(len(points), self.maxfun - self.nfev))
        if self.backend:
            wanted = self.frame.to_caller(points[:count])
            count = self.backend.affordable(wanted, self.maxfun - self.nfev, replaying=not self.diverged)
        values: Array = np.empty(0)
        if count:
            affordable = points[:count]
            values = self._delegate(self.backend, affordable) if self.backend else self._evaluate_together(affordable)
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
            if self.backend or len(part) > self.maxfun - self.nfev:
                # Go through the backend, which applies the journal and the limits. It keeps only values, so the
                # residuals are computed again.
                self.values(part)
            else:
                self._count_together(part, squares.total(found))
        return np.concatenate(rows)

    def gradient(self, point: Array) -> Array:
        """The caller's gradient; only for an objective with `jac`."""
        jac = self.objective.jac
        x = self.frame.to_caller(point)
        if callable(jac):
            returned = (
                self.backend.gradient(self.nfev, x) if self.backend else self.as_caller(jac, x, *self.objective.args)
            )
        else:
            if not np.array_equal(point, self._latest_gradient[0]):
                self.value(point)
            returned = np.full(x.size, np.nan) if self._latest_gradient[1] is None else self._latest_gradient[1]
        self.njev += 1
        return self.frame.gradient_from_caller(np.array(returned, dtype=float).ravel())

    def _evaluate(self, point: Array, x: Array) -> float:
        if self.nfev >= self.maxfun:
            raise Stop(Status.BUDGET_SPENT)
        try:
            returned = self.as_caller(self.objective.func, x, *self.objective.args)
        except Exception as error:
            note_place(error, self.frame.to_caller(point[None]))
            _pass_on(error)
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
            _pass_on(error)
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

    def _delegate(self, backend: Backend, points: Array) -> Array:
        """Results are counted in order, so that the run is the same whichever of them finished first."""
        values: dict[int, float] = {}
        try:
            with closing(backend.evaluate(self.nfev, self.frame.to_caller(points))) as evaluations:
                for index, evaluation in enumerate(evaluations):
                    if evaluation is None:
                        continue
                    value, gradient, error = evaluation
                    if error and not isinstance(error, Skipped):
                        _pass_on(error)
                    if error:
                        self.nerrors += 1
                        self.first_error = self.first_error or str(error)
                    values[index] = value if self.objective.vectorized else self._count(points[index], value, gradient)
        finally:
            counted = np.array(list(values.values()))
            if self.objective.vectorized and values:
                counted = self._count_together(points[list(values)], counted)
        if len(values) < len(points):
            raise Stop(Status.TIME_SPENT)
        return counted

    def _improve(self, point: Array, value: float, nfev: int) -> None:
        self.best_point = self.frame.clip(point)
        self.best_value = value
        self.history.append((nfev, value))
        if value <= self.f_target:
            raise Stop(Status.TARGET_REACHED)


def _pass_on(error: BaseException) -> NoReturn:
    raise Smuggled(error) if isinstance(error, StopIteration) else error

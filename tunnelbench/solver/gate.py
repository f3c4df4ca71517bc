"""The one gate through which every evaluation passes."""

import contextvars
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tunnelbench.solver.box import Array, Frame
from tunnelbench.solver.outcome import Status, Stop


@dataclass(frozen=True)
class Objective:
    """The caller's function and how to call it, by SciPy's conventions."""

    func: Callable[..., Any]
    args: tuple[Any, ...] = ()
    jac: Callable[..., Any] | bool = False
    vectorized: bool = False


class Gate:
    """Keeps calls inside the box and the budget, and remembers the best point.

    Methods see every non-finite value as +inf. The objective gets a fresh array on each call, so it
    may change it.
    """

    def __init__(
        self, objective: Objective, frame: Frame, maxfun: int | None = None, f_target: float | None = None
    ) -> None:
        self.objective = objective
        self.frame = frame
        self.maxfun = math.inf if maxfun is None else maxfun
        self.f_target = -math.inf if f_target is None else f_target
        self.nfev = 0
        self.njev = 0
        self.best_point: Array = frame.lower / 2 + frame.upper / 2
        self.best_value = math.inf
        self.history: list[tuple[int, float]] = []
        self._latest_gradient: tuple[Array, Any] = (np.empty(0), None)
        # Methods silence NumPy's floating-point warnings; the objective keeps the caller's settings.
        self._as_caller = contextvars.copy_context().run

    def value(self, point: Array) -> float:
        if self.objective.vectorized:
            return float(self.values(point[None])[0])
        return self._evaluate(point, self.frame.to_caller(point))

    def values(self, points: Array) -> Array:
        """The values at the rows of `points`. A batch that overruns the budget is evaluated up to it."""
        if not self.objective.vectorized:
            pairs = zip(points, self.frame.to_caller(points), strict=True)
            return np.array([self._evaluate(point, x.copy()) for point, x in pairs])
        count = int(min(len(points), self.maxfun - self.nfev))
        values = self._evaluate_together(points[:count]) if count else np.empty(0)
        if count < len(points):
            raise Stop(Status.BUDGET_SPENT)
        return values

    def gradient(self, point: Array) -> Array:
        """The caller's gradient; only for an objective with `jac`."""
        jac = self.objective.jac
        if callable(jac):
            returned = self._as_caller(jac, self.frame.to_caller(point), *self.objective.args)
        else:
            if not np.array_equal(point, self._latest_gradient[0]):
                self.value(point)
            returned = self._latest_gradient[1]
        self.njev += 1
        return self.frame.gradient_from_caller(np.array(returned, dtype=float).ravel())

    def _evaluate(self, point: Array, x: Array) -> float:
        if self.nfev >= self.maxfun:
            raise Stop(Status.BUDGET_SPENT)
        returned = self._as_caller(self.objective.func, x, *self.objective.args)
        self.nfev += 1
        if self.objective.jac is True:
            if not isinstance(returned, tuple | list) or len(returned) != 2:
                raise ValueError("with jac=True the objective must return (value, gradient)")
            self._latest_gradient = point.copy(), returned[1]
            returned = returned[0]
        value = float(returned if isinstance(returned, float) else real_numbers(returned, 1)[0])
        if not math.isfinite(value):
            return math.inf
        if value < self.best_value:
            self._improve(point, value, self.nfev)
        return value

    def _evaluate_together(self, points: Array) -> Array:
        returned = self._as_caller(self.objective.func, self.frame.to_caller(points).T, *self.objective.args)
        values = real_numbers(returned, len(points))
        self.nfev += len(points)
        values[~np.isfinite(values)] = np.inf
        lowest = int(values.argmin())
        if values[lowest] < self.best_value:
            self._improve(points[lowest], float(values[lowest]), self.nfev - len(points) + lowest + 1)
        return values

    def _improve(self, point: Array, value: float, nfev: int) -> None:
        self.best_point, self.best_value = point.copy(), value
        self.history.append((nfev, value))
        if value <= self.f_target:
            raise Stop(Status.TARGET_REACHED)


def real_numbers(returned: Any, count: int) -> Array:
    array = np.asarray(returned)
    if returned is None or array.dtype.kind not in "biufO":
        raise ValueError(f"the objective must return real numbers, not {returned!r:.60}")
    if array.size != count:
        raise ValueError(f"the objective must return one number per point: {count}, not shape {array.shape}")
    values = array.astype(float).ravel()
    if np.ma.isMaskedArray(returned):
        # What lies under a mask is no value of f, and is often 0.
        values[np.ma.getmaskarray(returned).ravel()] = np.nan
    return values

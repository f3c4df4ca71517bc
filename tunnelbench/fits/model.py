"""The caller's model beside its data. Each call passes through here, where the limits hold and the best fit is kept."""

import dataclasses
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from tunnelbench.fits.fit import weighted_squares
from tunnelbench.fits.outliers import without_spikes
from tunnelbench.fits.robust import Loss
from tunnelbench.fits.watchdog import Overdue, Watchdog
from tunnelbench.solver.box import Array, ArrayFunction
from tunnelbench.solver.objective import Squares
from tunnelbench.solver.outcome import Status, Stop

SINGLE_PRECISION = float(np.finfo(np.float32).eps)
# With fewer distinct values, a model in double precision may well give only numbers that single precision holds.
LEAST_VALUES = 4
# The model has run away at a point where it takes this many times as long as at the best one. The least time, in
# seconds, is longer than the pauses of a busy machine.
RUNAWAY_FACTOR = 100
LEAST_RUNAWAY = 0.25


class TimeUp(BaseException):
    """`maxtime` has passed. It is no `Exception`, so that nothing on the way takes it for a failure of the model."""


class Model:
    def __init__(self, f: Callable[..., Any], xdata: object, ydata: Array, sigma: Array, loss: Loss) -> None:
        if not np.isfinite(ydata).all():
            raise ValueError("Residuals are not finite: `ydata` holds inf or nan.")
        self._f = f
        self._xdata = xdata
        self.ydata = ydata
        self._weigh = _weighting(np.full(ydata.size, sigma.item()) if sigma.size == 1 else sigma)
        self._kept = np.isfinite(sigma if sigma.shape == ydata.shape else ydata)
        self._rows = slice(None) if self._kept.all() else self._kept
        self._predictors = _predictors(xdata, ydata.size)
        self.loss = loss
        self.calls = 0
        self.most_calls = self.deadline = math.inf
        self.watchdog = Watchdog()
        # Whether the points are of our choosing, at which a model that runs away counts as undefined.
        self._is_exploring = False
        self.runaways = 0
        self._usual_seconds = self.lowest = math.inf
        self.best: Array = np.empty(0)
        # The first error that was taken to mean "undefined here".
        self.failure: Exception | None = None
        self._is_single = True
        self._distinct_values = 0

    def unguarded(self, point: Array) -> Array:
        fitted = np.asarray(self._f(self._xdata, *point))
        # SciPy's derivatives by a complex step need complex values.
        if (fitted.dtype.kind == "c" != point.dtype.kind) or fitted.shape not in ((), (1,), self.ydata.shape):
            raise ValueError(f"f must return real numbers, one for each row, not {fitted.dtype} of {fitted.shape}")
        return fitted.astype(point.dtype, copy=False)

    def __call__(self, point: Array) -> Array:
        """NaN where the model fails."""
        if self.calls >= self.most_calls:
            self.most_calls = math.inf
            raise Stop(Status.BUDGET_SPENT)
        started = time.monotonic()
        if self.calls and started > self.deadline:
            raise TimeUp
        self.calls += 1
        patience = max(LEAST_RUNAWAY, RUNAWAY_FACTOR * self._usual_seconds) if self._is_exploring else math.inf
        # A descent that has met NaN may ask for it, and an integration with NaN need never end.
        fitted = np.array(np.nan)
        try:
            if not np.isnan(point).any():
                fitted = self.watchdog.call(self.unguarded, point, min(started + patience, self.deadline))
        except Overdue:
            self.runaways += 1
        except Exception as error:
            self.failure = self.failure or error
        lowest = self.lowest
        if point.dtype.kind != "c":
            self._observe(point, fitted)
        if self.lowest < lowest or self._usual_seconds == math.inf:
            self._usual_seconds = time.monotonic() - started
        return fitted if fitted.shape == self.ydata.shape else np.full(self.ydata.size, fitted)

    @contextmanager
    def exploring(self, *, is_ours: bool = True) -> Iterator[None]:
        self._is_exploring = is_ours
        try:
            yield
        finally:
            self._is_exploring = False

    def residuals(self, fitted: Array | float) -> Array:
        return self._weigh(fitted - self.ydata)[self._rows]

    def _observe(self, point: Array, fitted: Array) -> None:
        if (cost := self.loss.cost(self.residuals(fitted))) < self.lowest:
            self.lowest, self.best = cost, point.copy()
        if self._is_single and cost < math.inf:
            self._is_single = np.array_equal(fitted.astype(np.float32), fitted)
            self._distinct_values = max(self._distinct_values, np.unique(fitted).size if self._is_single else 0)

    def squares(self, n: int, *, despiked: bool = False) -> Squares:
        """The model's sum of squares. It has single precision if all the model's values so far had it."""
        ydata = self.ydata
        if despiked:
            along = self._predictors[0] if len(self._predictors) == 1 else np.arange(float(ydata.size))
            ydata = without_spikes(ydata, along)

        def residuals(points: Array) -> Array:
            found = np.empty((points.shape[1], ydata.size))
            for row, point in zip(found, points.T, strict=True):
                row[:] = self(point) - ydata
            return self._weigh(found).T

        squares = weighted_squares(residuals, ydata, self._weigh, self._kept, np.zeros(n, bool), self._predictors)
        is_single = self._is_single and self._distinct_values >= LEAST_VALUES
        return dataclasses.replace(squares, precision=SINGLE_PRECISION) if is_single else squares


def _predictors(xdata: object, rows: int) -> list[Array]:
    """The columns of xdata that have a number for each row. The grid of an image has them once it is flattened."""
    try:
        table = np.atleast_2d(np.asarray(xdata, dtype=float))
    except (TypeError, ValueError):
        return []
    if table[0].size != rows:
        table = table.T if len(table) == rows and table.ndim == 2 else table[:0]
    return [column.ravel() for column in table if np.isfinite(column).all()]


def _weighting(sigma: Array) -> ArrayFunction:
    """What turns differences, along the last axis, into residuals of variance 1."""
    if np.isnan(sigma).any() or not (sigma if sigma.ndim == 1 else sigma.diagonal()).all() or np.isinf(sigma).all():
        raise ValueError("Residuals are not finite: `sigma` must not hold 0 or nan, nor be infinite throughout.")
    if sigma.ndim == 1:
        return lambda differences: differences / sigma
    factor = cholesky(sigma, lower=True)
    return lambda differences: solve_triangular(factor, differences.T, lower=True, check_finite=False).T

"""Derivatives of residuals by differences, with steps sized by their effect rather than by the variables."""

import numpy as np

from tunnelbench.solver.box import EPS, Array, ArrayFunction
from tunnelbench.solver.objective import Squares

# A step should change the residuals by this fraction of √(size · spread) of the data. That balances rounding, which
# grows with the size, against curvature, which shows on the scale of the spread. A step relative to the variable itself
# would fail for a date such as 2459020.3, or for a value near 0.
EFFECT = 1e-7
MISFIT = 30  # A step whose effect is off by more than this factor is resized and taken again.
MOST_RESIZING = 1e4  # The most at a time, since an effect of 0 says nothing about the right size.
RESIZINGS = 3  # Together they span twelve decades.
# A variable that has next to no effect gets no longer step than this fraction of its range or its own size.
LONGEST = 1e-3


class Differences:
    """Remembers its steps from one point to the next."""

    def __init__(self, residuals: ArrayFunction, lower: Array, upper: Array, x: Array, squares: Squares) -> None:
        """`residuals` takes points in rows, and gives their residuals in rows."""
        self._residuals = residuals
        self._lower = lower
        self._upper = upper
        self._effect = EFFECT * (squares.precision / EPS) ** 0.5
        self._scale = squares.size**0.5 * squares.spread**0.5
        # The relative error of a derivative. It grows with an offset in the data.
        self.precision = self._effect * (self._scale / squares.spread if squares.spread else 1)
        self.steps: Array = self._effect * np.minimum(np.where(x == 0, 1, np.abs(x)), upper - lower)

    def jacobian(self, x: Array, at_x: Array) -> Array:
        """A row for each residual. Where a step leaves the function's domain, its column is 0."""
        wanted = self._effect * (self._scale or np.linalg.norm(at_x) or 1)
        longest = max(LONGEST, self._effect) * np.minimum(np.maximum(np.abs(x), 1), self._upper - self._lower)
        slopes = np.zeros((x.size, at_x.size))
        todo = np.arange(x.size)
        for _ in range(RESIZINGS):
            self.steps = steps = np.maximum(np.minimum(self.steps, longest), 4 * np.spacing(np.abs(x)))
            points = x + np.diag(np.where(x + steps <= self._upper, steps, -steps))[todo]
            changes = self._residuals(points) - at_x
            slopes[todo] = changes / (points - x).sum(axis=1, keepdims=True)
            ratios = np.nan_to_num(wanted / np.linalg.norm(changes, axis=1), nan=0)
            self.steps[todo] *= np.clip(ratios, 1 / MOST_RESIZING, MOST_RESIZING)
            todo = todo[((ratios > MISFIT) & (self.steps[todo] < longest[todo])) | (ratios < 1 / MISFIT)]
            if not todo.size:
                break
        return np.where(np.isfinite(slopes).all(axis=1), slopes.T, 0)

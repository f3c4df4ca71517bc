"""The caller's function, and the reading of what it returns."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tunnelbench.solver.box import EPS, Array, ArrayFunction

# The residuals in one batch: few enough to stay in the processor's cache.
BATCH_NUMBERS = 50_000
# Past this many rows NumPy is quickest on one point at a time, since its inner loop then runs along the rows.
LONG_DATA = 1000
# As fractions of the data's size: the rounding error of residuals that took a few operations to compute, and the
# residuals below which a fit is exact, since those of an ill-conditioned model can be far less precise.
RESIDUAL_ROUNDING = 4  # In units of the precision.
EXACT_FIT = 1e3 * EPS


class Skipped(Exception):
    """Stands for an error of the objective at a point that is to count as undefined."""


class Evaluation(NamedTuple):
    value: float
    # Only for an objective with jac=True.
    gradient: Any = None
    # What the objective raised, if it did.
    error: BaseException | None = None


@dataclass(frozen=True)
class Squares:
    """What is known of an objective that is `weight` times a sum of squares."""

    # For points of shape (n, S), an array with a row for each term and a column for each point.
    residuals: ArrayFunction
    # The variables in which, all together, the residuals are linear.
    linear: np.ndarray
    # The norm of the measurements, on the scale of the residuals. Rounding errors are in proportion to it.
    size: float
    # The norm of their differences from their mean, which is what a model has to explain. An offset adds nothing to it.
    spread: float
    count: int
    # The measurements without their weights. They suggest sizes for the parameters that are levels.
    measured: Array
    # The columns that the model reads. They suggest sizes for its positions, widths and rates.
    predictors: tuple[Array, ...] = ()
    weight: float = 1.0
    # The relative rounding error of the model's arithmetic.
    precision: float = EPS
    # For long data, it gives the same fit to a sample of the rows, if it can.
    thinned: Callable[[], "Squares | None"] | None = None

    def total(self, residuals: Array) -> Array:
        # Summed along rows in memory, so that a point has the same value in any batch.
        return self.weight * np.square(np.ascontiguousarray(residuals.T)).sum(axis=1)

    def __call__(self, x: Array) -> Any:
        points = np.asarray(x, dtype=float).reshape(self.linear.size, -1)
        with np.errstate(all="ignore"):
            parts = [
                self.total(self.residuals(points[:, start : start + self.batch]))
                for start in range(0, points.shape[1], self.batch)
            ]
        return np.concatenate(parts) if np.ndim(x) == 2 else float(parts[0][0])

    def at(self, x: Array) -> Array:
        """The residuals of one point."""
        return self.residuals(x[:, None])[:, 0]

    def rounding(self, total: float) -> float:
        """By how much rounding errors can change a sum of squared residuals of this size."""
        error = RESIDUAL_ROUNDING * self.precision * self.size
        return 2 * math.sqrt(total) * error + max(error, EXACT_FIT * self.size) ** 2

    @property
    def batch(self) -> int:
        """How many points to evaluate at a time."""
        return BATCH_NUMBERS // self.count if self.count <= LONG_DATA else 1


@dataclass(frozen=True)
class Objective:
    """The caller's function and how to call it, by SciPy's conventions."""

    func: Callable[..., Any]
    args: tuple[Any, ...] = ()
    jac: Callable[..., Any] | bool = False
    vectorized: bool = False

    def read(self, returned: Any) -> Evaluation:
        """What `func` returned for one point."""
        gradient = None
        if self.jac is True:
            if not isinstance(returned, tuple | list) or len(returned) != 2:
                raise ValueError("with jac=True the objective must return (value, gradient)")
            returned, gradient = returned[0], np.array(returned[1], dtype=float).ravel()
        return Evaluation(float(returned if isinstance(returned, float) else real_numbers(returned, 1)[0]), gradient)


def real_numbers(returned: Any, count: int) -> Array:
    array = np.asarray(returned)
    if returned is None or array.dtype.kind not in "biufO":
        raise ValueError(f"the objective must return real numbers, not {returned!r:.60}")
    if array.size != count:
        raise ValueError(f"the objective must return one number per point: {count}, not shape {array.shape}")
    values = array.astype(float).ravel()
    if np.ma.isMaskedArray(returned):
        # NumPy's masked values count as undefined. The number under the mask is often 0.
        values[np.ma.getmaskarray(returned).ravel()] = np.nan
    return values


def note_place(error: BaseException, points: Array) -> None:
    """Tell the reader of an exception at which of these points the objective raised it."""
    which = "x" if len(points) == 1 else f"one of a batch of {len(points):,} points, the first of which is x"
    with suppress(AttributeError, TypeError):
        error.add_note(f"The objective failed at {which} = {points[0].tolist()}.")

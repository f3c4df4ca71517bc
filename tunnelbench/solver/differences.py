"""Slopes by finite differences that stay inside the box."""

import numpy as np

from tunnelbench.solver.box import Array
from tunnelbench.solver.evaluator import Evaluator


def difference_slopes(
    evaluator: Evaluator, x: Array, f: float, directions: Array, steps: Array, *, central: bool
) -> Array:
    """The slope along each row of `directions`, by these signed steps, whose ends must lie inside the box.

    The other side is taken too if `central`, or where f is not finite on the first, unless it lies outside the box.
    """
    shifts = steps[:, None] * directions
    slopes = (evaluator.values(x + shifts) - f) / steps
    if np.isfinite(slopes).all() and not central:
        return slopes
    behind = x - shifts
    again = (central | ~np.isfinite(slopes)) & (evaluator.frame.clip(behind) == behind).all(axis=1)
    sides = np.array([slopes, np.full(x.size, np.nan)])
    sides[1, again] = (f - evaluator.values(behind[again])) / steps[again]
    finite = np.isfinite(sides)
    return np.where(finite, sides, 0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1)

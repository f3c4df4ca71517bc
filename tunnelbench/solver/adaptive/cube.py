"""The unit cube, and the resolution of numbers in it."""

import numpy as np

from tunnelbench.solver.box import Array

EPS = float(np.finfo(float).eps)
# Steps shorter than this are mostly rounding error.
SHORTEST_STEP = 1e-14


def clip(points: Array) -> Array:
    # np.clip costs several times as much on small arrays.
    return np.minimum(np.maximum(points, 0.0), 1.0)


def noise(value: float) -> float:
    """Differences of f below this are rounding error."""
    return 4 * EPS * abs(value)

"""Least-squares quadratics: the trend of f beneath its ripples."""

import functools

import numpy as np
from scipy.linalg.lapack import dposv

from tunnelbench.solver.box import Array

# Past this dimension a full quadratic needs too many points, and the cross terms are left out.
MAX_FULL_DIMENSION = 12
# Cross terms are fitted only with this many points for each coefficient.
POINTS_PER_COEFFICIENT = 1.5
# The diagonal of the normal equations is raised just enough to keep them solvable.
RIDGE = 1e-12  # As a fraction of itself, for terms that are nearly alike.
LEAST_RIDGE = 1e-30  # For a term that is 0 at every point.
# Heights are capped where their squares still fit in floating point.
MOST_HEIGHT = 1e100


def coefficient_count(n: int, *, cross_terms: bool = True) -> int:
    return (n + 1) * (n + 2) // 2 if cross_terms and n <= MAX_FULL_DIMENSION else 2 * n + 1


@functools.cache
def _products(n: int, cross_terms: bool) -> tuple[np.ndarray, ...]:
    return np.triu_indices(n) if cross_terms else np.diag_indices(n)


class Quadratic:
    """A quadratic fitted to points of order 1. It has cross terms only where there are points enough for them."""

    def __init__(self, points: Array, values: Array, weights: Array | None = None, *, cross_terms: bool = True) -> None:
        count, n = points.shape
        has_enough = count >= POINTS_PER_COEFFICIENT * coefficient_count(n)
        self._cross_terms = cross_terms and n <= MAX_FULL_DIMENSION and has_enough
        self._pairs = first, second = _products(n, self._cross_terms)
        terms = np.concatenate([np.ones((count, 1)), points, points[:, first] * points[:, second]], axis=1)
        weighted = terms if weights is None else terms * np.square(weights)[:, None]
        # Normal equations, as an SVD would cost more than the evaluations.
        normal = weighted.T @ terms
        normal.flat[:: len(normal) + 1] = normal.diagonal() * (1 + RIDGE) + LEAST_RIDGE
        _, coefficients, failed = dposv(normal, weighted.T @ values)
        if failed or not np.isfinite(coefficients).all():
            coefficients = np.zeros(len(normal))
        self._slope = coefficients[1 : n + 1]
        self._second_order = coefficients[n + 1 :]
        self.residuals: Array = values - terms @ coefficients

    def principal_axes(self) -> tuple[Array, Array]:
        """The curvatures, and their directions as columns."""
        n = self._slope.size
        if not self._cross_terms:
            return 2 * self._second_order, np.eye(n)
        upper = np.zeros((n, n))
        upper[self._pairs] = self._second_order
        return np.linalg.eigh(upper + upper.T)

    def newton_step(self, curvatures: Array, directions: Array) -> Array:
        """The step from the origin to the minimizer, if the quadratic had these curvatures."""
        return -directions @ (self._slope @ directions / curvatures)


def relative_heights(values: Array) -> tuple[Array, float]:
    """Heights above the lowest value in units of the median height, and that unit (0 if all are equal).

    Non-finite values count as higher than all others.
    """
    heights = values - values.min()
    finite = np.isfinite(heights)
    raised = np.sort(heights[finite & (heights > 0)])
    if not raised.size:
        return np.where(finite, 0.0, 1.0), 0.0
    unit = float(raised[raised.size // 2])
    return np.minimum(np.where(finite, heights, 2 * raised[-1]) / unit, MOST_HEIGHT), unit

"""A quadratic model of f through the nearest points, which changes its curvature as little as they allow.

This is Powell's update of least Frobenius norm (2004), written as a kernel regression so that it takes any points.
Lengths are measured in a metric that follows the curvature, so that a narrow valley comes to look round.
"""

import math

import numpy as np
from scipy.linalg.lapack import dgesv, dsygv

from tunnelbench.solver.box import Array

# The variances of the model's errors, relative to that of its curvature. z is a point's scaled offset from x.
CUBIC = 1e-2  # Of the terms in z³.
QUARTIC = 1e-4  # Of the terms in z⁴.
HIGHER = 1e-5  # Of an independent error in proportion to z⁴ at each point, so that far points count less.
RIDGE = 1e-12  # Of a constant error, which keeps the system solvable where points nearly coincide.
# Of an error in proportion to height / median height, so that a cliff or a penalty does not bend the model.
OUTLIER = 1e-7
# The model may miss a rounded value by about this many of its steps.
ROUNDING_STEPS = 3

# Each step multiplies the metric by the curvatures to this power. A higher power would follow the model's errors.
RESHAPE = 0.1
# For that, each curvature is raised to at least the greatest / MOST_RATIO.
MOST_RATIO = 100


def principal_axes(matrix: Array, metric: Array) -> tuple[Array, Array]:
    """Eigenvalues in rising order, and as columns their directions, each of length 1 in the metric."""
    # LAPACK is called directly here and below, since NumPy's checks take longer than such small problems.
    values, directions, failed = dsygv(matrix, metric)
    if failed:
        raise np.linalg.LinAlgError
    return values, directions


class StepModel:
    """m(d) = gradient·d + d·hessian·d/2 predicts f(x + d) − f(x). The length of d is √(d·metric·d)."""

    def __init__(self, n: int) -> None:
        self.gradient = np.zeros(n)
        self.hessian = np.zeros((n, n))
        self.metric = np.eye(n)
        self.curvatures: Array = np.zeros(n)
        self.directions: Array = np.eye(n)

    def fit(self, offsets: Array, heights: Array, rounding: float) -> None:
        """Fit the model to points at these offsets from x, nearest first. `heights` is f there, less f(x)."""
        count, n = offsets.shape
        stretched = offsets @ self.metric
        products = stretched @ offsets.T
        unit = products[min(n, count - 1), min(n, count - 1)]
        products /= unit
        squares = products * products
        system = np.zeros((count + n, count + n))
        system[:count, :count] = squares * (1 + CUBIC * products + QUARTIC * squares)
        typical = float(np.sort(heights)[count // 2]) or 1
        relative = heights / typical
        diagonal = system.ravel()[: count * (count + n + 1) : count + n + 1]
        diagonal += HIGHER * squares.diagonal() ** 2 + OUTLIER * relative * relative
        diagonal += RIDGE + np.square(ROUNDING_STEPS * rounding / typical)
        system[:count, count:] = offsets / unit**0.5
        system[count:, :count] = system[:count, count:].T
        unexplained = np.zeros(count + n)
        unexplained[:count] = heights - (offsets @ self.hessian * offsets).sum(axis=1) / 2
        _, _, solution, failed = dgesv(system, unexplained)
        if failed or not np.isfinite(solution).all():
            raise np.linalg.LinAlgError
        self.gradient = solution[count:] / unit**0.5
        self.hessian += (stretched.T * (solution[:count] * (2 / unit / unit))) @ stretched
        self.curvatures, self.directions = principal_axes(self.hessian, self.metric)

    def length(self, step: Array) -> float:
        return math.sqrt(abs(step @ self.metric @ step))

    def predicted_reduction(self, step: Array) -> float:
        return -float(step @ (self.gradient + self.hessian @ step / 2))

    def reshape(self, steps: int = 1) -> None:
        """Moves the metric toward the curvature, and keeps its volume. A batch counts as several `steps`."""
        if self.curvatures[-1] > 0:
            sizes = np.abs(self.curvatures)
            logarithms = np.log(np.maximum(sizes, sizes.max() / MOST_RATIO))
            axes = self.metric @ self.directions
            self.metric = (axes * np.exp(steps * RESHAPE * (logarithms - logarithms.sum() / sizes.size))) @ axes.T

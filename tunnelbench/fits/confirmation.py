"""A quick test of a descent by SciPy: did it reach the minimum, and is its covariance right?

SciPy's differences are relative to each value, and some of its tolerances are absolute. So it can stop at its start
when the data are tiny, and give a wrong covariance for a position far from 0.
"""

import numpy as np

from tunnelbench.fits.uncertainty import on_bounds
from tunnelbench.solver.box import Array, Box
from tunnelbench.solver.least_squares.evidence import EXACT
from tunnelbench.solver.least_squares.jacobian import Differences
from tunnelbench.solver.objective import Squares

# The distance to the minimum, in standard errors.
MOST_OFFSET = 0.015
# The relative difference between two estimates of a variance.
SAME_VARIANCE = 0.005
# Beyond this ratio of eigenvalues, forward differences cannot tell whether the data determine every parameter.
MOST_CONDITION = 1e10


def is_confirmed(squares: Squares, box: Box, x: Array, residuals: Array, covariance: Array, absolute: bool) -> bool:
    freedom = squares.count - box.n
    if freedom < 1 or not np.isfinite(covariance).all():
        return False
    differences = Differences(lambda rows: squares.residuals(rows.T).T, box.lower, box.upper, x, squares)
    slopes = differences.jacobian(x, residuals)
    normal = slopes.T @ slopes
    lengths = np.sqrt(normal.diagonal())
    if not (np.isfinite(normal).all() and lengths.all()):
        return False
    normal /= np.outer(lengths, lengths)
    eigenvalues, vectors = np.linalg.eigh(normal)
    if eigenvalues[0] * MOST_CONDITION < eigenvalues[-1]:
        return False
    total = float(residuals @ residuals)
    scaled = vectors / lengths[:, None]
    ours = scaled / eigenvalues @ scaled.T * (1 if absolute else total / freedom)
    errors = np.sqrt(ours.diagonal())
    moving = ~on_bounds(box, x, covariance)
    gradient = (residuals @ slopes / lengths)[moving]
    reduction = gradient @ np.linalg.solve(normal[moving][:, moving], gradient)
    least = MOST_OFFSET**2 * total / freedom + (EXACT * squares.spread) ** 2 + squares.rounding(total)
    return bool(reduction <= least and (np.abs(covariance - ours) <= SAME_VARIANCE * np.outer(errors, errors)).all())

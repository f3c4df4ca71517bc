"""Rows that lie far off a fit, as a code for a missing value or a slip in typing does."""

import numpy as np
from scipy.ndimage import median_filter

from tunnelbench.solver.box import Array
from tunnelbench.solver.least_squares.evidence import EXACT
from tunnelbench.solver.objective import Squares

# A row is an outlier if |residual| exceeds this multiple of the median |residual|. That is about eight standard
# deviations, and the outliers themselves do not move a median.
FAR_OFF = 12
# Noise may be larger in one part of the data, so a row must also stand out by this factor among this many around it.
LOCALLY_FAR_OFF = 6
NEARBY_ROWS = 21
# With fewer rows to spare, a fit can pass through most of them, and the median says nothing.
LEAST_SPARE_ROWS = 5
# A spike is at most two rows wide, and this many median second differences high, which is five standard deviations.
SPIKE_WINDOW = 5
SPIKE = 3


def outliers(squares: Squares, residuals: Array) -> np.ndarray:
    """The indices of the rows that lie far off the fit, the farthest first."""
    if residuals.size < squares.linear.size + LEAST_SPARE_ROWS:
        return np.empty(0, dtype=int)
    # Outliers pull the fit towards them, and so shift all the other residuals.
    sizes = np.abs(residuals - np.median(residuals))
    far = np.flatnonzero(sizes > FAR_OFF * np.median(sizes) + EXACT * squares.spread + squares.rounding(0) ** 0.5)
    if far.size:
        far = far[sizes[far] > LOCALLY_FAR_OFF * median_filter(sizes, NEARBY_ROWS, mode="reflect")[far]]
    return far[np.argsort(-sizes[far], kind="stable")]


def without_spikes(measured: Array, predictor: Array) -> Array:
    """Values that lie far off the median of their neighbours along the predictor are replaced by that median."""
    order = np.argsort(predictor, kind="stable")
    medians = np.empty_like(measured)
    medians[order] = median_filter(measured[order], SPIKE_WINDOW, mode="nearest")
    # Measure the noise by second differences, since smooth data equal their running median exactly.
    scatter = np.median(np.abs(np.diff(measured[order], 2))) if measured.size > SPIKE_WINDOW else np.inf
    return np.where(np.abs(measured - medians) > SPIKE * scatter, medians, measured)

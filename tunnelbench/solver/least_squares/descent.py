"""A descent by SciPy's `least_squares`, and the test of whether it ended at a minimizer."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from tunnelbench.solver.box import EPS, Array
from tunnelbench.solver.least_squares.jacobian import Differences
from tunnelbench.solver.least_squares.projection import Projection
from tunnelbench.solver.objective import Squares

# A point is a minimizer if a Gauss–Newton step promises less than this share of the sum of squares.
LEAST_PROMISE = 1e-7
# Below this share, the descent has at least shown the level of its valley.
SETTLED_PROMISE = 1e-3
# Differences are exact to about 1e-7, so weaker directions than this are their errors.
LEAST_SINGULAR_VALUE = 1e-6
# `least_squares` only approaches a bound. From within this share of the range or the bound's size, it is tried.
NEAR_BOUND = 1e-6
# The first step changes the residuals by about this share of the data's spread.
FIRST_EFFECT = 0.07
# Steps, and rises at a bound, below this share are rounding.
NEGLIGIBLE = 1e-12
# A bound this many first steps away is left to clipping, since SciPy scales each step by the distance to its bound.
FAR = 1e3
# SciPy moves a start off its bound, and then takes that tiny distance for its first step. So it is told that the
# bound is at least this many first steps away, and what lies beyond is clipped.
LEAST_ROOM = 1e-8


class End(NamedTuple):
    searched: Array
    total: float
    is_minimizer: bool
    # It is near a minimizer, though perhaps stopped too loosely to be one.
    has_settled: bool = False


def descend(projection: Projection, start: Array, squares: Squares, tolerance: float, iterations: int) -> End:
    lower = projection.lower
    upper = projection.upper
    differences = Differences(lambda rows: projection.solve(rows)[1], lower, upper, start, squares)
    x = start
    residuals = projection.residuals(start)
    total = float(np.fmin(residuals @ residuals, np.inf))
    if not x.size or total == np.inf:
        return End(x, total, not x.size)
    # Offsets from the start, in units that change the residuals alike, since SciPy's tolerances and first step
    # are relative to the variables themselves.
    differences.jacobian(x, residuals)
    unit = differences.steps / differences.precision * FIRST_EFFECT
    norm = np.linalg.norm(residuals) or 1
    latest = x, residuals

    def scaled_residuals(offset: Array) -> Array:
        nonlocal latest
        point = np.clip(start + offset * unit, lower, upper)
        latest = point, projection.residuals(point)
        return latest[1] / norm

    def scaled_jacobian(offset: Array) -> Array:
        nonlocal x, residuals
        x, residuals = latest
        return differences.jacobian(x, residuals) * unit / norm

    bounds = [
        np.where(np.abs(side) > FAR, np.copysign(np.inf, side), side)
        for side in (np.minimum((lower - x) / unit, -LEAST_ROOM), np.maximum((upper - x) / unit, LEAST_ROOM))
    ]
    with suppress(ValueError, np.linalg.LinAlgError):
        least_squares(
            scaled_residuals,
            0 * x,
            scaled_jacobian,
            bounds,
            ftol=tolerance,
            xtol=NEGLIGIBLE,
            gtol=EPS,
            max_nfev=iterations,
        )
    for bound in (lower, upper):
        near = np.abs(x - bound) < NEAR_BOUND * np.minimum(upper - lower, np.maximum(np.abs(bound), unit))
        if near.any():
            moved = np.where(near, bound, x)
            there = projection.residuals(moved)
            if there @ there <= (total := residuals @ residuals) * (1 + NEGLIGIBLE) + squares.rounding(total):
                x = moved
                residuals = there
    total = float(residuals @ residuals)
    slopes = differences.jacobian(x, residuals)
    gradient = residuals @ slopes
    held = ((x == lower) & (gradient > 0)) | ((x == upper) & (gradient < 0))
    negligible = max(LEAST_PROMISE, differences.precision**2) * total + squares.rounding(total)
    gain = promised_gain(slopes[:, ~held], residuals)
    return End(x, total, gain <= negligible, gain <= negligible + SETTLED_PROMISE * total)


def promised_gain(slopes: Array, residuals: Array) -> float:
    """By how much a Gauss–Newton step would lower the sum of squares."""
    columns = np.nan_to_num(slopes / np.linalg.norm(slopes, axis=0))
    step = np.linalg.lstsq(columns, residuals, LEAST_SINGULAR_VALUE)[0]
    return float(np.square(columns @ step).sum())

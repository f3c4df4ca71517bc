"""Finds by trial the parameters in which a Python model is linear, so that they can be solved for and not searched."""

import numpy as np

from tunnelbench.solver.box import Box, Rng
from tunnelbench.solver.least_squares.guesses import guesses
from tunnelbench.solver.objective import Squares

# Pairs of points between which the residuals must follow a straight line. One pair is the ends of the range, and the
# rest have every order of magnitude and sign, so that an abs() or a clip() shows.
TRIALS = 12
# A bend below this share of the values is rounding.
ROUNDING = 1e-12
# A trial counts only if the residuals change by this share of the values, since no effect is a straight line too.
TELLING = 1e-6
LEAST_TELLING_TRIALS = 3
# Not the middle, where an odd function would pass.
BETWEEN = 0.382


def linear_parameters(squares: Squares, box: Box, rng: Rng) -> np.ndarray:
    """Each parameter in turn joins them, if the residuals are linear in it, and in all of them together."""
    starts, ends = (guesses(box.lower, box.upper, squares.predictors, TRIALS, rng) for _ in range(2))

    def is_linear_in(chosen: np.ndarray) -> bool:
        telling = 0
        extremes = np.where(chosen, box.lower, box.at(0.5)), box.upper
        for start, towards in [*zip(starts, ends, strict=True), extremes]:
            end = np.where(chosen, towards, start)
            between = np.where(chosen, (1 - BETWEEN) * start + BETWEEN * end, start)
            first, middle, last = squares.residuals(np.column_stack([start, between, end])).T
            scale = squares.size + np.abs(first).max() + np.abs(last).max()
            bend = np.abs((1 - BETWEEN) * first + BETWEEN * last - middle).max()
            # A linear parameter cannot decide whether the model is defined.
            if bend > ROUNDING * scale or np.isnan(first).any() != np.isnan(last).any():
                return False
            telling += np.abs(last - first).max() > TELLING * scale
        return telling >= LEAST_TELLING_TRIALS

    linear = np.zeros(box.n, dtype=bool)
    for one in np.eye(box.n, dtype=bool):
        if is_linear_in(one) and (not linear.any() or is_linear_in(linear | one)):
            linear |= one
    return linear

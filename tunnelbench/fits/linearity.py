"""Finds by trial the parameters in which a Python model is linear, so that they can be solved for and not searched."""

import numpy as np

from tunnelbench.solver.box import EPS, Box, Rng
from tunnelbench.solver.least_squares.evidence import Evidence
from tunnelbench.solver.least_squares.guesses import Guesses
from tunnelbench.solver.least_squares.projection import unbounded_step
from tunnelbench.solver.objective import Squares

# Pairs of points between which the residuals must follow a straight line. They have every order of magnitude and sign,
# and reach the ends of the range, so that an abs() or a clip() shows.
TRIALS = 8
# Where the other parameters leave the model flat or undefined, a trial shows nothing. Then more are made.
MOST_TRIALS = 40
# A bend below this fraction of the values is rounding, in double precision and in single.
LEAST_BEND = 1e-12
LEAST_SINGLE_BEND = 1e-6
# A trial counts only if the residuals change by this many times their rounding, since no effect is a straight line too.
TELLING = 1e4
LEAST_TELLING_TRIALS = 3
# The third point is not half way between the two, where an odd function would pass for a straight line.
BETWEEN = 0.382


def linear_parameters(squares: Squares, box: Box, rng: Rng) -> np.ndarray:
    """Choose the linear parameters one by one, so long as the residuals stay jointly linear in all chosen."""
    guesses = Guesses(box.lower, box.upper, Evidence(squares).axes, squares.measured, rng)
    starts, ends = (guesses.draw(MOST_TRIALS) for _ in range(2))
    reach = unbounded_step(squares)
    lowest, highest = (np.where(np.isinf(side), np.copysign(reach, side), side) for side in (box.lower, box.upper))
    rounding = LEAST_BEND if squares.precision == EPS else LEAST_SINGLE_BEND

    def is_linear_in(chosen: np.ndarray) -> bool:
        telling = 0
        for trial, (start, towards) in enumerate(zip(starts, ends, strict=True)):
            if trial >= TRIALS and telling >= LEAST_TELLING_TRIALS:
                return True
            # Every other trial spans the whole range.
            start = np.where(chosen, lowest, start) if trial % 2 else start
            end = np.where(chosen, highest if trial % 2 else towards, start)
            between = np.where(chosen, (1 - BETWEEN) * start + BETWEEN * end, start)
            first, middle, last = squares.residuals(np.column_stack([start, between, end])).T
            scale = squares.size + np.abs(first).max() + np.abs(last).max()
            bend = np.abs((1 - BETWEEN) * first + BETWEEN * last - middle).max()
            # A linear parameter cannot decide whether the model is defined. It can make it overflow, though.
            overflows = np.isinf([first, last]).any()
            if bend > rounding * scale or (np.isnan(first).any() != np.isnan(last).any() and not overflows):
                return False
            telling += np.abs(last - first).max() > TELLING * rounding * scale
        return telling >= LEAST_TELLING_TRIALS

    linear = np.zeros(box.n, dtype=bool)
    for one in np.eye(box.n, dtype=bool):
        if is_linear_in(one) and (not linear.any() or is_linear_in(linear | one)):
            linear |= one
    return linear

"""What the residuals of a fit say about whether a better one remains to be found."""

import math
from enum import Enum

import numpy as np
from scipy.special import fdtri

from tunnelbench.solver.box import Array
from tunnelbench.solver.least_squares.patterns import Axis
from tunnelbench.solver.objective import Squares

# Residuals count as noise unless a test gives a p-value below this. A false alarm costs a whole search, and a fit that
# has missed something usually gives a far smaller p.
NOISE_CHANCE = 0.002
# The user is told of a pattern only below this p-value.
STRONG_CHANCE = 1e-4
# With fewer rows, the tests can miss even a plain pattern.
LEAST_ROWS = 30
# Between sparse, uneven positions, a wrong frequency leaves residuals that look like noise. So such data need this many
# rows, or a fit that leaves less than this fraction of their variance.
LEAST_UNEVEN_ROWS = 300
WELL_EXPLAINED = 0.1
# A fit from the user's guess that leaves less of the variance than this is taken to be the right one. In a trial with
# rough guesses, 95% of the wrong fits left more, and an eighth of the right ones.
MOST_UNEXPLAINED = 0.01
# Residuals below this fraction of the data's spread are those of an exact fit that was not taken to its last digits.
EXACT = 1e-7
# A parameter is on a plateau if its sensitivity is below this fraction of the data's spread.
NO_EFFECT = 1e-6
# The significance level of the F test in `is_clearly_better`.
BETTER_CHANCE = 0.005

PATTERN_REMARK = (
    "The residuals show a strong pattern, so the model or the search has missed something, or the errors of the data "
    "are not independent."
)


class Verdict(Enum):
    NOISE = "They are noise, so little is left to gain."
    LIKELY_NOISE = "The fit explains the data well, but the rows are too few to be sure, or show a faint pattern."
    OPEN = "They show a pattern, or could hide one."


class Evidence:
    def __init__(self, squares: Squares) -> None:
        self._squares = squares
        columns = [each for each in squares.predictors if each.size == squares.count and np.ptp(each) > 0]
        self.axes = list(map(Axis, columns))
        # The order of the rows stands in for a predictor that is not known, and follows the lines of an image.
        rows = [Axis(np.arange(float(squares.count)))] if len(columns) != 1 and squares.count > 1 else []
        self._tested = self.axes + rows

    def is_exact(self, total: float) -> bool:
        return total <= (EXACT * self._squares.spread) ** 2 + self._squares.rounding(total)

    def verdict(self, residuals: Array) -> Verdict:
        total = float(residuals @ residuals)
        rows = residuals.size
        if self.is_exact(total):
            return Verdict.NOISE
        if not math.isfinite(total):
            return Verdict.OPEN
        chance = min((axis.chance(residuals) for axis in self._tested), default=1)
        is_well_explained = total < WELL_EXPLAINED * self._squares.spread**2
        if rows < LEAST_ROWS:
            return Verdict.LIKELY_NOISE if is_well_explained and chance >= NOISE_CHANCE else Verdict.OPEN
        if chance < NOISE_CHANCE:
            return Verdict.LIKELY_NOISE if is_well_explained and chance >= STRONG_CHANCE else Verdict.OPEN
        is_dense = rows >= LEAST_UNEVEN_ROWS or all(axis.spacing for axis in self._tested)
        return Verdict.NOISE if is_well_explained or is_dense else Verdict.OPEN

    def doubts(self, residuals: Array) -> bool:
        """Whether there is a reason to look beyond the fit that the user's guess led to."""
        explains = residuals @ residuals <= MOST_UNEXPLAINED * self._squares.spread**2
        # A model that returns its own residuals is fitted to zeros, which have no variance to explain.
        return not explains and bool(self._squares.measured.any()) and self.verdict(residuals) is not Verdict.NOISE

    def has_strong_pattern(self, residuals: Array) -> bool:
        if self.is_exact(float(residuals @ residuals)):
            return False
        return any(axis.chance(residuals, robust=True) < STRONG_CHANCE for axis in self._tested)


def has_stalled(point: Array, sensitivities: Array, squares: Squares) -> bool:
    """Whether some parameter has no effect there. One that is 0 has no relative sensitivity to judge by."""
    return bool((sensitivities[point != 0] < NO_EFFECT * squares.spread).any())


def is_clearly_better(total: float, than: float, squares: Squares, parameters: int, *, stalled: bool = False) -> bool:
    """Whether the lower sum of squares gains more than noise could give it.

    That is the F test for all parameters, plus 2·ln(rows) variances for the many places that a search tries. A descent
    that has `stalled` where some parameter has no effect has found no fit to defend, so those variances are enough.
    """
    freedom = max(1, squares.count - parameters)
    variances = 2 * math.log(squares.count)
    if not stalled:
        variances += parameters * fdtri(parameters, freedom, 1 - BETTER_CHANCE)
    # A descent with SciPy's default tolerances can end this far above an exact fit.
    looseness = (1e3 * EXACT * squares.spread) ** 2 + squares.rounding(total)
    return than - total > variances * total / freedom + looseness

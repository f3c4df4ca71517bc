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
# A fit stands if it leaves less of the variance than this, and neighbouring residuals are correlated by fewer than so
# many of the standard errors of noise. In a trial on 40 models with rough guesses, none of 112 wrong fits stood.
MOST_UNEXPLAINED = 0.3
MOST_CORRELATION = 2
MEDIAN_SQUARE = 0.455  # Of normal noise with variance 1. Unlike the mean, a steep flank does not raise it.
# Residuals below this fraction of the data's spread are those of an exact fit that was not taken to its last digits.
EXACT = 1e-7
# A parameter is on a plateau if its sensitivity is below this fraction of the data's spread.
NO_EFFECT = 1e-6
# The significance level of the F test in `is_clearly_better`.
BETTER_CHANCE = 0.005
# A bootstrap repeats 37% of its rows. Where more repeat, they are true replicates of a coarse value, such as 0 or 1.
MOST_COPIES = 0.5

PATTERN_REMARK = (
    "The residuals show a strong pattern, so the model or the search has missed something, or the errors of the data "
    "are not independent."
)


class Verdict(Enum):
    NOISE = "They are noise, so little is left to gain."
    LIKELY_NOISE = "They are probably noise, but the rows are too few to be sure, or show a faint pattern."
    OPEN = "They show a pattern, or could hide one."


def _copies(columns: list[Array]) -> np.ndarray | None:
    """Marks each row that repeats an earlier one, as in a bootstrap. Its residual would pass for a pattern."""
    if np.diff(np.sort(columns[0])).all():
        return None
    order = np.lexsort(columns)
    is_copy = np.zeros(order.size, dtype=bool)
    is_copy[order[1:]] = ~np.diff(np.array(columns)[:, order]).any(axis=0)
    return is_copy if is_copy.mean() <= MOST_COPIES else None


class Evidence:
    def __init__(self, squares: Squares) -> None:
        self._squares = squares
        columns = [each for each in squares.predictors if each.size == squares.count and np.ptp(each) > 0]
        is_copy = _copies([*columns, squares.measured]) if columns and squares.measured.size == squares.count else None
        self.axes = [Axis(column, is_copy) for column in columns]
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
        chance = self.chance(residuals)
        is_well_explained = total < WELL_EXPLAINED * self._squares.spread**2
        if rows < LEAST_ROWS:
            return Verdict.LIKELY_NOISE if is_well_explained and chance >= NOISE_CHANCE else Verdict.OPEN
        if chance < NOISE_CHANCE:
            return Verdict.LIKELY_NOISE if is_well_explained and chance >= STRONG_CHANCE else Verdict.OPEN
        is_dense = rows >= LEAST_UNEVEN_ROWS or all(axis.spacing for axis in self._tested)
        if is_well_explained or (is_dense and self.is_patternless(residuals)):
            return Verdict.NOISE
        return Verdict.LIKELY_NOISE if is_dense else Verdict.OPEN

    def is_close(self, residuals: Array) -> bool:
        """Whether the fit explains the data well, and leaves at most a faint pattern."""
        is_well_explained = residuals @ residuals < WELL_EXPLAINED * self._squares.spread**2
        return bool(is_well_explained) and self.verdict(residuals) is not Verdict.OPEN

    def is_patternless(self, residuals: Array) -> bool:
        most = MOST_CORRELATION * float(residuals @ residuals) / residuals.size
        ordered = (axis.in_order(residuals) for axis in self._tested)
        is_uncorrelated = all(each[1:] @ each[:-1] < most * math.sqrt(each.size) for each in ordered)
        return is_uncorrelated and self.chance(residuals) >= NOISE_CHANCE

    def explains(self, residuals: Array) -> bool:
        """Whether these residuals leave no reason to look for a better fit."""
        total = float(residuals @ residuals)
        if self.is_exact(total):
            return True
        explains_most = total < MOST_UNEXPLAINED * self._squares.spread**2
        if not (explains_most or self.is_signal(residuals)):
            return False
        return self.is_patternless(residuals) and (explains_most or self.verdict(residuals) is Verdict.NOISE)

    def is_signal(self, residuals: Array, flat: float = 0) -> bool:
        """Whether the fit gains more than noise could give it over the mean, or over a line with the total `flat`.

        Noise is judged by the differences of neighbours, so a peak that the fit leaves out is not taken for it.
        """
        noise = total = float(residuals @ residuals)
        for axis in self._tested:
            squares = np.square(np.diff(axis.in_order(residuals)))
            typical = np.median(squares) / MEDIAN_SQUARE if residuals.size >= LEAST_ROWS else math.inf
            noise = min(noise, (residuals.size - 1) * min(squares.mean(), typical or math.inf) / 2)
        gain = max(self._squares.spread**2, flat) - total
        return is_clearly_better(noise, noise + gain, self._squares, self._squares.linear.size)

    def chance(self, residuals: Array) -> float:
        """About the chance that independent noise would show so strong a pattern."""
        return min((axis.chance(residuals) for axis in self._tested), default=1)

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

"""The other fits that are as good as the best, and of which its standard errors know nothing."""

from collections.abc import Iterable

import numpy as np
from scipy.optimize import linear_sum_assignment

from tunnelbench.fits.uncertainty import SEARCH_PRECISION, Assessment
from tunnelbench.solver.box import Array, Box
from tunnelbench.solver.least_squares.twins import sensitivities
from tunnelbench.solver.objective import Squares

# More would tell the reader nothing new, as with the aliases of a period.
MOST_ALTERNATIVES = 8
# Aliases go on without end. One whose frequency is this many times the best fit's is on no scale that the data show.
FAR_ALIAS = 100


@np.errstate(all="ignore")
def alternatives(
    squares: Squares, box: Box, best: Array, assessment: Assessment, rivals: Iterable[Array]
) -> list[Array]:
    """The rivals that are as good as `best`, and are other fits. The lowest comes first.

    One is as good if its χ² is higher by less than the variance of one point. That is the rise which defines a
    standard error, so the data cannot choose between the two. It is another fit if some value differs by more than
    its standard error, and if that is not just because like terms have changed places. Nor does it count if a
    value that lacks a bound has only changed its sign, as a width can, or if a phase has moved by a multiple of π.
    """
    scatter = assessment.reduced_chi_square or 0.0
    variance = min(scatter, 1.0) if assessment.absolute else scatter
    margin = variance + (SEARCH_PRECISION * squares.spread) ** 2 + squares.rounding(assessment.chi_square)

    def is_as_good(x: Array) -> bool:
        return bool(squares(x) / squares.weight <= assessment.chi_square + margin)

    def sensitivity(x: Array) -> float:
        return sensitivities(lambda rows: squares.residuals(rows.T).T, x, box.free & ~squares.linear).max(initial=0)

    unbounded = np.isinf(box.upper - box.lower)
    # A phase is told by trial, since any value with a large error lies within that error of some multiple of π.
    turned = np.clip(best + 2 * np.pi * np.diag(unbounded), box.lower, box.upper)
    changes = np.linalg.norm(squares.residuals(turned.T).T - squares.at(best), axis=1)
    is_phase = changes <= SEARCH_PRECISION * squares.spread

    def is_same_fit(x: Array, known: Array) -> bool:
        turns = np.array([x - known, x + known]) / np.pi
        is_image = (np.pi * np.abs(turns - is_phase * np.rint(turns)) <= assessment.resolution).any(axis=0)
        if ((np.abs(x - known) <= assessment.resolution) | (is_image & unbounded)).all():
            return True
        # Permute x's values to resemble `known`. If that leaves the model unchanged, terms were only swapped.
        gaps = np.abs(known[:, None] - x)
        far = gaps > assessment.resolution[:, None]
        order = linear_sum_assignment(far * x.size + gaps / (gaps + np.abs(known[:, None]) + np.finfo(float).tiny))[1]
        return not far[np.arange(x.size), order].any() and is_as_good(x[order])

    found = [best]
    for x in sorted(filter(is_as_good, rivals), key=squares):
        if not any(is_same_fit(x, known) for known in found) and sensitivity(x) <= FAR_ALIAS * sensitivity(best):
            found.append(x)
    return found[1 : MOST_ALTERNATIVES + 1]

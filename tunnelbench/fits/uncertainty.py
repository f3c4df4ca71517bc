"""Standard errors and correlations, from the derivatives of the residuals at the best point."""

from dataclasses import dataclass

import numpy as np

from tunnelbench.inputs.fit import Fit
from tunnelbench.runs.record import FitSummary
from tunnelbench.solver.box import Array, Box
from tunnelbench.solver.least_squares.descent import ROUNDING
from tunnelbench.solver.least_squares.jacobian import EFFECT, Differences
from tunnelbench.solver.least_squares.projection import LONGEST_STEP
from tunnelbench.solver.objective import Squares

# Central differences are most exact with steps this many times those of forward differences.
CENTRAL_STRETCH = 100
# A combination of parameters is undetermined unless its effect is this many times the error of the differences.
SAFETY = 10
# No arithmetic resolves a weaker combination than this, beside the strongest.
LEAST_SINGULAR_VALUE = 1e-12
# A parameter takes part in an undetermined combination if its share in it is above this.
LEAST_SHARE = 1e-3
# The errors describe a minimizer, so they are withheld at a point that is this many standard errors from one.
MOST_OFFSET = 0.3

FIXED, ON_BOUND, UNDETERMINED = "fixed", "on a bound", "not determined"


@dataclass(frozen=True)
class Assessment:
    summary: FitSummary
    # For each variable, why it has no error; empty if nothing is wrong with it.
    marks: list[str]
    at_minimum: bool


def assess(fit: Fit, box: Box, x: Array) -> Assessment:
    squares = fit.squares
    marks = np.select([box.lower == box.upper, (x == box.lower) | (x == box.upper)], [FIXED, ON_BOUND], "").astype(
        object
    )
    free = np.flatnonzero(marks == "")
    with np.errstate(all="ignore"):
        residuals = squares.residuals(x[:, None])[:, 0]
        slopes, errors = _slopes(squares, box, x, residuals, free)
        lengths = np.linalg.norm(slopes, axis=0)
        lengths[lengths == 0] = 1
        # Rows of zeros give a singular value to each parameter, even with fewer points than parameters.
        padded = np.vstack([slopes / lengths, np.zeros((free.size, free.size))])
        left, singular, right = np.linalg.svd(padded, full_matrices=False)
        resolved = singular > SAFETY * np.linalg.norm(errors / lengths @ right.T, axis=0) + LEAST_SINGULAR_VALUE
        chi_square = float(residuals @ residuals)
        freedom = int(residuals.size - resolved.sum() - (marks == ON_BOUND).sum())
        variance = 1.0 if fit.sigma is not None else chi_square / freedom if freedom > 0 else np.nan
        root = right[resolved].T / singular[resolved]
        spreads = np.linalg.norm(root, axis=1)
        deviations = np.sqrt(variance) * spreads / lengths
        # An error far beyond both the value and its range, as on a plateau, says no more than "unknown".
        hopeless = deviations > np.maximum((box.upper - box.lower)[free], SAFETY * np.abs(x[free]))
        marks[free[(np.linalg.norm(right[~resolved], axis=0) > LEAST_SHARE) | hopeless]] = UNDETERMINED
        gain = np.square(residuals @ left[: residuals.size, resolved]).sum()
        at_minimum = not gain > MOST_OFFSET**2 * variance + (ROUNDING * squares.size) ** 2
        known = (marks[free] == "") & np.isfinite(deviations) & at_minimum
        correlations = np.clip(root @ root.T / np.outer(spreads, spreads), -1, 1)
    standard_errors, matrix = np.full(box.n, None), np.full((box.n, box.n), None)
    standard_errors[free[known]] = deviations[known].tolist()
    matrix[np.ix_(free[known], free[known])] = correlations[np.ix_(known, known)]
    summary = FitSummary(
        points=residuals.size,
        degrees_of_freedom=freedom,
        chi_square=chi_square,
        reduced_chi_square=chi_square / freedom if freedom > 0 else None,
        standard_errors=standard_errors.tolist(),
        correlations=matrix.tolist(),
    )
    return Assessment(summary, marks.tolist(), at_minimum)


def _slopes(squares: Squares, box: Box, x: Array, at_x: Array, free: np.ndarray) -> tuple[Array, Array]:
    """The derivatives by the free variables, and an estimate of their errors from a second step size."""
    lower, upper = box.lower[free], box.upper[free]

    def residuals(rows: Array) -> Array:
        points = np.tile(x, (len(rows), 1))
        points[:, free] = rows
        return squares.residuals(points.T).T

    differences = Differences(residuals, lower, upper, x[free], squares.size)
    differences.jacobian(x[free], at_x)
    longest = np.minimum(np.minimum(upper - lower, np.maximum(np.abs(x[free]), 1) / EFFECT), LONGEST_STEP)
    steps = np.where(squares.linear[free], longest, np.minimum(CENTRAL_STRETCH * differences.steps, longest / 100))
    found = []
    for shifts in (np.diag(steps), np.diag(steps) / 3):
        ahead, behind = np.minimum(x[free] + shifts, upper), np.maximum(x[free] - shifts, lower)
        found.append((residuals(ahead) - residuals(behind)).T / (ahead - behind).sum(axis=1))
    usable = np.isfinite(found).all(axis=(0, 1))
    return np.where(usable, found[1], 0), np.where(usable, found[0] - found[1], 0)

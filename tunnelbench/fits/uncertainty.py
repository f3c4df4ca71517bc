"""Standard errors and correlations, from the derivatives of the residuals at the best point."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtr, chdtrc

from tunnelbench.fits.derivatives import derivatives
from tunnelbench.fits.robust import PLAIN_SQUARES, Loss
from tunnelbench.solver.box import Array, Box, Frame
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.least_squares.edges import find_edges
from tunnelbench.solver.least_squares.evidence import Evidence
from tunnelbench.solver.least_squares.projection import Projection
from tunnelbench.solver.objective import Objective, Squares

# A combination of parameters is undetermined unless its effect is this many times the error of the derivatives.
SAFETY = 10
# No arithmetic resolves a weaker combination than this, beside the strongest.
LEAST_SINGULAR_VALUE = 1e-13
# A parameter takes part in an undetermined combination if its component in it is above this.
LEAST_FRACTION = 1e-3
# The errors describe a minimizer, so they are withheld at a point that is this many standard errors from one.
MOST_OFFSET = 0.3
# A search may end just short of a bound. That counts as on it, if going there changes the residuals by less than
# this fraction of their size, and the value by less than this fraction of its range.
NEAR_BOUND = 1e-7
# So does a value within this many floats of a bound. SciPy stays that far inside, however narrow the range is.
FLOATS_FROM_BOUND = 4
# A search finds a minimizer only so exactly that the residuals change by this fraction of the data's spread.
SEARCH_PRECISION = 1e-6
# Reduced χ² is far from 1 if it is off by more than this factor, and chance would take it so far less often than this.
FAR_FACTOR = 1.5
FAR_CHANCE = 0.005
# A predictor that lies this many times its span from 0, as years and dates do, ties the parameters closely together.
FAR_ORIGIN = 20

FIXED = "fixed"
ON_BOUND = "on a bound"
UNDETERMINED = "not determined"
AT_EDGE = "between two rows"


@dataclass(frozen=True)
class Assessment:
    points: int
    degrees_of_freedom: int
    chi_square: float
    absolute: bool
    # For each variable, why it has no error; empty if nothing is wrong with it.
    marks: list[str]
    at_minimum: bool
    # NaN where there is none.
    standard_errors: Array
    correlations: Array
    # With every bound ignored, as SciPy gives it. None unless the data determine every parameter.
    covariance: Array | None
    # The relative error that the derivatives may leave in it.
    covariance_error: float
    # For each variable, the least change that makes another fit of it. Infinite if it is not determined.
    resolution: Array
    # The Gauss–Newton step, and by how much it would lower χ².
    step: Array
    gain: float

    @property
    def reduced_chi_square(self) -> float | None:
        return self.chi_square / self.degrees_of_freedom if self.degrees_of_freedom > 0 else None

    @property
    def is_regular(self) -> bool:
        """Whether the data determine every parameter, and each has a slope."""
        return self.covariance is not None and AT_EDGE not in self.marks

    @property
    def sigma_disagrees(self) -> bool:
        """Whether the residuals scatter far more, or far less, than absolute standard deviations say."""
        if not (self.absolute and self.at_minimum) or (reduced := self.reduced_chi_square) is None:
            return False
        tail = (chdtrc if reduced > 1 else chdtr)(self.degrees_of_freedom, self.chi_square)
        return bool(tail < FAR_CHANCE and not 1 / FAR_FACTOR < reduced < FAR_FACTOR)


class _Linearization(NamedTuple):
    # A row for each parameter. Its product with its transpose is the covariance where each residual has variance 1.
    root: Array
    undetermined: np.ndarray
    relative_error: float

    def unknown(self, deviation: float, largest_errors: Array) -> np.ndarray:
        return self.undetermined | (deviation * np.linalg.norm(self.root, axis=1) > largest_errors)


def _linearize(slopes: Array, errors: Array) -> _Linearization:
    lengths = np.linalg.norm(slopes, axis=0)
    # A column that is mostly error would spoil the others, so it counts as having no effect.
    lengths[~(lengths > SAFETY * errors)] = np.inf
    # Rows of zeros give a singular value to each parameter, even with fewer points than parameters.
    padded = np.vstack([slopes / lengths, np.zeros((lengths.size, lengths.size))])
    _, singular, right = np.linalg.svd(padded, full_matrices=False)
    singular_errors = np.linalg.norm(right * errors / lengths, axis=1)
    resolved = singular > SAFETY * singular_errors + LEAST_SINGULAR_VALUE
    return _Linearization(
        right[resolved].T / singular[resolved] / lengths[:, None],
        np.linalg.norm(right[~resolved], axis=0) > LEAST_FRACTION,
        float(np.max(singular_errors[resolved] / singular[resolved], initial=0)),
    )


@np.errstate(all="ignore")
def assess(
    squares: Squares,
    box: Box,
    x: Array,
    *,
    absolute: bool,
    loss: Loss = PLAIN_SQUARES,
    reach: Array | float = np.inf,
    quickly: bool = False,
) -> Assessment:
    """The errors of the fit at x. Without `absolute`, they are scaled by the scatter of the residuals.

    Each combination of parameters that the data determine costs a degree of freedom, on a bound or not.
    `reach` and `quickly` are for the derivatives. A quick assessment looks for no edges.
    """
    edges = np.zeros(box.n, dtype=bool) if quickly else _edges(squares, box, x)
    free = np.flatnonzero(box.free & ~edges)
    residuals = squares.at(x)
    chi_square = loss.cost(residuals)
    slopes, errors = derivatives(squares, box, x, residuals, free, reach, quickly=quickly)
    slopes, gradient = loss.weigh(slopes, residuals)
    whole = _linearize(slopes, errors)
    freedom = residuals.size - whole.root.shape[1] - int(edges.sum())
    scatter = chi_square / freedom if freedom > 0 else np.nan
    deviation = 1.0 if absolute else np.sqrt(scatter)
    negligible = np.nan_to_num(MOST_OFFSET**2 * scatter) + squares.rounding(chi_square)

    lengths = np.linalg.norm(slopes, axis=0)
    width = (box.upper - box.lower)[free]
    near = NEAR_BOUND * np.fmin(width, np.sqrt(chi_square) / lengths) + FLOATS_FROM_BOUND * np.spacing(abs(x[free]))
    # +1 at the upper bound, −1 at the lower one, and 0 elsewhere.
    outward = ((box.upper - x)[free] <= near).astype(int) - ((x - box.lower)[free] <= near)
    # An error far beyond both the value and its range, as on a plateau, says no more than "unknown".
    hopeless = np.maximum(width, SAFETY * np.abs(x[free]))
    # The slope of f toward each bound, scaled by its uncertainty. Above 1 it clearly holds the value on the bound, and
    # below −1 it clearly pulls it away.
    pressure = -outward * gradient / (lengths * np.sqrt(negligible))
    # A value that the data leave open could as well lie inside its bounds, so the others must not count on it.
    held = (pressure > 1) | ((outward != 0) & ~whole.unknown(deviation, hopeless))
    inner = _linearize(slopes[:, ~held], errors[~held]) if held.any() else whole
    offsets = gradient[~held] @ inner.root
    gain = float(offsets @ offsets)
    at_minimum = not (gain > negligible or (pressure < -1).any())

    moving = free[~held]
    step = np.zeros(box.n)
    step[moving] = -inner.root @ offsets
    spreads = np.linalg.norm(inner.root, axis=1)
    marks = np.full(box.n, FIXED, dtype=object)
    marks[edges] = AT_EDGE
    marks[free] = ON_BOUND
    marks[moving] = np.where(inner.unknown(deviation, hopeless[~held]), UNDETERMINED, "")
    known = (marks[moving] == "") & np.isfinite(deviation) & at_minimum
    standard_errors = np.full(box.n, np.nan)
    correlations = np.full((box.n, box.n), np.nan)
    standard_errors[moving[known]] = deviation * spreads[known]
    unit_rows = inner.root[known] / spreads[known, None]
    correlations[np.ix_(moving[known], moving[known])] = np.clip(unit_rows @ unit_rows.T, -1, 1)

    blur = np.fmax(np.sqrt(scatter), SEARCH_PRECISION * squares.spread + np.sqrt(squares.rounding(0)))
    resolution = np.full(box.n, np.inf)
    resolution[free] = blur / lengths
    resolution[moving] = np.where(inner.undetermined, np.inf, blur * spreads)
    estimable = at_minimum and np.isfinite(deviation) and not whole.undetermined.any()
    covariance = np.diag(np.where(edges, np.inf, 0))
    covariance[np.ix_(free, free)] = (deviation * whole.root) @ (deviation * whole.root).T
    return Assessment(
        points=residuals.size,
        degrees_of_freedom=freedom,
        chi_square=chi_square,
        absolute=absolute,
        marks=marks.tolist(),
        at_minimum=at_minimum,
        standard_errors=standard_errors,
        correlations=correlations,
        covariance=covariance if estimable else None,
        # A variance goes as the inverse square of a singular value, which doubles the relative error.
        covariance_error=2 * whole.relative_error,
        resolution=resolution,
        step=step,
        gain=gain,
    )


def _edges(squares: Squares, box: Box, x: Array) -> np.ndarray:
    """Marks the parameters that only say between which two rows the model jumps.

    The onset of a decay is one of them, since within a gap a linear parameter can undo its move.
    """
    projection = Projection(Evaluator(Objective(squares, vectorized=True), Frame(box)), squares)
    searched = np.flatnonzero(box.free & ~squares.linear)
    found = find_edges(projection, Evidence(squares).axes, x[searched])
    return np.isin(np.arange(box.n), searched[list(found)])


def far_origins(squares: Squares, labels: Iterable[str], assessment: Assessment) -> Iterator[str]:
    """Advice for a fit that lacks errors, on each predictor whose offset may be the cause."""
    lacks_errors = UNDETERMINED in assessment.marks or not assessment.at_minimum
    for label, column in zip(labels, squares.predictors, strict=False):
        if lacks_errors and 0 < FAR_ORIGIN * np.ptp(column) < abs(column).min():
            yield (
                f"{label} lies far from 0, which can spoil the values of a fit as well as its errors. "
                f"Subtract {column.min():.7g} from it."
            )

"""What makes a sum of squares a fit: residuals, the measurements behind them, and their weights."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from tunnelbench.solver.box import Array, ArrayFunction
from tunnelbench.solver.objective import Squares


@dataclass(frozen=True)
class Fit:
    """A fit from a problem file, with what its picture needs. Rows of weight 0 are in none of its arrays."""

    squares: Squares
    # For each residual. None where the formula does not set a model against a measurement.
    measured: Array | None
    # The model at the rows of the data, for one point.
    fitted: ArrayFunction
    # The standard deviation of each measurement, if absolute ones are stated. Otherwise the weights are relative.
    sigma: Array | None
    # What was measured, and the header of each predictor in `squares`, as the user or the file names them.
    label: str
    predictor_labels: list[str]
    # The model for one point at other values of its only predictor, where it can be evaluated there.
    curve: Callable[[Array, Array], Array] | None


def weighted_squares(
    residuals: ArrayFunction,
    measured: Array,
    weights: Array,
    linear: np.ndarray,
    predictors: Iterable[Array],
    factor: float = 1.0,
) -> Squares:
    """`factor` times the sum of squares of `residuals`. These and `measured` are already multiplied by `weights`.

    A row of weight 0 is no point of the fit, so it is left out, whatever the model gives there.
    """
    kept = weights != 0
    measured = measured[kept]
    constant = weights[kept] / np.linalg.norm(weights)
    size = float(np.linalg.norm(measured))
    spread = float(np.linalg.norm(measured - (constant @ measured) * constant))
    return Squares(
        residuals if kept.all() else lambda points: residuals(points)[kept],
        linear,
        size,
        spread if np.ptp(measured / constant) > 0 else size,
        measured.size,
        tuple(column[kept] if column.size == kept.size else column for column in predictors),
        factor,
    )

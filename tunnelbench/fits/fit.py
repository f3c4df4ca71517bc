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
    # The line of the file behind each residual. None where the residuals are not one for each row.
    lines: np.ndarray | None


def weighted_squares(
    residuals: ArrayFunction,
    measured: Array,
    weigh: ArrayFunction,
    kept: np.ndarray,
    linear: np.ndarray,
    predictors: Iterable[Array],
    factor: float = 1.0,
) -> Squares:
    """`factor` times the sum of squares of `residuals`, which `weigh` has made from differences in the measurements.

    A row that is not `kept` has weight 0. It is no point of the fit, so it is left out, whatever the model gives there.
    """
    weighted = weigh(measured)[kept]
    constant = weigh(np.ones(measured.size))[kept]
    constant /= np.linalg.norm(constant)
    size = float(np.linalg.norm(weighted))
    spread = float(np.linalg.norm(weighted - (constant @ weighted) * constant))
    return Squares(
        residuals if kept.all() else lambda points: residuals(points)[kept],
        linear,
        size,
        spread if np.ptp(measured[kept]) > 0 else size,
        weighted.size,
        measured[kept],
        tuple(column[kept] if column.size == kept.size else column for column in predictors),
        factor,
    )

"""SciPy's robust losses, as changes to the residuals that make a sum of squares of the loss."""

import dataclasses
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from tunnelbench.solver.box import Array, ArrayFunction
from tunnelbench.solver.objective import Squares

# Residuals are cut off at this many times their median size before they are tested for a pattern.
CLIP = 4
# Each is a function of the square of a residual over `f_scale`.
LOSSES: dict[str, ArrayFunction] = {
    "soft_l1": lambda z: 2 * z / (np.sqrt(1 + z) + 1),
    "huber": lambda z: np.where(z <= 1, z, 2 * np.sqrt(z) - 1),
    "cauchy": np.log1p,
    "arctan": np.arctan,
}


@dataclasses.dataclass(frozen=True)
class Loss:
    loss: Any = "linear"
    f_scale: float = 1.0

    @property
    def is_robust(self) -> bool:
        return self.loss != "linear"

    def soften(self, residuals: Array) -> Array:
        """The residuals whose sum of squares is twice SciPy's cost."""
        if not self.is_robust:
            return residuals
        z = np.square(residuals / self.f_scale).ravel()
        losses = self.loss(z)[0] if callable(self.loss) else LOSSES[self.loss](z)
        return np.copysign(self.f_scale * np.sqrt(losses).reshape(residuals.shape), residuals)

    def cost(self, residuals: Array) -> float:
        softened = self.soften(residuals)
        return float(softened @ softened)

    def softened(self, squares: Squares) -> Squares:
        return dataclasses.replace(squares, residuals=lambda points: self.soften(squares.residuals(points)))

    def weigh(self, slopes: Array, residuals: Array) -> tuple[Array, Array]:
        """The slopes from which SciPy takes the covariance, and the gradient of its cost."""
        if not (self.is_robust and slopes.size):
            return slopes, residuals @ slopes
        origin = np.zeros(slopes.shape[1])
        unmoved = least_squares(lambda _: residuals.copy(), origin, lambda _: slopes.copy(), max_nfev=1, **vars(self))
        return unmoved.jac, unmoved.grad

    def clipped(self, residuals: Array) -> Array:
        most = CLIP * np.median(np.abs(residuals)) if self.is_robust else np.inf
        return np.clip(residuals, -most, most)

    def without_outliers(self, squares: Squares, residuals: Array) -> Squares:
        """The squares with the spread of the unclipped rows, since a spike is nothing that a model has to explain."""
        if (inside := self.clipped(residuals) == residuals).all() or not np.ptp(squares.measured):
            return squares
        share = squares.measured[inside].std() / squares.measured.std()
        return dataclasses.replace(squares, spread=float(squares.spread * share))


PLAIN_SQUARES = Loss()

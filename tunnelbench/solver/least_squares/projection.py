"""Variable projection (Golub and Pereyra, 1973): the linear parameters are solved for, and only the rest searched."""

from typing import Any

import numpy as np
from scipy.optimize import lsq_linear

from tunnelbench.solver.box import EPS, Array
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.objective import Squares

# The effect of a linear parameter is most exact from a long step. This one cannot overflow.
LONGEST_STEP = 1e100
# Where no bound sets it, the step is this many times the size of the data. Single precision can still hold that.
UNBOUNDED_STEP = 1e20
# Directions that change the residuals by less than this fraction are left alone: rounding would decide them. It is
# below what the report resolves, so any parameter that was not solved for is reported as not determined.
WEAKEST_TERM = 3e-15


def unbounded_step(squares: Squares) -> float:
    return UNBOUNDED_STEP * max(1, float(np.abs(squares.measured).max()))


class Projection:
    def __init__(self, evaluator: Evaluator, squares: Squares) -> None:
        self._evaluator = evaluator
        self.squares = squares
        frame = evaluator.frame
        self.linear = squares.linear[frame.free]
        self.lower = frame.lower[~self.linear]
        self.upper = frame.upper[~self.linear]
        low, high = self._bounds = [frame.lower[self.linear], frame.upper[self.linear]]
        # The norm of each linear term in the latest solution.
        self.term_sizes: Array = np.zeros(0)
        self._anchor = np.clip(0, low, high)
        self._least = low - self._anchor
        self._most = high - self._anchor
        steps = np.where(self._most >= -self._least, self._most, self._least)
        steps = np.where(np.isinf(steps), np.copysign(unbounded_step(squares), steps), steps)
        self._steps = np.clip(steps, -LONGEST_STEP, LONGEST_STEP)
        self._least_singular_value = WEAKEST_TERM * squares.precision / EPS

    def solve(self, searched: Array, *, exactly: bool = True) -> tuple[Array, Array]:
        """For each row of nonlinear parameters, the whole point that is best for them, and its residuals."""
        count = len(searched)
        linear = self.linear
        points = np.empty((count, self._steps.size + 1, linear.size))
        points[..., ~linear] = searched[:, None]
        points[..., linear] = self._anchor + np.vstack([0 * self._steps, np.diag(self._steps)])
        found = self._evaluator.residuals(points.reshape(-1, linear.size)).reshape(count, self._steps.size + 1, -1)
        base = found[:, 0]
        best = points[:, 0]
        if not linear.any():
            return best, base
        effects = (found[:, 1:] - base[:, None]) / self._steps[:, None]
        sizes = np.linalg.norm(effects, axis=2)
        usable = np.isfinite(sizes).all(axis=1) & np.isfinite(base).all(axis=1)
        shifts = np.zeros_like(sizes)
        shifts[usable] = self._within_bounds(effects[usable], base[usable], sizes[usable])
        # A parameter that was held too early shows as a slope that leads back into its range.
        slopes = (effects @ (base + _combined(shifts, effects))[..., None])[..., 0]
        wrongly_held = ((shifts == self._least) & (slopes < 0)) | ((shifts == self._most) & (slopes > 0))
        for row in np.flatnonzero(usable & wrongly_held.any(axis=1)) if exactly else ():
            scale = np.where(sizes[row] > 0, sizes[row], 1)
            limits = self._least * scale, self._most * scale
            solved = lsq_linear(effects[row].T / scale, -base[row], limits, method="bvls")
            shifts[row] = np.choose(solved.active_mask.astype(int) + 1, [self._least, solved.x / scale, self._most])
        self.term_sizes = abs(shifts) * sizes
        # Adding a shift to the anchor could miss the bound by a rounding.
        best[:, linear] = np.select([shifts == self._least, shifts == self._most], self._bounds, self._anchor + shifts)
        return best, np.where(usable[:, None], base + _combined(shifts, effects), np.inf)

    def point(self, searched: Array) -> Array:
        return self.solve(searched[None])[0][0]

    def residuals(self, searched: Array) -> Any:
        return self.solve(searched[None])[1][0]

    def residuals_of(self, searched: Array) -> Array:
        """The residuals for each row of nonlinear parameters."""
        return self.solve(searched)[1]

    def totals(self, searched: Array) -> Array:
        """The least sum of squares for each row of nonlinear parameters, or a little more where bounds interfere."""
        parts = np.array_split(searched, -(-len(searched) // self.squares.batch))
        totals = np.concatenate([np.square(self.solve(part, exactly=False)[1]).sum(axis=1) for part in parts])
        return np.fmin(totals, np.inf)  # NaN becomes infinite.

    def _within_bounds(self, effects: Array, base: Array, sizes: Array) -> Array:
        """Linear least squares for each row. The parameter that is furthest outside is held at its bound, in turn."""
        shifts = np.zeros_like(sizes)
        held = sizes == 0
        todo = np.arange(len(base))
        sizes = np.where(held, 1, sizes)
        while todo.size:
            fixed = shifts[todo] * held[todo]
            target = -base[todo] - _combined(fixed, effects[todo])
            columns = effects[todo] * (~held[todo] / sizes[todo])[..., None]
            # The factors are applied one by one, since a pseudo-inverse would lose digits where columns are alike.
            left, singular, right = np.linalg.svd(columns.transpose(0, 2, 1), full_matrices=False)
            singular[singular <= self._least_singular_value] = np.inf
            along = (target[:, None] @ left) / singular[:, None]
            wanted = np.where(held[todo], fixed, (along @ right)[:, 0] / sizes[todo])
            shifts[todo] = np.clip(np.nan_to_num(wanted), self._least, self._most)
            excess = np.nan_to_num(np.abs(wanted - shifts[todo]) * sizes[todo]) * ~held[todo]
            outside = excess.any(axis=1)
            todo = todo[outside]
            held[todo, excess[outside].argmax(axis=1)] = True
        return shifts


def _combined(shifts: Array, effects: Array) -> Array:
    """For each row, the change in the residuals when the linear parameters move by these shifts."""
    return (shifts[:, None] @ effects)[:, 0]

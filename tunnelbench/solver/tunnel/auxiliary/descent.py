"""The usual scheme of filled functions: from beside x*, minimize the auxiliary function until f is lower.

The minimization is by steepest descent, with steps whose length does not depend on the size of the gradient. A
library's local solver would not do. The values of published functions span hundreds of powers of ten, so it would stop
at once on some, and on others jump across the whole box and never see the lower points on the way.
"""

import numpy as np

from tunnelbench.solver.box import Array
from tunnelbench.solver.tunnel.auxiliary.escape import AuxiliaryEscape
from tunnelbench.solver.tunnel.escape import Start

# All lengths are fractions of each variable's range.
# The step away from x*, and the longest of any. A longer one would pass over narrow valleys.
STRIDE = 0.01
# When no step this long lowers the function, its minimizer is reached. The descent of f needs no more precision.
SHORTEST_STEP = 1e-4
# For forward differences: far above the rounding of x, and far below the shortest step.
DIFFERENCE_STEP = 1e-7
# Enough to cross the box several times. It ends a zigzag along a narrow valley.
MAX_STEPS = 500


class _Lower(Exception):
    """f is below f(x*) at this point."""

    def __init__(self, x: Array) -> None:
        self.x = x


class DescentEscape(AuxiliaryEscape):
    def _search(self, direction: Array) -> Start:
        frame = self._evaluator.frame
        widths = frame.upper - frame.lower
        path = [frame.clip(self._x_star + STRIDE * direction / np.linalg.norm(direction / widths))]
        try:
            is_at_rest = self._minimize(path, widths)
        except _Lower as lower:
            self._test("no_trap", lower.x, fails=False)
            return Start(lower.x, is_lower=True, path=tuple(path))
        self._test_end(path[-1], path[0], is_minimizer=is_at_rest)
        return Start(path[-1], path=tuple(path[:-1]))

    def _minimize(self, path: list[Array], widths: Array) -> bool:
        """Adds each step to `path`. True if it ends at a minimizer, and not on a flat or beside a gap in f."""
        (height,) = self._heights(path[-1][None])
        self._test_first_point(path[-1], height)
        length = STRIDE
        while (
            height < np.inf and len(path) < MAX_STEPS and (downhill := self._downhill(path[-1], height, widths)).any()
        ):
            while length >= SHORTEST_STEP:
                trial = self._evaluator.frame.clip(path[-1] + length * widths * downhill)
                (trial_height,) = self._heights(trial[None])
                if trial_height < height:
                    break
                length /= 2
            else:
                return bool(height < trial_height < np.inf)
            path.append(trial)
            height = trial_height
            length = min(2 * length, STRIDE)
        return False

    def _downhill(self, x: Array, height: float, widths: Array) -> Array:
        """The unit vector of steepest descent that stays in the box, or zero if there is none."""
        frame = self._evaluator.frame
        signs = np.where(x + DIFFERENCE_STEP * widths <= frame.upper, 1, -1)
        falls = (height - self._heights(x + np.diag(signs * DIFFERENCE_STEP * widths))) * signs
        self.tally.flat += not falls.any()
        blocked = np.where(falls > 0, x >= frame.upper, x <= frame.lower) | ~np.isfinite(falls)
        falls[blocked] = 0
        if not falls.any():
            return falls
        # Scaled first, since the squares of these could underflow.
        falls /= np.abs(falls).max()
        return falls / np.linalg.norm(falls)

    def _heights(self, points: Array) -> Array:
        values = self._values_at(points)
        if values.min() < self._f_star:
            raise _Lower(points[values.argmin()])
        return self._defined_heights(points, values)

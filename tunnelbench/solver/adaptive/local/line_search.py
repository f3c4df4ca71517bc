"""A line search that backtracks to a sufficient decrease, and then stretches a step that was too short."""

import math
from dataclasses import dataclass

import numpy as np

from tunnelbench.solver.adaptive.space import Space, least_step
from tunnelbench.solver.box import Array
from tunnelbench.solver.evaluator import Evaluator

# Armijo's condition with its usual constant: a step must gain this fraction of what its slope predicts.
SUFFICIENT_DECREASE = 1e-4

# A step that fails is cut to the minimum of a parabola, within the usual safeguards of backtracking.
LEAST_SHRINKING = 0.5
MOST_SHRINKING = 0.1
UNDEFINED_SHRINKING = 0.25  # Where f is undefined there is no parabola, so this lies between the two.
MOST_BACKTRACKS = 12  # By then the step is at most 1/4,000 of the first, and the slope was probably wrong.

# A step that succeeds at once is lengthened while that gains.
MOST_STRETCHES = 8
LONGEST_STRETCH = 4  # The factor of one stretch. A longer one would often jump over the basin.
# Where the parabola's minimum lies within these multiples of the step, another evaluation would gain little.
GOOD_ENOUGH = (0.7, 1.4)
PAST_BOUND = 1.000001  # A step aims this little past a bound, so that rounding cannot leave it short.
ON_BOUND = 1.001  # Up to this multiple of the distance to a bound, a step counts as ending on it.


@dataclass(frozen=True)
class LineSearch:
    """A search from `x`, where the value is `f`, along `d`. `predicted` is −∇f·d, the reduction by the slope alone."""

    evaluator: Evaluator
    space: Space
    x: Array
    f: float
    d: Array
    predicted: float
    # A smaller gain cannot be told from noise.
    least_gain: float

    def run(self, t: float) -> tuple[float, Array, float]:
        """The multiple of `d` that was taken, the point and f there. The multiple is 0 if no step gains."""
        x = self.x
        f = self.f
        d = self.d
        t = whole = float(np.fmin(t, 1 / (np.abs(d) / self.space.width).max()))
        for _ in range(MOST_BACKTRACKS):
            x_new = self.space.clip(x + t * d)
            f_new = self.evaluator.value(x_new)
            bound = math.inf if (x_new == x + t * d).all() else float(self.space.room(x, d))
            # A step that ends on a bound is worth taking for that alone, however short it is.
            ends_on_bound = 0 < bound <= t < ON_BOUND * bound and f_new <= f
            if ends_on_bound or f_new < f - SUFFICIENT_DECREASE * self.predicted * min(t, bound):
                return self._stretch(t, x_new, f_new, clipped=bound < math.inf) if t == whole else (t, x_new, f_new)
            shorter = t * UNDEFINED_SHRINKING
            if f_new < math.inf:
                shorter = t * min(LEAST_SHRINKING, max(MOST_SHRINKING, self._vertex(t, f_new)))
            t = PAST_BOUND * bound if 0 < ON_BOUND * bound < t and (shorter < bound or t < whole) else shorter
            if t < least_step(x, d) or self.predicted * t < self.least_gain:
                break
        return 0, x, f

    def _stretch(self, t: float, x_new: Array, f_new: float, *, clipped: bool) -> tuple[float, Array, float]:
        """Lengthen the step by parabolic interpolation. An evaluation costs far less than the next gradient."""
        for _ in range(MOST_STRETCHES):
            stretch = LONGEST_STRETCH if clipped else min(LONGEST_STRETCH, self._vertex(t, f_new))
            x_next = self.space.clip(self.x + t * stretch * self.d)
            if GOOD_ENOUGH[0] < stretch < GOOD_ENOUGH[1] or (x_next == x_new).all():
                break
            if not (f_next := self.evaluator.value(x_next)) < f_new:
                break
            t = t * stretch
            x_new = x_next
            f_new = f_next
            if stretch < LONGEST_STRETCH:
                break
        return t, x_new, f_new

    def _vertex(self, t: float, f_new: float) -> float:
        """Where the parabola through the start, its slope and this step is lowest, as a multiple of the step."""
        linear = -self.predicted * t
        actual = f_new - self.f
        return -linear / (2 * (actual - linear)) if actual > linear else math.inf

"""The derivatives from which a fit's errors follow, each with an estimate of its own error.

No one step size suits every model and every offset in the data. So steps are tried on a ladder of sizes, and the
one that agrees best with the next smaller is taken.
"""

import itertools
from collections.abc import Iterable

import numpy as np

from tunnelbench.solver.box import Array, Box, with_values
from tunnelbench.solver.least_squares.jacobian import Differences
from tunnelbench.solver.least_squares.projection import LONGEST_STEP, unbounded_step
from tunnelbench.solver.objective import Squares

# Extrapolated differences are most exact with steps about this many times those of forward differences.
FIRST_STRETCH = 10_000
# A first step with a smaller relative error than this is kept. It serves even the worst conditioned of NIST's sets.
EXACT_ENOUGH = 1e-9
# Otherwise this many longer and shorter steps are tried, each a fixed multiple of the one before.
RUNGS = 14
RUNG_RATIO = 3.0


def derivatives(
    squares: Squares,
    box: Box,
    x: Array,
    at_x: Array,
    free: np.ndarray,
    reach: Array | float = np.inf,
    *,
    quickly: bool = False,
) -> tuple[Array, Array]:
    """A column for each free variable, and the norm of its error. Both are 0 where no step gives a finite value.

    No step is longer than its variable's `reach`. Taken `quickly`, they are forward differences.
    """

    def residuals(rows: Array) -> Array:
        return squares.residuals(with_values(x, free, rows).T).T

    lower = box.lower[free]
    upper = box.upper[free]
    start = x[free]
    differences = Differences(residuals, lower, upper, start, squares)
    rough = differences.jacobian(start, at_x)
    if quickly:
        return rough, differences.precision * np.linalg.norm(rough, axis=0)
    # Large terms that cancel in the model leave rounding errors that the size of the data does not show.
    rounding = squares.precision * (squares.size + np.linalg.norm(at_x) + np.linalg.norm(rough * start))

    def difference(axis: int, step: float) -> Array:
        """The slope at x of the parabola through x and two more points inside the box."""
        below = (start - lower)[axis]
        above = (upper - start)[axis]
        multiples = (1, -1) if step <= min(below, above) else (1, 2) if above > below else (-1, -2)
        points = np.clip(start + np.outer(multiples, step * np.eye(start.size)[axis]), lower, upper)
        near, far = (points - start)[:, axis]
        at_near, at_far = residuals(points) - at_x
        return (far / near * at_near - near / far * at_far) / (far - near)

    def best_of(axis: int, falling_steps: Iterable[float]) -> tuple[float, Array, float]:
        """The relative error, the slopes and their error."""
        best = np.inf, np.zeros_like(at_x), 0.0
        rungs = itertools.pairwise((step, difference(axis, step)) for step in falling_steps)
        # Richardson's extrapolation, which takes out the error that goes with the square of the step.
        extrapolated = ((step, fine + (fine - coarse) / (RUNG_RATIO**2 - 1)) for (_, coarse), (step, fine) in rungs)
        for (_, coarse), (step, fine) in itertools.pairwise(extrapolated):
            error = float(np.linalg.norm(coarse - fine) + rounding / step)
            if (relative := error / np.linalg.norm(fine)) < best[0]:
                best = relative, fine, error
        return best

    columns = []
    thirds = np.where(np.isfinite(upper / 3 - lower / 3), upper / 3 - lower / 3, unbounded_step(squares))
    reach = np.where(squares.linear, LONGEST_STEP, np.minimum(reach, LONGEST_STEP))[free]
    for axis, longest in enumerate(np.minimum(thirds, reach)):
        first = longest if squares.linear[free[axis]] else min(FIRST_STRETCH * differences.steps[axis], longest)
        found = best_of(axis, first / RUNG_RATIO ** np.arange(3))
        if found[0] > EXACT_ENOUGH and not squares.linear[free[axis]]:
            # Where terms cancel, as in a line through timestamps, only a step of the value's own size is exact.
            top = max(RUNGS, int(np.log1p(abs(start[axis]) / first) / np.log(RUNG_RATIO)))
            ladder = first * RUNG_RATIO ** np.arange(top, -RUNGS - 1, -1)
            found = best_of(axis, ladder[(ladder <= longest) & (ladder > np.spacing(abs(start[axis])))])
        columns.append(found)
    return np.reshape([each[1] for each in columns], (-1, at_x.size)).T, np.array([each[2] for each in columns])

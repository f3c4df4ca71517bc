"""The way down from a point where many kinks of f meet (by gradient sampling, after Burke, Lewis and Overton).

The directions that lead down may fill so thin a cone that no random step finds one. But they include the opposite of
the shortest vector in the convex hull of the gradients around the point.
"""

from contextlib import suppress

import numpy as np
from scipy.optimize import minimize_scalar, nnls

from tunnelbench.solver.adaptive.space import Space
from tunnelbench.solver.box import Array, Evaluated, Rng
from tunnelbench.solver.evaluator import Evaluator

# Kinks within this fraction of the neighbourhood count as passing through the point.
REACH = 1e-6
# As fractions of that reach: a random offset that keeps a sample off the kinks, and the far shorter step for its slope.
# With a larger offset, the samples can keep missing the side of a kink that blocks the way.
OFFSET = 0.01
DIFFERENCE_STEP = 1e-4
# The hull holds 0, which marks a minimizer, once its shortest vector is below this fraction of the first gradient.
STATIONARY = 1e-5
# A gradient counts only if it predicts a step in all variables at once, to this fraction of the first gradient.
MOST_BEND = 1e-3
# It takes n + 1 gradients to enclose 0. In 100 variables, most samples lie too near a kink to be of use.
GRADIENTS_PER_VARIABLE = 20


def follow_edge(evaluator: Evaluator, space: Space, x: Array, f: float, margin: float, rng: Rng) -> Evaluated | None:
    """The lowest point along a direction in which f falls by more than the margin, if there is one."""
    reach = REACH * space.span_at(x)
    # A bound holds back any part of a gradient that presses against it.
    hull = np.diag((x + reach > space.upper) * 1.0 - (x - reach < space.lower))
    hull = np.column_stack([hull, np.zeros(x.size)])
    way, first = np.zeros(x.size), 0.0
    for _ in range(GRADIENTS_PER_VARIABLE * x.size):
        sample = space.mirror(x + reach * (way + OFFSET * rng.standard_normal(x.size) / np.sqrt(x.size)))
        steps = DIFFERENCE_STEP * np.where(sample > space.centre, -1, 1)
        values = evaluator.values(np.vstack([sample, sample + np.diag(steps * reach), sample + steps * reach]))
        gradient = (values[1:-1] - values[0]) / steps
        if not 0 < (first := first or float(np.linalg.norm(gradient))) < np.inf or not np.isfinite(gradient).all():
            return None
        # Differences across a kink mix the slopes of its sides, and can make the hull hold 0 where f still falls.
        if abs(values[-1] - values[0] - gradient @ steps) > MOST_BEND * DIFFERENCE_STEP * first:
            continue
        # The last column makes the weights of the gradients add up to about 1.
        hull = np.vstack([hull, [*gradient / first, 1]])
        with suppress(RuntimeError):
            way = -nnls(hull.T, np.eye(x.size + 1)[-1])[0] @ hull[:, :-1]
        if (length := np.linalg.norm(way)) < STATIONARY:
            return None
        way /= length
        if evaluator.value(space.clip(x + reach * way)) < f - margin:
            return _lowest_along(evaluator, space, x, reach * way)
    return None


def _lowest_along(evaluator: Evaluator, space: Space, x: Array, step: Array) -> Evaluated:
    def height(multiple: float) -> float:
        return evaluator.value(space.clip(x + multiple * step))

    multiple, value = 1.0, height(1)
    while (farther := height(2 * multiple)) < value:
        multiple, value = 2 * multiple, farther
    end = minimize_scalar(height, bounds=(multiple / 2, 2 * multiple), options={"xatol": DIFFERENCE_STEP})
    return (space.clip(x + end.x * step), end.fun) if end.fun < value else (space.clip(x + multiple * step), value)

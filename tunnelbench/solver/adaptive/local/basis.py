"""Slopes along a basis of conjugate directions.

A basis S is a matrix whose columns are directions along which f has curvature 1, so that S·Sᵀ is the inverse
Hessian. Differences along them stay exact in a valley far too narrow for differences along the axes, and one
step size suits them all, whatever the units of the variables.
"""

import numpy as np

from tunnelbench.solver.adaptive.space import Space, least_step
from tunnelbench.solver.box import Array
from tunnelbench.solver.differences import difference_slopes
from tunnelbench.solver.evaluator import Evaluator

# A difference step must be short enough to measure the local slope, and long enough to be more than rounding.
MOST_STEP = 0.1  # As a fraction of the box.
LEAST_STEPS = 100  # As a multiple of the least step that changes x, which leaves two digits of it.


def split_at_bounds(space: Space, x: Array, basis: Array) -> tuple[Array, Array]:
    """Directions as rows, and the same in the coordinates of the basis.

    Each of the first few moves one variable off its bound. The rest leave all such variables where they are.
    """
    held = np.flatnonzero(space.on_bound(x))
    q, r = np.linalg.qr((basis[held] / np.abs(basis[held]).max(axis=1, keepdims=True)).T, mode="complete")
    leaving = np.linalg.solve(r[: held.size], q[:, : held.size].T)
    leaving *= (np.where(x[held] <= space.lower[held], 1, -1) / np.linalg.norm(leaving, axis=1))[:, None]
    mixtures = np.concatenate([leaving, q[:, held.size :].T])
    directions = mixtures @ basis.T
    directions[:, held] *= np.eye(x.size, held.size)
    return directions, mixtures


def slopes(
    evaluator: Evaluator, space: Space, x: Array, f: float, basis: Array, step: Array | float, central: bool
) -> Array:
    """The slope of f along each column of the basis: from the caller's gradient, or by differences inside the box."""
    if evaluator.objective.jac and np.isfinite(exact := evaluator.gradient(x)).all():
        return exact @ basis
    directions, mixtures = split_at_bounds(space, x, basis) if space.on_bound(x).any() else (basis.T, None)
    steps = np.minimum(step, MOST_STEP / (np.abs(directions) / space.width).max(axis=1))
    steps = np.maximum(steps, LEAST_STEPS * least_step(x, directions))
    points = x + steps[:, None] * directions
    if (space.clip(points) != points).any():
        ahead = space.room(x, directions)
        behind = space.room(x, -directions)
        steps = np.where(ahead >= np.minimum(steps, behind), np.minimum(steps, ahead), -np.minimum(steps, behind))
    found = difference_slopes(evaluator, x, f, directions, steps, central=central)
    return found if mixtures is None else np.linalg.solve(mixtures, found)

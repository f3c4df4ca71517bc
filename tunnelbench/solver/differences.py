"""Gradients: the caller's where there is one, else finite differences that stay inside the box."""

import numpy as np

from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate


def gradient(gate: Gate, x: Array, value: float, steps: Array, *, central: bool = False) -> Array:
    """∇f at `x`, by these signed steps. A side outside the box, or where f is not finite, gives way to the other."""
    if gate.objective.jac:
        exact = gate.gradient(x)
        if np.isfinite(exact).all():
            return exact

    def inside(coordinates: Array) -> np.ndarray:
        return (gate.frame.lower <= coordinates) & (coordinates <= gate.frame.upper)

    steps = np.where(inside(x + steps), steps, -steps)
    shifts = np.diag(steps)
    slopes = (gate.values(x + shifts) - value) / steps
    if central or not np.isfinite(slopes).all():
        again = inside(x - steps) & (central | ~np.isfinite(slopes))
        other = np.full(x.size, np.nan)
        other[again] = (value - gate.values(x - shifts[again])) / steps[again]
        sides = np.array([slopes, other])
        finite = np.isfinite(sides)
        slopes = np.where(finite, sides, 0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1)
    return slopes

"""Gradients: the caller's where there is one, else finite differences that stay inside the box."""

import numpy as np

from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate


def gradient(gate: Gate, x: Array, value: float, steps: Array, *, central: bool = False) -> Array:
    """∇f at `x`. A side that leaves the box, or where f is not finite, gives way to the other side."""
    if gate.objective.jac:
        exact = gate.gradient(x)
        if np.isfinite(exact).all():
            return exact
    upward = x + steps <= gate.frame.upper
    steps = np.where(upward, steps, -steps)
    shifts = np.diag(steps)
    slopes = (gate.values(x + shifts) - value) / steps
    if central or not np.isfinite(slopes).all():
        usable = np.isfinite(slopes)
        again = upward & (x - steps >= gate.frame.lower) & (central | ~usable)
        other = np.full(x.size, np.nan)
        other[again] = (value - gate.values(x - shifts[again])) / steps[again]
        sides = np.array([slopes, other])
        finite = np.isfinite(sides)
        slopes = np.where(finite, sides, 0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1)
    return slopes

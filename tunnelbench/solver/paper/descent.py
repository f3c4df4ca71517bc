"""Steps 1 and 4: a descent of f by the chosen local solver."""

import numpy as np
from scipy.optimize import Bounds, minimize

from tunnelbench.solver.box import Array
from tunnelbench.solver.differences import gradient
from tunnelbench.solver.gate import Gate
from tunnelbench.solver.paper.sqp import difference_steps, sqp


def descend(gate: Gate, start: Array, local: str) -> tuple[Array, float]:
    """The end of a descent from `start`, and f there."""
    if local == "sqp":
        return sqp(gate, start)
    steps = difference_steps(gate.frame, 1e-8)

    def value_and_gradient(x: Array) -> tuple[float, Array]:
        f = gate.value(x)
        return f, gradient(gate, x, f, steps) if f < np.inf else np.zeros_like(x)

    box = Bounds(gate.frame.lower, gate.frame.upper)
    end = minimize(value_and_gradient, start, jac=True, method=local, bounds=box).x
    return end, gate.value(end)

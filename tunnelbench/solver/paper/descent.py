"""Steps 1 and 4: a descent of f by the chosen local solver."""

import numpy as np
from scipy.optimize import Bounds, minimize

from tunnelbench.solver.box import Array, Evaluated
from tunnelbench.solver.gate import Gate
from tunnelbench.solver.paper.sqp import slope, sqp


def descend(gate: Gate, start: Array, local: str) -> Evaluated:
    """The end of a descent from `start`, and f there."""
    if local == "sqp":
        return sqp(gate, start)

    def value_and_gradient(x: Array) -> tuple[float, Array]:
        f = gate.value(x)
        return f, slope(gate, x, f) if f < np.inf else np.zeros_like(x)

    box = Bounds(gate.frame.lower, gate.frame.upper)
    end = minimize(value_and_gradient, start, jac=True, method=local, bounds=box)
    return end.x, gate.value(end.x)

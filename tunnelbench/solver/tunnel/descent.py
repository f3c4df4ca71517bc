"""Steps 1 and 4: a descent of f by the chosen local solver."""

import numpy as np
from scipy.optimize import Bounds, minimize

from tunnelbench.solver.box import Array, Evaluated
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.tunnel.sqp import slope, sqp


def descend(evaluator: Evaluator, start: Array, local: str) -> Evaluated:
    """The end of a descent from `start`, and f there."""
    if local == "sqp":
        return sqp(evaluator, start)

    def value_and_gradient(x: Array) -> tuple[float, Array]:
        f = evaluator.value(x)
        return f, slope(evaluator, x, f) if f < np.inf else np.zeros_like(x)

    box = Bounds(evaluator.frame.lower, evaluator.frame.upper)
    end = minimize(value_and_gradient, start, jac=True, method=local, bounds=box)
    return end.x, evaluator.value(end.x)

"""The short step with which the authors carry on a descent that stopped early, as in Tables 1, 15 and 17."""

import numpy as np
from scipy.optimize import minimize_scalar

from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate
from tunnelbench.solver.paper.directions import lengths_of
from tunnelbench.solver.paper.rays import ray_lengths
from tunnelbench.solver.paper.sqp import sqp


def continuation(gate: Gate, x_star: Array, f_star: float, vectors: Array, ray_step: float) -> Array | None:
    """The lowest point of the ray that best points from x* to the exact minimizer.

    None if x* is within `ray_step` of that minimizer, since no sample of a ray would show the gap.
    """
    exact, f = sqp(gate, x_star, tight=True)
    rest = exact - x_star
    if not (f < f_star and np.abs(rest).max() > ray_step):
        return None
    directions = vectors / lengths_of(vectors)[:, None]
    direction = directions[np.argmax(directions @ rest)]
    reach = min(2 * float(np.linalg.norm(rest)), float(ray_lengths(gate.frame, x_star, direction)))
    lowest = minimize_scalar(
        lambda distance: gate.value(x_star + distance * direction), bounds=(0, reach), options={"xatol": reach / 1000}
    )
    return x_star + lowest.x * direction if lowest.fun < f_star else None

"""Cases that fail if the tunnel function T is wrong. No table does, since none of their steps is found by T."""

from collections.abc import Iterator

import numpy as np

from tunnelbench.api import minimize
from tunnelbench.inputs.tables.paper import LAST_PLACE
from tunnelbench.paper.figure_one import first_minimizer
from tunnelbench.solver.box import Array

# From the paper's Section 2: where T has its first minimizer for f(x) = x·sin(x)/10, with r = 0.1 and q = 1000.
PRINTED_MINIMIZER = 3.4368
BOUNDS = [(-5, 5), (-5, 5)]
# Its r and q are those of that example.
OPTIONS = {"directions": "axes", "r": 0.1, "q": 1e3, "ray_points": 50}
DEEPER_WELL = -2


def two_wells(x: Array) -> float:
    """From the well at 0, no axis has a lower point. One passes the deeper well, and T has a minimizer beside it."""
    return -np.exp(-4 * (x @ x)) + DEEPER_WELL * np.exp(-4 * ((x[0] - 3) ** 2 + (x[1] - 0.45) ** 2))


def tunnel_failures() -> Iterator[str]:
    found = first_minimizer(r=0.1, q=1e3)
    if not abs(found - PRINTED_MINIMIZER) <= LAST_PLACE / 2:
        yield f"the tunnel function T of Figure 1, first minimizer: expected {PRINTED_MINIMIZER}, found {found:.4f}"
    for method in ("paper", "literal"):
        value = minimize(two_wells, BOUNDS, x0=[0, 0], method=method, options=OPTIONS).fun
        if not abs(value - DEEPER_WELL) <= LAST_PLACE / 2:
            yield (
                f"the tunnel function T no longer leads the method {method} to a well that no ray enters: "
                f"expected f = {DEEPER_WELL}, found {value:.4f}"
            )

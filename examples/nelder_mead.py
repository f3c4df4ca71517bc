from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

Point = NDArray[np.float64]


def solve(func: Callable[[Point], float], bounds: list[tuple[float, float]], x0: Point, adaptive: bool = False) -> None:
    """One descent. The harness calls again with a new x0 while budget is left."""
    minimize(func, x0, method="Nelder-Mead", bounds=bounds, options={"fatol": 1e-8, "adaptive": adaptive})

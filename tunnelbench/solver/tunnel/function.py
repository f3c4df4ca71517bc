"""The tunnel function T of the paper's Section 2."""

import numpy as np
from numpy.typing import ArrayLike

from tunnelbench.solver.box import Array


def tunnel(height: ArrayLike, distance: ArrayLike, r: float, q: float) -> Array:
    """T of (2.2), where `height` is f(x) − f(x*) and `distance` is ‖x − x*‖."""
    return np.log1p(q * np.square(np.add(height, r))) / (1 + np.square(distance))

"""The tunnel function T of the paper's Section 2."""

import numpy as np
from numpy.typing import ArrayLike

from tunnelbench.solver.box import Array


def tunnel(height: ArrayLike, distance: ArrayLike, r: float, q: float) -> Array:
    """T of (2.2), where `height` is f(x) − f(x*) and `distance` is ‖x − x*‖."""
    return np.log1p(q * np.square(np.add(height, r))) / (1 + np.square(distance))


def tunnel_gradient(height: float, gradient: Array, offset: Array, r: float, q: float) -> Array:
    """∇T of (2.3), where `gradient` is ∇f(x) and `offset` is x − x*."""
    lifted = height + r
    spread = 1 + offset @ offset
    through_f = spread * 2 * q * lifted / (1 + q * lifted**2) * gradient
    through_distance = np.log1p(q * lifted**2) * 2 * offset
    return (through_f - through_distance) / spread**2

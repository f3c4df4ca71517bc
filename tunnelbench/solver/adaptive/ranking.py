"""The order in which candidates for a descent are tried."""

from tunnelbench.solver.adaptive.quadratic import relative_heights
from tunnelbench.solver.box import Array
from tunnelbench.solver.tunnel import tunnel

# The parameters of T. Heights and distances are relative to those of the other candidates.
Q, R = 100.0, 0.1


def rank_by_tunnel(values: Array, distances: Array) -> Array:
    """T of (2.2), which is least for candidates that are low and far from what is known."""
    return tunnel(relative_heights(values)[0], distances / (distances.mean() or 1), R, Q)

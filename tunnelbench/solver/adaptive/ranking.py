"""The order in which candidates for a descent are tried."""

from tunnelbench.solver.adaptive.quadratic import relative_heights
from tunnelbench.solver.box import Array
from tunnelbench.solver.tunnel import tunnel

# The parameters of T. Heights and distances are relative to those of the other candidates.
Q = 100.0  # With the paper's 1e17, T would be nearly the same at all heights.
R = 0.1  # So that T is not 0 for the lowest candidate, whatever its distance.


def rank_by_tunnel(values: Array, distances: Array) -> Array:
    """T of (2.2), which is least for candidates that are low and far from what is known."""
    return tunnel(relative_heights(values)[0], distances / (distances.mean() or 1), R, Q)

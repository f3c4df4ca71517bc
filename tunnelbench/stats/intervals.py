"""Confidence intervals for a share."""

import math
from statistics import NormalDist

_Z = NormalDist().inv_cdf(0.975)


def wilson_interval(successes: float, trials: float) -> tuple[float, float]:
    """Wilson's 95% interval. Unlike SciPy's, it takes fractional counts, such as an effective sample size."""
    centre = successes + _Z**2 / 2
    reach = _Z * math.sqrt(max(0, successes * (1 - successes / trials)) + _Z**2 / 4)
    return max(0, (centre - reach) / (trials + _Z**2)), min(1, (centre + reach) / (trials + _Z**2))

"""Functions of the other suites as a simulator would show them: on one scale, and printed with few digits or all."""

import numpy as np

from tunnelbench.problems.suites.instance import Instance
from tunnelbench.problems.suites.noisy import six_digits
from tunnelbench.solver.box import Rng

EVERY_DIGIT = "every digit"
SIX_DIGITS = "six digits"
BBOB_DIMENSIONS = (2, 3, 5, 10)
# Ten steps of the sixth digit at the minimum.
COSTLY_TOLERANCE = 1e-4
# The random points that give the median of f. No solver is charged for them.
MEDIAN_SAMPLES = 200


def costly_instance(plain: Instance, form: str, rng: Rng) -> Instance:
    """The instance, scaled so that its minimum is 1 and its median over the box is 2."""
    minimum = plain.minimum
    assert minimum is not None
    points = plain.box.at(rng.random((MEDIAN_SAMPLES, plain.box.n)))
    height = float(np.median([plain.function(point) for point in points])) - minimum
    return Instance(
        lambda x: 1 + (plain.function(x) - minimum) / height,
        plain.box,
        1.0,
        plain.minimizer,
        tolerance=COSTLY_TOLERANCE,
        disturb=six_digits if form == SIX_DIGITS else None,
    )

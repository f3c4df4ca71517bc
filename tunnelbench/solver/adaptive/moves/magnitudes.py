"""A survey of sizes rather than positions, for boxes that span many decades."""

import numpy as np

from tunnelbench.solver.adaptive.moves.survey import Survey
from tunnelbench.solver.adaptive.space import Space
from tunnelbench.solver.box import Array

# The share where magnitudes seem to matter, and where they do not.
WIDE_SHARE, OTHER_SHARE = 10, 0.1
# The decades that the coordinates of one point span are 2 to a power in this range.
DECADE_POWERS = (1, 4)
# Bounds above 10 to this power may only say that a variable is free. Half the points then lie around 1.
FREE_EXPONENT = 2
# Their common exponent is the hyperbolic sine of a number from here up, which starts at about −3.6.
LEAST_COMMON = -2
# In taking distances, magnitudes below this share of the box or of 1 are alike, and this many e-folds count as 1.
LEAST_MAGNITUDE, LOG_WIDTH = 1e-6, 30
# The first step of a descent, as a share of a coordinate, or else of the box.
OWN_STEP, BOX_STEP = 1 / 2, 1 / 8


def draw_magnitudes(space: Space, count: int, rng: np.random.Generator) -> Array:
    """Points whose coordinates are spread evenly in the logarithm, over a number of decades that varies.

    Those decades lie just below the size of the box. Where that is far above 1, half the points have them around 1,
    since such bounds often say only that a variable is free.
    """
    shape, top = (count, space.n), np.log10(space.top)
    decades = 2 ** rng.uniform(*DECADE_POWERS, (count, 1))
    below_top = top - decades * rng.random(shape)
    # Mostly near 1, but with a tail that reaches the top of any box.
    common = np.sinh(rng.uniform(LEAST_COMMON, np.arcsinh(max(top.max(), 1)), (count, 1)))
    around_one = common + decades / 4 * rng.uniform(-1, 1, shape)
    exponents = np.where((top > FREE_EXPONENT) & (rng.random((count, 1)) < 0.5), around_one, below_top)
    signs = np.where(space.lower >= 0, 1, np.where(space.upper <= 0, -1, rng.choice([-1, 1], shape)))
    points = signs * 10**exponents
    usable = space.spans_decades & (space.clip(points) == points)
    return np.where(usable, points, space.from_shares(rng.random(shape)))


class MagnitudeSurvey(Survey):
    def share(self) -> float:
        land = self._land
        return 0 if not land.space.spans_decades.any() else WIDE_SHARE if land.magnitudes_matter else OTHER_SHARE

    def draw(self) -> Array:
        return draw_magnitudes(self._land.space, self._batch, self._land.rng)

    def places(self, points: Array) -> Array:
        space = self._land.space
        least = LEAST_MAGNITUDE * np.minimum(space.top, 1)
        logarithms = np.sign(points) * (np.log(np.abs(points) + least) - np.log(least)) / LOG_WIDTH
        return np.where(space.spans_decades, logarithms, super().places(points))

    def heights(self) -> Array:
        """Only the order counts, as the values span many decades too."""
        return self._values.argsort().argsort().astype(float)

    def first_step(self, start: Array, isolation: float) -> Array:
        space = self._land.space
        return np.where(space.spans_decades & (start != 0), OWN_STEP * np.abs(start), BOX_STEP * space.width)

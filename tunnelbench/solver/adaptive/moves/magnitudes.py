"""A survey of sizes rather than positions, for boxes that span many decades."""

import numpy as np

from tunnelbench.solver.adaptive.moves.survey import Survey
from tunnelbench.solver.adaptive.space import Space
from tunnelbench.solver.box import Array, Rng

# The weight in the schedule is large where magnitudes seem to matter, and otherwise just enough to find out.
WIDE_WEIGHT = 10
OTHER_WEIGHT = 0.1

# The coordinates of one point span 2^u decades, with u drawn from this interval.
DECADE_POWERS = (1, 4)
# A bound above 10^FREE_EXPONENT may only say that a variable is free, and nothing about its size.
FREE_EXPONENT = 2
# Such variables are drawn around 10^sinh(u), with one uniform u for the point. That is mostly near 1, and yet reaches
# the top of any box. This is the least u, and gives about 10^−3.6.
LEAST_COMMON = -2

# Distances between samples are taken in logarithms.
LEAST_MAGNITUDE = 1e-6  # Magnitudes below this fraction of the box, or of 1, count as alike, since 0 has no logarithm.
LOG_WIDTH = 30  # Logarithms are divided by this (13 decades), so that distances are of order 1 as in the box survey.

# The first step of a descent should stay near the magnitude that was drawn.
OWN_STEP = 1 / 2  # As a fraction of the coordinate.
BOX_STEP = 1 / 8  # As a fraction of the box, along an axis that spans no decades.


def draw_magnitudes(space: Space, count: int, rng: Rng) -> Array:
    """`count` points in rows, all inside the box, whose coordinates are spread evenly in the logarithm.

    Each point draws the number of decades that it spans. Those lie just below the size of the box, or for half the
    points around 1, along axes whose bounds may only say that the variable is free. A coordinate that would leave the
    box, or whose axis spans no decades, is drawn evenly instead.
    """
    shape = (count, space.n)
    top = np.log10(space.top)
    decades = 2 ** rng.uniform(*DECADE_POWERS, (count, 1))
    below_top = top - decades * rng.random(shape)
    common = np.sinh(rng.uniform(LEAST_COMMON, np.arcsinh(max(top.max(), 1)), (count, 1)))
    around_one = common + decades / 4 * rng.uniform(-1, 1, shape)
    exponents = np.where((top > FREE_EXPONENT) & (rng.random((count, 1)) < 0.5), around_one, below_top)
    signs = np.where(space.lower >= 0, 1, np.where(space.upper <= 0, -1, rng.choice([-1, 1], shape)))
    points = signs * 10**exponents
    usable = space.spans_decades & (space.clip(points) == points)
    return np.where(usable, points, space.from_unit_cube(rng.random(shape)))


class MagnitudeSurvey(Survey):
    def weight(self) -> float:
        land = self._land
        return 0 if not land.space.spans_decades.any() else WIDE_WEIGHT if land.magnitudes_matter else OTHER_WEIGHT

    def draw(self) -> Array:
        return draw_magnitudes(self._land.space, self._batch, self._land.rng)

    def places(self, points: Array) -> Array:
        """Signed logarithms, which pass through 0 where the coordinate does."""
        space = self._land.space
        least = LEAST_MAGNITUDE * np.minimum(space.top, 1)
        logarithms = np.sign(points) * (np.log(np.abs(points) + least) - np.log(least)) / LOG_WIDTH
        return np.where(space.spans_decades, logarithms, super().places(points))

    def heights(self) -> Array:
        """The rank of each sample. Only the order counts, as the values span many decades too."""
        return self._values.argsort().argsort().astype(float)

    def first_step(self, start: Array, isolation: float) -> Array:
        space = self._land.space
        return np.where(space.spans_decades & (start != 0), OWN_STEP * np.abs(start), BOX_STEP * space.width)

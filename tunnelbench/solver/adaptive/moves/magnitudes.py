"""A survey of sizes rather than positions, for boxes that span many decades."""

import numpy as np

from tunnelbench.solver.adaptive.moves.survey import Survey
from tunnelbench.solver.adaptive.space import Space
from tunnelbench.solver.box import Array

# The share where magnitudes seem to matter, and where they do not.
WIDE_SHARE, OTHER_SHARE = 4, 0.1


def draw_magnitudes(space: Space, count: int, rng: np.random.Generator) -> Array:
    """Points whose coordinates are spread evenly in the logarithm, over a number of decades that varies.

    Those decades lie just below the size of the box. Where that is far above 1, half the points have them around 1,
    since such bounds often say only that a variable is free.
    """
    shape, top = (count, space.n), np.log10(space.top)
    decades = 2 ** rng.uniform(1, 4, (count, 1))
    below_top = top - decades * rng.random(shape)
    # Mostly near 1, but with a tail that reaches the top of any box.
    common = np.sinh(rng.uniform(-2, np.arcsinh(max(top.max(), 1)), (count, 1)))
    around_one = common + decades / 4 * rng.uniform(-1, 1, shape)
    exponents = np.where((top > 2) & (rng.random((count, 1)) < 0.5), around_one, below_top)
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
        least = 1e-6 * np.minimum(space.top, 1)
        logarithms = np.sign(points) * (np.log(np.abs(points) + least) - np.log(least)) / 30
        return np.where(space.spans_decades, logarithms, super().places(points))

    def heights(self) -> Array:
        """Only the order counts, as the values span many decades too."""
        return self._values.argsort().argsort().astype(float)

    def first_step(self, start: Array, isolation: float) -> Array:
        space = self._land.space
        return np.where(space.spans_decades & (start != 0), np.abs(start) / 2, space.width / 8)

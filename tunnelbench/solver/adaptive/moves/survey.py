"""Samples for the basins that no axis through the best point crosses, and a descent from the most promising."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.quadratic import Quadratic, coefficient_count, relative_heights
from tunnelbench.solver.box import Array

# The oldest samples are forgotten, so that time per evaluation and memory stay flat.
KEPT_SAMPLES = 600
SAMPLES_PER_VARIABLE = 4  # In one turn, which then costs about as much as a descent.
MOST_SAMPLES = 256  # In one turn, so that earlier samples still fit beside them.
# The first step of a descent, as a fraction of the distance to a lower sample, so that it stays in its basin.
SAMPLE_STEP = 1 / 2
# The box survey's weight in the schedule is the sum of two parts.
BASE_WEIGHT = 1.1  # Always.
BOX_WEIGHT = 20  # Where minima are few, so that any lower one lies in a well that no descent has come near.


class Survey:
    """A subclass says where to sample."""

    def __init__(self, land: Landscape) -> None:
        self._land = land
        n = land.space.n
        # A power of two, in which Sobol points are balanced.
        self._batch = min(2 ** round(math.log2(SAMPLES_PER_VARIABLE * n)), MOST_SAMPLES)
        self._points: Array = np.empty((0, n))
        self._values: Array = np.empty(0)
        # The distance from each sample to the nearest one that is no higher, or 0 once a descent has started there.
        self._isolation: Array = np.empty(0)

    def draw(self) -> Array:
        raise NotImplementedError

    def places(self, points: Array) -> Array:
        """The coordinates, of order 1, in which distances are taken."""
        space = self._land.space
        return (points - space.centre) / space.width

    def heights(self) -> Array:
        """The residual of each sample from a fitted quadratic trend.

        Ranking by it finds the rim of a well that lies high on a slope, where f itself is not low.
        """
        count, n = self._points.shape
        heights = relative_heights(self._values)[0]
        if count <= 2 * coefficient_count(n, cross_terms=False):
            return heights
        # The trend may be any rising function of a parabola. So keep the order of the heights, and replace their values
        # by the sorted values of the fitted parabola.
        places = self.places(self._points)
        order = heights.argsort()
        for _ in range(2):
            heights[order] = np.sort(heights - Quadratic(places, heights).residuals)
        return Quadratic(places, heights).residuals

    def first_step(self, start: Array, isolation: float) -> Array:
        return SAMPLE_STEP * isolation * self._land.space.width

    def take_turn(self) -> bool:
        self._extend(self.draw())
        # A new minimum shows that the box has several basins, which makes a second start worth its cost.
        if self._descend():
            self._descend()
        # Even samples that find nothing rule out part of the box, so the turn is not a wasted one.
        return True

    def _descend(self) -> bool:
        land = self._land
        untried = np.flatnonzero((self._isolation > 0) & (self._values < np.inf))
        if not untried.size:
            return False
        first = untried[self.heights()[untried].argmin()]
        point = self._points[first]
        value = float(self._values[first])
        lower_minima = land.minima.points[land.minima.values <= value]
        to_minima = cdist(self.places(point[None]), self.places(lower_minima))
        isolation = min(self._isolation[first], to_minima.min(initial=land.space.n**0.5))
        self._isolation[first] = 0
        return land.descend(point, value, self.first_step(point, float(isolation)))

    def _extend(self, points: Array) -> None:
        values = self._land.evaluator.values(points)
        old = len(self._values)
        self._points = np.concatenate([self._points, points])
        self._values = np.concatenate([self._values, values])
        places = self.places(self._points)
        distances = cdist(places[old:], places)
        np.fill_diagonal(distances[:, old:], np.inf)
        lower = self._values <= values[:, None]
        from_old = np.minimum(self._isolation, np.where(lower, np.inf, distances).min(axis=0)[:old])
        self._isolation = np.concatenate([from_old, np.where(lower, distances, np.inf).min(axis=1)])[-KEPT_SAMPLES:]
        self._points = self._points[-KEPT_SAMPLES:]
        self._values = self._values[-KEPT_SAMPLES:]


class BoxSurvey(Survey):
    """Sobol points over the whole box."""

    def __init__(self, land: Landscape) -> None:
        # scipy.stats takes longer to import than many a run, and only this needs it.
        from scipy.stats import qmc

        super().__init__(land)
        self._sequence = qmc.Sobol(land.space.n, seed=int(land.rng.integers(2**32)))

    def weight(self) -> float:
        return BASE_WEIGHT + BOX_WEIGHT * (1 - self._land.traits.novelty) ** 2

    def draw(self) -> Array:
        return self._land.space.from_unit_cube(self._sequence.random(self._batch))

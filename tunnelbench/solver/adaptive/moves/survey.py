"""Samples of the whole box."""

import numpy as np
from scipy.spatial.distance import cdist

from tunnelbench.solver.adaptive.dip_pool import Dip
from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.minima import Minima
from tunnelbench.solver.adaptive.quadratic import Quadratic, coefficient_count, relative_heights
from tunnelbench.solver.adaptive.ranking import Ranking, rank
from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate

SAMPLE_CAPACITY = 600
SAMPLES_PER_VARIABLE = 8


class Samples:
    """Samples of the whole box, for the basins that no ray from the best minimum crosses."""

    def __init__(self, n: int, rng: np.random.Generator) -> None:
        # scipy.stats takes longer to import than many a run, and only this needs it.
        from scipy.stats import qmc

        self._sequence = qmc.Sobol(n, seed=int(rng.integers(2**32)))
        self._points: Array = np.empty((0, n))
        self._values: Array = np.empty(0)
        # From each sample to the nearest that is no higher; 0 once a descent has started from it.
        self._isolation: Array = np.empty(0)

    def extend(self, gate: Gate) -> None:
        n = self._points.shape[1]
        # Sobol points are balanced in batches of a power of two.
        points = self._sequence.random(min(2 ** round(np.log2(SAMPLES_PER_VARIABLE * n)), 256))
        values = gate.values(points)
        old = len(self._values)
        self._points, self._values = np.concatenate([self._points, points]), np.concatenate([self._values, values])
        distances = cdist(points, self._points)
        np.fill_diagonal(distances[:, old:], np.inf)
        lower = self._values <= values[:, None]
        from_old = np.minimum(self._isolation, np.where(lower, np.inf, distances).min(axis=0)[:old])
        self._isolation = np.concatenate([from_old, np.where(lower, distances, np.inf).min(axis=1)])[-SAMPLE_CAPACITY:]
        self._points, self._values = self._points[-SAMPLE_CAPACITY:], self._values[-SAMPLE_CAPACITY:]

    def heights(self) -> Array:
        """Above the trend: the rim of a well high on a slope is not low, but lower than the slope would have it."""
        count, n = self._points.shape
        heights = relative_heights(self._values)[0]
        if count <= 2 * coefficient_count(n, cross_terms=False):
            return heights
        return Quadratic(self._points - 0.5, heights).residuals

    def take(self, rank: Ranking, minima: Minima) -> Dip | None:
        """A sample that is low for its surroundings and far from anything lower."""
        n = self._points.shape[1]
        open_ = np.flatnonzero((self._isolation > 0) & (self._values < np.inf))
        if not open_.size:
            return None
        points, values = self._points[open_], self._values[open_]
        distances = np.minimum(self._isolation[open_], minima.distance_to_lower(points, values).clip(max=n**0.5))
        first = int(rank(self.heights()[open_], distances).argmin())
        self._isolation[open_[first]] = 0
        return Dip(points[first], float(values[first]), float(distances[first]) / 2)


class Survey:
    share = 1.0

    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._survey = Samples(land.n, land.rng)

    def take_turn(self) -> bool:
        self._survey.extend(self._land.gate)
        self._land.descend(self._survey.take(rank, self._land.minima))
        # Samples that show nothing still rule out part of the box.
        return True

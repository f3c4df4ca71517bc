"""The archive of the lowest minima found."""

import bisect
import itertools
import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from tunnelbench.solver.adaptive.space import Space
from tunnelbench.solver.box import Array

# Higher minima are forgotten, so that the time per evaluation and the memory stay bounded.
CAPACITY = 200
# The leaders are this many lowest minima. Their distances show how large the basins around the best point are.
LEADERS = 5
# Two points may be one minimum if they are near by either of two measures.
NEAR_LEADERS = 1e-2  # A fraction of the distance to the leaders, which is the scale of the basins.
NEAR_IN_BOX = 1e-5  # A fraction of the box, for when the leaders are themselves copies of one minimum.


@dataclass(eq=False)
class Minimum:
    """Where a descent ended. It is known to be a local minimizer only once it is `confirmed`."""

    point: Array
    value: float
    # The curvature that the descent had learned, as in local/basis.py.
    basis: Array | None = None
    # The descent was still gaining, or could not start.
    unfinished: bool = False
    # A trust region converged here, to the minimizer of its model, and no later test has contradicted that.
    converged: bool = False
    confirmed: bool = False
    # Along how many directions f does not change, as the test that confirmed it found.
    flat_directions: int = 0
    revisited: bool = False
    # How many descents ended here, or were heading here.
    descents: int = 0
    # Where f is noisy or rounded: as columns, the half-axes of the region in which the noise hides the rise of f.
    blur: Array | None = None


def blurred_together(minima: list[Minimum]) -> list[list[Minimum]]:
    """The groups that the noise cannot tell apart. They and their members keep the order of `minima`."""
    points = np.array([each.point for each in minima])
    labels = np.arange(len(minima))
    for each in minima:
        if each.blur is not None:
            with suppress(ValueError):  # The region may have no volume, or no finite size.
                inside = np.linalg.norm(np.linalg.solve(each.blur, (points - each.point).T), axis=0) <= 1
                labels[np.isin(labels, labels[inside])] = labels[inside].min()
    return [list(itertools.compress(minima, labels == label)) for label in np.unique(labels)]


class Minima:
    """The archive, in rising order of f."""

    def __init__(self, space: Space) -> None:
        self._width = space.width
        self.all: list[Minimum] = []
        self.points: Array = np.empty((0, space.n))
        self.values: Array = np.empty(0)
        self.best_value = math.inf

    def __len__(self) -> int:
        return len(self.all)

    @property
    def best(self) -> Minimum:
        return self.all[0]

    def add(self, minimum: Minimum) -> None:
        place = bisect.bisect(self.all, minimum.value, key=lambda each: each.value)
        self.all.insert(place, minimum)
        del self.all[CAPACITY:]
        self.points = np.insert(self.points, place, minimum.point, axis=0)[:CAPACITY]
        self.values = np.insert(self.values, place, minimum.value)[:CAPACITY]
        self.best_value = self.best.value
        # A basis takes n² numbers, so only the lowest minima keep theirs.
        for other in self.all[max(place, 2 * LEADERS) :][:1]:
            other.basis = None

    def remove(self, minimum: Minimum) -> None:
        if minimum in self.all:
            others = np.arange(len(self)) != self.all.index(minimum)
            self.points = self.points[others]
            self.values = self.values[others]
            self.all.remove(minimum)

    def neighbour(self, point: Array) -> Minimum | None:
        """The nearest minimum, if it is so near that it may well be the same."""
        if not self.all:
            return None
        distances = cdist([point / self._width], self.points / self._width)[0]
        nearest = int(distances.argmin())
        leaders = np.sort(distances[: LEADERS + 1])
        near = max(NEAR_LEADERS * leaders[len(leaders) // 2], NEAR_IN_BOX)
        return self.all[nearest] if distances[nearest] <= near else None

    def lower_within(self, point: Array, value: float, step: Array, scale: Array) -> Minimum | None:
        """A minimum no higher than `value` that is nearer to `point` than `step` is long, in units of `scale`."""
        lower = self.points[: self.values.searchsorted(value, side="right")]
        squares = np.square((lower - point) / scale).sum(axis=1)
        return self.all[squares.argmin()] if squares.min(initial=np.inf) < np.square(step / scale).sum() else None

    def nearest_lower(self, point: Array, value: float) -> Minimum | None:
        return self.lower_within(point, value, np.full(point.size, np.inf), self._width)

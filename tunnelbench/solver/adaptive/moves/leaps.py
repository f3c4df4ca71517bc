"""The tunnel step along the differences between known minima, which in a regular landscape lead to further ones."""

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.minima import LEADERS
from tunnelbench.solver.adaptive.ranking import rank_by_tunnel

SHARE = 10


class Leaps:
    def __init__(self, land: Landscape) -> None:
        self._land = land

    def share(self) -> float:
        return SHARE * self._land.traits.novelty if len(self._land.minima) > 3 else 0

    def take_turn(self) -> bool:
        land, minima, rng, space = self._land, self._land.minima, self._land.rng, self._land.space
        count, known = space.n + 2, min(len(minima), 2 * space.n + 4)
        leaders = minima.points[(min(known, LEADERS) * rng.random(count) ** 2).astype(int)]
        first = rng.integers(known, size=count)
        steps = minima.points[first] - minima.points[(first + rng.integers(1, known, count)) % known]
        # A whole difference lands on another minimum of a lattice, and part of one between two of them.
        steps *= np.where(rng.random((count, 1)) < 0.5, 1, rng.uniform(0.3, 1, (count, 1)))
        # A few move only some of the variables.
        steps *= (rng.random((count, 1)) > 0.2) | (rng.random((count, space.n)) < 0.5)
        points = space.mirror(leaders + steps)
        distances = minima.distances(points).min(axis=1)
        new = distances > 0.05 * np.linalg.norm(steps / space.width, axis=1)
        if not new.any():
            return False
        points, distances = points[new], distances[new]
        values = land.gate.values(points)
        # These points are all near known minima, so their distance counts for less than their height.
        chosen = int(rank_by_tunnel(values, distances**0.25).argmin())
        return land.descend(points[chosen], float(values[chosen]), distances[chosen] / 8 * space.width, alike=True)

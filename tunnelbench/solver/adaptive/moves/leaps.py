"""The tunnel step along the differences between known minima, which in a regular landscape lead to further ones."""

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.minima import LEADERS

SHARE, COUNT, STEP = 7, 1.5, 8
WHOLE, PARTIAL, KNOWN, FAR = 0.5, 0.4, 2.5, 0.25


class Leaps:
    def __init__(self, land: Landscape) -> None:
        self._land = land

    def share(self) -> float:
        return SHARE if len(self._land.minima) > 3 else 0

    def take_turn(self) -> bool:
        land, minima, rng, space = self._land, self._land.minima, self._land.rng, self._land.space
        count, known = int(COUNT * (space.n + 1)), min(len(minima), int(KNOWN * (space.n + 1)))
        leaders = minima.points[(min(known, LEADERS) * rng.random(count) ** 2).astype(int)]
        first = rng.integers(known, size=count)
        steps = minima.points[first] - minima.points[(first + rng.integers(1, known, count)) % known]
        steps *= np.where(rng.random((count, 1)) < WHOLE, 1, rng.uniform(0.3, 1, (count, 1)))
        # Half of them move only some of the variables.
        steps *= (rng.random((count, 1)) > PARTIAL) | (rng.random((count, space.n)) < 0.5)
        points = space.mirror(leaders + steps)
        distances = minima.distances(points).min(axis=1)
        new = distances > 0.05 * np.linalg.norm(steps / space.width, axis=1)
        if not new.any():
            return False
        points, distances = points[new], distances[new]
        values = land.gate.values(points)
        chosen = int(land.rank(values, distances**FAR).argmin())
        return land.descend(points[chosen], float(values[chosen]), distances[chosen] / STEP * space.width, alike=True)

"""The trend of the minima."""

import math

import numpy as np

from tunnelbench.solver.adaptive.cube import clip
from tunnelbench.solver.adaptive.dip_pool import Dip
from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.quadratic import Quadratic, coefficient_count, relative_heights


class Trend:
    share = 1.0

    def __init__(self, land: Landscape) -> None:
        self._land = land

    def take_turn(self) -> bool:
        """Where the minima line a funnel, jump along the ray to the bottom of a quadratic through them."""
        minima, n = self._land.minima, self._land.n
        if len(minima) <= coefficient_count(n, cross_terms=False):
            return False
        count = int(coefficient_count(n) * 2 ** self._land.rng.uniform(0.6, 2))
        offsets = minima.points[:count] - minima.points[0]
        extent = np.abs(offsets).max()
        model = Quadratic(offsets / extent, relative_heights(minima.values[:count])[0])
        curvatures, directions = model.principal_axes()
        step = model.newton_step(np.abs(curvatures), directions)
        length = math.sqrt(step @ step)
        if not 0 < length < math.inf:
            return False
        distance = extent * min(length, 1.5)
        start = clip(minima.points[0] + step * (distance / length))
        return self._land.descend(Dip(start, self._land.gate.value(start), distance / 4))

"""A jump to the bottom of a parabola through the known minima, for an f whose minima lie on the sides of a funnel."""

import math

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.quadratic import Quadratic, coefficient_count, relative_heights

# The weight in the schedule if every descent finds a new minimum.
TREND_WEIGHT = 7
# The fit takes between one and this many minima for each coefficient, so that it sees several scales.
MOST_PER_COEFFICIENT = 4
# The first step of the descent, as a fraction of the jump, so that it stays in its basin.
JUMP_STEP = 1 / 8
# The longest jump, as a multiple of the reach of the minima that were fitted.
MAX_JUMP = 2.5


class Trend:
    def __init__(self, land: Landscape) -> None:
        self._land = land

    def weight(self) -> float:
        land = self._land
        enough_minima = len(land.minima) > coefficient_count(land.space.n, cross_terms=False)
        return TREND_WEIGHT * land.traits.novelty if enough_minima else 0

    def take_turn(self) -> bool:
        land = self._land
        minima = self._land.minima
        space = self._land.space
        count = int(coefficient_count(space.n) * MOST_PER_COEFFICIENT ** land.rng.random())
        offsets = (minima.points[:count] - minima.points[0]) / space.width
        extent = np.abs(offsets).max()
        model = Quadratic(offsets / extent, relative_heights(minima.values[:count])[0])
        curvatures, directions = model.principal_axes()
        step = model.newton_step(np.abs(curvatures), directions)
        length = math.sqrt(step @ step)
        if not 0 < length < math.inf:
            return False
        distance = extent * min(length, MAX_JUMP)
        start = space.clip(minima.points[0] + step * (distance / length) * space.width)
        return land.descend(start, land.evaluator.value(start), JUMP_STEP * distance * space.width, alike=True)

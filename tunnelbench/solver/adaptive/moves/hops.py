"""Basin hopping (Wales and Doye, 1997): disturb one of the lowest minima, and descend again."""

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.box import Array

# The weight in the schedule is HOP_WEIGHT · n² · novelty · (1 − roughness)². It grows with n, since samples of the
# whole box say ever less in many variables.
HOP_WEIGHT = 0.15
# A hop starts from one of this many lowest minima.
ORIGINS = 3
# The chance of a block hop, in which a few neighbouring variables move far, as one atom of a cluster would. The other
# kind is a shake, in which all move a little. Clusters need both.
BLOCK_CHANCE = 0.6
BLOCK_LENGTHS = (2, 5)  # From two to four variables, which covers an atom in a plane or in space.

# These three are fractions of the box.
BLOCK_REACH = 0.6  # Far enough to reach the other side of a cluster.
SHAKE_REACH = (0.05, 0.3)  # The interval from which the reach of a shake is drawn.
LANDING_STEP = 0.1  # The first step of the descent.

# The descent starts from the lowest of this many points for each variable, which cost about as much as a few slopes.
BLOCK_TRIALS = 3
SHAKE_TRIALS = 0.25  # Fewer, since these points differ less in height.


class Hops:
    def __init__(self, land: Landscape) -> None:
        self._land = land

    def weight(self) -> float:
        land = self._land
        smoothness = 1 - land.traits.roughness
        return HOP_WEIGHT * land.space.n**2 * land.traits.novelty * smoothness**2 if land.minima else 0

    def take_turn(self) -> bool:
        land = self._land
        rng = land.rng
        span = land.draw_span()
        origin = land.minima.points[int(min(len(land.minima), ORIGINS) * rng.random() ** 2)]
        if rng.random() < BLOCK_CHANCE:
            points = self._move_blocks(origin, span)
        else:
            shape = 1 + int(SHAKE_TRIALS * origin.size), origin.size
            points = land.space.mirror(origin + span * rng.uniform(*SHAKE_REACH) * rng.uniform(-1, 1, shape))
        values = land.evaluator.values(points)
        return land.descend(points[values.argmin()], float(values.min()), LANDING_STEP * span)

    def _move_blocks(self, origin: Array, span: Array) -> Array:
        rng = self._land.rng
        n = origin.size
        count = BLOCK_TRIALS * origin.size
        moved = (np.arange(n) - rng.integers(n, size=(count, 1))) % n < rng.integers(*BLOCK_LENGTHS, size=(count, 1))
        points = self._land.space.mirror(origin + moved * span * rng.uniform(-BLOCK_REACH, BLOCK_REACH, (count, n)))
        # Keep the farther half. The nearer points would be lower, but would lead straight back to the origin.
        return points[np.linalg.norm((points - origin) / span, axis=1).argsort()[count // 2 :]]

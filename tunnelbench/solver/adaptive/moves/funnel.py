"""Where minima are countless, a swarm that starts wide follows the funnel that they line."""

import math

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.local.descent import STALL
from tunnelbench.solver.adaptive.local.swarm import Swarm
from tunnelbench.solver.adaptive.quadratic import Quadratic, relative_heights
from tunnelbench.solver.box import Array

# The first steps of a swarm along each axis, as a share of the box.
FIRST_RADIUS = 0.2
# Each swarm has this many times the samples of the one before, up to a limit.
ENLARGEMENT, MAX_SIZE = 2, 32
# The samples that a parabola is fitted to, at most.
CAPACITY = 3000
FIRST_SIZE = 1.5
# The share in ten dimensions where every descent finds a new minimum. In few dimensions, descents do better.
SHARE = 12


class Funnel:
    def __init__(self, land: Landscape) -> None:
        self._land, self._size = land, FIRST_SIZE
        self._swarm: Swarm | None = None
        self._span, self._next_descent = land.space.width, 0.0
        self._samples: list[tuple[Array, Array]] = []

    def share(self) -> float:
        land = self._land
        return SHARE * (land.traits.novelty * min(1.5, land.space.n / 10)) ** 3 if land.minima else 0

    def take_turn(self) -> bool:
        land = self._land
        swarm = self._swarm = self._swarm or self._start()
        for _ in range(4):
            sample = swarm.step(land.gate, land.rng)
            if self._next_descent > FIRST_RADIUS / 5 and len(self._samples) * len(sample[1]) < CAPACITY:
                self._samples.append(sample)
        radius = float(np.linalg.norm(swarm.shape / self._span[:, None])) / math.sqrt(land.space.n)
        lost = swarm.collapsed or not swarm.spread > max(
            STALL * (swarm.level - land.minima.best_value), land.noise.margin(swarm.level)
        )
        if radius < self._next_descent and self._next_descent > FIRST_RADIUS / 5 and not lost:
            self._next_descent = radius / 2
            self._descend_from_trend(swarm.centre, radius)
        elif radius < self._next_descent or lost:
            self._next_descent = radius / 4
            new = land.descend(*swarm.lowest, radius * self._span)
            # A descent that comes back to a known minimum shows that the swarm is inside one smooth basin.
            if lost or not new:
                self._swarm = None
        return True

    def _start(self) -> Swarm:
        land, size = self._land, self._size
        self._size = size * ENLARGEMENT if size < MAX_SIZE else FIRST_SIZE
        self._span, self._next_descent, self._samples = land.draw_span(), FIRST_RADIUS / 2, []
        anywhere = self._span is land.space.width and size > FIRST_SIZE and land.rng.random() < 0.5
        centre = land.space.from_shares(land.rng.random(land.space.n)) if anywhere else land.minima.best.point
        return Swarm(land.space, centre, np.diag(FIRST_RADIUS * self._span), size)

    def _descend_from_trend(self, centre: Array, radius: float) -> None:
        """While the swarm is wider than the ripples, a parabola through all its samples points to the bottom."""
        land = self._land
        points, values = map(np.concatenate, zip(*self._samples, strict=True))
        model = Quadratic((points - centre) / self._span, relative_heights(values)[0], cross_terms=False)
        curvatures, directions = model.principal_axes()
        if (curvatures > 0).all():
            start = land.space.clip(centre + model.newton_step(curvatures, directions) * self._span)
            land.descend(start, land.gate.value(start), radius / 8 * self._span)

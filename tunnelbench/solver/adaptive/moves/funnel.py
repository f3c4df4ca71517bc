"""An evolution strategy that starts wide, for an f whose many minima lie on the sides of one large funnel."""

import math

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.local.descent import STALL
from tunnelbench.solver.adaptive.local.evolution_strategy import EvolutionStrategy
from tunnelbench.solver.adaptive.quadratic import Quadratic, relative_heights
from tunnelbench.solver.box import Array

# The first steps of an evolution strategy along each axis, as a fraction of the box.
FIRST_RADIUS = 0.2

# A larger population averages out more ripples. So each strategy has a larger one than the last, as in IPOP-CMA-ES, up
# to a limit at which the sizes start over. The sizes are multiples of the usual population.
FIRST_SIZE = 1.5
ENLARGEMENT = 2
MAX_SIZE = 32

MOST_FITTED = 3000  # The most samples that a parabola is fitted to, which bounds the time for the fit.
GENERATIONS_PER_TURN = 4  # After these, the other moves get their chance.
# Down to this radius a strategy is wider than the ripples, and a parabola through its samples is tried.
TREND_RADIUS = FIRST_RADIUS / 5
# A descent is tried each time that the radius has fallen by some factor.
TREND_INTERVAL = 2  # While it starts from the parabola's bottom.
DESCENT_INTERVAL = 4  # Later it starts from the lowest sample, which changes less.
# The first step from the parabola's bottom, as a fraction of the radius, so that it stays in its basin.
BOTTOM_STEP = 1 / 8
# The chance that a later strategy starts anywhere in the box, and not at the best.
ANYWHERE_CHANCE = 0.5
# In few dimensions descents do better, so the weight in the schedule grows with the dimension.
FUNNEL_WEIGHT = 24  # In USUAL_DIMENSION variables, if every descent finds a new minimum.
USUAL_DIMENSION = 10
# The weight grows with the dimension up to this multiple of the usual one.
MOST_GROWTH = 1.5


class Funnel:
    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._size = FIRST_SIZE
        self._strategy: EvolutionStrategy | None = None
        self._span = land.space.width
        self._next_descent = 0.0
        self._samples: list[tuple[Array, Array]] = []

    def weight(self) -> float:
        land = self._land
        growth = min(MOST_GROWTH, land.space.n / USUAL_DIMENSION)
        return FUNNEL_WEIGHT * (land.traits.novelty * growth) ** 3 if land.minima else 0

    def take_turn(self) -> bool:
        land = self._land
        strategy = self._strategy = self._strategy or self._start()
        for _ in range(GENERATIONS_PER_TURN):
            sample = strategy.step(land.evaluator, land.rng)
            if self._next_descent > TREND_RADIUS and len(self._samples) * len(sample[1]) < MOST_FITTED:
                self._samples.append(sample)
        radius = float(np.linalg.norm(strategy.shape / self._span[:, None])) / math.sqrt(land.space.n)
        stalled = STALL * (strategy.recent_best - land.minima.best_value)
        lost = strategy.collapsed or not strategy.spread > max(stalled, land.noise.margin(strategy.recent_best))
        if radius < self._next_descent and self._next_descent > TREND_RADIUS and not lost:
            self._next_descent = radius / TREND_INTERVAL
            self._descend_from_trend(strategy.centre, radius)
        elif radius < self._next_descent or lost:
            self._next_descent = radius / DESCENT_INTERVAL
            new = land.descend(*strategy.lowest, radius * self._span)
            # A descent that comes back to a known minimum shows that the strategy is inside one smooth basin.
            if lost or not new:
                self._strategy = None
        return True

    def _start(self) -> EvolutionStrategy:
        land = self._land
        size = self._size
        self._size = size * ENLARGEMENT if size < MAX_SIZE else FIRST_SIZE
        self._span = land.draw_span()
        self._next_descent = FIRST_RADIUS / TREND_INTERVAL
        self._samples = []
        anywhere = self._span is land.space.width and size > FIRST_SIZE and land.rng.random() < ANYWHERE_CHANCE
        centre = land.space.from_unit_cube(land.rng.random(land.space.n)) if anywhere else land.minima.best.point
        return EvolutionStrategy(land.space, centre, np.diag(FIRST_RADIUS * self._span), size)

    def _descend_from_trend(self, centre: Array, radius: float) -> None:
        """While the strategy is wider than the ripples, a parabola through all its samples points to the bottom."""
        land = self._land
        points, values = map(np.concatenate, zip(*self._samples, strict=True))
        model = Quadratic((points - centre) / self._span, relative_heights(values)[0], cross_terms=False)
        curvatures, directions = model.principal_axes()
        if (curvatures > 0).all():
            start = land.space.clip(centre + model.newton_step(curvatures, directions) * self._span)
            land.descend(start, land.evaluator.value(start), BOTTOM_STEP * radius * self._span)

"""An evolution strategy, which uses only the order of values and so suits kinks, walls, steps and noise.

It samples a normal distribution, moves it to the better samples, and stretches it along the steps that worked. The
update is Beyer and Sendhoff's matrix adaptation (MA-ES, 2017). The constants, their symbols and the equation numbers
are those of Hansen's "The CMA Evolution Strategy: A Tutorial" (2016), with two differences:

- The negative weights are limited by (50) and (52), and not by (51). That limit is the least of the three only in up to
  three variables, so there the worst samples count for up to a third more than in the tutorial.
- The rate (58) has 1.75 in place of 2, as in Hansen's package cma, so that it is positive for any population.
"""

import math

import numpy as np

from tunnelbench.solver.adaptive.space import Space, least_step
from tunnelbench.solver.box import Array, Evaluated, Rng
from tunnelbench.solver.evaluator import Evaluator

# The strategy has collapsed once a tenth of a step would not change x in floating point.
COLLAPSED = 0.1
# Along no axis may its steps outgrow this fraction of the box, or most samples would be reflections.
WIDEST = 1 / 3


class EvolutionStrategy:
    def __init__(self, space: Space, centre: Array, shape: Array, size: float = 1) -> None:
        """The columns of `shape` are the first steps. `size` multiplies the number of samples in each generation."""
        n = centre.size
        self._space = space
        self.centre = centre
        self.shape = shape
        self._path = np.zeros(n)
        # One variable gets the samples of two, since four are too few to rank.
        count = int(size * (4 + 3 * math.log(max(n, 2))))  # (48)
        raw = math.log((count + 1) / 2) - np.log(np.arange(1, count + 1))  # (49)
        self._weights = np.maximum(raw, 0) / raw[raw > 0].sum()
        self._mu_eff = mu_eff = 1 / (self._weights @ self._weights)
        self._c_sigma = (mu_eff + 2) / (n + mu_eff + 5)  # (55)
        self._d_sigma = 1 + self._c_sigma + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1)
        self._c1 = c1 = 2 / ((n + 1.3) ** 2 + mu_eff)  # (57)
        cmu = min(1 - c1, 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))  # (58)
        negative = min(1 + c1 / cmu, (1 - c1 - cmu) / (n * cmu))  # (50) and (52)
        self._shape_weights = cmu * (self._weights - negative * np.minimum(raw, 0) / raw[raw < 0].sum())  # (53)
        # Two values from each of the last generations: about half of the window of the tutorial's TolFun rule.
        self._recent: list[float] = []
        self._window = 2 * (5 + 10 * n // count)
        self.lowest: Evaluated = centre, math.inf
        # How much those values differ, and the lowest among them.
        self.spread = self.recent_best = math.inf

    @property
    def collapsed(self) -> bool:
        return not least_step(self.centre, self.shape.T).min() < COLLAPSED

    def step(self, evaluator: Evaluator, rng: Rng) -> tuple[Array, Array]:
        """One generation. Returns its samples and their values."""
        count = self._weights.size
        normal = rng.standard_normal((count, self.centre.size))
        steps = normal @ self.shape.T
        points = self._space.mirror(self.centre + steps)
        values = evaluator.values(points)
        order = values.argsort(kind="stable")
        values = values[order]
        if values[0] < self.lowest[1]:
            self.lowest = points[order[0]], float(values[0])
        self._recent = [*self._recent, *values[[0, count // 3]].tolist()][-self._window :]
        self.recent_best = min(self._recent)
        self.spread = max(self._recent) - self.recent_best if len(self._recent) == self._window else math.inf
        self._adapt(normal[order], steps[order])
        return points[order], values

    def _adapt(self, normal: Array, steps: Array) -> None:
        """Move and reshape the distribution by these samples, which come lowest first."""
        n = self.centre.size
        c_sigma = self._c_sigma
        c1 = self._c1
        moved = self.centre + self._weights @ steps  # (42)
        self.centre = self._space.mirror(moved)
        pull = math.sqrt(c_sigma * (2 - c_sigma) * self._mu_eff) * (self._weights @ normal)
        path = self._path = (1 - c_sigma) * self._path + pull  # (43)
        weights = self._shape_weights * np.where(self._shape_weights < 0, n / np.square(normal).sum(axis=1), 1)  # (46)
        change = (steps.T * weights) @ normal + c1 * (self.shape @ path)[:, None] * path
        growth = math.exp(min(1, c_sigma / self._d_sigma * (path @ path / n - 1) / 2))
        shape = growth * ((1 - (self._shape_weights.sum() + c1) / 2) * self.shape + change / 2)
        # Where the centre was reflected, so is the distribution.
        reach = np.abs(shape).max(axis=1) / self._space.width
        self.shape = shape * (np.where(self.centre == moved, 1, -1) / np.maximum(1, reach / WIDEST))[:, None]

"""A descent that uses only the order of values, for kinks, walls, steps and noise.

It samples a normal distribution, moves it to the better samples, and stretches it along the steps that worked.
The rule and its constants are those of Beyer and Sendhoff's matrix adaptation, with Hansen's negative weights.
"""

import math

import numpy as np

from tunnelbench.solver.adaptive.space import Space, least_step
from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate


class Swarm:
    def __init__(self, space: Space, centre: Array, shape: Array, size: float = 1) -> None:
        """The columns of `shape` are the first steps. `size` multiplies the number of samples in each round."""
        n = centre.size
        self._space, self.centre, self.shape, self._path = space, centre, shape, np.zeros(n)
        count = int(size * (4 + 3 * math.log(n) + 2 * (n == 1)))
        raw = math.log((count + 1) / 2) - np.log(np.arange(1, count + 1))
        self._weights = np.maximum(raw, 0) / raw[raw > 0].sum()
        self._effective = mu = 1 / (self._weights @ self._weights)
        self._path_rate = (mu + 2) / (n + mu + 5)
        self._path_weight = 2 / ((n + 1.3) ** 2 + mu)
        rate = min(1 - self._path_weight, 2 * (mu - 1.75 + 1 / mu) / ((n + 2) ** 2 + mu))
        shrinking = min(1 + self._path_weight / rate, (1 - self._path_weight - rate) / (n * rate))
        self._shape_weights = rate * (self._weights - shrinking * np.minimum(raw, 0) / raw[raw < 0].sum())
        self._damping = 1 + self._path_rate + 2 * max(0, math.sqrt((mu - 1) / (n + 1)) - 1)
        self._recent: list[float] = []
        self._memory = 5 + 10 * n // count
        self.lowest: tuple[Array, float] = centre, math.inf
        # How much the lower values of the last few rounds differ, and the typical value among them.
        self.spread = self.level = math.inf

    @property
    def collapsed(self) -> bool:
        """Its steps no longer change x."""
        return not least_step(self.centre, self.shape.T).min() < 0.1

    def step(self, gate: Gate, rng: np.random.Generator) -> tuple[Array, Array]:
        """One round. Returns its samples and their values."""
        n, weights = self.centre.size, self._weights
        normal = rng.standard_normal((weights.size, n))
        steps = normal @ self.shape.T
        points = self._space.mirror(self.centre + steps)
        values = gate.values(points)
        order = values.argsort(kind="stable")
        normal, steps, values = normal[order], steps[order], values[order]
        if values[0] < self.lowest[1]:
            self.lowest = points[order[0]], float(values[0])
        self._recent = [*self._recent, *values[[0, weights.size // 3]].tolist()][-2 * self._memory :]
        self.level = min(self._recent)
        self.spread = max(self._recent) - self.level if len(self._recent) == 2 * self._memory else math.inf
        moved = self.centre + weights @ steps
        self.centre = self._space.mirror(moved)
        rate = self._path_rate
        path = self._path = (1 - rate) * self._path + math.sqrt(rate * (2 - rate) * self._effective) * (
            weights @ normal
        )
        pulls = self._shape_weights * np.where(self._shape_weights < 0, n / np.square(normal).sum(axis=1), 1)
        change = (steps.T * pulls) @ normal + self._path_weight * (self.shape @ path)[:, None] * path
        growth = math.exp(min(1, rate / self._damping * (path @ path / n - 1) / 2))
        shape = growth * ((1 - (self._shape_weights.sum() + self._path_weight) / 2) * self.shape + change / 2)
        # Where the centre was reflected, so is the distribution. Along no axis may it outgrow the box.
        reach = np.abs(shape).max(axis=1) / self._space.width
        self.shape = shape * (np.where(self.centre == moved, 1, -1) / np.maximum(1, 3 * reach))[:, None]
        return points[order], values

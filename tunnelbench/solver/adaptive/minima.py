"""The archive of the lowest minima found."""

import numpy as np
from scipy.spatial.distance import cdist

from tunnelbench.solver.box import Array

CAPACITY = 200
# The few lowest minima show the scale on which the landscape around the best is structured.
LEADERS = 5


class Minima:
    """Distinct minima in rising order of f."""

    def __init__(self, n: int) -> None:
        self.points: Array = np.empty((0, n))
        self.values: Array = np.empty(0)
        self.best_value = np.inf

    def __len__(self) -> int:
        return len(self.values)

    def add(self, point: Array, value: float) -> bool:
        """True unless the minimum was known already. Of two copies, the lower stays."""
        points, values, new = self.points, self.values, True
        if len(values):
            distances = cdist(point[None], points)[0]
            nearest = distances.argmin()
            leaders = np.sort(distances[: LEADERS + 1])
            new = bool(distances[nearest] > max(1e-2 * leaders[len(leaders) // 2], 1e-5))
            if not new:
                if value >= values[nearest]:
                    return False
                others = np.arange(len(values)) != nearest
                points, values = points[others], values[others]
        place = values.searchsorted(value, side="right")
        self.points = np.concatenate([points[:place], point[None], points[place : CAPACITY - 1]])[:CAPACITY]
        self.values = np.concatenate([values[:place], [value], values[place : CAPACITY - 1]])[:CAPACITY]
        self.best_value = float(self.values[0])
        return new

    def distance_to_lower(self, points: Array, values: Array) -> Array:
        """From each point to the nearest minimum that is no higher; infinite where there is none."""
        return np.where(self.values <= values[:, None], cdist(points, self.points), np.inf).min(axis=1, initial=np.inf)

    def nearby_reach(self, rng: np.random.Generator) -> float:
        """A range for a short search around the best: as far as another leader, or now and then any scale."""
        if len(self) < 2 or rng.random() < 0.25:
            return 10 ** rng.uniform(-2, -0.5)
        other = self.points[rng.integers(1, min(len(self), LEADERS + 1))]
        return 1.5 * float(np.linalg.norm(other - self.points[0]))

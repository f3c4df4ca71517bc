"""A seeded family of smooth bowls with deeper, narrow wells away from the bottom."""

import math

import numpy as np

from tunnelbench.solver.box import Array, Rng

DIMENSIONS = (2, 3, 4, 5)
WELL_COUNT = 4
MINIMUM = -1.0
# The fraction of the box [−1, 1]ⁿ that one well fills is drawn log-uniformly from this range.
VOLUME_FRACTION = (5e-4, 1e-2)
CLEARANCE = 0.3  # Between a well and the bowl's bottom, so that no descent falls into it on arrival.
# Wells part-way out are drawn from these ranges.
PART_WAY_DISTANCE = (0.4, 0.9)  # From the bowl's bottom.
PART_WAY_RADIUS = (0.2, 0.4)  # As a fraction of that distance.


class WellsInBowl:
    """A bowl with value 0 at its bottom, blended inside each of a few disjoint balls toward a floor below 0.

    The blend's weight is 1 only at a ball's centre, so the minimum is exactly the lowest floor, at
    `centres[0]`. Outside the balls, nothing hints at a well.
    """

    def __init__(self, n: int, rng: Rng, *, part_way: bool = False) -> None:
        unit_ball = math.pi ** (n / 2) / math.gamma(n / 2 + 1)
        least, most = np.log(VOLUME_FRACTION)
        self.radii = (np.exp(rng.uniform(least, most, WELL_COUNT)) * 2**n / unit_ball) ** (1 / n)
        self.floors = np.append(MINIMUM, rng.uniform(-0.8, -0.2, WELL_COUNT - 1))
        self.bottom = rng.uniform(-0.5, 0.5, n)
        # Walls from nearly conical to steeper than a paraboloid, so that no quadratic model is exact.
        self.power = rng.uniform(0.5, 1.5)
        while True:
            if part_way:
                distances = rng.uniform(*PART_WAY_DISTANCE, WELL_COUNT)
                directions = rng.standard_normal((WELL_COUNT, n))
                self.radii = distances * rng.uniform(*PART_WAY_RADIUS, WELL_COUNT)
                self.centres = self.bottom + directions * (distances / np.linalg.norm(directions, axis=1))[:, None]
            else:
                self.centres = rng.uniform(-1, 1, (WELL_COUNT, n)) * (1 - self.radii[:, None] / 2)
            contact = self.radii[:, None] + self.radii - 2 * np.diag(self.radii)
            apart = np.linalg.norm(self.centres[:, None] - self.centres, axis=2) >= contact
            clear = np.linalg.norm(self.centres - self.bottom, axis=1) > self.radii + CLEARANCE
            if apart.all() and clear.all() and np.abs(self.centres).max() < 1:
                break

    def __call__(self, x: Array) -> float:
        offset = x - self.bottom
        bowl = ((1 + 4 * offset @ offset) ** self.power - 1) / (4 * self.power)
        weights = np.maximum(1 - np.square(x - self.centres).sum(axis=1) / self.radii**2, 0) ** 3
        return float(bowl + weights @ (self.floors - bowl))

"""A descent without derivatives, for where the gradient misleads: steps, kinks, noise, fine ripples."""

import math

import numpy as np

from tunnelbench.solver.adaptive.cube import SHORTEST_STEP, clip, noise
from tunnelbench.solver.adaptive.descent import STALL
from tunnelbench.solver.adaptive.dip_pool import Dip
from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.quadratic import Quadratic, coefficient_count, relative_heights
from tunnelbench.solver.adaptive.ranking import Q, R
from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate

# Points in each fit, for each coefficient, so that roughness averages out.
MEMORY = 3
# The weight, beside the model's step, of the step to the mean of the lowest points. That one is crude but steady.
MEAN_WEIGHT = 0.3
# The radius is multiplied by SHRINK + GROWTH × the step, in radii.
SHRINK, GROWTH = 0.7, 0.2
# The exponent with which one fit's curvatures reshape the cloud, and the greatest ratio between them that counts.
RESHAPE, MAX_CURVATURE_RATIO = 0.3, 20
# A fit whose residuals are this small, relative to the heights, shows a smooth basin: work for BFGS.
SMOOTH_FIT = 0.03
MAX_STEPS = 200
PROBE_STEP = 1e-3
SMOOTH_SHARE, ROUGH_SHARE = 0.7, 20
FIRST_CLOUD_RADIUS = 0.3


class Cloud:
    """Samples an ellipsoid, fits a quadratic that favours the low points, then moves and shrinks toward its bottom."""

    def __init__(self, centre: Array, radius: float) -> None:
        n = centre.size
        self.start = self._centre = centre
        self.radius = radius
        self._shape: Array = np.eye(n)
        self._inverse_shape: Array = np.eye(n)
        self._points: Array = np.empty((0, n))
        self._values: Array = np.empty(0)
        self._steps = 0
        self.lowest: tuple[Array, float] = centre, math.inf

    def step(self, gate: Gate, rng: np.random.Generator, best: float) -> bool:
        """False once it has converged, found a smooth basin, or has too little left to gain to reach `best`."""
        self._sample(gate, rng)
        self._steps += 1
        heights, unit = relative_heights(self._values)
        order = heights.argsort()
        low = self._values[order[0]]
        if not unit > max(STALL * (low - best), noise(low)) or self.radius < SHORTEST_STEP or self._steps > MAX_STEPS:
            return False
        local = (self._points - self._centre) @ self._inverse_shape.T / self.radius
        model = Quadratic(local, heights, 1 / (1 + heights))
        if np.abs(model.residuals).sum() < SMOOTH_FIT * heights.sum():
            return False
        curvatures, directions = model.principal_axes()
        curvatures = np.maximum(curvatures, np.abs(curvatures).max() / MAX_CURVATURE_RATIO)
        newton = model.newton_step(curvatures, directions)
        if not (length := math.sqrt(newton @ newton)) < math.inf:
            return False
        lowest = local[order[: len(order) // 5 + 1]]
        move = newton * ((1 - MEAN_WEIGHT) / max(1, length)) + lowest.sum(axis=0) * (MEAN_WEIGHT / len(lowest))
        self._centre = clip(self._centre + self._shape @ move * self.radius)
        self.radius *= min(SHRINK + GROWTH * math.sqrt(move @ move), 1)
        logs = np.log(curvatures)
        stretch = np.exp(RESHAPE * (logs.sum() / logs.size - logs))
        self._shape = self._shape @ directions * stretch
        self._inverse_shape = (directions / stretch).T @ self._inverse_shape
        return True

    def _sample(self, gate: Gate, rng: np.random.Generator) -> None:
        n = self._centre.size
        coefficients = coefficient_count(n) + 1
        offsets = rng.standard_normal((2 * n + 3 if self._steps else 2 * coefficients, n))
        if self._steps:
            offsets[0] = 0
        points = clip(self._centre + offsets @ self._shape.T * (self.radius / math.sqrt(n)))
        values = gate.values(points)
        lowest = values.argmin()
        if values[lowest] < self.lowest[1]:
            self.lowest = points[lowest], float(values[lowest])
        self._points = np.concatenate([self._points, points])[-MEMORY * coefficients :]
        self._values = np.concatenate([self._values, values])[-MEMORY * coefficients :]


def is_rough(gate: Gate, x: Array, f: float, rng: np.random.Generator) -> bool:
    """Whether f fails to look like the bottom of a parabola along a short random line through the minimizer `x`."""
    direction = rng.standard_normal(x.size) * (np.abs(x - 0.5) < 0.5 - 2 * PROBE_STEP)
    if not direction.any():
        return False
    direction *= PROBE_STEP / np.linalg.norm(direction)
    rises = gate.values(x + np.array([[-2], [2], [-1], [1]]) * direction) - f
    far, near = rises[:2].sum(), rises[2:].sum()
    return bool(rises.min() < 0 or not abs(far - 4 * near) < 0.25 * far)


class Clouds:
    share = 1.0

    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._cloud: Cloud | None = None
        self._clouds, self._roughness = 0, 0.0
        self._probed: Array | None = None
        self.share = SMOOTH_SHARE

    def take_turn(self) -> bool:
        if not self._land.minima:
            return False
        if self._cloud is None:
            scale = 0.1 ** self._land.rng.random() if self._clouds else 1
            self._cloud = Cloud(self._land.minima.points[0], FIRST_CLOUD_RADIUS * scale)
            self._clouds += 1
        cloud = self._cloud
        self._land.recorder.begin(cloud.start, Q, R)
        going = cloud.step(self._land.gate, self._land.rng, self._land.minima.best_value)
        if cloud.lowest[1] < self._land.minima.best_value:
            self._land.keep(*cloud.lowest)
        if going:
            return True
        self._cloud = None
        return self._land.descend(Dip(*cloud.lowest, cloud.radius))

    def observe(self) -> None:
        """At each new best minimizer, ask whether gradients can be trusted there."""
        if not self._land.minima:
            return
        x, first = self._land.minima.points[0], self._probed is None
        if self._probed is None or np.abs(x - self._probed).max() > PROBE_STEP:
            rough = is_rough(self._land.gate, x, self._land.minima.best_value, self._land.rng)
            self._probed, self._roughness = x, rough if first else 0.7 * self._roughness + 0.3 * rough
            self.share = SMOOTH_SHARE + ROUGH_SHARE * self._roughness

"""A descent of the trend beneath ripples, steps and noise: a quadratic model is fitted to samples."""

import math

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.minima import Minimum
from tunnelbench.solver.adaptive.quadratic import Quadratic, coefficient_count, relative_heights
from tunnelbench.solver.adaptive.space import least_step
from tunnelbench.solver.box import Array, Evaluated

# Points in each fit, for each coefficient, so that roughness averages out.
MEMORY = 4
# The step is a mixture of the model's step and the step to the mean of the lowest points, which is crude but steady.
# This is the weight of the second.
MEAN_WEIGHT = 0.25

# After each step the radius is multiplied by SHRINK + GROWTH × the length of that step, in radii.
SHRINK = 0.73  # So it closes in quickly once the bottom is at the centre,
GROWTH = 0.22  # and hardly at all while the bottom lies outside.

# The ellipsoid is stretched where the fit is flat.
RESHAPE = 0.25  # The exponent of the curvatures. Half would trust one noisy fit entirely.
MAX_CURVATURE_RATIO = 10  # A flatter or negative curvature is raised to the greatest divided by this.

# If the residuals of the fit are below this fraction of the heights, the basin is smooth, and BFGS takes over.
SMOOTH_FIT = 0.03
MAX_STEPS = 200  # A guard against a descent that wanders without shrinking.
# That mean is taken over the lowest one in this many points.
LOWEST_OF = 5
COLLAPSED = 0.01  # It has converged when this fraction of its radius would not change x.
NOISE_DEVIATIONS = 4  # It has also converged when its values differ by less than this many deviations of the noise.
# It is given up when the spread of its values is below this fraction of f − f_best.
GIVE_UP = 0.7

# The size of the ripples is unknown, so each later descent draws its radius between these fractions of the box.
FIRST_RADIUS = 0.22
LEAST_RADIUS = 0.012

# Its weight in the schedule is the sum of two parts.
SMOOTH_WEIGHT = 1.3  # Where f is smooth and minima are many.
ROUGH_WEIGHT = 200  # Where f is rough and its variables interact, so that neither descents nor rays get far.


class ModelDescent:
    """Samples an ellipsoid, fits a parabola that favours the low points, then moves and shrinks toward its bottom."""

    def __init__(self, land: Landscape, centre: Array, span: Array, radius: float) -> None:
        n = centre.size
        self._land = land
        self.span = span
        self.radius = radius
        self.start = self._centre = centre
        self._shape: Array = np.eye(n)
        self._inverse_shape: Array = np.eye(n)
        self._points: Array = np.empty((0, n))
        self._values: Array = np.empty(0)
        self._steps = 0
        self.lowest: Evaluated = centre, math.inf

    def step(self) -> bool:
        """Take a step. Returns False once it has converged, found a smooth basin, or cannot reach the best."""
        land = self._land
        self._sample()
        self._steps += 1
        heights, unit = relative_heights(self._values)
        order = heights.argsort()
        low = self._values[order[0]]
        collapsed = least_step(self._centre, self.radius * self.span) > COLLAPSED
        noise = min(NOISE_DEVIATIONS * land.noise.at(low), land.noise.margin(low))
        if not unit > max(GIVE_UP * (low - land.minima.best_value), noise) or collapsed or self._steps > MAX_STEPS:
            return False
        local = (self._points - self._centre) / self.span @ self._inverse_shape.T / self.radius
        model = Quadratic(local, heights, 1 / (1 + heights))
        if np.abs(model.residuals).sum() < SMOOTH_FIT * heights.sum() and not land.noise.random:
            return False
        curvatures, directions = model.principal_axes()
        curvatures = np.maximum(curvatures, np.abs(curvatures).max() / MAX_CURVATURE_RATIO)
        newton = model.newton_step(curvatures, directions)
        if not (length := math.sqrt(newton @ newton)) < math.inf:
            return False
        lowest = local[order[: len(order) // LOWEST_OF + 1]]
        move = newton * ((1 - MEAN_WEIGHT) / max(1, length)) + lowest.sum(axis=0) * (MEAN_WEIGHT / len(lowest))
        self._centre = land.space.clip(self._centre + self._shape @ move * self.radius * self.span)
        self.radius *= min(SHRINK + GROWTH * math.sqrt(move @ move), 1)
        logs = np.log(curvatures)
        stretch = np.exp(RESHAPE * (logs.sum() / logs.size - logs))
        self._shape = self._shape @ directions * stretch
        self._inverse_shape = (directions / stretch).T @ self._inverse_shape
        return True

    def _sample(self) -> None:
        land = self._land
        n = self._centre.size
        coefficients = coefficient_count(n) + 1
        offsets = land.rng.standard_normal((2 * n + 4 if self._steps else 2 * coefficients, n))
        if self._steps:
            offsets[0] = 0
        points = land.space.clip(self._centre + offsets @ self._shape.T * (self.radius / math.sqrt(n) * self.span))
        values = land.evaluator.values(points)
        lowest = values.argmin()
        if values[lowest] < self.lowest[1]:
            self.lowest = points[lowest], float(values[lowest])
        self._points = np.concatenate([self._points, points])[-MEMORY * coefficients :]
        self._values = np.concatenate([self._values, values])[-MEMORY * coefficients :]


class ModelDescents:
    """One such descent after another around the best minimizer."""

    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._descent: ModelDescent | None = None
        self._started = False

    def weight(self) -> float:
        traits = self._land.traits
        suited = traits.roughness**2 * (1 - traits.separability)
        return SMOOTH_WEIGHT * traits.novelty + ROUGH_WEIGHT * suited if self._land.minima else 0

    def take_turn(self) -> bool:
        land = self._land
        if self._descent is None:
            exponent = land.rng.random() if self._started else 0
            radius = FIRST_RADIUS * (LEAST_RADIUS / FIRST_RADIUS) ** exponent
            self._descent = ModelDescent(land, land.minima.best.point, land.draw_span(), radius)
            self._started = True
        descent = self._descent
        land.begin(descent.start)
        going = descent.step()
        if descent.lowest[1] < land.minima.best_value:
            land.keep(Minimum(*descent.lowest))
        if going:
            return True
        self._descent = None
        return land.descend(*descent.lowest, descent.radius / 2 * descent.span)

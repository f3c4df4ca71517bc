"""Cheap tests of what kind of function f is. The moves' weights in the schedule follow from them."""

import numpy as np

from tunnelbench.solver.adaptive.space import Space
from tunnelbench.solver.box import Array, Rng
from tunnelbench.solver.evaluator import Evaluator

# The lengths of the lines on which roughness is tested, as fractions of the neighbourhood.
PROBE_STEPS = (1e-3, 3e-3)
# If f rises WALL times as much on one side of a point as on the other, that side is a wall, such as a penalty.
WALL = 300
# Each trait is a running average, in which the latest test has some weight.
NOVELTY_WEIGHT = 0.2  # One descent says little.
SEPARABILITY_WEIGHT = 0.8  # One test of separability says much.
# Changes of f along two axes add up if |Δf₁ + Δf₂ − Δf₁₂| < ADDITIVE · min(|Δf₁|, |Δf₂|).
ADDITIVE = 0.05
# A rise counts as that of a parabola if its relative error is below this, which allows for higher terms.
PARABOLIC = 0.15
# At twice the distance, x² rises 4 times as much and x⁴ 16 times. A ratio above this shows a smooth, flat bottom.
FLATTER = 14
# f does not respond to a variable that changes it by less than PLATEAU times as much as another variable does.
PLATEAU = 1e-4


class Traits:
    """What the tests have shown so far. Each measure is a running average between 0 and 1."""

    def __init__(self, evaluator: Evaluator, space: Space, rng: Rng) -> None:
        self._evaluator = evaluator
        self._space = space
        self._rng = rng
        # How often descents end at a new minimum. It is near 1 where minima are countless.
        self.novelty = 0.5
        # How often changes of f along different axes add up. Where they do, rays along the axes find everything.
        self.separability = 1.0
        # How often f at the best minimizer fails to look like a parabola, because of steps, kinks, noise or ripples.
        self.roughness = 0.0
        # Whether f hardly changes, over most of the box, with a variable that could be far smaller.
        self.on_plateau = False
        # Whether it does not change with such a variable at all.
        self.ignores_a_variable = False
        self._probed: Array | None = None

    def note_descent(self, *, new: bool) -> None:
        self.novelty += NOVELTY_WEIGHT * (new - self.novelty)

    def note_responses(self, responses: Array) -> None:
        """For each axis, the median change of f between the best point and points on a line across the box."""
        evaluator = self._evaluator
        largest = np.max(responses, where=responses < np.inf, initial=evaluator.history[0][1] - evaluator.best_value)
        self.on_plateau = bool((responses <= PLATEAU * largest)[self._space.spans_decades].any())
        self.ignores_a_variable = bool((responses == 0)[self._space.spans_decades].any())

    def test_separability(self, x: Array, f: float, far: Array) -> None:
        if x.size > 1:
            half = self._rng.permutation(x.size) % 2 == 0
            points = np.array([np.where(half, far, x), np.where(half, x, far), far])
            one, other, both = self._evaluator.values(points) - f
            adds_up = abs(one + other - both) < ADDITIVE * min(abs(one), abs(other))
            self.separability += SEPARABILITY_WEIGHT * (bool(adds_up) - self.separability)

    def test_roughness(self, x: Array, f: float, span: Array, least_rise: float) -> None:
        """Update the roughness from a line through x, unless x is right beside the last point tested."""
        if self._probed is None or (np.abs(x - self._probed) > PROBE_STEPS[0] * span).any():
            rough = sum(self._is_rough(x, f, step * span, least_rise) for step in PROBE_STEPS) / len(PROBE_STEPS)
            self.roughness = rough if self._probed is None else (self.roughness + rough) / 2
            self._probed = x

    def _is_rough(self, x: Array, f: float, reach: Array, least_rise: float) -> bool:
        inside = (x - 2 * reach > self._space.lower) & (x + 2 * reach < self._space.upper)
        if not inside.any():
            return False
        direction = self._rng.standard_normal(x.size) * inside
        step = direction / np.linalg.norm(direction) * reach
        rises = self._evaluator.values(x + np.array([[-2], [2], [-1], [1]]) * step) - f
        if rises.max() >= self._evaluator.history[0][1] - f and rises.max() > WALL * np.abs(rises).min() > 0:
            # A wall higher than f(x0) is no roughness, since a quadratic model would only creep along it.
            return False
        if np.abs(rises).max() < least_rise:
            return False
        far = rises[:2].sum()
        near = rises[2:].sum()
        return bool(rises.min() < 0 or not (abs(far - 4 * near) < PARABOLIC * far or 0 < FLATTER * near < far))

"""The test of a smooth minimizer: f around it must be a parabola whose bottom it is.

1. A *rise* is chosen: a change in f that stands well above its noise. A *height* is f(point) − f(x) in such rises.
2. Along each direction of a basis, an *arm* is found: the step from x at which both sides have a height near 1.
3. The heights at the arms, and at the sums of pairs of arms, determine a parabola.
4. That parabola must predict f at a few further points, curve upward in every direction, and predict no lower point.
"""

import math
from dataclasses import dataclass

import numpy as np

from tunnelbench.solver.adaptive.local.basis import split_at_bounds
from tunnelbench.solver.adaptive.local.noise import Noise
from tunnelbench.solver.adaptive.space import TINY, Space, least_step
from tunnelbench.solver.box import Array, Rng
from tunnelbench.solver.evaluator import Evaluator

# Past this dimension, the curvature between pairs of directions would cost more than the search itself.
MAX_PAIRED_DIMENSION = 200
# The least eigenvalue of the measured Hessian, in units of the arms. Below it, a flat valley may run between the arms.
WELL_RESOLVED = 0.05
# The rise of a tight test (see `CurvatureTest`), in standard deviations of the noise.
TIGHT_RISE = 300
# Where no curvature is known, the first arms are this fraction of each coordinate.
FIRST_ARM = 1e-5

# An arm is accepted if its height is near 1. The range is wide, since each further try costs two evaluations.
LOWEST_HEIGHT = 0.2
HIGHEST_HEIGHT = 5
FLAT_HEIGHT = 0.15  # An arm at its greatest length counts as flat below this height.
STEEPEST = 1e3  # An arm at its least length is accepted up to this height. Above it, the arm has met a wall.
CLEAR_FALL = 1e6  # An arm with a height below −CLEAR_FALL has found the way down, and its length is not adjusted.
SHORTEST_ARM = 10  # The shortest arm, as a multiple of the least step that changes x.
LONGEST_ARM = 0.5  # As a fraction of the box, so that both sides together span it.

# The length of an arm is first extrapolated as if f were a parabola, and then found by bisection.
ARM_TRIES = 14
EXTRAPOLATIONS = 8
# If a length that is too short and one that is too long are within this factor, f jumps between them.
LEAST_BRACKET = 1.5
ABOVE_NOISE = 5  # A height says something about the curvature only above this many times the noise.

# The parabola is checked at random points inside the arms, where a kink or a cliff is far from any parabola.
CHECKS = 3
CHECK_RADIUS = 0.5  # In arms.
# The parabola may miss f at those points by the sum of these three allowances.
CURVATURE_MISS = 0.04  # A fraction of its curvature, for the higher terms of a smooth f.
SLOPE_MISS = 4e-5  # A fraction of its slope, for a point that is still on a steep side.
NOISE_MISS = 4  # Standard deviations of the noise, which chance rarely exceeds.


@dataclass(frozen=True)
class Finding:
    # The lowest point seen, and f there.
    point: Array
    value: float
    # Conjugate directions for the measured curvature.
    basis: Array
    # A parabola predicted f at further points.
    smooth: bool
    # f is smooth here, every direction was explored, and no point nearby is lower by more than the noise margin.
    passed: bool
    flat_directions: int = 0


class CurvatureTest:
    """Runs steps 1 to 4 at one point x."""

    def __init__(self, evaluator: Evaluator, space: Space, noise: Noise, x: Array, f: float, *, tight: bool) -> None:
        """A `tight` test is as small as the noise allows, so that it fits into a valley that curves sharply."""
        self._evaluator = evaluator
        self._space = space
        self._x = x
        # With random noise, the value recorded at x is biased low, since x was chosen for it.
        self._f = float(evaluator.values(np.tile(x, (3, 1))).mean()) if noise.random else f
        self._rise = min(noise.rise(f), TIGHT_RISE * noise.at(f) if tight else math.inf)
        self._margin = noise.margin(f)
        self._error = noise.at(f) / self._rise
        # A predicted reduction below this height could not be told from none.
        self._negligible = max(self._margin, noise.resolution(f)) / self._rise
        self._lowest = (x, f)
        self._first_value = f

    def run(self, basis: Array | None, rng: Rng) -> Finding:
        """Needs the basis of the descent that ended at x, or None to use the axes. Costs about n²/2 evaluations.

        The finding is never higher than x. A variable on its bound needs no curvature, only no gain inward.
        """
        space = self._space
        x = self._x
        unit = math.sqrt(2) * math.sqrt(self._rise)
        held = space.on_bound(x)
        axes = np.diag(FIRST_ARM * np.where(x == 0, space.span_at(x), np.minimum(np.abs(x), space.width)))
        directions = (axes if basis is None else unit * basis).T
        if held.any():
            inward = axes[held] * np.where(x <= space.lower, 1, -1)
            directions = np.concatenate([inward, split_at_bounds(space, x, directions.T)[0][held.sum() :]])
        arms, ahead, behind = (np.array(each) for each in zip(*map(self._arm, directions), strict=True))
        # Along a flat direction f does not change up to the edge of the box, so it has no curvature to measure.
        flat = np.maximum(np.abs(ahead), np.abs(behind)) < min(FLAT_HEIGHT, self._margin / self._rise)
        curved = ~flat & (np.arange(x.size) >= held.sum())
        smooth = resolved = bool(np.isfinite(ahead + behind).all())
        if smooth and curved.any():
            arms[curved], smooth, resolved = self._parabola(arms[curved], ahead[curved], behind[curved], rng)
        point, value = self._lowest
        passed = smooth and resolved and value >= self._first_value - self._margin
        return Finding(point, value, arms.T / unit, smooth, passed, int(flat.sum()))

    def _heights(self, steps: Array) -> Array:
        """f at x plus each step, above f at x and in units of the rise."""
        points = self._space.clip(self._x + steps)
        values = self._evaluator.values(points)
        if values[lowest := values.argmin()] < self._lowest[1]:
            self._lowest = points[lowest], float(values[lowest])
        return (values - self._f) / self._rise

    def _arm(self, direction: Array) -> tuple[Array, float, float]:
        """Step 2: the arm along `direction`, and the heights at its two ends. Both are infinite at a wall."""
        # The arm is t times the direction, and the right t lies between `short` and `long`.
        short = shortest = max(SHORTEST_ARM * float(least_step(self._x, direction)), TINY)
        long = longest = float(np.fmin(LONGEST_ARM / (np.abs(direction) / self._space.width).max(), 1 / TINY))
        t = min(max(1, short), long)
        for attempt in range(ARM_TRIES):
            arm = t * direction
            ahead, behind = self._heights(np.array([arm, -arm])).tolist()
            height = abs(ahead + behind) / 2
            descends = height < 1 and min(ahead, behind) < -CLEAR_FALL
            at_limit = (t == longest and height < 1) or (t == shortest and 1 < height < STEEPEST)
            if LOWEST_HEIGHT < height < HIGHEST_HEIGHT or descends or at_limit:
                return arm, ahead, behind
            if long < LEAST_BRACKET * short:
                break
            short, long = (t, long) if height < 1 else (short, t)
            if ABOVE_NOISE * self._error < height < math.inf:
                guess = t / math.sqrt(height)
            else:
                # The height does not tell how far off the length is, so each try changes it by a larger factor.
                guess = t * 10.0 ** ((1 + attempt**2) * (1 if height < 1 else -1))
            t = guess if short < guess < long and attempt < EXTRAPOLATIONS else math.sqrt(short) * math.sqrt(long)
            t = longest if guess > long == longest else shortest if guess < short == shortest else t
        # f jumps from too little to too much, as at a wall.
        return arm, math.inf, math.inf

    def _parabola(self, arms: Array, ahead: Array, behind: Array, rng: Rng) -> tuple[Array, bool, bool]:
        """Steps 3 and 4. `ahead` and `behind` are the finite heights at the two ends of each arm.

        Returns arms that are conjugate for the parabola, whether it predicts f, and whether x is its bottom.
        """
        count = len(arms)
        slope = (ahead - behind) / 2
        hessian = np.diag(ahead + behind)
        for row in range(1, count if count <= MAX_PAIRED_DIMENSION else 0):
            pairs = self._heights(arms[row] + arms[:row]) - ahead[row] - ahead[:row]
            hessian[row, :row] = hessian[:row, row] = pairs
        if not np.isfinite(hessian).all():
            return arms, False, False
        # Does it predict f?
        trials = rng.standard_normal((CHECKS, count))
        trials *= CHECK_RADIUS / np.linalg.norm(trials, axis=1, keepdims=True)
        misses = self._heights(trials @ arms) - trials @ slope - (trials @ hessian * trials).sum(axis=1) / 2
        allowed = CURVATURE_MISS * np.abs(hessian.diagonal()).mean() + SLOPE_MISS * np.abs(slope).max()
        smooth = bool(np.abs(misses).max() < allowed + NOISE_MISS * self._error)
        # Its principal axes, each as a mixture of the arms that has the height 1.
        sizes = np.sqrt(np.maximum(np.abs(hessian.diagonal()), ABOVE_NOISE * self._error) / 2)
        curvatures, turn = np.linalg.eigh(hessian / (2 * sizes * sizes[:, None]))
        mixtures = (turn / np.sqrt(np.maximum(np.abs(curvatures), 2 * self._error))).T / sizes
        # Its bottom is evaluated only so that it can become the lowest point seen.
        self._heights(-((mixtures @ slope) @ mixtures @ arms)[None] / 2)
        predicted = float(np.square(mixtures @ slope).sum()) / 4
        return mixtures @ arms, smooth, bool(curvatures[0] > WELL_RESOLVED and predicted < self._negligible)

"""The test of a smooth minimizer: f around it must be a parabola whose bottom it is."""

import math
from dataclasses import dataclass

import numpy as np

from tunnelbench.solver.adaptive.local.basis import split_at_bounds
from tunnelbench.solver.adaptive.local.noise import Noise
from tunnelbench.solver.adaptive.space import Space, least_step
from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate

# Past this dimension, the curvature between pairs of directions would cost more than the search itself.
MAX_PAIRED_DIMENSION = 200
# The least curvature, as a share of that along the directions, at which they cannot be hiding a valley.
WELL_RESOLVED = 0.05


@dataclass(frozen=True)
class Finding:
    # The lowest point seen, and f there.
    point: Array
    value: float
    # Conjugate directions for the measured curvature.
    basis: Array
    # A parabola predicted f at further points.
    smooth: bool
    # It is smooth, no direction was left unexplored, and nothing nearby is lower by more than the margin.
    passed: bool
    flat: bool = False


class Stencil:
    """Points on both sides of x along each direction of a basis, each as far out as makes f rise by the same amount."""

    def __init__(self, gate: Gate, space: Space, noise: Noise, x: Array, f: float, *, tight: bool) -> None:
        """A `tight` stencil is as small as the noise allows, so that it fits into a valley that curves sharply."""
        self._gate, self._space, self._x = gate, space, x
        # With random noise, the value that made x the best was a lucky draw.
        self._f = float(gate.values(np.tile(x, (3, 1))).mean()) if noise.random else f
        self._rise, self._margin = min(noise.rise(f), 300 * noise.at(f) if tight else math.inf), noise.margin(f)
        self._error = noise.at(f) / self._rise
        self._lowest, self._first_value = (x, f), f

    def examine(self, basis: Array | None, rng: np.random.Generator) -> Finding:
        space, x, unit = self._space, self._x, math.sqrt(2) * math.sqrt(self._rise)
        held, axes = (
            space.on_bound(x),
            np.diag(1e-5 * np.where(x == 0, space.span_at(x), np.minimum(np.abs(x), space.width))),
        )
        directions = (axes if basis is None else unit * basis).T
        if held.any():
            inward = axes[held] * np.where(x <= space.lower, 1, -1)
            directions = np.concatenate([inward, split_at_bounds(space, x, directions.T)[0][held.sum() :]])
        arms, ahead, behind = (np.array(each) for each in zip(*map(self._arm, directions), strict=True))
        # Along a flat direction f does not change up to the edge of the box, so it has no curvature to measure.
        flat = np.maximum(np.abs(ahead), np.abs(behind)) < min(0.15, self._margin / self._rise)
        curved = ~flat & (np.arange(x.size) >= held.sum())
        smooth = resolved = bool(np.isfinite(ahead + behind).all())
        if smooth and curved.any():
            arms[curved], smooth, resolved = self._parabola(arms[curved], ahead[curved], behind[curved], rng)
        point, value = self._lowest
        passed = smooth and resolved and value >= self._first_value - self._margin
        return Finding(point, value, arms.T / unit, smooth, passed, bool(flat.all()))

    def _heights(self, steps: Array) -> Array:
        """f at x plus each step, above f at x and in units of the rise."""
        points = self._space.clip(self._x + steps)
        values = self._gate.values(points)
        if values[lowest := values.argmin()] < self._lowest[1]:
            self._lowest = points[lowest], float(values[lowest])
        return (values - self._f) / self._rise

    def _arm(self, direction: Array) -> tuple[Array, float, float]:
        """The multiple of `direction` at which f has risen by about 1, and the heights on both sides."""
        short = shortest = max(10 * float(least_step(self._x, direction)), 1e-300)
        long = longest = float(np.fmin(0.5 / (np.abs(direction) / self._space.width).max(), 1e300))
        t = min(max(1, short), long)
        for attempt in range(14):
            arm = t * direction
            ahead, behind = self._heights(np.array([arm, -arm])).tolist()
            height = abs(ahead + behind) / 2
            # On a slope the arm stops growing once it shows the way down.
            descends = height < 1 and min(ahead, behind) < -1e6
            if 0.2 < height < 5 or descends or (t == longest and height < 1) or (t == shortest and 1 < height < 1e3):
                return arm, ahead, behind
            if long < 1.5 * short:
                break
            short, long = (t, long) if height < 1 else (short, t)
            guess = (
                t / math.sqrt(height)
                if 5 * self._error < height < math.inf
                else t * 10.0 ** ((1 + attempt**2) * (1 if height < 1 else -1))
            )
            t = guess if short < guess < long and attempt < 8 else math.sqrt(short) * math.sqrt(long)
            t = longest if guess > long == longest else shortest if guess < short == shortest else t
        # f jumps from too little to too much, as at a wall.
        return arm, math.inf, math.inf

    def _parabola(self, arms: Array, ahead: Array, behind: Array, rng: np.random.Generator) -> tuple[Array, bool, bool]:
        """Fit and test a parabola, and try its bottom. Gives better arms, whether it fits, and if it is resolved."""
        count = len(arms)
        slope, hessian = (ahead - behind) / 2, np.diag(ahead + behind)
        for row in range(1, count if count <= MAX_PAIRED_DIMENSION else 0):
            pairs = self._heights(arms[row] + arms[:row]) - ahead[row] - ahead[:row]
            hessian[row, :row] = hessian[:row, row] = pairs
        if not np.isfinite(hessian).all():
            return arms, False, False
        # Well inside the stencil, where a kink or a cliff is far from the parabola through its outer points.
        trials = rng.standard_normal((3, count))
        trials *= 0.5 / np.linalg.norm(trials, axis=1, keepdims=True)
        misses = self._heights(trials @ arms) - trials @ slope - (trials @ hessian * trials).sum(axis=1) / 2
        size = float(np.abs(hessian.diagonal()).mean()) + 1e-3 * float(np.abs(slope).max())
        smooth = bool(np.abs(misses).max() < 0.04 * size + 4 * self._error)
        sizes = np.sqrt(np.maximum(np.abs(hessian.diagonal()), 5 * self._error) / 2)
        curvatures, turn = np.linalg.eigh(hessian / (2 * sizes * sizes[:, None]))
        mixtures = (turn / np.sqrt(np.maximum(np.abs(curvatures), 2 * self._error))).T / sizes
        self._heights(-((mixtures @ slope) @ mixtures @ arms)[None] / 2)
        promised = float(np.square(mixtures @ slope).sum()) / 4
        return (
            mixtures @ arms,
            smooth,
            bool(curvatures[0] > WELL_RESOLVED and promised < max(self._margin / self._rise, self._error)),
        )

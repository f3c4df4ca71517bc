"""A quasi-Newton descent (BFGS) that stays in its basin and gives up when it cannot win."""

import math
from contextlib import suppress

import numpy as np
from scipy.optimize import nnls

from tunnelbench.solver.adaptive.local.basis import slopes
from tunnelbench.solver.adaptive.local.line_search import LineSearch
from tunnelbench.solver.adaptive.local.noise import Noise
from tunnelbench.solver.adaptive.minima import Minima, Minimum
from tunnelbench.solver.adaptive.space import Space, least_step
from tunnelbench.solver.box import EPS, Array
from tunnelbench.solver.evaluator import Evaluator

# Give up a descent that is above the best minimum once a step gains less than STALL · (f − f_best).
STALL = 0.25
# In many variables each step gains less, so use min(STALL, STALL_TIMES_N / n). Otherwise the descents of an atomic
# cluster are given up before they show how low they go.
STALL_TIMES_N = 1.5
# A descent is not given up if the line search lengthened its step by this factor, as on the rim of a deep well.
RIM_STRETCH = 3
# While the search goes on, stop when the predicted reduction is below SEARCH_PRECISION · min(|f|, f_start − f).
# `Polish` finds the last digits later.
SEARCH_PRECISION = 1e-9
# After a failed line search, the descent is unfinished if the predicted reduction > UNFINISHED · min(|f|, f_start − f).
UNFINISHED = 1e-6
# Stop when LEAST_VISIBLE times the step would not change x in floating point.
LEAST_VISIBLE = 0.1
# A line search ends when the most that it could gain is below NOISE_FRACTION times the noise.
NOISE_FRACTION = 0.1
# Stop when a known, lower minimum lies within KNOWN · ‖d‖ of x + d, where d is the next step.
KNOWN = 0.5
# After ITERATIONS · (n + 2) iterations a descent gives way to other moves. It is resumed if it holds the best point.
ITERATIONS = 28
# BFGS corrects too large a curvature only slowly, so it starts at this fraction of the first that it measures.
FIRST_CURVATURE = 0.1

# High on a steep wall, the model learns far more curvature than the valley below has. So the whole model is flattened
# when a step meets much less curvature than it predicted (self-scaling, after Al-Baali, 1998).
SELF_SCALING_DIMENSION = 8  # In fewer variables BFGS recovers soon enough, and flattening costs more than it saves.
SELF_SCALING_CURVATURE = 0.3  # Flatten when the measured curvature is below this fraction of the predicted one.
MOST_SELF_SCALING = 10  # The most by which one step lengthens the basis, so that a plateau does not ruin it.

# A difference step along the basis is a multiple of √noise, which balances the errors from noise and from curvature.
FORWARD_STEP = 2  # The best multiple where the curvature is 1, as it is along the basis.
CENTRAL_STEP = 8  # Curvature cancels in central differences, so they can be longer.
# The step is that multiple of √(noise + GAIN_AS_NOISE · last gain), so that it shrinks as the descent nears a kink.
GAIN_AS_NOISE = 1e-14

# Before any curvature is known, a difference step is a fraction of the neighbourhood of x.
RELATIVE_STEP = 1e-8  # The usual fraction, √ε.
BASIN_STEPS = 100  # The neighbourhood is at most this many first steps, so that the step suits a small basin.
NOISE_CAUTION = 10  # With noise the fraction is √(noise / |f|) / NOISE_CAUTION, which keeps the step local.

# A direction projected onto the bounds counts as zero if less than this fraction of it is left.
NOTHING_LEFT = 100 * EPS


class Descent:
    """`scale` is the size of the first step along each axis. With a `basis`, it carries on from an earlier descent."""

    def __init__(
        self, evaluator: Evaluator, space: Space, noise: Noise, x: Array, f: float, scale: Array, basis: Array | None
    ) -> None:
        self._evaluator = evaluator
        self._space = space
        self._noise = noise
        self._scale = scale
        self._x = x
        self._f = f
        self._curved = basis is not None
        self._basis = np.diag(scale) if basis is None else basis
        self._central = self._curved and noise.random
        self._slow = False

    def run(self, rivals: Minima | None, effort: float = 1) -> Minimum:
        """Return the end of the descent, or the known minimum among `rivals` for which it was heading.

        With `rivals` of None, the descent is never given up for being too high. `effort` multiplies the usual number of
        iterations.
        """
        try:
            if known := self._iterate(rivals, int(effort * ITERATIONS * (self._x.size + 2))):
                return known
        except np.linalg.LinAlgError:
            self._curved = False
        usable = self._curved and bool(np.isfinite(self._basis).all())
        return Minimum(self._x, self._f, self._basis if usable else None, unfinished=self._slow)

    def _iterate(self, rivals: Minima | None, iterations: int) -> Minimum | None:
        best = rivals.best_value if rivals else math.inf
        first = self._f
        g = self._slopes(0)
        radius = 1.0
        gain = math.inf
        self._slow = True
        precision = 0 if rivals is None else SEARCH_PRECISION
        speeding_up = True
        stall = min(STALL, STALL_TIMES_N / self._x.size)
        for _ in range(iterations):
            x = self._x
            f = self._f
            z, d = self._direction(g, radius)
            length = self._length(d)
            predicted = -float(g @ z)
            if not 0 < length < math.inf:
                self._slow = not (self._curved or self._space.on_bound(x).any())
                break
            if self._curved:
                negligible = max(self._noise.at(f), precision * min(abs(f), first - f))
                arrived = predicted < negligible or least_step(x, d) > LEAST_VISIBLE or abs(f) < EPS**2 * abs(first)
                if arrived or (max(predicted, gain) < stall * (f - best) and not speeding_up):
                    self._slow = False
                    break
                if rivals and f > best and (known := rivals.lower_within(x + d, f, KNOWN * d, self._scale)):
                    return known
            search = LineSearch(self._evaluator, self._space, x, f, d, predicted, NOISE_FRACTION * self._noise.at(f))
            t, x_new, f_new = search.run(min(1, radius / length) if f > best else 1)
            if not t:
                # Forward differences are too coarse for the end of a valley. Only a new best is worth central ones.
                if self._central or not self._curved or f > best or self._evaluator.objective.jac:
                    self._slow = not self._curved or predicted > UNFINISHED * min(first - f, abs(f))
                    break
                self._central = True
                g = self._slopes(min(gain, predicted))
                continue
            s = x_new - x
            earlier_gain = gain
            gain = max(f - f_new, 0)
            clipped = (x_new != x + t * d).any()
            radius = max(2 * self._length(s), radius / 2)
            self._x = x_new
            self._f = f_new
            g_new = self._slopes(gain)
            speeding_up = gain > earlier_gain or t > RIM_STRETCH or not (g_new - g) @ z > 0
            g = self._update(s, np.linalg.solve(self._basis, s) if clipped else t * z, g_new - g, g_new)
        return None

    def _length(self, d: Array) -> float:
        return math.hypot(*(d / self._scale).tolist())

    def _slopes(self, gain: float) -> Array:
        x = self._x
        f = self._f
        space = self._space
        noise = self._noise.at(f)
        step: Array | float
        if self._curved:
            step = (CENTRAL_STEP if self._central else FORWARD_STEP) * math.sqrt(noise + GAIN_AS_NOISE * gain)
        else:
            fraction = RELATIVE_STEP
            if self._noise.dominant:
                fraction = max(fraction, math.sqrt(noise / max(abs(f), noise)) / NOISE_CAUTION)
            step = fraction * np.minimum(space.span_at(x), BASIN_STEPS * self._scale) / self._scale
            step = float(step.min()) if space.on_bound(x).any() else step
        return slopes(self._evaluator, space, x, f, self._basis, step, self._central)

    def _direction(self, g: Array, radius: float) -> tuple[Array, Array]:
        """The step that crosses no bound that x is on: in the coordinates of the basis, and in x."""
        x = self._x
        basis = self._basis
        z = -g
        held = np.flatnonzero(self._space.on_bound(x))
        if held.size and np.isfinite(g).all() and g.any():
            normals = basis[held] * np.where(x[held] <= self._space.lower[held], 1, -1)[:, None]
            normals /= np.abs(normals).max(axis=1, keepdims=True)
            size = np.abs(g).max()
            with suppress(RuntimeError, ValueError):
                pushes = nnls(normals.T, g / size)[0]
                z = size * pushes @ normals - g
                held = held[pushes > 0]
                if np.abs(z).max() <= NOTHING_LEFT * size:
                    z = np.zeros_like(z)
        if not self._curved:
            z = z * (radius / (math.hypot(*z.tolist()) or 1))
        d = basis @ z
        d[held] = 0
        return z, d

    def _update(self, s: Array, z: Array, y: Array, g: Array) -> Array:
        """The BFGS update in the product form of Brodlie, Gourlay and Greenstadt (1973).

        The step `s` is `z` in the basis, and `y` is the change in the slopes. Returns `g` in the new basis.
        """
        curvature = float(z @ y)
        square = float(z @ z)
        if not (0 < curvature < math.inf and square > 0):
            factor = 2.0 if self._curved else 1.0
            self._basis = self._basis * factor
            return g * factor
        factor = 1.0
        if not self._curved:
            factor = math.sqrt(square / FIRST_CURVATURE) / math.sqrt(curvature)
            square = curvature * FIRST_CURVATURE
            self._curved = True
        elif z.size >= SELF_SCALING_DIMENSION and curvature < SELF_SCALING_CURVATURE * square:
            factor = min(math.sqrt(square / curvature), MOST_SELF_SCALING)
            square /= factor**2
        z = z / factor
        y = y * factor
        g = g * factor
        u = z / (math.sqrt(square) * math.sqrt(curvature) or math.inf) - y / curvature
        self._basis = self._basis * factor + s[:, None] * u
        return g + u * (z @ g)

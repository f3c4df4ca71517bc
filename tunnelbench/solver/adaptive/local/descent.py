"""A quasi-Newton descent (BFGS) that stays in its basin and gives up when it cannot win."""

import math
from contextlib import suppress

import numpy as np
from scipy.optimize import nnls

from tunnelbench.solver.adaptive.local.basis import slopes
from tunnelbench.solver.adaptive.local.noise import Noise
from tunnelbench.solver.adaptive.minima import Minima, Minimum
from tunnelbench.solver.adaptive.space import EPS, Space, least_step
from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate

# A descent above the best minimum ends when a step gains less than this share of the gap.
STALL = 0.25
# It is dropped when a known, lower minimum lies within this share of a step from where the step aims.
KNOWN = 0.5
# Iterations for each variable, after which a descent gives way to other moves, to be resumed if it leads.
ITERATIONS = 28
# BFGS corrects too little curvature quickly and too much only slowly, so it starts with too little.
FIRST_CURVATURE = 0.1


class Descent:
    """`scale` is the size of the first step along each axis. With a `basis`, it carries on from an earlier descent."""

    def __init__(
        self, gate: Gate, space: Space, noise: Noise, x: Array, f: float, scale: Array, basis: Array | None
    ) -> None:
        self._gate, self._space, self._noise, self._scale = gate, space, noise, scale
        self._x, self._f = x, f
        self._curved = basis is not None
        self._basis = np.diag(scale) if basis is None else basis
        self._central = self._curved and noise.random
        self._slow = False

    def run(self, rivals: Minima | None, stamina: float = 1) -> Minimum | None:
        """None if it was heading for one of the `rivals`. Without any, it goes on whatever its height."""
        try:
            if not self._iterate(rivals, int(stamina * ITERATIONS * (self._x.size + 2))):
                return None
        except np.linalg.LinAlgError:
            self._curved = False
        usable = self._curved and bool(np.isfinite(self._basis).all())
        return Minimum(self._x, self._f, self._basis if usable else None, unfinished=self._slow)

    def _iterate(self, rivals: Minima | None, iterations: int) -> bool:
        best, first = rivals.best_value if rivals else math.inf, self._f
        g, radius, gain, self._slow = self._slopes(0), 1.0, math.inf, True
        for _ in range(iterations):
            x, f = self._x, self._f
            z, d = self._direction(g, radius)
            length, promised = self._length(d), -float(g @ z)
            if not 0 < length < math.inf:
                self._slow = not (self._curved or self._space.on_bound(x).any())
                break
            if self._curved:
                arrived = promised < self._noise.at(f) or least_step(x, d) > 0.1 or abs(f) < EPS**2 * abs(first)
                if arrived or max(promised, gain) < STALL * (f - best):
                    self._slow = False
                    break
                if rivals and f > best and rivals.lower_within(x + d, f, KNOWN * d, self._scale):
                    return False
            t, x_new, f_new = self._line_search(d, promised, min(1, radius / length) if f > best else 1)
            if not t:
                # Forward differences are too coarse for the end of a valley. Only a new best is worth central ones.
                if self._central or not self._curved or f > best or self._gate.objective.jac:
                    self._slow = not self._curved or promised > 1e-6 * min(first - f, abs(f))
                    break
                self._central = True
                g = self._slopes(min(gain, promised))
                continue
            s, gain = x_new - x, max(f - f_new, 0)
            clipped = (x_new != x + t * d).any()
            radius = max(2 * self._length(s), radius / 2)
            self._x, self._f = x_new, f_new
            g_new = self._slopes(gain)
            g = self._update(s, np.linalg.solve(self._basis, s) if clipped else t * z, g_new - g, g_new)
        return True

    def _length(self, d: Array) -> float:
        return math.hypot(*(d / self._scale).tolist())

    def _slopes(self, gain: float) -> Array:
        x, f, space = self._x, self._f, self._space
        noise = self._noise.at(f)
        step: Array | float
        if self._curved:
            # It balances the error from noise against that from curvature, and so shrinks toward a kink.
            step = (8 if self._central else 2) * math.sqrt(noise + 1e-14 * gain)
        else:
            share = max(1e-8, math.sqrt(noise / max(abs(f), noise)) / 10) if self._noise.dominant else 1e-8
            step = share * np.minimum(space.span_at(x), 100 * self._scale) / self._scale
            step = float(step.min()) if space.on_bound(x).any() else step
        return slopes(self._gate, space, x, f, self._basis, step, self._central)

    def _direction(self, g: Array, radius: float) -> tuple[Array, Array]:
        """The step that crosses no bound that x is on: in the coordinates of the basis, and in x."""
        x, basis, z = self._x, self._basis, -g
        held = np.flatnonzero(self._space.on_bound(x))
        if held.size and np.isfinite(g).all() and g.any():
            normals = basis[held] * np.where(x[held] <= self._space.lower[held], 1, -1)[:, None]
            normals /= np.abs(normals).max(axis=1, keepdims=True)
            size = np.abs(g).max()
            with suppress(RuntimeError, ValueError):
                pushes = nnls(normals.T, g / size)[0]
                z, held = size * pushes @ normals - g, held[pushes > 0]
                z *= np.abs(z).max() > 100 * EPS * size
        if not self._curved:
            z = z * (radius / (math.hypot(*z.tolist()) or 1))
        d = basis @ z
        d[held] = 0
        return z, d

    def _line_search(self, d: Array, promised: float, t: float) -> tuple[float, Array, float]:
        """Values cost less than gradients, so parabolas move the step close to the minimum along `d`."""
        gate, space, x, f = self._gate, self._space, self._x, self._f
        t = whole = float(np.fmin(t, 1 / (np.abs(d) / space.width).max()))
        for _ in range(12):
            x_new = space.clip(x + t * d)
            f_new, wall = gate.value(x_new), math.inf if (x_new == x + t * d).all() else float(space.room(x, d))
            # A step that ends on a bound is worth taking for that alone, however short it is.
            if f_new < f - 1e-4 * promised * min(t, wall) or (0 < wall <= t < 1.001 * wall and f_new <= f):
                break
            shorter = t * (min(0.5, max(0.1, _vertex(-promised * t, f_new - f))) if f_new < math.inf else 0.25)
            t = 1.000001 * wall if 0 < 1.001 * wall < t and (shorter < wall or t < whole) else shorter
            if t < least_step(x, d) or promised * t < self._noise.at(f) / 10:
                return 0, x, f
        else:
            return 0, x, f
        for _ in range(8 * (t == whole)):
            stretch = min(4, _vertex(-promised * t, f_new - f)) if wall == math.inf else 4
            x_next = space.clip(x + t * stretch * d)
            if 0.7 < stretch < 1.4 or (x_next == x_new).all() or not (f_next := gate.value(x_next)) < f_new:
                break
            t, x_new, f_new = t * stretch, x_next, f_next
            if stretch < 4:
                break
        return t, x_new, f_new

    def _update(self, s: Array, z: Array, y: Array, g: Array) -> Array:
        """The BFGS update in product form, for the step `s`, which is `z` in the basis. Returns g in the new basis."""
        curvature, square = float(z @ y), float(z @ z)
        if not (0 < curvature < math.inf and square > 0):
            self._basis = self._basis * (2 if self._curved else 1)
            return g * (2 if self._curved else 1)
        if not self._curved:
            factor = math.sqrt(square / FIRST_CURVATURE) / math.sqrt(curvature)
            self._basis, self._curved = self._basis * factor, True
            z, y, g, square = z / factor, y * factor, g * factor, curvature * FIRST_CURVATURE
        u = z / (math.sqrt(square) * math.sqrt(curvature) or math.inf) - y / curvature
        self._basis = self._basis + s[:, None] * u
        return g + u * (z @ g)


def _vertex(linear: float, actual: float) -> float:
    """Where the parabola is lowest that has slope `linear` at 0 and has changed by `actual` at 1."""
    return -linear / (2 * (actual - linear)) if actual > linear else math.inf

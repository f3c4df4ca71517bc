"""A quasi-Newton descent that stays in its basin and gives up when it cannot win."""

import math

import numpy as np
from scipy.linalg.lapack import dposv

from tunnelbench.solver.adaptive.cube import EPS, SHORTEST_STEP, clip, noise
from tunnelbench.solver.adaptive.minima import Minima
from tunnelbench.solver.box import Array
from tunnelbench.solver.differences import gradient
from tunnelbench.solver.gate import Gate

# A descent above the best minimum ends when a step gains less than this share of the gap.
STALL = 0.2
# It is dropped when a known, lower minimum lies within this share of a step from where the step aims.
KNOWN = 0.5
# BFGS corrects too little curvature quickly and too much only slowly, so it starts with too little.
FIRST_CURVATURE = 0.1


def descend(gate: Gate, x: Array, f: float, radius: float, minima: Minima) -> tuple[Array, float] | None:
    """BFGS from `x`, with a first step of `radius`. None if it was heading for a known minimum."""
    steps: Array = np.full(x.size, 1e-8)
    g = gradient(gate, x, f, steps)
    B: Array | None = None
    central, gain, best = False, math.inf, minima.best_value
    for _ in range(100 + 40 * x.size):
        d = _direction(x, g, B, radius)
        length, promised = math.sqrt(d @ d), -float(g @ d)
        if not 0 < length < math.inf:
            break
        if B is not None:
            if length < SHORTEST_STEP or promised < noise(f) or max(promised, gain) < STALL * (f - best):
                break
            if f > best and minima.distance_to_lower((x + d)[None], np.array([f]))[0] < KNOWN * length:
                return None
        x_new, f_new = _line_search(gate, x, f, g, d * min(1, (radius if f > best else 1) / length))
        if f_new >= f:
            # Forward differences are too coarse for the end of a narrow valley; only a new best is worth more.
            if central or B is None or f > best or gate.objective.jac:
                break
            central = True
            g = gradient(gate, x, f, 4 * steps, central=True)
            continue
        s, gain = x_new - x, f - f_new
        radius = max(2 * math.sqrt(s @ s), radius / 2)
        if B is not None:
            # Balances rounding error against the curvature's error, and so shrinks toward a kink.
            steps = np.fmin(np.fmax(2 * np.sqrt(EPS * (abs(f_new) + gain) / B.diagonal()), SHORTEST_STEP), 1e-4)
        g_new = gradient(gate, x_new, f_new, 4 * steps if central else steps, central=central)
        B = _updated_hessian(B, s, g_new - g)
        x, f, g = x_new, f_new, g_new
    return x, f


def _direction(x: Array, g: Array, B: Array | None, radius: float) -> Array:
    """The quasi-Newton step in the variables that no bound holds; without a usable B, steepest descent."""
    held = np.where(g > 0, x <= 0, x >= 1)
    if held.any():
        g = np.where(held, 0, g)
        if B is not None:
            B = np.where(held[:, None] | held, np.eye(x.size), B)
    if B is not None:
        _, d, failed = dposv(B, -g)
        if not failed:
            return d
    g = g / np.abs(g).max()
    return g * (-radius / math.sqrt(g @ g))


def _line_search(gate: Gate, x: Array, f: float, g: Array, d: Array) -> tuple[Array, float]:
    """Values cost less than gradients, so parabolas move the step close to the minimum along `d`."""
    t, shortest = 1.0, SHORTEST_STEP / math.sqrt(d @ d)
    for _ in range(12):
        x_new = clip(x + t * d)
        f_new, linear = gate.value(x_new), min(float(g @ (x_new - x)), 0)
        if f_new < f + 1e-4 * linear:
            break
        t *= min(0.5, max(0.1, _vertex(linear, f_new - f))) if f_new < math.inf else 0.25
        if t < shortest:
            return x, f
    else:
        return x, f
    if t < 1:
        return x_new, f_new
    for _ in range(8):
        stretch = min(4, _vertex(linear, f_new - f))
        x_next = clip(x + t * stretch * d)
        if 0.7 < stretch < 1.4 or (x_next == x_new).all() or not (f_next := gate.value(x_next)) < f_new:
            break
        t, x_new, f_new, linear = t * stretch, x_next, f_next, float(g @ (x_next - x))
        if stretch < 4:
            break
    return x_new, f_new


def _vertex(linear: float, actual: float) -> float:
    """Where the parabola is lowest that has slope `linear` at 0 and has changed by `actual` at 1."""
    return -linear / (2 * (actual - linear)) if actual > linear else math.inf


def _updated_hessian(B: Array | None, s: Array, y: Array) -> Array | None:
    curvature = s @ y
    if not 0 < curvature < math.inf:
        return None if B is None else B / 4
    if B is None:
        B = np.eye(s.size) * (FIRST_CURVATURE * curvature / (s @ s))
    Bs = B @ s
    return B + y[:, None] * (y / curvature) - Bs[:, None] * (Bs / (s @ Bs))

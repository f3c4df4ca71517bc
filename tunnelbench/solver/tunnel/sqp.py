"""A dense SQP descent for a box, modelled on the `fmincon` of 2007 that the authors used.

Which minimizer a descent reaches depends on every constant here, so they are part of the
reproduction; docs/method.md describes the descent.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs
from scipy.optimize import lsq_linear

from tunnelbench.solver.box import EPS, Array, Evaluated
from tunnelbench.solver.differences import difference_slopes
from tunnelbench.solver.evaluator import Evaluator

MAX_ITERATIONS = 400
MAX_HALVINGS = 50
# For a step, and for the fall in f that it predicts. It is twice fmincon's default, and gives the printed digits.
LOOSE_STOP = 2e-6
# The polish goes on until its step is shorter than this fraction of 1, or of the box if that is narrower.
POLISH_STEP = 1e-10


def slope(evaluator: Evaluator, x: Array, f: float, *, central: bool = False) -> Array:
    """∇f: the caller's, or else by fmincon's relative step, which points away from zero.

    The step is shortened where the box is narrow. A side outside the box, or where f is not finite, gives way to the
    other.
    """
    if evaluator.objective.jac and np.isfinite(exact := evaluator.gradient(x)).all():
        return exact
    frame = evaluator.frame
    steps = (1e-6 if central else EPS**0.5) * np.maximum(np.abs(x), 1)
    steps = np.minimum(steps, 1e-4 * (frame.upper - frame.lower)) * np.where(x < 0, -1, 1)
    steps = np.where(frame.clip(x + steps) == x + steps, steps, -steps)
    return difference_slopes(evaluator, x, f, np.eye(x.size), steps, central=central)


def sqp(evaluator: Evaluator, x: Array, *, tight: bool = False, unit: float = 1.0) -> Evaluated:
    """Descend from `x`, and stop as loosely as the authors did. With `tight`, go on to the last digits.

    The authors test for convergence after each step, with the new gradient and the direction just used.
    Their constants suit an f of order 1, and the descent is that of f / `unit`.
    """
    lower = evaluator.frame.lower
    upper = evaluator.frame.upper
    least_step = POLISH_STEP * min(1, (upper - lower).min())
    f = evaluator.value(x)
    if f == np.inf:
        return x, f
    g = slope(evaluator, x, f, central=tight) / unit
    H: Array = np.eye(x.size)
    for _ in range(MAX_ITERATIONS):
        d = _box_step(H, g, lower - x, upper - x)
        if not np.isfinite(d).all() or (tight and (np.abs(d).max() < least_step or abs(g @ d) < EPS * abs(f) / unit)):
            break
        for halvings in range(MAX_HALVINGS):
            t = 0.5**halvings
            x_new = evaluator.frame.clip(x + t * d)
            f_new = evaluator.value(x_new)
            if f_new <= f:
                break
        s = x_new - x
        if f_new > f or not s.any() or (tight and f_new == f):
            break
        g_new = slope(evaluator, x_new, f_new, central=tight) / unit
        H = _updated_hessian(H, s, g_new - g, t)
        x = x_new
        f = f_new
        g = g_new
        if not tight and (np.abs(d).max() < LOOSE_STOP or abs(g @ d) < LOOSE_STOP):
            break
    return x, f


def _box_step(H: Array, g: Array, least: Array, most: Array) -> Array:
    """The d in [least, most] that minimizes gᵀd + ½dᵀHd."""
    factor, failed = dpotrf(H)
    if failed or not np.isfinite(factor).all():
        return np.clip(-g, least, most)
    d = dpotrs(factor, -g)[0]
    if ((least <= d) & (d <= most)).all():
        return d
    target = factor @ d
    if not np.isfinite(target @ target):
        return np.clip(-g, least, most)
    return lsq_linear(factor, target, bounds=(least, most), method="bvls").x


def _updated_hessian(H: Array, s: Array, y: Array, t: float) -> Array:
    """The BFGS update, with y first repaired where it shows too little curvature."""
    if not np.isfinite(y @ y):
        return H
    if y @ s < 1e-3 * t**2:
        while y @ s < -1e-5:
            y[np.argmin(y * s)] /= 2
        least_curvature = EPS * np.linalg.norm(H)
        if y @ s < least_curvature:
            v = np.where(y * s <= EPS, 2 * s, 0)
            if not v.any():
                v = 1e-5 * np.sign(s)
            w = 0.01
            while y @ s < least_curvature and w < 1 / EPS:
                y = y + w * v
                w *= 2
    if y @ s <= EPS:
        return H
    Hs = H @ s
    return H + y[:, None] * y / (y @ s) - Hs[:, None] * Hs / (s @ Hs)

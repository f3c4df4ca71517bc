"""What kind of point a printed x* is, for f and for T."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize

from tunnelbench.reproduce.published import ROUNDING
from tunnelbench.solver.box import Array
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.paper.sqp import slope, sqp

# A printed coordinate may be off by one in its last digit, besides being rounded.
LAST_DIGIT = 3 * ROUNDING
_HESSIAN_STEP = 1e-4


@dataclass(frozen=True)
class PointKind:
    """`kind` is minimizer, boundary minimizer, saddle or early stop."""

    kind: str
    # To the stationary point; for an early stop, to the end of a tight descent from it.
    distance: float
    # The eigenvalues of ∇²f, ascending.
    curvatures: Array

    @property
    def stationary(self) -> bool:
        return self.kind in ("minimizer", "saddle")


def value_range(evaluator: Evaluator, x: Array) -> tuple[float, float]:
    """The least and greatest f among the points that round to `x`."""
    low = evaluator.frame.clip(x - ROUNDING)
    high = evaluator.frame.clip(x + ROUNDING)
    values = evaluator.values(np.array([x, *itertools.product(*zip(low, high, strict=True))]))
    # Near a minimizer the least value is inside the cell. The search is scaled to the cell and its values.
    spread = np.ptp(values) or 1.0
    inner = minimize(
        lambda fraction: (evaluator.value(low + fraction * (high - low)) - values[0]) / spread,
        np.full(x.size, 0.5),
        bounds=Bounds(0, 1),
        options={"eps": 1e-3},
    )
    return float(min(values.min(), values[0] + spread * inner.fun)), float(values.max())


def classify(evaluator: Evaluator, x: Array) -> PointKind:
    g = slope(evaluator, x, evaluator.value(x), central=True)
    H = _hessian(evaluator, x)
    # A slope that rounding x could produce does not press against a bound.
    noise = np.abs(H).sum(axis=1) * ROUNDING
    held = ((x == evaluator.frame.lower) & (g > noise)) | ((x == evaluator.frame.upper) & (g < -noise))
    free_block = H[np.ix_(~held, ~held)]
    distance = float(np.abs(np.linalg.solve(free_block, g[~held])).max(initial=0))
    if distance > LAST_DIGIT:
        kind = "early stop"
        distance = float(np.abs(sqp(evaluator, x, tight=True)[0] - x).max())
    elif np.linalg.eigvalsh(free_block).min(initial=0) < 0:
        kind = "saddle"
    else:
        kind = "boundary minimizer" if held.any() else "minimizer"
    return PointKind(kind, distance, np.linalg.eigvalsh(H))


def tunnel_kind(point: PointKind, r: float, q: float) -> str:
    """What x* is for T. Where ∇f(x*) = 0, (2.3) gives ∇²T = 2qr/(1 + qr²)·∇²f − 2 ln(1 + qr²)·I."""
    if not point.stationary:
        return "not stationary"
    curvatures = q * r / (1 + q * r**2) * point.curvatures - np.log1p(q * r**2)
    return "maximizer" if curvatures[-1] < 0 else "minimizer" if curvatures[0] > 0 else "saddle"


def log10_q_for_maximum(point: PointKind, r: float) -> float | None:
    """log₁₀ of the q above which ∇²T is negative definite, which for qr² ≫ 1 means ln(qr²) > λmax/r."""
    if not point.stationary:
        return None
    return float((point.curvatures[-1] / r - 2 * np.log(r)) / np.log(10))


def _hessian(evaluator: Evaluator, x: Array) -> Array:
    """By central differences, about the nearest point whose stencil fits in the box."""
    h = _HESSIAN_STEP
    centre = np.clip(x, evaluator.frame.lower + 2 * h, evaluator.frame.upper - 2 * h)
    axes = h * np.eye(x.size)
    H = np.zeros((x.size, x.size))
    for a, b in itertools.product((1, -1), repeat=2):
        stencil = centre + a * axes[:, None] + b * axes[None, :]
        H += a * b * evaluator.values(stencil.reshape(-1, x.size)).reshape(H.shape)
    return H / (4 * h * h)

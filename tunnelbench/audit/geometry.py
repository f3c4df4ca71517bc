"""What kind of point a printed x* is, for f and for T."""

import itertools
from dataclasses import dataclass

import numpy as np

from tunnelbench.audit.place import Place
from tunnelbench.solver.box import Array
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.tunnel.sqp import slope, sqp

# In units of a table's length of 1.
HESSIAN_STEP = 1e-4
# Newton's step is no guide to a stationary point that is farther off, as it may be if few digits are printed.
SADDLE_REACH = 0.02
# Enough to leave x³ − 3xy² or −x²y², which fall along no axis or along only one.
RANDOM_LINES = 4


@dataclass(frozen=True)
class PointKind:
    """`kind` is minimizer, boundary minimizer, saddle, maximizer or early stop, which is a point on a slope."""

    kind: str
    # To the stationary point; for an early stop, to the minimizer of its valley.
    distance: float
    # The eigenvalues of ∇²f, ascending.
    curvatures: Array
    # Whether f falls from it by more than it does from where any solver may stop.
    falls: bool = False


def classify(place: Place, *, as_the_paper: bool) -> PointKind:
    """The paper's method gives a descent that stops early a further row. So there any early stop is reported."""
    evaluator = place.evaluator
    x = place.x
    g = slope(evaluator, x, place.value, central=True)
    H = _hessian(evaluator, x, HESSIAN_STEP * place.unit)
    # A slope that rounding x could produce does not press against a bound.
    noise = np.abs(H) @ place.rounding
    frame = evaluator.frame
    held = ((x - frame.lower <= place.rounding) & (g > noise)) | ((frame.upper - x <= place.rounding) & (g < -noise))
    free_block = H[np.ix_(~held, ~held)]
    curvatures = np.linalg.eigvalsh(free_block)
    newton = np.abs(np.linalg.solve(free_block, g[~held])) if curvatures.all() else np.inf
    is_stationary = bool(np.all(newton <= place.reach[~held]))
    minimizer = "boundary minimizer" if held.any() else "minimizer"
    # On a flat, the curvature may be positive by rounding alone, and the eigenvectors say nothing.
    lines = np.vstack([np.linalg.eigh(H)[1].T, np.random.default_rng(0).normal(size=(RANDOM_LINES, x.size))])
    lower = place.way_down(lines)
    if is_stationary and (curvatures > 0).all() and lower is None:
        return PointKind(minimizer, float(np.max(newton, initial=0)), np.linalg.eigvalsh(H))
    # Derivatives say little at a kink or on a flat, so look at where f really leads.
    end, lowest = sqp(evaluator, x, tight=True) if as_the_paper and not is_stationary else place.settled(lower)
    has_moved = bool((np.abs(end - x) > place.reach).any())
    falls = has_moved and place.lowest(place.rounding)[1] - lowest > place.loose_stop
    if not (falls or (has_moved and as_the_paper)):
        return PointKind(minimizer, float(np.abs(end - x).max()), np.linalg.eigvalsh(H))
    if is_stationary and np.all(newton <= SADDLE_REACH * place.unit[~held]):
        rises = (evaluator.values(x + SADDLE_REACH * place.unit * np.vstack([lines, -lines])) > place.value).any()
        kind = "saddle" if rises else "maximizer"
        return PointKind(kind, float(np.max(newton)), np.linalg.eigvalsh(H), falls)
    return PointKind("early stop", float(np.abs(end - x).max()), np.linalg.eigvalsh(H), falls)


def for_tunnel_function(point: PointKind, r: float, q: float) -> tuple[str, float | None]:
    """What x* is for T, and log₁₀ of the q above which it is a maximizer.

    Where ∇f(x*) = 0, (2.3) gives ∇²T = 2qr/(1 + qr²)·∇²f − 2 ln(1 + qr²)·I. For qr² ≫ 1, that is negative definite if
    ln(qr²) > λmax/r.
    """
    if point.kind not in ("minimizer", "saddle", "maximizer"):
        return "not stationary", None
    curvatures = q * r / (1 + q * r**2) * point.curvatures - np.log1p(q * r**2)
    kind = "maximizer" if curvatures[-1] < 0 else "minimizer" if curvatures[0] > 0 else "saddle"
    return kind, float((point.curvatures[-1] / r - 2 * np.log(r)) / np.log(10))


def _hessian(evaluator: Evaluator, x: Array, h: Array) -> Array:
    """∇²f by central differences, about the nearest point whose stencil fits in the box. It is 0 beside a gap in f."""
    centre = np.clip(x, evaluator.frame.lower + 2 * h, evaluator.frame.upper - 2 * h)
    axes = np.diag(h)
    H = np.zeros((x.size, x.size))
    for a, b in itertools.product((1, -1), repeat=2):
        stencil = centre + a * axes[:, None] + b * axes[None, :]
        H += a * b * evaluator.values(stencil.reshape(-1, x.size)).reshape(H.shape)
    return np.where(np.isfinite(H), H, 0) / np.outer(4 * h, h)

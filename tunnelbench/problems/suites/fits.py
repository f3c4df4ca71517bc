"""Least-squares fits of common models to synthetic data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tunnelbench.problems.suites.instance import Instance
from tunnelbench.solver.box import Array, Box, Rng

# A fit is solved when its sum of squares is within this fraction of the least.
RELATIVE_TOLERANCE = 1e-4
# The noise in the data, as a fraction of their standard deviation.
NOISE = 2e-3


@dataclass(frozen=True)
class FitModel:
    kind: str
    curve: Callable[[Array, Array], Array]
    times: Array
    # For each parameter, the range from which its true value is drawn evenly in the logarithm, and its bounds.
    parameters: list[tuple[tuple[float, float], tuple[float, float]]]


def _exponentials(p: Array, t: Array) -> Array:
    return p[::2] @ np.exp(-p[1::2, None] * t)


def _peaks(p: Array, t: Array) -> Array:
    return p[::3] @ np.exp(-(((t - p[1::3, None]) / p[2::3, None]) ** 2))


def _sines(p: Array, t: Array) -> Array:
    return p[::3] @ np.sin(p[1::3, None] * t + p[2::3, None])


_AMPLITUDE = ((0.5, 3), (0, 10))
_PHASE = ((0.3, 6), (0, 2 * np.pi))
MODELS = {
    "two-exponentials": FitModel(
        "exponentials",
        _exponentials,
        np.linspace(0, 10, 30),
        [_AMPLITUDE, ((0.1, 0.4), (0, 20)), _AMPLITUDE, ((1, 3), (0, 20))],
    ),
    "three-exponentials": FitModel(
        "exponentials",
        _exponentials,
        np.geomspace(0.02, 20, 40),
        [each for rate in (0.1, 0.8, 6) for each in (_AMPLITUDE, ((rate, 2 * rate), (0, 50)))],
    ),
    "saturation": FitModel(
        "exponentials",
        lambda p, t: p[0] - p[1] * np.exp(-p[2] * t),
        np.linspace(1, 200, 20),
        [((1, 5), (-20, 20)), ((0.1, 1), (-20, 20)), ((0.01, 0.05), (-2, 2))],
    ),
    "two-peaks": FitModel(
        "peaks",
        _peaks,
        np.linspace(0, 100, 60),
        [each for place in (38, 52) for each in (_AMPLITUDE, ((place, place + 5), (0, 100)), ((5, 10), (0.1, 100)))],
    ),
    "peak-on-decay": FitModel(
        "peaks",
        lambda p, t: _exponentials(p[:2], t) + _peaks(p[2:], t),
        np.linspace(0, 250, 80),
        [
            ((50, 150), (0, 1e3)),
            ((0.005, 0.02), (0, 1)),
            ((20, 80), (0, 1e3)),
            ((80, 180), (0, 2e3)),
            ((8, 25), (0.1, 200)),
        ],
    ),
    "rational": FitModel(
        "rational",
        lambda p, t: (p[0] + p[1] * t + p[2] * t * t) / (1 + p[3] * t + p[4] * t * t),
        np.linspace(0, 50, 40),
        [
            ((1, 3), (-20, 20)),
            ((0.05, 0.2), (-2, 2)),
            ((0.05, 0.1), (-1, 1)),
            ((0.1, 0.3), (0, 5)),
            ((0.005, 0.01), (0, 1)),
        ],
    ),
    "inhibition": FitModel(
        "rational",
        lambda p, t: p[0] * t / (p[1] + t + t * t / p[2]),
        np.geomspace(0.1, 300, 25),
        [((5, 50), (0, 1e3)), ((0.5, 5), (0, 1e3)), ((20, 100), (1e-3, 1e4))],
    ),
    "damped-wave": FitModel(
        "frequencies",
        lambda p, t: _sines(p[:3], t) * np.exp(-p[3] * t),
        np.linspace(0, 10, 60),
        [_AMPLITUDE, ((2, 12), (0, 15)), _PHASE, ((0.1, 0.4), (0, 5))],
    ),
    "two-waves": FitModel(
        "frequencies",
        _sines,
        np.linspace(0, 10, 60),
        [_AMPLITUDE, ((1, 3), (0, 10)), _PHASE, _AMPLITUDE, ((4, 8), (0, 10)), _PHASE],
    ),
    "arrhenius": FitModel(
        "decades",
        lambda p, t: p[0] * np.exp(-p[1] / t),
        np.linspace(300, 400, 15),
        [((1e4, 1e9), (0, 1e12)), ((4e3, 8e3), (0, 1e5))],
    ),
    "dose-response": FitModel(
        "decades",
        lambda p, t: p[0] + p[1] / (1 + (p[2] / t) ** p[3]),
        np.geomspace(1e-10, 1e-3, 22),
        [((1, 20), (0, 1e3)), ((50, 200), (0, 1e3)), ((1e-8, 1e-5), (0, 1)), ((0.7, 2), (0, 10))],
    ),
    "power-law": FitModel(
        "decades",
        lambda p, t: p[0] * t ** p[1] + p[2],
        np.geomspace(10, 1e4, 20),
        [((1e-5, 1e-3), (0, 1e3)), ((1.2, 1.8), (0, 5)), ((1, 10), (-1e4, 1e4))],
    ),
}


def fit_instance(name: str, rng: Rng) -> Instance:
    """The noise is orthogonal to the model's derivatives, so the true parameters are exactly the best fit."""
    model = MODELS[name]
    ranges, bounds = zip(*model.parameters, strict=True)
    truth = np.exp(rng.uniform(*np.log(ranges).T))
    t = model.times
    clean = model.curve(truth, t)
    # Derivatives by a complex step, which is exact to rounding.
    tangents = np.linalg.qr(
        np.array([model.curve(truth * (1 + 1e-20j * axis), t).imag for axis in np.eye(truth.size)]).T
    )[0]
    noise = NOISE * clean.std() * rng.standard_normal(t.size)
    data = clean + noise - tangents @ (tangents.T @ noise)

    def residuals(x: Array) -> Array:
        return model.curve(x, t) - data

    def sum_of_squares(x: Array) -> float:
        with np.errstate(all="ignore"):
            found = residuals(x)
            return float(found @ found)

    minimum = sum_of_squares(truth)
    return Instance(
        sum_of_squares,
        Box.from_bounds(bounds),
        minimum,
        truth,
        tolerance=RELATIVE_TOLERANCE * minimum,
        residuals=residuals,
    )

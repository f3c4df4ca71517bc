"""Least-squares fits of common models to synthetic data."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import yaml
from pydantic import BaseModel

from tunnelbench.problems.suites.instance import Instance
from tunnelbench.solver.box import Array, Box, Rng

# A fit is solved when its sum of squares is within this fraction of the least.
RELATIVE_TOLERANCE = 1e-4
# The noise in the data, as a fraction of their standard deviation.
NOISE = 2e-3


class FitModel(BaseModel):
    """An entry of fits.yaml, which explains the keys."""

    kind: str
    times: tuple[float, float, int]
    log_times: bool = False
    parameters: dict[str, tuple[tuple[float, float], tuple[float, float]]]


def _exponentials(p: Array, t: Array) -> Array:
    return p[::2] @ np.exp(-p[1::2, None] * t)


def _peaks(p: Array, t: Array) -> Array:
    return p[::3] @ np.exp(-(((t - p[1::3, None]) / p[2::3, None]) ** 2))


def _sines(p: Array, t: Array) -> Array:
    return p[::3] @ np.sin(p[1::3, None] * t + p[2::3, None])


_ENTRIES = yaml.safe_load(Path(__file__).with_name("fits.yaml").read_bytes())
MODELS = {name: FitModel(**entry) for name, entry in _ENTRIES.items()}
CURVES: dict[str, Callable[[Array, Array], Array]] = {
    "two-exponentials": _exponentials,
    "three-exponentials": _exponentials,
    "saturation": lambda p, t: p[0] - p[1] * np.exp(-p[2] * t),
    "two-peaks": _peaks,
    "peak-on-decay": lambda p, t: _exponentials(p[:2], t) + _peaks(p[2:], t),
    "rational": lambda p, t: (p[0] + p[1] * t + p[2] * t * t) / (1 + p[3] * t + p[4] * t * t),
    "inhibition": lambda p, t: p[0] * t / (p[1] + t + t * t / p[2]),
    "damped-wave": lambda p, t: _sines(p[:3], t) * np.exp(-p[3] * t),
    "two-waves": _sines,
    "arrhenius": lambda p, t: p[0] * np.exp(-p[1] / t),
    "dose-response": lambda p, t: p[0] + p[1] / (1 + (p[2] / t) ** p[3]),
    "power-law": lambda p, t: p[0] * t ** p[1] + p[2],
}


def fit_instance(name: str, rng: Rng) -> Instance:
    """The noise is orthogonal to the model's derivatives, so the true parameters are exactly the best fit."""
    model = MODELS[name]
    curve = CURVES[name]
    ranges, bounds = zip(*model.parameters.values(), strict=True)
    # The true values are drawn evenly in the logarithm.
    truth = np.exp(rng.uniform(*np.log(ranges).T))
    t = np.geomspace(*model.times) if model.log_times else np.linspace(*model.times)
    clean = curve(truth, t)
    # Derivatives by a complex step, which is exact to rounding.
    derivatives = np.array([curve(truth * (1 + 1e-20j * axis), t).imag for axis in np.eye(truth.size)])
    tangents = np.linalg.qr(derivatives.T).Q
    noise = NOISE * clean.std() * rng.standard_normal(t.size)
    data = clean + noise - tangents @ (tangents.T @ noise)

    def residuals(x: Array) -> Array:
        return curve(x, t) - data

    def sum_of_squares(x: Array) -> float:
        with np.errstate(all="ignore"):
            found = residuals(x)
            return float(found @ found)

    minimum = sum_of_squares(truth)
    tolerance = RELATIVE_TOLERANCE * minimum
    return Instance(sum_of_squares, Box.from_bounds(bounds), minimum, truth, tolerance=tolerance, residuals=residuals)

"""The data and the model from which most tests of fits start."""

import numpy as np

from tunnelbench.fits.fit import weighted_squares
from tunnelbench.solver.box import Box, Frame
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.objective import Objective

T = np.linspace(0, 8, 25)
NOISE = np.random.default_rng(0).standard_normal(200)
Y = 3 * np.exp(-0.4 * T) + 0.05 * NOISE[:25]
SIGMA = 0.05 + 0.01 * T
DECAY = {"model": "y = a*exp(-k*t)", "bounds": {"a": [0, 9], "k": [0, 3]}}


def decay(t, a, k):
    return a * np.exp(-k * t)


def rate_alone(t, k):
    return 3 * np.exp(-k * t)


def squares_of(model, y=Y, t=T, linear=(False,), factor=1.0):
    def residuals(points):
        return model(t[:, None], *points) - y[:, None]

    return weighted_squares(residuals, y, np.copy, np.ones(y.size, dtype=bool), np.array(linear), [t], factor)


def evaluator_of(squares, *bounds):
    return Evaluator(Objective(squares, vectorized=True), Frame(Box.from_bounds(list(map(tuple, bounds)))))

"""The data and the model from which most tests of fits start."""

import numpy as np

T = np.linspace(0, 8, 25)
NOISE = np.random.default_rng(0).standard_normal(200)
Y = 3 * np.exp(-0.4 * T) + 0.05 * NOISE[:25]
SIGMA = 0.05 + 0.01 * T
DECAY = {"model": "y = a*exp(-k*t)", "bounds": {"a": [0, 9], "k": [0, 3]}}


def decay(t, a, k):
    return a * np.exp(-k * t)

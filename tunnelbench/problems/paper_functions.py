"""The functions of the paper's Section 4. Each takes one point, shape (n,), or many, shape (n, S)."""

import numpy as np

from tunnelbench.solver.box import Array


def two_dimensional(x: Array, c: float = 0.2) -> Array:
    x1, x2 = x
    return (1 - 2 * x2 + c * np.sin(4 * np.pi * x2) - x1) ** 2 + (x2 - 0.5 * np.sin(2 * np.pi * x1)) ** 2


def three_hump_camel(x: Array) -> Array:
    """The paper's form, whose −x₁x₂ makes it the mirror image of the usual one. So is its six-hump camel."""
    x1, x2 = x
    square = x1 * x1
    return square * (2 - 1.05 * square + square * square / 6) - x1 * x2 + x2 * x2


def six_hump_camel(x: Array) -> Array:
    x1, x2 = x
    square = x1 * x1
    return square * (4 - 2.1 * square + square * square / 3) - x1 * x2 + 4 * x2 * x2 * (x2 * x2 - 1)


def treccani(x: Array) -> Array:
    x1, x2 = x
    return (x1 * (x1 + 2)) ** 2 + x2**2


def goldstein_price(x: Array) -> Array:
    x1, x2 = x
    g = 1 + (x1 + x2 + 1) ** 2 * (19 - 14 * x1 + 3 * x1**2 - 14 * x2 + 6 * x1 * x2 + 3 * x2**2)
    h = 30 + (2 * x1 - 3 * x2) ** 2 * (18 - 32 * x1 + 12 * x1**2 + 48 * x2 - 36 * x1 * x2 + 27 * x2**2)
    return g * h


def shubert(x: Array) -> Array:
    i = np.arange(1.0, 6.0)
    first, second = (i * np.cos(x[..., None] * (i + 1) + i)).sum(axis=-1)
    return first * second


_SHEKEL_A = np.array([[4, 4, 4, 4], [1, 1, 1, 1], [8, 8, 8, 8], [6, 6, 6, 6], [3, 7, 3, 7]], dtype=float)
# The paper's c, not the usual Shekel-5's (0.1, 0.2, 0.2, 0.4, 0.4).
_SHEKEL_C = np.array([0.1, 0.2, 0.3, 0.4, 0.5])


def shekel(x: Array) -> Array:
    return shekel_sum(x, _SHEKEL_A, _SHEKEL_C)


def shekel_sum(x: Array, a: Array, c: Array) -> Array:
    return -(1 / (np.square(x.T[..., None, :] - a).sum(axis=-1) + c)).sum(axis=-1)


def sine_square(x: Array) -> Array:
    ripple = 10 * np.sin(np.pi * x) ** 2
    square = (x - 1) ** 2
    return np.pi / len(x) * (ripple[0] + (square[:-1] * (1 + ripple[1:])).sum(axis=0) + square[-1])


def figure_one(x: Array) -> Array:
    """The example of Section 2."""
    return x[0] * np.sin(x[0]) / 10

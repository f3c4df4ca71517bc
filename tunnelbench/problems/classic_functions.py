"""Standard test functions, written from their formulas. Each takes shape (n,) or (n, S)."""

import functools
import tomllib

import numpy as np

from tunnelbench.files import DATA
from tunnelbench.problems.paper_functions import shekel_sum
from tunnelbench.solver.box import Array

_TABLES = tomllib.loads((DATA / "problems/catalogue/constants.toml").read_text("utf-8"))
_CONSTANTS = {name: {key: np.array(rows) for key, rows in table.items()} for name, table in _TABLES.items()}
_FOXHOLES = np.array([(a, b) for b in range(-32, 33, 16) for a in range(-32, 33, 16)], dtype=float)


def _index(x: Array) -> Array:
    """1, …, n, shaped to multiply `x`."""
    return np.arange(1.0, len(x) + 1).reshape(-1, *[1] * (x.ndim - 1))


@functools.cache
def _rotation(n: int) -> Array:
    """A fixed orthogonal matrix with no zero entry: the discrete cosine transform of type IV."""
    halves = np.arange(n) + 0.5
    return np.sqrt(2 / n) * np.cos(np.pi / n * np.outer(halves, halves))


def rastrigin(x: Array) -> Array:
    return (x * x + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=0)


def rotated_rastrigin(x: Array) -> Array:
    return rastrigin(_rotation(len(x)) @ x)


def schwefel(x: Array) -> Array:
    return -(x * np.sin(np.sqrt(np.abs(x)))).sum(axis=0)


def styblinski_tang(x: Array) -> Array:
    return (x * x * (x * x - 16) + 5 * x).sum(axis=0) / 2


def michalewicz(x: Array) -> Array:
    return -(np.sin(x) * np.sin(_index(x) * x * x / np.pi) ** 20).sum(axis=0)


def levy(x: Array) -> Array:
    w = 1 + (x - 1) / 4
    middle = ((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)).sum(axis=0)
    return np.sin(np.pi * w[0]) ** 2 + middle + (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)


def ackley(x: Array) -> Array:
    funnel = np.exp(-0.2 * np.sqrt((x * x).sum(axis=0) / len(x)))
    return 20 - 20 * funnel + np.e - np.exp(np.cos(2 * np.pi * x).sum(axis=0) / len(x))


def griewank(x: Array) -> Array:
    return 1 + (x * x).sum(axis=0) / 4000 - np.cos(x / np.sqrt(_index(x))).prod(axis=0)


def salomon(x: Array) -> Array:
    radius = np.sqrt((x * x).sum(axis=0))
    return 1 - np.cos(2 * np.pi * radius) + radius / 10


def schaffer_2(x: Array) -> Array:
    first, second = x * x
    return 0.5 + (np.sin(first - second) ** 2 - 0.5) / (1 + (first + second) / 1000) ** 2


def drop_wave(x: Array) -> Array:
    square = (x * x).sum(axis=0)
    return -(1 + np.cos(12 * np.sqrt(square))) / (square / 2 + 2)


def eggholder(x: Array) -> Array:
    x1 = x[0]
    lifted = x[1] + 47
    return -lifted * np.sin(np.sqrt(np.abs(lifted + x1 / 2))) - x1 * np.sin(np.sqrt(np.abs(x1 - lifted)))


def holder_table(x: Array) -> Array:
    return -np.abs(np.sin(x[0]) * np.cos(x[1]) * np.exp(np.abs(1 - np.hypot(x[0], x[1]) / np.pi)))


def branin(x: Array) -> Array:
    x1, x2 = x
    return (x2 - 5.1 * x1**2 / (4 * np.pi**2) + 5 * x1 / np.pi - 6) ** 2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x1) + 10


def _hartmann(x: Array, depths: Array, steepness: Array, centres: Array) -> Array:
    return -np.exp(-(steepness * (x.T[..., None, :] - centres) ** 2).sum(axis=-1)) @ depths


def hartmann_3(x: Array) -> Array:
    return _hartmann(x, **_CONSTANTS["hartmann-3"])


def hartmann_6(x: Array) -> Array:
    return _hartmann(x, **_CONSTANTS["hartmann-6"])


def shekel_10(x: Array) -> Array:
    return shekel_sum(x, **_CONSTANTS["shekel-10"])


def foxholes(x: Array) -> Array:
    holes = np.arange(1, 26) + ((x.T[..., None, :] - _FOXHOLES) ** 6).sum(axis=-1)
    return 1 / (0.002 + (1 / holes).sum(axis=-1))


def easom(x: Array) -> Array:
    return -np.cos(x[0]) * np.cos(x[1]) * np.exp(-((x - np.pi) ** 2).sum(axis=0))


def rosenbrock(x: Array) -> Array:
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(axis=0)


def beale(x: Array) -> Array:
    x1, x2 = x
    return (1.5 - x1 + x1 * x2) ** 2 + (2.25 - x1 + x1 * x2**2) ** 2 + (2.625 - x1 + x1 * x2**3) ** 2


def dixon_price(x: Array) -> Array:
    return (x[0] - 1) ** 2 + (_index(x)[1:] * (2 * x[1:] ** 2 - x[:-1]) ** 2).sum(axis=0)


def zakharov(x: Array) -> Array:
    weighted = (_index(x) * x).sum(axis=0) / 2
    return (x * x).sum(axis=0) + weighted**2 + weighted**4


def powell_singular(x: Array) -> Array:
    a, b, c, d = x
    return (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4


def alpine(x: Array) -> Array:
    return np.abs(x * np.sin(x) + x / 10).sum(axis=0)


def bukin_6(x: Array) -> Array:
    return 100 * np.sqrt(np.abs(x[1] - x[0] ** 2 / 100)) + np.abs(x[0] + 10) / 100


def max_abs(x: Array) -> Array:
    """Schwefel's problem 2.21."""
    return np.abs(x).max(axis=0)


def sum_product_abs(x: Array) -> Array:
    """Schwefel's problem 2.22."""
    return np.abs(x).sum(axis=0) + np.abs(x).prod(axis=0)


def step(x: Array) -> Array:
    return (np.floor(x + 0.5) ** 2).sum(axis=0)


def rotated_ellipsoid(x: Array) -> Array:
    weights = 1e6 ** ((_index(x) - 1) / max(len(x) - 1, 1))
    return (weights * (_rotation(len(x)) @ x) ** 2).sum(axis=0)


def brown_badly_scaled(x: Array) -> Array:
    return (x[0] - 1e6) ** 2 + (x[1] - 2e-6) ** 2 + (x[0] * x[1] - 2) ** 2


def powell_badly_scaled(x: Array) -> Array:
    return (1e4 * x[0] * x[1] - 1) ** 2 + (np.exp(-x[0]) + np.exp(-x[1]) - 1.0001) ** 2

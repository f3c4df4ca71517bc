"""Smooth functions whose values reach the solver rounded or with noise."""

from collections.abc import Callable

import numpy as np

from tunnelbench import seeding
from tunnelbench.problems import classic_functions as classic
from tunnelbench.problems.suites.instance import Instance
from tunnelbench.solver.box import ArrayFunction, Box, Rng


def six_digits(value: float) -> float:
    return float(f"{value:.5e}")


DIMENSIONS = (2, 4, 6)
# Each is 0 at the origin, and is given rotated coordinates.
FUNCTIONS: dict[str, ArrayFunction] = {
    "rosenbrock": lambda z: classic.rosenbrock(z / 2 + 1),
    "ellipsoid": lambda z: 1e4 ** (np.arange(z.size) / (z.size - 1)) @ (z * z),
    "zakharov": classic.zakharov,
    "levy": lambda z: classic.levy(z + 1),
}
# How a value is disturbed, and the tolerance: five times the noise at the minimum, which is 1, and at least 1e-4.
FORMS: dict[str, tuple[Callable[[float, np.random.Generator], float], float]] = {
    "float32": (lambda value, rng: float(np.float32(value)), 1e-4),
    "six digits": (lambda value, rng: six_digits(value), 1e-4),
    "0.01% noise": (lambda value, rng: value * (1 + 1e-4 * rng.standard_normal()), 5e-4),
    "1% noise": (lambda value, rng: value * (1 + 1e-2 * rng.standard_normal()), 5e-2),
}


def noisy_instance(function: str, form: str, n: int, rng: Rng) -> Instance:
    base = FUNCTIONS[function]
    disturb, tolerance = FORMS[form]
    centre = rng.uniform(-3, 3, n)
    turn = seeding.rotation(n, rng)
    return Instance(
        lambda x: 1 + float(base(turn @ (x - centre))),
        Box([-5] * n, [5] * n),
        1.0,
        centre,
        tolerance=tolerance,
        disturb=lambda value: disturb(value, rng),
    )

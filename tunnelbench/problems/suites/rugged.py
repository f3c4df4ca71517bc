"""Rotated funnels covered in ripples, alone and several to a box."""

import numpy as np

from tunnelbench import seeding
from tunnelbench.problems import classic_functions as classic
from tunnelbench.problems.suites.instance import Instance
from tunnelbench.solver.box import Array, ArrayFunction, Box, Rng

DIMENSIONS = (5, 10, 20)


def _schaffer_7(z: Array) -> Array:
    radii = np.hypot(z[:-1], z[1:])
    return (np.sqrt(radii) * (1 + np.sin(50 * radii**0.2) ** 2)).mean() ** 2


# Each is 0 at the origin and positive elsewhere, and is scaled to suit the box [−5, 5]ⁿ.
FUNNELS: dict[str, ArrayFunction] = {
    "rastrigin": classic.rastrigin,
    "ackley": lambda z: classic.ackley(6 * z),
    "griewank": lambda z: classic.griewank(120 * z),
    "levy": lambda z: classic.levy(4 * z + 1),
    "rippled-bowl": lambda z: (4 * z * z + 3 * np.sin(2 * np.pi * z) ** 2).sum(),
    "schaffer-7": _schaffer_7,
}
# In each composition, the first funnel is the deepest.
COMPOSITIONS = {
    "two-funnels": ("rippled-bowl", "rastrigin"),
    "three-funnels": ("ackley", "levy", "griewank"),
}
FUNCTIONS = {name: (name,) for name in FUNNELS} | COMPOSITIONS


def rugged_instance(function: str, n: int, rng: Rng) -> Instance:
    """A composition is the least of its funnels, which are about equally high and end at 0, 1, 2 and so on."""
    parts = [(FUNNELS[name], rng.uniform(-3.5, 3.5, n), seeding.rotation(n, rng)) for name in FUNCTIONS[function]]
    weights = [1.0]
    if len(parts) > 1:
        weights = [20 / np.mean([funnel(z) for z in rng.uniform(-4, 4, (20, n))]) for funnel, _, _ in parts]
    placed = list(enumerate(zip(weights, parts, strict=True)))

    def value(x: Array) -> float:
        return float(min(floor + weight * f(turn @ (x - centre)) for floor, (weight, (f, centre, turn)) in placed))

    return Instance(value, Box([-5] * n, [5] * n), 0.0, parts[0][1])

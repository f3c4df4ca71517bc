"""The test functions by name, and the standard problem of each classic one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tunnelbench.problems import classic_functions as classic
from tunnelbench.problems import paper_functions as paper
from tunnelbench.solver.box import Array, ArrayFunction


@dataclass(frozen=True)
class Classic:
    """A function in its usual box, [low, high] for every variable.

    One number as `minimizer` stands for every coordinate in any dimension. `confined`
    marks a function that has lower values outside its box.
    """

    function: ArrayFunction
    trait: str
    n: int
    low: float
    high: float
    minimizer: float | tuple[float, ...]
    minimum: float = 0.0
    confined: bool = False


_DIXON_PRICE = tuple(2.0 ** (2.0 ** (1 - i) - 1) for i in range(1, 6))
_MICHALEWICZ = (2.202905518, np.pi / 2, 1.284991571, 1.923058472, 1.720469774)
_HARTMANN_3 = (0.1145888756, 0.555648894, 0.8525469855)
_HARTMANN_6 = (0.2016895129, 0.1500106932, 0.4768739768, 0.2753324308, 0.3116516185, 0.657300535)
_SHEKEL_10 = (4.00074653, 4.000592937, 3.999663396, 3.999509799)


def _name(function: Callable[..., Array]) -> str:
    return function.__name__.replace("_", "-")


CLASSICS = {
    _name(entry.function): entry
    for entry in [
        Classic(classic.rastrigin, "separable", 5, -5.12, 5.12, 0),
        Classic(classic.schwefel, "separable", 4, -500, 500, 420.9687466, -1675.931549089736, True),
        Classic(classic.styblinski_tang, "separable", 8, -5, 5, -2.903534028, -313.3293256301712),
        Classic(classic.michalewicz, "separable", 5, 0, np.pi, _MICHALEWICZ, -4.68765817908815, True),
        Classic(classic.levy, "separable", 10, -10, 10, 1),
        Classic(classic.rotated_rastrigin, "multimodal", 3, -5.12, 5.12, 0),
        Classic(classic.ackley, "multimodal", 5, -32.768, 32.768, 0),
        Classic(classic.griewank, "multimodal", 10, -600, 600, 0),
        Classic(classic.salomon, "multimodal", 3, -100, 100, 0),
        Classic(classic.schaffer_2, "multimodal", 2, -100, 100, (0, 0)),
        Classic(classic.drop_wave, "multimodal", 2, -5.12, 5.12, (0, 0), -1),
        Classic(classic.eggholder, "multimodal", 2, -512, 512, (512, 404.2318051), -959.640662720851, True),
        Classic(
            classic.holder_table,
            "multimodal",
            2,
            -10,
            10,
            (8.055023455, 9.664590047),
            -19.2085025678867,
            True,
        ),
        Classic(classic.branin, "multimodal", 2, -5, 15, (np.pi, 2.275), 5 / (4 * np.pi)),
        Classic(classic.hartmann_3, "multimodal", 3, 0, 1, _HARTMANN_3, -3.86277978733266),
        Classic(classic.hartmann_6, "multimodal", 6, 0, 1, _HARTMANN_6, -3.32236801141552),
        Classic(classic.shekel_10, "needles", 4, 0, 10, _SHEKEL_10, -10.536409816692),
        Classic(classic.foxholes, "needles", 2, -65.536, 65.536, (-31.978337, -31.978337), 0.99800383779445),
        Classic(classic.easom, "needles", 2, -100, 100, (np.pi, np.pi), -1),
        Classic(classic.rosenbrock, "valley", 6, -5, 10, 1),
        Classic(classic.beale, "valley", 2, -4.5, 4.5, (3, 0.5)),
        Classic(classic.dixon_price, "valley", 5, -10, 10, _DIXON_PRICE),
        Classic(classic.zakharov, "valley", 8, -5, 10, 0),
        Classic(classic.powell_singular, "valley", 4, -4, 5, (0, 0, 0, 0)),
        Classic(classic.alpine, "non-smooth", 6, -10, 10, 0),
        Classic(classic.bukin_6, "non-smooth", 2, -15, 3, (-10, 1)),
        Classic(classic.max_abs, "non-smooth", 5, -100, 100, 0),
        Classic(classic.sum_product_abs, "non-smooth", 6, -10, 10, 0),
        Classic(classic.step, "non-smooth", 5, -100, 100, 0),
        Classic(classic.rotated_ellipsoid, "badly scaled", 10, -5, 5, 0),
        Classic(classic.brown_badly_scaled, "badly scaled", 2, -2e6, 2e6, (1e6, 2e-6)),
        Classic(classic.powell_badly_scaled, "badly scaled", 2, -10, 10, (1.09815933e-5, 9.10614674)),
    ]
}

# Name → function and its dimension, or None where any dimension works.
FUNCTIONS: dict[str, tuple[Callable[..., Array], int | None]] = {
    _name(function): (function, n)
    for function, n in [
        (paper.two_dimensional, 2),
        (paper.three_hump_camel, 2),
        (paper.six_hump_camel, 2),
        (paper.treccani, 2),
        (paper.goldstein_price, 2),
        (paper.shubert, 2),
        (paper.shekel, 4),
        (paper.sine_square, None),
        *((entry.function, entry.n if isinstance(entry.minimizer, tuple) else None) for entry in CLASSICS.values()),
        (classic.michalewicz, None),
        (classic.dixon_price, None),
    ]
}

# What `sweep harder` runs, with the dimension of each. docs/own-method.md says how they were chosen.
HARDER = [
    ("rastrigin", 2),
    ("shubert", 2),
    ("ackley", 2),
    ("drop-wave", 2),
    ("foxholes", 2),
    ("rastrigin", 3),
    ("levy", 4),
    ("levy", 6),
    ("griewank", 8),
    ("styblinski-tang", 10),
]

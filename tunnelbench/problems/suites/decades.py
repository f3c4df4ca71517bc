"""Calibrations of positive parameters between bounds that span decades, printed with six digits as by a simulator."""

import numpy as np

from tunnelbench.problems.suites.instance import Instance
from tunnelbench.problems.suites.noisy import six_digits
from tunnelbench.solver.box import Array, ArrayFunction, Box, Rng

T = np.geomspace(0.02, 50, 12)
# Each model with its number of parameters.
MODELS: dict[str, tuple[int, ArrayFunction]] = {
    "saturation": (2, lambda p: p[0] * T / (p[1] + T)),
    "impedance": (3, lambda p: np.abs(p[0] + p[1] / (1 + 1j * T * p[1] * p[2]))),
    "plate-height": (3, lambda p: p[0] + p[1] / T + p[2] * T),
    "viscosity": (3, lambda p: p[0] / (1 + (p[1] * T) ** 0.8) + p[2]),
    "two-sites": (4, lambda p: p[0] * T / (p[1] + T) + p[2] * T**2 / (p[3] + T**2)),
    "spectrum": (5, lambda p: p[0] / T + p[1] + p[2] / (1 + (p[3] * T) ** 2) + p[4] * T),
}
# For each kind, the bounds and the range of the answers. A tiny lower bound may only keep a value from 0.
KINDS = {"any decade": ((1e-5, 1e2), (1e-3, 10)), "of order 1": ((1e-8, 10), (0.3, 5))}
# A case with this ending gives every solver the logarithms.
ON_LOG_SCALE = ", log scale"
# The model is then within about 3% of the data.
TOLERANCE = 1e-3


def decades_instance(name: str, kind: str, rng: Rng) -> Instance:
    n, model = MODELS[name]
    (low, high), (least, most) = KINDS[kind.removesuffix(ON_LOG_SCALE)]
    box = Box([low] * n, [high] * n)
    if kind.endswith(ON_LOG_SCALE):
        box.choose_log(True)
    answer = least * (most / least) ** rng.random(n)
    data = model(answer)

    def misfit(x: Array) -> float:
        return six_digits(1 + float(np.mean(np.log(model(x) / data) ** 2)))

    return Instance(misfit, box, 1.0, answer, tolerance=TOLERANCE)

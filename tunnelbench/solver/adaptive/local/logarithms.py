"""A descent in the logarithms of the variables, which straightens the valleys of products and exponentials."""

import numpy as np

from tunnelbench.solver.adaptive.local.descent import Descent
from tunnelbench.solver.adaptive.local.noise import Noise
from tunnelbench.solver.adaptive.minima import Minimum
from tunnelbench.solver.adaptive.space import Space
from tunnelbench.solver.box import Array, Box, Frame
from tunnelbench.solver.gate import Gate

# How far a variable may move, in powers of e.
REACH = 100.0


class _Logarithms:
    """f as a function of u, where x = origin·exp(u − 1)."""

    def __init__(self, gate: Gate, origin: Array) -> None:
        self._gate, self._origin, self.objective = gate, origin, gate.objective

    def to_x(self, u: Array) -> Array:
        return self._origin * np.exp(u - 1)

    def value(self, point: Array) -> float:
        return self._gate.value(self.to_x(point))

    def values(self, points: Array) -> Array:
        return self._gate.values(self.to_x(points))

    def gradient(self, point: Array) -> Array:
        return self._gate.gradient(self.to_x(point)) * self.to_x(point)


def descend_in_logarithms(gate: Gate, space: Space, noise: Noise, start: Minimum) -> Minimum | None:
    x = start.point
    if start.basis is None or not x.all():
        return None
    ends = np.log(np.clip(np.sort([space.lower / x, space.upper / x], axis=0), np.exp(-REACH), np.exp(REACH))) + 1
    if not (ends[0] < ends[1]).all():
        return None
    logarithms, ones = _Logarithms(gate, x), np.ones(x.size)
    end = Descent(logarithms, Space(Frame(Box(*ends))), noise, ones, start.value, ones, start.basis / x[:, None]).run(None)
    if end:
        end.point = space.clip(logarithms.to_x(end.point))
        end.basis = None if end.basis is None else end.basis * end.point[:, None]
    return end

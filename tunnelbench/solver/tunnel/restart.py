"""The baseline that has no escape: the driver's own descents, from random starts."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tunnelbench.solver.box import Array, Frame, Rng
from tunnelbench.solver.recorder import Parameters
from tunnelbench.solver.tunnel.escape import EscapeTally, Start
from tunnelbench.solver.tunnel.settings import DriverSettings


@dataclass(frozen=True, kw_only=True)
class RestartSettings:
    epsilon0: float = DriverSettings.epsilon0
    local: str = DriverSettings.local

    def for_driver(self) -> DriverSettings:
        return DriverSettings(epsilon0=self.epsilon0, local=self.local, directions="axes")


class Restarts:
    """Random starts, one for each direction that a search along the axes would try, which makes 2n.

    Asked again at the same x*, it goes on without end, which is how a budget is spent.
    """

    needs_exact_minimizer = True

    def __init__(self, frame: Frame, rng: Rng) -> None:
        self._frame = frame
        self._rng = rng
        self._last_f_star = np.nan
        self.tally = EscapeTally()
        self.parameters: Parameters = {}

    def starts(self, x_star: Array, f_star: float, directions: Array) -> Iterator[Start]:
        counts = itertools.count() if f_star == self._last_f_star else range(len(directions))
        self._last_f_star = f_star
        return (Start(self._rng.uniform(self._frame.lower, self._frame.upper)) for _ in counts)

    def auxiliary(self, points: Array, values: Array, x_star: Array, f_star: float, parameters: Parameters) -> Array:
        return np.full(len(points), np.nan)

    def conclusion(self, directions: int) -> str:
        return f"The last {directions:,} random starts led to no lower minimum."

    def failure_reason(self) -> str:
        return ""

    def remark(self) -> str:
        return ""

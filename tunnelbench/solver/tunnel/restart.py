"""The baseline that has no escape: the driver's own descents, from random starts."""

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
    """It gets one start for each direction that a search along the axes would try, which makes 2n."""

    needs_exact_minimizer = True

    def __init__(self, frame: Frame, rng: Rng) -> None:
        self._frame = frame
        self._rng = rng
        self.tally = EscapeTally()
        self.parameters: Parameters = {}

    def starts(self, x_star: Array, f_star: float, directions: Array) -> Iterator[Start]:
        return (Start(self._rng.uniform(self._frame.lower, self._frame.upper)) for _ in directions)

    def auxiliary(self, points: Array, values: Array, x_star: Array, f_star: float, parameters: Parameters) -> Array:
        return np.full(len(points), np.nan)

    def conclusion(self, directions: int) -> str:
        return f"The last {directions:,} random starts led to no lower minimum."

    def failure_reason(self) -> str:
        return ""

    def remark(self) -> str:
        return ""

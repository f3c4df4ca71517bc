"""The baseline that has no escape: the driver's own descents, from random starts."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tunnelbench.solver.box import Array, Rng
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.tunnel.escape import Escape, Start
from tunnelbench.solver.tunnel.settings import DriverSettings


@dataclass(frozen=True, kw_only=True)
class RestartSettings:
    epsilon0: float = DriverSettings.epsilon0
    local: str = DriverSettings.local

    def for_driver(self) -> DriverSettings:
        return DriverSettings(epsilon0=self.epsilon0, local=self.local, directions="axes")


class Restarts(Escape):
    """Random starts, one for each direction that a search along the axes would try, which makes 2n.

    Asked again at the same x*, it goes on without end, which is how a budget is spent.
    """

    def __init__(self, evaluator: Evaluator, rng: Rng) -> None:
        super().__init__(evaluator, {})
        self.spends_budget = evaluator.maxfun < np.inf
        self._rng = rng
        self._last_f_star = np.nan

    def starts(self, x_star: Array, f_star: float, directions: Array) -> Iterator[Start]:
        counts = itertools.count() if f_star == self._last_f_star else range(len(directions))
        self._last_f_star = f_star
        return (Start(self._rng.uniform(self._evaluator.frame.lower, self._evaluator.frame.upper)) for _ in counts)

    def conclusion(self, directions: int) -> str:
        return f"The last {directions:,} random starts led to no lower minimum."

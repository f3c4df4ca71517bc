"""What a run has learned about f, which all its moves share."""

import math

import numpy as np

from tunnelbench.solver.adaptive.descent import descend
from tunnelbench.solver.adaptive.dip_pool import Dip, DipPool
from tunnelbench.solver.adaptive.minima import Minima
from tunnelbench.solver.adaptive.ranking import Q, R
from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate
from tunnelbench.solver.recorder import Recorder


class Landscape:
    def __init__(self, gate: Gate, recorder: Recorder, rng: np.random.Generator) -> None:
        self.gate, self.recorder, self.rng, self.n = gate, recorder, rng, gate.frame.n
        self.minima, self.pool = Minima(self.n), DipPool(self.n)

    def descend(self, start: Dip | None) -> bool:
        """True if it ends at a minimum not seen before."""
        if start is None or start.value == math.inf:
            return False
        self.pool.visit(start.point)
        self.recorder.begin(start.point, Q, R)
        end = descend(self.gate, start.point, start.value, start.spacing / 2, self.minima)
        return end is not None and self.keep(*end)

    def keep(self, point: Array, value: float) -> bool:
        lowest = value < self.minima.best_value
        new = self.minima.add(point, value)
        self.pool.visit(point)
        if lowest:
            self.recorder.add_or_refine(point, value)
        return new

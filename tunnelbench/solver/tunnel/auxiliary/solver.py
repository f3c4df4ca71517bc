"""The scheme of most recent papers: a local solver minimizes the whole auxiliary function, from beside x*."""

from collections.abc import Callable

import numpy as np

from tunnelbench.solver.box import Array, Frame
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.tunnel.auxiliary.escape import AuxiliaryEscape
from tunnelbench.solver.tunnel.descent import descend
from tunnelbench.solver.tunnel.escape import Start

# The solver has stopped on a flat, and not at a minimizer, if one more `step` outward changes the function by no more
# than this share of its whole fall.
FLAT_SHARE = 1e-4


class _Surface(Evaluator):
    """The auxiliary function as a local solver sees it. Only the evaluations of f behind it are counted."""

    def __init__(self, heights: Callable[[Array], Array], frame: Frame) -> None:
        super().__init__(Objective(heights, vectorized=True), frame)

    def values(self, points: Array) -> Array:
        return self.objective.func(self.frame.clip(points)) if len(points) else np.empty(0)


class SolverEscape(AuxiliaryEscape):
    def _search(self, direction: Array) -> Start | None:
        frame = self._evaluator.frame
        surface = _Surface(lambda points: self._defined_heights(points, self._values_at(points)), frame)
        start = frame.clip(self._x_star + self._settings.step * direction)
        end, height = descend(surface, start, self._settings.local)
        end = frame.clip(end)
        values = self._values_at(end[None])
        if values[0] < self._f_star:
            return Start(end, is_lower=True, path=(start,))
        # With f as it is at the end, so that this test costs no evaluation.
        beyond = end + self._settings.step * (end - self._x_star) / np.linalg.norm(end - self._x_star)
        if (frame.clip(beyond) == beyond).all():
            fall = height - self._auxiliary_here(beyond[None], values)[0]
            self.tally.flat += bool(0 <= fall <= FLAT_SHARE * (surface.value(start) - height))
        return None

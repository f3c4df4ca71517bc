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
        # Each point that the solver tried, with f and the auxiliary function there.
        seen: list[tuple[Array, float, float]] = []

        def heights(points: Array) -> Array:
            values = self._values_at(points)
            found = self._defined_heights(points, values)
            seen.extend(zip(points, values, found, strict=True))
            return found

        start = frame.clip(self._x_star + self._settings.step * direction)
        end, height = descend(_Surface(heights, frame), start, self._settings.local)
        end = frame.clip(end)
        values = self._values_at(end[None])
        is_lower = values[0] < self._f_star
        _, first_value, first_height = seen[0]
        if first_value >= self._f_star:
            self._test_first_point(start, first_height)
        if any(value < self._f_star for _, value, _ in seen):
            self._test("leads_lower", end, fails=not is_lower)
        if is_lower:
            self._test("no_trap", end, fails=False)
            return Start(end, is_lower=True, path=(start,))
        # With f as it is at the end, so that this test costs no evaluation.
        distance = np.linalg.norm(end - self._x_star)
        beyond = end + self._settings.step * (end - self._x_star) / distance
        fall = height - self._auxiliary_here(beyond[None], values)[0] if self._is_inside(beyond) else np.nan
        least = FLAT_SHARE * (first_height - height)
        self.tally.flat += bool(0 <= fall <= least)
        # A solver also stops on a gentle slope, so a minimizer must show by a rise beyond it.
        farther = (other for x, _, other in seen if np.linalg.norm(x - self._x_star) > distance)
        rises = fall < 0 or any(height + least < other < np.inf for other in farther)
        self._test_end(end, start, is_minimizer=rises)
        return None

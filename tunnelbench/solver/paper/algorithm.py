"""Algorithm 3.1, step by step."""

import numpy as np

from tunnelbench.solver.box import Array, Evaluated, Rng
from tunnelbench.solver.gate import Gate
from tunnelbench.solver.outcome import NO_PROOF, NOT_A_MINIMIZER
from tunnelbench.solver.paper.confirmation import escape_from
from tunnelbench.solver.paper.continuation import continuation
from tunnelbench.solver.paper.descent import descend
from tunnelbench.solver.paper.directions import DIRECTION_SETS
from tunnelbench.solver.paper.rays import RaySearch
from tunnelbench.solver.paper.settings import PaperSettings
from tunnelbench.solver.paper.sqp import sqp
from tunnelbench.solver.recorder import SAME_PLACE, Recorder

LISTED_MINIMA = 10


class PaperMethod:
    def __init__(self, gate: Gate, recorder: Recorder, settings: PaperSettings, rng: Rng) -> None:
        settings.check_dimension(gate.frame.n)
        if (gate.frame.upper / 2 - gate.frame.lower / 2 > 8e307).any():
            raise ValueError("the box is too wide for the paper's method: its width is not a finite number")
        self._gate = gate
        self._recorder = recorder
        self._settings = settings
        # Step 0. The paper's ε is always r/2, so only r is kept.
        self._r = settings.r
        self._x_star = gate.best_point
        self._f_star = np.inf
        self._settled = False
        # Of the rays from the last x*: how many held a sample, and how many were shorter than `ray_step`.
        self._sampled = self._too_short = 0
        # Where each descent ended, and those points that have been confirmed as minimizers, with f there.
        self._ends: list[Evaluated] = []
        self._minimizers: list[Evaluated] = []
        # Confirming those other than the last x* costs evaluations, which are wasted if nobody reads the list.
        self.lists_other_minima = True

    def run(self, x0: Array) -> str:
        """Search until Step 6 ends it, and say so."""
        settings = self._settings
        directions = DIRECTION_SETS[settings.directions](x0.size, settings.K)  # Step 2
        self._x_star = x0
        self._descend(x0)  # Step 1
        while self._tunnel(directions) or self._leave_saddle():
            pass
        self._settled = True
        if self._minimizers and self.lists_other_minima:
            self._confirm_other_ends()
        skipped = f" {self._too_short:,} of them end within one ray_step, and were not searched." * bool(
            self._too_short
        )
        return (
            f"No lower point was found along {len(directions):,} directions, "
            f"with r halved down to epsilon0 = {settings.epsilon0:g}.{skipped} {NO_PROOF}"
        )

    def doubt(self) -> str:
        if not self._settled:
            return "The search along the rays was not finished."
        if not self._sampled and self._too_short:
            return f"No ray was searched, since all are shorter than ray_step = {self._settings.ray_step:g}. Lower it."
        if not self._sampled:
            return "No ray was searched, since every direction leaves the box at once. Raise K."
        if not self._minimizers:
            return f"{NOT_A_MINIMIZER} The paper's method suits smooth functions of order 1; try the adaptive one."
        # The journal of a run that went another way can hold such a point.
        elsewhere = self._gate.best_value < self._f_star - max(1e-3 * abs(self._f_star), 100 * self._settings.epsilon0)
        return "The best point is not where the search ended, so f may still fall from it." if elsewhere else ""

    def remark(self) -> str:
        return ""

    def minimizers(self) -> list[Evaluated]:
        return sorted(self._minimizers, key=lambda minimizer: minimizer[1])

    def _tunnel(self, directions: Array) -> bool:
        """Steps 3 to 6 at one x*. True when they lead to a lower minimizer."""
        self._continue(directions)
        rays = RaySearch(self._gate, self._x_star, self._f_star, self._settings)
        start = rays.first_lower_point(directions, self._r)  # Step 3
        self._sampled = rays.sampled
        self._too_short = rays.too_short
        if start is not None and self._descend(start):  # Step 4
            return True
        self._polish()
        while True:
            start = rays.next_tunnel_minimizer(self._r)  # Step 3, on the stored rays
            if start is not None and self._descend(start, margin=self._settings.epsilon0):  # Step 4
                return True
            if self._r / 4 <= self._settings.epsilon0:  # Step 6
                return False
            self._r /= 2  # Step 5

    def _descend(self, start: Array, margin: float = 0.0) -> bool:
        start = self._gate.frame.clip(start)
        self._begin(start)
        return self._end(*descend(self._gate, start, self._settings.local), margin)

    def _begin(self, start: Array) -> None:
        self._recorder.begin(start, self._settings.q, self._r)

    def _end(self, x: Array, f: float, margin: float = 0.0) -> bool:
        """Keep the new minimizer only if it is lower: read literally, Step 4 could climb or cycle."""
        self._ends.append((x, f))
        if not f < self._f_star - margin:
            return False
        self._x_star = x
        self._f_star = f
        self._recorder.add(x, f)
        return True

    def _continue(self, directions: Array) -> None:
        """Where the last descent stopped early, give the rest of it a row of its own, as the authors do."""
        if not (step := self._settings.ray_step):
            return
        if (start := continuation(self._gate, self._x_star, self._f_star, directions, step, self._r)) is not None:
            self._begin(start)
            self._end(*sqp(self._gate, start, tight=True))

    def _polish(self) -> None:
        """Descents stop loosely, so an x* that no ray improves is made exact: it may be the last."""
        x, f = sqp(self._gate, self._x_star, tight=True)
        if f < self._f_star:
            self._x_star = x
            self._f_star = f
            self._recorder.refine(x, f)

    def _leave_saddle(self) -> bool:
        """Test an x* that no ray improves. True if it was no minimizer, and a descent beside it went ε⁰ lower."""
        if self._f_star == np.inf:
            return False
        if not (escape := escape_from(self._gate, self._x_star, self._f_star)):
            self._minimizers.append((self._x_star, self._f_star))
        elif escape.value < self._f_star - self._settings.epsilon0:
            self._begin(escape.start)
            return self._end(escape.end, escape.value)
        return False

    def _confirm_other_ends(self) -> None:
        near = SAME_PLACE * (self._gate.frame.upper - self._gate.frame.lower)

        def is_known(x: Array) -> bool:
            return any((np.abs(x - other) <= near).all() for other, _ in self._minimizers)

        for end, value in sorted(self._ends, key=lambda end: end[1]):
            if len(self._minimizers) < LISTED_MINIMA and value < np.inf and not is_known(end):
                x, f = sqp(self._gate, end, tight=True)
                if not (is_known(x) or escape_from(self._gate, x, f)):
                    self._minimizers.append((x, f))

"""The loop of Algorithm 3.1, which every method of its family shares: descend, escape, and descend again."""

from collections.abc import Iterator

import numpy as np

from tunnelbench.solver.box import Array, Evaluated
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.outcome import NO_PROOF, NOT_A_MINIMIZER
from tunnelbench.solver.recorder import SAME_PLACE, Recorder
from tunnelbench.solver.tunnel.confirmation import confirm
from tunnelbench.solver.tunnel.descent import descend
from tunnelbench.solver.tunnel.directions import DIRECTION_SETS, check_directions
from tunnelbench.solver.tunnel.escape import Escape, Escaped, Start
from tunnelbench.solver.tunnel.settings import DriverSettings
from tunnelbench.solver.tunnel.sqp import sqp

LISTED_MINIMA = 10


class Driver:
    def __init__(
        self, evaluator: Evaluator, recorder: Recorder, settings: DriverSettings, escape: Escape, *, other_minima: bool
    ) -> None:
        """Confirming `other_minima` than the last costs evaluations, which are wasted if nobody reads the list."""
        check_directions(settings, evaluator.frame.n)
        if (evaluator.frame.upper / 2 - evaluator.frame.lower / 2 > 8e307).any():
            raise ValueError("the box is too wide for the paper's method: its width is not a finite number")
        self._evaluator = evaluator
        self._recorder = recorder
        recorder.least_gain = settings.epsilon0
        self._settings = settings
        self._other_minima = other_minima
        self.escape = escape
        self.escapes: list[Escaped] = []
        self._x_star = evaluator.best_point
        self._f_star = np.inf
        self._is_polished = False
        self._settled = False
        self._least_gain = 0.0
        # Where each descent ended, and those points that have been confirmed as minimizers, with f there.
        self._ends: list[Evaluated] = []
        self._minimizers: list[Evaluated] = []

    def run(self, x0: Array) -> str:
        """Search until no escape leads lower, and say so."""
        directions = DIRECTION_SETS[self._settings.directions](x0.size, self._settings.K)  # Step 2
        self._x_star = x0
        self._descend(Start(x0, is_lower=True))  # Step 1
        while not self._settled:
            self._settled = not (self._escape(directions) or self._leave_saddle())
            if self._settled and self.escape.spends_budget:
                self._settled = not self._escape(directions)
        if self.escape.needs_exact_minimizer:
            # A lower point that a search only passed through is no minimizer, so it gets no row.
            self._recorder.least_gain = np.inf
        if self._minimizers and self._other_minima:
            self._confirm_other_ends()
        return f"{self.escape.conclusion(len(directions))} {NO_PROOF}"

    def failure_reason(self) -> str:
        if not self._settled:
            return "The search from the last minimizer was not finished."
        if failure := self.escape.failure_reason():
            return failure
        if not self._minimizers:
            return f"{NOT_A_MINIMIZER} Such methods suit smooth functions of order 1; try the adaptive one."
        # An escape passes over a point that is less than ε⁰ lower, and a journal may hold one from another path.
        elsewhere = self._evaluator.best_value < self._f_star - self._least_gain
        return "The best point is not where the search ended, so f may still fall from it." if elsewhere else ""

    def remark(self) -> str:
        return self.escape.remark()

    def minimizers(self) -> list[Evaluated]:
        return sorted(self._minimizers, key=lambda minimizer: minimizer[1])

    def _escape(self, directions: Array) -> bool:
        """Steps 3 to 6 at one x*. True when they lead to a lower minimizer."""
        if self.escape.needs_exact_minimizer:
            self._polish()
        x_star = self._x_star
        f_star = self._f_star
        for start in self._counted(self.escape.starts(x_star, f_star, directions)):  # Step 3
            if self._descend(start):  # Step 4
                self.escapes.append(Escaped(x_star, f_star, start, self.escape.parameters, len(self._recorder.rows)))
                return True
        self._polish()
        return False

    def _counted(self, starts: Iterator[Start]) -> Iterator[Start]:
        while True:
            before = self._evaluator.nfev
            try:
                start = next(starts, None)
            finally:
                self.escape.tally.nfev += self._evaluator.nfev - before
            if start is None:
                return
            yield start

    def _descend(self, start: Start) -> bool:
        if not start.is_lower:
            # Polish x* first. Otherwise a more exact end in the same valley could pass for a lower minimizer.
            self._polish()
        x = self._evaluator.frame.clip(start.x)
        self._recorder.begin(x, self.escape.parameters, start.is_lower)
        end = sqp(self._evaluator, x, tight=True) if start.tight else descend(self._evaluator, x, self._settings.local)
        # The paper's method gives any gain a row, since that is how it carries on a descent that stopped early.
        any_gain = start.is_lower and not self.escape.needs_exact_minimizer
        return self._end(*end, margin=0 if any_gain else self._settings.epsilon0)

    def _end(self, x: Array, f: float, margin: float = 0.0) -> bool:
        """Keep the new minimizer only if it is lower: read literally, Step 4 could climb or cycle."""
        self._ends.append((x, f))
        if not f < self._f_star - margin:
            return False
        self._x_star = x
        self._f_star = f
        self._is_polished = False
        self._recorder.add(x, f)
        return True

    def _polish(self) -> None:
        """Descents stop loosely. This makes x* exact, once."""
        if self._is_polished:
            return
        self._is_polished = True
        x, f = sqp(self._evaluator, self._x_star, tight=True)
        if f < self._f_star:
            self._x_star = x
            self._f_star = f
            self._recorder.refine(x, f)

    def _leave_saddle(self) -> bool:
        """Test an x* that no escape improves. True if it was no minimizer, and a descent beside it went ε⁰ lower."""
        if self._f_star == np.inf:
            return False
        self._least_gain, lower = confirm(self._evaluator, self._x_star, self._f_star)
        if not lower:
            self._minimizers.append((self._x_star, self._f_star))
        elif lower.value < self._f_star - self._settings.epsilon0:
            self._recorder.begin(lower.start, self.escape.parameters, lower.start_value < self._f_star)
            return self._end(lower.end, lower.value)
        return False

    def _confirm_other_ends(self) -> None:
        near = SAME_PLACE * (self._evaluator.frame.upper - self._evaluator.frame.lower)

        def is_known(x: Array) -> bool:
            return any((np.abs(x - other) <= near).all() for other, _ in self._minimizers)

        for end, value in sorted(self._ends, key=lambda end: end[1]):
            if len(self._minimizers) < LISTED_MINIMA and value < np.inf and not is_known(end):
                x, f = sqp(self._evaluator, end, tight=True)
                if not (is_known(x) or confirm(self._evaluator, x, f).way_down):
                    self._minimizers.append((x, f))

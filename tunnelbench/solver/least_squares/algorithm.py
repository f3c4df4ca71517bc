"""The search for a fit: rounds of guesses for the nonlinear parameters, with descents from the best of each."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tunnelbench.solver.adaptive.algorithm import AdaptiveMethod, AdaptiveSettings
from tunnelbench.solver.adaptive.ranking import Q, R
from tunnelbench.solver.box import Array, Evaluated, Rng
from tunnelbench.solver.gate import Gate
from tunnelbench.solver.least_squares.descent import End, descend
from tunnelbench.solver.least_squares.guesses import guesses, swaps, variations
from tunnelbench.solver.least_squares.projection import Projection
from tunnelbench.solver.objective import Squares
from tunnelbench.solver.outcome import NO_PROOF, NOT_A_MINIMIZER, NOT_SETTLED
from tunnelbench.solver.recorder import Recorder

# A descent has a relative gain at which it stops, and a limit on its iterations.
SCOUTING = (1e-5, 30)  # At first it need only show how low it goes.
FINISHING = (1e-15, 400)  # Once it leads, it goes on to the last digits, on which the errors depend.
STANDING = (1e-15, 1)  # It takes no step, and only tests its start.
# Sums of squares within this share of each other are one level.
SAME_LEVEL = 1e-6
# Descents that do not lead stop loosely, so their ends are level within this many such shares.
LOOSE_LEVELS = 100
# A ridge between two ends is sought at the golden section, since a symmetric model may have a third minimum half way.
BETWEEN = 0.382
# Minimizers within this many variances of a point of the best are kept as ties. The report takes those within one.
TIE_VARIANCES = 2
# Three like terms can be swapped in six ways, and a valley of minimizers would give ties without end.
MOST_TIES = 24
# The guesses that compete are the round's number to a power in this range, since the best of very many is
# often the same wrong one.
COMPETING = (0.3, 1.3)

# Each round has half as many guesses again as the last, so that easy fits end early and hard ones are searched widely.
FIRST_GUESSES = 16
MOST_GUESSES = 600  # Beyond this, the guesses cost more than the descent that follows them.

# An evaluation costs in proportion to the rows, so the patience is in inverse proportion to them.
USUAL_ROWS = 300  # With this many, a fit has the patience of the general method.
MOST_PATIENCE = 3  # As a multiple of that. With few rows, the overhead outweighs the model's own cost.
LEAST_PATIENCE = 0.1  # Even the longest data get several descents.
# Patience grows with the square of the number of levels at which descents have ended, so long data are searched
# briefly only while all descents agree. It grows up to this factor for the usual rows, which was tuned on overlapping
# peaks, and within these limits for other lengths.
GROWTH = 12
GROWTH_LIMITS = (6, 18)
# A fit that leaves this share of the data's variance unexplained has probably missed a frequency or a peak. All such
# misses lie at nearly one level, so they count as this many.
POOR_FIT = 0.5
POOR_LEVELS = 4

LISTED_MINIMA = 10


@dataclass(eq=False)
class Found:
    """The end of a descent, with its linear parameters filled in, and f there."""

    end: End
    point: Array
    value: float


class LeastSquaresMethod:
    def __init__(self, gate: Gate, recorder: Recorder, settings: AdaptiveSettings, rng: Rng) -> None:
        assert isinstance(gate.objective.func, Squares)
        self._gate = gate
        self._recorder = recorder
        self._rng = rng
        self._squares = gate.objective.func
        self._settings = settings
        self._projection = Projection(gate, self._squares)
        # The lowest ends of descents, lowest first, and the distinct minimizers that are about as low as the first.
        self._ends: list[Found] = []
        self._ties: list[Found] = []
        self._improved_at = self._levels = 0
        # It takes over where the best point is at a kink, or wherever else the residuals cannot confirm it.
        self._general: AdaptiveMethod | None = None

    def run(self, x0: Array) -> str:
        gate = self._gate
        projection = self._projection
        count = FIRST_GUESSES
        self._recorder.begin(x0, {"q": Q, "r": R})
        if gate.diverged:
            self._adopt_best()
        gate.value(x0)
        self._descend(x0[~projection.linear], x0)
        while projection.lower.size and not self._has_waited(self._patience()):
            self._round(count)
            count = min(MOST_GUESSES, count * 3 // 2)
            # Long data get few descents, so a twin of the best fit is sought where it most often is.
            if self._ends and self._has_waited(self._patience()):
                for start in swaps(self._ends[0].end.searched, projection.lower, projection.upper):
                    self._descend(start)
        while projection.lower.size and self._confirmed and gate.maxfun < math.inf:
            self._round(MOST_GUESSES)
        if self._confirmed:
            waited = f"The last {gate.nfev - self._improved_at:,} evaluations found no better fit. {NO_PROOF}"
            return (
                waited if projection.lower.size else "The model is linear in its parameters, so they were solved for."
            )
        self._general = AdaptiveMethod(gate, self._recorder, self._settings, self._rng)
        return self._general.run(gate.best_point)

    def _adopt_best(self) -> None:
        """Test a journal's best point outside the budget, of which a finished run has none left."""
        gate = self._gate
        aside = Projection(Gate(gate.objective, gate.frame), self._squares)
        end = descend(aside, gate.best_point[~aside.linear], self._squares, *STANDING)
        if end.is_minimizer and self._is_level(end.total, gate.best_value / self._squares.weight):
            self._ends = [Found(end, gate.best_point, gate.best_value)]

    def _patience(self) -> float:
        cheapness = np.clip(USUAL_ROWS / self._squares.count, LEAST_PATIENCE, MOST_PATIENCE)
        poor = self._gate.best_value / self._squares.weight > POOR_FIT * self._squares.spread**2
        factor = min(
            cheapness * max(1, self._levels, POOR_LEVELS * poor) ** 2, np.clip(GROWTH * cheapness, *GROWTH_LIMITS)
        )
        return self._settings.patience * self._gate.frame.n * factor

    def _has_waited(self, patience: float) -> bool:
        return self._gate.nfev - self._improved_at >= patience

    def _round(self, count: int) -> None:
        """One descent from guesses of all parameters, and one from a good fit with a few of them guessed anew."""
        projection = self._projection
        rng = self._rng
        for anew in (True, False):
            starts = guesses(projection.lower, projection.upper, self._squares.predictors, count, rng)
            if not anew and self._ends and starts.shape[1] > 1:
                base = self._ends[int(len(self._ends) * rng.random() ** 3)].end.searched
                starts = variations(base, starts, projection.lower, projection.upper, rng)
            totals = projection.totals(starts[: math.ceil(count ** rng.uniform(*COMPETING))])
            self._descend(starts[totals.argmin()])

    def _descend(self, start: Array, whole_start: Array | None = None) -> None:
        gate = self._gate
        projection = self._projection
        squares = self._squares
        end = descend(projection, start, squares, *SCOUTING)
        lowest = self._ends[0].end.total if self._ends else math.inf
        if end.total == math.inf:
            return
        is_new = not any(self._share_a_valley(end, each.end) for each in self._ties or self._ends[:1])
        may_tie = is_new and len(self._ties) < MOST_TIES and self._is_tie(end.total, lowest)
        if end.total < lowest:
            self._recorder.begin(projection.point(start) if whole_start is None else whole_start, {"q": Q, "r": R})
            # So that a budget which ends during the long descent keeps this point.
            gate.value(projection.point(end.searched))
        if end.total < lowest or may_tie:
            end = descend(projection, end.searched, squares, *FINISHING)
        point = projection.point(end.searched)
        value = gate.value(point)
        if not start.size:
            # The terms of a polynomial in dates are far larger than the data, and so is the rounding of their sum.
            self._squares = replace(squares, size=squares.size + projection.term_sizes.sum())
        level = [each for each in self._ends if self._is_level(each.end.total, end.total, LOOSE_LEVELS)]
        self._levels += end.has_settled and not level
        # The test can fail by the error of its differences, at a point that has passed it before.
        if any(each.end.is_minimizer and self._is_level(each.end.total, end.total) for each in level):
            end = end._replace(is_minimizer=True)
        # They differ where a parameter that was taken for linear is not.
        if not self._is_level(value / squares.weight, end.total, LOOSE_LEVELS):
            end = End(end.searched, value / squares.weight, is_minimizer=False)
        found = Found(end, point, value)
        if end.is_minimizer and is_new and (may_tie or end.total < lowest):
            self._ties = [each for each in [*self._ties, found] if self._is_tie(each.end.total, min(lowest, end.total))]
        others = [each for each in self._ends if not (each in level and self._share_a_valley(end, each.end))]
        if end.total < lowest:
            new_row = not self._is_level(lowest, end.total)
            self._improved_at = gate.nfev if new_row else self._improved_at
            self._recorder.record(point, value, new_row=new_row)
        elif len(level) > 1 or len(others) < len(self._ends):
            # Two of a level show that the model has a symmetry. More would crowd out the other levels.
            return
        self._ends = sorted([*others, found], key=lambda each: each.end.total)[:LISTED_MINIMA]

    def _is_level(self, first: float, second: float, slack: float = 1) -> bool:
        lower = min(first, second)
        return lower < math.inf and abs(first - second) <= slack * SAME_LEVEL * lower + self._squares.rounding(lower)

    def _is_tie(self, total: float, lowest: float) -> bool:
        """Whether it may be within one variance of a point of the lowest, which statistics cannot tell apart."""
        freedom = max(1, self._squares.count - self._gate.frame.n)
        return total <= lowest * (1 + TIE_VARIANCES / freedom) or self._is_level(total, lowest, LOOSE_LEVELS)

    def _share_a_valley(self, first: End, second: End) -> bool:
        """They are level, and no ridge lies between them. Unlike a distance, this needs no scale for the parameters."""
        if not self._is_level(first.total, second.total, LOOSE_LEVELS):
            return False
        between = self._projection.residuals(first.searched + BETWEEN * (second.searched - first.searched))
        higher = max(first.total, second.total)
        return bool(between @ between <= higher) or self._is_level(between @ between, higher)

    @property
    def _confirmed(self) -> bool:
        weight = self._squares.weight
        return any(
            each.end.is_minimizer and self._is_level(each.value / weight, self._gate.best_value / weight)
            for each in self._ends
        )

    def doubt(self) -> str:
        if self._general:
            return self._general.doubt()
        if not self._confirmed:
            return NOT_A_MINIMIZER
        patience = min(self._patience(), self._settings.patience * self._gate.frame.n)
        waited = self._has_waited(patience) or self._gate.journal_has_waited(patience)
        return "" if waited or not self._projection.lower.size else NOT_SETTLED

    def remark(self) -> str:
        return self._general.remark() if self._general else ""

    def minimizers(self) -> list[Evaluated]:
        if self._general:
            return self._general.minimizers()
        return [(each.point, each.value) for each in self._ends if each.end.is_minimizer]

    def ties(self) -> list[Array]:
        return [each.point for each in self._ties]

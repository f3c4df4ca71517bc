"""The driver of the adaptive tunnel method: a first descent, and then moves in turn until the search has settled."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.moves.cloud import Clouds
from tunnelbench.solver.adaptive.moves.funnel import Funnel
from tunnelbench.solver.adaptive.moves.leaps import Leaps
from tunnelbench.solver.adaptive.moves.magnitudes import MagnitudeSurvey
from tunnelbench.solver.adaptive.moves.polish import Polish, Revisit, finish_abandoned
from tunnelbench.solver.adaptive.moves.rays import Rays
from tunnelbench.solver.adaptive.moves.survey import BoxSurvey
from tunnelbench.solver.adaptive.moves.trend import Trend
from tunnelbench.solver.adaptive.schedule import Move, Schedule
from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate
from tunnelbench.solver.outcome import NO_PROOF, Status, Stop
from tunnelbench.solver.recorder import Recorder
from tunnelbench.solver.validation import whole_number

# The first step of the first descent, as a share of the box.
FIRST_STEP = 0.2
# A run with no budget ends after this many times its patience, settled or not.
PATIENCE_LIMIT = 50
MOVES: Sequence[Callable[[Landscape], Move]] = (
    Rays,
    BoxSurvey,
    Leaps,
    Trend,
    Clouds,
    Funnel,
    MagnitudeSurvey,
    Revisit,
)


@dataclass(frozen=True)
class AdaptiveSettings:
    # Evaluations per free variable without a lower minimum, after which a run with no budget stops.
    patience: int = 600

    def __post_init__(self) -> None:
        object.__setattr__(self, "patience", whole_number("patience", self.patience, 1))


class AdaptiveMethod:
    def __init__(
        self,
        gate: Gate,
        recorder: Recorder,
        settings: AdaptiveSettings,
        rng: np.random.Generator,
        moves: Sequence[Callable[[Landscape], Move]] = MOVES,
    ) -> None:
        self._gate, self._land, self._moves = gate, Landscape(gate, recorder, rng), moves
        self._polish = Polish(self._land)
        self._patience = settings.patience * gate.frame.n
        self._limit = PATIENCE_LIMIT * max(settings.patience, AdaptiveSettings.patience) * gate.frame.n

    def run(self, x0: Array) -> str:
        gate, land = self._gate, self._land
        land.begin(x0)
        land.descend(x0, gate.value(x0), FIRST_STEP * land.space.width)
        schedule = Schedule([self._polish, *(move(land) for move in self._moves)])
        while True:
            if gate.maxfun == math.inf and gate.nfev >= self._limit:
                raise Stop(Status.UNSETTLED)
            if self._out_of_patience() and land.minima and not land.best_is_confirmed:
                self._polish.take_turn()
                continue
            if self._out_of_patience() and gate.maxfun == math.inf and self._settles():
                return f"The last {gate.nfev - land.improved_at:,} evaluations found no lower valley. {NO_PROOF}"
            account = schedule.next()
            nfev, best, point = gate.nfev, land.minima.best_value, gate.best_point
            learned = account.move.take_turn()
            # Gains in the last digits of f or x earn no share.
            lower = land.minima.best_value + land.noise.margin(land.minima.best_value) < best
            won = lower and bool((np.abs(gate.best_point - point) > 1e-7 * np.abs(point)).any())
            account.charge(gate.nfev - nfev, learned=learned, won=won)

    def _settles(self) -> bool:
        """Before the run ends, the next lowest minima are finished and confirmed. One of them may yet go lower."""
        finish_abandoned(self._land, self._patience / 4)
        revisit, until = Revisit(self._land), self._gate.nfev + self._patience / 25
        while revisit.has_work and self._gate.nfev < until:
            revisit.take_turn()
        return self._out_of_patience() and (self._land.best_is_confirmed or not self._land.minima)

    def _out_of_patience(self) -> bool:
        """The search has reached no lower basin for its patience, and for as long as it took to reach the last."""
        improved_at = self._land.improved_at
        return self._gate.nfev - improved_at >= max(self._patience, improved_at)

    def doubt(self) -> str:
        if not self._land.best_is_confirmed:
            return "The best point has not passed the test of a local minimizer, so f may still fall from it."
        return (
            ""
            if self._out_of_patience()
            else "The best point is a local minimizer, but the search had not yet settled."
        )

    def remark(self) -> str:
        noise, history = self._land.noise, self._gate.history
        size = noise.at(self._gate.best_value)
        if noise.random:
            return f"f is noisy, with a standard deviation of about {size:.1g} here, so fun is a lucky draw."
        # Less than this is the rounding of any arithmetic.
        if noise.dominant and size > max(1e-9 * abs(self._gate.best_value), 1e-14 * abs(history[0][1])):
            return f"The values of f are rounded or noisy by about {size:.1g} here, so smaller gains cannot be seen."
        return "f is flat all around the best point." if self._land.minima and self._land.minima.best.flat else ""

    def minimizers(self) -> list[tuple[Array, float]]:
        return [(each.point, each.value) for each in self._land.minima.all if each.confirmed]

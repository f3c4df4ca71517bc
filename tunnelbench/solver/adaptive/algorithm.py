"""The main loop of the adaptive method: a first descent, and then one move after another until the search ends."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.minima import CAPACITY, Minimum, blurred_together
from tunnelbench.solver.adaptive.moves.funnel import Funnel
from tunnelbench.solver.adaptive.moves.hops import Hops
from tunnelbench.solver.adaptive.moves.magnitudes import MagnitudeSurvey
from tunnelbench.solver.adaptive.moves.model_descent import ModelDescents
from tunnelbench.solver.adaptive.moves.other_minima import OtherMinima
from tunnelbench.solver.adaptive.moves.polish import Polish
from tunnelbench.solver.adaptive.moves.population import Population
from tunnelbench.solver.adaptive.moves.rays import Rays
from tunnelbench.solver.adaptive.moves.survey import BoxSurvey
from tunnelbench.solver.adaptive.moves.trend import Trend
from tunnelbench.solver.adaptive.schedule import Move, Schedule
from tunnelbench.solver.box import Array, Evaluated, Rng
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.outcome import NO_PROOF, NOT_A_MINIMIZER, NOT_SETTLED, NOT_TESTED, Status, Stop
from tunnelbench.solver.penalties import Penalties
from tunnelbench.solver.recorder import Recorder
from tunnelbench.solver.validation import whole_number

# The first step of the first descent, as a fraction of the box.
FIRST_STEP = 0.2
# Where minima are many, or none has been found, a run with no budget multiplies its patience by this.
MORE_PATIENCE = 3
# A run with no budget always ends after PATIENCE_LIMIT · patience · n evaluations.
PATIENCE_LIMIT = 50
# A move earns a reward in the schedule only if some |Δx| > LEAST_MOVE · |x|. A smaller change is only polishing.
LEAST_MOVE = 1e-7
# As many as a run may have workers.
MOST_BATCH = 1024
# Errors of f below these two sizes are ordinary rounding, and the result's message does not mention them.
USUAL_ROUNDING = 1e-9  # As a fraction of f.
USUAL_ROUNDING_NEAR_ZERO = 1e-14  # As a fraction of f(x0), since terms of that size may cancel where f is near 0.

Moves = Sequence[Callable[[Landscape], Move]]
MOVES: Moves = (Rays, BoxSurvey, MagnitudeSurvey, Hops, Trend, ModelDescents, Funnel, Population)


@dataclass(frozen=True)
class AdaptiveSettings:
    # Evaluations per free variable without a lower minimum, after which a run with no budget stops.
    patience: int = 600
    # The points that the first descents ask for at once.
    batch: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "patience", whole_number("patience", self.patience, 1))
        object.__setattr__(self, "batch", whole_number("batch", self.batch, 1, MOST_BATCH))


class AdaptiveMethod:
    def __init__(
        self, evaluator: Evaluator, recorder: Recorder, settings: AdaptiveSettings, rng: Rng, moves: Moves = MOVES
    ) -> None:
        self._evaluator = evaluator
        self._land = Landscape(evaluator, recorder, rng, settings.batch)
        self._moves = moves
        self._patience = settings.patience * evaluator.frame.n
        self._limit = PATIENCE_LIMIT * max(settings.patience, AdaptiveSettings.patience) * evaluator.frame.n
        evaluator.penalties = evaluator.penalties or Penalties()

    def run(self, x0: Array) -> str:
        evaluator = self._evaluator
        land = self._land
        land.begin(x0)
        land.descend(x0, evaluator.value(x0), FIRST_STEP * land.space.width)
        if land.minima:
            # Test now whether the variables interact. Otherwise the costly rays would start with their full weight.
            best = land.minima.best
            far = land.space.from_unit_cube(land.rng.random(land.space.n))
            land.traits.test_separability(best.point, best.value, far)
        polish = Polish(land)
        others = OtherMinima(land)
        schedule = Schedule([polish, *(move(land) for move in self._moves)], land.space.n)
        while True:
            if evaluator.maxfun == math.inf and land.age >= self._limit:
                raise Stop(Status.UNSETTLED)
            # Confirm the other minima first. If the best point is crawling along a valley, one may be nearer its end.
            if self._has_settled() and others.has_work:
                others.take_turn()
            elif self._has_settled() and land.minima and not land.best_is_confirmed:
                polish.take_turn()
            elif evaluator.maxfun == math.inf and self._has_waited(MORE_PATIENCE if land.is_hard else 1):
                return f"The last {land.age - land.improved_at:,} evaluations found no lower valley. {NO_PROOF}"
            else:
                self._give_turn(schedule)

    def _give_turn(self, schedule: Schedule) -> None:
        evaluator = self._evaluator
        land = self._land
        account = schedule.next()
        nfev = evaluator.nfev
        best = land.minima.best_value
        point = evaluator.best_point
        learned = account.move.take_turn()
        lower = land.minima.best_value + land.noise.margin(land.minima.best_value) < best
        won = lower and bool((np.abs(evaluator.best_point - point) > LEAST_MOVE * np.abs(point)).any())
        account.charge(evaluator.nfev - nfev, learned=learned, won=won)

    def _has_waited(self, patiences: float) -> bool:
        """Whether the evaluations since the last lower valley exceed both the patience and those spent to reach it."""
        land = self._land
        return land.age - land.improved_at >= max(patiences * self._patience, land.improved_at)

    def _has_settled(self) -> bool:
        return self._has_waited(1) or self._evaluator.journal_has_waited(self._patience)

    def failure_reason(self) -> str:
        if not self._land.best_is_confirmed:
            return NOT_TESTED if self.valleys()[0].converged else NOT_A_MINIMIZER
        return "" if self._has_settled() else NOT_SETTLED

    def remark(self) -> str:
        evaluator = self._evaluator
        noise = self._land.noise
        minima = self._land.minima
        flat_directions = minima.best.flat_directions if minima else 0
        size = noise.at(evaluator.best_value)
        remarks = [self._extent()] if evaluator.varied and evaluator.best_value > evaluator.f_target else []
        usual = max(USUAL_ROUNDING * abs(evaluator.best_value), USUAL_ROUNDING_NEAR_ZERO * abs(evaluator.history[0][1]))
        if noise.random:
            remarks.append(f"f is noisy, with a standard deviation of about {size:.1g} here, so fun is a lucky draw.")
        elif (seen := self._land.seen_noise) > max(usual, noise.resolution(evaluator.best_value)):
            remarks.append(
                f"f varies by about {seen:.1g} between points that hardly differ, so fun may be a lucky draw."
            )
        elif noise.is_terraced and size > usual:
            remarks.append(f"The minimizer is not unique, since f is flat there, unless it is rounded by {size:.1g}.")
        elif noise.dominant and size > usual:
            remarks.append(
                f"The values of f are rounded or noisy by about {size:.1g} here, so smaller gains cannot be seen."
            )
        elif flat_directions == evaluator.frame.n:
            remarks.append("f is flat all around the best point.")
        if 0 < flat_directions < evaluator.frame.n:
            remarks.append("f is flat along a line through the best point, so some variable may have no effect there.")
        if evaluator.penalties and (penalties := evaluator.penalties.confirmed(evaluator.best_value)):
            remarks.append(f"The value {max(penalties):g} repeats far above the rest, and was taken to mean undefined.")
        return " ".join(remarks)

    def minimizers(self) -> list[Evaluated]:
        groups = blurred_together(self._land.minima.all)
        firsts = [next((each for each in group if each.confirmed), None) for group in groups]
        return [(each.point, each.value) for each in self._land.minima.all if each in firsts]

    def valleys(self) -> list[Minimum]:
        """Where the descents ended, lowest first. The first holds the best point, even if its descent was cut short."""
        evaluator = self._evaluator
        minima = self._land.minima
        ends = minima.all
        if not (minima and self._land.leads(minima.best)):
            same = minima.neighbour(evaluator.best_point)
            best = Minimum(evaluator.best_point, evaluator.best_value, descents=same.descents if same else 0)
            ends = [best, *(each for each in ends if each is not same)]
        first, *others = map(self._as_one, blurred_together(ends))
        return [first, *(each for each in others if each.descents or each.confirmed)]

    def _as_one(self, group: list[Minimum]) -> Minimum:
        highest = group[0].value + self._land.noise.margin(group[0].value)
        confirmed = any(each.confirmed for each in group if each.value <= highest)
        return replace(group[0], descents=sum(each.descents for each in group), confirmed=confirmed)

    def _extent(self) -> str:
        """How much of a global search was made."""
        descents = self._land.descents
        if descents < 2:
            return "The search finished only one descent." if descents else "The search ended in its first descent."
        valleys = self.valleys()
        count = sum(each.descents > 0 for each in valleys)
        if count == 1 and valleys[0].descents:
            return f"The search finished {descents:,} descents, which all ended in the same valley."
        if len(self._land.minima) == CAPACITY:
            places = f"{count} or more valleys"
        elif count == 1:
            places = "1 valley"
        elif all(each.confirmed for each in valleys if each.descents):
            places = f"{count} valleys"
        else:
            # Two ends that have not been confirmed may be in one valley.
            places = f"at most {count} valleys"
        ended = f"The search finished {descents:,} descents, which ended in {places}"
        tied = [each for each in valleys if each.descents and self._land.ties(each, valleys[0])]
        if len(tied) > 1:
            verb = "is not" if sum(each.confirmed or each.converged for each in tied) > 1 else "may not be"
            reached = f"{sum(each.descents for each in tied):,} of them reached the best value, at {len(tied)} points"
            return f"{ended}; {reached}, so the minimizer {verb} unique."
        if not valleys[0].descents:
            return f"{ended}. The best point was found outside those descents, and may be in another valley."
        return f"{ended}; {valleys[0].descents:,} of them reached that of the best point."

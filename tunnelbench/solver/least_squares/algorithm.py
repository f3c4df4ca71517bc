"""The search for a fit: descents from guesses of the nonlinear parameters, until the residuals are noise."""

import math
from dataclasses import replace

import numpy as np

from tunnelbench.solver.adaptive.algorithm import AdaptiveSettings
from tunnelbench.solver.box import Array, Evaluated, Rng
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.least_squares import twins
from tunnelbench.solver.least_squares.descent import FINISHING, SCOUTING, STANDING, End, descend, descend_without_slopes
from tunnelbench.solver.least_squares.evidence import PATTERN_REMARK, Evidence, Verdict, has_stalled, is_clearly_better
from tunnelbench.solver.least_squares.guesses import Clues, Guesses
from tunnelbench.solver.least_squares.minima import LOOSE, FitMinima, Found
from tunnelbench.solver.least_squares.projection import Projection
from tunnelbench.solver.least_squares.starts import Starts
from tunnelbench.solver.objective import Objective, Squares
from tunnelbench.solver.outcome import NO_PROOF, NOT_A_MINIMIZER, NOT_SETTLED
from tunnelbench.solver.recorder import UNUSED_PARAMETERS, Recorder

# Each round has half as many guesses again as the last, so that easy fits end early and hard ones are searched widely.
FIRST_GUESSES = 24
MOST_GUESSES = 600  # Beyond this, the guesses cost more than the descent that follows them.
# The search ends after this many rounds without a better fit. If the residuals are noise, further rounds only look for
# twins (other parameters that fit as well). If they show a pattern, the limit only keeps a wrong model from being
# searched for ever.
IDLE_ROUNDS = {Verdict.NOISE: 2, Verdict.LIKELY_NOISE: 5, Verdict.OPEN: 30}
# Beyond this many rows the limit falls as 1/√rows. Rounds are slow there, and the residuals show well what was missed.
LONG_DATA = 1000
# A fit that is as good within the noise is preferred if its frequency is lower by this factor.
LOWER_FREQUENCY = 1.5
# Sensitivities within this factor are equal.
SAME_SENSITIVITY = 1.01
# Two descents to one minimizer end within this fraction of each value.
SAME_FIT = 1e-6
# The most twins that are tested. Each takes a descent on all the data, and more would tell the reader nothing new.
MOST_THINNED_FITS = 4
# Each pass mends one frequency, sign or phase of the preferred fit.
TWIN_PASSES = 6


class LeastSquaresMethod:
    def __init__(
        self, evaluator: Evaluator, recorder: Recorder, settings: AdaptiveSettings, rng: Rng, *, has_guess: bool = False
    ) -> None:
        """With `has_guess`, the start is the user's, and the fit from it is kept unless it is clearly beaten."""
        assert isinstance(evaluator.objective.func, Squares)
        self._evaluator = evaluator
        self._recorder = recorder
        self._settings = settings
        self._rng = rng
        self._has_guess = has_guess
        self._evidence = Evidence(evaluator.objective.func)
        self._use(evaluator.objective.func)

    def _use(self, squares: Squares) -> None:
        self._squares = squares
        projection = self._projection = Projection(self._evaluator, squares)
        self._minima = FitMinima(projection, self._evaluator.frame.n)
        self._guesses = Guesses(projection.lower, projection.upper, self._evidence.axes, squares.measured, self._rng)
        self._starts = Starts(projection, self._guesses, self._rng)
        self._verdict = Verdict.OPEN
        self._rounds = self._idle_rounds = 0
        # What the residuals of each fit point to, and the fits for which that has been tried.
        self._clues: dict[Found | None, Clues] = {}
        self._followed: set[Found] = set()
        self._sensitivities: dict[Found, Array] = {}
        # Where the user's guess or that from thinned data led, and the fit to report if that is not the lowest.
        self._guessed: Found | None = None
        self._preferred: Found | None = None
        self._is_finished = False

    def run(self, x0: Array) -> str:
        evaluator = self._evaluator
        self._recorder.begin(x0, UNUSED_PARAMETERS)
        if evaluator.diverged:
            self._adopt_best()
        evaluator.value(x0)
        self._search(x0)
        if not self._is_confirmed and self._minima.ends:
            self._descend_without_slopes()
        if not self._is_confirmed and self._projection.linear.any():
            # Some parameter that was taken for linear is not.
            self._use(replace(self._squares, linear=np.zeros_like(self._squares.linear)))
            return self.run(evaluator.best_point)
        # A descent that never arrives is often running off to a simpler curve, as exp(a*exp(b*x**c)) to a power of x.
        while self._projection.lower.size and not (self._is_confirmed or self._has_searched_enough(Verdict.OPEN)):
            self._round()
        self._choose()
        self._is_finished = True
        while self._projection.lower.size and evaluator.maxfun < math.inf:
            self._round()
        if not self._projection.lower.size:
            return "The model is linear in its parameters, so they were solved for."
        if self._verdict is Verdict.NOISE:
            return "The residuals look like noise, so little is left to gain."
        return f"The last {self._idle_rounds} rounds of guesses found no better fit. {NO_PROOF}"

    def _search(self, x0: Array) -> None:
        searched = x0[~self._projection.linear]
        if self._has_guess:
            self._guesses.hint = searched
            self._guessed = self._descend(searched, x0)
        elif searched.size and (points := self._search_thinned_data(x0)):
            # The best fit to the thinned data is already the simplest of its twins, so treat it as the user's guess.
            self._guessed, *_ = (self._descend(point[~self._projection.linear], point) for point in points)
        else:
            self._descend(searched, x0)
        while searched.size and not self._has_searched_enough(self._verdict):
            self._round()

    def _search_thinned_data(self, x0: Array) -> list[Array]:
        """The best fits to a sample of long data. They are only guesses, and cost no evaluation of the whole."""
        evaluator = self._evaluator
        if evaluator.maxfun < math.inf or not (self._squares.thinned and (thinned := self._squares.thinned())):
            return []
        aside = Evaluator(Objective(thinned, vectorized=True), evaluator.frame)
        method = LeastSquaresMethod(aside, Recorder(aside), self._settings, self._rng)
        method.run(x0)
        ties = sorted(method._minima.ties, key=lambda each: each is not method._preferred)
        return [each.point for each in ties[:MOST_THINNED_FITS]] or [aside.best_point]

    def _has_searched_enough(self, verdict: Verdict) -> bool:
        if verdict is Verdict.NOISE and self._guess_holds():
            return True
        limit = IDLE_ROUNDS[verdict] * self._settings.patience / AdaptiveSettings.patience
        if verdict is Verdict.OPEN:
            limit *= min(1, math.sqrt(LONG_DATA / self._squares.count))
        return self._idle_rounds >= limit

    def _guess_holds(self) -> bool:
        if not (guessed := self._guessed):
            return False
        stalled = has_stalled(guessed.searched, self._sensitivities_of(guessed), self._squares)
        lowest = self._minima.lowest
        return not is_clearly_better(lowest, guessed.total, self._squares, self._evaluator.frame.n, stalled=stalled)

    def _sensitivities_of(self, found: Found) -> Array:
        if found not in self._sensitivities:
            searched = ~self._projection.linear
            self._sensitivities[found] = twins.sensitivities(self._evaluator.residuals, found.point, searched)
        return self._sensitivities[found]

    def _round(self) -> None:
        """Descents from fresh guesses, from where the residuals point, and from a variation of a good fit."""
        count = min(MOST_GUESSES, int(FIRST_GUESSES * 1.5 ** min(self._rounds, 20)))
        self._rounds += 1
        self._idle_rounds += 1
        self._descend(self._starts.fresh(count, self._clues_of(None)))
        if not self._minima.ends or self._verdict is Verdict.NOISE:
            return
        while (best := self._minima.ends[0]) not in self._followed and self._verdict is Verdict.OPEN:
            self._followed.add(best)
            clues = self._clues_of(best)
            if clues and (start := self._starts.pointed_to(best.searched, clues)) is not None:
                self._descend(start)
                if self._minima.are_equal(best.total, self._minima.lowest, LOOSE):
                    break
        # Half of the time, vary the best fit, and otherwise one of the eight best.
        base = self._minima.ends[int(len(self._minima.ends) * self._rng.random() ** 3)]
        self._descend(self._starts.varied(base.searched, count, self._clues_of(base)))

    def _clues_of(self, found: Found | None) -> Clues | None:
        """The frequencies and positions that the residuals of this fit show, or the measurements if there is no fit."""
        if found not in self._clues and self._evidence.axes:
            series = self._projection.residuals(found.searched) if found else self._squares.measured
            self._clues[found] = Clues(self._evidence.axes, series)
        return self._clues.get(found)

    def _descend(self, start: Array, whole_start: Array | None = None) -> Found | None:
        """Descend loosely, and go on to the last digits only if the fit is the best or ties with it."""
        end = descend(self._projection, self._evidence.axes, start, SCOUTING)
        if end.total == math.inf:
            return None
        if end.total < self._minima.lowest:
            begun = self._projection.point(start) if whole_start is None else whole_start
            self._recorder.begin(begun, UNUSED_PARAMETERS)
            # Evaluate it now, so that it is kept if the budget ends during the long descent.
            self._evaluator.value(self._projection.point(end.searched))
        if end.total < self._minima.lowest or self._minima.may_be_new_tie(end):
            end = descend(self._projection, self._evidence.axes, end.searched, FINISHING)
        return self._keep(end)

    def _keep(self, end: End) -> Found:
        minima = self._minima
        squares = self._squares
        point = self._projection.point(end.searched)
        found = Found(end.searched, end.total, end.is_minimizer, point, self._evaluator.value(point))
        if not end.searched.size:
            # The terms of a polynomial in dates are far larger than the data, and so is the rounding of their sum.
            minima.squares = replace(squares, size=squares.size + self._projection.term_sizes.sum())
        # They differ where a parameter that was taken for linear is not.
        if not minima.are_equal(found.value / squares.weight, end.total, LOOSE):
            found.total = found.value / squares.weight
            found.is_minimizer = False
        lowest = minima.lowest
        minima.add(found)
        if found.total < lowest:
            is_gain = not minima.are_equal(lowest, found.total)
            self._recorder.record(point, found.value, new_row=is_gain)
            if is_gain:
                self._verdict = self._evidence.verdict(self._evaluator.residuals(point[None])[0])
                self._preferred = None
            # A gain that noise could make, as along a flat valley, does not restart the count of rounds.
            if not minima.is_tie(lowest):
                self._idle_rounds = 0
        return found

    def _descend_without_slopes(self) -> None:
        """Descend by the simplex method, at a kink or wherever else the derivatives cannot confirm the best point."""
        found = self._keep(descend_without_slopes(self._projection, self._minima.ends[0].searched))
        if found not in self._minima.ends and self._minima.are_equal(found.total, self._minima.lowest):
            self._minima.ends[0].is_minimizer = found.is_minimizer

    def _adopt_best(self) -> None:
        """Test the best point of a journal. That is not counted, since a finished run has no budget left."""
        evaluator = self._evaluator
        aside = Projection(Evaluator(evaluator.objective, evaluator.frame), self._squares)
        end = descend(aside, self._evidence.axes, evaluator.best_point[~aside.linear], STANDING)
        if end.is_minimizer and self._minima.are_equal(end.total, evaluator.best_value / self._squares.weight):
            self._minima.ends = [Found(end.searched, end.total, True, evaluator.best_point, evaluator.best_value)]
            self._verdict = self._evidence.verdict(aside.residuals(end.searched))

    def _choose(self) -> None:
        """The fit that the user's guess led to, or else the simplest of the best."""
        if self._guess_holds():
            self._preferred = self._guessed
            return
        for _ in range(TWIN_PASSES if self._projection.lower.size else 0):
            simplest = self._simplest()
            if simplest is self._preferred or simplest is None:
                break
            self._seek_twins(simplest)
            self._preferred = simplest

    def _seek_twins(self, found: Found) -> None:
        projection = self._projection
        x = found.searched
        reflected = twins.reflections(projection.residuals_of, x, projection.lower, projection.upper)
        candidates = np.unique([*twins.images(x), *reflected], axis=0)
        candidates = candidates[((projection.lower <= candidates) & (candidates <= projection.upper)).all(axis=1)]
        for image, total in zip(candidates, projection.totals(candidates) if len(candidates) else (), strict=True):
            if self._minima.may_be_new_tie(end := End(image, total, found.is_minimizer)):
                exact = self._minima.are_equal(total, found.total)
                self._keep(end) if exact else self._descend(image)
        aliases = []
        for index, alias in twins.lower_aliases(x, self._evidence.axes):
            if projection.lower[index] <= alias <= projection.upper[index]:
                aliases += twins.with_phases(np.where(np.arange(x.size) == index, alias, x), index)
        if aliases:
            self._descend(self._starts.best_of(np.array(aliases)))

    def _simplest(self) -> Found | None:
        """The tie with the lowest frequency. Of several, that nearest to the user's guess, or with positive values."""
        minima = self._minima
        if len(minima.ties) < 2:
            return next(iter(minima.ties), None)
        highest = {each: self._sensitivities_of(each).max() for each in minima.ties}
        equal = [each for each in minima.ties if minima.are_equal(each.total, minima.lowest)] or minima.ties
        lower = [each for each in minima.ties if LOWER_FREQUENCY * highest[each] < min(map(highest.__getitem__, equal))]
        least = min(highest[each] for each in lower or equal)
        slowest = [each for each in lower or equal if highest[each] <= SAME_SENSITIVITY * least]
        if (hint := self._guesses.hint) is not None:
            gaps = {each: abs(each.searched - hint) / (abs(each.searched) + abs(hint)) for each in slowest}
            return min(slowest, key=lambda each: np.nansum(gaps[each]))
        return min(slowest, key=lambda each: (np.count_nonzero(each.point < 0), self._sensitivities[each].sum()))

    @property
    def _is_confirmed(self) -> bool:
        weight = self._squares.weight
        values = (each.value for each in self._minima.ends if each.is_minimizer)
        return any(self._minima.are_equal(value / weight, self._evaluator.best_value / weight) for value in values)

    def preferred(self) -> Evaluated | None:
        """The fit to report in place of the lowest point, unless that is the same fit to more digits."""
        fit = self._preferred
        if fit is None or np.allclose(fit.point, self._evaluator.best_point, rtol=SAME_FIT, atol=0):
            return None
        return fit.point, fit.value

    def failure_reason(self) -> str:
        if not self._is_confirmed:
            return NOT_A_MINIMIZER
        waited = self._evaluator.journal_has_waited(self._settings.patience * self._evaluator.frame.n)
        return "" if self._is_finished or self._verdict is Verdict.NOISE or waited else NOT_SETTLED

    def remark(self) -> str:
        residuals = self._squares.at(self._evaluator.frame.to_caller(self._evaluator.best_point))
        return PATTERN_REMARK if self._is_finished and self._evidence.has_strong_pattern(residuals) else ""

    def minimizers(self) -> list[Evaluated]:
        return [(each.point, each.value) for each in self._minima.ends if each.is_minimizer]

    def ties(self) -> list[Array]:
        return [each.point for each in self._minima.ties]

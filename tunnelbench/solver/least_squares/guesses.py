"""Values to try for the parameters of a model.

Nothing says what a parameter means, so values of every likely kind are drawn: positions, widths, rates and frequencies
that suit the predictors, levels that suit the measurements, and plain numbers. The bounds only rule values out.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from tunnelbench.solver.box import Array, Rng
from tunnelbench.solver.least_squares.patterns import Axis

DECADES_AROUND_ONE = 3  # On either side. People choose units in which most values lie there.
# On either side. A physical constant in the model can put a value anywhere.
DECADES_AT_MOST = 25
# Where both signs are allowed. Most widths, rates and constants are positive.
POSITIVE_CHANCE = 0.8
# Of the peaks of a periodogram, this many are kept, and the highest few that a parameter's bounds allow are tried.
KEPT_PEAKS = 500
TRIED_PEAKS = 3
# The weights of the kinds of value in a draw follow how often models have such a parameter.
USUAL = 4  # Most nonlinear parameters are positions or widths.
COMMON = 3  # Rates, exponents and phases, and whatever the residuals point to.
OCCASIONAL = 1.5  # A few families of models need these.
RARE = 0.5  # They seldom win, but no other kind reaches their values.
# The caller knows the model, so values near a guess are drawn about as often as positions and widths together.
NEAR_HINT = 6
HINT_SCATTER = 0.5  # In decades, so most lie within a factor of three.
LEVEL_SCATTER = 0.5  # In decades. A plateau can lie well beyond the last measurement.
ENERGY_SCATTER = 2  # In decades. An activation energy is some tens of times the temperature.
LONGEST_LENGTH = 3  # In spans of the data. Beyond that, a curve looks straight.
# A second random factor, to this power, favours long lengths, from which a descent can still find a narrow feature.
LENGTH_SKEW = 0.3

# A kind of value: its weight in the draw, and values of that kind.
Kind = tuple[float, Array]


def as_parameters(frequencies: Array) -> Array:
    """In rows, the four ways in which a model may hold a frequency: f, 2πf, the period 1/f, and 1/(2πf)."""
    angular = 2 * np.pi * frequencies
    return np.array([frequencies, angular, 1 / frequencies, 1 / angular])


class Clues:
    """The values to which a series points: those of the measurements, or the residuals of a fit."""

    def __init__(self, axes: Sequence[Axis], series: Array) -> None:
        features = [axis.features(series) for axis in axes]
        self.positions = np.concatenate([places for places, _ in features])
        self.widths = np.concatenate([widths for _, widths in features])
        self._peaks = [row for axis in axes for row in as_parameters(axis.frequencies(series, KEPT_PEAKS))]

    def frequencies(self, lower: float, upper: float, count: int = TRIED_PEAKS) -> Array:
        return np.concatenate([row[(lower <= row) & (row <= upper)][:count] for row in self._peaks])


class Guesses:
    def __init__(self, lower: Array, upper: Array, axes: Sequence[Axis], measured: Array, rng: Rng) -> None:
        self.lower = lower
        self.upper = upper
        self._axes = axes
        self._measured = measured
        self._rng = rng
        # A guess of the user's, if there is one.
        self.hint: Array | None = None

    def draw(self, count: int, clues: Clues | None = None) -> Array:
        """Whole guesses in rows. Each value is of a random kind, among those that fall inside its bounds."""
        shape = (count, self.lower.size)
        kinds = [*self._plain(shape), *self._from_data(shape), *(self._from_clues(shape, clues) if clues else ())]
        weights = np.array([weight for weight, _ in kinds])[:, None, None]
        options = np.array([values for _, values in kinds])
        allowed = (self.lower <= options) & (options <= self.upper) & np.isfinite(options)
        # The index of the least Exp(1) / weight picks each kind with a chance in proportion to its weight.
        chosen = np.where(allowed, self._rng.exponential(size=options.shape) / weights, np.inf).argmin(axis=0)
        return np.clip(np.take_along_axis(options, chosen[None], axis=0)[0], self.lower, self.upper)

    def _signs(self, shape: tuple[int, int]) -> Array:
        drawn = np.where(self._rng.random(shape) < POSITIVE_CHANCE, 1.0, -1.0)
        return np.where(self.lower >= 0, 1, np.where(self.upper <= 0, -1, drawn))

    def _decades(self, shape: tuple[int, int], reach: float) -> Array:
        return 10 ** self._rng.uniform(-reach, reach, shape)

    def _plain(self, shape: tuple[int, int]) -> Iterator[Kind]:
        lower = self.lower
        upper = self.upper
        signs = self._signs(shape)
        fractions = self._rng.random(shape)
        beyond = self._decades(shape, DECADES_AROUND_ONE)
        # The first kind is always inside the bounds.
        inside = [lower * (1 - fractions) + upper * fractions, lower + beyond, upper - beyond]
        yield OCCASIONAL, np.select(list(np.isfinite([upper - lower, lower, upper])), inside, signs * beyond)
        # An exponent, a fraction or a phase.
        yield COMMON, signs * fractions * self._rng.choice([1, 2, 2 * np.pi], shape)
        yield OCCASIONAL, signs * self._decades(shape, DECADES_AROUND_ONE)
        yield RARE, signs * self._decades(shape, DECADES_AT_MOST)
        if self.hint is not None:
            yield COMMON, np.broadcast_to(self.hint, shape)
            yield NEAR_HINT, self.hint * 10 ** self._rng.normal(0, HINT_SCATTER, shape)

    def _from_data(self, shape: tuple[int, int]) -> Iterator[Kind]:
        rng = self._rng
        signs = self._signs(shape)
        # A level that is not linear, as the capacity of a population.
        yield OCCASIONAL, signs * np.abs(rng.choice(self._measured, shape)) * self._decades(shape, LEVEL_SCATTER)
        if not self._axes:
            return
        picks = rng.integers(len(self._axes), size=shape)
        drawn = [self._along(axis, shape) for axis in self._axes]
        position, length = np.take_along_axis(np.array(drawn), picks[None, None], axis=0)[0]
        yield USUAL, position
        yield USUAL, signs * length
        yield COMMON, signs / length
        # As an activation energy is to a temperature, or a half-saturation to a dose.
        energy = np.abs(position) * self._decades(shape, ENERGY_SCATTER)
        yield OCCASIONAL, signs * energy ** rng.choice([-1, 1], shape)
        # The logarithm of a dose: natural, decimal, or negative as in pH.
        yield RARE, np.log(position) / rng.choice([1, np.log(10), -np.log(10)], shape)

    def _along(self, axis: Axis, shape: tuple[int, int]) -> tuple[Array, Array]:
        """Positions, and lengths from the smaller gaps of the data up to a few times their span."""
        rng = self._rng
        position = rng.choice(axis.positions, shape) + rng.choice(axis.gaps, shape) * rng.uniform(-0.5, 0.5, shape)
        shortest = min(np.median(axis.gaps), axis.gaps[0])
        longest = LONGEST_LENGTH * axis.span
        return position, longest * (shortest / longest) ** (rng.random(shape) * rng.random(shape) ** LENGTH_SKEW)

    def _from_clues(self, shape: tuple[int, int], clues: Clues) -> Iterator[Kind]:
        rng = self._rng
        yield COMMON, rng.choice(clues.positions, shape)
        yield OCCASIONAL, self.widths(clues, shape)
        for weight, count in ((COMMON, 1), (OCCASIONAL, TRIED_PEAKS)):
            peaks = (clues.frequencies(low, high, count) for low, high in zip(self.lower, self.upper, strict=True))
            yield weight, np.column_stack([rng.choice(each if each.size else [np.nan], shape[0]) for each in peaks])

    def widths(self, clues: Clues, shape: tuple[int, ...]) -> Array:
        """A bump's width is between one and three of most measures of it, such as σ."""
        return self._rng.choice(clues.widths, shape) * 3 ** -self._rng.random(shape)

"""Values to try for the parameters of a model.

Nothing says what a parameter means, so values of every likely kind are drawn: positions, widths, rates and frequencies
that suit the predictors, levels that suit the measurements, and plain numbers. The bounds only rule values out.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from tunnelbench.solver.box import Array, Rng
from tunnelbench.solver.least_squares.patterns import Axis

# A wide bound such as 1e9 says only that a parameter is free, so sizes are drawn evenly in the logarithm too.
DECADES_BELOW_BOUND = 12  # Enough to reach 0.001 from 1e9.
DECADES_AROUND_ONE = 3  # On either side. People choose units in which most values lie there.
# On either side. A physical constant in the model can put a value anywhere.
DECADES_AT_MOST = 25
# Where both signs are allowed. Most widths, rates and constants are positive.
POSITIVE_CHANCE = 0.8
# Of the peaks of a periodogram, this many are kept, and the highest few that a parameter's bounds allow are tried.
KEPT_PEAKS = 500
TRIED_PEAKS = 3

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
        yield (
            2,
            np.select(
                [np.isfinite(upper - lower), np.isfinite(lower), np.isfinite(upper)],
                [lower * (1 - fractions) + upper * fractions, lower + beyond, upper - beyond],
                signs * beyond,
            ),
        )
        yield 1, signs * np.maximum(-lower, upper) * 10 ** (-DECADES_BELOW_BOUND * fractions**2)
        # A period, which is spread evenly in its frequency.
        yield 0.5, np.where(lower * upper > 0, 1 / ((1 - fractions) / lower + fractions / upper), np.nan)
        # An exponent, a fraction or a phase.
        yield 3, signs * fractions * self._rng.choice([1, 2, 2 * np.pi], shape)
        yield 1, signs * self._decades(shape, DECADES_AROUND_ONE)
        yield 0.5, signs * self._decades(shape, DECADES_AT_MOST)
        if self.hint is not None:
            yield 3, np.broadcast_to(self.hint, shape)
            yield 6, self.hint * 10 ** self._rng.normal(0, 0.5, shape)

    def _from_data(self, shape: tuple[int, int]) -> Iterator[Kind]:
        rng = self._rng
        signs = self._signs(shape)
        level = np.abs(rng.choice(self._measured, shape)) * self._decades(shape, 0.5)
        yield 1, signs * level
        if not self._axes:
            return
        picks = rng.integers(len(self._axes), size=shape)
        drawn = [self._along(axis, shape) for axis in self._axes]
        position, length = np.take_along_axis(np.array(drawn), picks[None, None], axis=0)[0]
        yield 4, position
        yield 4, signs * length
        yield 3, signs / length
        # A variance, or the factor of a square.
        yield 0.5, signs * length ** rng.choice([-2, 2], shape)
        # As an activation energy is to a temperature, or a half-saturation to a dose.
        yield 1.5, signs * (np.abs(position) * self._decades(shape, 2)) ** rng.choice([-1, 1], shape)
        # The logarithm of a dose.
        yield 0.5, np.log(position) / rng.choice([1, np.log(10), -np.log(10)], shape, p=[0.25, 0.5, 0.25])
        yield 0.3, signs * level / length

    def _along(self, axis: Axis, shape: tuple[int, int]) -> tuple[Array, Array]:
        """Positions, and lengths from the smaller gaps of the data up to a few times their span."""
        rng = self._rng
        position = rng.choice(axis.positions, shape) + rng.choice(axis.gaps, shape) * rng.uniform(-0.5, 0.5, shape)
        shortest = min(np.median(axis.gaps), axis.positions[axis.positions > axis.positions[0]][0] - axis.positions[0])
        return position, 3 * axis.span * (shortest / (3 * axis.span)) ** (rng.random(shape) * rng.random(shape) ** 0.3)

    def _from_clues(self, shape: tuple[int, int], clues: Clues) -> Iterator[Kind]:
        rng = self._rng
        yield 3, rng.choice(clues.positions, shape)
        yield 1.5, self.widths(clues, shape)
        for weight, count in ((3, 1), (1, TRIED_PEAKS)):
            peaks = (clues.frequencies(low, high, count) for low, high in zip(self.lower, self.upper, strict=True))
            yield weight, np.column_stack([rng.choice(each if each.size else [np.nan], shape[0]) for each in peaks])

    def widths(self, clues: Clues, shape: tuple[int, ...]) -> Array:
        """A bump's width is between one and three of most measures of it, such as σ."""
        return self._rng.choice(clues.widths, shape) * 3 ** -self._rng.random(shape)

"""Random values for the parameters of a model, of every kind that a parameter is likely to be."""

import itertools
from collections.abc import Iterator

import numpy as np

from tunnelbench.solver.box import Array, Rng

# Bounds such as ±1e9 say only that a parameter is free, so sizes are drawn evenly in the logarithm too.
DECADES_BELOW_BOUND = 12  # Enough to reach 0.001 from 1e9.
DECADES_AROUND_ONE = 3  # On either side. People choose units in which most values lie there.
# Up to this many parameters of a good fit are guessed anew, as one peak has a position, a width and perhaps a shape.
MOST_REDRAWN = 3
# A term that is stuck on a bound is often doing another's work, so its parameters are redrawn this many times as often.
STUCK_PREFERENCE = 4
# With this chance, each is taken from near another parameter's value. That splits one peak in two, or swaps two rates.
BORROWING_CHANCE = 0.3
BORROWED_SCATTER = 0.2  # As a share of that value.
MOST_SWAPS = 3  # Each costs a descent.


def guesses(lower: Array, upper: Array, predictors: tuple[Array, ...], count: int, rng: Rng) -> Array:
    """Each coordinate is of a random kind, among those that fall inside its bounds."""
    shape = (count, lower.size)
    top = np.maximum(-lower, upper)
    shares = rng.random(shape)
    signs = np.where(lower >= 0, 1, np.where(upper <= 0, -1, rng.choice([-1, 1], shape)))
    evenly = lower * (1 - shares) + upper * shares
    kinds = [
        evenly,
        signs * top * 10 ** (-DECADES_BELOW_BOUND * shares**2),
        signs * 10 ** (DECADES_AROUND_ONE * (2 * shares - 1)),
        # A period, which is spread evenly in its frequency.
        np.where(lower * upper > 0, 1 / ((1 - shares) / lower + shares / upper), np.nan),
    ]
    if varying := [each for each in predictors if np.ptp(each) > 0]:
        column = varying[rng.integers(len(varying))]
        span = np.ptp(column)
        # From the mean spacing of the data up to a few times their span.
        length = span / column.size * (3 * column.size) ** shares
        position = rng.choice(column, shape) + span / column.size * rng.uniform(-1, 1, shape)
        frequency = np.pi * column.size / span * shares
        kinds += [position, signs * length, signs / length, signs * frequency, signs * 2 * np.pi / frequency]
    options = np.array(kinds)
    chosen = (rng.random(options.shape) * ((lower <= options) & (options <= upper))).argmax(axis=0)
    return np.clip(np.take_along_axis(options, chosen[None], axis=0)[0], lower, upper)


def variations(base: Array, fresh: Array, lower: Array, upper: Array, rng: Rng) -> Array:
    """Copies of `base` in which a few parameters, the same in each, have other values. `fresh` are whole guesses."""
    chances = np.where((base == lower) | (base == upper), STUCK_PREFERENCE, 1)
    count = min(int(rng.integers(1, MOST_REDRAWN + 1)), base.size)
    redrawn = rng.choice(base.size, count, replace=False, p=chances / chances.sum())
    if rng.random() < BORROWING_CHANCE:
        # Like terms are usually written alike, so a run of neighbours takes the values of another run.
        redrawn = (redrawn[0] + np.arange(count)) % base.size
        borrowed = np.roll(base, rng.integers(1, base.size)) * (1 + BORROWED_SCATTER * rng.standard_normal(fresh.shape))
        fresh = np.where((lower <= borrowed) & (borrowed <= upper), borrowed, fresh)
    return np.where(np.isin(np.arange(base.size), redrawn), fresh, base)


def swaps(base: Array, lower: Array, upper: Array) -> Iterator[Array]:
    """Copies of `base` in which two parameters with the same bounds have changed places, as two rates often can."""
    pairs = map(list, itertools.combinations(range(base.size), 2))
    alike = (pair for pair in pairs if np.ptp(lower[pair]) == np.ptp(upper[pair]) == 0)
    for pair in itertools.islice(alike, MOST_SWAPS):
        swapped = base.copy()
        swapped[pair] = base[pair[::-1]]
        yield swapped

"""Random values for the parameters of a model, of every kind that a parameter is likely to be."""

import numpy as np

from tunnelbench.solver.box import Array

# Bounds such as ±1e9 say only that a parameter is free. Sizes are then drawn from this many decades below them,
# and as often from the second number of decades on either side of 1.
DECADES_BELOW_BOUND, DECADES_AROUND_ONE = 12, 3


def guesses(lower: Array, upper: Array, predictors: tuple[Array, ...], count: int, rng: np.random.Generator) -> Array:
    """Each coordinate is of a random kind, among those that fall inside its bounds."""
    shape, top = (count, lower.size), np.maximum(-lower, upper)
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

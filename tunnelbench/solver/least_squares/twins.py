"""Fits that may be exactly as good as a given one, and the choice among those that are."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import brentq

from tunnelbench.solver.box import Array, ArrayFunction, with_values
from tunnelbench.solver.least_squares.guesses import as_parameters
from tunnelbench.solver.least_squares.patterns import Axis

# The most pairs of parameters that are tried. Each costs one evaluation.
MOST_SWAPS = 15
# The relative change of a parameter by which its effect is measured.
NUDGE = 1e-6
# Two curves are the same if they differ by less than this share of their range.
SAME_CURVE = 1e-4
# A reflection of a value is sought at these multiples of it, and at this many even steps between finite bounds.
MULTIPLES = (-30, -6, -2, -0.7, 0.3, 3, 30)
BOUNDED_STEPS = 9


def images(x: Array) -> Iterator[Array]:
    """What the usual symmetries make of x: other signs, a phase moved by π or wrapped, or two values swapped."""
    yield -x
    yield np.abs(x)
    for index, value in enumerate(x):
        wrapped = value - 2 * np.pi * round(value / (2 * np.pi))
        for image in {-value, wrapped, wrapped % (2 * np.pi), wrapped - np.copysign(np.pi, wrapped)} - {value}:
            yield np.where(np.arange(x.size) == index, image, x)
    for pair in itertools.islice(map(list, itertools.combinations(range(x.size), 2)), MOST_SWAPS):
        swapped = x.copy()
        swapped[pair] = x[pair[::-1]]
        yield swapped
    for index in range(x.size - 1):
        # A frequency and its phase.
        yield np.where(np.isin(np.arange(x.size), [index, index + 1]), -x, x)


def reflections(curves: ArrayFunction, x: Array, lower: Array, upper: Array) -> Iterator[Array]:
    """For each parameter, another value that may give the same curve, as w = −3 does for w = 1 in (w + 1)².

    There, the change of the curve along its own slope passes through 0 again. That shows from far outside the valley.
    """
    steps = -NUDGE * np.where(x, x, 1)
    own, *nudged = curves(np.vstack([x, x + np.diag(steps)]))
    for index, slope in enumerate((nudged - own) / steps[:, None]):

        def change(value: float, index: int = index, slope: Array = slope) -> float:
            return float((curves(with_values(x, index, [value]))[0] - own) @ slope)

        evenly = np.linspace(lower[index], upper[index], BOUNDED_STEPS if np.isfinite(upper - lower)[index] else 0)
        values = np.unique(np.clip([*x[index] * np.array(MULTIPLES), *evenly], lower[index], upper[index]))
        changes = np.array(list(map(change, values)))
        crosses = (changes[:-1] * changes[1:] < 0) & ((x[index] < values[:-1]) | (values[1:] < x[index]))
        for at in sorted(np.flatnonzero(crosses), key=lambda at: abs(values[at] - x[index]))[:1]:
            with suppress(ValueError, RuntimeError):
                tolerance = NUDGE**2 * abs(x[index]) or NUDGE
                root = brentq(change, *values[at : at + 2], xtol=tolerance, rtol=NUDGE**2, maxiter=30)
                yield with_values(x, index, [root])[0]


def lower_aliases(x: Array, axes: Sequence[Axis]) -> Iterator[tuple[int, float]]:
    """Even sampling cannot tell a frequency from its alias below half the sampling rate.

    For each value of x that could be such a frequency, this gives its index and the value of that alias.
    """
    for axis, (index, value) in itertools.product(axes, enumerate(np.abs(x))):
        if axis.spacing and value:
            # The inverse of each form in `as_parameters`, in cycles for each gap.
            cycles = axis.spacing * np.array([value, value / (2 * np.pi), 1 / value, 1 / (2 * np.pi * value)])
            folded = as_parameters(np.abs(cycles - np.rint(cycles)) / axis.spacing).diagonal()
            yield from ((index, alias) for alias in folded[(cycles > 0.5) & np.isfinite(folded)])


def with_phases(x: Array, index: int) -> list[Array]:
    """x, and copies in which a neighbour of this frequency is moved by quarter turns, in case it is the phase."""
    neighbours = np.eye(x.size)[[each for each in (index - 1, index + 1) if 0 <= each < x.size]]
    return [x, *(x + turn * np.pi / 2 * neighbour for neighbour in neighbours for turn in (-2, -1, 1, 2))]


def sensitivities(residuals: ArrayFunction, point: Array, searched: np.ndarray) -> Array:
    """‖p·∂r/∂p‖ for each searched parameter p. For a frequency or a period alike, it is in proportion to the frequency.

    `residuals` takes points in rows.
    """
    rows = residuals(np.vstack([point, point * (1 - NUDGE * np.eye(point.size)[searched])]))
    return np.nan_to_num(np.linalg.norm(rows[1:] - rows[0], axis=1)) / NUDGE

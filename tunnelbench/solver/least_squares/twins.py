"""Fits that may be exactly as good as a given one, and the choice among those that are."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from tunnelbench.solver.box import Array, ArrayFunction
from tunnelbench.solver.least_squares.guesses import as_parameters
from tunnelbench.solver.least_squares.patterns import Axis

# The most pairs of parameters that are tried. Each costs one evaluation.
MOST_SWAPS = 15
# The relative change of a parameter by which its effect is measured.
NUDGE = 1e-6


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

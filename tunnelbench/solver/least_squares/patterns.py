"""What a series of residuals shows: whether it is more than noise, and at which frequencies and positions."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import ndtr

from tunnelbench.solver.box import Array

# Gaps that differ from a whole multiple of the usual one by less than this fraction of it count as even sampling.
EVEN = 0.05
# Where more than this many cells of an even grid are empty for each that is filled, the sampling counts as uneven.
MOST_EMPTY = 3
# Uneven positions can show frequencies far above 1 / (2 · mean gap). For the FFT they are rounded to a grid with this
# many cells for each row: few for a quick test, and many for a search.
TEST_CELLS = 8
SEARCH_CELLS = 256
MOST_CELLS = 2**17
# The spectrum is sampled this many times between two independent frequencies, so that a descent reaches each peak.
OVERSAMPLING = 4
# The values of a test's periodogram that lie within one independent frequency of its end.
NYQUIST_VALUES = 2
# The narrowest window of the scan for bumps. One or two rows are an outlier, and no pattern.
LEAST_WINDOW = 3


class Bump(NamedTuple):
    """A window in which the residuals lie on one side of 0."""

    # Their sum, in standard deviations of that sum.
    score: float
    first: int
    size: int


class Axis:
    """The rows of the data in the order of one predictor."""

    def __init__(self, column: Array, is_copy: np.ndarray | None = None) -> None:
        order = np.argsort(column, kind="stable")
        self._order = order if is_copy is None else order[~is_copy[order]]
        self.positions = column[self._order]
        self.span = float(self.positions[-1] - self.positions[0])
        gaps = np.diff(self.positions)
        self.gaps = gaps[gaps > 0]

    @functools.cached_property
    def spacing(self) -> float | None:
        """The spacing of an even grid on which the positions lie, with or without holes. None if there is none."""
        multiples = np.rint(self.gaps / self.gaps.min())
        if multiples.sum() > (1 + MOST_EMPTY) * self.gaps.size:
            return None
        spacing = self.span / multiples.sum()
        cells = (self.positions - self.positions[0]) / spacing
        return float(spacing) if np.abs(cells - np.rint(cells)).max() < EVEN else None

    @functools.cached_property
    def midpoints(self) -> Array:
        """The midpoint of each gap between two distinct positions."""
        return np.unique(self.positions)[:-1] + self.gaps / 2

    def in_order(self, residuals: Array) -> Array:
        ordered = residuals[self._order]
        return ordered - ordered.mean()

    def periodogram(self, ordered: Array, cells_per_row: int, oversampling: int) -> tuple[Array, float]:
        """|Σ r·exp(−2πi·f·t)|² / Σ r² at the multiples of a frequency, and that frequency.

        For noise, each value is exponentially distributed with mean 1.
        """
        rows = ordered.size
        cell = self.spacing or self.span / max(2 * rows, min(cells_per_row * rows, MOST_CELLS))
        grid = np.bincount(np.rint((self.positions - self.positions[0]) / cell).astype(int), ordered)
        size = fft.next_fast_len(oversampling * grid.size, real=True)
        spectrum = fft.rfft(grid, size)
        # Near the grid's own highest frequency, rounding the positions spoils the phases.
        spectrum = spectrum if self.spacing else spectrum[: size // 4]
        return (spectrum.real**2 + spectrum.imag**2) / (ordered @ ordered), 1 / (size * cell)

    def frequencies(self, residuals: Array, count: int) -> Array:
        """The highest peaks of the periodogram, in cycles for each unit of the predictor. The highest comes first."""
        power, step = self.periodogram(self.in_order(residuals), SEARCH_CELLS, OVERSAMPLING)
        peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
        return step * peaks[np.argsort(-power[peaks], kind="stable")[:count]]

    def features(self, residuals: Array) -> tuple[Array, Array]:
        """The positions at which the residuals are largest or change, and the widths of their largest bumps."""
        ordered = self.in_order(residuals)
        bumps = sorted(_bumps(ordered, least=1))
        # The highest and the lowest bump, and the highest and the lowest row.
        ends = np.array([(each.first, each.first + each.size - 1) for each in (bumps[0], bumps[-1])])
        left, right = self.positions[ends].T
        sums = ordered.cumsum()
        # A running sum turns where the level changes.
        rows = [ordered.argmin(), ordered.argmax(), sums.argmin(), sums.argmax()]
        places = np.concatenate([(left + right) / 2, (left + right) / 2, left, right, self.positions[rows]])
        return places, np.maximum(right - left, self.gaps.min())

    def chance(self, residuals: Array, *, robust: bool = False) -> float:
        """About the chance that independent noise would show so strong a pattern along this axis.

        A `robust` answer also holds for noise with outliers or a varying size, but can miss a narrow bump.
        """
        ordered = self.in_order(residuals)
        rows = ordered.size
        if not (total := ordered @ ordered):
            return 1.0
        products = ordered[1:] * ordered[:-1]
        deviation = math.sqrt(products @ products) if robust else total / math.sqrt(rows)
        autocorrelation = ndtr(-products.sum() / deviation) if deviation else 1.0
        power, _ = self.periodogram(ordered, TEST_CELLS, oversampling=2)
        if self.spacing:
            # At half the sampling rate a wave has only a cosine term, which takes the power of the sine too.
            power[-NYQUIST_VALUES:] /= 2
        # Fisher's test. The peak is part of the sum of squares that it is measured by.
        peak = power.size * max(0, 1 - 2 * power.max() / rows) ** (rows / 2 - 1)
        if robust:
            # Skip the test of runs: where the noise fades, the least error of the fit makes a long run of one sign.
            # Fisher's test does not hold between few uneven positions either.
            return float(min(autocorrelation, peak if self.spacing else power.size * np.exp(-power.max())))
        bump = max(abs(each.score) for each in _bumps(ordered, LEAST_WINDOW)) / math.sqrt(total / rows)
        return float(min(autocorrelation, peak, 2 * rows * ndtr(-bump), _chance_of_longest_run(ordered)))


def _bumps(ordered: Array, least: int) -> Iterator[Bump]:
    """The highest and the lowest bump, for windows that double in size."""
    sums = np.append(0, ordered.cumsum())
    size = least = min(least, ordered.size)
    while size == least or size <= ordered.size // 2:
        windows = sums[size:] - sums[:-size]
        for first in (int(windows.argmin()), int(windows.argmax())):
            yield Bump(windows[first] / math.sqrt(size), first, size)
        size *= 2


def _chance_of_longest_run(ordered: Array) -> float:
    """The chance of so long a run of one sign. It allows for skewed noise, which has more rows of one sign."""
    above = ordered > 0
    starts = np.flatnonzero(np.append(True, above[1:] != above[:-1]))
    lengths = np.diff(starts, append=above.size)
    fraction = np.count_nonzero(above) / above.size
    return float((above.size * np.where(above[starts], fraction, 1 - fraction) ** lengths).min())

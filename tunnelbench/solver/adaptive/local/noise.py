"""How much the values of f are disturbed by rounding or noise (after Moré and Wild)."""

import math
from dataclasses import dataclass

import numpy as np

from tunnelbench.solver.adaptive.space import TINY, Space, least_step
from tunnelbench.solver.box import EPS, Array, Rng
from tunnelbench.solver.evaluator import Evaluator

# The noise is measured on this many points in a line, so that one jump does not move their median second difference.
POINTS = 9
# The first spacing of the points, as a fraction of each coordinate. Ripples of a smooth f do not show at this scale.
SPACING = 1e-9
LEAST_SPACING = 8 * EPS  # Closer points could round to the same x.
# The size that stands in for the coordinates of the origin, as a fraction of the box.
AT_ORIGIN = 1e-100
# Errors above this fraction of f are more than double precision explains.
COARSE = 1e-9
# Steps of f above this fraction of its value may be flats of the function itself, and not the rounding of its digits.
TERRACE = 1e-4
# If noise > NEAR_ZERO · |f|, then f is near 0, and the noise is not taken to be in proportion to f.
NEAR_ZERO = 0.2
# A smaller relative difference at one x is not noise, since a batch may add the same terms in another order.
REORDERED = 1e3 * EPS
# The noise is dominant, and hides the slope of f, if it exceeds this fraction of the change of f along the line.
DOMINANT = 0.02
# If f changes along the line by more than this fraction of itself, the points are too far apart to show the noise at x.
LOCAL_CHANGE = 1e-5
ROUNDING_DEVIATION = 0.3  # The standard deviation of rounding is 1/√12 of its step.
# A gap between two values below this fraction of the largest gap is floating-point error, and not a step of f.
LEAST_STEP = 1e-6
# The median size of second differences is 0.67·√6 standard deviations.
MEDIAN_TO_DEVIATION = 0.6

# A change in f is significant above the margin, factor · noise. The factor is (|f| / noise)^FACTOR_POWER, within the
# limits below, since a more exact f can afford a larger one.
FACTOR_POWER = 0.2
HEAVY_FACTOR = 3  # The lower limit where the noise is dominant. With a larger one, no gain would ever count.
LEAST_FACTOR = 30  # The lower limit otherwise, since the rounding errors of a long computation have heavy tails.
MOST_FACTOR = 1e3  # The upper limit, so that an exact f loses no more than its last three digits.

# To measure a curvature, f must rise by at least this many margins.
LEAST_RISE = 10
# The least step that changes f is found to within this factor.
STRETCH_PRECISION = 3

# Within this fraction of a descent's first step, even a steep f changes by far less than NOISY_SHARE of what it gained.
SAME_SPOT = 1e-8
NOISY_SHARE = 1e-4

# f counts as rounded if its GRID_VALUES lowest values lie on one grid. Exact values do so with a chance of about 1e-9.
GRID_VALUES = 5
MOST_STEPS = 100  # The most steps of that grid between the two closest values.
ON_GRID = 1e-4  # The most by which a value may miss the grid, in steps.


@dataclass(frozen=True)
class Noise:
    """The standard deviation `size` of the errors where f is `value`."""

    size: float = 0.0
    value: float = 0.0
    # The errors hide how f changes nearby. Otherwise they are those of the arithmetic near a zero of f.
    dominant: bool = False
    # The same x gives different values.
    random: bool = False
    # Nearby x give exactly the same value, as when f is rounded.
    stepped: bool = False

    @classmethod
    def of_rounding(cls, step: float, value: float) -> "Noise":
        return cls(ROUNDING_DEVIATION * step, value, dominant=True, stepped=True)

    @property
    def coarse(self) -> bool:
        """Whether the noise is more than the rounding of double precision explains."""
        return self.random or (self.dominant and self.size > COARSE * abs(self.value))

    @property
    def is_terraced(self) -> bool:
        return self.stepped and self.size > TERRACE * abs(self.value)

    def at(self, value: float) -> float:
        """The noise where f has this value. It scales with |f|, as rounding does, unless it was measured near f = 0."""
        if self.dominant and self.size < NEAR_ZERO * abs(self.value):
            return max(abs(value) * max(EPS, self.size / abs(self.value)), TINY)
        return max(EPS * abs(value), self.size if self.dominant or abs(value) >= abs(self.value) else 0, TINY)

    def margin(self, value: float) -> float:
        """The least change in f that is significant. Where f moves in steps, any step is."""
        size = max(EPS * abs(value), TINY) if self.stepped and self.coarse else self.at(value)
        return size * self._factor(value, size)

    def resolution(self, value: float) -> float:
        """The least change that can show in the values of f: one step if f is rounded, and otherwise the noise."""
        return self.at(value) / ROUNDING_DEVIATION if self.stepped else self.at(value)

    def rise(self, value: float) -> float:
        """A change in f that is large enough to measure a curvature by."""
        size = self.at(value)
        return size * (factor := self._factor(value, size)) * max(LEAST_RISE, factor)

    def _factor(self, value: float, size: float) -> float:
        least = HEAVY_FACTOR if self.dominant else LEAST_FACTOR
        return min(MOST_FACTOR, max(least, (abs(value) / size) ** FACTOR_POWER))


def rounding_step(values: Array) -> float:
    """The step of a grid on which the lowest of these values lie, as printed numbers do. 0 if they show none."""
    lowest = np.unique(values)[:GRID_VALUES]
    if lowest.size < GRID_VALUES:
        return 0.0
    steps = np.diff(lowest).min() / np.arange(1, MOST_STEPS + 1)
    multiples = (lowest - lowest[0]) / steps[:, None]
    fitting = steps[np.abs(multiples - multiples.round()).max(axis=1) < ON_GRID]
    return float(fitting[0]) if fitting.size and fitting[0] > COARSE * abs(lowest[0]) else 0.0


def measure_noise(evaluator: Evaluator, space: Space, x: Array, f: float, rng: Rng) -> Noise:
    again = evaluator.value(x)
    if again != f:
        values = np.append(evaluator.values(np.tile(x, (POINTS - 1, 1))), again)
        values = values[values < math.inf]
        if values.size > 1 and (size := _deviation(values)) > REORDERED * abs(f):
            return Noise(size, float(values.mean()), dominant=True, random=True)
    inward = np.where(x > space.centre, -1, 1)
    sizes = np.minimum(np.abs(x), space.width) if x.any() else AT_ORIGIN * np.minimum(space.width, 1)
    line = inward * rng.uniform(0.5, 1, x.size) * np.maximum(SPACING * sizes, LEAST_SPACING * np.abs(x))
    stretch = _least_visible_stretch(evaluator, x, again, line, float(space.room(x, line)) / (2 * POINTS))

    def sample() -> tuple[Array, float, float]:
        """The values along the line, their scatter, and their range."""
        values = evaluator.values(x + np.arange(1, POINTS + 1)[:, None] * (stretch * line))
        return values, _scatter(values), float(np.ptp(values))

    values, size, change = sample()
    dominant = stretch > 1 or size > DOMINANT * change
    if not dominant and change > LOCAL_CHANGE * abs(f):
        # f is so steep, or so near 0, that these points show the errors of much larger values. Closer ones do not.
        line *= max(LOCAL_CHANGE * abs(f) / change, LEAST_SPACING / SPACING)
        values, size, change = sample()
    if not math.isfinite(size + change):
        return Noise()
    if stretch > 1:
        # Rounded values move in steps, so the least change that shows is a measure of their error too.
        steps = np.diff(np.unique(np.append(np.diff(values), [0, values[0] - again])))
        steps = steps[steps > LEAST_STEP * steps.max(initial=0)]
        size = max(size, ROUNDING_DEVIATION * float(steps.min())) if steps.size else size
    # x itself is exact only to its last digit, which puts a floor under the error of f.
    from_x = float(np.median(np.abs(np.diff(values))) * min(1, least_step(x, stretch * line)))
    return Noise(max(size, from_x), f, dominant, stepped=stretch > 1)


def _scatter(values: Array) -> float:
    """Second differences remove the slope, and their median the curvature. The median also ignores a single jump."""
    bends = np.diff(values, 2)
    return MEDIAN_TO_DEVIATION * float(np.median(np.abs(bends - np.median(bends))))


def _deviation(values: Array) -> float:
    unit = float(np.abs(values).max()) or 1
    return unit * float(np.std(values / unit, ddof=1))


def _least_visible_stretch(evaluator: Evaluator, x: Array, f: float, line: Array, most: float) -> float:
    """About the least multiple of `line` by which x must move for f to change."""
    if not 1 < most < math.inf or evaluator.value(x + line) != f:
        return min(1, most)
    same = 1.0
    differs = most
    while differs > STRETCH_PRECISION * same:
        middle = math.sqrt(same) * math.sqrt(differs)
        same, differs = (middle, differs) if evaluator.value(x + middle * line) == f else (same, middle)
    return differs


def seen_noise(offsets: Array, values: Array, gain: float) -> float:
    """The scatter of f where a descent that has gained this much has closed in on one point, or 0."""
    near = np.sort(values[np.abs(offsets).max(axis=1) < SAME_SPOT])
    # A jump or a wall scatters the values too, but leaves the lowest together.
    is_noise = near.size >= POINTS and near[GRID_VALUES] - near[0] > NOISY_SHARE * gain > 0
    return _deviation(near) if is_noise else 0.0

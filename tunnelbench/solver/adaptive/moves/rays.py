"""The tunnel step along the axes: samples on lines through the best minimizer, and a descent from a lower dip."""

import math
from dataclasses import dataclass

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.moves.magnitudes import draw_magnitudes
from tunnelbench.solver.box import Array, Evaluated

SAMPLES = 12  # On each line.
# Each sample moves by up to this fraction of the spacing, so that two sweeps do not miss the same periodic dips.
JITTER = 0.25
# Above this, the axes count as not interacting.
SEPARABILITY = 0.5

# The kinds of sweep take turns. Between these two comes a sweep near the best point.
WHOLE_BOX = 0
MAGNITUDES = 2

# Its weight in the schedule is the sum of two parts.
COUPLED = 2  # Always, since a ray can cross a lower valley by luck.
SEPARABLE = 12  # Where the variables do not interact, so that rays find everything.

MAX_TOGETHER = 16  # The axes in one batch, which bounds its memory.
# A sample is rarely at the bottom of its dip, so the dip is narrowed by parabolas.
REFINING_STEPS = 2  # For every dip.
MAX_REFINING_STEPS = 6  # For one that may yet go below the best.
# A coordinate on the line, and f there.
Sample = tuple[float, float]
# A dip is worth refining if f − goal < FURTHER_FALL · depth, where its depth is measured from its lower neighbour.
FURTHER_FALL = 3
GOLDEN_SECTION = 0.38  # The fraction of the larger side that narrows a bracket fastest in the worst case.


@dataclass
class Dip:
    """A low sample between two higher ones on a line."""

    axis: int
    left: Sample
    middle: Sample
    right: Sample

    @property
    def place(self) -> float:
        return self.middle[0]

    @property
    def value(self) -> float:
        return self.middle[1]

    def may_fall_to(self, goal: float) -> bool:
        return 0 < self.value - goal < FURTHER_FALL * (min(self.left[1], self.right[1]) - self.value)

    def next_place(self) -> float:
        """The next place to try, by parabolic interpolation, or by golden section where that fails."""
        a, fa = self.left
        b, fb = self.middle
        c, fc = self.right
        p = (b - a) * (fb - fc)
        q = (b - c) * (fb - fa)
        t = b - ((b - a) * p - (b - c) * q) / (2 * (p - q)) if p != q else b
        return t if a < t < c and t != b else (1 - GOLDEN_SECTION) * b + GOLDEN_SECTION * (c if c - b > b - a else a)

    def narrow(self, trial: Sample) -> None:
        on_left = trial[0] < self.place
        if trial[1] < self.value:
            trial, self.middle, on_left = self.middle, trial, not on_left
        self.left, self.right = (trial, self.right) if on_left else (self.left, trial)


class Rays:
    """Searches along every axis, moving to each lower dip: by turns over the box, nearby, and over magnitudes."""

    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._sweeps = 0
        # For each axis, the median change of f along its latest line.
        self._responses = np.zeros(land.space.n)
        self._tried_magnitudes = False

    @property
    def _plateau_is_untried(self) -> bool:
        return self._land.traits.ignores_a_variable and not self._tried_magnitudes

    def weight(self) -> float:
        # A short run might otherwise end on the plateau, before the sweep over magnitudes has had its turn.
        if self._plateau_is_untried:
            return math.inf
        return COUPLED + SEPARABLE * self._land.traits.separability**2 if self._land.minima else 0

    def take_turn(self) -> bool:
        land = self._land
        space = self._land.space
        origin = land.minima.best
        x = origin.point
        f = origin.value
        kind = self._sweeps % (3 if land.magnitudes_matter else 2)
        if self._plateau_is_untried:
            kind = MAGNITUDES
        self._tried_magnitudes |= kind == MAGNITUDES
        self._sweeps += 1
        reach = np.full(space.n, math.inf) if kind == WHOLE_BOX else land.nearby_reach()
        low = space.clip(x - reach)
        high = space.clip(x + reach)
        evenly = np.arange(SAMPLES)[:, None] + land.rng.random(space.n)
        fractions = (evenly + land.rng.uniform(-JITTER, JITTER, evenly.shape)) / SAMPLES
        lines = space.clip(low * (1 - fractions) + high * fractions)
        if kind == MAGNITUDES:
            lines = draw_magnitudes(space, SAMPLES, land.rng)
        land.traits.test_separability(x, f, lines[land.rng.integers(SAMPLES, size=space.n), np.arange(space.n)])
        # Axes that do not interact are searched together, in batches that parallel workers can share.
        separable = land.traits.separability > SEPARABILITY
        axes = land.rng.permutation(space.n).tolist()
        learned = False
        size = MAX_TOGETHER if separable else 1
        for start in range(0, space.n, size):
            dips = self._find_dips(x, f, axes[start : start + size], lines, 2 if separable else 1)
            bottoms = _moved(x, [(dip.axis, dip.place) for dip in dips])
            learned = learned or any(land.minima.neighbour(point) is None for point in bottoms)
            x, f = self._combine(x, f, dips)
        if kind == WHOLE_BOX:
            land.traits.note_responses(self._responses)
        if x is origin.point:
            return learned
        first_step = np.where(x == 0, 1, np.abs(x) / 2) if kind == MAGNITUDES else (high / 2 - low / 2) / SAMPLES
        return land.descend(x, f, first_step, alike=separable)

    def _find_dips(self, x: Array, f: float, axes: list[int], lines: Array, most: int) -> list[Dip]:
        """The `most` lowest dips, other than `x`, along each of these axes."""
        evaluator = self._land.evaluator
        space = self._land.space
        dips = []
        values = evaluator.values(_moved(x, [(axis, place) for axis in axes for place in lines[:, axis].tolist()]))
        for axis, line in zip(axes, values.reshape(len(axes), -1).tolist(), strict=True):
            self._responses[axis] = sorted(abs(value - f) for value in line)[SAMPLES // 2]
            samples = sorted([(float(x[axis]), f), *zip(lines[:, axis].tolist(), line, strict=True)])
            low = max(2 * samples[0][0] - samples[1][0], float(space.lower[axis]))
            high = min(2 * samples[-1][0] - samples[-2][0], float(space.upper[axis]))
            samples = [(low, math.inf), *samples, (high, math.inf)]
            found = [
                Dip(axis, left, middle, right)
                for left, middle, right in zip(samples, samples[1:], samples[2:], strict=False)
                if left[1] > middle[1] <= right[1] and middle[0] != x[axis]
            ]
            dips += sorted(found, key=lambda dip: dip.value)[:most]
        for step in range(MAX_REFINING_STEPS):
            if not (going := [dip for dip in dips if step < REFINING_STEPS or dip.may_fall_to(f)]):
                break
            trials = [(dip.axis, dip.next_place()) for dip in going]
            for dip, (_, place), value in zip(going, trials, evaluator.values(_moved(x, trials)).tolist(), strict=True):
                dip.narrow((place, value))
        return dips

    def _combine(self, x: Array, f: float, dips: list[Dip]) -> Evaluated:
        """Move to the lowest dip, or along all axes that have a lower one if that is better still."""
        lower = {dip.axis: dip for dip in sorted(dips, key=lambda dip: -dip.value) if dip.value < f}
        if not lower:
            return x, f
        best = min(lower.values(), key=lambda dip: dip.value)
        together = x.copy()
        together[list(lower)] = [dip.place for dip in lower.values()]
        if len(lower) > 1 and (value := self._land.evaluator.value(together)) < best.value:
            return together, value
        return _moved(x, [(best.axis, best.place)])[0], best.value


def _moved(x: Array, changes: list[tuple[int, float]]) -> Array:
    """A copy of `x` for each axis and coordinate."""
    points = x[None].repeat(len(changes), axis=0)
    for point, (axis, place) in zip(points, changes, strict=True):
        point[axis] = place
    return points

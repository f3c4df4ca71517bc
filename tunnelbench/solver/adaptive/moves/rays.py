"""The tunnel step along the axes: samples on lines through the best minimizer, and a descent from a lower dip."""

import math
from collections.abc import Callable

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.moves.magnitudes import draw_magnitudes
from tunnelbench.solver.box import Array

SAMPLES = 12
# The share where the variables are coupled, and what is added where they are not.
COUPLED, SEPARABLE = 0.3, 12
# A dip is refined further while its gap to the best is under HOPE times its depth.
REFINING_STEPS, MAX_REFINING_STEPS, HOPE = 2, 6, 3

# A coordinate on the line, and f there.
Sample = tuple[float, float]


class Rays:
    """Searches along every axis, moving to each lower dip: by turns over the box, nearby, and over magnitudes."""

    def __init__(self, land: Landscape) -> None:
        self._land, self._sweeps = land, 0

    def share(self) -> float:
        return COUPLED + SEPARABLE * self._land.traits.separability**2 if self._land.minima else 0

    def take_turn(self) -> bool:
        land, space = self._land, self._land.space
        origin = land.minima.best
        x, f, kind = origin.point, origin.value, self._sweeps % (3 if land.magnitudes_matter else 2)
        self._sweeps += 1
        reach = land.nearby_reach() if kind else np.full(space.n, math.inf)
        low, high = space.clip(x - reach), space.clip(x + reach)
        # Jittered, so that a periodic f cannot hide between the samples twice.
        shares = (
            np.arange(SAMPLES)[:, None] + land.rng.random(space.n) + land.rng.uniform(-0.25, 0.25, (SAMPLES, space.n))
        ) / SAMPLES
        lines = (
            draw_magnitudes(space, SAMPLES, land.rng) if kind == 2 else space.clip(low * (1 - shares) + high * shares)
        )
        land.traits.test_separability(x, f, lines[land.rng.integers(SAMPLES, size=space.n), np.arange(space.n)])
        learned = False
        for axis in land.rng.permutation(space.n).tolist():
            for point, value in self._dips(x, f, axis, lines[:, axis]):
                learned = learned or land.minima.neighbour(point) is None
                if value < f:
                    x, f = point, value
        if x is origin.point:
            return learned
        return land.descend(
            x,
            f,
            np.abs(x) / 2 + (x == 0) if kind == 2 else (high / 2 - low / 2) / SAMPLES,
            alike=land.traits.separability > 0.5,
        )

    def _dips(self, x: Array, f: float, axis: int, coordinates: Array) -> list[tuple[Array, float]]:
        """The lowest dips, other than `x`, on the line along `axis`."""
        gate, space, origin = self._land.gate, self._land.space, float(x[axis])

        def along(coordinates: Array | list[float]) -> Array:
            points = x[None].repeat(len(coordinates), axis=0)
            points[:, axis] = coordinates
            return points

        samples = sorted(
            [(origin, f), *zip(coordinates.tolist(), gate.values(along(coordinates)).tolist(), strict=True)]
        )
        ends = (2 * samples[0][0] - samples[1][0], 2 * samples[-1][0] - samples[-2][0])
        samples = [(max(ends[0], space.lower[axis]), math.inf), *samples, (min(ends[1], space.upper[axis]), math.inf)]
        brackets = [
            (left, middle, right)
            for left, middle, right in zip(samples, samples[1:], samples[2:], strict=False)
            if left[1] > middle[1] <= right[1] and middle[0] != origin
        ]
        brackets.sort(key=lambda bracket: bracket[1][1])
        refined = [
            _refine(lambda t: gate.value(along([t])[0]), f, *bracket)
            for bracket in brackets[: 1 + (self._land.traits.separability > 0.5)]
        ]
        return [(along([coordinate])[0], value) for coordinate, value in refined]


def _refine(f: Callable[[float], float], goal: float, left: Sample, middle: Sample, right: Sample) -> Sample:
    """A few steps of parabolic interpolation, or of golden section where that fails."""
    for step in range(MAX_REFINING_STEPS):
        (a, fa), (b, fb), (c, fc) = left, middle, right
        if step >= REFINING_STEPS and not 0 < fb - goal < HOPE * (min(fa, fc) - fb):
            break
        p, q = (b - a) * (fb - fc), (b - c) * (fb - fa)
        t = b - ((b - a) * p - (b - c) * q) / (2 * (p - q)) if p != q else b
        if not a < t < c or t == b:
            t = b + 0.38 * (c - b if c - b > b - a else a - b)
        trial = t, f(t)
        if trial[1] < fb:
            left, middle, right = (left, trial, middle) if t < b else (middle, trial, right)
        else:
            left, right = (trial, right) if t < b else (left, trial)
    return middle

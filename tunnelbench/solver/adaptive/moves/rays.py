"""Coarse samples along a line through a minimizer, and the dips in them."""

import math
from collections.abc import Callable

import numpy as np

from tunnelbench.solver.adaptive.cube import SHORTEST_STEP
from tunnelbench.solver.adaptive.dip_pool import Dip
from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate

SAMPLES = 12
REFINED_DIPS = 2
REFINING_STEPS = 2

# A coordinate on the line, and f there.
Sample = tuple[float, float]


def find_dips(
    gate: Gate,
    x: Array,
    f: float,
    axis: int,
    reach: float,
    rng: np.random.Generator,
    distance_to_known: Callable[[Array], Array],
) -> list[Dip]:
    """The lowest new dips, other than `x`, on the two rays along `axis` that go at most `reach` from it."""
    origin = float(x[axis])
    low, high = max(origin - reach, 0.0), min(origin + reach, 1.0)
    spacing = (high - low) / SAMPLES
    if spacing < SHORTEST_STEP:
        return []

    def along(coordinates: Array | list[float]) -> Array:
        points = x[None].repeat(len(coordinates), axis=0)
        points[:, axis] = coordinates
        return points

    # Jittered, so that a periodic f cannot hide between the samples twice.
    places = np.arange(SAMPLES) + rng.random() + rng.uniform(-0.25, 0.25, SAMPLES)
    coordinates = np.minimum(np.maximum(low + spacing * places, low), high)
    samples = sorted([(origin, f), *zip(coordinates.tolist(), gate.values(along(coordinates)).tolist(), strict=True)])
    samples = [(low, math.inf), *samples, (high, math.inf)]
    brackets = [
        (left, middle, right)
        for left, middle, right in zip(samples, samples[1:], samples[2:], strict=False)
        if left[1] > middle[1] <= right[1] and middle[0] != origin
    ]
    if not brackets:
        return []
    new = distance_to_known(along([middle[0] for _, middle, _ in brackets])) > spacing / 2
    brackets = [bracket for bracket, is_new in zip(brackets, new, strict=True) if is_new or bracket[1][1] < f]
    brackets.sort(key=lambda bracket: bracket[1][1])
    refined = [_refine(lambda t: gate.value(along([t])[0]), *bracket) for bracket in brackets[:REFINED_DIPS]]
    return [Dip(along([coordinate])[0], value, spacing) for coordinate, value in refined]


def _refine(f: Callable[[float], float], left: Sample, middle: Sample, right: Sample) -> Sample:
    """A few steps of parabolic interpolation, or of golden section where that fails."""
    for _ in range(REFINING_STEPS):
        (a, fa), (b, fb), (c, fc) = left, middle, right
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


class Rays:
    share = 1.0

    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._sweeps = 0

    def take_turn(self) -> bool:
        """Search along every axis, over the whole box and a short range by turns, moving to each lower dip."""
        if not self._land.minima:
            return False
        here = origin = Dip(self._land.minima.points[0], self._land.minima.best_value, 0)
        reach = self._land.minima.nearby_reach(self._land.rng) if self._sweeps % 2 else 1
        self._sweeps += 1
        learned = False
        for axis in self._land.rng.permutation(self._land.n).tolist():
            dips = find_dips(
                self._land.gate, here.point, here.value, axis, reach, self._land.rng, self._land.pool.distance_to_known
            )
            for dip in dips:
                if dip.value < here.value:
                    here = dip
                else:
                    self._land.pool.add(dip)
                    learned = True
        return self._land.descend(here) if here is not origin else learned

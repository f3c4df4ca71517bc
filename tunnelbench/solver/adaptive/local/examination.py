"""Takes the end of a descent on to a true local minimizer, and confirms that it is one."""

import math

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.local.descent import Descent
from tunnelbench.solver.adaptive.local.noise import Noise, measure_noise
from tunnelbench.solver.adaptive.local.stencil import Stencil
from tunnelbench.solver.adaptive.local.swarm import Swarm
from tunnelbench.solver.adaptive.minima import Minimum
from tunnelbench.solver.box import Array

# Stencils that may fail in a row before f counts as not smooth here. One that no parabola fits counts double.
MAX_FAILURES = 4
# The first radii of the swarms that test such a point, as shares of its neighbourhood.
RADII = (1e-2, 1e-3, 1e-6, 1e-9)
# The jumps along a valley in one step, and the share of the usual iterations for the descent after each.
VALLEY_JUMPS, JUMP_STAMINA = 8, 0.2


class Examination:
    """In steps, so that other moves can have their turns in between.

    A smooth minimizer is confirmed by a stencil. Any other is confirmed when a swarm that starts around it closes
    in on it again and finds nothing lower, or when none of ever smaller swarms finds anything lower.
    """

    def __init__(self, land: Landscape, minimum: Minimum, *, kinked: bool = False) -> None:
        """`kinked` says that f was not smooth at the last point examined, so one stencil will do to show it again."""
        self._land, self.minimum = land, minimum
        self._noise, self._measured_at = Noise(), math.inf
        self.steps = self._swarms = 0
        self.kinked, self._failures, self.gaining = kinked, 2 * kinked, False
        self._swarm: Swarm | None = None
        self._before_swarm = self._first_reach = math.inf

    @property
    def rough(self) -> bool:
        return self._failures >= MAX_FAILURES

    @property
    def swarming(self) -> bool:
        return self._swarm is not None

    def step(self) -> None:
        self.steps += 1
        gate, lowest = self._land.gate, self._land.gate.best_value
        try:
            self._swarm_step() if self.rough else self._stencil_step()
        except np.linalg.LinAlgError:
            self.minimum.basis = None
            self._failures += 2
        # A point that only measured a slope may be lower than where the descent ended.
        if gate.best_value < min(lowest, self.minimum.value):
            self._move(gate.best_point, gate.best_value)

    def _stencil_step(self) -> None:
        land, minimum = self._land, self.minimum
        self._try_zeros()
        if not abs(minimum.value - self._measured_at) < max(0.3 * abs(minimum.value), 10 * self._noise.size):
            self._noise = measure_noise(land.gate, land.space, minimum.point, minimum.value, land.rng)
            self._measured_at = minimum.value
        noise, before = self._noise, minimum.value
        if minimum.value <= land.minima.best_value + noise.margin(before):
            land.noise = noise
        found = Stencil(land.gate, land.space, noise, minimum.point, before, tight=self.kinked).examine(
            minimum.basis, land.rng
        )
        self.kinked = not found.smooth
        minimum.basis, minimum.unfinished = found.basis, False
        self._move(found.point, found.value)
        if found.passed and noise.stepped and noise.coarse:
            # A stencil strides over the steps of f, and a lower one may lie between its points.
            self._failures, self.gaining = MAX_FAILURES, False
            return
        if found.passed:
            minimum.confirmed, minimum.flat = True, found.flat
            return
        # At a kink the measured curvature means nothing, so the descent starts afresh.
        basis = None if self.kinked and not noise.coarse else minimum.basis
        minimum.unfinished = self._descend(minimum.point, minimum.value, basis, 0.35)
        if minimum.unfinished and found.smooth:
            self._follow_valley(found.point)
        self.gaining = found.smooth and minimum.value < before - noise.rise(before)
        self._failures = self._failures + 2 if not found.smooth else 0 if self.gaining else self._failures + 1

    def _descend(self, x: Array, f: float, basis: Array | None, stamina: float) -> bool:
        """Move the minimum to the end of a descent, if that is lower. True if the descent was still gaining then."""
        land, minimum, noise = self._land, self.minimum, self._noise
        end = Descent(land.gate, land.space, noise, x, f, 1e-3 * land.space.span_at(x), basis).run(None, stamina)
        if end is None or not end.value < minimum.value:
            return False
        gained = end.value < minimum.value - noise.rise(minimum.value)
        minimum.basis = end.basis if gained else minimum.basis
        self._move(end.point, end.value)
        return gained and end.unfinished

    def _follow_valley(self, behind: Array) -> None:
        """A descent crawls along a curved valley. Jumping ahead and dropping back to its floor is much quicker."""
        minimum, gate, stride = self.minimum, self._land.gate, 2.0
        for _ in range(VALLEY_JUMPS):
            x = minimum.point
            # By ratios where it can be, as the valleys of products and exponentials are straighter in logarithms.
            ratios = np.where((x / behind > 0.1) & (x / behind < 10), x / behind, 1) ** stride
            ahead = self._land.space.clip(np.where(ratios != 1, x * ratios, x + stride * (x - behind)))
            if (value := gate.value(ahead)) < math.inf and minimum.basis is not None:
                self._descend(ahead, value, minimum.basis * ratios[:, None], JUMP_STAMINA)
            if minimum.point is not x:
                behind, stride = x, 2.0
            elif (stride := stride / 4) < 0.1:
                return

    def _try_zeros(self) -> None:
        """A coordinate whose true value is 0 could be sharpened for hundreds of digits."""
        x, space = self.minimum.point, self._land.space
        rounded = space.clip(np.where(np.abs(x) < 1e-10 * np.minimum(space.width, 1), 0, x))
        if (rounded != x).any():
            self._move(rounded, self._land.gate.value(rounded))

    def _swarm_step(self) -> None:
        land, minimum, noise = self._land, self.minimum, self._noise
        if self._swarm is None:
            self._swarm, self._before_swarm = Swarm(land.space, minimum.point, self._first_shape()), minimum.value
            self._first_reach = float(np.abs(self._swarm.shape).max())
        swarm = self._swarm
        swarm.step(land.gate, land.rng)
        self._move(*swarm.lowest)
        # A swarm closes in at a steady rate, so each further digit is dear. It stops a few short of the stencil.
        margin = max(noise.margin(minimum.value) * (2 if noise.random else 1), 1e-11 * abs(minimum.value))
        gap = swarm.level - minimum.value
        closed = swarm.collapsed or np.abs(swarm.shape).max() < 1e-11 * self._first_reach
        if swarm.spread > max(margin, 0.1 * (swarm.level - land.minima.best_value)) and not closed:
            return
        self._swarm = None
        if minimum.value < self._before_swarm - 100 ** (not noise.dominant) * margin:
            self._failures, self._swarms, minimum.basis = MAX_FAILURES - 2, 0, None
        else:
            self._swarms += 1
            returned = np.abs(swarm.centre - minimum.point).max() < 1e-8 * self._first_reach
            minimum.confirmed = returned or gap < 100 ** (not noise.dominant) * margin or self._swarms == len(RADII)

    def _first_shape(self) -> Array:
        minimum, space = self.minimum, self._land.space
        noise, x = self._noise, minimum.point
        if noise.coarse and minimum.basis is not None and not self._swarms:
            return minimum.basis * math.sqrt(noise.rise(minimum.value) / 2)
        # By turns, all variables alike and each in proportion to its own size.
        return np.diag(RADII[self._swarms] * (space.own_span(x) if self._swarms % 2 else space.span_at(x)))

    def _move(self, point: Array, value: float) -> None:
        if value <= self.minimum.value and point is not self.minimum.point:
            self._land.improve(self.minimum, point, value)

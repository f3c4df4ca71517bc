"""Takes the end of a descent on to a true local minimizer, and confirms that it is one."""

import math

import numpy as np

from tunnelbench.solver.adaptive.landscape import TIE, Landscape
from tunnelbench.solver.adaptive.local.curvature import CurvatureTest
from tunnelbench.solver.adaptive.local.descent import Descent
from tunnelbench.solver.adaptive.local.edges import follow_edge
from tunnelbench.solver.adaptive.local.evolution_strategy import EvolutionStrategy
from tunnelbench.solver.adaptive.local.noise import Noise, measure_noise
from tunnelbench.solver.adaptive.minima import Minimum
from tunnelbench.solver.box import Array
from tunnelbench.solver.outcome import Stop

# After this many failed curvature tests in a row, f counts as not smooth. One that fits no parabola counts twice.
MAX_FAILURES = 4
# The first radii of the evolution strategies that test such a point, as fractions of its neighbourhood.
RADII = (1e-2, 1e-3, 1e-6, 1e-9)

# The noise depends on the size of f, so it is measured again once f has changed by more than both of these.
REMEASURE_FRACTION = 0.3  # As a fraction of f.
REMEASURE_NOISE = 10  # As a multiple of the noise. Otherwise, near a zero of f, noise alone would keep triggering it.

# The luckiest values lie about three standard deviations low, so two ends may differ by twice that in their true f.
HIDDEN_RISE = 6

# After a failed test comes a short descent, which should stay in the basin and soon be tested again.
RETRY_STEP = 1e-3  # As a fraction of the neighbourhood.
EFFORT = 0.35  # As a fraction of the usual iterations.

# Along a curved valley, each jump repeats the last advance, and a descent then drops back to the floor.
VALLEY_JUMPS = 8  # In one step of the optimality test, after which other moves get their turns.
JUMP_EFFORT = 0.2  # The descent's fraction of the usual iterations. The floor is near.
FIRST_STRIDE = 2.0  # The first jump is this multiple of the last advance, so that jumps double while they gain.
STRIDE_CUT = 4  # A jump that gains nothing is tried again, shorter by this factor.
LEAST_STRIDE = 0.1  # A shorter jump would gain no more than the descent does.
# A coordinate that changed by less than this factor jumps in its logarithm.
MOST_RATIO = 10
# A coordinate below this fraction of the box, or of 1, is tried at 0.
NEARLY_ZERO = 1e-10
# An evolution strategy converges only linearly, so each digit is costly. It stops when its values differ by this
# fraction of f, or its radius has shrunk to this fraction of the first.
STRATEGY_PRECISION = 1e-11
# It is given up when the spread of its values is below HOPELESS · (f − f_best).
HOPELESS = 0.1
RETURNED = 1e-8  # It has come back to the point if it ends within this fraction of its first radius.
# At a kink of an exact f, a strategy always finds a few more digits. So a gain must exceed this many noise margins.
EXACT_MARGINS = 100


class OptimalityTest:
    """Tests whether a minimum is a true local minimizer. It works in steps, so that other moves get turns in between.

    A smooth minimizer is confirmed by a curvature test. Any other is tested by evolution strategies that start around
    it with ever smaller radii. It is confirmed when they find no lower point, and no edge between kinks leads down.
    """

    def __init__(self, land: Landscape, minimum: Minimum, *, kinked: bool = False) -> None:
        """`kinked` says that f was not smooth at the last point tested, so one failed test will do here."""
        self._land = land
        self.minimum = minimum
        self._noise = land.noise if land.noise.stepped else Noise()
        self._measured_at = land.noise.value if land.noise.stepped else math.inf
        self.steps = self._strategies = 0
        self.kinked = kinked
        self._failures = 2 if kinked else 0
        self.gaining = self._is_on_edges = False
        self._strategy: EvolutionStrategy | None = None
        self._before_strategy = self._first_reach = math.inf

    @property
    def rough(self) -> bool:
        """Whether the curvature test has failed so often that evolution strategies take over."""
        return self._failures >= MAX_FAILURES

    @property
    def evolving(self) -> bool:
        return self._strategy is not None

    def step(self) -> None:
        """One curvature test with the descent after it, or one generation of a strategy.

        The minimum must be in the landscape's archive. It only ever moves down, and is `confirmed` once it passes.
        """
        self.steps += 1
        lowest = self._land.evaluator.best_value
        try:
            if self._is_on_edges:
                self._edge_step()
            elif self.rough:
                self._strategy_step()
            else:
                self._test_curvature()
        except np.linalg.LinAlgError:
            self.minimum.basis = None
            self._failures += 2
        except Stop:
            self._adopt_best_below(lowest)
            raise
        self._adopt_best_below(lowest)

    def _adopt_best_below(self, lowest: float) -> None:
        """The step may have seen a lower point than it moved to, in a finite difference or before it was cut short."""
        evaluator = self._land.evaluator
        if evaluator.best_value < min(lowest, self.minimum.value):
            self._move(evaluator.best_point, evaluator.best_value)

    def _test_curvature(self) -> None:
        """Confirm the minimum, or else descend from it. That counts as a failure unless the descent clearly gains."""
        land = self._land
        minimum = self.minimum
        self._try_zeros()
        most_change = max(REMEASURE_FRACTION * abs(minimum.value), REMEASURE_NOISE * self._noise.size)
        if not abs(minimum.value - self._measured_at) < most_change:
            self._noise = measure_noise(land.evaluator, land.space, minimum.point, minimum.value, land.rng)
            self._measured_at = minimum.value
        noise = self._noise
        before = minimum.value
        if minimum.value <= land.minima.best_value + noise.margin(before):
            land.noise = noise
        test = CurvatureTest(land.evaluator, land.space, noise, minimum.point, before, tight=self.kinked)
        found = test.run(minimum.basis, land.rng)
        self.kinked = not found.smooth
        minimum.basis = found.basis
        minimum.blur = found.basis * math.sqrt(2 * HIDDEN_RISE * noise.at(before)) if noise.coarse else None
        minimum.unfinished = False
        # A test that fails only by finding a lower point is judged in `_move`, by the size of that gain.
        minimum.converged &= found.passed or (found.smooth and found.value < before)
        self._move(found.point, found.value)
        if found.passed and noise.is_terraced:
            # The points of the test are several steps of f apart, and a lower step may lie between them.
            self._failures = MAX_FAILURES
            self.gaining = False
            return
        if found.passed:
            minimum.confirmed = True
            minimum.flat_directions = found.flat_directions
            return
        # At a kink the measured curvature means nothing, so the descent starts afresh.
        basis = None if self.kinked and not noise.coarse else minimum.basis
        minimum.unfinished = self._descend(minimum.point, minimum.value, basis, EFFORT)
        if minimum.unfinished and found.smooth:
            self._follow_valley(found.point)
        self.gaining = found.smooth and minimum.value < before - noise.rise(before)
        if self.gaining:
            self._failures = 0
        else:
            self._failures += 1 if found.smooth else 2

    def _descend(self, x: Array, f: float, basis: Array | None, effort: float) -> bool:
        """Move the minimum to the end of a descent, if that is lower. True if the descent was still gaining then."""
        land = self._land
        minimum = self.minimum
        noise = self._noise
        first_step = RETRY_STEP * land.space.span_at(x)
        end = Descent(land.evaluator, land.space, noise, x, f, first_step, basis).run(None, effort)
        if not end.value < minimum.value:
            return False
        gained = end.value < minimum.value - noise.rise(minimum.value)
        minimum.basis = end.basis if gained else minimum.basis
        self._move(end.point, end.value)
        return gained and end.unfinished

    def _follow_valley(self, behind: Array) -> None:
        """A descent crawls along a curved valley. Jumping ahead and dropping back to its floor is much quicker."""
        minimum = self.minimum
        stride = FIRST_STRIDE
        for _ in range(VALLEY_JUMPS):
            x = minimum.point
            # Jump in the logarithm where possible, since the valleys of products and exponentials are straighter there.
            ratios = np.where((x / behind > 1 / MOST_RATIO) & (x / behind < MOST_RATIO), x / behind, 1) ** stride
            ahead = self._land.space.clip(np.where(ratios != 1, x * ratios, x + stride * (x - behind)))
            if (value := self._land.evaluator.value(ahead)) < math.inf and minimum.basis is not None:
                self._descend(ahead, value, minimum.basis * ratios[:, None], JUMP_EFFORT)
            if minimum.point is not x:
                behind = x
                stride = FIRST_STRIDE
            elif (stride := stride / STRIDE_CUT) < LEAST_STRIDE:
                return

    def _try_zeros(self) -> None:
        """Try tiny coordinates at exactly 0. Otherwise a descent could refine them for hundreds of digits."""
        x = self.minimum.point
        space = self._land.space
        rounded = space.clip(np.where(np.abs(x) < NEARLY_ZERO * np.minimum(space.width, 1), 0, x))
        if (rounded != x).any():
            self._move(rounded, self._land.evaluator.value(rounded))

    def _strategy_step(self) -> None:
        """One generation. A strategy that has closed in either confirms the minimum, or makes way for a smaller one.

        If it has moved the minimum clearly down, f may be smooth there, and the curvature test gets another try.
        """
        land = self._land
        minimum = self.minimum
        noise = self._noise
        if self._strategy is None:
            self._strategy = EvolutionStrategy(land.space, minimum.point, self._first_shape())
            self._before_strategy = minimum.value
            self._first_reach = float(np.abs(self._strategy.shape).max())
        strategy = self._strategy
        strategy.step(land.evaluator, land.rng)
        self._move(*strategy.lowest)
        margin = max(noise.margin(minimum.value) * (2 if noise.random else 1), STRATEGY_PRECISION * abs(minimum.value))
        gap = strategy.recent_best - minimum.value
        closed = strategy.collapsed or np.abs(strategy.shape).max() < STRATEGY_PRECISION * self._first_reach
        if strategy.spread > max(margin, HOPELESS * (strategy.recent_best - land.minima.best_value)) and not closed:
            return
        self._strategy = None
        if not noise.dominant:
            margin *= EXACT_MARGINS
        if minimum.value < self._before_strategy - margin:
            self._failures = MAX_FAILURES - 2
            self._strategies = 0
            minimum.basis = None
        else:
            self._strategies += 1
            returned = np.abs(strategy.centre - minimum.point).max() < RETURNED * self._first_reach
            has_passed = returned or gap < margin or self._strategies == len(RADII)
            self._is_on_edges = has_passed and not noise.dominant
            minimum.confirmed = has_passed and noise.dominant

    def _edge_step(self) -> None:
        """In many variables, a strategy also closes in on a kink that is no minimizer. Exact gradients tell which."""
        land, minimum = self._land, self.minimum
        margin = max(self._noise.margin(minimum.value), STRATEGY_PRECISION * abs(minimum.value))
        if lower := follow_edge(land.evaluator, land.space, minimum.point, minimum.value, margin, land.rng):
            self._move(*lower)
        minimum.confirmed = not lower

    def _first_shape(self) -> Array:
        """The first steps of the next strategy, as columns. With coarse noise, they must reach past that noise."""
        minimum = self.minimum
        space = self._land.space
        noise = self._noise
        x = minimum.point
        if noise.coarse and minimum.basis is not None and not self._strategies:
            return minimum.basis * math.sqrt(noise.rise(minimum.value) / 2)
        # Alternate between equal steps for all variables, and steps in proportion to the size of each.
        return np.diag(RADII[self._strategies] * (space.own_span(x) if self._strategies % 2 else space.span_at(x)))

    def _move(self, point: Array, value: float) -> None:
        if value <= self.minimum.value and point is not self.minimum.point:
            self.minimum.converged &= self.minimum.value - value <= TIE * abs(value)
            self._land.improve(self.minimum, point, value)

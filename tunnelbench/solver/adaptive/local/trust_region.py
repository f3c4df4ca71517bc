"""A descent whose steps, of one evaluation or one batch, go to the lowest point of a model within a trust region.

The model is a quadratic through the nearest points that the run has paid for, as in Powell's BOBYQA (2009). They lie
far apart, so it needs only a few digits of f, where a difference quotient needs nearly all.
"""

import math

import numpy as np

from tunnelbench.solver.adaptive.local.descent import KNOWN, SEARCH_PRECISION, STALL
from tunnelbench.solver.adaptive.local.model import StepModel, principal_axes
from tunnelbench.solver.adaptive.local.model_step import EDGE, model_step
from tunnelbench.solver.adaptive.local.noise import Noise, rounding_step, seen_noise
from tunnelbench.solver.adaptive.minima import Minima, Minimum
from tunnelbench.solver.adaptive.space import Space
from tunnelbench.solver.box import EPS, Array
from tunnelbench.solver.evaluator import Evaluator

# The model is fitted to this many points for each of its coefficients, so that it can average out higher terms.
POINTS_PER_COEFFICIENT = 1.5
POINTS_PER_VARIABLE = 5  # At most, since the time of a fit grows with the cube of its points.
# Iterations for each variable, after which the descent ends. If it leads, BFGS carries it on.
ITERATIONS = 40

# The usual thresholds on ρ = actual reduction / predicted reduction.
POOR_RATIO = 0.1  # Below this the step has failed.
GOOD_RATIO = 0.7  # Above this the region may double.
MOST_SHRINKING = 0.1  # One failure leaves at least this fraction of the radius.

# A failure is blamed on the points, and not on the radius, if the near ones leave a direction unexplored.
NEAR_RADII = 2.5  # Points within this many radii are near.
LEAST_SPREAD = 0.05  # Along each direction, the squares of their offsets, in radii, must add up to this.
REPAIRS_PER_VARIABLE = 2  # The most points that are added at one radius, since f may be undefined at them.

# The descent has converged when curvature · radius² is below this multiple of the least reduction that matters.
FLAT = 10
# If f is rounded, the radius stays so large that curvature · radius² is this many of its steps.
VISIBLE_STEPS = 10
MOST_IDLE_STEPS = 5  # The failures at that radius after which the descent ends.

# The second point of a batch is a bolder step.
BOLDER_RADIUS = 3  # If the region held the step back, it is the step in a region this many times as large.
BOLDER_STEP = 1.6  # Otherwise it is this multiple of the step, since a model underrates a flat bottom's reach.
AROUND = 0.5  # The other points lie around the step's end, at this fraction of its length.
MOST_RESHAPING = 4  # A batch reshapes the metric as much as its points would one by one, up to this many.
BATCH_POINTS = 2  # Its points lie close together, so the model takes this many times as many.

# In the basis that is handed on, a curvature counts as at least this fraction of the greatest.
LEAST_CURVATURE = 1e-4


class TrustRegion:
    """`scale` is the size of the first step along each axis, and the unit of all offsets from x."""

    def __init__(
        self, evaluator: Evaluator, space: Space, noise: Noise, x: Array, f: float, scale: Array, batch: int
    ) -> None:
        self._evaluator = evaluator
        self._space = space
        self._noise = noise
        self._scale = scale
        self._batch = batch
        self._x = x
        self._f = self._first = f
        self._model = StepModel(x.size)
        self._radius = 1.0
        self._repairs = 0
        self._idle_steps = 0
        # The step to which f was seen to be rounded, or 0.
        self.rounding = 0.0
        coefficients = (x.size + 1) * (x.size + 2) / 2
        self._count = int(min(POINTS_PER_COEFFICIENT * coefficients, POINTS_PER_VARIABLE * x.size))
        self._count *= min(batch, BATCH_POINTS)
        # Leave out lower points, which would draw the descent out of its own valley.
        usable = [(point, value) for point, value in evaluator.evaluated or () if value >= f and (point != x).any()]
        self._points = np.array([x, *(point for point, _ in usable)])
        self._values = np.array([f, *(value for _, value in usable)])

    def run(self, rivals: Minima) -> Minimum:
        """Return the end of the descent, or the known minimum among `rivals` for which it was heading."""
        # A later descent finds other points nearby, from which to learn the curvature.
        self._sample_axes(twice=not rivals)
        try:
            return self._iterate(rivals)
        except np.linalg.LinAlgError:
            return Minimum(self._x, self._f, unfinished=True)

    def _end(self, *, unfinished: bool = False, converged: bool = False) -> Minimum:
        sizes = np.abs(self._model.curvatures)
        sizes = np.maximum(sizes, LEAST_CURVATURE * sizes.max())
        basis = self._scale[:, None] * self._model.directions / np.sqrt(sizes)
        usable = basis if np.isfinite(basis).all() else None
        return Minimum(self._x, self._f, usable, unfinished=unfinished, converged=converged)

    def seen_noise(self) -> float:
        # In a very wide box, a tiny part of the first step still crosses a whole valley.
        scale = np.minimum(self._scale, self._space.span_at(self._x))
        return seen_noise((self._points - self._x) / scale, self._values, self._first - self._f)

    def _sample_axes(self, *, twice: bool) -> None:
        """Step along each axis from the lowest point so far, and then further if that gained, or else back.

        With batches, all the steps are taken at once from x.
        """
        x = self._x
        steps = np.diag(self._scale * np.where(x > self._space.centre, -1, 1))
        no_room_behind = (self._space.clip(x - steps / 2) != x - steps / 2).any(axis=1)
        back = np.where(no_room_behind[:, None], 2 * steps, -steps)
        if self._batch > 1:
            rounds = math.ceil((1 + twice) * x.size / self._batch)
            self._try_together(x + np.concatenate([steps, back])[: rounds * self._batch])
            return
        for step, other in zip(steps, back, strict=True):
            x = self._x
            fell = self._try(x + step) > 0
            if twice:
                self._try(x + (2 * step if fell else other))

    def _iterate(self, rivals: Minima) -> Minimum:
        n = self._x.size
        best = rivals.best_value
        history = []
        failed = converged = False
        length = 1.0
        for _ in range(ITERATIONS * (n + 1)):
            self._forget_huge_penalties()
            offsets, heights, squares = self._nearest_points()
            if failed or len(offsets) < n:
                failed = False
                if self._repair(offsets, squares):
                    continue
                if len(offsets) < n:
                    return self._end(unfinished=True)
                self._shrink(length)
                if self._idle_steps > MOST_IDLE_STEPS if self.rounding else converged:
                    return self._end(converged=self._is_bowl())
            x = self._x
            self._model.fit(offsets, heights, self.rounding)
            step = self._model_step(self._radius)
            length = self._model.length(step)
            predicted = self._model.predicted_reduction(step)
            negligible = self._negligible_reduction()
            actual, bolder = self._take(step, length) if predicted > negligible else (0.0, False)
            converged = not actual and self._is_flat(heights, negligible)
            failed = not (bolder or actual > POOR_RATIO * predicted > 0)
            if bolder:
                self._radius = BOLDER_RADIUS * length
            elif not failed:
                self._radius = max(2 * length if actual > GOOD_RATIO * predicted else length, self._radius / 2)
            history.append(self._f)
            if abs(self._f) < EPS**2 * abs(self._first):
                # Near a zero of f, a relative precision could never be reached.
                return self._end(converged=self._is_bowl())
            if self._f > best:
                # One step says little about progress, so judge by the gain of the last n + 2.
                recent = history[-n - 3] - self._f if len(history) > n + 2 else math.inf
                if max(predicted, recent) < STALL * (self._f - best):
                    return self._end()
                reach = self._scale * step
                if known := rivals.lower_within(x + reach, self._f, KNOWN * reach, self._scale):
                    return known
            self._model.reshape(min(self._batch, MOST_RESHAPING))
        return self._end(unfinished=True)

    def _take(self, step: Array, length: float) -> tuple[float, bool]:
        """The reduction in f at the step's end, and whether the step of a larger region gained more."""
        if self._batch == 1:
            return self._try(self._x + self._scale * step), False
        held_back = length > (1 - EDGE) * self._radius
        bolder = self._model_step(BOLDER_RADIUS * self._radius) if held_back else BOLDER_STEP * step
        ends = self._x + self._scale * np.array([step, bolder])
        around = self._around(step, AROUND * length, self._batch - 2)
        own, other, *_ = self._try_together(np.concatenate([ends, around]))
        return own, held_back and other > max(own, 0)

    def _around(self, offset: Array, distance: float, count: int) -> Array:
        """Points around x + offset: downhill in the least covered directions, then uphill, and then nearer."""
        model = self._model
        offsets = (self._points - self._x) / self._scale - offset
        stretched = offsets @ model.metric
        weights = 1 / np.maximum((stretched * offsets).sum(axis=1) / distance**2, 1) ** 2
        directions = principal_axes((stretched.T * weights) @ stretched, model.metric)[1]
        downhill = directions * np.where((model.gradient + model.hessian @ offset) @ directions > 0, -1, 1)
        turns, axes = np.divmod(np.arange(count), offset.size)
        steps = (downhill[:, axes] * (-1) ** turns * distance / (1 + turns // 2)).T
        return self._space.mirror(self._x + self._scale * (offset + steps))

    def _try_together(self, points: Array) -> list[float]:
        """The reduction at each point. Those that a bound makes equal are evaluated once."""
        f = self._f
        points = self._space.clip(points)
        distinct = {point.tobytes(): point for point in points}
        values = dict(zip(distinct, self._evaluator.values(np.array([*distinct.values()])).tolist(), strict=True))
        for key, point in distinct.items():
            self._note(point, values[key])
        return [f - values[point.tobytes()] for point in points]

    def _try(self, point: Array) -> float:
        point = self._space.clip(point)
        return self._note(point, self._evaluator.value(point))

    def _note(self, point: Array, value: float) -> float:
        """Moves there if it is lower. Returns the reduction in f, which may be negative."""
        reduction = self._f - value
        if value < math.inf:
            self._points = np.concatenate([self._points, point[None]])
            self._values = np.append(self._values, value)
        if reduction > 0:
            self._x = point
            self._f = value
            self._idle_steps = 0
        return reduction

    def _forget_huge_penalties(self) -> None:
        """A penalty is known only once it repeats, and by then the model has been bent by it."""
        penalties = self._evaluator.penalties
        if penalties and penalties.huge and (huge := np.isin(self._values, penalties.huge)).any():
            self._points = self._points[~huge]
            self._values = self._values[~huge]
            self._first = min(self._first, self._values.max(initial=self._f))
            self._model = StepModel(self._x.size)

    def _nearest_points(self) -> tuple[Array, Array, Array]:
        """The nearest points, as their offsets from x, their heights above it, and their squared distances."""
        offsets = (self._points - self._x) / self._scale
        squares = (offsets @ self._model.metric * offsets).sum(axis=1)
        nearest = squares.argsort()[1 : self._count + 1]
        return offsets[nearest], self._values[nearest] - self._f, squares[nearest]

    def _model_step(self, radius: float) -> Array:
        low = (self._space.lower - self._x) / self._scale
        high = (self._space.upper - self._x) / self._scale
        return model_step(self._model, radius, low, high)

    def _negligible_reduction(self) -> float:
        f = self._f
        return max(SEARCH_PRECISION * min(abs(f), self._first - f), self._noise.at(f), EPS**2 * abs(self._first))

    def _is_flat(self, heights: Array, negligible: float) -> bool:
        """Whether f hardly changes within the region, by the nearest points or by the model."""
        rise = abs(self._model.curvatures[-1]) * self._radius**2
        return not heights[: self._x.size].any() or rise < FLAT * negligible

    def _is_bowl(self) -> bool:
        """Whether the model curves upward along every variable that is not on a bound."""
        free = ~self._space.on_bound(self._x)
        return bool((np.linalg.eigvalsh(self._model.hessian[free][:, free]) > 0).all())

    def _shrink(self, length: float) -> None:
        """Shrink the region after a failed step of this length."""
        self._repairs = 0
        self._radius = max(MOST_SHRINKING * self._radius, min(self._radius, length) / 2)
        self.rounding = rounding_step(self._values)
        least = math.sqrt(VISIBLE_STEPS * self.rounding / (abs(self._model.curvatures[-1]) or math.inf))
        if self._radius < least:
            self._radius = least
            self._idle_steps += 1

    def _repair(self, offsets: Array, squares: Array) -> bool:
        """Adds a point in the direction that the near ones cover least. False if none is needed."""
        model = self._model
        radius = self._radius
        stretched = offsets @ model.metric
        weights = (squares < (NEAR_RADII * radius) ** 2) / np.maximum(squares, radius**2)
        spreads, directions = principal_axes((stretched.T * weights) @ stretched, model.metric)
        if spreads[0] >= LEAST_SPREAD or self._repairs >= REPAIRS_PER_VARIABLE * self._x.size:
            return False
        self._repairs += self._batch
        if self._batch > 1:
            self._try_together(self._around(np.zeros_like(self._x), radius, self._batch))
            return True
        step = directions[:, 0] * (-radius if directions[:, 0] @ model.gradient > 0 else radius)
        points = self._space.clip(self._x + self._scale * np.array([step, -step]))
        # Downhill, unless a bound cuts off more than half of that step.
        downhill, uphill = np.abs((points - self._x) / self._scale @ model.metric @ step)
        self._try(points[0] if 2 * downhill > uphill else points[1])
        return True

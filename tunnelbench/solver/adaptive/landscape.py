"""What a run has learned about f, which all its moves share."""

import itertools
import math
from collections import deque

import numpy as np

from tunnelbench.solver.adaptive.local.descent import SEARCH_PRECISION, Descent
from tunnelbench.solver.adaptive.local.noise import Noise
from tunnelbench.solver.adaptive.local.trust_region import TrustRegion
from tunnelbench.solver.adaptive.minima import LEADERS, Minima, Minimum
from tunnelbench.solver.adaptive.space import TINY, Space
from tunnelbench.solver.adaptive.traits import Traits
from tunnelbench.solver.box import EPS, Array, Rng
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.recorder import ROUNDING, UNUSED_PARAMETERS, Recorder

# Descents after the first get fewer iterations. They need only show how low they go, since `Polish` finishes the best.
LATER_ITERATIONS = 0.35  # As a fraction of the usual iterations.
ROUGH_SAVING = 0.6  # They are multiplied by 1 − ROUGH_SAVING · roughness, since slopes mislead where f is rough.

# Magnitudes matter more than positions if the box is very wide, or the best point tiny.
WIDE_BOX = 1e3  # Bounds beyond this probably mean "unbounded".
TINY_FRACTION = 1e-3  # A coordinate is tiny if |x| < TINY_FRACTION · |bound|. Uniform samples would hardly find it.
# Where magnitudes matter, a search ranges over the whole box with this chance. Failing that, it ranges over the
# neighbourhood of the best point with the same chance, and otherwise over the size of each coordinate.
BROADER_CHANCE = 0.3

# A short search around the best point reaches a little past another of the lowest minima, or else has a random range.
PAST_LEADER = 1.5  # As a multiple of the distance to that minimum.
ANY_SCALE_CHANCE = 0.25
ANY_SCALE = (-2, -0.5)  # A random range is 10^u times the box, with u drawn from this interval.

# In a very wide box, two near minima are told apart by a ridge between them.
SAME_POINT = 1e-3  # Points within this fraction of each other need no such test.
BETWEEN = 0.382  # The ridge is sought at the golden section, since a symmetric f may have a third minimum half way.

# A lower point counts as a new valley only if the gain is more than the imprecision of x could explain.
X_PRECISION = 1e-8  # The relative precision of x at the end of a descent: about √ε of a float.
MOST_IMPRECISION = 1e-10  # A larger gain always counts, since the estimate of the curvature may be wrong.

# A descent ends by the gain that it predicts, which can be far below the gain that is left.
TIE = 100 * SEARCH_PRECISION

# A landscape is plainly full of minima once it has shown this many.
MANY_MINIMA = 12
# Where f is tested between the end of a descent and a lower minimum, as fractions of the way. The first is near the
# end, where the ridge of a small valley would be.
SLOPE_PROBES = (0.15, 0.5)

# The trust region saves evaluations, but takes ten times as long for each as BFGS. So it makes the descents of the
# first 60·n + 100 evaluations, which is all that a costly function is likely to get.
EARLY_PER_VARIABLE = 60
EARLY_BASE = 100
MOST_MODEL_VARIABLES = 20  # Beyond this, a model needs more points than BFGS does.
# The steps in f that a descent saw count as rounding if step < FINE_ROUNDING · gain. Larger steps are part of f itself.
FINE_ROUNDING = 1e-3
# Where f is rounded, a rise of less than this many rounding errors is too small to test for roughness.
SHAPELESS = 100


def uses_trust_region(evaluator: Evaluator) -> bool:
    return evaluator.frame.n <= MOST_MODEL_VARIABLES and not evaluator.objective.jac


class Landscape:
    def __init__(self, evaluator: Evaluator, recorder: Recorder, rng: Rng, batch: int = 1) -> None:
        self._batch = batch
        self.evaluator = evaluator
        self.rng = rng
        self._recorder = recorder
        self.space = Space(evaluator.frame)
        self.minima = Minima(self.space)
        self.noise = Noise()
        # What a descent came upon. It is only reported, since a short run ends before the noise is measured.
        self.seen_noise = 0.0
        self._wide = bool((self.space.spans_decades & (self.space.top > WIDE_BOX)).any())
        self._tiny = TINY_FRACTION * self.space.top * self.space.spans_decades
        self.traits = Traits(evaluator, self.space, rng)
        self._born_at = evaluator.nfev
        self._early_evaluations = EARLY_PER_VARIABLE * self.space.n + EARLY_BASE
        if uses_trust_region(evaluator):
            # On a plateau no descent comes that would end the record, so it has a limit.
            evaluator.evaluated = deque(maxlen=self._early_evaluations)
        # The value of `age` when the search last reached a lower valley.
        self.improved_at = 0
        self.descents = 0

    @property
    def age(self) -> int:
        """The evaluations of this search, which may have begun after others of the same run."""
        return self.evaluator.nfev - self._born_at

    @property
    def is_early(self) -> bool:
        return self.age < self._early_evaluations

    @property
    def is_hard(self) -> bool:
        """Whether f has very many minima, or has not yet shown any."""
        return not self.minima or len(self.minima) >= MANY_MINIMA

    @property
    def magnitudes_matter(self) -> bool:
        """Whether the box is so wide that it means "unbounded", or a coordinate of the best point is tiny in it."""
        if self._wide or self.traits.on_plateau or not self.minima:
            return True
        return bool((np.abs(self.minima.best.point) < self._tiny).any())

    def leads(self, minimum: Minimum) -> bool:
        """Whether this minimum is as low as the best point seen, within the noise."""
        return minimum.value <= self.evaluator.best_value + self.noise.margin(minimum.value)

    @property
    def best_is_confirmed(self) -> bool:
        return any(each.confirmed for each in itertools.takewhile(self.leads, self.minima.all))

    def draw_span(self) -> Array:
        """Draw the range of a search around the best point, along each axis. See BROADER_CHANCE."""
        space = self.space
        if not self.magnitudes_matter or self.rng.random() < BROADER_CHANCE:
            return space.width
        x = self.minima.best.point
        return space.span_at(x) if self.rng.random() < BROADER_CHANCE else space.own_span(x)

    def probe_best(self) -> None:
        if self.minima:
            x = self.minima.best.point
            space = self.space
            span = space.own_span(x) if self.magnitudes_matter else space.width
            least_rise = SHAPELESS * self.noise.size if self.noise.stepped else 0
            self.traits.test_roughness(x, self.minima.best_value, span, least_rise)

    def begin(self, start: Array) -> None:
        """The first row starts at x0, even if f is flat or undefined there and the descent began elsewhere."""
        if self._recorder.rows or not self.age:
            self._recorder.begin(start, UNUSED_PARAMETERS)

    def descend(self, x: Array, f: float, scale: Array, *, alike: bool = False) -> bool:
        """Descend from x, and return whether the descent ended at a minimum not seen before.

        `scale` is the size of the first step along each axis. `alike` says that the basin is probably shaped like
        that of the best minimum, whose curvature is then the first guess.
        """
        evaluator = self.evaluator
        # Until f has been seen to change, its one value may be a penalty. So only the first start gets a descent.
        if (
            f == math.inf
            or (evaluator.penalties and f in evaluator.penalties.known)
            or not (evaluator.varied or self.age == 1)
        ):
            return False
        self.begin(x)
        scale = np.maximum(np.minimum(scale, self.space.span_at(x)), TINY)
        end = self._run_descent(x, f, scale, alike=alike)
        if not evaluator.varied:
            return False
        self.descents += 1
        end = self._valley_of(end)
        end.descents += 1
        new = end not in self.minima.all and self.keep(end)
        # On a plateau every descent ends where it starts, which does not mean that minima are many.
        self.traits.note_descent(new=new and end.value < f)
        if end is self.minima.best:
            self.probe_best()
        return new

    def _run_descent(self, x: Array, f: float, scale: Array, *, alike: bool) -> Minimum:
        evaluator = self.evaluator
        if not self.is_early:
            evaluator.evaluated = None
        if evaluator.evaluated is None:
            effort = LATER_ITERATIONS * (1 - ROUGH_SAVING * self.traits.roughness) if self.minima else 1
            basis = self.minima.best.basis if alike else None
            return Descent(evaluator, self.space, self.noise, x, f, scale, basis).run(self.minima, effort)
        descent = TrustRegion(evaluator, self.space, self.noise, x, f, scale, self._batch)
        try:
            end = descent.run(self.minima)
        finally:
            self.seen_noise = max(self.seen_noise, descent.seen_noise())
        if 0 < descent.rounding < FINE_ROUNDING * (f - end.value) and end.value < self.minima.best_value:
            self.noise = Noise.of_rounding(descent.rounding, end.value)
        if end.unfinished and end.basis is not None and end.value < self.minima.best_value:
            # The trust region is crawling along a long valley, where BFGS is quicker.
            onward = Descent(evaluator, self.space, self.noise, end.point, end.value, scale, end.basis)
            return onward.run(self.minima, LATER_ITERATIONS)
        return end

    def _valley_of(self, end: Minimum) -> Minimum:
        """The valley of a descent that was given up. It is a lower minimum's if f falls all the way to that."""
        if end in self.minima.all or not (lower := self.minima.nearest_lower(end.point, end.value)):
            return end
        return lower if self._falls_to(end, lower) else end

    def _falls_to(self, higher: Minimum, lower: Minimum) -> bool:
        last = higher.value
        for fraction in SLOPE_PROBES:
            value = self.evaluator.value(higher.point + fraction * (lower.point - higher.point))
            if value > last:
                return False
            last = value
        return True

    def keep(self, minimum: Minimum) -> bool:
        """Add a minimum to the archive, and return whether it is new. Of two copies, the lower stays."""
        minima = self.minima
        twin = self._twin(minimum)
        if twin and minimum.value >= twin.value:
            twin.descents += minimum.descents
            return False
        best = minima.best if minima else None
        lower = best is None or self._is_clearly_lower(minimum, best)
        if twin and not self._is_clearly_lower(minimum, twin):
            minimum.converged |= twin.converged
            minimum.confirmed |= twin.confirmed
            minimum.flat_directions = twin.flat_directions
            minimum.blur = twin.blur
        if twin:
            minimum.descents += twin.descents
            minima.remove(twin)
        minima.add(minimum)
        if minimum is minima.best:
            self._record(minimum, new_row=lower and (best is None or twin is not best))
            # The last best point may have been only a stop on the way down to this one.
            if best and best is not twin and not best.confirmed and self._falls_to(best, minimum):
                minimum.descents += best.descents
                minima.remove(best)
        return twin is None

    def improve(self, minimum: Minimum, point: Array, value: float) -> None:
        """Move a minimum of the archive further down its basin."""
        best = self.minima.best
        self.minima.remove(minimum)
        start = minimum.point
        minimum.point = point
        minimum.value = value
        self.minima.add(minimum)
        if minimum is self.minima.best:
            if minimum is not best:
                self.begin(start)
            self._record(minimum, new_row=minimum is not best and self._is_clearly_lower(minimum, best))

    def drop_copies(self, minimum: Minimum) -> None:
        """Remove the other entries of the archive that are the same minimum as this one, now that it has moved."""
        self.minima.remove(minimum)
        twin = self._twin(minimum)
        self.minima.add(minimum)
        if twin:
            lower, higher = sorted([twin, minimum], key=self.minima.all.index)
            lower.confirmed |= higher.confirmed and not self._is_clearly_lower(lower, higher)
            lower.descents += higher.descents
            lower.blur = higher.blur if lower.blur is None else lower.blur
            self.minima.remove(higher)

    def _record(self, minimum: Minimum, *, new_row: bool) -> None:
        if new_row:
            self.improved_at = self.age
        self._recorder.record(minimum.point, minimum.value, new_row=new_row)

    def _twin(self, minimum: Minimum) -> Minimum | None:
        other = self.minima.neighbour(minimum.point)
        if other is None:
            return None
        a = minimum.point
        b = other.point
        if not self.magnitudes_matter or (np.abs(a - b) <= SAME_POINT * np.abs(a)).all():
            return other
        # In a very wide box all minima are near one another, so what tells them apart is a ridge between them.
        higher = max(minimum.value, other.value)
        between = self.evaluator.value(BETWEEN * a + (1 - BETWEEN) * b)
        return other if between <= higher + self.noise.margin(higher) else None

    def _is_clearly_lower(self, minimum: Minimum, other: Minimum) -> bool:
        """Whether the gain exceeds rounding, noise, and the change of f within the precision of either point."""
        margin = max(self.noise.margin(other.value), ROUNDING * abs(other.value))
        # Near a zero of f, a descent stops once |f| < ε² · |f(x0)|, so smaller differences mean nothing.
        margin = max(margin, min(EPS**2 * abs(self.evaluator.history[0][1]), MOST_IMPRECISION))
        for each in (minimum, other):
            if each.basis is not None:
                imprecision = float(np.square(X_PRECISION * each.point / np.abs(each.basis).sum(axis=1)).sum())
                margin = max(margin, min(imprecision, MOST_IMPRECISION))
        return minimum.value < other.value - margin

    def ties(self, minimum: Minimum, best: Minimum) -> bool:
        """Whether it is as low as the best, as far as the noise and the precision of a descent can show."""
        size = min(abs(best.value), self.evaluator.history[0][1] - best.value)
        return minimum.value - best.value <= TIE * size or not self._is_clearly_lower(best, minimum)

    def nearby_reach(self) -> Array:
        """Draw the range of a short search around the best point. See PAST_LEADER."""
        minima = self.minima
        width = self.space.width
        if len(minima) < 2 or self.rng.random() < ANY_SCALE_CHANCE:
            return 10 ** self.rng.uniform(*ANY_SCALE) * self.draw_span()
        other = minima.points[self.rng.integers(1, min(len(minima), LEADERS + 1))]
        return PAST_LEADER * math.hypot(*((other - minima.points[0]) / width).tolist()) * width
